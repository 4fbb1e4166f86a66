"""The names that the builders give their variables, for readers who have only a result.

A test holds these lists to what the builders do. The names are without the model's prefix.
"""

from roc_models.models.binormal.parameters import EFFECT_Z, informed_correlations
from roc_models.results.fitted import Fitted

_EFFECTS = ("control_effect", "roc_effect", "disease_effect", "spread_effect", "prevalence_at_mean")
_RANKS = ("latent", "cutpoints", "case_fraction", "effect_correlation_z", "imputed_label")
_SPLINE = ("level", "log_odds", "mass", "case_fraction")
_FREE_STEPS = ("trend_scale", "trend", "jump_variance", "jump_z")
_CONCAVE_STEPS = ("step_height", "step_density", "step_depth")
_UNREPORTED = {
    "rank": (*_RANKS, *_EFFECTS),
    "verification": (*_RANKS, *_EFFECTS),
    "latent": (*_RANKS, *_EFFECTS),
    "joint": (*_RANKS, *_EFFECTS, "dependence", "effect_dependence", "correlation"),
    "bernstein": ("case_fraction", "intercept", "increments"),
    "spline": (*_SPLINE, *_FREE_STEPS, *_CONCAVE_STEPS),
    "bootstrap": ("control_weights", "case_weights", "cluster_weights"),
}


def own_variables(fitted: Fitted) -> set[str]:
    """Those that `summary` may report, and those that only lie behind them."""
    return {*fitted.model.quantities, *_UNREPORTED.get(fitted.record.method, ())}


def derived_variables(fitted: Fitted) -> list[str]:
    """Those that follow from the parameters, and cannot be a parameter or a user's variable."""
    sample, method, names = fitted.sample, fitted.record.method, ["auc"]
    if fitted.model.binormal:
        names += ["a", "b"]
    if sample.covariates:
        names += ["gamma", "gamma_control", "gamma_case"]
    if sample.covariates.spread:
        names += ["gamma_spread"]
    if "disease_effect" in fitted:
        names += ["gamma_disease", "prevalence"]
    if EFFECT_Z in informed_correlations(sample) and fitted.model.binormal:
        names += ["icc_between"]
    if method == "joint":
        names += ["correlation"]
    if method == "spline":
        names += ["log_odds", "prevalence" if sample.n_unknown else "case_fraction"]
    return names
