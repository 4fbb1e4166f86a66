"""A table of many subjects is fitted by its rows."""

import tracemalloc

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import special, stats

import roc_models as rm
from references.data import repeated
from roc_models._compat import arviz
from tests.helpers import PLAIN, assert_same_posterior, fit, slow

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")
A, B, SHARE = 1.2, 0.8, 0.3


def table(subjects, grades=5, verified=None):
    """The expected counts of a binormal marker. Only the top grade is always verified."""
    cuts = np.array([-np.inf, *np.linspace(-1, 2.5, grades - 1), np.inf])
    shares = [
        (1 - SHARE) * np.diff(special.ndtr(cuts)),
        SHARE * np.diff(special.ndtr(B * cuts - A)),
    ]
    if verified:
        chance = np.append([verified] * (grades - 1), 1)
        shares = [*(chance * shares), (1 - chance) * sum(shares)]
    label = np.repeat([0, 1, np.nan][: len(shares)], grades)
    counts = (subjects * np.ravel(shares)).round()
    return pd.DataFrame({"x": np.arange(label.size) % grades, "y": label, "count": counts})


def by_rows(data, **options):
    return fit("x", "y", counts="count", data=data, **{"draws": 400, "chains": 2, **options})


@pytest.mark.parametrize(
    ("grades", "verified"), [(5, None), slow(5, 0.3), slow(30, None), (30, 0.3)]
)
def test_ten_million_subjects(grades, verified, tmp_path):
    data = table(1e7, grades, verified)
    by_rows(data, draws=4, tune=4)  # compiling takes memory too
    tracemalloc.start()
    result = by_rows(data, tune=100)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e7
    result.to_netcdf(str(tmp_path / "fit.nc"))
    result = arviz().from_netcdf(str(tmp_path / "fit.nc"))
    found = rm.summary(result)
    for name, truth in (("a", A), ("b", B)):
        assert abs(found.loc[name, "mean"] - truth) < 0.4 * found.loc[name, "sd"] < 1e-3
    point = rm.operating_point(result, threshold=grades - 1).mean()
    assert point["specificity"] == pytest.approx(special.ndtr(2.5), abs=1e-4)
    assert point["sensitivity"] == pytest.approx(special.ndtr(A - 2.5 * B), abs=2e-4)
    assert not {"misfit", "tied_block"} & {finding.code for finding in rm.diagnose(result)}


@pytest.mark.slow
def test_findings_and_risks_are_those_of_the_repeated_rows():
    data = table(12_000, verified=0.5)
    data.loc[5, "count"] += 400  # cases in the lowest grade, which no binormal curve has
    one, other = by_rows(data), fit("x", "y", data=repeated(data), draws=400, chains=2)
    assert "latent" not in one.posterior and one.constant_data["roc_score"].size == 14
    assert_same_posterior(one.posterior["auc"], other.posterior["auc"])
    assert_same_posterior(*(rm.disease_probability(r, new=[2])[..., 0] for r in (one, other)))
    told = [[f for f in rm.diagnose(r) if f.code == "misfit"] for r in (one, other)]
    numbers = [pd.Series([str(found)]).str.findall(r"0\.\d+")[0] for (found,) in told]
    np.testing.assert_allclose(*np.array(numbers, dtype=float), atol=0.021)


@pytest.mark.slow
def test_the_graph_has_the_tables_density_and_plain_pymc_samples_it():
    data = table(20_000, verified=0.3)
    model = rm.partial_verification("x", "y", counts="count", data=data, verification=(0.3, 0.4))
    logp = model.compile_logp([model["cutpoints"], model["label"]], jacobian=False)
    weights = data["y"].map({0: (0.3, 0), 1: (0, 0.4)})
    weights = np.array([one if isinstance(one, tuple) else (0.7, 0.6) for one in weights])
    cuts, ends = np.array([-3.5, -1, 0.2, 1.3, 2.5]), np.array([-3.5, -1, 0.2, 1.3, 2.5, np.inf])
    classes, shares = stats.norm([0, 1.5], [1, 1.25]), weights * [0.7, 0.3]
    mass = np.sum(shares * np.diff(classes.cdf(ends[:, None]), axis=0)[data["x"]], axis=1)
    density = np.sum(shares * classes.pdf(cuts[:, None])[data["x"]], axis=1)
    holders = np.bincount(data["x"], data["count"] * density / mass)
    point = {"mu": 1.5, "sigma_log__": np.log(1.25), "prevalence_logodds__": special.logit(0.3)}
    expected = data["count"] @ np.log(mass) + np.log(holders).sum()
    assert logp({**point, "cutpoints": cuts}) == pytest.approx(expected, rel=1e-8)

    plain = pm.sample(400, tune=200, chains=2, model=model, **PLAIN)
    ours = by_rows(data, verification=(0.3, 0.4))
    assert_same_posterior(plain.posterior["auc"], ours.posterior["auc"])
    with pytest.raises(rm.InputError, match="fitted by its rows"):
        rm.steps.SingleSiteGibbs(model=model)
    fixed = rm.rank_binormal(
        "x",
        "y",
        counts="count",
        data=table(1e6),
        priors={"mu": A / B, "sigma": 1 / B, "case_fraction": SHARE},
    )
    np.testing.assert_allclose(pm.draw(fixed["cutpoints"])[1:], np.linspace(-1, 2.5, 4), atol=0.02)
