"""Every model in the table, through everything that reads or runs a model."""

import html
import inspect
import json
import pkgutil
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import roc_models as rm
from roc_models._compat import arviz, group
from roc_models.cli import main
from roc_models.models import MODELS, describe
from roc_models.posterior.reading import read_fit
from roc_models.results.abilities import (
    Binormal,
    CombinesMarkers,
    Densities,
    Empirical,
    LabelChances,
    Transforms,
)
from roc_models.results.description import INTAKE, Description
from roc_models.results.drawing import BareRun, Screens
from tests.helpers import SEED, binormal_data, fit
from tests.interface import names
from tests.reporting.pages import shows

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")

TABLE = {"lehmann": "examples.lehmann:LEHMANN", **MODELS}
#: Keywords, for a model that needs more than a score and a label. "model+" starts a further case.
EXAMPLES = {
    "verification": {"label": "verified"},
    "latent": {
        "label": None,
        "reference": "label",
        "sensitivity": 0.95,
        "specificity": 0.95,
        "prevalence": 0.5,
    },
    "bootstrap+paired": {"score": ["score", "other"]},
    "spline+concave": {"label": "verified", "concave": True, "prevalence": 0.5},
    "joint": {"score": ["score", "other"]},
    "joint+unverified": {"score": ["score", "other"], "label": "verified"},
    "rank+covariate": {"covariates": "age"},
}
#: Cases that take long to compile.
SLOW = {"lehmann"}
#: A keyword's flag, where it is not the keyword itself.
FLAGS = {
    "prevalence": "cohort-prevalence",
    "sensitivity": "reference-sensitivity",
    "specificity": "reference-specificity",
}

SCORE, LABEL = binormal_data(60, 60, mu=1.5)
DATA = pd.DataFrame(
    {"score": SCORE, "label": LABEL, "other": binormal_data(60, 60, 0.5, seed=1)[0]}
)
DATA["age"] = np.random.default_rng(2).uniform(30, 70, len(DATA))
DATA["verified"] = DATA["label"].where(DATA.index % 4 > 0)
AREA = np.mean(SCORE[LABEL == 1, None] > SCORE[LABEL == 0])
DRAWS = ("chain", "draw")
PUBLIC = dict(names())
#: The public functions that take a result.
READERS = [name for name, takes in PUBLIC.items() if takes and takes[0].endswith(" idata")]
READERS.remove("save")  # which every case is put through


class Case(NamedTuple):
    model: Description
    keywords: dict[str, Any]
    result: Any
    reloaded: Any

    @property
    def fitted(self):
        return read_fit(self.result, None)


@pytest.fixture(scope="module", autouse=True)
def _with_the_example():
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(MODELS, "lehmann", TABLE["lehmann"])
        yield


def keywords_of(name):
    return {"score": "score", "label": "label", **EXAMPLES.get(name, {})}


@pytest.fixture(
    scope="module",
    params=[pytest.param(n, marks=[pytest.mark.slow] * (n in SLOW)) for n in {**TABLE, **EXAMPLES}],
)
def case(request, tmp_path_factory):
    method, keywords = request.param.partition("+")[0], keywords_of(request.param)
    result = fit(**keywords, data=DATA, method=method, draws=100, tune=200, chains=2, cores=1)
    path = str(tmp_path_factory.mktemp(method) / "result.nc")
    result.to_netcdf(path)
    return Case(describe(method), keywords, result, arviz().from_netcdf(path))


def close(one, other, atol=1e-9):
    np.testing.assert_allclose(one, other, rtol=0, atol=atol, equal_nan=False)


def within(values, low=0, high=1):
    return bool(np.all((values >= low - 1e-9) & (values <= high + 1e-9)))


def first(draws):
    return draws.isel(marker=0, drop=True) if "marker" in draws.dims else draws


