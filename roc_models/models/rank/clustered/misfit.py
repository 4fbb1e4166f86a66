"""Tests the binormal shape on clustered data, whose labels are not independent given the scores.

The statistic is the empirical curve's distance from the binormal curve nearest to it. It is judged
against samples simulated from the posterior, with the same clusters and the same ties. With
covariates or unknown labels, each draw completes the data, and their distances are averaged.
"""

import numpy as np
from scipy import special

from roc_models import binormal
from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.findings.misfit import LEVEL, Misfit
from roc_models.findings.remedies import has_own_prior
from roc_models.findings.residuals import BIN, ENOUGH, normal_edges
from roc_models.models.binormal.parameters import EFFECT_Z, ICCS
from roc_models.models.rank.clustered.placed import placed
from roc_models.numerics.intervals import FINE_RATES
from roc_models.results.fitted import Fitted

_REPLICAS, _FEW_REPLICAS, _CLEARED = 199, 39, 0.2
_ROUNDS = 15
_COMPLETED = 100  # draws, where each has its own labels or placements
_LEAST_LEFT = 0.3  # a smaller share of the variance is lost in Monte Carlo error


def clustered_misfit(fitted: Fitted) -> Misfit | None:
    """None unless the labels reject the binormal shape."""
    # The seed is fixed so that a result always gets the same findings.
    sample, rng = fitted.sample, np.random.default_rng(0)
    rows, plain = np.arange(len(sample)), not (sample.n_unknown or sample.covariates)
    if len(sample) > ENOUGH:
        sample = sample.take(rows := np.sort(rng.choice(len(sample), ENOUGH, replace=False)))
    edges = normal_edges(sample.group_edges, BIN)
    if edges.size < 5 or not sample.both_observed:  # some binormal curve passes through two points
        return None
    fitted = fitted if plain else fitted.thinned(_COMPLETED)
    labels, _, centred = np.broadcast_arrays(*placed(fitted, rows))
    above, count = len(sample) - edges[-2:0:-1], len(labels)
    ranked = np.take_along_axis(labels, np.argsort(-centred, axis=1), axis=1)
    b = fitted.draws("b")
    a = fitted.draws("mu") * b
    # A prior or a fixed slope can hold the fit away from the nearest curve, so test its own too.
    held = has_own_prior(fitted) or fitted.record.settings.get("equal_variance")
    refits, curve_at = (True, False) if held else (True,), (np.median(a), np.median(b))
    # A few replicas clear most samples, and all but never one that the many would reject.
    for replicas, level, source in (
        (_FEW_REPLICAS, _CLEARED, np.random.default_rng(1)),
        (_REPLICAS, LEVEL / len(refits), rng),
    ):
        simulated = _simulated_labels(fitted, sample, labels, replicas, source)
        running = np.cumsum(np.vstack([ranked, simulated]), axis=1, dtype=np.int32)
        counts = np.array([above - running[:, above - 1], running[:, above - 1]])
        sizes = np.array([len(sample) - running[:, -1:], running[:, -1:]])
        tests = (_averaged(_distances(counts, sizes, *curve_at, refit), count) for refit in refits)
        if _p_value(residuals := min(tests, key=_p_value)) > level:
            return None

    counts, sizes = counts[:, :count].mean(axis=1), sizes[:, :count].mean(axis=1)
    curve = np.array([FINE_RATES, binormal.curve(a[:, None], b[:, None], FINE_RATES).mean(axis=0)])
    points = np.array([np.interp(above, (sizes * curve).sum(axis=0), rates) for rates in curve])
    deviates = residuals[0] / (np.sqrt(np.mean(residuals[1:] ** 2, axis=0)) + 1e-6)
    whole = (
        np.pad(one, ((0, 0), (1, 1)), constant_values=(0, 1)) for one in (points, counts / sizes)
    )
    return Misfit(next(whole), next(whole), np.pad(deviates, 1), fitted.sample if plain else None)


