"""From a binormal model's parameters to the quantities that it reports.

The formulas take PyMC's variables, or arrays whose leading axes are chain and draw.
"""

from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from roc_models import binormal
from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.models.binormal.parameters import EFFECT_DEPENDENCE, ICCS
from roc_models.numerics.binning import Cells
from roc_models.results.record import Record

CLASSES = ("control", "case")
_OF_EFFECTS = ("control_effect", "roc_effect", "gamma", "gamma_control", "gamma_case")
#: The quantities that each marker has its own of, and their other dimensions.
OF_EACH_MARKER = {
    **dict.fromkeys(("mu", "sigma", "a", "b", "auc", *ICCS, "icc_between"), ()),
    **dict.fromkeys(_OF_EFFECTS, ("covariate",)),
    **dict.fromkeys(("spread_effect", "gamma_spread"), ("spread_covariate",)),
}
_SHARED = {
    **dict.fromkeys(("disease_effect", "gamma_disease"), ("covariate",)),
    **{name: (f"{name}_entry",) for name in ("dependence", EFFECT_DEPENDENCE, "increments")},
    "correlation": ("class", "marker", "other_marker"),
}


class Maths(NamedTuple):
    """The functions that differ between NumPy and PyTensor."""

    normal_cdf: Callable[[Any], Any]
    logistic: Callable[[Any], Any]
    logit: Callable[[Any], Any]
    #: Gives a quantity its name in the model, so that ``pm.do`` on it reaches what follows from it.
    named: Callable[[str, Any], Any]


ON_DRAWS = Maths(special.ndtr, special.expit, special.logit, lambda name, value: value)


def share_name(priors: Collection[str]) -> tuple[str, str]:
    """What the share of cases is called among the priors, and in a result."""
    # With every label known, the share of cases reflects the study's design and no population.
    name = "prevalence" if "prevalence" in priors else "case_fraction"
    return name, "prevalence_at_mean" if "disease_effect" in priors else name


def dims_of(record: Record, name: str) -> tuple[str, ...]:
    """A quantity's dimensions, without the model's prefix."""
    if name in OF_EACH_MARKER:
        return (*["marker"] * record.paired, *OF_EACH_MARKER[name])
    return _SHARED.get(name, ())


def coords_of(record: Record) -> dict[str, list[str]]:
    """Of those dimensions."""
    covariates, names = record.sample.covariates, [one.score_name for one in record.samples]
    coords = (
        {"marker": names, "other_marker": names, "class": list(CLASSES)} if record.paired else {}
    )
    coords |= {"covariate": list(covariates.columns)} if covariates else {}
    return coords | (
        {"spread_covariate": list(covariates.spread.columns)} if covariates.spread else {}
    )


def linear(effect: Any, rows: Array) -> Any:
    """An effect's sum over the covariates, for each row of them."""
    return (effect[..., None, :] * rows).sum(axis=-1)


def possible_cases(sample: Sample, *, modelled: bool) -> tuple[Array, Cells]:
    """The rows over which an area is averaged, and their cells of nearly equal covariates.

    Where the chance of disease is `modelled`, they are the whole cohort.
    """
    chosen, columns = (
        ~sample.healthy if modelled else sample.status == 1,
        sample.covariates.orthogonal[0],
    )
    if modelled and sample.design.one_label:
        columns = np.hstack([columns, sample.by_label_unit(columns)])
    return chosen, Cells.of(columns[chosen])


def curve_quantities(record: Record, given: Mapping[str, Any], maths: Maths) -> dict[str, Any]:
    sample = record.sample
    a, b = given["mu"] / given["sigma"], 1 / given["sigma"]
    found: dict[str, Any] = {}

    def report(**quantities: Any) -> list[Any]:
        found.update({name: maths.named(name, value) for name, value in quantities.items()})
        return [found[name] for name in quantities]

    if not sample.covariates:
        report(auc=maths.normal_cdf(binormal.probit_area(*report(a=a, b=b))))
        return found

    rows, (mean, sd) = sample.standard_covariates, sample.covariates.scaling
    control, gain = given["control_effect"], given["roc_effect"]
    case = control + given["sigma"][..., None] * gain
    report(gamma=gain / sd, gamma_control=control / sd, gamma_case=case / sd)
    if sample.covariates.spread:
        report(gamma_spread=given["spread_effect"] / sample.covariates.spread.scaling[1])
    disease = given.get("disease_effect")
    chosen, cells = possible_cases(sample, modelled=disease is not None)
    cases, weights = cells.means(rows[chosen]), cells.sizes
    if disease is not None:
        baseline = maths.logit(given["prevalence_at_mean"])[..., None]
        own = cells.means(sample.disease_covariates[chosen])
        risks = maths.logistic(baseline + linear(disease, own))
        share: Array = (1 / np.bincount(sample.label_units))[sample.label_units[chosen]]
        share = np.bincount(cells.cell, share / share.sum())
        report(gamma_disease=disease / sd, prevalence=(risks * share).sum(axis=-1))
        weights = weights * (risks[..., None, :] if record.paired else risks)
    _, b = report(a=a - (gain * mean / sd).sum(axis=-1), b=b)
    areas = maths.normal_cdf(binormal.probit_area(a[..., None] + linear(gain, cases), b[..., None]))
    report(auc=(areas * weights).sum(axis=-1) / weights.sum(axis=-1))
    return found
