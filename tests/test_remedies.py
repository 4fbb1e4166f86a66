"""Every fit that an error, a finding or a caution recommends works on the data that raised it."""

import itertools
import re

import numpy as np
import pandas as pd
import pymc as pm
import pytest

import roc_models as rm
from roc_models._messages import hushed
from roc_models.models import MODELS
from tests.helpers import SHORT, cautions, fit, sample, slow

ACCURACY = {"prevalence": 0.5, "sensitivity": 0.9, "specificity": 0.9}
BRIEF = {"draws": 10, "tune": 10, "chains": 1}


def study(size, shift):
    """`shift` gives each case's from a uniform number."""
    rng, sick = np.random.default_rng(0), np.arange(size) // 2 % 2
    table = pd.DataFrame({"sick": sick, "patient": np.arange(size) // 2})
    table["x"] = rng.normal(size=size) + sick * shift(rng.random(size))
    table["y"] = rng.normal(size=size) + sick
    table["gappy"] = table["y"].where(np.arange(size) % 11 > 0)
    table["partly"] = table["sick"].where(np.arange(size) % 5 > 0)
    table["age"], table["weight"] = rng.normal(60, 8, size), rng.uniform(1, 2, size)
    return table.assign(site=np.arange(size) // 4 % 2, twice=2)


PLAIN, LUMPY = study(80, lambda u: 1), study(1200, lambda u: 4 * (u < 0.5))
APART = study(80, lambda u: 20)
FLOORED = study(400, lambda u: 1).assign(x=lambda table: table["x"].clip(1.3))
FEATURES = {
    "markers": {"score": ["x", "y"]},
    "gaps": {"score": ["x", "gappy"]},
    "unverified": {"label": "partly"},
    "covariates": {"covariates": "age"},
    "cluster": {"cluster": "patient"},
    "weights": {"weights": "weight"},
    "counts": {"counts": "twice"},
    "by": {"by": "site"},
    "equal_variance": {"equal_variance": True},
    "priors": {"priors": {"auc": (0.8, 0.1)}},
}


def call_with(features, table, **keywords):
    call = {"score": "x", "label": "sick", "data": table, **keywords}
    for feature in filter(None, features.split("+")):
        call |= FEATURES[feature]
    return call


def follow(remedy, call, **sampling):
    call = remedy.applied(call)
    scores = call["score"] if remedy.each_marker else [call["score"]]
    return [fit(**{**call, "score": score}, **(sampling or BRIEF)) for score in scores]


def offered(message, call):
    """The remedies, which must be all the methods that the words name but the one in use."""
    remedies = message._remedies
    named = set(re.findall(r"method='(\w+)'", str(message))) - {call.get("method")}
    if "method" not in call:  # the first that is named may be the one that `fit` chose
        named -= set(re.findall(r"^(?:Where .*?: )?method='(\w+)'", str(message)))
    assert named <= {remedy.keywords["method"] for remedy in remedies}, message
    assert all(str(remedy) in str(message) for remedy in remedies)
    return remedies


def mixes(most):
    each = (itertools.combinations(FEATURES, count) for count in range(most + 1))
    return ["+".join(mix) for mix in itertools.chain(*each) if mix[:2] != ("markers", "gaps")]


def refusal(call):
    try:
        with hushed():
            fit(**call, **BRIEF)
    except rm.InputError as error:
        return error
    return None


@pytest.mark.slow
@pytest.mark.parametrize("method", [None, *MODELS])
def test_the_remedies_for_every_pair_of_features(method):
    followed = set()
    for features in mixes(2):
        call = call_with(features, PLAIN, **({"method": method} if method else {}))
        if (error := refusal(call)) is None:
            continue
        assert error._remedies or re.search("No method|pm.Potential", str(error)), error
        for remedy in offered(error, call):
            assert all(np.isfinite(rm.summary(one)["mean"]).all() for one in follow(remedy, call))
            followed.add((features, str(remedy)))
    assert len(followed) >= 10


@pytest.mark.parametrize(
    ("features", "method", "remedy"),
    [
        ("markers+covariates", "bootstrap", "method='joint'"),
        ("covariates+weights", "rank", "method='bootstrap' without covariates="),
        ("cluster", "spline", "method='bootstrap'"),
        ("unverified", "bootstrap", "method='spline'"),
        ("equal_variance", "spline", "method='spline' without equal_variance="),
        ("gaps+weights", None, "method='bootstrap' with missing='drop'"),
    ],
)
def test_an_error_names_a_fit_that_works(features, method, remedy):
    call = call_with(features, PLAIN, method=method)
    (found,) = (one for one in refusal(call)._remedies if str(one) == remedy)
    assert all(0.6 < rm.auc(one).mean() < 0.95 for one in follow(found, call))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("builder", "keywords"), [(rm.rank_binormal, {"covariates": "age"}), (rm.rank_spline, {})]
)
def test_a_refused_prior_for_the_area_works_as_a_potential(builder, keywords):
    with pytest.raises(rm.InputError, match="add a pm.Potential"):
        builder("x", "sick", data=PLAIN, **FEATURES["priors"], **keywords)
    with builder("x", "sick", data=PLAIN, **keywords) as model:
        pm.Potential("belief", pm.logp(pm.Normal.dist(0.6, 0.02), model["auc"]))
    assert abs(rm.auc(sample(model, **SHORT)).mean() - 0.6) < 0.05


def test_a_label_for_the_latent_model_works_as_a_reference():
    error = refusal(call_with("", PLAIN, method="latent"))
    assert "reference=" in str(error) and "method='rank'" in map(str, error._remedies)
    result = fit("x", data=PLAIN, method="latent", reference="sick", **ACCURACY, **BRIEF)
    assert np.isfinite(rm.summary(result)["mean"]).all()


def test_where_nothing_works_nothing_is_offered():
    error = refusal(call_with("unverified+weights", PLAIN))
    assert "No method takes these data with weights=" in str(error) and not error._remedies


def test_a_builder_and_an_estimator_advise_too():
    for function in (rm.rank_binormal, rm.classical.profile_mle):
        with pytest.raises(rm.InputError, match="Use rm.fit with method='bootstrap'\\.$"):
            function("x", "sick", data=PLAIN, weights="weight")


@pytest.mark.parametrize(
    ("code", "table", "method", "features"),
    [
        ("misfit", LUMPY, "rank", "equal_variance"),
        ("separation", APART, "bootstrap", "markers"),
        *(
            slow(code, table, method, features)
            for code, table in (("misfit", LUMPY), ("tied_block", FLOORED))
            for method, mixed in {
                "rank": ["", "cluster", "covariates", "priors", "by", "counts"],
                "verification": ["unverified", "unverified+covariates"],
                "joint": ["markers", "gaps", "markers+unverified", "gaps+unverified"],
            }.items()
            for features in mixed
        ),
        slow("misfit", LUMPY, "bernstein", "unverified"),
        *(slow("separation", APART, "bootstrap", one) for one in ("", "cluster", "by")),
    ],
    ids=lambda one: one if isinstance(one, str) else "",
)
def test_a_finding_names_a_fit_that_works(code, table, method, features):
    call = call_with(features, table, method=method)
    findings = rm.diagnose(fit(**call, **SHORT))
    assert next(one for one in findings if one.code == code)._remedies
    for remedy in {str(one): one for found in findings for one in offered(found, call)}.values():
        assert all(np.isfinite(rm.summary(one)["mean"]).all() for one in follow(remedy, call))


def test_a_finding_does_not_recommend_a_model_that_refuses_the_design():
    (finding,) = rm.diagnose(fit(**call_with("weights", APART), draws=500))
    assert finding.code == "separation" and "method=" not in finding


@pytest.mark.slow
def test_a_caution_about_one_of_several_markers_names_a_fit_of_them_all():
    result = fit(**call_with("markers", LUMPY, method="joint"), **SHORT)
    assert "Use method='bootstrap'," in cautions(rm.roc_curve, result, fpr=[0.05, 0.2, 0.4])


QUESTIONS = {
    "risk": lambda result: rm.disease_probability(result, new=PLAIN[:1], prevalence=0.1),
    "combination": rm.combine_markers,
    "transformation": rm.plot_transformation,
    "densities": rm.plot_densities,
    "likelihood": rm.with_label_likelihood,
}


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize("features", ["weights", *map(slow, ("", "markers", "cluster", "counts"))])
def test_a_refused_question_is_answered_by_the_fit_that_it_names(question, features):
    call = call_with(features, PLAIN, method="bootstrap")
    with pytest.raises(rm.InputError) as refused:
        QUESTIONS[question](fit(**call, **BRIEF))
    if "one marker. Fit two" in str(refused.value):
        return
    remedies = offered(refused.value, call)
    assert not (remedies and features == "weights")
    for remedy in remedies:
        with hushed():
            assert all(
                QUESTIONS[question](one) is not None for one in follow(remedy, call, **SHORT)
            )
