"""Asks a user's distribution a few questions in numbers, with nothing compiled."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.utils import ParameterValueError
from pytensor.graph.traversal import ancestors
from scipy import special

from roc_models._messages import InputError, listed
from roc_models._types import Array
from roc_models.graph.block import Bounds
from roc_models.graph.deterministics import uncompiled
from roc_models.models.own.distributions import family_name, log_below, onto_support
from roc_models.models.own.subjects import for_rows

_PROBED = 400  # subjects
# A variable with more entries is taken for random effects, which their prior centres and scales.
_FEW_ENTRIES = 10
_STEP = 1e-5
_GOLDEN = (5**0.5 - 1) / 2

Point = dict[Any, Array]


class Probe:
    """The CDFs of a few hundred subjects, at latent values that are mapped onto the whole line."""

    def __init__(self, dist: Any, bounds: Bounds, rows: Array) -> None:
        self._model, self._bounds = pm.modelcontext(None).root, bounds
        self.rows = rows[np.linspace(0, rows.size - 1, _PROBED).round().astype(int)]
        initial = self._model.initial_point(random_seed=0)
        self._start = {one: initial[one.name] for one in self._model.value_vars}
        self._dist, self._cdf = dist, self._cdf_of(dist)
        self._levels = np.arange(1, _PROBED + 1) * _GOLDEN % 1

    def _cdf_of(self, dist: Any) -> Callable[[Point, Array], Array]:
        place = pt.dvector()
        below = for_rows(log_below, dist, self.rows, onto_support(self._bounds, place))
        (cdf,) = self._model.replace_rvs_by_values([pt.exp(below)])
        evaluate = uncompiled([*self._start, place], cdf)
        return lambda point, places: np.asarray(evaluate(*point.values(), places))

    def quantiles(self) -> Array:
        """At the model's start, a value for each subject: together, an even sample of them all."""
        place = np.zeros(_PROBED)
        for step in 12 / 2 ** np.arange(36):
            place += np.where(self._cdf(self._start, np.sinh(place)) < self._levels, step, -step)
        return np.sinh(place)

    def spread_out(self, shares: Array) -> tuple[Array, float]:
        """Rising values with about these shares of the subjects below them, and their spread."""
        low, middle, high = np.quantile(self.quantiles(), [0.16, 0.5, 0.84])
        if not high > low:
            raise InputError(
                f"At the model's initial point, the {family_name(self._dist)} distribution has no "
                "spread, or no finite logcdf. Check its parameters, and their initval=."
            )
        return middle + (high - low) / 2 * special.ndtri(shares), float(high - low) / 2

    def nearby_cdfs(self, *dists: Any) -> list[Array]:
        """Of these distributions at the same values, with every variable off its start."""
        point = self._moved(one for one in self._start if one.dtype.startswith("float"))
        places = self.quantiles()
        return [self._cdf_of(dist)(point, places) for dist in dists]

    def _moved(self, variables: Iterable[Any]) -> Point:
        """Off the start, where a slope of zero or a scale of one could hide something."""
        rng, point = np.random.default_rng(0), dict(self._start)
        for variable in variables:
            moved = point[variable] + rng.uniform(0.1, 0.3, point[variable].shape)
            point[variable] = np.asarray(moved, variable.dtype)
        return point

    def free_movements(self) -> dict[str, list[str]]:
        """Of a common shift and a common scale, each that some variables can make, by name."""
        point, places = self._moved(self._small_variables()), self.quantiles()
        names, columns = [], []
        for variable in self._small_variables():
            for entry in np.eye(point[variable].size).reshape(-1, *point[variable].shape):
                step = _STEP if variable.dtype == "float64" else _STEP**0.5
                ends = (
                    np.asarray(point[variable] + h * entry, variable.dtype) for h in (step, -step)
                )
                above, below = (self._cdf({**point, variable: end}, places) for end in ends)
                names.append(self._model.values_to_rvs[variable].name)
                columns.append((above - below) / (2 * step))
        step = _STEP * np.subtract(*np.quantile(places, [0.84, 0.16]))
        density = (self._cdf(point, places + step) - self._cdf(point, places - step)) / (2 * step)
        if not (columns and np.isfinite([*columns, density]).all()):
            return {}
        # A stretch may be about any centre, so the shift joins the ways to make it.
        made = {
            "shift": _makers(columns, density),
            "scale": _makers([*columns, density], density * (places - np.median(places))),
        }
        found = {
            kind: [name for name, used in zip(names, makers, strict=False) if used]
            for kind, makers in made.items()
        }
        return {kind: list(dict.fromkeys(used)) for kind, used in found.items() if used}

    def _small_variables(self) -> Iterator[Any]:
        parents = set(ancestors([self._dist], blockers=self._model.basic_RVs))
        for variable, value in self._start.items():
            used = self._model.values_to_rvs[variable] in parents
            if used and variable.dtype.startswith("float") and value.size <= _FEW_ENTRIES:
                yield variable


def _makers(columns: list[Array], target: Array) -> Array:
    """Which columns make up the target, or none if they cannot."""
    matrix = np.column_stack(columns)
    matrix = matrix / (np.linalg.norm(matrix, axis=0) + 1e-9)
    weights = np.linalg.lstsq(matrix, target / np.linalg.norm(target), rcond=1e-7)[0]
    exact = np.linalg.norm(matrix @ weights - target / np.linalg.norm(target)) < 1e-4
    return np.asarray(exact & (np.abs(weights) > 1e-3))


def shape_at_start(argument: str, dist: Any) -> tuple[int, ...]:
    """That of its parameters. It refuses any that are impossible there."""
    model = pm.modelcontext(None).root
    (graph,) = model.replace_rvs_by_values([pm.logcdf(dist, 0.5, warn_rvs=False)])
    initial = model.initial_point(random_seed=0)
    try:
        found = uncompiled(model.value_vars, graph)(*(initial[v.name] for v in model.value_vars))
    except ParameterValueError as error:
        raise InputError(
            f"At the model's initial point, the parameters of {argument} break the condition "
            f"{str(error).splitlines()[0]!r}. Give them priors that keep to it."
        ) from None
    return tuple(np.shape(found))


def words_on_free(movements: dict[str, list[str]]) -> str:
    """Empty if the model fixes both."""
    if not movements:
        return ""
    names = dict.fromkeys(name for used in movements.values() for name in used)
    return (
        f"The model leaves the latent {' and '.join(movements)} free, through {listed(names)}. "
        "Ranks cannot tell a shift or a stretch of all the latent values, so unless other data "
        "hold these variables, they follow their priors and sampling is slow. Fix one class, as "
        "by giving the controls a mean of 0 and a scale of 1."
    )
