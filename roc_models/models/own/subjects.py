"""Evaluates a distribution for some of its subjects alone, and finds those who share one.

A subject's distribution differs from another's only through the arrays that the model holds for
them, such as labels and covariates. So the choice of rows is pushed down the graph to those arrays.
Where an operation stops that, all its rows are computed, and no two subjects count as alike.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pymc.logprob.utils import CheckParameterValue
from pytensor.compile.ops import ViewOp
from pytensor.graph.basic import Constant
from pytensor.tensor.basic import Alloc, Join
from pytensor.tensor.elemwise import CAReduce, DimShuffle, Elemwise
from pytensor.tensor.math import Dot
from pytensor.tensor.shape import SpecifyShape
from pytensor.tensor.subtensor import Subtensor

from roc_models._types import Array
from roc_models.models.own.distributions import log_below, log_density


def for_rows(formula: Callable[..., Any], dist: Any, rows: Array, *values: Any) -> Any:
    """``formula(dist, *values)`` for these subjects. Each value has an entry for each row."""
    whole = [pt.tensor(dtype=value.dtype, shape=(None,)) for value in values]
    return _Rows(rows, dict(zip(whole, values, strict=True))).take(formula(dist, *whole), 0)


def shared_distributions(dist: Any, count: int) -> Array:
    """A number for each subject. Those with the same number have the same distribution."""
    value = pt.dvector()
    rows = _Rows(np.zeros(2, dtype=int), {value: pt.dvector()})
    rows.take(log_below(dist, value) + log_density(dist, value), 0)
    if rows.stopped:
        return np.arange(count)
    columns = [np.zeros((count, 1)), *(one.reshape(count, -1) for one in rows.arrays)]
    return np.asarray(np.unique(np.hstack(columns), axis=0, return_inverse=True)[1].ravel())


class _Rows:
    def __init__(self, rows: Array, given: Mapping[Any, Any]) -> None:
        self._rows = pt.constant(rows)
        self._taken = {(whole, 0): part for whole, part in given.items()}
        #: The arrays that the rows were taken from, and whether anything else held them.
        self.arrays: list[Array] = []
        self.stopped = False

    def take(self, variable: Any, axis: int) -> Any:
        if variable.type.shape[axis] == 1:
            return variable
        if (variable, axis) not in self._taken:
            self._taken[variable, axis] = self._take(variable, axis)
        return self._taken[variable, axis]

    def _take(self, variable: Any, axis: int) -> Any:
        if isinstance(variable, Constant):
            self.arrays.append(np.moveaxis(variable.data, axis, 0))
            return pt.constant(np.take(variable.data, self._rows.data, axis))
        if variable.owner and (taken := self._through(variable.owner, axis)) is not None:
            return taken
        self.stopped = True  # pm.Data is among these, since pm.set_data may change it
        return pt.take(variable, self._rows, axis)

    def _through(self, node: Any, axis: int) -> Any:
        op, inputs = node.op, node.inputs
        if isinstance(op, CheckParameterValue | SpecifyShape):
            return self.take(inputs[0], axis)  # their conditions would visit every subject
        if isinstance(op, Elemwise | ViewOp) and len(node.outputs) == 1:
            return op(*(self.take(one, axis) for one in inputs))
        if isinstance(op, DimShuffle):
            return self.take(inputs[0], op.new_order[axis]).dimshuffle(op.new_order)
        if isinstance(op, CAReduce):
            kept = [one for one in range(inputs[0].ndim) if one not in op.axis]
            return op(self.take(inputs[0], kept[axis]))
        if isinstance(op, Alloc):
            value, *shape = inputs
            shape[axis] = self._rows.data.size
            return pt.alloc(self.take(pt.atleast_Nd(value, n=len(shape)), axis), *shape)
        if isinstance(op, Join):
            # PyTensor 2 holds the axis as an input.
            along, *parts = (op.axis, *inputs) if hasattr(op, "axis") else inputs
            along = int(pt.get_scalar_constant_value(along)) % parts[0].ndim
            return None if along == axis else pt.join(along, *(self.take(p, axis) for p in parts))
        if isinstance(getattr(op, "core_op", op), Dot) and node.outputs[0].ndim == 2:
            return op(*(self.take(x, axis) if k == axis else x for k, x in enumerate(inputs)))
        if axis == 0 and isinstance(op, Subtensor) and op.idx_list[:1] == (slice(None),):
            return op(self.take(inputs[0], 0), *inputs[1:])
        if axis == 0 and _looks_up(node):
            return inputs[0][tuple(self.take(index, 0) for index in inputs[1:])]
        return None


def _looks_up(node: Any) -> bool:
    """Whether it is ``table[index]`` or ``table[index, other]``, with vectors of integers."""
    return (
        type(node.op).__name__ in ("AdvancedSubtensor", "AdvancedSubtensor1")
        and not any(isinstance(one, slice) for one in getattr(node.op, "idx_list", ()))
        and all(getattr(one, "ndim", 0) == 1 and "int" in one.dtype for one in node.inputs[1:])
    )
