"""A table of cut-offs, and the best one."""

from typing import Any

import numpy as np
import pandas as pd

from roc_models._messages import InputError, caution, listed, narrate, require_fraction
from roc_models._types import Array, Result
from roc_models._wording import option
from roc_models.data.rates import read_threshold
from roc_models.data.sample import Sample
from roc_models.findings.places import caution_about_risk, caution_at_point
from roc_models.findings.thin_data import caution_if_thin_at_cuts
from roc_models.posterior import counting
from roc_models.posterior.cutoff_choice import Aim, Choice, choose_by_counts, choose_by_model
from roc_models.posterior.cutoff_table import every_row, notes_on, rows_at, rule_of
from roc_models.posterior.prevalence import (
    Prevalence,
    central_prevalence,
    prevalence_attrs,
    prevalence_draws,
)
from roc_models.posterior.reading import read_fit
from roc_models.posterior.threshold_cautions import (
    caution_if_target_is_thin,
    caution_if_unseen_at,
    caution_if_useless,
)
from roc_models.posterior.thresholds import cost_slope
from roc_models.results.abilities import ShapeFree
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted

_MOST_CHECKED = 10  # thresholds at which the curve's fit is judged one by one


def cutoffs(
    idata: Result,
    thresholds: Any = None,
    *,
    prevalence: Prevalence = None,
    prob: float = 0.95,
    marker: str | None = None,
    at: Any = None,
    name: str | None = None,
) -> pd.DataFrame:
    """The 2 x 2 table and the test's accuracy at each cut-off.

    A subject is positive when score >= threshold, or <= for ``direction="lower"``.

    Parameters
    ----------
    idata : InferenceData or DataTree
        The result of `fit`, `sample` or ``pm.sample``.
    thresholds : float, str or a list of them, optional
        In the marker's own units; or as text, a grade's name, a titre such as ``"1:160"`` or a
        detection limit such as ``">1000"``. By default every distinct score, from the lowest.
        Beyond 1,800 of those, the counts are still exact, and the estimates are interpolated
        between close neighbours.
    prevalence : float, (mean, sd) or "sample", optional
        In the population to be tested. Predictive values need it, unless the model estimated one.
        ``"sample"`` says that the data are a cohort or a test set, whose share of cases will do.
    prob : float
        The probability of the equal-tailed credible intervals.
    marker : str, optional
        Which marker, if the fit has several.
    at : dict, optional
        Covariate values, such as ``{"age": 60}``. A fit with covariates needs all of them.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    pandas.DataFrame
        Indexed by threshold, which is text for a grade, a titre or a detection limit. The counts
        ``tp``, ``fp``, ``fn`` and ``tn`` come first, with ``unlabelled_positive`` and
        ``unlabelled_negative`` if labels are missing. Then come ``sensitivity``, ``specificity``,
        ``lr_positive``, ``lr_negative``, ``ppv`` and ``npv`` given a prevalence, and ``youden``,
        each followed by its ``_lower`` and ``_upper`` limit. A rate is the posterior mean, and a
        likelihood ratio is the ratio of those means, or its median if that would lie outside its
        interval. Where a counted rate is 0 or 1, the bootstrap's or the spline model's interval
        reaches the exact binomial bound. In ``attrs``, ``rule`` says who is positive,
        ``prevalence`` which one was used, and the sentences in ``notes`` which numbers are counted
        and where the model's differ from them.

    See Also
    --------
    best_cutoff : Chooses one row.
    operating_point : The posterior draws behind a row.

    References
    ----------
    Pepe (2003). The Statistical Evaluation of Medical Tests for Classification and Prediction.
    Oxford University Press, chapter 2.

    Examples
    --------
    >>> idata = rm.fit("ca199", "status", data=rm.datasets.pancreas(), progressbar=False)
    >>> table = rm.cutoffs(idata, [37, 100], prevalence=0.1)
    >>> table.loc[37, ["tp", "fp", "fn", "tn"]].astype(int).tolist()
    [68, 5, 22, 46]
    """
    fitted, index, share = _read(idata, prevalence, prob, marker, at, name)
    sample = fitted.record.sample_of(index)
    if thresholds is None:
        cuts, table = np.sort(sample.group_scores), every_row(fitted, index, share, prob)
    else:
        cuts = _listed_cuts(sample, thresholds)
        table = rows_at(fitted, index, cuts, share, prob)
        _caution_if_unsupported(fitted, index, cuts)
        _caution_if_misfit(fitted, index, table)
    notes = notes_on(fitted, sample, table, cuts)
    table.attrs = _attrs(rule_of(sample), notes, prevalence, share, prob)
    return table


