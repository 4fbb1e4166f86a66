"""Each check runs in every mix of features, keeps quiet on a right model, and sees a wrong one."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from references.mixed_studies import FEATURES, call_for, study
from roc_models._messages import hushed
from roc_models.models import describe
from roc_models.posterior.diagnosis import model_findings
from roc_models.posterior.reading import read_fit
from tests.helpers import SEED, fit, slow

ONE_MARKER = FEATURES[1:]


@hushed()
def bare(table, features, draws=200, **more):
    method, score, label, keywords = call_for(features)
    model = describe(more.pop("method", method))
    spec = model.specify(score, more.pop("label", label), data=table, **keywords | more)
    return model.run(spec, np.random.default_rng(SEED), draws).fitted


def raises(fitted, code):
    return any(fitted.model.checks[code](fitted))


def simulated(features, patients, number=0):
    return study(features, np.random.default_rng([SEED, number]), patients)


@pytest.mark.parametrize(
    ("features", "label_by"),
    [(FEATURES, "cluster"), slow(FEATURES, "row"), slow(("clusters", "reference"), "cluster")],
)
def test_every_check_runs_and_the_prevalence_is_explained(features, label_by):
    fitted = bare(simulated(features, 60), features, 100, label_by=label_by)
    assert not [note for note in model_findings(fitted)[1] if "Not checked" in note]
    notes = " ".join(note for write in fitted.model.notes for note in write(fitted))
    assert ("its interval is too narrow" in notes) == (label_by == "row")
    assert ("share of clusters" in notes) == (label_by == "cluster")


@pytest.mark.slow
@pytest.mark.parametrize("label_by", ["cluster", "row"])
def test_labels_that_are_drawn_again_have_the_chances_of_those_that_were_stored(label_by):
    given = {"covariates": "age", "cluster": "patient", "label_by": label_by, "chains": 2}
    result = fit("x", "label", data=simulated(ONE_MARKER, 100), draws=400, tune=200, **given)
    stored = read_fit(result, None)
    lacking = replace(stored, posterior=stored.posterior.drop_vars(["latent", "imputed_label"]))
    rows = np.flatnonzero(stored.sample.status < 0)
    first, again = (one.model.disease_chance(one, rows) for one in (stored, lacking))
    error = np.sqrt(np.mean(first * (1 - first)) * (1 / 800 + 1 / 400))
    assert np.sqrt(np.mean((first - again) ** 2)) < 2.5 * error < first.std() / 2


@pytest.mark.slow
def test_large_clusters_raise_no_false_alarms_about_covariates():
    """Taken as independent, these rows raise each alarm in most samples."""
    features, found = ("covariates", "clusters"), []
    for number in range(12):
        rng = np.random.default_rng([SEED, number])
        patients = pd.DataFrame(rng.normal(size=(60, 3)), columns=["age", "bmi", "effect"])
        patients = patients.assign(patient=np.arange(60), label=np.arange(60) % 2)
        table = patients.loc[patients.index.repeat(15)].reset_index(drop=True)
        table["x"] = table.eval("label + age / 2 + effect") + 0.3 * rng.normal(size=len(table))
        fitted = bare(table, features, 50, covariates=["age", "bmi"])
        found += [raises(fitted, f"covariate_{one}") for one in ("shape", "interaction", "spread")]
    assert sum(found) <= 3


def bent(table):
    return table.assign(x=table["x"] + 0.6 * table["age"] ** 2)


def widened(table):
    return table.assign(x=table["x"] * np.exp(0.5 * table["age"]))


def two_kinds_of_case(table):
    ill = table["label"] == 1
    return table.assign(x=table["x"] + ill * np.where(table["patient"] % 2, 5, -1.4))


def by_size(table):
    size = table.groupby("patient")["x"].transform("size")
    return table.assign(x=table["x"] + (table["label"] == 1) * 0.7 * (size - 3))


def crossed(table):
    noise = np.random.default_rng(0).normal(0, 0.3, len(table))
    own = table["x"] - 0.8 * table["age"]
    return table.assign(w=np.abs(own) + noise + table["label"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("features", "spoil", "code"),
    [
        (ONE_MARKER, bent, "covariate_shape"),
        (ONE_MARKER, widened, "covariate_spread"),
        (ONE_MARKER, two_kinds_of_case, "misfit"),
        (FEATURES, by_size, "informative_clusters"),
        (FEATURES, crossed, "dependence"),
    ],
)
def test_a_wrong_assumption_is_found_with_clusters_and_unverified_labels(features, spoil, code):
    table = spoil(simulated(features[:-1], 600))
    table["label"] = table["label"].mask(table["patient"] % 5 == 0)
    assert raises(bare(table, features, 100), code)


@pytest.mark.slow
@pytest.mark.parametrize("features", [("covariates", "clusters"), ("markers", "clusters")])
def test_a_healthy_sample_that_is_unlike_the_controls_is_found(features):
    table = simulated(features, 900)
    table["well"] = (table["label"] == 0) & (table["patient"] % 3 > 0)
    table["x"] *= np.where(table["well"], 4, 1)
    method = "joint" if "markers" in features else "latent"
    given = {"method": method, "label": None, "healthy": "well", "prevalence": (0.5, 0.02)}
    assert raises(bare(table, features, 100, **given), "healthy_misfit")