#: When a function may refuse. Those that are not here must work for every model.
NEEDS = {
    "combine_markers": lambda fitted: isinstance(fitted.model, CombinesMarkers),
    "compare_groups": lambda fitted: False,  # which takes several fits, as in its test below
    "with_label_likelihood": lambda one: (
        isinstance(one.model, LabelChances) and (one.sample.status >= 0).any()
    ),
    "compare_markers": lambda fitted: fitted.record.paired,
    "plot_difference": lambda fitted: fitted.record.paired,
    "plot_covariate": lambda fitted: fitted.sample.covariates,
    "plot_thresholds": lambda fitted: fitted.curves[0].has_thresholds,
    "cutoffs": lambda fitted: fitted.adjusted_for or fitted.curves[0].has_thresholds,
    "best_cutoff": lambda fitted: fitted.adjusted_for or fitted.curves[0].has_thresholds,
    "plot_transformation": lambda fitted: isinstance(fitted.margins[0].model, Transforms),
    "plot_densities": lambda fitted: isinstance(fitted.model, Densities),
    "checks.plot_predictive": lambda one: (
        isinstance(one.model, LabelChances) and one.sample.both_observed
    ),
}
#: Those that read one marker, at given values of any covariates.
AT_ONE_PLACE = {"cutoffs", "best_cutoff", "net_benefit", "plot_net_benefit"}
AT_A_PREVALENCE = {"precision_recall", "plot_precision_recall", "net_benefit", "plot_net_benefit"}


def one_place(case):
    return {"marker": "score", "at": {"age": 50} if "covariates" in case.keywords else None}


def numbers_in(answer):
    if hasattr(answer, "savefig"):
        return [line for ax in answer.axes for line in numbers_in(ax)]
    if isinstance(answer, pd.Series):
        return list(answer)
    if isinstance(answer, xr.Dataset):
        return [one.values for one in answer.data_vars.values()]
    if isinstance(answer, xr.DataArray | pd.DataFrame):
        return [answer.values]
    if group(answer, "log_likelihood") is not None:
        return numbers_in(group(answer, "log_likelihood"))
    if hasattr(answer, "methods"):
        return [answer.results, answer.methods]
    if hasattr(answer, "findings"):
        return [list(answer.findings), list(answer.notes), answer.uncertainty_removed]
    return [line.get_xydata() for line in answer.lines]


@pytest.mark.parametrize("name", READERS)
def test_works_or_refuses_and_is_the_same_after_reloading(case, name):
    function = pkgutil.resolve_name(f"roc_models:{name}")
    options = {"marker": "score"} if name == "plot_thresholds" else {}
    options |= one_place(case) if name in AT_ONE_PLACE else {}
    options |= {"prevalence": 0.2} if name in AT_A_PREVALENCE else {}
    if name in NEEDS and not NEEDS[name](case.fitted):
        with pytest.raises(rm.InputError):
            function(case.result, **options)
        return
    answer = function(case.result, **options)
    np.testing.assert_equal(numbers_in(function(case.reloaded, **options)), numbers_in(answer))
    if "plot_" in name:
        ax = answer.axes[-1] if name == "plot_diagnostics" else answer
        assert ax.get_xlabel() and ax.get_ylabel()
        assert any(len(line) > 2 and np.isfinite(line).all() for line in numbers_in(answer))
    else:
        assert f"test_{name}" in globals(), "a summary function needs a test of its numbers here"


def test_the_readers_are_found():
    assert {"summary", "auc", "plot_roc", *NEEDS} <= set(READERS)
    plots = {name for name in PUBLIC if "plot_" in name}
    assert plots - set(READERS) == {
        "plot_verification_sensitivity",
        "plot_region",
    }  # not given first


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


def test_thresholds(case):
    at, markers = ({"age": 50} if "covariates" in case.keywords else None), case.fitted.curves
    if not case.fitted.at(at).curves[0].has_thresholds:
        assert "threshold" not in rm.operating_point(case.result)
        with pytest.raises(rm.InputError, match="no thresholds"):
            rm.operating_point(case.result, threshold=0.5)
        return
    cut = first(rm.operating_point(case.result, specificity=0.8, at=at))["threshold"].median()
    point = first(rm.operating_point(case.result, threshold=[float(cut)] * len(markers), at=at))
    close(point["specificity"].mean(), 0.8, 0.05)
    close(point["sensitivity"].mean(), np.mean(SCORE[LABEL == 1] >= float(cut)), 0.1)


