"""The numbers of every model agree with each other and with the data."""

import re

import numpy as np
import pytest

import roc_models as rm
from roc_models._compat import group
from tests.contract.cases import (
    AREA,
    DATA,
    DRAWS,
    LABEL,
    SCORE,
    answering,
    close,
    first,
    given,
    of,
    only,
    refusal,
    refusing,
    within,
)
from tests.helpers import binormal_data, fit
from tests.reporting.pages import shows

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")


def test_summary(case):
    table, areas = rm.summary(case.result, 0.8), first(rm.auc(case.result))
    assert np.isfinite(table[["mean", "median", "sd", "lower", "upper"]]).all(axis=None)
    assert within(table["median"], table["lower"], table["upper"])
    assert table.index[0] in ("auc", "auc[score]")
    row = table.iloc[0]
    close(row[["mean", "sd"]], [areas.mean(), areas.std(ddof=1)])
    close(row[["lower", "upper"]], np.quantile(areas, [0.1, 0.9]), 0.01)
    assert 0.01 < row["sd"] < 0.15 and abs(row["mean"] - AREA) < 2 * row["sd"]


def test_auc(case):
    whole = rm.auc(case.result)
    assert within(whole) and whole.shape[:2] == (2, 100)
    for rate in ("fpr", "tpr"):
        low, high = (rm.auc(case.result, **{rate: part}) for part in [(0, 0.3), (0.3, 1)])
        assert within(low, 0, 0.3) and within(high, 0, 0.7)
        close(low + high, whole, 1e-3)
    close(rm.auc(case.result, fpr=(0, 1), standardize=True), whole, 1e-3)


def test_roc_curve(case):
    curve = rm.roc_curve(case.result, np.linspace(0, 1, 201))
    assert within(curve) and within(curve.diff("fpr"))
    close(curve.sel(fpr=0), 0)
    close(curve.sel(fpr=1), 1)
    close(curve.integrate("fpr"), rm.auc(case.result), 1 / 400)
    close(curve[..., :41].integrate("fpr"), rm.auc(case.result, fpr=(0, 0.2)), 1 / 400)


def test_roc_band(case):
    rates = np.arange(1, 10) / 10
    curve = first(rm.roc_curve(case.result, rates))
    for kind in ("pointwise", "simultaneous", "uniform"):
        band = first(rm.roc_band(case.result, 0.8, kind, rates))
        close(band["mean"], curve.mean(DRAWS))
        assert within(band["lower"], 0, band["upper"]) and within(band["upper"])
        inside = (curve >= band["lower"] - 1e-9) & (curve <= band["upper"] + 1e-9)
        held = inside if kind == "pointwise" else inside.all("fpr")
        assert 0.78 < held.mean(DRAWS).min() < 0.85


def test_operating_point(case):
    curve = rm.roc_curve(case.result, [0.2])[..., 0]
    point = rm.operating_point(case.result, specificity=0.8, prevalence=0.1)
    close(point["sensitivity"], curve)
    close(point["ppv"], 0.1 * curve / (0.1 * curve + 0.9 * 0.2))
    close(point["lr_negative"], (1 - curve) / 0.8)
    specificity = rm.operating_point(case.result, sensitivity=0.7)["specificity"]
    clear = abs(curve - 0.7) > 1e-3
    assert ((specificity > 0.8) == (curve > 0.7)).where(clear, True).all()
    best = rm.operating_point(case.result)
    assert within(best["sensitivity"] + best["specificity"] - 1, curve - 0.2 - 0.02)


@only(answering("threshold"))
def test_thresholds(case):
    at, markers = case.place["at"], case.fitted.curves
    cut = first(rm.operating_point(case.result, specificity=0.8, at=at))["threshold"].median()
    point = first(rm.operating_point(case.result, threshold=[float(cut)] * len(markers), at=at))
    close(point["specificity"].mean(), 0.8, 0.05)
    close(point["sensitivity"].mean(), np.mean(SCORE[LABEL == 1] >= float(cut)), 0.1)


@only(refusing("threshold"))
def test_a_curve_without_thresholds(case):
    assert "threshold" not in rm.operating_point(case.result)
    with pytest.raises(rm.InputError, match=refusal(case.name, "threshold")):
        rm.operating_point(case.result, threshold=0.5)


