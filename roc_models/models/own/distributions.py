"""What is needed of a user's latent distribution, in forms that hold far in its tails."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.distributions.censored import CensoredRV
from pymc.distributions.distribution import SymbolicRandomVariable
from pymc.distributions.mixture import MixtureRV
from pymc.distributions.transforms import _default_transform
from pytensor.gradient import NullTypeGradError, disconnected_grad
from pytensor.tensor.random.op import RandomVariable

from roc_models._messages import InputError
from roc_models.graph.block import Bounds, bounds_of, require_registered

# Each symmetric family, and which of its parameters is the centre. Its upper tail is read from the
# lower one, where a log CDF keeps its precision.
_SYMMETRIC = {
    pm.Normal.rv_type: 0,
    pm.StudentT.rv_type: 1,
    pm.Logistic.rv_type: 0,
    pm.Cauchy.rv_type: 0,
    pm.Laplace.rv_type: 0,
}
# Two log CDFs that are closer than this may differ by rounding alone.
_INDISTINCT = 1e-11
_LOWEST = np.array(-1e300)  # an array, which PyTensor does not try to narrow to single precision
_OTHERS = (
    "Normal, StudentT, Logistic and their mixtures will do, and for a skewed class Gumbel, "
    "ExGaussian or Weibull."
)


def require_usable(argument: str, dist: Any) -> Bounds:
    """Refuse all but a continuous distribution with a smooth log CDF. Returns its support."""
    model, op = pm.modelcontext(None), getattr(getattr(dist, "owner", None), "op", None)
    if not isinstance(op, RandomVariable | SymbolicRandomVariable) or dist in model.basic_RVs:
        raise InputError(
            f"{argument} must be an unnamed distribution, such as pm.Normal.dist(mu, sigma); got "
            f"{dist!r:.60}. Put any shift or scale in its parameters."
        )
    supports = {_support(argument, part) for part in parts_of(dist)}
    if len(supports) > 1:
        raise InputError(
            f"The parts of {argument}, a mixture, cover different ranges, so its log CDF is not "
            "smooth. Mix distributions that cover the same range."
        )
    require_registered(model, argument, pm.logcdf(dist, pt.dscalar(), warn_rvs=False))
    return supports.pop()


def _support(argument: str, part: Any) -> Bounds:
    op = part.owner.op
    title = f"{argument} holds the {family_name(part)} distribution"
    if op.ndim_supp or not part.dtype.startswith("float") or isinstance(op, CensoredRV):
        raise InputError(
            f"{title}, but a latent value must be one continuous number. Ties and detection limits "
            f"are read from the scores. {_OTHERS}"
        )
    value = pt.dscalar()
    try:
        total = pm.logcdf(part, value, warn_rvs=False).sum()
        pm.logp(part, value, warn_rvs=False)
    except NotImplementedError:
        raise InputError(f"{title}, which has no logcdf in PyMC. {_OTHERS}") from None
    if isinstance(op, pm.Flat.rv_type | pm.HalfFlat.rv_type):
        raise InputError(f"{title}, which is improper. {_OTHERS}")
    free = [one for one in pm.modelcontext(None).free_RVs if one.dtype.startswith("float")]
    try:
        pytensor.grad(total, [value, *free], free, disconnected_inputs="ignore")
    except (NotImplementedError, NullTypeGradError):
        raise InputError(f"{title}, whose logcdf has no gradient in PyMC. {_OTHERS}") from None
    bounds = bounds_of(part, {part: _default_transform(op, part)})
    if bounds is None:
        raise InputError(
            f"{title}, whose range differs between subjects or moves with a parameter, so its "
            f"logcdf has a kink. Give it fixed ends. {_OTHERS}"
        )
    return bounds


def family_name(dist: Any) -> str:
    op = dist.owner.op
    return str(getattr(op, "_print_name", [op.name])[0])


def describe_family(dist: Any) -> str:
    """Such as 'Normal', or 'Normal and StudentT mixture'."""
    names = " and ".join(dict.fromkeys(map(family_name, parts_of(dist))))
    return names + " mixture" * isinstance(dist.owner.op, MixtureRV)


def parts_of(dist: Any) -> Iterator[Any]:
    """The distribution itself, or a mixture's components."""
    if isinstance(dist.owner.op, MixtureRV):
        for component in dist.owner.inputs[2:]:
            yield from parts_of(component)
    else:
        yield dist


def log_density(dist: Any, value: Any) -> Any:
    return _mixed(lambda part, at: pm.logp(part, at, warn_rvs=False), dist, value)


def log_below(dist: Any, value: Any) -> Any:
    return _mixed(lambda part, at: pm.logcdf(part, at, warn_rvs=False), dist, value)


