"""Comparison of markers, or of groups, at cut-offs."""

import itertools
from collections.abc import Mapping
from typing import Any

import pandas as pd

from roc_models._messages import InputError, listed, require_fraction
from roc_models._types import Result
from roc_models._wording import option
from roc_models.data.markers import for_each_marker
from roc_models.posterior.closed_form import is_yes_or_no
from roc_models.posterior.comparison import read_paired
from roc_models.posterior.cutoff_pairs import Test, compare_pair
from roc_models.posterior.cutoff_table import rule_of
from roc_models.posterior.overlap import shared_in_one_table
from roc_models.posterior.precision_recall import markers_asked
from roc_models.posterior.prevalence import Prevalence
from roc_models.posterior.reading import read_subgroups
from roc_models.posterior.thresholds import read_thresholds
from roc_models.results.fitted import Fitted

Pairs = dict[str, tuple[Test, Test]]


def compare_cutoffs(
    idata: Result,
    thresholds: Any = None,
    *,
    prevalence: Prevalence = None,
    margin: float | None = None,
    prob: float = 0.95,
    marker: str | None = None,
    at: Any = None,
    name: str | None = None,
) -> pd.DataFrame:
    """Differences and ratios of sensitivity, specificity and predictive values, at cut-offs.

    It compares markers on the same subjects, or one marker between the levels of ``by=``. Under the
    bootstrap each cell of the tests' joint table gains one imagined subject, so that an interval
    has width even where the tests never disagreed. The estimates are those without them. Another
    model gives its own smoothed rates.

    Parameters
    ----------
    idata : InferenceData or DataTree
        One fit of several markers, a reader study, or a fit made with ``by=``.
    thresholds : threshold, dict or list, optional
        One for all, or one for each marker or each level, as in `operating_point`. Choose them
        before you see the data. Yes-or-no tests need none.
    prevalence : float, (mean, sd) or "sample", optional
        Adds the predictive values. With ``"sample"``, each level has its own.
    margin : float, optional
        The smallest difference that matters, in each measure.
    prob : float
        The probability of the equal-tailed credible intervals.
    marker : str, optional
        Which marker to compare between levels. By default each gets its own rows.
    at : dict, optional
        Covariate values or a horizon, as in `cutoffs`.
    name : str, optional
        One level, or one ROC model of several, within which to compare the markers.

    Returns
    -------
    pandas.DataFrame
        Indexed by ``pair`` and ``measure``, with the columns of `compare_markers`; the ``ratio``
        with ``ratio_lower`` and ``ratio_upper``; and the two estimates, ``first`` and ``second``.
        For independent subjects whose labels are all known, ``p_value`` is McNemar's exact test, of
        the counts ``only_first`` and ``only_second`` that just one test got right. Between levels
        it is Fisher's. ``attrs["rule"]`` says who is positive.

    References
    ----------
    Agresti and Min (2005). Simple improved confidence intervals for comparing matched proportions.
    Statistics in Medicine 24, 729-740.

    Examples
    --------
    >>> idata = rm.fit(["ca199", "ca125"], "status", data=rm.datasets.pancreas())
    >>> table = rm.compare_cutoffs(idata, {"ca199": 37, "ca125": 35}, margin=0.05)
    >>> list(table.index)
    [('ca199 - ca125', 'sensitivity'), ('ca199 - ca125', 'specificity')]
    """
    require_fraction("prob", prob)
    if levels := read_subgroups(idata, name):
        placed = {level: _placed(fitted, at) for level, fitted in levels.items()}
        pairs = _between_levels(placed, thresholds, marker)
    elif marker is not None:
        raise InputError(f"{option('marker')} picks a marker to compare between levels of a fit.")
    else:
        fitted = _placed(read_paired(idata, name), at)
        tests = _tests(fitted, thresholds)
        pairs = _pairs(dict(zip(fitted.record.markers, tests, strict=True)))
    table = table_of_pairs(pairs, prevalence, prob, margin)
    rules = (_rule(test) for pair in pairs.values() for test in pair if test.fitted.has_scales)
    table.attrs = {"rule": "; ".join(dict.fromkeys(rules)), "prob": prob}
    return table


def table_of_pairs(
    pairs: Pairs, prevalence: Prevalence, prob: float, margin: float | None
) -> pd.DataFrame:
    rows = {
        (pair, measure): row
        for pair, tests in pairs.items()
        for measure, row in compare_pair(pair, tests, prevalence, prob, margin).items()
    }
    index = pd.MultiIndex.from_tuples(rows, names=["pair", "measure"])
    return pd.DataFrame(rows.values(), index)


def _placed(fitted: Fitted, at: Any) -> Fitted:
    fitted = fitted.at(at, quiet=True).across_folds()
    if fitted.adjusted_for:
        raise InputError(
            f"A cut-off's rates depend on {listed(fitted.adjusted_for)}. Give a value for each "
            f"covariate in {option('at')}."
        )
    return fitted


def _rule(test: Test) -> str:
    return f"{test.sample.subgroup}: " * bool(test.sample.subgroup) + rule_of(test.sample, test.cut)


def _tests(fitted: Fitted, given: Any) -> list[Test]:
    samples = fitted.record.samples
    if given is not None:
        cuts = read_thresholds(fitted, given)
    elif samples and all(map(is_yes_or_no, samples)):
        cuts = [one.group_scores[-1] for one in samples]
    else:
        raise InputError(
            "Give the thresholds to compare at: one for all, or one for each marker or level. Only "
            "yes-or-no tests need none."
        )
    return [Test(fitted, index, cut) for index, cut in enumerate(cuts)]


def _pairs(tests: Mapping[str, Test], start: str = "") -> Pairs:
    names = itertools.combinations(tests, 2)
    return {f"{start}{one} - {other}": (tests[one], tests[other]) for one, other in names}


def _between_levels(fits: Mapping[str, Fitted], given: Any, marker: str | None) -> Pairs:
    for (one, first), (other, second) in itertools.combinations(fits.items(), 2):
        if shared := shared_in_one_table(first.sample, second.sample):
            raise InputError(
                f"{one!r} and {other!r} hold {shared}, so they are not independent and the spread "
                "of their difference would be wrong. Report each level's own rates."
            )
    first = next(iter(fits.values()))
    pairs: Pairs = {}
    markers, asked = first.record.markers, markers_asked(first, marker)
    named = set(map(str, given.keys())) if hasattr(given, "keys") else set()
    listing = isinstance(given, list | tuple) and not markers[1:]
    by_level = listing or bool(named and not named <= set(markers))
    each = for_each_marker("thresholds", given, list(fits)) if by_level else [given] * len(fits)
    tests = {level: _tests(fits[level], own) for level, own in zip(fits, each, strict=True)}
    for index in asked:
        start = f"{markers[index]}: " * bool(asked[1:])
        pairs |= _pairs({level: own[index] for level, own in tests.items()}, start)
    return pairs
