"""Score tests of a term that the model of the covariates lacks.

Each subject gives the derivative of its log likelihood by a class's latent mean or log standard
deviation, or by the log odds of disease. Under the model that has mean zero at any covariates, also
with ties or with labels missing. A test looks for a trend in it along the term. With clusters the
derivatives are those of one row alone, and the variances allow for their correlation.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np
from scipy import special

from roc_models import binormal
from roc_models._types import Array
from roc_models.data.covariate_values import is_category, value_text
from roc_models.data.sample import Sample
from roc_models.models.rank import chances
from roc_models.models.rank.classes import fitted_classes
from roc_models.models.rank.cutpoints import RankTransformation
from roc_models.results.fitted import Fitted

if TYPE_CHECKING:
    from roc_models.models.rank.family import RankModel

_LEVEL = 0.01  # of all the tests behind one finding
_DRAWS = 20
_KINDS = ("controls", "cases")
_FAR = 40  # standard deviations, beyond which a normal density is zero


class Derivative(NamedTuple):
    what: str  # it is about
    values: Array  # one for each subject
    weights: Array  # and its information, given the class


class Trend(NamedTuple):
    """Sums over the subjects, along the part of a term that the design lacks."""

    parts: Array  # of the score: each cluster's, or else each subject's
    information: float
    weight: float
    pooled: float  # the score's variance, from all the subjects' derivatives together

    @property
    def score(self) -> float:
        return float(self.parts.sum())

    @property
    def sandwich(self) -> float:
        """The score's variance, from each part's own square."""
        return float(self.parts @ self.parts)

    def joined(self, other: "Trend") -> "Trend":
        information, weight = self.information + other.information, self.weight + other.weight
        return Trend(self.parts + other.parts, information, weight, self.pooled + other.pooled)

    @property
    def slope(self) -> float:
        return self.score / self.information

    @property
    def root_mean_square(self) -> float:
        return float(abs(self.score) / np.sqrt(self.information * self.weight))

    @property
    def clarity(self) -> float:
        """In standard errors. Either variance alone can be far too small for a rare level."""
        return float(abs(self.score) / np.sqrt(max(self.sandwich, self.pooled)))


class Trends:
    """Of one derivative, along any terms."""

    def __init__(self, derivative: Derivative, covariates: Array, units: Array) -> None:
        """`units` numbers each row's cluster, or else the rows."""
        self.what, self._values, self._weights = derivative
        self._units = units
        self._design = np.column_stack([np.ones(len(covariates)), covariates])
        root = np.sqrt(self._weights)
        self._regression = np.linalg.pinv(self._design * root[:, None], 1e-9) * root
        # The covariance of two derivatives in one cluster, for a unit of weight.
        pairs = self._over_pairs(root)
        self._shared = max(self._over_pairs(self._values), 0) / pairs if pairs > 1e-6 else 0.0

    def _over_pairs(self, values: Array) -> float:
        """The sum of products over the pairs of different rows in a cluster."""
        sums = np.bincount(self._units, values)
        return float(np.sum(sums**2 - np.bincount(self._units, values**2)))

    def along(self, term: Array) -> Trend | None:
        """None if the design has the term already."""
        values, weights = self._values, self._weights
        part = term - self._design @ (self._regression @ term)
        information, weight = weights @ part**2, weights.sum()
        if not information > 1e-9 * weight:
            return None
        pooled = information * (values @ values) / weight
        pooled += self._shared * self._over_pairs(np.sqrt(weights) * part)
        return Trend(np.bincount(self._units, values * part), information, weight, pooled)


def clear_among(tests: int) -> float:
    """The standard errors that a trend must exceed, by Bonferroni's correction."""
    return float(special.ndtri(1 - _LEVEL / 2 / max(tests, 1)))


class Term(NamedTuple):
    """A measured variable, or the indicator of one level of a category."""

    name: str
    level: str | None  # as a formula would write it
    values: Array  # centred. A unit is the step to the level, or two standard deviations


