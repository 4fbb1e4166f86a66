"""Newton's method for a likelihood in (a, b) and many increasing cuts, at a cost of O(cuts).

Each cut meets only its neighbours and (a, b), so the information matrix is a tridiagonal one with
a border.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np

from roc_models._types import Array
from roc_models.classical._guards import no_maximum
from roc_models.numerics.bordered import Bordered, factor, solve


class Derivatives(NamedTuple):
    by_cut: Array
    by_curve: Array
    bands: Array  # the information among cuts: the diagonal, and the one below it
    border: Array  # between each cut and (a, b)
    corner: Array  # between a and b


class Maximum(NamedTuple):
    cuts: Array
    curve: Array  # (a, b)
    value: float
    information: Array  # about the free parameters, with the cuts profiled out


#: From the free parameters to (a, b), and its Jacobian.
Path = Callable[[Array], tuple[Array, Array]]


class Likelihood(ABC):
    """Of counts with a row for controls and one for cases, and a column for each group."""

    title: ClassVar[str]

    def __init__(self, counts: Array) -> None:
        self.counts = counts

    @abstractmethod
    def value(self, cuts: Array, curve: Array) -> float: ...

    @abstractmethod
    def derivatives(self, cuts: Array, curve: Array) -> Derivatives: ...

    def maximum(self, cuts: Array, free: Array, *path: Path) -> Maximum:
        found = _maximise(self.value, self.derivatives, cuts, free, *path)
        if found is None:
            raise no_maximum(self.title)
        return found


def _maximise(
    value: Callable[[Array, Array], float],
    derivatives: Callable[[Array, Array], Derivatives],
    cuts: Array,
    free: Array,
    path: Path = lambda free: (free, np.eye(2)),
) -> Maximum | None:
    def height(cuts: Array, free: Array) -> float:
        curve = path(free)[0]
        return value(cuts, curve) if curve[1] > 0 and np.all(np.diff(cuts) > 0) else -np.inf

    with np.errstate(all="ignore"):
        reached = height(cuts, free)
        for _ in range(200):
            curve, jacobian = path(free)
            found = _direction(derivatives(cuts, curve), jacobian)
            if found is None or np.abs(curve).max() > 1e3:
                return None
            cut_step, step, gain, information = found
            if information is not None and gain < 1e-9 + 1e-13 * abs(reached):
                return Maximum(
                    cuts + cut_step, path(free + step)[0], reached + gain / 2, information
                )
            for size in 0.5 ** np.arange(40):
                if (trial := height(cuts + size * cut_step, free + size * step)) > reached:
                    break
            else:
                return None
            cuts, free, reached = cuts + size * cut_step, free + size * step, trial
    return None


def _direction(at: Derivatives, jacobian: Array) -> tuple[Array, Array, float, Array | None] | None:
    """Newton's step, damped where the likelihood is not concave. The information, if it is."""
    n_cuts, slope = at.by_cut.size, np.append(at.by_cut, at.by_curve @ jacobian)
    border = np.hstack([(at.border @ jacobian).T, jacobian.T @ at.corner @ jacobian])
    for damping in (0, *10.0 ** np.arange(-2, 7)):
        damped = np.ascontiguousarray(border + damping * np.eye(len(border), slope.size, n_cuts))
        root = Bordered(at.bands[0] + damping, at.bands[1, : n_cuts - 1].copy(), damped)
        if factor(root) == slope.size and np.isfinite(step := solve(root, slope.copy())).all():
            corner = np.tril(root.border[:, n_cuts:])
            information = None if damping else corner @ corner.T
            return step[:n_cuts], step[n_cuts:], float(slope @ step), information
    return None