@only(answering("cutoffs"))
def test_cutoffs(case):
    table = rm.cutoffs(case.result, prevalence=0.1, **case.place)
    seen = DATA[case.keywords["label"] or "label"]
    for column, status in (("tp", 1), ("fp", 0)):
        close(table[column], (SCORE[seen == status, None] >= table.index.values).sum(axis=0))
    assert within(table.filter(regex="sens|spec|ppv")) and within(-np.diff(table["sensitivity"]))
    close(table["sensitivity"], table["tp"] / table["tp"].max(), 0.2)
    assert within(table["sensitivity"][20:-20], *table.filter(like="sensitivity_")[20:-20].values.T)


@only(given("covariates"))
def test_a_cutoff_needs_the_values_of_the_covariates(case):
    with pytest.raises(rm.InputError, match="at="):
        rm.best_cutoff(case.result, marker="score")


@only(answering("best_cutoff"))
def test_best_cutoff(case):
    best, table = (read(case.result, **case.place) for read in (rm.best_cutoff, rm.cutoffs))
    close(best[table.columns].astype(float), table.loc[best["threshold"]])
    by_counts = case.keywords["label"] == "label" and "covariates" not in case.keywords
    merit = table["tp"] - table["fp"] if by_counts else table["youden"]
    assert merit[best["threshold"]] == merit.max() and 0 < best["optimism"] < 0.12


def test_precision_recall(case):
    found = rm.precision_recall(case.result, prevalence=0.2, recall=np.arange(0.5, 200) / 200)
    close(found["precision"].mean("recall"), found["average_precision"], 0.004)
    point = rm.operating_point(case.result, sensitivity=0.7025, prevalence=0.2)
    close(found["precision"].sel(recall=0.7025), point["ppv"], 0.01)


def test_net_benefit(case):
    found = rm.net_benefit(case.result, prevalence=0.2, **case.place).mean(DRAWS)
    assert within(found["net_benefit"], found["treat_all"].clip(0), 0.2)
    at = case.place["at"]
    ideal = first(rm.operating_point(case.result, cost_ratio=4, prevalence=0.2, at=at)).mean()
    ceiling = 0.2 * (ideal["sensitivity"] + ideal["specificity"] - 1)  # each draw's own best
    assert within(found["net_benefit"].sel(threshold_probability=0.2) - ceiling, -0.015, 1e-3)


@only(refusing("compare_markers"))
def test_markers_of_separate_fits_are_not_compared(case):
    with pytest.raises(rm.InputError, match="one fit of several markers"):
        rm.compare_markers(case.result, case.reloaded)


@only(answering("compare_markers"))
def test_compare_markers(case):
    gap = -rm.auc(case.result).diff("marker")
    row = rm.compare_markers(case.result).loc["score - other"]
    close(row[["difference", "sd", "prob_positive"]], [gap.mean(), gap.std(), (gap > 0).mean()])


@only(answering("concordance"))
def test_concordance(case):
    years = DATA["years"].to_numpy()
    right = (SCORE[:, None] > SCORE)[years[:, None] < years]
    close(rm.concordance(case.result).mean(), right.mean(), 0.01)


@only(answering("class_distances"))
def test_class_distances(case):
    """The L1 distance is the length of the path of tpr - fpr, and bounds the others."""
    found = first(rm.class_distances(case.result))
    curve = first(rm.roc_curve(case.result, np.sin(np.linspace(0, np.pi / 2, 801)) ** 2))
    close(found["l1"], np.abs((curve - curve["fpr"]).diff("fpr")).sum("fpr"), 0.02)
    assert within(found["hellinger"] ** 2, found["l1"] ** 2 / 8, found["l1"] / 2)
    for name in ("kl_cases", "kl_controls"):
        assert within(found[name], found["l1"] ** 2 / 2, np.inf)


def test_compare_groups(case):
    other = fit(*binormal_data(50, 50, seed=3), method="bootstrap", draws=100, chains=2)
    fits, marker = {"ours": case.reloaded, "other": other}, "score"
    row = rm.compare_groups(fits, marker=marker).iloc[0]
    areas = first(rm.auc(case.result)), rm.auc(other)
    close(row["difference"], areas[0].mean() - areas[1].mean(), 0.01)


@only(answering("with_label_likelihood"))
def test_with_label_likelihood(case):
    (values,) = group(rm.with_label_likelihood(case.result), "log_likelihood").values()
    seen = DATA.dropna(subset=case.keywords["label"] or case.keywords["reference"])
    points = seen["patient"].nunique() if "cluster" in case.keywords else len(seen)
    assert values.name == ("label" if case.keywords["label"] else "reference")
    assert values.shape[2] == points and values.max() <= 0
    labels = points if case.keywords.get("label_by") == "cluster" else len(seen)
    # A cluster's scores tell more about its labels than one score does.
    best = -0.15 if "cluster" in case.keywords else -0.3
    assert np.log(0.5) < values.mean() * points / labels < best


