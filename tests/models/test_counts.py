"""Every model gives a table of counts the posterior of its repeated rows."""

import numpy as np
import pandas as pd
import pytest

import roc_models as rm
from references.data import repeated, shared
from roc_models._compat import arviz
from roc_models.models import MODELS, describe
from tests.helpers import SEED, assert_same_posterior, fit

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")

TABLE = rm.datasets.ct_ratings().assign(seen=lambda t: t["status"].where(t.index % 4 > 0))
TABLE["second"] = [1, 3, 2, 2, 4, 2, 1, 4, 3, 4]
IMPERFECT = {"reference": "status", "sensitivity": 0.95, "specificity": 0.95, "prevalence": 0.5}
ARGUMENTS = {
    "verification": {"label": "seen"},
    "latent": {"label": None, **IMPERFECT},
    "joint": {"score": ["rating", "second"]},
    "bernstein": {"degree": 1},
}


@pytest.mark.parametrize("method", MODELS)
def test_same_posterior(method):
    model, rng = describe(method), np.random.default_rng(SEED)
    arguments = {"score": "rating", "label": "status", **ARGUMENTS.get(method, {})}
    areas = []
    for given in ({"data": TABLE, "counts": "count"}, {"data": repeated(TABLE)}):
        fitted = model.run(model.specify(**arguments, **given), rng, 400).fitted
        areas.append(fitted.areas[0].reshape(fitted.posterior.sizes["chain"], -1))
    assert_same_posterior(*areas)


def test_the_spline_on_a_large_table():
    grades = np.repeat(np.arange(150), 3)
    table = pd.DataFrame({"x": grades, "y": [0, 1, np.nan] * 150})
    table["count"] = np.choose(table.index % 3, [60 - grades // 3, 1 + grades // 3, 7])
    options = {"method": "spline", "draws": 50, "tune": 50, "chains": 1}
    one = fit("x", "y", data=table, counts="count", **options)
    other = fit("x", "y", data=repeated(table), **options)
    assert one.constant_data["roc_score"].size == 450 and "log_likelihood" not in one
    for read in (
        lambda result: rm.operating_point(result, specificity=0.8).to_dataarray(),
        lambda result: rm.operating_point(result, threshold=70).to_dataarray(),
        lambda result: rm.disease_probability(result, new=[3, 70.5]),
        lambda result: rm.checks.plot_predictive(result).lines[-2].get_xydata(),
    ):
        np.testing.assert_allclose(read(one), read(other))
    chances = rm.disease_probability(one).values
    np.testing.assert_allclose(chances.repeat(table["count"]), rm.disease_probability(other))


@pytest.mark.slow
def test_the_spline_graph_on_a_large_table():
    table = TABLE.assign(count=TABLE["count"] * 100)
    one = rm.rank_spline("rating", "seen", data=table, counts="count")
    other = rm.rank_spline("rating", "seen", data=repeated(table))
    point = {name: value + 0.3 for name, value in one.initial_point().items()}
    assert one.compile_logp()(point) == pytest.approx(other.compile_logp()(point))


def test_a_result_speaks_of_rows_and_its_likelihood_of_subjects(tmp_path):
    scans = pd.concat([rm.datasets.liver_scans().assign(count=0)[:1], rm.datasets.liver_scans()])
    result = fit("scan", "status", data=scans, counts="count", draws=100, tune=200, chains=1)
    result.to_netcdf(str(tmp_path / "fit.nc"))
    chances = rm.disease_probability(arviz().from_netcdf(str(tmp_path / "fit.nc")))
    np.testing.assert_allclose(chances, [np.nan, 1, 0, 231 / 263, 1, 0, 27 / 81], atol=0.04)
    verified = np.flatnonzero(repeated(scans.reset_index())["status"].notna())
    np.testing.assert_array_equal(result.log_likelihood["label_subject"], verified)


@pytest.mark.parametrize(
    ("table", "file"),
    [(rm.datasets.ct_ratings, "hanley_mcneil"), (rm.datasets.liver_scans, "hepatic")],
)
def test_the_shipped_tables(table, file):
    ours, theirs = (
        one.iloc[:, :2].fillna(-1) for one in (repeated(table()), shared(f"{file}.csv"))
    )
    assert sorted(ours.values.tolist()) == sorted(theirs.values.tolist())
