"""What differs between PyMC 5 with ArviZ 0.x and PyMC 6 with ArviZ 1.x."""

import functools
import sys
import warnings
from collections.abc import Mapping
from importlib import metadata
from typing import Any

import xarray as xr

from roc_models._messages import InputError
from roc_models._types import Result


def arviz() -> Any:
    """ArviZ, without the notice that 0.23 prints about its successor."""
    if "arviz" not in sys.modules:
        # The filter stays, because restoring the list would undo another thread's changes to it.
        warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
    import arviz as az

    return az


@functools.cache
def _old_arviz() -> bool:
    """Found without importing ArviZ, which takes longer than a small fit."""
    try:
        return metadata.version("arviz").startswith("0.")
    except metadata.PackageNotFoundError:
        return bool(arviz().__version__.startswith("0."))


def _old_pymc() -> bool:
    return metadata.version("pymc").startswith("5.")


def ignored_by_external_nuts() -> tuple[str, ...]:
    """The keywords that ``pm.sample`` drops in silence when another package's NUTS samples."""
    always = ("n_init", "jitter_max_retries", "mp_ctx", "keep_warning_stat")
    if not _old_pymc():
        return always
    storing = ("trace", "callback", "return_inferencedata", "discard_tuned_samples")
    return (*always, *storing, "init", "cores", "compile_kwargs", "progressbar_theme")


def ignored_by_own_nuts() -> tuple[str, ...]:
    """Likewise when PyMC's own samplers run."""
    return ("nuts_sampler_kwargs",) if _old_pymc() else ()


def is_multitrace(result: Any) -> bool:
    """Whether it is what ``return_inferencedata=False`` gives. This must not import PyMC."""
    return type(result).__name__ == "MultiTrace"


def group(result: Result, name: str) -> xr.Dataset | None:
    """One group of a result as a plain dataset, if the result has it."""
    if isinstance(result, xr.DataTree):
        return result[name].to_dataset() if name in result.children else None
    if is_multitrace(result):
        raise InputError(
            "return_inferencedata=False gives a MultiTrace, which lacks the data that roc_models "
            "reads. Leave that keyword out, or call pm.to_inference_data(trace, model=model)."
        )
    found = getattr(result, name, None)
    return found if isinstance(found, xr.Dataset) else None


def make_result(groups: Mapping[str, xr.Dataset], attrs: Mapping[Any, Any] | None = None) -> Result:
    """The installed ArviZ's own kind of result."""
    if _old_arviz():
        return arviz().InferenceData(attrs=attrs, **groups)
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **groups})


def set_group(result: Result, name: str, dataset: xr.Dataset) -> None:
    """Add or replace one of a result's groups."""
    if isinstance(result, xr.DataTree):
        result[name] = xr.DataTree(dataset)
    elif name in result.groups():
        setattr(result, name, dataset)
    else:
        result.add_groups({name: dataset})


class ChainHooks:
    """Gives a step method one `begin_chain` hook under both versions of PyMC."""

    def begin_chain(self) -> None:
        """Forget the previous chain."""

    def set_rng(self, rng: Any) -> None:
        super().set_rng(rng)  # type: ignore[misc]
        self.begin_chain()

    def setup_chain(self, rng: Any, tune: int, draws: int) -> None:
        super().setup_chain(rng, tune, draws)  # type: ignore[misc]
        self.begin_chain()


def draw(distribution: Any, rng: Any, size: Any) -> tuple[Any, Any]:
    """A standard PyTensor random variable, and the generator that follows it."""
    import pytensor

    if pytensor.__version__.startswith("2."):
        following, values = distribution(size=size, rng=rng).owner.outputs
    else:
        following, values = distribution(size=size, rng=rng, return_next_rng=True)
    return following, values