def test_cutoffs(case):
    if not NEEDS["cutoffs"](case.fitted):
        return
    table = rm.cutoffs(case.result, prevalence=0.1, **one_place(case))
    seen = DATA[case.keywords["label"] or "label"]
    for column, status in (("tp", 1), ("fp", 0)):
        close(table[column], (SCORE[seen == status, None] >= table.index.values).sum(axis=0))
    assert within(table.filter(regex="sens|spec|ppv")) and within(-np.diff(table["sensitivity"]))
    close(table["sensitivity"], table["tp"] / table["tp"].max(), 0.2)
    assert within(table["sensitivity"][20:-20], *table.filter(like="sensitivity_")[20:-20].values.T)


def test_best_cutoff(case):
    if case.fitted.adjusted_for:
        with pytest.raises(rm.InputError, match="at="):
            rm.best_cutoff(case.result)
    if not NEEDS["best_cutoff"](case.fitted):
        return
    best, table = (read(case.result, **one_place(case)) for read in (rm.best_cutoff, rm.cutoffs))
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
    found = rm.net_benefit(case.result, prevalence=0.2, **one_place(case)).mean(DRAWS)
    assert within(found["net_benefit"], found["treat_all"].clip(0), 0.2)
    at = one_place(case)["at"]
    ideal = first(rm.operating_point(case.result, cost_ratio=4, prevalence=0.2, at=at)).mean()
    ceiling = 0.2 * (ideal["sensitivity"] + ideal["specificity"] - 1)  # each draw's own best
    assert within(found["net_benefit"].sel(threshold_probability=0.2) - ceiling, -0.015, 1e-3)


def test_compare_markers(case):
    if not case.fitted.record.paired:
        with pytest.raises(rm.InputError, match="one fit of several markers"):
            rm.compare_markers(case.result, case.reloaded)
        return
    gap = -rm.auc(case.result).diff("marker")
    row = rm.compare_markers(case.result).loc["score - other"]
    close(row[["difference", "sd", "prob_positive"]], [gap.mean(), gap.std(), (gap > 0).mean()])


def test_compare_groups(case):
    other = fit(*binormal_data(50, 50, seed=3), method="bootstrap", draws=100, chains=2)
    fits, marker = {"ours": case.reloaded, "other": other}, "score"
    row = rm.compare_groups(fits, marker=marker).iloc[0]
    areas = first(rm.auc(case.result)), rm.auc(other)
    close(row["difference"], areas[0].mean() - areas[1].mean(), 0.01)


def test_with_label_likelihood(case):
    if NEEDS["with_label_likelihood"](case.fitted):
        (values,) = group(rm.with_label_likelihood(case.result), "log_likelihood").values()
        assert values.name == "label" and values.shape[2] == DATA[case.keywords["label"]].count()
        assert values.max() <= 0 and np.log(0.5) < values.mean() < -0.3


def test_plot_region(case):
    estimate = rm.classical.pseudo_mle(SCORE, LABEL)
    if not isinstance(case.model, Binormal):
        with pytest.raises(rm.InputError, match="no a and b"):
            rm.plot_region(estimate, case.result)
        return
    (points,) = rm.plot_region(estimate, case.reloaded, marker="score").collections
    close(points.get_offsets()[:, 1], first(case.fitted["b"]).values.ravel())


def test_combine_markers(case):
    if NEEDS["combine_markers"](case.fitted):
        found = rm.combine_markers(case.result, margin=0.02)
        best = 0.5 + abs(rm.auc(case.result).mean(("chain", "draw")) - 0.5).max()
        # On new subjects the best marker does as it does here, less the optimism of choosing it.
        assert -0.01 < best - (found["auc"] - found["gain"]).mean() < 0.05
        close(found.attrs["prob_gain_above_margin"], (found["gain"] > 0.02).mean())
        assert within(found["auc"]) and within(found["gain"], -1)
        assert all(found[f"corrected_{key}"].equals(found[key]) for key in ("auc", "gain"))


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
    assert (stored is None) == (isinstance(case.model, Empirical) or case.model.method == "lehmann")
    if stored is not None:
        assert np.isfinite(stored.to_dataarray()).all() and set(stored.dims) == set(DRAWS)
        assert stored.to_dataarray().sum("variable").std() > 0.01
        assert not {"latent", "mass"} & set(stored)


