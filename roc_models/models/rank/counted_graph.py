"""The graph of a large table of counts, in which only each score's lowest latent value remains."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.distributions.dist_math import (
    check_parameters,
    log_diff_normal_cdf,
    normal_lccdf,
)
from pymc.distributions.distribution import SymbolicRandomVariable, _support_point
from pymc.logprob.abstract import _logprob
from pytensor.tensor.random.basic import gamma

from roc_models._compat import draw
from roc_models._types import Array
from roc_models.graph.block import Block
from roc_models.graph.scope import double_precision
from roc_models.models.binormal.graph import add_classes
from roc_models.models.rank.label_graph import NEVER

_PARTS, _ROUNDS = 1024, 4  # a quantile's bracket shrinks by the first, this many times


class GroupMinima(SymbolicRandomVariable):
    """Sorted draws of a normal mixture are cut into groups of given sizes: each group's lowest."""

    name = "group_minima"
    extended_signature = "[rng],(),(),(),(n)->[rng],(n)"
    _print_name = ("GroupMinima", "\\operatorname{GroupMinima}")
    roc_block: Block


def add_counted_graph(block: Block, priors: Mapping[str, Any], chances: Array | None) -> None:
    record, sample, model = block.record, block.record.sample, pm.modelcontext(None)
    found = add_classes(block, priors)
    classes, sizes = (found["mu"], found["sigma"], found["share"]), sample.group_sizes.astype(float)
    weights = np.where(sample.status == np.array([[1], [0]]), NEVER, 0.0)
    if chances is not None:
        weights += np.log(np.where(sample.status < 0, 1 - chances, chances))
    model.add_coord(record.dim("cut"), np.arange(sizes.size))
    with double_precision():
        minima = _group_minima(block, *classes, pt.constant(sizes))
        cuts = model.register_rv(minima, "cutpoints", dims=(record.dim("cut"),))
        whole = _log_density(cuts, *classes, sample.group, sample.row_counts.astype(float), weights)
        # No observed variable, because az.loo would leave out all of a row's subjects at once.
        label = pm.Potential("label", whole - _pooled_log_density(cuts, *classes, sizes))
    block.latent, block.terms[label.name] = cuts.name, None


def _log_density(
    cuts: Any, mu: Any, sigma: Any, share: Any, group: Any, counts: Any, weights: Any
) -> Any:
    """Of the cutpoints and of the rows' evidence, given as log weights on the two classes.

    Each subject lies between its group's cutpoint and the next, and one of each group lies on it.
    """
    masses, densities = [], []
    classes = ((0.0, 1.0, pt.log1p(-share)), (mu, sigma, pt.log(share)))
    for (mean, sd, log_share), weight in zip(classes, weights, strict=True):
        between = log_diff_normal_cdf(mean, sd, cuts[1:], cuts[:-1])
        mass = pt.concatenate([between, normal_lccdf(mean, sd, cuts[-1:])])
        masses.append(log_share + weight + mass[group])
        densities.append(log_share + weight + pm.logp(pm.Normal.dist(mean, sd), cuts)[group])
    mass = pt.logaddexp(*masses)
    at_cut = counts * pt.exp(pt.logaddexp(*densities) - mass)
    group_at_cut = pt.inc_subtensor(pt.zeros_like(cuts)[group], at_cut)
    return pt.sum(counts * mass) + pt.sum(pt.log(group_at_cut))


def _pooled_log_density(cuts: Any, mu: Any, sigma: Any, share: Any, sizes: Any) -> Any:
    return _log_density(cuts, mu, sigma, share, pt.arange(cuts.shape[0]), sizes, (0.0, 0.0))


def _group_minima(block: Block, *given: Any) -> Any:
    inputs = [pt.as_tensor(value).type() for value in given]
    mu, sigma, share, sizes = inputs
    rng = pytensor.shared(np.random.default_rng())
    inner_rng = rng.type()
    # The masses between order statistics are Dirichlet in their ranks' differences.
    gaps = pt.concatenate([pt.ones(1, "float64"), sizes])
    following, masses = draw(partial(gamma, gaps, scale=1.0), inner_rng, gaps.shape)
    levels = pt.cumsum(masses)[:-1] / masses.sum()
    low = pt.minimum(-9, mu - 9 * sigma) + pt.zeros_like(levels)
    step = pt.maximum(9, mu + 9 * sigma) - low
    for _ in range(_ROUNDS):
        step /= _PARTS
        trials = low[:, None] + step[:, None] * np.arange(1, _PARTS)
        below = (1 - share) * pm.math.invprobit(trials)
        below += share * pm.math.invprobit((trials - mu) / sigma)
        low += step * (below < levels[:, None]).sum(axis=1)
    op = GroupMinima(inputs=[inner_rng, *inputs], outputs=[following, low])
    op.roc_block = block
    return op(rng, *given)


@_logprob.register(GroupMinima)
def _minima_log_density(op: Any, values: Any, rng: Any, *parameters: Any, **kwargs: Any) -> Any:
    (cuts,), sigma = values, parameters[1]
    total = pt.switch(pt.all(cuts[1:] > cuts[:-1]), _pooled_log_density(cuts, *parameters), -np.inf)
    return check_parameters(total, sigma > 0, msg="sigma > 0")


@_support_point.register(GroupMinima)
def _spread_in_order(op: Any, variable: Any, rng: Any, *parameters: Any) -> Any:
    sizes = parameters[-1]
    level = (pt.cumsum(sizes) - sizes + 0.5) / sizes.sum()
    return pt.log(level / (1 - level)) / 1.7  # close to the normal quantiles