@only(answering("plot_region"))
def test_plot_region(case):
    estimate = rm.classical.pseudo_mle(SCORE, LABEL)
    (points,) = rm.plot_region(estimate, case.reloaded, marker="score").collections
    close(points.get_offsets()[:, 1], first(case.fitted["b"]).values.ravel())


@only(refusing("plot_region"))
def test_a_model_that_is_not_binormal_has_no_region(case):
    with pytest.raises(rm.InputError, match=refusal(case.name, "plot_region")):
        rm.plot_region(rm.classical.pseudo_mle(SCORE, LABEL), case.result)


@only(answering("combine_markers"))
def test_combine_markers(case):
    found = rm.combine_markers(case.result, margin=0.02)
    best = 0.5 + abs(rm.auc(case.result).mean(("chain", "draw")) - 0.5).max()
    # On new subjects the best marker does as it does here, less the optimism of choosing it.
    assert -0.01 < best - (found["auc"] - found["gain"]).mean() < 0.05
    close(found.attrs["prob_gain_above_margin"], (found["gain"] > 0.02).mean())
    assert within(found["auc"]) and within(found["gain"], -1)
    assert all(found[f"corrected_{key}"].equals(found[key]) for key in ("auc", "gain"))


@only(answering("combination"))
def test_combination(case):
    area = rm.auc(rm.combination(case.result))
    close(area.mean(), rm.combine_markers(case.result)["auc"].mean(), 0.04)


@only(answering("compare_cutoffs"))
def test_compare_cutoffs(case):
    table = rm.compare_cutoffs(case.result, 0.5, at=case.place["at"]).loc["score - other"]
    point = rm.operating_point(case.result, threshold=0.5, at=case.place["at"])
    for rate in ("sensitivity", "specificity"):
        close(table.loc[rate, "difference"], -point[rate].diff("marker").mean(), 0.03)


@only({"rank", "verification", "spline", "bootstrap"})
def test_calibration(case):
    """It is of the subjects, so the model of the curve plays no part."""
    risk = 1 / (1 + np.exp(0.75 - SCORE))
    keywords = {**case.keywords, "score": risk, "method": case.name}
    result = fit(**keywords, data=DATA, draws=100, tune=20, chains=2, cores=1)
    found = rm.calibration(result, prevalence="sample")
    close(found["brier"].mean(), np.mean((risk - LABEL) ** 2), 0.015)


def test_class_areas():
    stage = LABEL + (DATA["other"] > 1) * LABEL
    result = fit(SCORE, stage, classes=[0, 1, 2], draws=100, chains=2)
    found = rm.class_areas(result)
    assert within(found["volume"], 0, found["pairwise"].min("pair"))
    close(rm.auc(result, name="1 or above").mean(), AREA, 0.015)


def test_disease_probability(case):
    chance, label = rm.disease_probability(case.result).values, case.keywords["label"]
    known = DATA[label].notna() if label else np.full(len(DATA), False)
    assert within(chance) and chance.shape == LABEL.shape
    close(chance[known], LABEL[known])
    assert chance[~known & (LABEL == 1)].sum() >= 1.5 * chance[~known & (LABEL == 0)].sum()


def test_report(case):
    text, area = rm.report(case.result), float(first(rm.auc(case.result)).mean())
    assert shows(re.search(r"was ([\d.]+) \(95% credible interval", text.results)[1], area)
    assert case.model.phrase in text.methods and "[" not in text.methods
    assert not re.search(r"\b(nan|None|undefined)\b", text.results + text.methods)


def test_the_log_prior_is_stored_and_leaves_out_the_subjects(case):
    stored = group(case.reloaded, "log_prior")
    # With no step of ours, nothing tells a likelihood's potential from a prior's.
    if case.name in of("bootstrap", "lehmann"):
        assert stored is None
    else:
        assert np.isfinite(stored.to_dataarray()).all() and set(stored.dims) == set(DRAWS)
        assert stored.to_dataarray().sum("variable").std() > 0.01
        assert not {"latent", "mass"} & set(stored)


def test_diagnose(case):
    codes = {finding.code for finding in rm.diagnose(case.result)}
    assert "ess" in codes or rm.summary(case.result)["ess_bulk"].min() >= 400
    assert {"few_subjects", "direction", "looks_like_counts"} <= set(case.model.checks)
    assert not codes & {"few_subjects", "direction", "separation"}
    assert codes <= {*case.model.checks, "ess", "r_hat", "divergences"}


def test_pooled():
    """No model of the table pools anything, so its numbers are tested with the pooling models."""
    assert not answering("pooled")
