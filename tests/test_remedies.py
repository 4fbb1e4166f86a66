"""Every fit that an error, a finding or a caution recommends works on the data that raised it."""

import itertools
import re
from functools import partial

import numpy as np
import pandas as pd
import pymc as pm
import pytest

import roc_models as rm
from roc_models._messages import hushed
from roc_models.models import MODELS
from tests.helpers import SHORT, cautions, fit, quietly, sample, slow

ACCURACY = {"prevalence": 0.5, "sensitivity": 0.9, "specificity": 0.9}
BRIEF = {"draws": 10, "tune": 5, "chains": 1}


def study(size, shift):
    """`shift` gives each case's from a uniform number."""
    rng, sick = np.random.default_rng(0), np.arange(size) // 2 % 2
    table = pd.DataFrame({"sick": sick, "patient": np.arange(size) // 2})
    table["x"] = rng.normal(size=size) + sick * shift(rng.random(size))
    table["y"] = rng.normal(size=size) + sick
    table["gappy"] = table["y"].where(np.arange(size) % 11 > 0)
    table["partly"] = table["sick"].where(np.arange(size) % 5 > 0)
    table["age"], table["weight"] = rng.normal(60, 8, size), rng.uniform(1, 2, size)
    table["first"] = table["sick"].where(np.arange(size) % 2 == 0)
    table["well"], table["age_band"] = np.arange(size) % 8 == 0, table["age"] // 2
    return table.assign(site=np.arange(size) // 4 % 2, twice=2)


PLAIN, LUMPY = study(80, lambda u: 1), study(800, lambda u: 4 * (u < 0.5))
APART = study(80, lambda u: 20)
#: Nine in ten controls and six in ten cases score zero, and the others are alike.
FLOORED = study(480, lambda u: 0)
FLOORED["x"] = np.exp(FLOORED["x"]) * (FLOORED["weight"] < 1.1 + 0.3 * FLOORED["sick"])
#: The second marker follows the first in half of the subjects, and opposes it in the others.
CROSSED = study(400, lambda u: 1).eval(
    "y = (x - sick) * (1 - 2 * site) + sick + (weight - 1.5) / 2"
)
#: The cases of every other cluster are more, and have higher scores.
GROWING = study(800, lambda u: 1).eval("x = x + 2 * sick * site")
GROWING["patient"] = GROWING.eval("site * (index // 64 * 2 + sick) - (1 - site) * (index + 1)")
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
    "spread": {"covariates": "age", "spread": "age"},
    "patients": {"cluster": "patient", "label_by": "cluster"},
    "reference": {"label": None, "reference": "sick", **ACCURACY},
}
#: Like a prior, ``equal_variance`` is kept or left out whatever stands beside it.
PAIRS = [
    f"{one}+{other}"
    for one, other in itertools.combinations(
        [key for key in FEATURES if key != "equal_variance"], 2
    )
    if not FEATURES[one].keys() & FEATURES[other].keys()
]


def call_with(features, table, **keywords):
    call = {"score": "x", "label": "sick", "data": table, "method": None, **keywords}
    for feature in filter(None, features.split("+")):
        call |= FEATURES[feature]
    return call


def changed(remedy, call):
    call = remedy.applied(call)
    scores = call["score"] if remedy.each_marker else [call["score"]]
    return [{**call, "score": score} for score in scores]


def follow(remedy, call, **sampling):
    return [fit(**one, **(sampling or BRIEF)) for one in changed(remedy, call)]


def offered(message, call):
    """The remedies, which must be all the methods that the words name but the one in use."""
    remedies = message._remedies
    named = set(re.findall(r"method='(\w+)'", str(message))) - {call.get("method")}
    if not call.get("method"):  # the first that is named may be the one that `fit` chose
        named -= set(re.findall(r"^(?:Where .*?: )?method='(\w+)'", str(message)))
    assert named <= {remedy.keywords.get("method") for remedy in remedies}, message
    assert all(str(remedy) in str(message) for remedy in remedies)
    return remedies


_OUTCOMES = {}


def refusal(call):
    """The error, or None after a fit with finite numbers. Many remedies lead to the same call."""
    key = repr(sorted({**call, "data": id(call["data"])}.items()))
    if key not in _OUTCOMES:
        try:
            with hushed():
                result = fit(**call, **BRIEF)
        except rm.InputError as error:
            _OUTCOMES[key] = rm.InputError(str(error))._offering(error._remedies)  # with no frames
        else:
            areas = [
                one for name, one in result.posterior.data_vars.items() if name.endswith("auc")
            ]
            assert areas and all(np.isfinite(one).all() for one in areas)
            _OUTCOMES[key] = None
    return _OUTCOMES[key]


def follow_error(call):
    """Whether the call is refused. Each remedy that the error offers must give a result."""
    if (error := refusal(call)) is None:
        return False
    assert error._remedies or re.search("No method|pm.Potential", str(error)), (call.keys(), error)
    for remedy in offered(error, call):
        assert not any(map(refusal, changed(remedy, call))), (str(remedy), error)
    return True


@pytest.mark.slow
@pytest.mark.parametrize("features", ["", *FEATURES])
def test_the_remedies_of_every_method_for_one_feature(features):
    calls = [call_with(features, PLAIN, method=method) for method in (None, *MODELS)]
    assert 0 < sum(map(follow_error, calls)) < len(calls)


@pytest.mark.slow
@pytest.mark.parametrize(("turn", "features"), list(enumerate(PAIRS)))
def test_the_remedies_for_every_pair_of_features(turn, features):
    """What is offered hardly depends on the method that refused, so the methods take turns."""
    methods = np.roll([None, *MODELS], turn).tolist()
    assert any(follow_error(call_with(features, PLAIN, method=method)) for method in methods)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["bootstrap", "spline", "rank"])
def test_the_remedies_for_all_features_at_once(method):
    assert follow_error(call_with("markers+unverified+spread+patients", PLAIN, method=method))


@pytest.mark.parametrize(
    ("keywords", "count"),
    [
        ({"label": "first", "cluster": "patient"}, 2),
        ({"cluster": "age_band", "label_by": "cluster"}, 1),
        slow({"label": None, "healthy": "well", "prevalence": 0.5, **FEATURES["patients"]}, 1),
    ],
    ids=["no two verified rows", "both diagnoses", "partly healthy"],
)
def test_the_remedies_for_the_labels_of_a_cluster(keywords, count):
    call = call_with("", PLAIN, **keywords)
    assert follow_error(call) and len(refusal(call)._remedies) == count


@pytest.mark.parametrize("design", ["cluster", "weights"])
def test_the_methods_that_a_screen_names(design):
    screen = partial(rm.screen, ["x"], "sick", data=PLAIN, cores=1, **FEATURES[design])
    with pytest.raises(rm.InputError, match="cannot honour") as refused:
        quietly(screen, method="spline")
    named = re.findall(r"method='(\w+)'", str(refused.value))[1:]
    assert named and all(quietly(screen, method=one)["auc"].notna().all() for one in named)


@pytest.mark.parametrize(
    ("features", "method", "remedy"),
    [
        ("gaps+covariates", "bootstrap", "method='joint'"),
        ("covariates+weights", "rank", "method='bootstrap'"),
        ("cluster", "spline", "method='bootstrap'"),
        ("unverified+cluster", "spline", "method='bootstrap'"),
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
    error = refusal(call_with("weights", PLAIN, spread="age"))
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
                "rank": ["", "cluster", "covariates", "priors", "by", "counts", "spread"],
                "verification": ["unverified", "unverified+covariates"],
                "joint": ["markers", "gaps", "gaps+unverified", "markers+spread+patients"],
            }.items()
            for features in mixed
        ),
        slow("misfit", LUMPY, "bernstein", "unverified"),
        slow("informative_clusters", GROWING, "rank", "cluster"),
        *(slow("dependence", CROSSED, "joint", one) for one in ("markers", "markers+cluster")),
        *(slow("separation", APART, "bootstrap", one) for one in ("", "cluster", "by")),
    ],
    ids=lambda one: one if isinstance(one, str) else "",
)
def test_a_finding_names_a_fit_that_works(code, table, method, features):
    call = call_with(features, table, method=method)
    findings = rm.diagnose(fit(**call, **SHORT))
    assert any(one._remedies for one in findings if one.code == code)
    for remedy in {str(one): one for found in findings for one in offered(found, call)}.values():
        assert not any(map(refusal, changed(remedy, call)))


