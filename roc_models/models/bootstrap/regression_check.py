"""Whether a class's residuals are alike at all covariate values, as the adjustment assumes.

Each test looks for a trend along one term, in the location, the spread or the skewness of the
residuals' normal scores. Its variance allows for clusters and weights.
"""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models._wording import option
from roc_models.data.sample import Sample
from roc_models.models.bootstrap import regression
from roc_models.models.rank.covariate_remedies import add_interaction, add_powers
from roc_models.models.rank.covariate_scores import clear_among, plain_terms

_MATTERS = 0.08  # as a correlation between the term and the residuals' location or spread
_FARTHEST = 1.25  # in twice a covariate's standard deviation, so that outliers do not decide


class Fault(NamedTuple):
    clarity: float  # in standard errors
    words: str
    remedy: Callable[[], str]


def worst_fault(sample: Sample, residuals: Array, mass: Array, tests: int) -> Fault | None:
    """`mass` is how much each row belongs to the class. `tests` is how many such checks run."""
    rows = np.flatnonzero(mass > 0)
    mass, place = mass[rows], np.unique(residuals[rows], return_inverse=True)[1]
    normal = special.ndtri(regression.mid_ranks(np.bincount(place, mass)))[place]
    design = regression.with_intercept(sample.standard_covariates[rows])
    units = rows if sample.design.cluster is None else sample.design.cluster_index[rows]
    clarity = partial(_clarity, mass, units)
    faults = [
        Fault(clarity(values, part), f"their {what} {words}", remedy)
        for term, words, remedy in _missing_terms(sample, rows)
        for part in [_beyond(design, mass, term)]
        for what, values in (("level", normal), ("spread", np.abs(normal)))
    ]
    skewness = normal**3 - 3 * normal
    for name, _, values in plain_terms(sample, rows):
        part = _beyond(design[:, :1], mass, values.clip(-_FARTHEST, _FARTHEST))
        words = f"their skewness changes with {name}"
        faults.append(Fault(clarity(skewness, part), words, partial(_use_bands, name)))
    worst = max(faults, key=lambda fault: fault.clarity, default=None)
    return worst if worst and worst.clarity > clear_among(tests * len(faults)) else None


def _missing_terms(sample: Sample, rows: Array) -> Iterator[tuple[Array, str, Callable[[], str]]]:
    terms = list(plain_terms(sample, rows))
    for name, level, values in terms:
        for power in () if level else (2, 3):
            yield values**power, f"bends with {name}", partial(add_powers, sample, name, power)
    for one, other in itertools.combinations(terms, 2):
        if one.name != other.name:
            words = f"depends on {one.name} and {other.name} together"
            yield one.values * other.values, words, partial(add_interaction, sample, one, other)


def _beyond(design: Array, mass: Array, term: Array) -> Array:
    """The part of a term that the design lacks."""
    root = np.sqrt(mass)
    return np.asarray(term - design @ np.linalg.lstsq(design * root[:, None], term * root)[0])


def _clarity(mass: Array, units: Array, values: Array, part: Array) -> float:
    """Zero for a trend too slight to matter."""
    values, size = regression.standardised(values[:, None], mass)[:, 0], mass @ part**2
    shares = mass * part * values
    if size < 1e-9 * mass.sum() or shares.sum() ** 2 < _MATTERS**2 * size * mass.sum():
        return 0.0
    # Either variance alone can be far too small for a rare level.
    variance = max(np.sum(np.bincount(units, shares) ** 2), np.sum((mass * part) ** 2))
    return float(abs(shares.sum()) / np.sqrt(variance))


def _use_bands(name: str) -> str:
    return (
        f" Give {option('covariates')} only categories, with {name} in bands if it is measured: "
        "cases are then compared within each level, which assumes nothing."
    )
