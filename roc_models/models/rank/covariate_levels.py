"""Levels, and other parts of the covariates' range, that lack controls or lack cases."""

import itertools
from collections.abc import Iterator

import numpy as np

from roc_models._messages import counted
from roc_models._types import Array
from roc_models._wording import option
from roc_models.data.covariate_support import Gap, find_gaps
from roc_models.data.covariate_values import is_category, value_text
from roc_models.data.sample import Sample
from roc_models.models.rank.covariate_remedies import drop_interaction, leave_out
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted

_MOST_CROSSED = 3  # variables that name a cell
_MOST_NAMED = 6


def check_levels(fitted: Fitted) -> Iterator[Finding]:
    sample = fitted.sample
    gaps = [(gap, gap.holds(sample.standard_covariates)) for gap in find_gaps(sample)]
    anywhere = np.any([inside for _, inside in gaps], axis=0)
    for gap, inside in gaps:
        unnamed = inside.copy()
        for names in _crossings(sample) if inside.any() else ():
            cells, members = _empty_cells(gap, names, inside, unnamed)
            if cells:
                unnamed &= ~members
                remedy = drop_interaction(sample, names) if names[1:] else ""
                yield _finding(
                    f"There are no {gap.kind} where {_in_words(sample, names, cells)}",
                    remedy or leave_out(sample, anywhere),
                )
            if not unnamed.any():
                break
        if unnamed.any():
            yield _finding(
                f"The {gap.kind} are too few, or too alike, to fix the covariates' effects for "
                f"{counted(sample.count(unnamed), 'subject')}",
                _fewer_terms(sample),
            )


def _finding(fault: str, remedy: str) -> Finding:
    return Finding(
        f"{fault}. The curve there rests on the prior and the model's assumptions alone, and it "
        f"enters the adjusted curve too.{remedy}",
        "one_class_level",
    )


def _fewer_terms(sample: Sample) -> str:
    alone = len(sample.covariates.columns) == 1
    return (
        f" Leave out {option('covariates')}."
        if alone
        else f" Give {option('covariates')} fewer terms."
    )


def _crossings(sample: Sample) -> Iterator[tuple[str, ...]]:
    """The variables that have levels, singly and then together."""
    covariates = sample.covariates
    names = [
        name
        for name, values in zip(covariates.variables, covariates.values.T, strict=True)
        if is_category(covariates, name) or np.unique(values).size == 2
    ]
    for size in range(1, 1 + (_MOST_CROSSED if covariates.formula else 1)):
        yield from itertools.combinations(names, size)


def _empty_cells(
    gap: Gap, names: tuple[str, ...], inside: Array, unnamed: Array
) -> tuple[list[Array], Array]:
    """Those that lie wholly inside the gap and have not been named yet; and their subjects."""
    covariates = gap.sample.covariates
    columns = [list(covariates.variables).index(name) for name in names]
    cells, cell = np.unique(covariates.values[:, columns], axis=0, return_inverse=True)
    cell = cell.ravel()
    empty = (np.bincount(cell, ~inside) == 0) & (np.bincount(cell, unnamed) > 0)
    return list(cells[empty]), empty[cell]


def _in_words(sample: Sample, names: tuple[str, ...], cells: list[Array]) -> str:
    named = [
        " and ".join(
            f"{name} is {value_text(sample.covariates, name, value)}"
            for name, value in zip(names, cell, strict=True)
        )
        for cell in cells[:_MOST_NAMED]
    ]
    more = len(cells) - len(named)
    return ", or where ".join(named) + f", or in {counted(more, 'more group')}" * bool(more)
