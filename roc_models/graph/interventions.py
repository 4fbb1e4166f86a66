"""Notices when ``pm.do`` or ``pm.observe`` has replaced a quantity that a builder derived."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pytensor.compile.ops import ViewOp
from pytensor.graph.traversal import ancestors
from pytensor.scalar.basic import Identity

from roc_models._messages import InputError, listed
from roc_models.graph.block import find_blocks, mark
from roc_models.results.description import Description
from roc_models.results.interventions import refuse_intervention
from roc_models.results.record import Record


@dataclass(frozen=True, eq=False)
class _AsBuilt:
    description: Description
    record: Record
    names: frozenset[str]
    #: Each derived quantity, and the mark on the last operation of its formula.
    formulas: Mapping[str, str | None]
    #: The free variable by which a step finds the model, if there is one.
    anchors: frozenset[str]


def mark_derived(
    model: Any, description: Description, record: Record, names: frozenset[str]
) -> None:
    """Remember which of a builder's variables are derived, in a way that survives copying."""
    # A parameter, or a part of its prior, may be a deterministic, but the likelihood follows it.
    blocks = [block for block in find_blocks(model) if block.record is record]
    upstream = set(ancestors([model[name] for one in blocks for name in one.variables.values()]))
    derived = [one for one in model.deterministics if one.name in names and one not in upstream]
    for one in derived:
        if (formula := _formula(one)).owner and formula not in model.basic_RVs:
            mark(formula, roc_formula=one.name)
    formulas = {one.name: _mark_on(one) for one in derived}
    anchors = {one.name for one in model.free_RVs if hasattr(one.owner.op, "roc_block")}
    anchors |= {name for block in blocks for name in block.latents}
    built = _AsBuilt(description, record, names, formulas, frozenset(anchors) & names)
    for variable in model.basic_RVs:
        if variable.name in names:
            mark(variable, roc_as_built=built)


def require_no_intervention(model: Any) -> None:
    """On a derived quantity, that is. One on a parameter reaches all that follows from it."""
    deterministics = {one.name: one for one in model.deterministics}
    for built in _as_built(model):
        for name, expected in built.formulas.items():
            intact = name in deterministics and _mark_on(deterministics[name]) == expected
            if not intact or f"do_{name}" in deterministics:
                quantity = name.removeprefix(built.record.prefix)
                refuse_intervention(built.description, built.record, quantity)
        # PyMC keeps both variables, and the sampler would go on using the old one.
        if own := sorted(name for name in built.names if f"do_{name}" in deterministics):
            raise InputError(
                f"pm.do replaces {own[0]!r} by an expression of itself, which cannot be honoured. "
                "Make a variable of your own, and pass the expression of that in priors=."
            )


def require_free_latents(model: Any) -> None:
    """Our steps draw the latent values, or a spline's masses, and cannot hold them still."""
    free = {one.name for one in model.free_RVs}
    if fixed := [name for built in _as_built(model) for name in built.anchors - free]:
        raise InputError(
            f"The step cannot honour pm.do or pm.observe on {listed(fixed)}, which it must draw. "
            "Sample the model as it was built."
        )


def _as_built(model: Any) -> list[_AsBuilt]:
    marks = (getattr(one.owner.op, "roc_as_built", None) for one in model.basic_RVs)
    return [built for built in dict.fromkeys(marks) if built is not None]


def _formula(variable: Any) -> Any:
    """Past the operations that only give it a name, which PyMC adds and removes as it copies."""
    while variable.owner and (
        isinstance(variable.owner.op, ViewOp)
        or isinstance(getattr(variable.owner.op, "scalar_op", None), Identity)
    ):
        variable = variable.owner.inputs[0]
    return variable


def _mark_on(variable: Any) -> str | None:
    owner = _formula(variable).owner
    return getattr(owner.op, "roc_formula", None) if owner else None
