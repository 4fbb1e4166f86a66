"""A report's numbers agree with each other, with the command's, and with the library's."""

import re

import numpy as np
import pytest
from matplotlib.figure import Figure

import roc_models as rm
from roc_models.classical._area_covariance import areas_and_covariance
from roc_models.cli.analysis import Run
from roc_models.cli.printing import as_text
from roc_models.reporting import pictures
from roc_models.reporting.analysis import analyse
from roc_models.reporting.request import Request
from tests.helpers import SEED, fit
from tests.reporting.pages import Page, figures, shows

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")

DATA = rm.studies.binormal(0.8, size=(120, 80)).generate(3)[["score", "label"]]
ROW = np.arange(200)
DATA = DATA.assign(
    other=DATA["score"] + np.random.default_rng(0).normal(size=200),
    grade=DATA["score"].round(),
    seen=DATA["label"].where(ROW % 4 > 0),
    psu=ROW % 40,
    site=ROW % 4,
    w=1.5 + ROW % 3,
    age=40 + ROW % 31,
    arm=ROW % 2,
)
DATA = DATA.assign(test=(DATA["score"] > 0.5) * 1, test2=(DATA["other"] > 0.5) * 1)
TABLE = DATA.groupby(["grade", "label"]).size().rename("n").reset_index()
COUNTS = {"score": "grade", "data": TABLE, "counts": "n"}
BOOTSTRAP = {"method": "bootstrap", "draws": 100}
REFERENCE = {"reference": "label", "sensitivity": 0.95, "specificity": 0.95, "prevalence": 0.4}
QUICK = {
    "bootstrap": BOOTSTRAP,
    "bootstrap-counts": BOOTSTRAP | COUNTS,
    "survey": BOOTSTRAP | {"cluster": "psu", "strata": "site", "weights": "w"},
    "bootstrap-by": BOOTSTRAP | {"by": "arm"},
}
SLOW = {
    "rank": {},
    "rank-counts": COUNTS,
    "rank-clusters": {"cluster": "psu"},
    "covariates": {"covariates": "age"},
    "spline-counts": {"method": "spline"} | COUNTS,
    "verification": {"label": "seen"},
    "latent": {"method": "latent", "label": None} | REFERENCE,
    "joint": {"method": "joint", "score": ["score", "other"]},
    "bernstein-counts": {"method": "bernstein"} | COUNTS,
}


def fitted(**keywords):
    usual = {"score": "score", "label": "label", "data": DATA, "chains": 2, "cores": 1}
    keywords = usual | {"draws": 300} | keywords
    return fit(keywords.pop("score"), keywords.pop("label"), **keywords)


@pytest.fixture
def page(tmp_path, monkeypatch):
    """With blank pictures."""
    monkeypatch.setattr(pictures, "draw", lambda *given, **options: Figure())
    monkeypatch.setattr(Figure, "savefig", lambda *given, **options: None)

    def write(result, **keywords):
        rm.report(result, tmp_path / "report.html", **keywords)
        return Page(tmp_path / "report.html")

    return write


def printed(result, **keywords):
    return as_text(Run(analyse(result, Request(**keywords)), 1, [], None), paragraphs=False)


def overlap(one, other):
    return min(one) <= max(other) and min(other) <= max(one)


@pytest.mark.parametrize(
    "name", [*QUICK, *(pytest.param(name, marks=pytest.mark.slow) for name in SLOW)]
)
def test_the_numbers_of_every_models_report_agree(name, page):
    keywords = (QUICK | SLOW)[name]
    result, at = fitted(**keywords), {"age": 60} if "covariates" in keywords else None
    found, level = page(result, at=at, prevalence=0.2), "0" if "by" in keywords else None
    marker = "grade" if "counts" in keywords else "score"
    sentences = re.sub(r"95% (CrI|credible interval \[CrI\]) ", "", found.text)

    area, *further = found.row(marker + " (arm = 0)" * bool(level))
    summary = rm.summary(result, at=at, name=level).iloc[0]
    mean, _, ends, *_ = found.row("AUC: score" if name == "joint" else "AUC")
    assert f"was {area} for {marker}" in sentences and area == f"{mean} ({ends})"
    assert shows(ends, summary["lower"], summary["upper"])
    assert abs(float(mean) - summary["mean"]) < 0.005 + summary["sd"] / 3
    line = next(one for one in printed(result, at=at).splitlines() if one.startswith("auc"))
    assert "{1} ({4} to {5})".format(*line.split()) == area
    if at:
        adjusted = rm.summary(result).loc["auc", ["mean", "lower", "upper"]]
        assert shows(further[0], *adjusted) and f"adjusted for age was {further[0]}" in sentences
    elif further:  # the empirical area, whose interval is about as wide
        widths = [np.ptp(figures(one)[1:]) for one in (area, further[0])]
        assert 0.6 < widths[0] / widths[1] < 1.6

    cells = np.array([found.row(one) for one in ("Test positive", "Test negative", "Total")], int)
    assert (cells[:2].sum(axis=0) == cells[2]).all()
    assert (cells[:, :-1].sum(axis=1) == cells[:, -1]).all()
    assert f"We analysed {cells[2, -1]} " in found.text
    assert list(map(int, found.row("Number"))) == list(cells[2, :-1])

    best = rm.best_cutoff(result, prevalence=0.2, marker=marker, at=at, name=level)
    rates = {"Sensitivity": "sensitivity", "Specificity": "specificity"}
    rates |= {"Positive predictive value": "ppv", "Negative predictive value": "npv"}
    for title, key in rates.items():
        (cell,) = found.row(title)
        assert shows(cell, *best[[key, f"{key}_lower", f"{key}_upper"]]) and cell in sentences
    titles = "Sensitivity", "Specificity", "Positive likelihood ratio", "Negative likelihood ratio"
    tpr, tnr, positive, negative = (figures(found.row(one)[0])[0] for one in titles)
    assert overlap(positive, tpr / (1 - tnr)) and overlap(negative, (1 - tpr) / tnr)
    assert overlap(figures(found.row("Youden's index")[0])[0], tpr + tnr - 1)
    if name.startswith("bootstrap"):
        counted = cells[0, 0] / cells[2, 0], cells[1, 1] / cells[2, 1]
        assert all(low < rate < high for (low, high), rate in zip((tpr, tnr), counted, strict=True))
    for cell in re.findall(r"[−\d.%]+ \([−\d.%]+ to [−\d.%]+\)", found.text):
        centre, lower, upper = figures(cell)
        assert lower[0] <= centre[1] and centre[0] <= upper[1], cell