def log_above(dist: Any, value: Any) -> Any:
    def of_part(part: Any, at: Any) -> Any:
        if (centre := _centre(part)) is None:
            return pt.log1mexp(log_below(part, at))
        return log_below(part, 2 * centre - at)

    return _mixed(of_part, dist, value)


def log_mass(dist: Any, low: Any, high: Any, open_end: Any) -> Any:
    """Between two values. Where `open_end` is -1 or 1 they are equal, and it is all that side."""

    def of_part(part: Any, *ends: Any) -> Any:
        centre = _centre(part)
        return _any_mass(part, *ends) if centre is None else _symmetric_mass(part, centre, *ends)

    return _mixed(of_part, dist, low, high, open_end)


def log_sum(terms: Any) -> Any:
    """The log of the sum of their exponentials, over the last axis."""
    top = disconnected_grad(pt.maximum(terms.max(axis=-1), _LOWEST))
    return top + pt.log(pt.exp(terms - top[..., None]).sum(axis=-1))


def _mixed(log_of: Callable[..., Any], dist: Any, *values: Any) -> Any:
    if not isinstance(dist.owner.op, MixtureRV):
        return log_of(dist, *values)
    _, weights, *components = dist.owner.inputs
    if len(components) == 1:  # its last axis runs over the parts
        each = _mixed(log_of, components[0], *(value[..., None] for value in values))
        return log_sum(_log_weight(weights, weights.sum(axis=-1, keepdims=True)) + each)
    # Part by part, since operations on whole vectors fuse into one and compile faster.
    shares = [weights[..., k] for k in range(len(components))]
    terms = [
        _log_weight(share, sum(shares)) + _mixed(log_of, component, *values)
        for share, component in zip(shares, components, strict=True)
    ]
    top = disconnected_grad(functools.reduce(pt.maximum, terms, _LOWEST))
    return top + pt.log(sum(pt.exp(term - top) for term in terms))


def _log_weight(weight: Any, total: Any) -> Any:
    """With a gradient where a label makes it zero, and NaN unless it is a share of one."""
    absent = pt.eq(weight, 0)
    log = pt.where(absent, -np.inf, pt.log(pt.where(absent, 1.0, weight)))
    return pt.where(pt.abs(total - 1) < 1e-5, log, np.nan)


def _centre(part: Any) -> Any:
    place = _SYMMETRIC.get(type(part.owner.op))
    return None if place is None else part.owner.op.dist_params(part.owner)[place]


def _symmetric_mass(part: Any, centre: Any, low: Any, high: Any, open_end: Any) -> Any:
    closed = pt.eq(open_end, 0)
    mirrored = pt.where(closed, low > centre, open_end > 0)
    inner = log_below(part, pt.where(mirrored, 2 * centre - low, high))
    outer = log_below(part, pt.where(mirrored, 2 * centre - high, low))
    return inner + pt.log1mexp(pt.where(closed, outer - inner, -1e3))


def _any_mass(part: Any, low: Any, high: Any, open_end: Any) -> Any:
    """Where the CDF is too near 1 to subtract, the density is taken to fall exponentially."""
    upper = pt.where(open_end > 0, 0.0, log_below(part, high))
    gap = pt.where(open_end < 0, 1e3, upper - log_below(part, low))
    by_subtraction = upper + pt.log1mexp(-pt.maximum(gap, _INDISTINCT))

    width = pt.where(pt.eq(open_end, 0), high - low, 1e-7 * pt.abs(low) + 1e-12)
    first, second = log_density(part, low), log_density(part, low + width)
    fall = pt.maximum(pt.abs(first - second), 1e-14)
    share = pt.log1mexp(pt.where(open_end > 0, -1e3, -fall))
    by_density = pt.maximum(first, second) + pt.log(width / fall) + share
    return pt.where(gap > _INDISTINCT, by_subtraction, by_density)


def onto_support(bounds: Bounds, value: Any) -> Any:
    """An increasing map of the whole line onto the support."""
    lower, upper = bounds
    if upper == np.inf:
        return value if lower == -np.inf else lower + pt.exp(value)
    return upper - pt.exp(-value) if lower == -np.inf else lower + (upper - lower) * pt.expit(value)


def from_support(bounds: Bounds, value: Any) -> Any:
    """The inverse of `onto_support`."""
    lower, upper = bounds
    if bounds == Bounds():
        return value
    above = 0.0 if lower == -np.inf else pt.log(value - lower)
    return above if upper == np.inf else above - pt.log(upper - value)


def log_stretch(bounds: Bounds, value: Any) -> Any:
    """The log slope of `onto_support`."""
    lower, upper = bounds
    if upper == np.inf:
        return pt.zeros_like(value) if lower == -np.inf else value
    if lower == -np.inf:
        return -value
    return np.log(upper - lower) - pt.softplus(value) - pt.softplus(-value)
