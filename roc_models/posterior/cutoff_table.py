"""The rows of a table of cut-offs, and the sentences that say what its numbers are."""

from typing import Any

import numpy as np
import pandas as pd

from roc_models._messages import counted
from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.findings.misfit import MATTERS
from roc_models.numerics.intervals import interval
from roc_models.posterior import counting
from roc_models.posterior.closed_form import closed_form, has_closed_form
from roc_models.posterior.thresholds import measures_at
from roc_models.results.abilities import Empirical
from roc_models.results.curves import Curves
from roc_models.results.fitted import Fitted

_AT_ONCE = 8_000_000  # draws times thresholds
_AT_A_TIME = 200  # thresholds to summarise, which takes a dozen arrays
_MUCH = 0.05  # between a posterior mean and the counted rate


def rows_at(fitted: Fitted, marker: int, cuts: Array, share: Any, prob: float) -> pd.DataFrame:
    sample = fitted.record.samples[marker]
    columns = counting.two_by_two(sample, counting.corners_of(sample, cuts))
    columns |= _estimates(fitted, marker, cuts, share, prob)
    return pd.DataFrame(columns, spelled(sample, cuts))


def every_row(fitted: Fitted, marker: int, share: Any, prob: float) -> pd.DataFrame:
    """A row for each distinct score, from the lowest. A long table's estimates are interpolated."""
    sample = fitted.record.samples[marker]
    corners = np.arange(1, sample.group_scores.size + 1)[:: -sample.sign]
    columns, read = counting.two_by_two(sample, corners), counting.tracing_corners(sample)
    found = _estimates(fitted, marker, counting.cuts_of(sample, read), share, prob)
    place = counting.positives(sample.group_sizes).astype(float)
    for key, values in found.items():
        with np.errstate(invalid="ignore"):
            columns[key] = np.interp(place[corners], place[read], values)
    return pd.DataFrame(columns, spelled(sample, counting.cuts_of(sample, corners)), copy=False)


def spelled(sample: Sample, cuts: Array) -> pd.Index:
    """Numbers, but text for grades, titres and detection limits. Each can be passed back."""
    notation = sample.notation
    values = notation.shown(cuts)
    as_text = np.isin(cuts, notation.scores if notation.stepped else [])
    as_text |= np.isin(cuts, [block.score for block in notation.blocks])
    if as_text.any():
        values = values.astype(object)
        values[as_text] = [notation.text(number) for number in values[as_text]]
    return pd.Index(values, name="threshold")


def rule_of(sample: Sample, cut: float | None = None, name: str = "threshold") -> str:
    sign = ">=" if sample.direction == "higher" else "<="
    name = name if cut is None else sample.notation.name(cut)
    if any(one.score == cut and one.side == sample.sign for one in sample.notation.blocks):
        sign = "is"
    return f"positive when {sample.score_name} {sign} {name}"


