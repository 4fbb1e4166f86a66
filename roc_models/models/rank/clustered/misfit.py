"""Tests the binormal shape on clustered data, whose labels are not independent given the scores.

The statistic is the empirical curve's distance from the binormal curve nearest to it. It is judged
against samples simulated from the posterior, with the same clusters and the same ties.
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
from roc_models.numerics.intervals import FINE_RATES
from roc_models.results.fitted import Fitted, NotStored

_REPLICAS = 199
_ROUNDS = 15


def clustered_misfit(fitted: Fitted) -> Misfit | None:
    """None unless the labels reject the binormal shape."""
    # The seed is fixed so that a result always gets the same findings.
    sample, rng = fitted.sample, np.random.default_rng(0)
    if sample.n_unknown or sample.covariates:
        raise NotStored("With clusters, it needs every label and no covariates.")
    if len(sample) > ENOUGH:
        sample = sample.take(np.sort(rng.choice(len(sample), ENOUGH, replace=False)))
    edges = normal_edges(sample.group_edges, BIN)
    if edges.size < 5 or not sample.both_observed:  # some binormal curve passes through two points
        return None
    above = len(sample) - edges[-2:0:-1]
    orders = (sample.order[::-1], *_simulated_orders(fitted, sample, rng))
    cases = np.array([np.cumsum(sample.status[order], dtype=int)[above - 1] for order in orders])
    sizes = (sample.n_controls, sample.n_cases)
    a, b = (float(np.median(fitted.draws(name))) for name in ("a", "b"))
    # A prior or a fixed slope can hold the fit away from the nearest curve, so test its own too.
    held = has_own_prior(fitted) or fitted.record.settings.get("equal_variance")
    refits = (True, False) if held else (True,)
    tests = [_distances(above - cases, cases, sizes, a, b, refit) for refit in refits]
    residuals = min(tests, key=_p_value)
    if _p_value(residuals) > LEVEL / len(tests):
        return None

    curve = np.array([FINE_RATES, fitted.curves[0].tpr(FINE_RATES).mean(axis=0)])
    along = sizes[0] * curve[0] + sizes[1] * curve[1]
    points = np.array([np.interp(above, along, rates) for rates in curve])
    seen = np.array([(above - cases[0]) / sizes[0], cases[0] / sizes[1]])
    deviates = residuals[0] / (np.sqrt(np.mean(residuals[1:] ** 2, axis=0)) + 1e-6)
    whole = (np.pad(one, ((0, 0), (1, 1)), constant_values=(0, 1)) for one in (points, seen))
    return Misfit(next(whole), next(whole), np.pad(deviates, 1), fitted.sample)


def _p_value(residuals: Array) -> float:
    statistics = np.sum(residuals**2, axis=1)
    return float(np.mean(statistics >= statistics[0]))


def _simulated_orders(fitted: Fitted, sample: Sample, rng: np.random.Generator) -> Array:
    """A row for each simulated sample: its subjects from the most suspicious down."""
    chosen = np.linspace(0, fitted.n_draws - 1, _REPLICAS).astype(int)

    def draws(name: str, otherwise: float) -> Array:
        return fitted.draws(name)[chosen] if name in fitted else np.full(_REPLICAS, otherwise)

    iccs = np.column_stack([draws(name, 1.0) for name in ICCS])
    mus, sigmas = fitted.draws("mu")[chosen], fitted.draws("sigma")[chosen]
    correlations, status = np.tanh(draws(EFFECT_Z, 0.0)), sample.status.astype(int)
    cluster, count = sample.design.cluster_index, sample.design.n_clusters
    orders = np.empty((_REPLICAS, len(sample)), dtype=np.int32)
    for order, mu, sigma, icc, r in zip(orders, mus, sigmas, iccs, correlations, strict=True):
        effects = rng.standard_normal((count, 2))
        effects[:, 1] = r * effects[:, 0] + np.sqrt(1 - r * r) * effects[:, 1]
        means = (effects * np.sqrt(icc) * [1, sigma] + [0, mu])[cluster, status]
        noise = (np.sqrt(1 - icc) * [1, sigma])[status] * rng.standard_normal(status.size)
        order[:] = np.argsort(-means - noise)
    return orders


def _distances(
    controls: Array, cases: Array, sizes: tuple[int, int], a: float, b: float, refit: bool
) -> Array:
    """Standardised surpluses of cases over the nearest binormal curve, by Gauss-Newton steps.

    The counts are those above each cut, with a row for each sample. Without `refit`, the curve
    stays at (a, b).
    """
    intercept, slope = np.full((len(cases), 1), a), np.full((len(cases), 1), b)
    levels = np.linspace(-12, 12, 481)
    counts = sizes[0] * special.ndtr(levels) + sizes[1] * special.ndtr(a + b * levels)
    cuts = np.interp(controls + cases, counts, levels)
    for _ in range(_ROUNDS):
        deviates = np.array([cuts, intercept + slope * cuts])
        size, rates = np.reshape(sizes, (2, 1, 1)), special.ndtr(deviates)
        errors = np.array([controls, cases]) - size * rates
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
