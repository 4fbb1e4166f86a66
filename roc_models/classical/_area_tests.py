"""Tests that Mann-Whitney areas are equal."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from roc_models._messages import InputError, caution, counted
from roc_models._types import Column, Direction, Missing
from roc_models.classical._area_covariance import (
    areas_and_covariance,
    caution_about_design,
    design_df,
    is_survey,
    n_units,
    student_reach,
)
from roc_models.data.follow_up import Censoring, Competing
from roc_models.data.follow_up_columns import at_one_horizon
from roc_models.data.intake import prepare_markers
from roc_models.data.markers import directions_of, fetch_markers
from roc_models.data.sample import Sample
from roc_models.data.subgroups import fetch_by
from roc_models.models.designs import refusing_other_designs

_ROUNDING = 1e-12  # of a variance, as a share of those that it is the difference of


@refusing_other_designs
def paired_test(
    score: Column,
    label: Column,
    *,
    data: Any = None,
    pos_label: Any = None,
    direction: Any = "higher",
    missing: Missing = "raise",
    counts: Column = None,
    cluster: Column = None,
    weights: Column = None,
    strata: Column = None,
    time: Column = None,
    horizon: float | None = None,
    censored: Any = None,
    competing: Competing | None = None,
    censoring: Censoring | None = None,
    prob: float = 0.95,
) -> pd.DataFrame:
    """DeLong's test that markers measured on the same subjects have equal areas.

    Parameters
    ----------
    score, label, data, pos_label, direction, missing
        As in `roc_models.bayesian_bootstrap`, with two markers or more.
    counts, cluster, weights, strata, time, horizon, censored, competing, censoring
        As in `empirical`.
    prob : float
        The confidence level.

    Returns
    -------
    pandas.DataFrame
        A row for each pair: ``difference``, ``se``, ``lower``, ``upper``, ``z`` and the two-sided
        ``p_value``, which is not adjusted for the number of pairs. With weights or strata, ``z`` is
        referred to Student's t, and ``df`` holds the design's degrees of freedom.

    References
    ----------
    DeLong, DeLong and Clarke-Pearson (1988). Comparing the areas under two or more correlated
    receiver operating characteristic curves: a nonparametric approach. Biometrics 44, 837-845.

    Examples
    --------
    >>> table = rm.classical.paired_test(["ca199", "ca125"], "status", data=rm.datasets.pancreas())
    >>> table["p_value"].round(4).to_dict()
    {'ca199 - ca125': 0.0065}
    """
    design = {"counts": counts, "cluster": cluster, "weights": weights, "strata": strata}
    design["follow_up"] = at_one_horizon(time, horizon, censored, competing, censoring)
    samples = compared_samples(score, label, None, data, pos_label, direction, missing, design)
    df = design_df(list(samples.values()))
    rows = {
        f"{one} - {other}": pair_row(gap, se, z, df, prob)
        for one, other, gap, se, z in _differences(samples)
    }
    return pair_table(rows) if df < np.inf else pair_table(rows).drop(columns="df")


@refusing_other_designs
def unpaired_test(
    score: Column,
    label: Column,
    *,
    by: Column,
    data: Any = None,
    pos_label: Any = None,
    direction: Direction = "higher",
    missing: Missing = "raise",
    counts: Column = None,
    cluster: Column = None,
    weights: Column = None,
    strata: Column = None,
    prob: float = 0.95,
) -> pd.DataFrame:
    """DeLong's test that a marker has the same area in groups of different subjects.

    As in pROC, the statistic is referred to Student's t with Welch's degrees of freedom. With
    weights or strata they are the design's.

    Parameters
    ----------
    score, label, data, pos_label, direction, missing
        As in `roc_models.rank_binormal`.
    by : column name or array-like, or a list of them
        Each subject's group, such as the sex or the cohort. Several columns are crossed.
    counts, cluster, weights, strata
        As in `empirical`. A cluster may hold subjects of several groups.
    prob : float
        The confidence level.

    Returns
    -------
    pandas.DataFrame
        A row for each pair of groups, with the columns of `paired_test`, and ``df``.

    References
    ----------
    DeLong, DeLong and Clarke-Pearson (1988). Comparing the areas under two or more correlated
    receiver operating characteristic curves: a nonparametric approach. Biometrics 44, 837-845.

    Examples
    --------
    >>> df = rm.datasets.pancreas()
    >>> half = (df.index % 2).map({0: "even", 1: "odd"})
    >>> list(rm.classical.unpaired_test("ca125", "status", by=half, data=df).index)
    ['even - odd']
    """
    if by is None:
        raise InputError("An unpaired test needs by=, each subject's group.")
    design = {"counts": counts, "cluster": cluster, "weights": weights, "strata": strata}
    samples = compared_samples(score, label, by, data, pos_label, direction, missing, design)
    return unpaired_differences(samples, prob)


def unpaired_differences(samples: Mapping[str, Sample], prob: float) -> pd.DataFrame:
    """The samples are groups of the rows of one input."""
    variances = {name: areas_and_covariance([one])[1].item() for name, one in samples.items()}
    rows = {}
    for *pair, gap, se, z in _differences(samples):
        if is_survey(samples[pair[0]]):
            df = design_df([samples[name] for name in pair])
        else:
            spread = sum(variances[name] ** 2 / (n_units(samples[name]) - 1) for name in pair)
            df = sum(variances[name] for name in pair) ** 2 / spread if se else np.nan
        rows[" - ".join(pair)] = pair_row(gap, se, z, df, prob)
    return pair_table(rows)


@refusing_other_designs
def equal_areas_test(
    score: Column,
    label: Column,
    *,
    by: Column = None,
    data: Any = None,
    pos_label: Any = None,
    direction: Any = "higher",
    missing: Missing = "raise",
    counts: Column = None,
    cluster: Column = None,
    weights: Column = None,
    strata: Column = None,
) -> pd.Series:
    """One chi-squared test that several areas are all equal.

    With weights or strata it is the adjusted Wald test, which refers the same statistic to an F
    distribution on the design's degrees of freedom. For two areas that is the t test.

    Parameters
    ----------
    score, label, data, pos_label, direction, missing
        As in `roc_models.bayesian_bootstrap`: several markers, or one marker with `by`.
    by : column name or array-like, or a list of them, optional
        Each subject's group, to compare one marker's areas between groups.
    counts, cluster, weights, strata
        As in `empirical`.

    Returns
    -------
    pandas.Series
        The ``statistic``, its degrees of freedom ``df``, and the ``p_value``. A survey adds
        ``design_df``.

    References
    ----------
    DeLong, DeLong and Clarke-Pearson (1988). Comparing the areas under two or more correlated
    receiver operating characteristic curves: a nonparametric approach. Biometrics 44, 837-845.

    Examples
    --------
    >>> df = rm.datasets.pancreas().eval("ratio = ca199 / ca125")
    >>> test = rm.classical.equal_areas_test(["ca199", "ca125", "ratio"], "status", data=df)
    >>> int(test["df"]), bool(test["p_value"] < 0.05)
    (2, True)
    """
    design = {"counts": counts, "cluster": cluster, "weights": weights, "strata": strata}
    samples = compared_samples(score, label, by, data, pos_label, direction, missing, design)
    areas, covariance = areas_and_covariance(list(samples.values()))
    contrasts = np.diff(np.eye(areas.size), axis=0)
    variances, axes = np.linalg.eigh(contrasts @ covariance @ contrasts.T)
    # Markers that rank the subjects alike add no degree of freedom.
    gaps, varies = axes.T @ contrasts @ areas, variances > _ROUNDING * np.trace(covariance)
    statistic, df = np.sum(gaps[varies] ** 2 / variances[varies]), varies.sum()
    if not df or np.any(np.abs(gaps[~varies]) > 1e-9):
        caution(
            "Some difference between these areas has a variance of zero, so there is no test. The "
            "scores rank the classes alike or separate them, or there are too few clusters."
        )
        statistic = np.nan
    test = {"statistic": statistic, "df": df, "p_value": special.chdtrc(df, statistic)}
    if (design_freedom := design_df(list(samples.values()))) < np.inf:
        test |= {"p_value": _adjusted_wald(statistic, df, design_freedom)}
        test |= {"design_df": design_freedom}
    return pd.Series(test)


def _adjusted_wald(statistic: float, contrasts: int, df: float) -> float:
    if np.isnan(statistic):
        return np.nan
    if (left := df - contrasts + 1) < 1:
        caution(
            f"The design has {counted(int(df), 'degree')} of freedom, too few for a test of "
            f"{contrasts + 1} areas at once. Compare them in pairs."
        )
        return np.nan
    return float(special.fdtrc(contrasts, left, statistic * left / (contrasts * df)))


def compared_samples(
    score: Column,
    label: Column,
    by: Column,
    data: Any,
    pos_label: Any,
    direction: Any,
    missing: Missing,
    design: Mapping[str, Column],
) -> dict[str, Sample]:
    """The markers, or the groups of one marker, by name."""
    markers = fetch_markers(score, data)
    if (len(markers) > 1) == (by is not None):
        raise InputError(
            "A paired test needs two markers or more, such as score=['x', 'y']. An unpaired one "
            "needs one marker, and each subject's group as by=."
        )
    directions = directions_of(direction, markers)
    samples = prepare_markers(
        markers, directions, label, data, pos_label, missing, "all", expand=False, **design
    )
    if by is None:
        caution_about_design(samples[0])
        return {one.score_name: one for one in samples}
    (column, _), (sample,) = fetch_by(by, data, markers), samples
    absent = column.series.isna().to_numpy() & np.isin(np.arange(sample.n_rows), sample.row)
    if absent.any():
        raise InputError(
            f"{column.title} has {counted(int(absent.sum()), 'missing value')} "
            f"({column.rows(absent)}). Give every subject a group, or remove those rows."
        )
    codes, levels = pd.factorize(column.series.iloc[sample.row], sort=True)
    if len(levels) < 2:
        raise InputError(f"{column.title} has one level, so there is nothing to compare.")
    groups = {}
    for code, level in enumerate(map(str, levels)):
        groups[level] = group = sample.take(np.flatnonzero(codes == code))
        if min(group.n_cases, group.n_controls) < 2:
            raise InputError(
                f"{column.title}: {level!r} has {counted(group.n_cases, 'case')} and "
                f"{counted(group.n_controls, 'control')}, and the test needs two of each. Merge "
                "it with another group, or remove it."
            )
        caution_about_design(group, f"{column.name} = {level}: ")
    return groups


def _differences(samples: Mapping[str, Sample]) -> list[tuple[str, str, float, float, float]]:
    """Each pair's names, its difference in area, the standard error, and their ratio."""
    areas, covariance = areas_and_covariance(list(samples.values()))
    found = []
    for (i, one), (j, other) in itertools.combinations(enumerate(samples), 2):
        gap, apart = areas[i] - areas[j], covariance[i, i] + covariance[j, j]
        variance = apart - 2 * covariance[i, j]
        se = np.sqrt(variance) if variance > _ROUNDING * apart else 0.0
        if not se:
            caution(
                f"{one} - {other} has a variance of zero, so there is no test. The markers rank "
                "the classes alike, or separate them perfectly."
            )
        found.append((one, other, gap, se, gap / se if se else np.nan))
    return found


def pair_row(gap: float, se: float, z: float, df: float, prob: float) -> tuple[float, ...]:
    lower, upper = gap + np.nan_to_num(student_reach(prob, df)) * se
    tail = special.ndtr(-abs(z)) if df == np.inf else special.stdtr(df, -abs(z))
    return gap, se, lower, upper, z, 2 * tail, df


def pair_table(rows: Mapping[str, tuple[float, ...]]) -> pd.DataFrame:
    columns = ["difference", "se", "lower", "upper", "z", "p_value", "df"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("pair")
