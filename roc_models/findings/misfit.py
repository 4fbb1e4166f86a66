"""Where the labels contradict the fitted curve, and by how much."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np

from roc_models._types import Array
from roc_models.data.sample import Sample, curve_corners
from roc_models.findings.remedies import advice_on_misfit
from roc_models.findings.residuals import (
    Labelled,
    Residuals,
    design_terms,
    enough_of,
    label_residuals,
)
from roc_models.findings.stated_values import states_prevalence
from roc_models.results.abilities import ClusteredMisfit, LabelChances
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted, NotStored
from roc_models.results.refusals import require

#: The test's level, and the least error in a rate that is worth a reader's attention.
LEVEL, MATTERS = 0.04, 0.02
_RATES = np.arange(1, 100) / 100
_DRAWS, _FEWEST_DRAWS = 400, 100
_LOCAL = 1.65  # standard deviations by which one place must be off, once the whole curve is


@dataclass(frozen=True)
class Misfit:
    """The fitted curve and the labels' own, as (fpr, tpr) at the same cuts."""

    fitted: Array
    seen: Array
    deviates: Array  # how clearly they differ at each cut
    counted: Sample | None = None  # if its empirical curve is the one that was fitted

    def gap(self, fpr: Array) -> Array:
        """The labels' sensitivity less the fit's, at each false positive rate."""
        return np.asarray(np.interp(fpr, *self.seen) - np.interp(fpr, *self.fitted))

    def clarity(self, fpr: Array) -> Array:
        return np.asarray(np.abs(np.interp(fpr, self.fitted[0], self.deviates)))

    def mirrored(self) -> "Misfit":
        """Of specificity against 1 - sensitivity."""
        return Misfit(1 - self.fitted[::-1, ::-1], 1 - self.seen[::-1, ::-1], self.deviates[::-1])

    def at_point(self, fpr: float, tpr: float) -> str | None:
        """What is wrong with the fitted curve at this point of it, if anything."""
        along = partial(np.interp, fpr + tpr, self.fitted.sum(axis=0))
        if abs(along(self.deviates)) < _LOCAL:
            return None
        fitted = np.array([fpr, tpr])
        seen = (fitted + [along(one) for one in self.seen - self.fitted]).clip(0, 1)
        if self.counted:  # a bin would blur a corner
            corners, sizes = self.counted.empirical_curve(), self.counted.group_counts.sum(axis=1)
            seen = np.array([np.interp(sizes @ fitted, sizes @ corners, one) for one in corners])
        # Half of a rare error is half of a likelihood ratio, however small the error is.
        enough = np.minimum(MATTERS, np.minimum(fitted, 1 - fitted) / 2)
        if np.all(np.abs(seen - fitted) <= enough) and abs(self.gap(fitted[:1])[0]) < MATTERS:
            return None
        return (
            f"The fitted curve is off here. It gives a sensitivity of {tpr:.3f} and a specificity "
            f"of {1 - fpr:.3f}, where the labels point to about {seen[1]:.3f} and "
            f"{1 - seen[0]:.3f}."
        )

    def over_range(self, low: float, high: float) -> str | None:
        """What is wrong with the area over this range of false positive rates, if anything."""
        rates = low + (high - low) * (np.arange(100) + 0.5) / 100
        gap = self.gap(rates).mean()
        if abs(gap) < MATTERS / 2 or self.clarity(rates).max() < _LOCAL:
            return None
        return (
            f"The fitted curve is off over this range: the labels point to an area that is about "
            f"{abs(gap) * (high - low):.2g} {'larger' if gap > 0 else 'smaller'}, which is "
            f"{abs(gap):.0%} of the range's width."
        )

    def at_rates(self, fpr: Array) -> str | None:
        """What is wrong with the curve's height at these false positive rates, if anything."""
        place = self.worst(fpr[(fpr > 0) & (fpr < 1)])
        if place is None:
            return None
        gap = self.gap(np.array([place]))[0]
        return (
            f"The fitted curve is off at a false positive rate of {place:.3g}: the labels point to "
            f"a sensitivity about {abs(gap):.2f} {'higher' if gap > 0 else 'lower'}."
        )

    def worst(self, fpr: Array, least_clarity: float = _LOCAL) -> float | None:
        """The rate at which a gap that matters is largest and clearest."""
        gaps, clarity = np.abs(self.gap(fpr)), self.clarity(fpr)
        weight = gaps * clarity**2 * (gaps >= MATTERS) * (clarity >= least_clarity)
        return float(fpr[weight.argmax()]) if weight.any() else None


