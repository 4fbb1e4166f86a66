"""pm.do and pm.observe are coherent on a parameter, and refused on what follows from one."""

import pickle

import cloudpickle
import numpy as np
import pymc as pm
import pytest
import xarray as xr
from pymc.model.transform.optimization import freeze_dims_and_data
from scipy import special

import roc_models as rm
from roc_models._compat import group, make_result
from roc_models.graph.block import find_blocks
from roc_models.graph.interventions import require_no_intervention
from roc_models.graph.scope import find_records
from roc_models.posterior.convergence import own_variables
from roc_models.posterior.reading import fit_of
from tests.helpers import PLAIN, binormal_data, sample, slow

SCORE, LABEL = binormal_data(16, 14)
SOME = np.where(np.arange(30) % 3, LABEL, np.nan)
OTHER = SCORE + np.random.default_rng(1).normal(size=30)
BRIEF = {"draws": 20, "tune": 20, "chains": 1}
MODELS = {
    "rank": lambda: rm.rank_binormal(SCORE, LABEL, equal_variance=True),
    "bootstrap": lambda: rm.bayesian_bootstrap(SCORE, LABEL, name="site").root,
    "covariates": lambda: rm.partial_verification(SCORE, SOME, covariates={"age": OTHER}),
    "clusters": lambda: rm.rank_binormal(SCORE, LABEL, cluster=np.arange(30) % 10),
    "latent": lambda: rm.latent_mixture(
        SCORE, reference=LABEL, prevalence=0.4, sensitivity=(0.9, 0.03), specificity=(0.9, 0.03)
    ),
    "joint": lambda: rm.joint_binormal({"one": SCORE, "other": OTHER}, SOME),
    "spline": lambda: rm.rank_spline(SCORE, SOME),
    "concave": lambda: rm.rank_spline(SCORE, LABEL, concave=True),
    "bernstein": lambda: rm.bernstein(SCORE, LABEL),
}
KINDS = [*list(MODELS)[:2], *map(slow, list(MODELS)[2:])]


def derived(model):
    parameters = {name for block in find_blocks(model) for name in block.variables.values()}
    return [one for one in model.deterministics if one.name not in parameters]


def result_of(model):
    """Laid out as PyMC's result is, for any sampler. The readers refuse by names alone."""
    (record,) = find_records(model)
    drawn = xr.Dataset({one.name: (("chain", "draw"), [[0.5]]) for one in model.unobserved_RVs})
    fixed = {one.name: 0.5 for one in model.data_vars if one.name not in record.to_dataset()}
    return make_result({"posterior": drawn, "constant_data": record.to_dataset().assign(fixed)})


@pytest.mark.parametrize("kind", KINDS)
def test_every_derived_quantity_is_refused_by_name(kind):
    model = MODELS[kind]()
    assert derived(model)
    for quantity in derived(model):
        name, value = quantity.name, np.full([size or 1 for size in quantity.type.shape], 0.7)
        fixed = pm.do(model, {name: value})
        for changed in (fixed, pm.observe(model, {name: value})):
            with pytest.raises(rm.InputError, match=f"'{name}' follows from"):
                sample(changed)
        with pytest.raises(rm.InputError, match=f"'{name}' follows from"):
            rm.summary(result_of(fixed))


@pytest.mark.parametrize("kind", KINDS)
def test_a_copy_is_no_intervention_and_holds_only_known_variables(kind):
    model = MODELS[kind]()
    for copy in (model.copy(), freeze_dims_and_data(model).copy()):
        require_no_intervention(copy)
    (record,) = find_records(model)
    names = {one.name.removeprefix(record.prefix) for one in model.unobserved_RVs}
    assert names <= own_variables(fit_of(result_of(model), record))