def _averaged(residuals: Array, count: int) -> Array:
    """The mean of the first `count` rows, and then the others, scaled to vary as that mean would.

    A completed sample varies as a simulated one does. Its variance over the draws is what was
    imputed, and only the rest is the data's.
    """
    completed, simulated = residuals[:count], residuals[count:]
    imputed = completed.var(axis=0) * (1 - 2 / count) / (np.mean(simulated**2, axis=0) + 1e-12)
    scale = np.sqrt(np.maximum(1 - imputed, _LEAST_LEFT))
    return np.vstack([completed.mean(axis=0), simulated * scale])


def _p_value(residuals: Array) -> float:
    statistics = np.sum(residuals**2, axis=1)
    return float(np.mean(statistics >= statistics[0]))


def _simulated_labels(
    fitted: Fitted, sample: Sample, labels: Array, replicas: int, rng: np.random.Generator
) -> Array:
    """A row for each simulated sample: its subjects' labels, from the most suspicious down."""
    chosen = np.linspace(0, fitted.n_draws - 1, replicas).astype(int)

    def draws(name: str, otherwise: float) -> Array:
        return fitted.draws(name)[chosen] if name in fitted else np.full(replicas, otherwise)

    iccs = np.column_stack([draws(name, 1.0) for name in ICCS])
    mus, sigmas = fitted.draws("mu")[chosen], fitted.draws("sigma")[chosen]
    correlations, ranked = np.tanh(draws(EFFECT_Z, 0.0)), labels[chosen % len(labels)]
    cluster, count = sample.design.cluster_index, sample.design.n_clusters
    for status, mu, sigma, icc, r in zip(ranked, mus, sigmas, iccs, correlations, strict=True):
        effects = rng.standard_normal((count, 2))
        effects[:, 1] = r * effects[:, 0] + np.sqrt(1 - r * r) * effects[:, 1]
        means = (effects * np.sqrt(icc) * [1, sigma] + [0, mu])[cluster, status]
        noise = (np.sqrt(1 - icc) * [1, sigma])[status] * rng.standard_normal(status.size)
        status[:] = status[np.argsort(-means - noise)]
    return np.asarray(ranked)


def _distances(counts: Array, size: Array, a: float, b: float, refit: bool) -> Array:
    """Standardised surpluses of cases over the nearest binormal curve, by Gauss-Newton steps.

    The counts are those above each cut, over class, sample and cut, and `size` is each class's
    whole. Without `refit`, the curve stays at (a, b).
    """
    intercept, slope = np.full(size.shape[1:], a), np.full(size.shape[1:], b)
    levels, typical = np.linspace(-12, 12, 481), size.mean(axis=1)
    expected = typical[0] * special.ndtr(levels) + typical[1] * special.ndtr(a + b * levels)
    cuts = np.interp(counts.sum(axis=0), expected, levels)
    for _ in range(_ROUNDS):
        deviates = np.array([cuts, intercept + slope * cuts])
        rates = special.ndtr(deviates)
        errors = counts - size * rates
        rises = size * binormal.density(deviates) + 1e-9
        rise = rises[0] + slope * rises[1]
        shares = np.array([1 - rises[0] / rise, rises[0] / rise])  # of the other class, at the cut
        variance = np.sum(shares**2 * size * rates * (1 - rates), axis=0)
        # The floor keeps the ends, where one subject is the whole sum, from drowning the rest.
        sd = np.sqrt(variance + 0.1 * variance.max(axis=1, keepdims=True) + 0.1)
        residuals = (shares[1] * errors[1] - shares[0] * errors[0]) / sd
        terms = shares[1] * rises[1] / sd * np.array([np.ones_like(cuts), slope * cuts])
        information = np.einsum("irk,jrk->rij", terms, terms) + 0.1 * np.eye(2)
        score = np.einsum("irk,rk->ri", terms, residuals)[..., None]
        by_intercept, by_log_slope = (
            np.linalg.solve(information, score * refit).clip(-0.5, 0.5).swapaxes(0, 1)
        )
        gained = rises[1] * (by_intercept + by_log_slope * slope * cuts)
        cuts += ((errors.sum(axis=0) - gained) / rise).clip(-1, 1)
        intercept, slope = intercept + by_intercept, slope * np.exp(by_log_slope)
    return np.asarray(residuals)
