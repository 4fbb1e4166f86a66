"""The log likelihood of a cluster, against sums over its labellings of dense normal densities."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import roc_models as rm
from references.mixed_studies import study
from roc_models._compat import arviz, group
from roc_models._messages import hushed
from roc_models.models import describe
from roc_models.models.binormal.correlations import covariances
from roc_models.models.rank.clustered.labellings import MOST_ENUMERATED
from roc_models.results.fitted import Fitted, as_posterior
from roc_models.results.record import Record
from tests.helpers import REACH, SEED, fit

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")

ACCURACY = {"prevalence": (0.4, 0.1), "sensitivity": (0.8, 0.05), "specificity": (0.9, 0.03)}


@hushed()
def invented(sizes, label_by, evidence, markers, repeats=1):
    """A result of one draw, whose parameters and latent values are made up."""
    rng, cluster = np.random.default_rng(SEED), np.repeat(np.arange(len(sizes)), sizes)
    unit = cluster if label_by == "cluster" else np.arange(cluster.size)
    table = pd.DataFrame(rng.normal(size=(cluster.size, 3)), columns=["x", "w", "age"])
    label = np.where((unit % 3 == 2) & (evidence != "every label"), np.nan, unit % 2)
    keywords = {"data": table, "cluster": cluster, "covariates": "age", "spread": "age"}
    if evidence == "reference":
        label, keywords = None, keywords | ACCURACY | {"reference": np.arange(cluster.size) % 3 > 0}
    several = {"correlated": "all"} if markers[1:] else {}
    model = describe("joint" if several else "latent" if label is None else "verification")
    score = markers if several else markers[0]
    spec = model.specify(score, label, label_by=label_by, **keywords, **several)
    shape = (2,) if several else ()
    given = {name: rng.uniform(0.3, 0.7, shape) for name in ("mu", "icc_control", "icc_case")}
    given |= {
        f"{name}_effect": rng.normal(0, 0.3, (*shape, 1)) for name in ("control", "roc", "spread")
    }
    given |= {"sigma": rng.uniform(1.1, 1.5, shape), "disease_effect": [0.5]}
    given |= {"prevalence_at_mean": 0.3, "prevalence": 0.3, "sensitivity": 0.8, "specificity": 0.9}
    given |= {"latent": rng.normal(0.3, 0.6, (*shape, cluster.size)), "effect_correlation_z": 0.6}
    given |= {"dependence": [0.5, -0.3]} if several else {}
    given["effect_dependence"] = rng.normal(0, 0.4, 2 if label_by == "cluster" else 6)
    given["imputed_label"] = np.zeros(spec.sample.unknown_units.size)
    given = {name: np.asarray(one) for name, one in given.items()}
    posterior = as_posterior({}, {}, chain=[0], draw=np.arange(repeats))
    for name, one in given.items():
        dims = ("chain", "draw", *(f"{name}_{k}" for k in range(one.ndim)))
        posterior[name] = dims, np.broadcast_to(one, (1, repeats, *one.shape))
    record = Record(model.method, spec.samples, spec.settings)
    return Fitted(model.variant(spec.sample), record, posterior), given


def by_dense_normals(fitted, given, cluster):
    sample, width = fitted.sample, len(fitted.record.samples)
    rows, one_label = np.flatnonzero(sample.design.cluster == cluster), sample.design.one_label
    age = sample.standard_covariates[rows, 0]
    mu, sigma, control, gain, spread = (
        given[name].reshape(width, 1)
        for name in ("mu", "sigma", "control_effect", "roc_effect", "spread_effect")
    )
    within, between = covariances(fitted.record, given, np)
    risk = np.full(rows.size, 0.3)
    if sample.n_unknown:
        risk = special.expit(
            special.logit(0.3) + 0.5 * (age.mean() + 0 * age if one_label else age)
        )
    before, after = 0.0, 0.0
    for labels in map(np.array, itertools.product([0, 1], repeat=rows.size)):
        if one_label and np.ptp(labels):
            continue
        scale = np.exp(spread * age)
        mean, sd = control * age + scale * labels * (mu + sigma * gain * age), scale * sigma**labels
        marker, row = np.divmod(np.arange(mean.size), rows.size)
        effect = labels[row] * width + marker
        own = within[labels[row][:, None], marker[:, None], marker] * (row[:, None] == row)
        covariance = (between[np.ix_(effect, effect)] + own) * np.outer(sd, sd)
        density = stats.multivariate_normal.pdf(
            given["latent"][..., rows].ravel(), mean.ravel(), covariance
        )
        density *= np.where(labels, risk, 1 - risk)[: 1 if one_label else None].prod()
        positive, seen = (
            np.where(labels, 0.8, 0.1) if sample.has_reference else labels,
            sample.observed[rows],
        )
        before += density
        after += density * np.where(seen == 1, positive, 1 - positive)[seen >= 0].prod()
    return np.log(after / before)


@pytest.mark.parametrize("markers", [["x"], ["x", "w"]])
@pytest.mark.parametrize("evidence", ["unverified", "reference"])
@pytest.mark.parametrize("label_by", ["cluster", "row"])
def test_it_is_the_chance_of_a_clusters_labels(label_by, evidence, markers):
    fitted, given = invented([3, 4, 2, 1, 3, 2, 2], label_by, evidence, markers)
    found = fitted.model.log_likelihood(fitted)[0, 0]
    clusters = np.unique(fitted.sample.design.cluster[fitted.sample.observed >= 0])
    np.testing.assert_array_equal(found[found.dims[0]], clusters)
    expected = [by_dense_normals(fitted, given, one) for one in clusters]
    np.testing.assert_allclose(found, expected, atol=1e-8)


def test_a_large_cluster_is_left_out_with_the_right_weight_on_average():
    fitted, given = invented([MOST_ENUMERATED + 1, 3, 2], "row", "every label", ["x"], 20_000)
    weights = np.exp(-fitted.model.log_likelihood(fitted).values[0, :, 0])
    error = weights.std() / np.sqrt(weights.size)
    exact = np.exp(-by_dense_normals(fitted, given, 0))
    assert abs(weights.mean() - exact) < REACH * error < 0.3 * exact


@pytest.mark.slow
def test_arviz_compares_clustered_fits_and_its_shortcut_matches_a_refit():
    table = study(("clusters",), np.random.default_rng(5), 80)
    table["noise"] = np.random.default_rng(6).normal(size=len(table))
    given = {"data": table, "cluster": "patient", "draws": 500, "chains": 2}
    asked = fit("x", "label", idata_kwargs={"log_likelihood": True}, **given)
    values = group(asked, "log_likelihood")["label"]
    assert values.shape == (2, 500, 80)
    assert group(rm.with_label_likelihood(asked), "log_likelihood")["label"].equals(values)
    noise = rm.with_label_likelihood(fit("noise", "label", **given))
    assert list(arviz().compare({"noise": noise, "x": asked}).index) == ["x", "noise"]

    chances = 1 / np.exp(-values).mean(("chain", "draw")).values
    patient = np.abs(chances - 0.5).argmin()
    rows = table["patient"] == patient
    refit = fit("x", table["label"].mask(rows), label_by="cluster", **given | {"draws": 2000})
    ill = rm.disease_probability(refit).values[rows][0]
    assert abs((ill if table["label"][rows].all() else 1 - ill) - chances[patient]) < 0.05
