"""What a builder leaves in a PyMC model so that a step method can find its work."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from pymc.distributions import transforms
from pymc.exceptions import NotConstantValueError
from pymc.logprob.abstract import MeasurableOp
from pymc.logprob.transforms import IntervalTransform
from pymc.pytensorf import constant_fold
from pytensor.graph.basic import Constant
from pytensor.graph.traversal import ancestors
from pytensor.tensor.shape import Shape, Shape_i
from scipy import special

from roc_models._messages import InputError, listed
from roc_models._types import Array
from roc_models.mcmc.priors import Parameter, Prior
from roc_models.results.record import Record


@dataclass(eq=False)
class Block:
    """One ROC model within a PyMC model. Variables are held by name, which survives copying."""

    step: Any  # the class of its default step method
    record: Record
    problem: Any
    #: The model's variable for each of the kernel's parameters that it uses.
    variables: dict[str, str] = field(default_factory=dict)
    #: The priors that the kernel can evaluate itself.
    priors: dict[str, Prior] = field(default_factory=dict)
    #: Other variables and potentials whose log density the kernel includes, and any data.
    terms: dict[str, Array | None] = field(default_factory=dict)
    #: From the draws of its parameters, the log density of those whose priors `priors` leaves flat.
    log_densities: Callable[[Mapping[str, Array]], dict[str, Array]] | None = None
    latent: str | None = None
    #: The labels that its step draws with the latent values.
    imputed: str | None = None
    #: Every variable that its builder added to the model.
    names: frozenset[str] = frozenset()

    @property
    def latents(self) -> list[str]:
        """What a chain draws beside theta, in the order in which it writes them."""
        return [name for name in (self.latent, self.imputed) if name]

    @property
    def family(self) -> str:
        """Says which step methods can sample it."""
        return str(self.step._family)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(self.problem.parameters)


def find_blocks(model: Any) -> list[Block]:
    found = (getattr(variable.owner.op, "roc_block", None) for variable in model.basic_RVs)
    return [block for block in found if block is not None]


def family_of(variable: Any) -> str | None:
    """The family of the block that would like to own this random variable."""
    block = getattr(variable.owner.op, "roc_block", None)
    return block.family if block else getattr(variable.owner.op, "roc_family", None)


def mark(variable: Any, **marks: Any) -> None:
    """Mark a random variable's own copy of its op. A tag would not survive freezing the model."""
    variable.owner.op = copy.copy(variable.owner.op)
    vars(variable.owner.op).update(marks)


class Bounds(NamedTuple):
    """PyMC's map from a bounded variable to the value that a point holds."""

    lower: float = -np.inf
    upper: float = np.inf

    def forward(self, natural: Array) -> Array:
        if self.upper == np.inf:
            return natural if self.lower == -np.inf else np.log(natural - self.lower)
        above = np.log(self.upper - natural)
        return np.asarray(above if self.lower == -np.inf else np.log(natural - self.lower) - above)

    def backward(self, value: Array) -> Array:
        if self.upper == np.inf:
            return value if self.lower == -np.inf else self.lower + np.exp(value)
        if self.lower == -np.inf:
            return np.asarray(self.upper - np.exp(value))
        return np.asarray(self.lower + (self.upper - self.lower) * special.expit(value))


def bounds_of(variable: Any, transforms_by_variable: Mapping[Any, Any]) -> Bounds | None:
    """The variable's transform, if it is one that a step can apply."""
    transform = transforms_by_variable[variable]
    if not variable.dtype.startswith("float"):
        return None
    if transform is None:
        return Bounds()
    if type(transform) is type(transforms.log):
        return Bounds(0.0)
    if type(transform) is type(transforms.logodds):
        return Bounds(0.0, 1.0)
    if not isinstance(transform, IntervalTransform):
        return None
    ends = transform.args_fn(*variable.owner.inputs)
    numbers = [
        default if end is None else constant_number(end)
        for end, default in zip(ends, Bounds(), strict=True)
    ]
    return None if numbers[0] is None or numbers[1] is None else Bounds(numbers[0], numbers[1])


def require_same_data(model: Any, record: Record, also_changed: Sequence[str] = ()) -> None:
    """Kernels hold their own copy of the data, so a change in the model would go unseen."""
    changed = [
        record.prefix + name
        for name, (_, array) in record.arrays().items()
        if not np.array_equal(held_by(model[record.prefix + name]), array)
    ]
    if changed or also_changed:
        raise InputError(
            f"The sampler cannot honour the change to {listed([*changed, *also_changed])}. Build a "
            "new model from the new data."
        )


def held_by(data: Any) -> Array:
    return np.asarray(data.data if isinstance(data, Constant) else data.get_value(borrow=True))


def refuse_nan(names: Sequence[str]) -> None:
    """Refuse draws in which these variables, if any, are NaN."""
    if names:
        raise InputError(
            f"Sampling gave NaN for {listed(names)}, so the draws cannot be used. Check that the "
            "priors, transforms and added terms allow only values that the parameters can take."
        )


def require_registered(model: Any, name: str, variable: Any) -> None:
    """Refuse an expression of random variables that the model lacks: no step would update them."""
    known = set(model.basic_RVs)
    # The shape of a distribution does not depend on its draws.
    shapes = (
        one for one in ancestors([variable], known) if isinstance(_op_of(one), Shape | Shape_i)
    )
    for part in ancestors([variable], blockers=known.union(shapes)):
        if part not in known and isinstance(_op_of(part), MeasurableOp):
            raise InputError(
                f"The prior for {name} is computed from a distribution that is not a variable of "
                "this PyMC model, so the data could not update it. Inside the model's "
                "`with` block, "
                "name it and compute from that, as in 1 + pm.HalfNormal('excess', 1)."
            )


def _op_of(variable: Any) -> Any:
    return getattr(variable.owner, "op", None)


def constant_number(value: Any) -> float | None:
    """The single number that a symbolic value always has, if there is one."""
    try:
        folded = constant_fold([value])[0] if hasattr(value, "owner") else value
    except NotConstantValueError:
        return None
    distinct = np.unique(folded)
    return float(distinct[0]) if distinct.size == 1 else None