def test_diagnose(case):
    codes = {finding.code for finding in rm.diagnose(case.result)}
    assert "ess" in codes or rm.summary(case.result)["ess_bulk"].min() >= 400
    assert {"few_subjects", "direction", "looks_like_counts"} <= set(case.model.checks)
    assert not codes & {"few_subjects", "direction", "separation"}
    assert codes <= {*case.model.checks, "ess", "r_hat", "divergences"}


@pytest.mark.parametrize("method", TABLE)
def test_a_builder_takes_the_keywords_of_its_description(method):
    model = describe(method)
    taken = inspect.signature(pkgutil.resolve_name(model.builder)).parameters
    own = {key for key, one in taken.items() if one.kind is one.KEYWORD_ONLY}
    any_other = any(one.kind is one.VAR_KEYWORD for one in taken.values())
    passed_on = (*INTAKE, *model.designs) if any_other else ()
    assert model.method == method and {*own, *passed_on} == {*model.keywords, "name"}
    for key, one in inspect.signature(model.specify).parameters.items():
        if one.kind is one.KEYWORD_ONLY and taken[key].default is not one.empty:
            assert taken[key].default == one.default, key


@pytest.mark.parametrize("method", TABLE)
def test_screen(method):
    def screen():
        label, options = keywords_of(method)["label"] or "label", {"cores": 1, "progressbar": False}
        return rm.screen(["score"], label, data=DATA, method=method, random_seed=SEED, **options)

    if not isinstance(describe(method), Screens):
        with pytest.raises(rm.InputError, match="method"):
            screen()
        return
    row = screen().loc["score"]
    assert row["error"] == "" and row["lower"] < row["auc"] < row["upper"]
    assert 0.01 < row["sd"] < 0.15 and abs(row["auc"] - AREA) < 2 * row["sd"]


@pytest.mark.parametrize("method", TABLE)
def test_studies(method):
    several = isinstance(keywords_of(method)["score"], list)
    design = (rm.studies.paired if several else rm.studies.binormal)(size=(80, 80))

    def study():
        keywords = {k: v for k, v in keywords_of(method).items() if k not in ("score", "label")}
        estimator = rm.studies.bayesian(method, draws=40, **keywords)
        options = {"samples": 2, "random_seed": SEED, "cores": 1, "progressbar": False}
        return rm.studies.run(design, estimator, **options)

    if not isinstance(describe(method), BareRun):
        with pytest.raises(rm.InputError, match="needs PyMC"):
            study()
        return
    row = study().loc[method].filter(regex="^auc", axis=0).iloc[0]
    assert row["failed"] == 0 and abs(row["bias"]) < 0.13 and (several or 0 < row["iae"] < 0.2)
    assert 0.05 < row["length"] < 0.4


@pytest.mark.slow
def test_command(case, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    DATA.to_csv("data.csv", index=False)
    words = f"fit data.csv --method {case.model.method} --seed {SEED} --draws 100 --json".split()
    for key, given in case.keywords.items():
        for one in np.ravel([] if given is None else given):
            words += ["--" + FLAGS.get(key, key).replace("_", "-")]
            words += [] if given is True else [str(one)]
    assert main([*words, "--save", "fit.nc", "--report", "fit.html"]) == 0
    printed, saved = json.loads(capsys.readouterr().out), arviz().from_netcdf("fit.nc")
    area = float(first(rm.auc(saved)).mean())
    close(area, first(rm.auc(case.result)).mean(), 0.04)
    assert printed["method"] == case.model.method and f"{area:.12f}"[:9] in json.dumps(printed)
    page = html.unescape(Path("fit.html").read_text(encoding="utf-8"))
    assert case.model.title in page and case.model.phrase in page and f"{area:.3f}" in page
    assert "data:image/png" in page and not re.search(r">\s*(nan|None)\s*<", page)
