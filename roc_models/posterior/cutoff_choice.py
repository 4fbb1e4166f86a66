"""Chooses one cut-off, and estimates how much the choice flatters it.

The optimism is Efron's (1983): repeat the choice on perturbed data, and see how much better each
choice looks there than on the data themselves.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from roc_models._messages import InputError
from roc_models._types import Array
from roc_models._wording import option
from roc_models.data.sample import Sample
from roc_models.posterior import counting
from roc_models.posterior.cutoff_table import rates_at
from roc_models.results.fitted import Fitted

_ROUNDING = 1e-12
_MOST_REPEATS, _FEWEST_REPEATS, _WORK = 1000, 30, 20_000_000  # the last is repeats times rows


@dataclass(frozen=True)
class Aim:
    target: str  # "youden", "cost_ratio", "sensitivity" or "specificity"
    value: float  # the least rate, or else the slope of equal cost

    def best(self, fpr: Array, tpr: Array) -> Array:
        """The places of the best points along a curve, from the strictest."""
        if self.target == "sensitivity":
            merits = [np.where(tpr >= self.value - _ROUNDING, -fpr, -np.inf), tpr]
        elif self.target == "specificity":
            merits = [np.where(1 - fpr >= self.value - _ROUNDING, tpr, -np.inf), -fpr]
        else:
            merits = [(tpr - self.value * fpr) / max(self.value, 1)]
        places = np.flatnonzero(merits[0] >= merits[0].max() - _ROUNDING)
        for merit in merits[1:]:
            places = places[merit[places] >= merit[places].max() - _ROUNDING]
        return places


class Choice(NamedTuple):
    cuts: Array  # the chosen one, and then any that do as well
    apparent: Array  # its fpr and tpr, as they were when it was chosen
    optimism: Array  # what the choice added to each


def choose_by_counts(sample: Sample, aim: Aim) -> Choice:
    rates = np.array(counting.counted_rates(sample.group_weights))
    cuts = counting.cuts_of(sample, np.arange(1, rates.shape[1]))
    return _choose(sample, aim, cuts, rates, _half_samples(sample))


def choose_by_model(fitted: Fitted, marker: int, aim: Aim) -> Choice:
    """By the posterior mean rates. Each draw stands for the perturbed data."""
    sample, few = fitted.record.samples[marker], fitted.thinned(4 * _MOST_REPEATS)
    cuts = counting.cuts_of(sample, counting.tracing_corners(sample))
    parts = [np.stack(part, axis=1) for part in rates_at(few.curves[marker], cuts, few.n_draws)]
    draws = np.insert(np.concatenate(parts, axis=2), 0, 0.0, axis=2)
    if aim.target in ("sensitivity", "specificity") and aim.value == 1:
        raise InputError(
            f"{option(aim.target, 1)} can be met only by counting, and with missing labels, "
            "missing scores or covariates the rates are the model's, which is never sure of every "
            "subject. Ask for a rate such as 0.99."
        )
    return _choose(sample, aim, cuts, draws.mean(axis=0), draws)


def _choose(sample: Sample, aim: Aim, cuts: Array, rates: Array, others: Iterable[Array]) -> Choice:
    """The rates start with those of calling nobody positive, which is no cut-off."""
    if aim.target == "specificity" and aim.best(*rates)[0] == 0:
        most = 1 - rates[0, np.argmax(rates[1] > 0)]
        raise InputError(
            f"No cut-off of {sample.score_name} that finds a case has a specificity of "
            f"{aim.value:g}. The highest is {np.floor(most * 1e4) / 1e4:g}: ask for that or less."
        )
    best = 1 + aim.best(*rates[:, 1:])
    gains = []
    for other in others:
        own = (1 + aim.best(*other[:, 1:]) if aim.target != "specificity" else aim.best(*other))[0]
        # The error at a fixed cut-off averages zero, and taking it away removes much noise.
        gains.append(other[:, own] - rates[:, own] - (other[:, best[0]] - rates[:, best[0]]))
    optimism = np.mean(gains, axis=0) if gains else np.full(2, np.nan)
    return Choice(cuts[best - 1], rates[:, best[0]], optimism)


def _half_samples(sample: Sample) -> Iterator[Array]:
    """The counted rates of random halves of the subjects, or of the clusters.

    Halves vary as the bootstrap's resamples do, and are right about the extremes too: on average
    one case lies under the half's lowest, as 1 in n + 1 new cases will lie under the sample's.
    """
    rng = np.random.default_rng(0)  # so that reading a result twice gives the same numbers
    rows, size, design = sample.order, sample.group_scores.size, sample.design
    cells = sample.group[rows] + size * sample.status[rows].astype(int)
    weights, counts = sample.row_weights[rows], sample.row_counts[rows]
    kept: Array
    for _ in range(np.clip(_WORK // rows.size, _FEWEST_REPEATS, _MOST_REPEATS)):
        if design.cluster is not None:
            kept = (rng.random(design.n_clusters) < 0.5)[design.cluster_index[rows]]
        elif sample.counts is None:
            kept = rng.random(rows.size) < 0.5
        else:
            kept = rng.binomial(counts, 0.5) / counts
        half = np.bincount(cells, weights * kept, 2 * size).reshape(2, size)
        if half.any(axis=1).all():
            yield np.array(counting.counted_rates(half))
