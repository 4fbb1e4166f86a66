"""The cases of the contract: every model in the table, and which of them refuses what."""

import functools
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pytest

import roc_models as rm
from roc_models.models import MODELS
from roc_models.posterior.reading import read_fit
from tests.helpers import binormal_data, fit

TABLE = {"lehmann": "examples.lehmann:LEHMANN", **MODELS}
_TEST = {"reference": "label", "sensitivity": 0.95, "specificity": 0.95, "prevalence": 0.5}
#: Keywords, for a model that needs more than a score and a label. "model+" starts a further case.
EXAMPLES = {
    "verification": {"label": "verified"},
    "latent": {"label": None, **_TEST},
    "joint": {"score": ["score", "other"]},
    "bootstrap+paired": {"score": ["score", "other"]},
    "bootstrap+clusters": {"cluster": "patient"},
    "bootstrap+follow-up": {"time": "years", "horizon": 1},
    "bootstrap+adjusted": {"label": "verified", "covariates": "age"},
    "spline+concave": {"label": "verified", "concave": True, "prevalence": 0.5},
    "rank+covariate": {"covariates": "age"},
    "rank+clusters": {"cluster": "patient"},
    "verification+clusters": {"label": "verified", "cluster": "patient", "label_by": "row"},
    "latent+clusters": {"label": None, **_TEST, "cluster": "patient", "label_by": "row"},
    "joint+unverified": {"score": ["score", "other"], "label": "verified"},
    "joint+everything": {
        "score": ["score", "other"],
        "label": "followed",
        "covariates": "age",
        "spread": "age",
        "cluster": "patient",
        "label_by": "cluster",
    },
}
CASES = list({**TABLE, **EXAMPLES})
#: One that takes long to compile, and further mixes of features that the quick cases have.
SLOW = {"lehmann", "bootstrap+clusters", "verification+clusters", "latent+clusters"}
SLOW |= {"bootstrap+follow-up", "bootstrap+adjusted"}


def of(*methods):
    return {name for name in CASES if name.partition("+")[0] in methods}


def given(keyword):
    return {name for name, keywords in EXAMPLES.items() if keyword in keywords}


PAIRED = of("joint") | {"bootstrap+paired"}
ONE_MARKER = set(CASES) - PAIRED
NO_RISKS = {
    "needs true diagnoses": of("latent"),
    "needs predicted risks": set(CASES) - of("latent"),
}
#: For each question, the words of a refusal and the cases that give it. The others must answer.
REFUSALS = {
    "best_cutoff": {"no thresholds": {"lehmann"}},
    "calibration": NO_RISKS,
    "class_areas": {"one fit with classes=": set(CASES)},
    "combination": {
        "has one marker": ONE_MARKER,
        "who was verified": {"joint+unverified", "joint+everything"},
    },
    "compare_cutoffs": {"one fit of several markers": ONE_MARKER},
    "plot_calibration": {"needs predicted risks": set(CASES)},
    "checks.plot_predictive": {
        "needs a binormal or spline fit": of("bootstrap", "lehmann") - given("cluster"),
        "labels of a cluster": given("cluster"),
    },
    "class_distances": {"staircase": of("bootstrap"), "does not give the distances": {"lehmann"}},
    "combine_markers": {
        "has one marker": ONE_MARKER,
        "depends on their values": {"joint+everything"},
    },
    "compare_groups": {"or a dict with a fit of each": set(CASES)},
    "compare_markers": {"one fit of several markers": ONE_MARKER},
    "concordance": {"no follow-up": set(CASES) - given("time")},
    "cutoffs": {"no thresholds": {"lehmann"}},
    "plot_covariate": {"no covariates": set(CASES) - given("covariates")},
    "plot_densities": {"no densities": set(CASES) - of("bernstein")},
    "plot_difference": {"one fit of several markers": ONE_MARKER},
    "plot_horizons": {"no follow-up": set(CASES) - given("time")},
    "plot_forest": {"needs several sites": set(CASES)},
    "plot_region": {"no a and b": of("bootstrap", "spline", "lehmann")},
    "plot_thresholds": {"no thresholds": {"lehmann"}, "in at=": given("covariates")},
    "plot_transformation": {"no transformation": of("bootstrap", "spline", "lehmann")},
    "pooled": {"pools nothing": set(CASES)},
    "screen": {"method": {"latent", "joint", "bernstein", "lehmann"}},
    "studies": {"needs PyMC": {"lehmann"}},
    "threshold": {"no thresholds": {"lehmann"}},
    "with_label_likelihood": {
        "No subject has a label": {"latent"},
        "gives no probability to a subject who is left out": of("bootstrap"),
        "does not predict labels": {"lehmann"},
    },
}

SCORE, LABEL = binormal_data(60, 60, mu=1.5)
DATA = pd.DataFrame(
    {"score": SCORE, "label": LABEL, "other": binormal_data(60, 60, 0.5, seed=1)[0]}
)
DATA["age"] = np.random.default_rng(2).uniform(30, 70, len(DATA))
DATA["patient"] = DATA.index // 2
DATA["verified"] = DATA["label"].where(DATA.index % 4 > 0)
DATA["followed"] = DATA["label"].where(DATA["patient"] % 4 > 0)
DATA["years"] = np.where(LABEL == 1, np.linspace(0, 1, len(DATA)), 2)
AREA = np.mean(SCORE[LABEL == 1, None] > SCORE[LABEL == 0])
DRAWS = ("chain", "draw")


class Case(NamedTuple):
    name: str
    keywords: dict[str, Any]
    result: Any
    reloaded: Any

    @property
    def fitted(self):
        return read_fit(self.result, None)

    @property
    def model(self):
        return self.fitted.model

    @property
    def place(self):
        """One marker, at given values of any covariates."""
        return {"marker": "score", "at": {"age": 50} if "covariates" in self.keywords else None}


def refusal(name, question):
    """The words with which a case must refuse, or None if it must answer."""
    refusals = REFUSALS.get(question, {})
    return next((words for words, names in refusals.items() if name in names), None)


def keywords_of(name):
    return {"score": "score", "label": "label", **EXAMPLES.get(name, {})}


@functools.cache
def fitted_case(name):
    method, keywords = name.partition("+")[0], keywords_of(name)
    result = fit(**keywords, data=DATA, method=method, draws=100, tune=200, chains=2, cores=1)
    with tempfile.TemporaryDirectory() as folder:
        rm.save(result, path := Path(folder, "result.nc"))
        return Case(name, keywords, result, rm.load(path))


def marked(names):
    return [pytest.param(one, marks=[pytest.mark.slow] * (one in SLOW)) for one in names]


def only(names):
    """Runs a test on these cases alone."""
    assert names and set(names) <= set(CASES)
    return pytest.mark.parametrize("case", marked(sorted(names)), indirect=True)


def refusing(question):
    return set().union(*REFUSALS[question].values())


def answering(question):
    return set(CASES) - refusing(question)


def close(one, other, atol=1e-9):
    np.testing.assert_allclose(one, other, rtol=0, atol=atol, equal_nan=False)


def within(values, low=0, high=1):
    return bool(np.all((values >= low - 1e-9) & (values <= high + 1e-9)))


def first(draws):
    return draws.isel(marker=0, drop=True) if "marker" in draws.dims else draws