def rates_at(curves: Curves, cuts: Array, n_draws: int) -> Any:
    """Draws of the two rates, a few thresholds at a time."""
    return map(curves.at_thresholds, np.array_split(cuts, 1 + cuts.size * n_draws // _AT_ONCE))


def _estimates(
    fitted: Fitted, marker: int, cuts: Array, share: Any, prob: float
) -> dict[str, Array]:
    sample = fitted.record.samples[marker]
    if not has_closed_form(fitted, sample):
        return _from_draws(fitted, marker, cuts, share, prob)
    exact = closed_form(fitted, sample, cuts, share, prob)
    if share is None or "ppv" in exact:
        return exact
    return _from_draws(fitted, marker, cuts, share, prob) | exact


def _from_draws(
    fitted: Fitted, marker: int, cuts: Array, share: Any, prob: float
) -> dict[str, Array]:
    sample = fitted.record.samples[marker]
    share = None if share is None else np.reshape(share, (-1, 1))
    worth = _class_sizes(fitted, sample)
    seen, parts = counting.shape_free_rates(fitted, sample, cuts), []
    for fpr, tpr in rates_at(fitted.curves[marker], cuts, fitted.n_draws):
        seen_here, seen = np.hsplit(seen, [fpr.shape[1]])
        for k in range(0, fpr.shape[1], _AT_A_TIME):
            some = np.s_[:, k : k + _AT_A_TIME]
            parts.append(_summarise(fpr[some], tpr[some], seen_here[some], share, worth, prob))
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def _class_sizes(fitted: Fitted, sample: Sample) -> tuple[float, float]:
    """The independent controls and cases that an exact binomial bound may rest on."""
    if not (sample.n_unverified or sample.n_gaps):
        return sample.effective_count(0), sample.effective_count(1)
    known = counting.called_positive(sample)[1:, -1]
    if not known.all():
        cases = fitted.share.mean() * sample.n_subjects
        known = np.array([sample.n_subjects - cases, cases])
    return max(known[0], 1), max(known[1], 1)


def _summarise(
    fpr: Array, tpr: Array, seen: Array, share: Any, worth: tuple[float, float], prob: float
) -> dict[str, Array]:
    def measures(fpr: Array, tpr: Array, share: Any) -> dict[str, Array]:
        return {**measures_at(fpr, tpr, share), "youden": tpr - fpr}

    centres = {key: _mean(draws) for key, draws in measures(fpr, tpr, share).items()}
    # A ratio's own posterior mean is often infinite.
    centres |= measures_at(fpr.mean(axis=0), tpr.mean(axis=0), None)
    doubted = (
        _doubted(fpr, seen[0], worth[0], prob, seed=1),
        _doubted(tpr, seen[1], worth[1], prob, seed=2),
    )
    columns: dict[str, Array] = {}
    for key, draws in measures(*doubted, share).items():
        centre = centres[key]
        lower, upper = _limits(np.where(np.isnan(draws), centre, draws), prob)
        lower[np.isnan(centre)] = upper[np.isnan(centre)] = np.nan
        if key.startswith("lr_"):  # far in a tail, a few draws make the mean of a rate
            astray = (centre < lower) | (centre > upper)
            centre[astray] = np.median(draws[:, astray], axis=0)
        columns |= {key: centre, f"{key}_lower": lower, f"{key}_upper": upper}
    return columns


def _limits(draws: Array, prob: float) -> Array:
    """An infinite ratio changes how quantiles are read, which must not spread to other columns."""
    limits, finite = np.empty((2, draws.shape[1])), np.isfinite(draws).all(axis=0)
    for part in (finite, ~finite):
        limits[:, part] = interval(draws[:, part], prob)
    return limits


def _mean(draws: Array) -> Array:
    """Of the draws in which it is defined."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nansum(draws, axis=0) / np.sum(~np.isnan(draws), axis=0))


def _doubted(rates: Array, seen: Array, count: float, prob: float, seed: int) -> Array:
    """Where a rate is 0 or 1, as seen or in every draw, draws that reach the exact bound."""
    ones, zeros = ((seen == end) | (rates == end).all(axis=0) for end in (1, 0))
    if not (ones.any() or zeros.any()):
        return rates
    levels, tail = np.linspace(0, 1, len(rates)), (1 - prob) / 2
    levels[np.argsort(np.abs(levels - tail))[:2]] = tail  # whichever a quantile reads
    near_one = np.where(levels <= 0.5, levels.clip(tail / 100) ** (1 / count), 1.0)
    # A fixed stream, so that reading a result twice gives the same numbers.
    near_one = np.random.default_rng(seed).permutation(near_one)[:, None]
    return np.asarray(rates.clip(np.where(zeros, 1 - near_one, 0), np.where(ones, near_one, 1)))


def notes_on(fitted: Fitted, sample: Sample, table: pd.DataFrame, cuts: Array) -> list[str]:
    """Which numbers are counted and which estimated, and where the two disagree."""
    notes = _what_is_counted(fitted, sample)
    exact = has_closed_form(fitted, sample)
    if exact and not isinstance(fitted.model, Empirical):
        notes.append(
            f"{sample.score_name} has only two values, so its rates are the counted ones, with "
            "beta intervals, and not those of the model's curve."
        )
    if counting.countable(fitted, sample):
        notes += (differing := _disagreements(sample, table, cuts))
        if differing and not isinstance(fitted.model, Empirical):
            notes.append(
                "The model smooths over neighbouring scores. For rates that follow the counted "
                "ones, fit the bootstrap."
            )
    inner = (table["tp"] + table["fp"] > 0) & (table["fn"] + table["tn"] > 0)
    seen = counting.shape_free_rates(fitted, sample, cuts[inner.to_numpy()])
    if exact:
        seen = table.loc[inner.to_numpy(), ["sensitivity", "specificity"]].to_numpy()
    if np.isin(seen, (0, 1)).any():
        notes.append(
            "Where a counted rate is 0 or 1, its interval reaches the exact binomial bound, and "
            "the intervals of the likelihood ratios and predictive values allow for that."
        )
    return notes


def _what_is_counted(fitted: Fitted, sample: Sample) -> list[str]:
    notes, (unknown, *known) = [], counting.called_positive(sample)[:, -1]
    if sample.has_reference:
        notes.append(
            f"tp, fp, fn and tn are counted against the imperfect reference {sample.label_name}. "
            "The rates are the model's, corrected for its errors."
        )
    elif sample.follow_up:
        notes.append(
            f"Cases are those with the event by {sample.follow_up.when}."
            + f" tp, fp, fn and tn leave out the {counted(unknown, 'subject')} in neither class "
            "then. The rates allow for censoring." * bool(unknown)
        )
    elif unknown:
        notes.append(
            f"tp, fp, fn and tn count only the {counted(sum(known), 'subject')} with a known "
            f"diagnosis. The rates are the model's, corrected for the {unknown:,} without one."
        )
    if sample.n_gaps:
        notes.append(
            f"The counts leave out {counted(sample.n_gaps, 'subject')} with no "
            f"{sample.score_name}. The rates are the model's, which allows for them."
        )
    if fitted.given:
        notes.append(
            "tp, fp, fn and tn count subjects whatever their covariates. The rates are the "
            "model's, at the covariate values that were given."
        )
    if sample.design.weights is not None:
        notes.append("tp, fp, fn and tn are unweighted counts. The rates are weighted.")
    if sample.design.cluster is not None:
        notes.append(
            "tp, fp, fn and tn count samples, not clusters. The intervals allow for the "
            f"{sample.design.n_clusters:,} clusters."
        )
    return notes


def _disagreements(sample: Sample, table: pd.DataFrame, cuts: Array) -> list[str]:
    fpr, tpr = counting.counted_rates(sample.group_weights)
    corners, notes = counting.corners_of(sample, cuts), []
    for rate, seen in (("sensitivity", tpr[corners]), ("specificity", 1 - fpr[corners])):
        mean, lower, upper = (table[rate + end].to_numpy() for end in ("", "_lower", "_upper"))
        gap = np.abs(mean - seen)
        far = (gap > _MUCH) | ((gap > MATTERS) & ((seen < lower) | (seen > upper)))
        if far.any():
            worst = np.argmax(gap * far)
            others = f" They differ much at {counted(far.sum() - 1, 'other threshold')} too."
            notes.append(
                f"At {sample.notation.name(cuts[worst])} the model's {rate} is {mean[worst]:.2f}, "
                f"but the counted one is {seen[worst]:.3f}.{others * bool(far.sum() > 1)}"
            )
    return notes
