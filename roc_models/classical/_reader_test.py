"""Obuchowski and Rockette's analysis of a reader study."""

import itertools
from typing import Any, Literal

import numpy as np
import pandas as pd

from roc_models import binormal
from roc_models._messages import ConvergenceError, InputError, caution, require_choice
from roc_models._types import Array, Column, Direction, Missing
from roc_models.classical._area_covariance import area_and_errors, student_reach
from roc_models.classical._area_tests import pair_row, pair_table
from roc_models.classical._guards import no_maximum
from roc_models.classical._labroc import CategoryLikelihood
from roc_models.data.readings import Readings, prepare_readings
from roc_models.data.sample import Sample

_ROUNDING = 1e-24  # a variance under this is zero


def reader_test(
    score: Column,
    label: Column,
    *,
    reader: Column,
    cluster: Column,
    modality: Column = None,
    algorithm: Any = None,
    readers: Literal["random", "fixed"] = "random",
    area: Literal["empirical", "binormal"] = "empirical",
    covariance: Literal["jackknife", "delong"] = "jackknife",
    data: Any = None,
    pos_label: Any = None,
    direction: Direction = "higher",
    missing: Missing = "raise",
    prob: float = 0.95,
) -> pd.DataFrame:
    """Obuchowski and Rockette's test that two modalities give readers the same mean area.

    The degrees of freedom are Hillis's. Each pair is tested on its own readings. Readers may rate
    different cases, as in a split-plot design, but each must read in every modality.

    Parameters
    ----------
    score, label : column name or array-like
        The rating and the case's truth, with a row for each reading.
    reader, cluster, modality : column name or array-like
        Who gave the rating, to which case, and in which modality.
    algorithm : name or list of names, optional
        Those among the readers that are algorithms. Each is compared with the others' mean, and is
        not taken for a sample of anything. It needs no `modality`.
    readers : {"random", "fixed"}
        Whether the conclusion is to hold for new readers, or only for these. Cases are random.
    area : {"empirical", "binormal"}
        Mann and Whitney's, or that of `labroc`. Where that has no maximum because the classes
        hardly overlap, it is the area of the curve that the fit tends to.
    covariance : {"jackknife", "delong"}
        How the areas' covariances are estimated. DeLong's are for empirical areas.
    data, pos_label, direction, missing
        As in `roc_models.rank_binormal`.
    prob : float
        The confidence level.

    Returns
    -------
    pandas.DataFrame
        A row for each pair, with the columns of `paired_test`, and ``df``. The statistic ``z`` is
        referred to Student's t, and its square is the usual F. With fixed readers ``df`` is
        infinite. ``attrs["areas"]`` has each modality's ``auc``, ``se``, ``lower``, ``upper`` and
        ``df``.

    References
    ----------
    Obuchowski and Rockette (1995). Hypothesis testing of diagnostic accuracy for multiple readers
    and multiple tests: an ANOVA approach with dependent observations. Communications in Statistics
    - Simulation and Computation 24, 285-308.

    Hillis (2007). A comparison of denominator degrees of freedom methods for multiple observer ROC
    analysis. Statistics in Medicine 26, 596-619.

    Examples
    --------
    >>> df = rm.datasets.simulated_readers()
    >>> table = rm.classical.reader_test(
    ...     "rating", "truth", reader="reader", modality="modality", cluster="case", data=df
    ... )
    >>> list(table.index)
    ['aided - unaided']
    """
    require_choice("area", area, ["empirical", "binormal"])
    require_choice("covariance", covariance, ["jackknife", "delong"])
    if (area, covariance) == ("binormal", "delong"):
        raise InputError("DeLong's covariances are for empirical areas. Leave out covariance=.")
    study = {"reader": reader, "cluster": cluster, "modality": modality, "algorithm": algorithm}
    intake: dict[str, Any] = {"pos_label": pos_label, "direction": direction, "missing": missing}
    readings = prepare_readings(score, label, data=data, readers=readers, **study, **intake)
    if len(readings.markers) < 2:
        raise InputError(
            "A test needs something to compare: two modalities in modality=, or an algorithm= "
            "among the readers. rm.fit gives the mean area of one modality."
        )
    return reader_differences(readings, readers == "random", prob, area, covariance)


