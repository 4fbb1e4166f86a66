"""The manual lists every limit, and what memory cannot hold is refused before any work."""

import ast
import inspect
import pkgutil
import re
from pathlib import Path

import numpy as np
import pymc as pm
import pytest

import roc_models as rm
from roc_models._messages import hushed
from roc_models.data import memory
from roc_models.tables import layout, workbook

PACKAGE = Path(rm.__file__).parent
#: Each constant, and how its row of the table begins.
LISTED = {
    "tables.columns:MOST_CATEGORIES": "Categories of a text column",
    "data.labels:_MOST_CODES": "Codes of a label",
    "data.classes:_MOST_CLASSES": "Codes of `classes=`",
    "data.design_columns:_MOST_SUBJECTS": "Subjects that `counts=`",
    "data.study_tables:_MOST_IN_A_CELL": "Subjects in a cell",
    "models.readers.curves:_MOST_CUTS": "Ratings among which",
    "data.subgroups:_MOST_LEVELS": "Levels of `by=`",
    "data.subgroups:_MOST_NAME_BYTES": "Bytes of a level",
    "data.covariate_coding:MOST_LEVELS": "Categories of a covariate",
    "data.factors:MOST_COLUMNS": "Columns that a formula",
    "data.factors:_MOST_DEGREE": "`df` or degree",
    "data.formula:_MOST_CHARACTERS": "Characters of a formula",
    "data.formula:_MOST_TERMS": "Terms of a formula",
    "data.formula:_MOST_CROSSED": "Factors crossed",
    "models.joint.intake:MOST_MARKERS": "Markers of the joint",
    "models.bernstein.priors:_MOST_DEGREE": "`degree` of the Bernstein",
    "models.bernstein.priors:_MOST_KNOTS": "`knots` of the Bernstein",
    "models.bernstein.priors:_MOST_SPLINE_DEGREE": "Its `degree` with knots",
    "models.rank.counts:_MOST_REPEATED": "Subjects of a table of counts",
    "models.spline.description:_MOST_REPEATED": "Subjects of a table of counts",
    "models.rank.counts:_MOST_SCORES": "Distinct scores of a table",
    "results.fitted:MOST_STORED": "Subjects times draws",
    "checks._label_likelihood:_MOST_VALUES": "Labels times draws",
    "models.rank.clustered.labellings:MOST_ENUMERATED": "Rows of a cluster whose",
    "numerics.quadrature:MOST_SUBJECTS": "Subjects of the exact",
    "numerics.quadrature:MOST_STATES": "States that",
    "posterior.cutoffs:_MOST_CHECKED": "Thresholds of `cutoffs`",
    "reporting.checks_section:_MOST_TESTED": "Subjects for whom the report",
    "reporting.results_text:MOST_PAIRS": "Pairs that the report",
    "checks._diagnostics:_MOST_ROWS": "Quantities in",
    "plots.roc:_MOST_CORNERS": "Corners of",
    "plots.saving:_MOST_BANDS": "Bands of an EPS",
    "plots.saving:_MOST_PIXELS": "Pixels of",
    "cli.values:_MOST_DPI": "The command's `--dpi`",
    "cli.files:_MOST_WORKBOOK_ROWS": "Rows of a table",
    "studies._planner:_MOST": "Subjects that `studies.plan`",
    "mcmc.running:_MOST_ROUNDS": "Rounds of draws",
}
#: Constants that limit no request, but tune a sampler, a check, a cache or a message.
TUNING = (
    r".*\.(kernels|sampler)\..*|.*\.(chain|cycles|cutpoints):.*|mcmc\.(?!running).*",
    r".*_(R_HAT|NAMED|INSIDE)",
    r"checks\._bootstrap:_MOST_BLOCKS|checks\._null:_MOST_GROUPS|data\.counts:_MOST_COLUMNS",
    r"models\.joint\.dependence:_MOST_TERMS|models\.rank\.covariate_levels:_MOST_CROSSED",
    r"models\.spline\.(findings:_MOST_EDGES|problem:MOST_DENSITY)|models\.refits:_MOST_TRIED",
    r"models\.bootstrap\.questions:_MOST_REMEMBERED|posterior\.cutoff_choice:_MOST_REPEATS",
)


def constants():
    for path in PACKAGE.rglob("*.py"):
        module = ".".join(path.relative_to(PACKAGE).with_suffix("").parts)
        for line in re.findall(r"^[A-Z_, ]*MOST\w*.*?(?= = |: )", path.read_text("utf-8"), re.M):
            names = (one.id for one in ast.walk(ast.parse(line)) if isinstance(one, ast.Name))
            yield from (f"{module}:{name}" for name in names if "MOST" in name.split("_"))


