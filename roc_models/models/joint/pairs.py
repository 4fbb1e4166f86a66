"""Which markers may be correlated within a class."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from roc_models._messages import InputError, listed
from roc_models.models.binormal.correlations import allowed_in
from roc_models.results.record import Record


def read_correlated(given: Any, names: Sequence[str], *, labelled: bool) -> list[list[int]]:
    """The allowed pairs, each as the places of an earlier and a later marker."""
    given = labelled if given is None else given
    if isinstance(given, bool | np.bool_) or (isinstance(given, str) and given in ("all", "none")):
        given = [names] if given and given != "none" else []
    collections = list | tuple | set | frozenset
    if isinstance(given, collections) and given and all(isinstance(one, str) for one in given):
        given = [given]
    if not isinstance(given, collections) or not all(
        isinstance(group, collections) and len(set(map(str, group))) > 1 for group in given
    ):
        raise InputError(
            "correlated must be 'all', 'none', or a list of pairs of different markers, such as "
            f"[{tuple(names[:2])!r}]; got {given!r:.200}."
        )
    if unknown := [name for group in given for name in group if str(name) not in names]:
        raise InputError(
            f"correlated names {listed(unknown)}, but the markers are {listed(names, 12)}."
        )
    places = (sorted({names.index(str(name)) for name in group}) for group in given)
    pairs = {pair for group in places for pair in itertools.combinations(group, 2)}
    return [list(pair) for pair in sorted(pairs)]


def independent_sets(record: Record) -> int:
    """How many sets of markers have nothing to do with each other within a class."""
    return int(csgraph.connected_components(allowed_in(record), return_labels=False))


def pair_name(record: Record, one: int, other: int) -> str:
    return f"{record.samples[one].score_name} and {record.samples[other].score_name}"


def assumption(record: Record) -> str:
    """What was assumed about the markers' dependence, as a sentence."""
    pairs, width = record.settings["correlated"], len(record.samples)
    if not pairs:
        return "The markers were assumed to be independent of each other within each class."
    if len(pairs) == width * (width - 1) // 2:
        return "The markers were allowed to be correlated, and differently in each class."
    named = "; ".join(pair_name(record, *pair) for pair in pairs)
    return (
        f"Within each class, only these markers were allowed to be correlated: {named}. All other "
        "pairs were assumed to be independent."
    )
