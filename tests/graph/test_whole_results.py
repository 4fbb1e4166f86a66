"""The readers take a whole result: every named model, and the user's own variables."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest

import roc_models as rm
from roc_models._compat import group, make_result
from tests.helpers import SEED, binormal_data, sample

SCORE, LABEL = binormal_data(30, 30, mu=1.5)


def two_models(first):
    with pm.Model() as model:
        rm.bayesian_bootstrap(SCORE, LABEL, name=first)
        rm.bayesian_bootstrap(-SCORE, LABEL, name="south")
    return sample(model)


@pytest.fixture(scope="module")
def sites():
    return two_models("north")


def with_variables(result, **draws):
    """As if PyMC had sampled these beside the ROC models."""
    groups = {name: group(result, name) for name in ("posterior", "sample_stats", "constant_data")}
    added = {name: (("chain", "draw", "entry")[: one.ndim], one) for name, one in draws.items()}
    groups["posterior"] = groups["posterior"].assign(added)
    groups["posterior"].attrs = {"inference_library": "pymc"}
    return make_result(groups)


def test_named_models_are_shown_together(sites):
    table = rm.summary(sites)
    assert table.index.names == ["model", "quantity"]
    pd.testing.assert_frame_equal(table.loc["south"], rm.summary(sites, name="south"))
    assert ("direction", "south:") in [(one.code, one[:6]) for one in rm.diagnose(sites)]
    texts = rm.plot_roc(sites).get_legend().get_texts()
    assert [one.get_text().partition(":")[0] for one in texts] == ["north", "south"]


def test_a_model_with_no_name_is_read_alone_with_a_notice(caplog):
    assert list(rm.summary(two_models(None)).index) == ["auc"]
    assert "For 'south', pass name=" in caplog.text


@pytest.mark.parametrize("name", [None, "north"])
def test_the_users_variables_are_named_once(sites, name):
    noise = np.random.default_rng(SEED).normal(size=(4, 1000, 8))
    chain = np.arange(4)[:, None]
    result = with_variables(
        sites,
        fine=noise[..., 0],
        fixed=np.ones((4, 1000)),
        level=noise[..., 0] + chain,  # a spline model has this name, but these have not
        effect=noise + chain[..., None] * np.arange(8) / 4,
        switch=np.broadcast_to(chain > 1, (4, 1000)),
    )
    (finding,) = [one for one in rm.diagnose(result, name=name) if one.code == "r_hat"]
    assert all(word in finding for word in ("level", "effect[7]", "switch"))
    assert not any(word in finding for word in ("fine", "fixed", "effect[1]", "north"))


@pytest.mark.slow
def test_sampling_warns_of_the_users_variable():
    with rm.rank_binormal(SCORE, LABEL) as model:
        pm.NormalMixture("mine", w=[0.5, 0.5], mu=[-30, 30], sigma=0.1)
    options = {"tune": 100, "chains": 2, "cores": 1, "random_seed": SEED, "progressbar": False}
    with pytest.warns(rm.ROCWarning) as cautions:
        result = rm.sample(model, 200, initvals=[{"mine": -30.0}, {"mine": 30.0}], **options)
    for said in ([str(one.message) for one in cautions], rm.diagnose(result)):
        assert any("R-hat is above 1.01 for mine" in one for one in said)
        assert not any("latent[" in one for one in said)
