"""Puts every kind of estimator's answer into one form."""

import inspect
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from roc_models import classical
from roc_models._compat import group
from roc_models._messages import InputError, listed, require_choice, require_count
from roc_models._types import Array
from roc_models.batches.identity import Identity, identifies, is_ours
from roc_models.data.memory import require_repeats
from roc_models.mcmc.running import require_bare
from roc_models.models import MODELS, describe
from roc_models.models.designs import require_method_honours
from roc_models.numerics.intervals import interval
from roc_models.posterior.bands import roc_curve
from roc_models.posterior.comparison import compare_markers
from roc_models.posterior.differences import pair_differences
from roc_models.posterior.reading import read_fit
from roc_models.posterior.summaries import quantities, summary
from roc_models.results.drawing import BareRun

#: Where curves are compared: the midpoints of 200 equal steps.
RATES = (np.arange(200) + 0.5) / 200


class Answer(NamedTuple):
    rows: dict[str, Any]  # each quantity's estimate, standard error, lower and upper end
    curve: Array | None
    converged: bool = True


@dataclass(frozen=True)
class _Bayesian:
    method: str
    point: str
    draws: int
    keywords: Mapping[str, Any]

    def __call__(self, score: Any, label: Any, data: Any, prob: float, random_seed: int) -> Answer:
        model, centre = describe(self.method), getattr(np, self.point)
        keywords = {"cluster": "cluster", **self.keywords} if "cluster" in data else self.keywords
        require_method_honours(self.method, keywords)
        labelled = label.notna().any() and keywords.get("reference") is None
        spec = model.specify(score, label if labelled else None, **keywords, data=data)
        if not isinstance(model, BareRun):
            raise InputError(
                f"method={self.method!r} needs PyMC. Pass functools.partial(rm.fit, "
                f"method={self.method!r}) as the estimator instead."
            )
        fitted, *_, converged = model.run(spec, np.random.default_rng(random_seed), self.draws)
        each = dict(quantities(fitted))
        if fitted.record.paired:
            names = (sample.score_name for sample in spec.samples)
            each |= _as_differences(pair_differences(dict(zip(names, fitted.areas, strict=True))))
        rows = {
            name: (centre(draws), draws.std(), *interval(draws.ravel(), prob))
            for name, draws in each.items()
        }
        curve = None if fitted.record.paired else fitted.curves[0].mean_tpr(RATES)
        return Answer(rows, curve, converged)


@identifies(_Bayesian)
def _identity(one: _Bayesian) -> Identity:
    values = {"method": one.method, "point": one.point, "draws": one.draws}
    return Identity("studies.bayesian", {**values, "keywords": one.keywords})


def bayesian(
    method: str = "rank",
    *,
    point: Literal["mean", "median"] = "mean",
    draws: int = 400,
    **keywords: Any,
) -> Callable[..., Any]:
    """One of the Bayesian models as an estimator for `run` or `plan`.

    It runs the step methods' own chains with no PyMC, so a fit takes milliseconds.

    Parameters
    ----------
    method : {"rank", "spline", "bootstrap", "verification", "latent", "joint", "bernstein"}
        As in `roc_models.fit`.
    point : {"mean", "median"}
        The posterior summary that serves as the estimate.
    draws : int
        The effective sample size (ESS) to reach, with two chains that must also agree.
    **keywords
        The builder's keywords. Column names refer to the generated sample, as in
        ``verification=("g0", "g1")``, ``covariates="z"`` or ``reference="label"``. Priors that need
        PyMC cannot be used. A number or prior that `roc_models.fit` would refuse for any data is
        refused at once. A clustered design's ``cluster`` is passed by itself; ``cluster=None``
        ignores it.

    Returns
    -------
    callable

    References
    ----------
    Gu and Ghosal (2009). Bayesian ROC curve estimation under binormality using a rank likelihood.
    Journal of Statistical Planning and Inference 139, 2076-2083.

    Examples
    --------
    >>> published = rm.studies.bayesian("rank", priors="published")
    >>> table = rm.studies.run(rm.studies.binormal(), published, samples=10, progressbar=False)
    """
    model = describe(method)
    require_choice("point", point, ["mean", "median"])
    ignoring = {"cluster": None} if keywords.get("cluster", "") is None else {}
    keywords = require_method_honours(method, keywords)
    known = set(model.keywords) - {"data"}
    if unknown := set(keywords) - known:
        raise InputError(
            f"method={method!r} does not take {listed(sorted(unknown))}. It takes "
            f"{listed(sorted(known), 20)}."
        )
    require_choice("direction", keywords.get("direction", "higher"), ["higher", "lower"])
    require_choice("missing", keywords.get("missing", "raise"), ["raise", "drop"])
    if isinstance(model, BareRun):
        require_bare(model.priors_before_data(keywords))
    draws = require_count("draws", draws, 20)
    require_repeats("draws", draws, 48)
    return _Bayesian(method, point, draws, keywords | ignoring)


