import numpy as np
import pytest
from scipy import integrate, stats

import roc_models as rm
from roc_models.models.rank.adjusted_curves import AdjustedCurves
from roc_models.results.distances import binormal_distances
from tests.helpers import SHORT, binormal_data, fit


def by_integration(a, weights, b):
    """From the latent densities, where the cases are a mixture of normals of one spread."""
    x = np.linspace(-40, 40, 160_001)
    log_f = stats.norm.logpdf(x)
    log_g = np.logaddexp.reduce(np.log(weights) + stats.norm.logpdf(x[:, None], a / b, 1 / b), 1)
    f, g = np.exp(log_f), np.exp(log_g)
    terms = np.abs(f - g), (f**0.5 - g**0.5) ** 2 / 2, g * (log_g - log_f), f * (log_f - log_g)
    return integrate.trapezoid(terms, x) ** [1, 0.5, 1, 1]


@pytest.mark.parametrize("a", [-1.0, 0.0, 1.2, 4.0])
@pytest.mark.parametrize("b", [0.3, 1.0, 1 + 1e-12, 2.5])
def test_binormal_distances_match_the_densities(a, b):
    found = np.ravel(binormal_distances(np.array([a]), np.array([b])))
    np.testing.assert_allclose(found, by_integration(np.array([a]), [1], b), rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("b", [0.5, 1.6])
def test_adjusted_distances_match_the_densities(b):
    a, weights = np.array([0.2, 1.5, 3.0]), np.array([0.3, 0.5, 0.2])
    found = AdjustedCurves(a[None], weights[None], np.array([b])).distances()
    np.testing.assert_allclose(np.ravel(found), by_integration(a, weights, b), rtol=1e-4)


@pytest.mark.slow
def test_a_concave_curves_l1_distance_is_twice_youdens_index():
    result = fit(*binormal_data(60, 60), method="spline", concave=True, **SHORT)
    point, found = rm.operating_point(result), rm.class_distances(result)
    np.testing.assert_allclose(found["l1"], 2 * (point["sensitivity"] + point["specificity"] - 1))
    assert (found["kl_cases"] > found["l1"] ** 2 / 2).all()  # Pinsker's inequality
