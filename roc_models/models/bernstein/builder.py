"""The Bernstein-polynomial model."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from roc_models._messages import narrate
from roc_models._types import Array, Column, Direction, Missing
from roc_models.graph.block import Block
from roc_models.graph.priors import add_parameter
from roc_models.graph.scope import double_precision, roc_scope
from roc_models.models.bernstein import formulas
from roc_models.models.bernstein.basis import Basis
from roc_models.models.bernstein.description import BERNSTEIN
from roc_models.models.bernstein.formulas import Scale
from roc_models.models.bernstein.kernel import BernsteinProblem
from roc_models.models.bernstein.scales import describe_scale
from roc_models.models.bernstein.step import BernsteinMetropolis
from roc_models.models.binormal.graph import add_classes
from roc_models.models.designs import refusing_other_designs


@refusing_other_designs
def bernstein(
    score: Column,
    label: Column = None,
    *,
    degree: int = 4,
    knots: int | None = None,
    scale: str | tuple[float, float] | None = None,
    prevalence: Any = None,
    data: Any = None,
    pos_label: Any = None,
    direction: Direction = "higher",
    missing: Missing = "raise",
    counts: Column = None,
    priors: str | Mapping[str, Any] | None = None,
    equal_variance: bool = False,
    name: str | None = None,
) -> pm.Model:
    """Build the binormal model whose transformation is a monotone polynomial, or a spline.

    It models the scores' density, so it gives an answer with no labels at all. That answer rests
    wholly on the polynomial being right: a skewed marker in healthy people can pass for a mixture.

    Parameters
    ----------
    score : column name or array-like
        Each subject's measured marker value.
    label : column name or array-like, optional
        The diagnoses. They may be absent, missing at random, or complete.
    degree : int
        Of the polynomial; 1 is a straight line. ``az.compare`` can choose it.
    knots : int, optional
        Makes the transformation a strictly increasing spline of that degree, with this many
        interior knots at quantiles of the scores. It can bend sharply in one place and stay
        straight elsewhere. With no labels, more freedom leaves less to tell the classes apart.
    scale : {"linear", "log", "logit", "asinh"} or (low, high), optional
        How scores are mapped onto the polynomial's interval [0, 1]: a curve stretched over their
        range, or a straight line over the range given. By default, the curve on which two normal
        distributions fit best; the choice is reported.
    prevalence : float, (mean, sd), or a prior, optional
        The share of cases among these subjects. By default it is uniform.
    priors : "published" or dict, optional
        As in `rank_binormal`, with ``intercept`` ~ N(-2.5, 2^2) and exponential ``increments`` of
        mean 10 / (degree + knots); with no labels, mu > 0. ``"published"`` is the thesis's: the
        intercept is -3, increments have rate 3, mu ~ N(2, 1) above zero, sigma is log-uniform from
        1 to 2.5, and scores that already lie in [0, 1] are not rescaled.
    data, pos_label, direction, missing, counts, equal_variance, name
        As in `rank_binormal`.

    Returns
    -------
    pymc.Model
        The enclosing model if there is one, or else a new one. Its observed ``score`` has the joint
        density of each score, in the marker's units, and any label. So ``az.compare`` can compare
        degrees, knots and scales. To set it beside a rank model, use `with_label_likelihood`.

    References
    ----------
    Gu (2007). Nonparametric and Semiparametric Inference about ROC Curves. PhD thesis, North
    Carolina State University, chapter 5.

    Examples
    --------
    >>> model = rm.bernstein("ca199", "status", data=rm.datasets.pancreas())
    >>> round(float(rm.auc(rm.sample(model, progressbar=False)).mean()), 1)
    0.9
    """
    spec = BERNSTEIN.specify(
        score,
        label,
        data=data,
        pos_label=pos_label,
        direction=direction,
        missing=missing,
        counts=counts,
        priors=priors,
        equal_variance=equal_variance,
        prevalence=prevalence,
        degree=degree,
        knots=knots,
        scale=scale,
    )
    sample, chosen = spec.sample, spec.priors
    mapping, basis = Scale(**spec.settings["scale"]), Basis.of(spec.settings)
    narrate(f"{sample.score_name} is mapped through the {describe_scale(mapping)}.")
    with roc_scope(name, BERNSTEIN, spec) as (model, record):
        block = Block(BernsteinMetropolis, record, BernsteinProblem.of(sample, mapping, basis))
        classes = add_classes(block, chosen)
        pm.modelcontext(None).add_coord(record.dim("increment"), range(1, basis.size + 1))
        intercept = add_parameter(block, "intercept", chosen["intercept"])
        increments = add_parameter(
            block, "increments", chosen["increments"], dim=record.dim("increment")
        )
        with double_precision():
            observed = pm.CustomDist(
                "score",
                *(classes[key] for key in ("mu", "sigma", "share")),
                intercept,
                increments,
                logp=partial(_log_density, mapping, basis, sample.status),
                random=partial(_draw, mapping, basis, sample.status),
                class_name="TransformedNormal",
                signature="(),(),(),(),(k)->()",
                observed=sample.score,
                dims=record.dim("subject"),
            )
        observed.owner.op.roc_block = block
        block.terms[observed.name] = sample.score
    return model


def _log_density(scale: Scale, basis: Basis, status: Array, score: Any, *parameters: Any) -> Any:
    mu, sigma, share, intercept, increments = parameters
    values, slopes = basis.at(scale.forward(score, pt))
    latent = intercept + pt.sum(values * increments, axis=-1)
    log_slope = pt.log(pt.sum(slopes * increments, axis=-1)) + scale.log_slope(score, pt)
    density = formulas.log_density(latent, log_slope, status, mu, sigma, share, pt)
    return pt.switch(pt.all(increments > 0), density, -np.inf)


def _draw(
    scale: Scale, basis: Basis, status: Array, *parameters: Array, rng: Any = None, size: Any = None
) -> Array:
    """New scores. A subject whose label is known keeps it."""
    mu, sigma, share, intercept, increments = parameters
    case, noise = np.where(status < 0, rng.random(size) < share, status), rng.normal(size=size)
    latent = np.where(case, mu + sigma * noise, noise)
    return scale.backward(basis.places_of(latent, intercept, increments))
