"""A user's curve, from given draws of the parameters, with nothing compiled."""

import numpy as np
import pymc as pm
import pytest
import xarray as xr
from scipy import integrate, stats

import roc_models as rm
from roc_models._compat import make_result
from roc_models._messages import hushed
from roc_models.graph.deterministics import uncompiled
from roc_models.graph.scope import find_records
from roc_models.posterior.reading import read_fit
from tests.helpers import binormal_data, slow

SCORE, CASE = binormal_data(20, 20)


def result_of(model, **draws):
    """As sampling would return it, had it drawn these."""
    compute = uncompiled([model[name] for name in draws], model.deterministics)
    rows = [compute(*one) for one in zip(*draws.values(), strict=True)] or [compute()]
    found = dict(
        zip((one.name for one in model.deterministics), zip(*rows, strict=True), strict=True)
    )
    posterior = xr.Dataset(
        {
            name: (["chain", "draw", *(f"{name}_{k}" for k in range(np.ndim(one[0])))], [one])
            for name, one in found.items()
        },
        {"chain": [0], "draw": range(len(rows))},
    )
    constants = xr.merge(record.to_dataset() for record in find_records(model))
    return make_result({"posterior": posterior, "constant_data": constants})


@pytest.fixture(scope="module")
def both(pancreas, ca125):
    """The rank model's draws, and the same draws as those of a user's binormal model."""
    rank = ca125.isel(chain=[0], draw=slice(100), missing_dims="ignore")
    case, fitted = pancreas["status"].to_numpy(), read_fit(rank, None)
    with pm.Model() as model:
        mu, sigma = pm.Normal("mu"), pm.LogNormal("sigma")
        latent = pm.Normal.dist(mu * case, sigma**case)
        rm.RankLikelihood("x", latent, observed="ca125", data=pancreas, bins=200)
        rm.latent_roc(pm.Normal.dist(), pm.Normal.dist(mu, sigma), label="status", data=pancreas)
    groups = np.arange(1, fitted.sample.group_scores.size)
    cuts = fitted.model.transformation(fitted).of_groups(groups)
    return rank, result_of(model, mu=fitted.draws("mu"), sigma=fitted.draws("sigma"), x_cuts=cuts)


@pytest.mark.parametrize(
    "ask",
    [
        rm.auc,
        rm.roc_curve,
        lambda one: rm.auc(one, fpr=(0, 0.2)),
        lambda one: rm.auc(one, tpr=(0.8, 1)),
        lambda one: rm.operating_point(one, threshold=35).to_dataarray(),
        lambda one: rm.operating_point(one, specificity=0.9).to_dataarray(),
        lambda one: rm.operating_point(one, sensitivity=0.7).to_dataarray(),
        lambda one: rm.operating_point(one)["threshold"].median(),
        lambda one: rm.class_distances(one).to_dataarray(),
        lambda one: rm.disease_probability(one, new=[9.05, 50.5], prevalence=0.3),
    ],
)
@hushed()
def test_normal_classes_read_as_the_rank_model_does(both, ask):
    rank, own = map(ask, both)
    np.testing.assert_allclose(own, rank, rtol=1e-4, atol=1e-4)


def test_the_labels_likelihood_is_comparable(both):
    rank, own = (rm.with_label_likelihood(one).log_likelihood["label"] for one in both)
    assert own.dims == rank.dims
    assert own.sum("subject").mean() == pytest.approx(rank.sum("subject").mean(), abs=1)


@pytest.mark.slow
@hushed()
def test_it_is_saved_plotted_and_reported(both, tmp_path):
    rm.save(both[1], tmp_path / "own.nc")
    again = rm.load(tmp_path / "own.nc")
    assert rm.summary(again).equals(rm.summary(both[1]))
    for plot in (rm.plot_roc, rm.plot_thresholds, rm.plot_transformation):
        assert np.isfinite(plot(again).lines[0].get_ydata()).all()
    text = rm.report(again, tmp_path / "own.html", threshold=35)
    assert "latent model of our own" in text.methods and "Hoff" in text.references[0]


def mixed(*parts):
    """What is needed of a SciPy mixture."""
    return {
        key: lambda x, k=key: sum(w * getattr(one, k)(x) for w, one in parts)
        for key in ("pdf", "sf")
    }


PAIRS = {
    "two humps": (
        lambda: (pm.Normal.dist(), pm.NormalMixture.dist([0.5, 0.5], [0, 4], [1, 0.7])),
        mixed((1, stats.norm())),
        mixed((0.5, stats.norm()), (0.5, stats.norm(4, 0.7))),
        (-12, 14),
    ),
    "heavy tails": (
        lambda: (pm.StudentT.dist(3), pm.StudentT.dist(3, mu=2, sigma=0.5)),
        mixed((1, stats.t(3))),
        mixed((1, stats.t(3, 2, 0.5))),
        (-900, 900),
    ),
    "skewed": (
        lambda: (pm.Gamma.dist(2, 1), pm.Gamma.dist(4, 0.8)),
        mixed((1, stats.gamma(2))),
        mixed((1, stats.gamma(4, scale=1.25))),
        (0, 80),
    ),
}