def test_a_table_of_counts_has_delongs_interval_though_a_model_repeats_its_rows():
    from_table = rm.classical.empirical("grade", "label", data=TABLE, counts="n")
    _, variance = areas_and_covariance([from_table._sample.expanded()])
    assert variance.item() == pytest.approx(from_table.se["auc"] ** 2)


def test_the_bootstraps_exact_figures_are_the_same_with_any_seed():
    areas = [rm.classical.empirical(one, "label", data=DATA).auc for one in ("score", "other")]
    texts = [
        rm.report(fitted(score=["score", "other"], random_seed=seed, **BOOTSTRAP), prevalence=0.1)
        for seed in (SEED, SEED + 1)
    ]
    for text in texts:
        assert f"(AUC) was {areas[0]:.3f} (" in text.results
        assert f"(score - other) was {areas[0] - areas[1]:.3f} (" in text.results
    assert len({text.results.partition("At the cut-off")[2] for text in texts}) == 1


def test_a_legend_gives_the_area_as_the_text_does(ca125):
    plot = pictures.with_estimates(lambda ax: rm.plot_roc(ca125, ax), [["0.7", "0.6", "0.8"]])
    plot(ax=(ax := Figure().subplots()))
    assert ax.get_legend().get_texts()[0].get_text().endswith("AUC 0.7 (95%: 0.6 to 0.8)")


@pytest.mark.parametrize("method", ["bootstrap", None])
def test_a_yes_or_no_test_is_reported_by_its_two_rates(method, page):
    cells = {"counts": [88, 21, 18, 182], "draws": 200, "chains": 2, "cores": 1}
    result = fit([1, 0, 1, 0], [1, 1, 0, 0], method=method, **cells)
    found, text = page(result, prevalence="sample"), printed(result)
    assert "the sensitivity was 80.7% (95% credible interval [CrI] 72.9% to 87.5%)" in found.text
    assert "the positive predictive value was 83.0%" in found.text
    assert "sensitivity 0.807 0.729 0.875" in " ".join(text.split())
    assert not re.search(r"\b(auc|area under)\b", found.text + text, re.IGNORECASE)
    assert found.row("24")[-1] == "The cut-off" and "Not covered" in found.row("12a")[-1]
    with pytest.warns(rm.ROCWarning, match="no cut-off to choose for a target and no partial"):
        assert "80.7%" in rm.report(result, specificity=0.95, fpr=(0, 0.1)).results


def test_yes_or_no_tests_are_compared_by_their_rates():
    text = rm.report(fitted(score=["test", "test2", "score"], **BOOTSTRAP)).results
    gaps = DATA.groupby("label")[["test", "test2"]].mean().diff(axis=1)["test2"]
    for rate, gap in (("sensitivity", -gaps[1]), ("specificity", gaps[0])):
        assert shows(text.partition(f"difference in {rate} (test - test2) was ")[2], gap)
    assert text.count("AUC") == 1

    design = {"cluster": ROW // 2 % 40, "by": "arm"}
    text = rm.report(fitted(score="test", **design, **BOOTSTRAP)).results
    youden = DATA.groupby(["arm", "label"])["test"].mean().unstack().diff(axis=1)[1]
    assert shows(text.partition("(0 - 1) was ")[2], youden[0] - youden[1]) and "AUC" not in text


def test_the_stard_table_says_what_this_report_covers(page):
    result = fitted(**BOOTSTRAP)
    assert "exploratory" in page(result).row("12a")[-1]
    given = page(result, threshold=1)
    assert "it was given" in given.row("12a")[-1] and "Not covered" in given.row("17")[-1]


@pytest.mark.slow
def test_a_report_with_no_cutoff_does_not_claim_one(page):
    found = page(fitted(covariates="age"))
    assert "Not covered" in found.row("12a")[-1] and found.row("24")[-1] == "The curve"
    assert "distribution only" in found.row("23")[-1] and "covariates" in found.row("17")[-1]
    text = rm.report(result := fitted(score="test", covariates="age")).results
    assert "AUC" not in text and "at=" in text
    with pytest.raises(rm.InputError, match="for each covariate in at="):
        rm.precision_recall(result, prevalence=0.1)
    assert rm.precision_recall(result, prevalence=0.1, at={"age": 60})["precision"].max() < 1
    assert "sensitivity at age = 60 was" in rm.report(result, at={"age": 60}).results