def best_cutoff(
    idata: Result,
    *,
    sensitivity: float | None = None,
    specificity: float | None = None,
    cost_ratio: float | None = None,
    prevalence: Prevalence = None,
    prob: float = 0.95,
    marker: str | None = None,
    at: Any = None,
    name: str | None = None,
) -> pd.Series:
    """Choose one cut-off among the observed scores, and say how it will perform.

    Give at most one of `sensitivity`, `specificity` and `cost_ratio`. With none it is Youden's
    point, which maximises sensitivity + specificity. With every label known it is chosen by the
    counts, weighted if there are weights, so every model gives the same one. With missing labels
    or covariates it is chosen by the model's posterior mean rates.

    Parameters
    ----------
    idata : InferenceData or DataTree
        The result of `fit`, `sample` or ``pm.sample``.
    sensitivity, specificity : float, optional
        The least rate to accept, which may be 1. The other rate is made as high as it can be.
    cost_ratio : float, optional
        The cost of a missed case over that of a false alarm. Gives the cheapest cut-off.
    prevalence : float, (mean, sd) or "sample", optional
        In the population to be tested. Predictive values and `cost_ratio` need it, unless the model
        estimated one. ``"sample"`` says that the data are a cohort or a test set.
    prob : float
        The probability of the equal-tailed credible intervals.
    marker : str, optional
        Which marker, if the fit has several.
    at : dict, optional
        Covariate values, such as ``{"age": 60}``. A fit with covariates needs all of them.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    pandas.Series
        The ``threshold``, the ``rule`` in words, and that row of `cutoffs`. A cut-off looks better
        on the data that chose it than it will on new subjects: ``optimism`` is by how much in
        Youden's index, and ``sensitivity_corrected``, ``specificity_corrected`` and
        ``youden_corrected`` are the rates that chose it, less their optimism. The intervals are
        those of a cut-off fixed beforehand. ``attrs`` is as in `cutoffs`, with the ``target`` and
        ``chosen_by``, which is ``"counts"`` or ``"model"``.

    References
    ----------
    Youden (1950). Index for rating diagnostic tests. Cancer 3, 32-35.

    Leeflang, Moons, Reitsma and Zwinderman (2008). Bias in sensitivity and specificity caused by
    data-driven selection of optimal cutoff values: mechanisms, magnitude, and solutions. Clinical
    Chemistry 54, 729-737.

    Examples
    --------
    >>> idata = rm.fit("ca199", "status", data=rm.datasets.pancreas(), progressbar=False)
    >>> best = rm.best_cutoff(idata)
    >>> best["rule"], best["tp"], best["fp"]
    ('positive when ca199 >= 39.3', 68, 5)
    """
    fitted, index, share = _read(idata, prevalence, prob, marker, at, name)
    sample = fitted.record.sample_of(index)
    by_counts = counting.countable(fitted, sample)
    asked = {"sensitivity": sensitivity, "specificity": specificity, "cost_ratio": cost_ratio}
    aim = _aim(asked, None if share is None else central_prevalence(sample, prevalence, share))
    choice = choose_by_counts(sample, aim) if by_counts else choose_by_model(fitted, index, aim)
    table = rows_at(fitted, index, choice.cuts[:1], share, prob)
    _caution_if_no_use(sample, aim, choice)
    caution_if_target_is_thin(fitted, aim.target, aim.value)
    _caution_if_unsupported(fitted, index, choice.cuts[:1])
    _caution_if_misfit(fitted, index, table)

    fpr, tpr = map(float, (choice.apparent - choice.optimism).clip(0, 1))
    row = {
        "threshold": table.index.tolist()[0],
        "rule": rule_of(sample, choice.cuts[0]),
        **{key: column.item() for key, column in table.items()},
        "optimism": float(np.diff(choice.apparent)[0]) - (tpr - fpr),
        "sensitivity_corrected": tpr,
        "specificity_corrected": 1 - fpr,
        "youden_corrected": tpr - fpr,
    }
    notes = _choice_notes(sample, choice, row, by_counts)
    notes += notes_on(fitted, sample, table, choice.cuts[:1])
    best = pd.Series(row, dtype=object, name=sample.score_name)
    best.attrs = _attrs(row["rule"], notes, prevalence, share, prob)
    best.attrs |= {"target": aim.target, "chosen_by": "counts" if by_counts else "model"}
    best.attrs["rates_when_chosen"] = float(choice.apparent[1]), float(1 - choice.apparent[0])
    return best


