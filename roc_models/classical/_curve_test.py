"""Venkatraman's permutation tests that two whole curves are the same."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from roc_models._messages import require_count
from roc_models._types import Array, Column, Missing, Seed
from roc_models.classical._area_tests import compared_samples
from roc_models.data.sample import Sample
from roc_models.models.designs import refusing_other_designs

_AT_ONCE = 200_000  # subjects times permutations
_GRID = (np.arange(500) + 0.5) / 500  # the quantiles at which unpaired curves are compared


@refusing_other_designs
def curve_test(
    score: Column,
    label: Column,
    *,
    by: Column = None,
    data: Any = None,
    pos_label: Any = None,
    direction: Any = "higher",
    missing: Missing = "raise",
    counts: Column = None,
    permutations: int = 2000,
    random_seed: Seed = None,
) -> pd.DataFrame:
    """Venkatraman's test that two ROC curves are the same at every point.

    It finds curves that cross, and whose areas may be equal. The subjects must be independent. Ties
    are broken at random, afresh for each permutation, so the order of the rows does not matter.

    Parameters
    ----------
    score, label, data, pos_label, direction, missing, counts
        As in `paired_test`: several markers on the same subjects, or one marker with `by`.
    by : column name or array-like, or a list of them, optional
        Each subject's group, for the unpaired test.
    permutations : int
        How many to draw. The least possible p-value is one over one more than this.
    random_seed : int or Generator, optional
        Makes them repeatable.

    Returns
    -------
    pandas.DataFrame
        A row for each pair. The ``statistic`` is the mean absolute difference between the two
        shares of subjects who are misclassified, over all quantiles as the cut-off. The ``p_value``
        is not adjusted for the number of pairs.

    References
    ----------
    Venkatraman and Begg (1996). A distribution-free procedure for comparing receiver operating
    characteristic curves from a paired experiment. Biometrika 83, 835-848.

    Venkatraman (2000). A permutation test to compare receiver operating characteristic curves.
    Biometrics 56, 1134-1138.

    Examples
    --------
    >>> df = rm.datasets.pancreas()
    >>> test = rm.classical.curve_test(["ca199", "ca125"], "status", data=df, random_seed=1)
    >>> bool(test["p_value"].item() < 0.05)
    True
    """
    reading = data, pos_label, direction, missing
    samples = compared_samples(score, label, by, *reading, {"counts": counts})
    return curve_tests(samples, by is None, permutations, random_seed)


def curve_tests(
    samples: Mapping[str, Sample], paired: bool, permutations: int, random_seed: Seed
) -> pd.DataFrame:
    require_count("permutations", permutations, 19)
    rng, rows = np.random.default_rng(random_seed), {}
    for one, other in itertools.combinations(samples, 2):
        pair = samples[one].expanded(), samples[other].expanded()
        size = max(1, _AT_ONCE // sum(map(len, pair)))
        batches = (min(size, permutations - start) for start in range(0, permutations, size))
        test = _paired if paired else _unpaired
        observed, permuted = np.hstack([test(*pair, count, rng) for count in batches])
        exceeding = np.sum(permuted >= observed - 1e-12)
        rows[f"{one} - {other}"] = observed.mean(), (1 + exceeding) / (1 + permutations)
    columns = ["statistic", "p_value"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("pair")


def _paired(one: Sample, other: Sample, count: int, rng: np.random.Generator) -> Array:
    """The statistic as observed and as permuted. A permutation swaps some subjects' two ranks."""
    rows = np.lexsort((other.group, one.group, one.status))
    status, shape = one.status[rows].astype(np.int64), (count, rows.size)
    ranks = [_orders(sample.group[rows], count, rng).argsort(axis=1) for sample in (one, other)]
    swapped = rng.random(shape) < 0.5
    mixed = [np.where(swapped, *both) + rng.random(shape) for both in (ranks, ranks[::-1])]

    def distance(first: Array, second: Array) -> Array:
        gaps = np.cumsum(status[first.argsort(axis=1)] - status[second.argsort(axis=1)], axis=1)
        return np.broadcast_to(2 * np.abs(gaps).mean(axis=1) / rows.size, count)

    return np.array([distance(*ranks), distance(*mixed)])


def _orders(groups: Array, count: int, rng: np.random.Generator) -> Array:
    """A row for each way of breaking the ties, or one row if there are none."""
    tied = groups.max() + 1 < groups.size
    return np.argsort(groups + rng.random((count if tied else 1, groups.size)), axis=1)


def _unpaired(one: Sample, other: Sample, count: int, rng: np.random.Generator) -> Array:
    """A permutation deals out each class anew, by its ranks at the groups' common prevalence."""
    share = (one.n_cases + other.n_cases) / (len(one) + len(other))
    each = [
        sample.status[sample.order][_orders(sample.group[sample.order], count, rng)]
        for sample in (one, other)
    ]
    places = [np.cumsum(steps := _steps(own, share), axis=1) - steps / 2 for own in each]
    status, ranks = (
        np.hstack([np.broadcast_to(own, (count, own.shape[1])) for own in both])
        for both in (each, places)
    )
    order = np.argsort(ranks + 1e-12 * rng.random(ranks.shape), axis=1)
    status = np.take_along_axis(status, order, 1)
    first = np.empty(status.shape, dtype=bool)
    for k in (0, 1):
        members = np.repeat([True, False], [np.sum(sample.status == k) for sample in (one, other)])
        first[status == k] = rng.permuted(np.tile(members, (count, 1)), axis=1).ravel()
    dealt = [status[chosen].reshape(count, -1) for chosen in (first, ~first)]

    def distance(groups: list[Array]) -> Array:
        missed = [np.array(list(_missed(own, share))) for own in groups]
        return np.broadcast_to(2 * share * np.abs(missed[0] - missed[1]).mean(axis=1), count)

    return np.array([distance(each), distance(dealt)])


def _steps(status: Array, share: float) -> Array:
    """Each subject's part of a population with this share of cases."""
    cases = status[0].sum()
    return np.where(status == 1, share / cases, (1 - share) / (status.shape[1] - cases))


def _missed(status: Array, share: float) -> Iterator[Array]:
    """For each row of labels in rising order, the share of cases under each quantile."""
    quantiles, cases = (
        np.pad(np.cumsum(one, axis=1), ((0, 0), (1, 0))) for one in (_steps(status, share), status)
    )
    for own, below in zip(quantiles, cases / cases[0, -1], strict=True):
        yield np.interp(_GRID, own, below)