def plain_terms(sample: Sample, rows: Array) -> Iterator[Term]:
    covariates = sample.covariates
    for name, values in zip(covariates.variables, covariates.values[rows].T, strict=True):
        seen = np.unique(values)
        if seen.size > 2 and not is_category(covariates, name):
            yield Term(name, None, (values - values.mean()) / (2 * values.std()))
            continue
        for level in seen[1:] if seen.size <= 2 else seen:
            within = values == level
            yield Term(name, value_text(covariates, name, level), within - within.mean())


def mean_trends(fitted: Fitted, rows: Array) -> list[Trends]:
    """Of the log odds of disease if they are modelled, and of each class's latent mean."""
    fitted = fitted.adjusted().thinned(_DRAWS)
    sample, case, trends = fitted.sample, _case_chance(fitted, rows), []
    design, units = sample.covariates.orthogonal[0], _units(sample, rows)
    if chances.models_disease(sample):
        log_odds = chances.prior_log_odds(fitted, sample.disease_covariates[rows])
        prior = special.expit(log_odds).mean(axis=0)
        prior *= ~sample.healthy[rows]
        surplus = case.mean(axis=0) - prior
        derivative = Derivative("the chance of disease", surplus, prior * (1 - prior))
        trends.append(Trends(derivative, sample.by_label_unit(design)[rows], units))
    for kind, share, residual, _ in _residuals(fitted, rows, case):
        values = np.mean(share * residual, axis=0)
        derivative = Derivative(f"the {kind}' scores", values, share.mean(axis=0))
        trends.append(Trends(derivative, design[rows], units))
    return trends


def spread_trends(fitted: Fitted, rows: Array) -> list[Trends]:
    """Of each class's log standard deviation, beyond what ``spread=`` allows for."""
    fitted = fitted.adjusted().thinned(_DRAWS)
    return [
        Trends(
            Derivative(kind, np.mean(share * (square - 1), axis=0), 2 * share.mean(axis=0)),
            fitted.sample.standard_spread[rows],
            _units(fitted.sample, rows),
        )
        for kind, share, _, square in _residuals(fitted, rows, _case_chance(fitted, rows))
    ]


def _units(sample: Sample, rows: Array) -> Array:
    return (
        np.arange(rows.size) if sample.design.cluster is None else sample.design.cluster_index[rows]
    )


def _case_chance(fitted: Fitted, rows: Array) -> Array:
    if chances.models_disease(fitted.sample):
        return cast("RankModel", fitted.model).case_chance(fitted, rows)
    return np.broadcast_to(fitted.sample.status[rows], (fitted.n_draws, rows.size))


def _residuals(
    fitted: Fitted, rows: Array, case: Array
) -> Iterator[tuple[str, Array, Array, Array]]:
    """Each class, a subject's chance of it, and the means of its residual there and its square."""
    sample, ranked = fitted.sample, RankTransformation(fitted)
    group = sample.group[rows]
    latent, tied = ranked.of_groups(group), sample.group_sizes[group] > 1
    points = fitted_classes(fitted, rows).residuals(latent)
    ends = map(fitted_classes(fitted, rows[tied]).residuals, ranked.around(group[tied]))
    for kind, share, residual, low, high in zip(
        _KINDS, (1 - case, case), points, *ends, strict=True
    ):
        square = residual**2
        residual[:, tied], square[:, tied] = _moments_between(low, high)
        yield kind, share, residual, square


def _moments_between(low: Array, high: Array) -> tuple[Array, Array]:
    """The mean of a standard normal variable, and of its square."""
    low, high = low.clip(-_FAR, _FAR), high.clip(-_FAR, _FAR)
    mass = chances.normal_mass(low, high, 0.0, 1.0)
    at_low, at_high = binormal.density(low), binormal.density(high)
    mean = np.clip((at_low - at_high) / mass, low, high)
    square = 1 + (low * at_low - high * at_high) / mass
    return mean, np.clip(square, mean**2, np.maximum(low**2, high**2))
