"""Opens the PyMC model that a builder adds to, and gives it the data."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

from roc_models._messages import InputError
from roc_models._threads import pytensor_alone
from roc_models._types import Array
from roc_models.graph.block import Block, find_blocks
from roc_models.graph.interventions import mark_derived
from roc_models.results.description import Description, Spec
from roc_models.results.record import Record


@contextmanager
def roc_scope(
    name: str | None,
    description: Description,
    spec: Spec,
    added: Sequence[str] = ("auc", "a", "b", "latent", "label"),
) -> Iterator[tuple[Any, Record]]:
    """Yields the model for the builder to return, and the record that it now holds.

    `added` names variables that the builder will add, and that the model must not have yet.
    """
    if name is not None and (not isinstance(name, str) or "/" in name or name.strip(":") != name):
        raise InputError(f"name={name!r} must be text with no '/', and no ':' at either end.")
    designed = spec.sample.design.names if spec.samples else ()
    if ignored := [key for key in designed if key not in description.designs]:
        raise InputError(
            f"method={description.method!r} cannot honour {ignored[0]}=. Given no method, rm.fit "
            "picks one that can."
        )
    enclosing = pm.Model.get_context(error_if_none=False)
    scope = enclosing if enclosing is not None and not name else pm.Model(name or "")
    earlier = set(scope.root.named_vars)
    with pytensor_alone(), scope:
        prefix = f"{scope.prefix}::" if scope.prefix else ""
        record = Record(description.method, spec.samples, spec.settings, prefix, held=spec.held)
        for taken in (record.prefix + own for own in added):
            if taken in scope.root.named_vars:
                raise InputError(
                    f"This PyMC model already has a variable {taken!r}. Give each ROC model its "
                    "own name=, such as name='site_a'."
                )
        _require_room_for_subjects(scope, record)
        scope.add_coords(record.coords())
        if record.samples and record.dim("subject") not in scope.coords:
            scope.add_coord(record.dim("subject"), length=len(record.sample))
        with double_precision():
            for key, (dims, values) in record.arrays().items():
                pm.Data(key, values, dims=dims)
        scope["roc_format"].tag.roc_record = record
        yield (scope if enclosing is None else enclosing), record
    names = frozenset(scope.root.named_vars) - earlier
    for block in find_blocks(scope.root):
        if block.record is record:
            block.names = names
    mark_derived(scope.root, description, record, names)


def _require_room_for_subjects(model: Any, record: Record) -> None:
    labels = model.coords.get(dim := record.dim("subject"))
    if record.samples and labels is not None and len(labels) != len(record.sample):
        raise InputError(
            f"This PyMC model's dimension {dim!r} has {len(labels):,} entries, and the ROC model "
            f"needs it for its {len(record.sample):,} rows. Give the ROC model a name=."
        )


def find_records(model: Any) -> list[Record]:
    """Every ROC model's record."""
    # Freezing a model's data drops their tags, but its random variables keep their marks.
    records = [
        *(getattr(one.tag, "roc_record", None) for one in model.data_vars),
        *(getattr(one.owner.op, "roc_record", None) for one in model.free_RVs),
        *(block.record for block in find_blocks(model)),
    ]
    by_name = {f"{one.prefix}roc_format": one for one in records if one is not None}
    return [by_name[one.name] for one in model.data_vars if one.name in by_name]


@contextmanager
def double_precision() -> Iterator[None]:
    """A context for scores and latent values, which floatX=float32 would round into ties."""
    with pytensor_alone(), pytensor.config.change_flags(floatX="float64"):
        yield


def take(values: Any, places: Array) -> Any:
    """``values[places]``. Given a bare array, PyTensor 2 would look at each place in Python."""
    return values[pt.constant(places)]


def observe(block: Block, name: str, log_odds: Any, results: Array) -> None:
    """Add a yes-or-no observation of the subjects whose result is not -1."""
    known, dim = np.flatnonzero(results >= 0), block.record.dim("subject")
    if (counts := block.record.sample.counts) is not None:
        # No observed variable, because az.loo would leave out all of a row's subjects at once.
        each = pm.logp(pm.Bernoulli.dist(logit_p=take(log_odds, known)), results[known])
        block.terms[pm.Potential(name, (counts[known] * each).sum()).name] = None
        return
    if known.size < results.size:
        dim, log_odds = block.record.dim(f"{name}_subject"), take(log_odds, known)
        pm.modelcontext(None).add_coord(dim, block.record.sample.subject_coordinate[known])
    observed = results[known].astype(np.int64)
    block.terms[pm.Bernoulli(name, logit_p=log_odds, observed=observed, dims=dim).name] = observed