def check_misfit(fitted: Fitted) -> Iterator[Finding]:
    misfit = find_misfit(fitted)
    if misfit is None or (place := misfit.worst(_RATES, 0)) is None:
        return
    rate = np.array([place])
    height = fitted.thinned(_DRAWS).curves[0].tpr(rate).mean()
    seen = np.clip(height + misfit.gap(rate)[0], 0, 1)
    sample = fitted.sample
    evidence = "verified labels" if sample.n_unknown else "labels"
    evidence = "reference's results" if sample.has_reference else evidence
    advice = advice_on_misfit(fitted)
    yield Finding(
        f"The {evidence} contradict the fitted curve. At a specificity of {1 - place:.2f} it gives "
        f"a sensitivity of {height:.2f}, where they point to about {seen:.2f}"
        f"{', given the covariates' if sample.covariates else ''}. Its credible intervals do "
        f"not allow for a wrong shape. {advice.words}",
        "misfit",
        advice.remedies,
    )


def misfit_cautions(fitted: Fitted, ask: Callable[[Misfit], str | None]) -> Iterator[str]:
    """What to tell a user who asks about one part of the curve."""
    if (misfit := find_misfit(fitted)) is None:
        return
    if fitted.given:  # the gaps are those of the adjusted curve, which this one is part of
        yield from check_misfit(fitted.adjusted())
    elif message := ask(misfit):
        yield f"{message} {advice_on_misfit(fitted).words}"


def find_misfit(fitted: Fitted) -> Misfit | None:
    """None unless the labels reject the fitted curve."""
    if not fitted.sample.both_observed:
        return None
    if fitted.n_draws < _FEWEST_DRAWS:
        raise NotStored(f"It needs at least {_FEWEST_DRAWS} draws.")
    fitted = fitted.adjusted().thinned(_DRAWS)
    if fitted.sample.design.cluster is not None:
        if not isinstance(fitted.model, ClusteredMisfit):
            raise NotStored("The test of the curve's shape does not allow for clusters.")
        return cast(Misfit | None, fitted.model.clustered_misfit(fitted))
    subjects, everyone = _labelled(fitted)
    found = _residuals(fitted, subjects)
    if found.p_value > LEVEL:
        return None
    # A bin's labelled subjects speak for all of its subjects.
    sizes = np.diff(
        np.append(everyone[subjects.row_at(found.edges[:-1])], fitted.sample.n_subjects)
    )
    sizes[0] += everyone[0]
    expected, surplus = (one / np.diff(found.edges) for one in (found.expected, found.surplus))
    if fitted.sample.has_reference:
        hit, clear = (fitted.draws(name).mean() for name in ("sensitivity", "specificity"))
        reach = max(hit + clear - 1, 0.05)
        expected, surplus = ((expected - 1 + clear) / reach).clip(1e-9, 1 - 1e-9), surplus / reach
    curves = (
        np.array(curve_corners(sizes * (1 - chance), sizes * chance))
        for chance in (expected, (expected + surplus).clip(1e-9, 1 - 1e-9))
    )
    plain = not (fitted.sample.n_unknown or fitted.sample.covariates)
    return Misfit(
        next(curves), next(curves), found.deviates[::-1], fitted.sample if plain else None
    )


def _residuals(fitted: Fitted, subjects: Labelled) -> Residuals:
    """Where the prevalence is given, the fit cannot take up chance in the number of positives.

    That chance would drown a wrong shape, so a second test leaves the number out. The first still
    shows a wrong prevalence, and the two share the level.
    """
    chances = partial(require(fitted, LabelChances).positive_chance, fitted)
    found = label_residuals(subjects, chances)
    if subjects.sampled_on is not None:
        return found
    if not (fitted.sample.has_reference or states_prevalence(fitted)):
        return found
    intercept = np.ones((subjects.rows.size, 1))
    shape = label_residuals(subjects._replace(sampled_on=intercept), chances)
    clearer = shape if shape.p_value < found.p_value else found
    return clearer._replace(p_value=min(2 * clearer.p_value, 1.0))


def _labelled(fitted: Fitted) -> tuple[Labelled, Array]:
    """The subjects to judge, and each one's place among all subjects."""
    model = require(fitted, LabelChances)
    sample, order = fitted.sample, fitted.sample.order
    ordered = model.placements(fitted)[order]
    if (ordered[1:] < ordered[:-1]).any():
        moved = np.argsort(ordered, kind="stable")
        order, ordered = order[moved], ordered[moved]
    results = sample.observed[order]
    rows = order[among := np.flatnonzero(results >= 0)]
    alike = model.chance_by_score_alone(fitted, rows)
    if not alike:  # subjects with chances of their own cannot be pooled
        among, rows = enough_of(among), enough_of(rows)
    edges = np.flatnonzero(np.concatenate([[True], np.diff(ordered[among]) > 0, [True]]))
    positive, sampled_on = results[among] == 1, None
    if not sample.n_unknown:
        fewest = min(sample.n_cases, sample.n_controls)
        sampled_on = design_terms(sample.standard_covariates[rows], fewest)
    starts = np.arange(order.size) * np.append(False, ordered[1:] > ordered[:-1])
    everyone = np.maximum.accumulate(starts)[among]
    if sample.counts is None:
        return Labelled(rows, positive, edges, alike, sampled_on), everyone
    below, below_all = (np.append(0, np.cumsum(sample.counts[one])) for one in (rows, order))
    return Labelled(rows, positive, below[edges], alike, sampled_on, below), below_all[everyone]
