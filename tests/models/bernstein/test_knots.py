import numpy as np
import pymc as pm
import pytest
from scipy import interpolate

import roc_models as rm
from references import kink
from references.comparison import compared_elpd
from roc_models.data.intake import prepare
from roc_models.mcmc.priors import tabulate
from roc_models.models.bernstein import formulas, kernel
from roc_models.models.bernstein.basis import Basis
from roc_models.models.bernstein.priors import bernstein_default
from roc_models.models.bernstein.scales import choose_scale
from roc_models.posterior.reading import read_fit
from tests.helpers import SEED, binormal_data, fit

SPLINE = {"method": "bernstein", "degree": 2, "knots": 4, "chains": 2, "draws": 200, "tune": 200}
SCORE, LABEL, LATENT = kink.generate(200, np.random.default_rng(0))


@pytest.fixture(scope="module")
def spline():
    return fit(SCORE, LABEL, scale="linear", **SPLINE)


def transformation(result):
    fitted = read_fit(result, None)
    return fitted.model.transformation(fitted)


@pytest.mark.parametrize("degree", [1, 2, 4, 10])
@pytest.mark.parametrize("knots", [(), (0.1, 0.15, 0.7)])
def test_the_basis_is_the_integral_of_b_splines(degree, knots):
    basis, places = Basis(degree, knots), np.linspace(0, 1, 58)
    increments = np.random.default_rng(0).exponential(size=basis.size)
    ends = [0] * degree, [1] * degree
    slope = interpolate.BSpline([*ends[0], *knots, *ends[1]], basis.size * increments, degree - 1)
    values, slopes = (one @ increments for one in basis.at(places))
    np.testing.assert_allclose(slopes, slope(places), atol=1e-9)
    np.testing.assert_allclose(values, slope.antiderivative()(places), atol=1e-9)
    wider = np.linspace(-1, 2, 31)
    back = basis.places_of(basis.at(wider)[0] @ increments - 2, np.array(-2.0), increments)
    np.testing.assert_allclose(back, wider, atol=1e-9)


def test_a_spline_follows_a_kink_that_a_polynomial_cannot(spline):
    polynomial = fit(SCORE, LABEL, scale="linear", **{**SPLINE, "degree": 6, "knots": None})
    errors = [
        np.std(transformation(one).forward(SCORE).mean(axis=0) - LATENT)
        for one in (spline, polynomial)
    ]
    assert errors[0] < errors[1]
    assert compared_elpd({"polynomial": polynomial, "spline": spline}).index[0] == "spline"


@pytest.mark.slow
def test_a_spline_is_saved_read_and_reported(spline, tmp_path):
    rm.save(spline, tmp_path / "fit.nc")
    again = rm.load(tmp_path / "fit.nc")
    assert again.constant_data["roc_format"].item() == 3
    point = rm.operating_point(again, specificity=0.9).isel(chain=0, draw=0)
    back = rm.operating_point(again, threshold=point["threshold"].item()).isel(chain=0, draw=0)
    assert back["specificity"] == pytest.approx(0.9)
    assert "increasing spline of degree 2 with 4 knots" in rm.report(again, threshold=1).methods


@pytest.mark.slow
def test_the_density_of_an_unlabelled_spline_integrates_to_one():
    result = fit(-SCORE, direction="lower", **{**SPLINE, "chains": 1, "draws": 5, "tune": 30})
    model = transformation(result)
    scores = np.sort(model.scale.backward(np.linspace(-3, 4, 20_001)))
    density = np.exp(model.log_density(scores, np.array(-1)))
    inside = np.diff(model.forward(scores[[-1, 0]]), axis=1).ravel() > 0
    assert inside.all()
    np.testing.assert_allclose(np.trapezoid(density, scores), 1, atol=0.02)


@pytest.mark.slow
def test_pymcs_graph_has_the_same_density(spline):
    model = rm.bernstein(SCORE, LABEL, scale="linear", degree=2, knots=4)
    few = spline.isel(draw=slice(3), missing_dims="ignore")
    options = {"model": model, "progressbar": False, "compile_kwargs": {"mode": "FAST_COMPILE"}}
    computed = pm.compute_log_likelihood(few, extend_inferencedata=False, **options)
    np.testing.assert_allclose(few.log_likelihood["score"], computed["score"], atol=1e-9)
    drawn = pm.sample_posterior_predictive(few, random_seed=SEED, **options)
    assert np.median(drawn.posterior_predictive["score"]) == pytest.approx(np.median(SCORE), abs=1)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"knots": -1}, "at least 0"),
        ({"knots": [1, 2]}, "whole number"),
        ({"knots": 21}, "at most 20"),
        ({"knots": 1, "degree": 11}, "at most 10"),
        ({"knots": 3}, "Use at most 2"),
    ],
)
def test_bad_knots(keywords, message):
    with pytest.raises(rm.InputError, match=message):
        rm.bernstein(np.arange(7.0), **keywords)


@pytest.mark.parametrize("knots", [(), (0.3, 0.45, 0.6)])
@pytest.mark.parametrize("hidden", [0, 0.5, 1])
def test_pooled_nodes_give_the_density_of_every_subject(knots, hidden):
    """At parameters from all over the prior, and not only where the posterior lies."""
    rng, basis = np.random.default_rng(0), Basis(4, knots)
    score, label = binormal_data(20_000, 10_000)
    sample = prepare(score, np.where(rng.random(score.size) < hidden, np.nan, label), need="none")
    scale = choose_scale(sample, "linear")
    problem = kernel.BernsteinProblem.of(sample, scale, basis)
    assert problem.design.status.size < 1300
    table, _ = tabulate(problem.parameters, bernstein_default(basis.size, labelled=True))
    values, slopes = basis.at(scale.forward(score))
    scratch = np.empty((2, problem.design.status.size))
    nobody = kernel.DesignMatrix(*(one[..., :0].copy() for one in problem.design))
    for _ in range(5):
        increments = rng.exponential(10 / basis.size, basis.size)
        theta = np.concatenate([[rng.normal(1), rng.normal(0, 0.4), 0.0, -4.0], increments])
        each = formulas.log_density(
            values @ increments - 4,
            np.log(slopes @ increments),
            sample.status,
            theta[0],
            np.exp(theta[1]),
            0.5,
        )
        prior = kernel.log_posterior(theta, table, nobody, np.empty((2, 0)))
        pooled = kernel.log_posterior(theta, table, problem.design, scratch) - prior
        assert pooled == pytest.approx(each.sum() + score.size * np.log(2 * np.pi) / 2, abs=1e-4)