@pytest.mark.parametrize("name", ["two humps", slow("heavy tails"), slow("skewed")])
def test_any_two_distributions_match_numerical_integration(name):
    pair, controls, cases, ends = PAIRS[name]
    with pm.Model() as model:
        rm.latent_roc(*pair())
    result, f, g = result_of(model), controls["pdf"], cases["pdf"]

    def integral(function):
        return integrate.quad(function, *ends, points=np.arange(0.5, 9), limit=500)[0]

    area = integral(lambda x: f(x) * cases["sf"](x))
    assert rm.auc(result).item() == pytest.approx(area, abs=2e-5)
    assert rm.auc(result, fpr=(0, 1)).item() == pytest.approx(area, abs=5e-5)
    cuts = np.linspace(0.1, 6, 30)
    curve = rm.roc_curve(result, controls["sf"](cuts)).values.ravel()
    np.testing.assert_allclose(curve, cases["sf"](cuts), atol=2e-4)
    expected = {
        "l1": integral(lambda x: abs(f(x) - g(x))),
        "hellinger": (1 - integral(lambda x: np.sqrt(f(x) * g(x)))) ** 0.5,
        "kl_cases": integral(lambda x: g(x) * np.log(g(x) / f(x))),
        "kl_controls": integral(lambda x: f(x) * np.log(f(x) / g(x))),
    }
    found = {key: one.item() for key, one in rm.class_distances(result).items()}
    assert found == pytest.approx(expected, rel=1e-4)
    with pytest.raises(rm.InputError, match="needs each subject's score"):
        rm.cutoffs(result)


@pytest.mark.slow
@pytest.mark.parametrize("label", [CASE, np.where(np.arange(40) % 3, CASE, np.nan), None])
@hushed()
def test_with_covariates_or_missing_labels_there_is_no_label_likelihood(label):
    age = np.linspace(0, 1, 40) * (label is CASE)
    with pm.Model() as model:
        shift, _ = pm.Normal("a"), pm.Normal("label")  # names that our own models use
        rm.RankLikelihood("x", pm.Normal.dist(shift * CASE + age), observed=SCORE)
        rm.latent_roc(pm.Normal.dist(), pm.Normal.dist(shift), label=label)
    cuts = np.sort(SCORE)[1:] + np.linspace(-0.1, 0.1, 100)[:, None]
    result = result_of(model, a=np.linspace(1, 1.4, 100), x_cuts=cuts)
    assert "labels have no log likelihood" in " ".join(rm.diagnose(result).notes)
    assert "0.80" in rm.report(result, threshold=0.5).results
    with pytest.raises(rm.InputError, match="predict"):
        rm.with_label_likelihood(result)


@pytest.mark.slow
def test_a_wrong_shape_is_found():
    score, case = binormal_data(300, 300, mu=1.5, sigma=3)
    with pm.Model() as model:
        shift = pm.Normal("shift")
        rm.RankLikelihood("x", pm.Normal.dist(shift * case), observed=score, bins=20)
        rm.latent_roc(pm.Normal.dist(), pm.Normal.dist(shift), label=case)
    ranks = np.array(find_records(model)[0].settings["groups"]) / 600
    cuts = np.tile(0.33 + 1.05 * stats.norm.ppf(ranks), (100, 1))
    result = result_of(model, shift=np.linspace(0.55, 0.75, 100), x_cuts=cuts)
    assert "misfit" in {one.code for one in rm.diagnose(result)}


@pytest.mark.slow
def test_a_grid_that_misses_a_distribution_is_found():
    def far(function):
        return lambda value, **_: function(pm.Logistic.dist(20, 1), value)

    with pm.Model() as model:
        custom = pm.CustomDist.dist(logp=far(pm.logp), logcdf=far(pm.logcdf))
        rm.latent_roc(pm.Logistic.dist(-30, 0.01), custom)
    assert "coarse_curve" in {one.code for one in rm.diagnose(result_of(model))}


@pytest.mark.slow
def test_slips_are_refused():
    with pytest.raises(rm.InputError, match="inside `with pm.Model"):
        rm.latent_roc(pm.Normal.dist(), pm.Normal.dist(1))
    with pm.Model():
        shift = pm.Normal("shift")
        controls, cases = pm.Normal.dist(), pm.Normal.dist(shift)
        with pytest.raises(rm.InputError, match="Call rm.RankLikelihood first"):
            rm.latent_roc(controls, cases, label=CASE)
        first = rm.RankLikelihood("x", pm.Normal.dist(shift * CASE), observed=SCORE)
        for pair, message in (
            ((cases, controls), "Swap controls and cases"),
            ((controls, pm.Normal.dist(shift * CASE)), "one subject"),
            ((controls, pm.Exponential.dist(1)), "same range"),
        ):
            with pytest.raises(rm.InputError, match=message):
                rm.latent_roc(*pair, label=CASE)
        rm.RankLikelihood("y", pm.Normal.dist(shift * CASE), observed=-SCORE)
        with pytest.raises(rm.InputError, match="'x', 'y'"):
            rm.latent_roc(controls, cases)
        assert rm.latent_roc(controls, cases, ranks=first, name="x").name == "x::auc"