def reader_differences(
    readings: Readings,
    random: bool,
    prob: float,
    area: str = "empirical",
    covariance: str = "jackknife",
) -> pd.DataFrame:
    found = (
        _binormal_areas(readings) if area == "binormal" else _empirical_areas(readings, covariance)
    )
    areas, errors = (one[readings.rows] for one in found)
    rows, own = {}, {}
    for (i, one), (j, other) in itertools.combinations(enumerate(readings.markers), 2):
        gap, se, df = _mean_over_readers(areas[i] - areas[j], errors[i] - errors[j], random)
        if not se:
            caution(
                f"{one} - {other} has a variance of zero, so there is no test. Every reader ranks "
                "the classes alike in both, or separates them perfectly."
            )
        rows[f"{one} - {other}"] = pair_row(gap, se, gap / se if se else np.nan, df, prob)
    for index, name in enumerate(readings.markers):
        mean, se, df = _mean_over_readers(areas[index], errors[index], random)
        lower, upper = np.clip(mean + student_reach(prob, df) * se, 0, 1).tolist()
        own[name] = {"auc": mean, "se": se, "lower": lower, "upper": upper, "df": df}
    table = pair_table(rows)
    table.attrs["areas"] = own
    return table


def _empirical_areas(readings: Readings, covariance: str) -> tuple[Array, Array]:
    """For each row of ratings. The inner product of two rows' errors is their areas' covariance.

    Leaving a case out moves an area by its own error, so the jackknife needs no refit.
    """
    areas, errors = np.empty(len(readings.ratings)), np.zeros(readings.ratings.shape)
    for row, read in enumerate(readings.read):
        areas[row], own = area_and_errors(sample := readings.sample(row))
        count = np.bincount(sample.status)[sample.status]
        if covariance == "jackknife":
            errors[row, read] = own * count / (count - 1) * np.sqrt(1 - 1 / read.size)
        else:
            errors[row, read] = own * np.sqrt(count / (count - 1))
    return areas, errors


def _binormal_areas(readings: Readings) -> tuple[Array, Array]:
    """As `_empirical_areas`. Cases with the same rating and truth share one refit."""
    areas, left_out = np.empty(len(readings.ratings)), np.empty(readings.ratings.shape)
    for row, read in enumerate(readings.read):
        sample = readings.sample(row)
        _, first, cell = np.unique(2 * sample.group + sample.status, True, True)
        try:
            areas[row] = left_out[row] = _binormal_area(sample)
            others = (sample.take(np.delete(np.arange(len(sample)), one)) for one in first)
            left_out[row, read] = np.array(list(map(_binormal_area, others)))[cell]
        except ConvergenceError:
            raise ConvergenceError(
                f"The ratings by {readings.title(row)} do not fix a binormal curve, or do not once "
                "a case is left out. Leave out area=, to use the empirical areas."
            ) from None
    errors = left_out - left_out.mean(axis=1, keepdims=True)
    return areas, errors * np.sqrt(1 - 1 / readings.status.size)


def _binormal_area(sample: Sample) -> float:
    """If no score of one class lies within the other's, the best curve is level or upright."""
    if sample.group_scores.size < 3:
        raise no_maximum("LABROC")
    controls, cases = sample.group_counts
    if np.count_nonzero(controls) > 1 and not sample.inside(1):
        return float(cases[np.flatnonzero(controls)[0] + 1 :].sum() / cases.sum())
    if np.count_nonzero(cases) > 1 and not sample.inside(0):
        return float(controls[: np.flatnonzero(cases)[-1]].sum() / controls.sum())
    return float(binormal.area(*CategoryLikelihood.fit(sample)[1].curve))


def _mean_over_readers(values: Array, errors: Array, random: bool) -> tuple[float, float, float]:
    """The mean of a value that each reader has, its standard error, and the degrees of freedom."""
    count, covariance = values.size, errors @ errors.T
    variance, df = covariance.mean(), np.inf
    if random:
        # The values' own spread holds each reader's own error, so only what they share is added.
        shared = (covariance.sum() - np.trace(covariance)) / (count * (count - 1))
        variance = (own := values.var(ddof=1) / count) + max(shared, 0.0)
        df = (count - 1) * (variance / own) ** 2 if own > _ROUNDING else np.inf
    return float(values.mean()), float(np.sqrt(variance * (variance > _ROUNDING))), float(df)
