"""The distribution of the latent values, held in the order of the scores."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pymc.distributions.dist_math import check_parameters
from pymc.distributions.distribution import SymbolicRandomVariable, _support_point
from pymc.logprob.abstract import _logprob
from pytensor.tensor.random.basic import normal, uniform

from roc_models._compat import draw
from roc_models.graph.block import Block
from roc_models.models.binormal.correlations import covariances
from roc_models.models.binormal.parameters import ICCS
from roc_models.models.rank.classes import Classes, classes_of
from roc_models.models.rank.cluster_density import cluster_log_density
from roc_models.results.record import Record

#: Beside the parameters, the density is given each subject's prior log odds of disease; or with
#: clusters, its label.
LOG_ODDS, IS_CASE = "log_odds", "is_case"


class OrderedLatent(SymbolicRandomVariable):
    """Its density is the model's where each marker's values follow its scores, and zero elsewhere.

    For exchangeable subjects that is the distribution of sorted draws, up to a constant. A forward
    draw sorts each marker's values by itself, so it has the right margins, and the dependence of
    the data and not that of the parameters.
    """

    name = "OrderedLatent"
    _print_name = ("OrderedLatent", "\\operatorname{OrderedLatent}")
    roc_block: Block
    given: tuple[str, ...]  # the names of its inputs, which the groups of equal scores follow


def subject_classes(record: Record, given: Mapping[str, Any]) -> Classes:
    return classes_of(given, record.sample.standard_covariates, record.sample.standard_spread, pt)


def log_density_ratio(record: Record, given: Mapping[str, Any], latent: Any) -> Any:
    """Of each subject as a case to that as a control, where subjects are independent."""
    if not record.paired:
        return subject_classes(record, given).log_ratio(latent, pt)
    control, case = _log_densities(record, given, latent)
    return case - control


def ordered_latent(block: Block, given: Mapping[str, Any]) -> Any:
    """Unregistered, over any markers and the subjects."""
    record = block.record
    group = np.stack([sample.group for sample in record.samples])
    outer = [*map(pt.as_tensor, given.values()), pt.constant(group if record.paired else group[0])]
    *parameters, groups = inputs = [value.type() for value in outer]
    own = dict(zip(given, parameters, strict=True))

    rng = pytensor.shared(np.random.default_rng())
    inner_rng = rng.type()
    following, chance = draw(uniform, inner_rng, groups.shape[-1:])
    following, noise = draw(normal, following, groups.shape)
    is_case = own[IS_CASE] if IS_CASE in own else chance < pt.sigmoid(own[LOG_ODDS])
    origin, spread, case_mean, sigma = subject_classes(record, own)
    values = origin + spread * pt.switch(is_case, case_mean + sigma * noise, noise)
    following, tie_break = draw(uniform, following, groups.shape)
    places = pt.switch(groups < 0, groups.max(axis=-1, keepdims=True) + 1, 1) * tie_break
    ranks = pt.argsort(pt.argsort(pt.maximum(groups, 0) + places))
    values = pt.take_along_axis(pt.sort(values), ranks, axis=groups.ndim - 1)

    axes = [",".join(f"d{j}{k}" for k in range(one.ndim)) for j, one in enumerate(inputs)]
    signature = f"[rng],({'),('.join(axes)})->[rng],({axes[-1]})"
    op = OrderedLatent(
        inputs=[inner_rng, *inputs], outputs=[following, values], extended_signature=signature
    )
    op.roc_block, op.given = block, tuple(given)
    return op(rng, *outer)


def _log_densities(record: Record, given: Mapping[str, Any], latent: Any) -> list[Any]:
    correlation = pt.as_tensor(covariances(record, given, pt).within)
    classes = subject_classes(record, given)
    return classes.log_densities(latent, correlation, len(record.samples), pt)


def _unordered_log_density(record: Record, given: Mapping[str, Any], latent: Any) -> Any:
    """The log spreads are centred, so they add nothing."""
    classes = subject_classes(record, given)
    if IS_CASE in given:
        (control, case), is_case = classes.residuals(latent), given[IS_CASE]
        residuals = pt.atleast_2d(pt.switch(is_case, case, control))
        structure = record.sample.design.cluster_index, covariances(record, given, pt)
        total = cluster_log_density(residuals, is_case, *structure, len(record.samples))
        return total - is_case.sum() * pt.log(classes.sigma).sum()
    if record.paired:
        control, _ = _log_densities(record, given, latent)
    else:
        control = -(classes.placement(latent) ** 2 + np.log(2 * np.pi)) / 2
    log_odds, ratio = given[LOG_ODDS], log_density_ratio(record, given, latent)
    return pt.sum(control + pt.softplus(log_odds + ratio) - pt.softplus(log_odds))


@_logprob.register(OrderedLatent)
def _log_density(op: Any, values: Any, rng: Any, *parameters: Any, **kwargs: Any) -> Any:
    (latent,), group, given = values, parameters[-1], dict(zip(op.given, parameters, strict=False))
    total = _unordered_log_density(op.roc_block.record, given, latent)
    # Missing scores, whose group is -1, are sorted to the front and so constrain nothing.
    order = pt.argsort(pt.switch(group < 0, -np.inf, latent))
    ranked = pt.take_along_axis(group, order, axis=group.ndim - 1)
    total = pt.switch(pt.all(ranked[..., 1:] >= ranked[..., :-1]), total, -np.inf)
    iccs = [(given[name] >= 0) & (given[name] < 1) for name in ICCS if name in given]
    return check_parameters(total, given["sigma"] > 0, *iccs, msg="sigma > 0, 0 <= icc < 1")


@_support_point.register(OrderedLatent)
def _spread_in_order(op: Any, variable: Any, rng: Any, *parameters: Any) -> Any:
    group = parameters[-1]
    level = (pt.argsort(pt.argsort(group)) + 0.5) / group.shape[-1]
    return pt.log(level / (1 - level)) / 1.7  # close to the normal quantiles
