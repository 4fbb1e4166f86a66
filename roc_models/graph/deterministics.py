"""Computes a model's deterministics for many draws at once, with nothing compiled."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.compile.mode import Mode
from pytensor.compile.ops import ViewOp
from pytensor.graph.basic import Constant
from pytensor.graph.replace import vectorize_graph
from pytensor.graph.traversal import ancestors, toposort

from roc_models._types import Array
from roc_models.graph.block import held_by

_AT_ONCE = 2_000_000  # draws times the size of the largest constant


def compute_deterministics(model: Any, draws: Mapping[str, Array], count: int) -> dict[str, Array]:
    """From the parameters' draws, which have one leading axis of length `count`."""
    inputs = {
        name: pt.tensor(dtype=model[name].dtype, shape=(None, *model[name].type.shape))
        for name in draws
    }
    outputs = vectorize_graph(model.deterministics, {model[name]: inputs[name] for name in draws})
    constants = (np.size(one.data) for one in ancestors(outputs) if isinstance(one, Constant))
    size = max(1, _AT_ONCE // max(constants, default=1))
    parts = [
        _evaluate(outputs, {inputs[name]: draws[name][start : start + size] for name in draws})
        for start in range(0, count, size)
    ]
    found = {}
    for variable, values in zip(model.deterministics, zip(*parts, strict=True), strict=True):
        fixed = np.ndim(values[0]) == variable.ndim
        found[variable.name] = np.stack(values[:1] * count) if fixed else np.concatenate(values)
    return found


def uncompiled(inputs: Sequence[Any], outputs: Any) -> Callable[..., Any]:
    """A PyTensor function for a few calls, which take far less time than compiling would."""
    mode = Mode(linker="py", optimizer=None)
    function = pytensor.function(
        inputs, outputs, mode=mode, allow_input_downcast=True, on_unused_input="ignore"
    )
    return np.errstate(all="ignore")(function)


def _evaluate(outputs: Sequence[Any], known: dict[Any, Array]) -> list[Array]:
    """By each operation's own NumPy code."""

    def value(variable: Any) -> Any:
        if variable in known:
            return known[variable]
        return variable.data if isinstance(variable, Constant) else held_by(variable)

    for node in toposort(outputs):
        given = list(map(value, node.inputs))
        # PyTensor would loop over the draws for this, which only gives a value its name.
        if isinstance(getattr(node.op, "core_op", None), ViewOp):
            known[node.outputs[0]] = given[0]
            continue
        cells: list[list[Any]] = [[None] for _ in node.outputs]
        node.op.prepare_node(node, None, None, "py")
        node.op.perform(node, given, cells)
        known.update(zip(node.outputs, (cell[0] for cell in cells), strict=True))
    return list(map(value, outputs))