def test_the_manual_lists_every_limit_at_its_value():
    limits = {one for one in constants() if not re.fullmatch("|".join(TUNING), one)}
    assert limits == set(LISTED)
    page = (Path(__file__).parents[1] / "docs" / "limits.md").read_text("utf-8")
    rows = dict(re.findall(r"^\| (.*?) \| ([\d,]+) \|", page, re.M))
    values = [(start, pkgutil.resolve_name(f"roc_models.{one}")) for one, start in LISTED.items()]
    most_bytes = inspect.signature(rm.read_table).parameters["max_bytes"].default
    values += [
        ("Bytes of a data", most_bytes),
        ("Cells that a sheet", most_bytes / workbook._CELL_BYTES),
        ("Rows in which a file's header", layout.SAMPLE_ROWS),
    ]
    for start, value in values:
        assert [rows[row] for row in rows if row.startswith(start)] == [f"{value:,.0f}"], start
    assert len(rows) == len(dict(values))


LABEL = np.arange(40) % 2
SCORE = np.exp(np.random.default_rng(0).normal(size=40) + LABEL)
GRID, MANY = np.linspace(0.01, 0.99, 200_000), 10**12
DESIGN = rm.studies.binormal(0.8, size=(20, 20))


@hushed()
def fit(**keywords):
    return rm.fit(SCORE, LABEL, progressbar=False, random_seed=1, **keywords)


def with_a_wide_variable():
    with pm.Model():
        rm.rank_binormal(SCORE, LABEL)
        pm.Normal("wide", shape=10**6)
        rm.sample()


@pytest.fixture(scope="module")
def result():
    return fit(method="bootstrap", draws=250)


@pytest.mark.parametrize(
    ("keyword", "call"),
    [
        ("draws", lambda _: fit(method="bootstrap", draws=10**9)),
        ("draws", lambda _: fit(method="bootstrap", draws=10**400)),
        ("draws", lambda _: fit(draws=10**9)),
        ("draws", lambda _: with_a_wide_variable()),
        ("chains", lambda _: fit(draws=1, chains=10**6)),
        ("store_latent", lambda _: fit(draws=10**6, store_latent=True)),
        ("tune", lambda _: fit(tune=MANY, discard_tuned_samples=False)),
        ("fpr", lambda result: rm.roc_curve(result, GRID)),
        ("fpr", lambda result: rm.roc_band(result, fpr=GRID)),
        ("fpr", lambda _: rm.classical.empirical(SCORE, LABEL).band(GRID)),
        ("recall", lambda result: rm.precision_recall(result, prevalence=0.1, recall=GRID)),
        (
            "threshold_probability",
            lambda result: rm.net_benefit(result, prevalence=0.1, threshold_probability=GRID),
        ),
        ("new", lambda _: rm.disease_probability(fit(), new=np.ones(10**6), prevalence=0.1)),
        ("resamples", lambda _: rm.classical.labroc(SCORE, LABEL, resamples=MANY)),
        (
            "resamples",
            lambda _: rm.classical.empirical(SCORE, LABEL, interval="studentised", resamples=MANY),
        ),
        ("resamples", lambda _: rm.checks.binormality(SCORE, LABEL, resamples=MANY)),
        ("points", lambda _: rm.classical.roc_glm(SCORE, LABEL, points=MANY)),
        ("samples", lambda _: rm.studies.run(DESIGN, samples=MANY)),
        ("size", lambda _: rm.studies.run(DESIGN.resized(MANY), progressbar=False)),
        ("draws", lambda _: rm.studies.bayesian("rank", draws=MANY)),
    ],
)
def test_what_memory_cannot_hold_is_refused_by_its_keyword(keyword, call, result, monkeypatch):
    monkeypatch.setattr(memory, "_memory", lambda: 10**9)
    with hushed(), pytest.raises(rm.InputError, match="memory, and .* 1,000 MB") as refusal:
        call(result)
    assert f"{keyword}=" in str(refusal.value)


def test_a_saved_result_that_memory_cannot_hold_is_not_read(result, tmp_path, monkeypatch):
    rm.save(result, tmp_path / "fit.nc")
    monkeypatch.setattr(memory, "_memory", lambda: 1000)
    with pytest.raises(rm.InputError, match="memory"):
        rm.load(tmp_path / "fit.nc")


def test_a_containers_share_is_heeded(tmp_path, monkeypatch):
    (tmp_path / "unlimited").write_text("max\n")
    (tmp_path / "share").write_text("5000000\n")
    shares = [tmp_path / name for name in ("absent", "unlimited", "share")]
    monkeypatch.setattr(memory, "_CONTAINER_SHARES", shares)
    assert memory.room_for(1000) == 5000