@pytest.mark.filterwarnings("ignore:Intervention expression references")
def test_an_intervention_by_another_variable_is_refused():
    with rm.rank_binormal(SCORE, LABEL) as model:
        mine = pm.HalfNormal("mine")
    for expression in (mine / 2, 2 / model["sigma"]):
        with pytest.raises(rm.InputError, match="'b' follows from"):
            sample(pm.do(model, {"b": expression}))
    with pytest.raises(rm.InputError, match="'sigma' by an expression of itself"):
        sample(pm.do(model, {"sigma": 2 * model["sigma"]}))


@pytest.mark.parametrize("change", [pm.do, pm.observe])
def test_fixed_latent_values_are_refused(change):
    with pytest.raises(rm.InputError, match="on 'latent'"):
        sample(change(rm.rank_binormal(SCORE, LABEL), {"latent": SCORE}))


@pytest.mark.slow
def test_plain_sampling_and_a_pickled_model_are_refused_too():
    model = rm.rank_binormal(SCORE, LABEL)
    require_no_intervention(pickle.loads(cloudpickle.dumps(model)))
    fixed = pickle.loads(cloudpickle.dumps(freeze_dims_and_data(pm.do(model, {"b": 1.0}))))
    with pytest.raises(rm.InputError, match="'b' follows from"):
        pm.sample(model=fixed, **PLAIN)
    bootstrap = pm.do(rm.bayesian_bootstrap(SCORE, LABEL), {"auc": 0.7})
    result = pm.sample(model=bootstrap, step=pm.Metropolis(model=bootstrap), **BRIEF, **PLAIN)
    with pytest.raises(rm.InputError, match="'auc' follows from"):
        rm.plot_roc(result)


def assert_coherent(result):
    drawn = group(result, "posterior")
    np.testing.assert_allclose(drawn["b"], 1 / drawn["sigma"])
    np.testing.assert_allclose(drawn["a"], drawn["mu"] / drawn["sigma"])
    np.testing.assert_allclose(drawn["auc"], special.ndtr(drawn["a"] / np.hypot(1, drawn["b"])))


@pytest.mark.parametrize("quantity", ["b", slow("a"), slow("auc")])
def test_the_remedy_fixes_the_quantity(quantity):
    with pytest.raises(rm.InputError, match="build the model with priors=") as refusal:
        sample(pm.do(rm.rank_binormal(SCORE, LABEL), {quantity: 0.8}))
    offered = str(refusal.value).partition("priors=")[2].partition("}")[0] + "}"
    with pm.Model() as model:
        spread = pm.LogNormal("spread", 0, 0.75) if quantity == "a" else None
        rm.rank_binormal(SCORE, LABEL, priors=eval(offered, {"value": 0.8, "spread": spread}))
    result = sample(model, **BRIEF)
    np.testing.assert_allclose(result.posterior[quantity], 0.8)
    assert_coherent(result)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["bootstrap", "spline"])
def test_the_remedy_of_an_observation_moves_the_area(kind):
    with MODELS[kind]() as model:
        area = next(one for one in model.deterministics if one.name.endswith("auc"))
        with pytest.raises(rm.InputError, match="pm.Normal\\('earlier'"):
            sample(pm.observe(model, {area.name: 0.6}))
        pm.Normal("earlier", area, 0.02, observed=0.6)
    assert rm.auc(sample(model, draws=300, tune=300, chains=1)).mean() == pytest.approx(
        0.6, abs=0.05
    )


@pytest.mark.slow
@pytest.mark.parametrize("change", [pm.do, pm.observe])
def test_a_fixed_parameter_can_be_read_like_any_other(change):
    model = change(rm.rank_binormal(SCORE, LABEL), {"sigma": 2.0, "case_fraction": 0.5})
    result = sample(model, **BRIEF)
    assert_coherent(result)
    assert rm.summary(result).loc["sigma", "mean"] == 2
    assert not [note for note in rm.diagnose(result).notes if "does not hold" in note]
    assert 0 < rm.operating_point(result, threshold=0.5)["sensitivity"].mean() < 1
