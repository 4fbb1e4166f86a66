"""Checks on the sites, studies or readers that a hierarchy pools."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models.results.finding import Finding

#: With no more members than this, their spread is mostly the prior's.
FEW_MEMBERS = 4
#: The chance of naming any member when all of them follow the hierarchy.
FALSE_ALARMS = 0.05


def few_members(members: str, member: str, remedy: str) -> Finding:
    """`members` counts them in words."""
    return Finding(
        f"With only {members}, the spread between them rests largely on the prior, and so do the "
        f"width of the pooled interval and the prediction for a new {member}. {remedy}",
        "spread_from_prior",
    )


def stray_areas(names: Sequence[str], areas: Array, member: str) -> Iterator[Finding]:
    """Those whose draws, in columns, lie far from the others' by Student's t on the probits."""
    if (count := len(names)) < FEW_MEMBERS:
        return
    probits = special.ndtri(areas.clip(1e-4, 1 - 1e-4))
    for index, name in enumerate(names):
        others = np.delete(probits, index, axis=1)
        spread = others.std(axis=1, ddof=1).clip(1e-9) * np.sqrt(count / (count - 1))
        distance = np.median((probits[:, index] - others.mean(axis=1)) / spread)
        if 2 * count * special.stdtr(count - 2, -abs(distance)) < FALSE_ALARMS:
            yield Finding(
                f"The {member} {name!r} does not fit the rest: its AUC is "
                f"{areas[:, index].mean():.2f}, and theirs average "
                f"{np.delete(areas, index, axis=1).mean():.2f}. The spread and the prediction "
                "assume that they vary normally. Check its data, and report the fit with and "
                "without it.",
                "outlier",
            )