def test_a_finding_does_not_recommend_a_model_that_refuses_the_design():
    (finding,) = rm.diagnose(fit(**call_with("weights", APART), draws=500))
    assert finding.code == "separation" and "method=" not in finding


@pytest.mark.slow
def test_a_caution_about_one_of_several_markers_names_a_fit_of_them_all():
    result = fit(**call_with("markers", LUMPY, method="joint"), **SHORT)
    assert "Use method='bootstrap'," in cautions(rm.roc_curve, result, fpr=[0.05, 0.2, 0.4])


def test_the_fit_that_smooths_the_net_benefit():
    call = call_with("", PLAIN, method="bootstrap")
    said = cautions(rm.net_benefit, fit(**call, **BRIEF), prevalence=0.2)
    call["method"] = re.search(r"does not smooth.*? Use method='(\w+)', or", said)[1]
    assert "does not smooth" not in cautions(rm.net_benefit, fit(**call, **BRIEF), prevalence=0.2)


QUESTIONS = {
    "risk": lambda result: rm.disease_probability(result, new=PLAIN[:1], prevalence=0.1),
    "combination": rm.combine_markers,
    "transformation": rm.plot_transformation,
    "densities": rm.plot_densities,
    "likelihood": rm.with_label_likelihood,
}
NO_ANSWER = {("densities", "cluster"), *((one, "markers+weights") for one in QUESTIONS)}


@pytest.mark.parametrize(
    ("question", "features", "method"),
    [
        *((one, "markers+weights", "bootstrap") for one in QUESTIONS if one != "combination"),
        *(slow(one, "markers", "bootstrap") for one in QUESTIONS if one != "combination"),
        *(
            slow(one, features, "bootstrap")
            for one in QUESTIONS
            for features in ("", "cluster", "counts")
            if one != "combination"  # which needs another marker, and not another fit
        ),
        slow("combination", "markers+spread+patients", "joint"),
        slow("transformation", "unverified", "spline"),
        slow("densities", "unverified+priors", "verification"),
    ],
)
def test_a_refused_question_is_answered_by_the_fit_that_it_names(question, features, method):
    call = call_with(features, PLAIN, method=method)
    with pytest.raises(rm.InputError) as refused:
        QUESTIONS[question](fit(**call, **BRIEF))
    remedies = offered(refused.value, call)
    assert bool(remedies) == ((question, features) not in NO_ANSWER)
    for remedy in remedies:
        with hushed():
            assert all(
                QUESTIONS[question](one) is not None for one in follow(remedy, call, **SHORT)
            )