def _read(
    idata: Result, prevalence: Prevalence, prob: float, marker: str | None, at: Any, name: Any
) -> tuple[Fitted, int, Array | None]:
    fitted = read_fit(idata, name).at(at, quiet=True).across_folds()
    require_fraction("prob", prob)
    if fitted.adjusted_for:
        raise InputError(
            f"A cut-off's rates depend on {listed(fitted.adjusted_for)}. Give a value for each "
            f"covariate in {option('at')}, or fit without covariates for one cut-off for "
            "everybody."
        )
    return fitted, fitted.marker_index(marker), prevalence_draws(fitted, prevalence)


def _listed_cuts(sample: Sample, given: Any) -> Array:
    several = isinstance(given, list | tuple | range) or getattr(given, "ndim", 0) == 1
    each = list(np.asarray(given) if hasattr(given, "ndim") else given) if several else [given]
    if not each:
        raise InputError("thresholds is empty. List some, or leave it out for every score.")
    returned = "levels" in getattr(given, "attrs", {})  # by operating_point, so positions
    return np.array([read_threshold(sample, one, position=returned) for one in each])


def _aim(asked: dict[str, Any], share: Any) -> Aim:
    asked = {key: value for key, value in asked.items() if value is not None}
    if len(asked) > 1:
        raise InputError(f"A cut-off has one target, but got {listed(asked)}. Keep one.")
    target = next(iter(asked), "youden")
    if target in ("youden", "cost_ratio"):
        return Aim(target, float(cost_slope(share, asked.get(target))))
    if isinstance(asked[target], bool) or asked[target] == 0:
        raise InputError(f"{target} is the least rate to accept: above 0, and at most 1.")
    return Aim(target, require_fraction(target, asked[target], closed=True))


def _caution_if_no_use(sample: Sample, aim: Aim, choice: Choice) -> None:
    fpr, tpr = choice.apparent
    if fpr > 1 - 1e-9:
        caution(
            f"This cut-off of {sample.score_name} calls every control positive, so it is of no "
            "use as a test. No other meets the target as well."
        )
    elif aim.target in ("youden", "cost_ratio"):
        caution_if_useless(sample, fpr, tpr + 1e-12, np.array(aim.value))


def _caution_if_unsupported(fitted: Fitted, marker: int, cuts: Array) -> None:
    caution_if_thin_at_cuts(fitted, marker, cuts)
    if isinstance(fitted.model, ShapeFree):  # the table's own intervals reach the exact bound
        return
    # A class that ends before any of the cuts ends before the first or the last.
    for cut in np.unique([cuts.min(), cuts.max()]):
        fpr, tpr = fitted.curves[marker].at_thresholds(np.array([cut]))
        caution_if_unseen_at(fitted, fitted.record.sample_of(marker), cut, fpr[:, 0], tpr[:, 0])


def _caution_if_misfit(fitted: Fitted, marker: int, table: pd.DataFrame) -> None:
    if len(table) > _MOST_CHECKED:
        caution_about_risk(fitted, marker)
        return
    for specificity, sensitivity in zip(table["specificity"], table["sensitivity"], strict=True):
        caution_at_point(fitted, 1 - specificity, sensitivity, marker)


def _choice_notes(sample: Sample, choice: Choice, row: dict[str, Any], counts: bool) -> list[str]:
    (fpr, tpr), kind = choice.apparent, "counted" if counts else "model's"
    optimism = (
        f"The cut-off was chosen on these data, where the {kind} sensitivity is {tpr:.3f} and the "
        f"specificity {1 - fpr:.3f}. Corrected for the optimism of that choice, expect "
        f"{row['sensitivity_corrected']:.3f} and {row['specificity_corrected']:.3f} in new "
        "subjects."
    )
    notes: list[str] = [Finding(optimism, "optimism")]
    if choice.cuts.size > 1:
        names = ", ".join(map(sample.notation.name, choice.cuts[1:6]))
        notes.append(
            f"It is the most specific of {choice.cuts.size:,} cut-offs that do equally well. The "
            f"next {'is' if choice.cuts.size == 2 else 'are'} {names}."
        )
    return notes


def _attrs(
    rule: str, notes: list[str], prevalence: Prevalence, share: Array | None, prob: float
) -> dict[Any, Any]:
    if notes:
        narrate(" ".join(notes))
    attrs = {"rule": rule, "prob": prob, "notes": notes}
    if share is not None:
        attrs |= prevalence_attrs(prevalence, share)
    return attrs