def named_estimators(given: Any) -> dict[str, Callable[..., Any]]:
    if not isinstance(given, Mapping):
        items = list(given) if isinstance(given, list | tuple) else [given]
        given = {_name_of(one): one for one in items}
        if len(given) < len(items):
            raise InputError("Two estimators have the same name. Pass a dict that names each.")
    if not given:
        raise InputError("There is no estimator. Give one, such as 'rank'.")
    return {str(name): _resolve(one) for name, one in given.items()}


def _name_of(estimator: Any) -> str:
    inner = estimator.func if isinstance(estimator, partial) else estimator
    if isinstance(inner, _Bayesian):
        return inner.method
    return str(getattr(inner, "__name__", getattr(inner, "method", inner)))


def _resolve(estimator: Any) -> Callable[..., Any]:
    if callable(estimator):
        return estimator  # type: ignore[no-any-return]
    unusable = {
        "Estimate",
        "binormal_test",
        "curve_test",
        "equal_areas_test",
        "rank_log_likelihood",
        "reader_test",
        "unpaired_test",
    }
    others = sorted(set(classical.__all__) - unusable)
    if estimator not in (*MODELS, *others):
        raise InputError(f"An estimator is a function, or one of {listed([*MODELS, *others], 30)}.")
    return bayesian(estimator) if estimator in MODELS else getattr(classical, estimator)


def apply(
    estimator: Callable[..., Any], score: Any, table: pd.DataFrame, prob: float, seed: int
) -> Answer:
    """Call it with the score, the label, and whichever other keywords it names."""
    offered = {"data": table.drop(columns="status"), "prob": prob, "random_seed": seed}
    named = set(inspect.signature(estimator).parameters)
    named -= {"prob"} & set(getattr(estimator, "keywords", ()))
    inner = getattr(estimator, "func", estimator)
    if is_ours(inner) and getattr(inner, "__name__", "") == "fit":
        offered["progressbar"], named = False, named | {"random_seed", "progressbar"}
    if "cluster" in table and "cluster" not in getattr(estimator, "keywords", ()):
        offered["cluster"] = table["cluster"]
        if is_ours(inner) and not isinstance(inner, _Bayesian):  # it honours them, or refuses
            named.add("cluster")
    keywords = {key: value for key, value in offered.items() if key in named}
    return _as_answer(estimator(score, table["label"], **keywords), prob)


def _as_answer(found: Any, prob: float) -> Answer:
    if isinstance(found, Answer):
        return found
    if isinstance(found, classical.Estimate):
        if found.prob != prob:
            raise InputError(
                f"Its intervals have prob={found.prob}, and the study's is {prob}. "
                "Make them equal, "
                "or let the estimator take prob as a keyword."
            )
        rows = {
            name: (value, found.se[name], *found.intervals[name])
            for name, value in found.estimates.items()
        }
        return Answer(rows, found.curve(RATES).values)
    if group(found, "posterior") is not None:
        table = summary(found, prob)[["mean", "sd", "lower", "upper"]]
        rows = {name: tuple(row) for name, row in table.iterrows()}
        if read_fit(found, None).record.paired:
            return Answer(rows | _as_answer(compare_markers(found, prob=prob), prob).rows, None)
        return Answer(rows, roc_curve(found, RATES).mean(("chain", "draw")).values)
    if isinstance(found, pd.DataFrame) and {"difference", "lower", "upper"} <= set(found):
        table = found.rename(columns={"sd": "se"}).reindex(
            columns=["difference", "se", "lower", "upper"]
        )
        return Answer(_as_differences({pair: tuple(row) for pair, row in table.iterrows()}), None)
    found = {"auc": found} if isinstance(found, numbers.Real) else found
    if not isinstance(found, Mapping) or "auc" not in found:
        raise TypeError(
            "An estimator must return an AUC, a result of this package, or a dict with 'auc' and "
            f"optionally 'se', 'lower', 'upper' and 'curve'; got {found!r:.80}."
        )
    row = np.array([found.get(key) for key in ("auc", "se", "lower", "upper")], dtype=float)
    if not np.isfinite(row[0]):
        raise InputError(f"Its AUC was {found['auc']}.")
    curve = found.get("curve")
    if not (curve is None or callable(curve)):
        raise TypeError("An estimator's 'curve' must be a function of the false positive rates.")
    return Answer({"auc": row}, None if curve is None else np.asarray(curve(RATES)))


def _as_differences(pairs: Mapping[Any, Any]) -> dict[str, Any]:
    return {f"difference[{pair}]": one for pair, one in pairs.items()}
