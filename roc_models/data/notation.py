"""Translates between a sample's scores and the values that its user knows.

A sample holds a grade as its position, a detection limit as a number a little beyond it, and a
float32 widened to float64. Curves work on those. Every threshold that comes from the user or goes
back passes through here.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from roc_models._types import Array
from roc_models.data import limits, precision, titres


@dataclass(frozen=True)
class BeyondLimit:
    """The subjects beyond one detection limit."""

    side: int  # -1 below the limit, 1 above it
    limit: float
    score: float  # which ranks them, and is never shown
    shown: float  # the limit, or the next float if the limit as a threshold means something else


class Notation:
    def __init__(
        self, scores: Array, sign: int, levels: tuple[str, ...], notes: tuple[str, ...]
    ) -> None:
        """The `scores` are the distinct ones, from the least suspicious."""
        self.scores, self.sign, self.levels = scores[::sign], sign, levels
        self.titres = any(note.startswith(titres.NOTE) for note in notes)
        found = limits.find_blocks(self.scores, notes)
        measured = self.scores[~np.isin(self.scores, [score for _, _, score in found])]
        self.narrow = precision.narrow_type(measured, notes)
        self.blocks = []
        for side, limit, score in found:
            clear = side == sign and precision.rounded(limit, self.narrow) not in measured
            shown = limit if clear else float(np.nextafter(limit, side * np.inf))
            self.blocks.append(BeyondLimit(side, limit, score, shown))
        known = np.union1d(measured, [one.limit for one in self.blocks]) if found else measured
        self._known = known[np.isfinite(known)]

    @property
    def stepped(self) -> bool:
        """Whether nothing lies between two scores."""
        return bool(self.levels) or self.titres

    @property
    def numbered(self) -> bool:
        """Whether the grades' names hold numbers."""
        return any(map(str.isdigit, "".join(self.levels)))

    def shown(self, cuts: Array) -> Array:
        """Thresholds as the user's numbers. `held` undoes it."""
        cuts = np.asarray(cuts, dtype=float)
        numbers = cuts.copy()
        if self.narrow:
            observed = np.isin(cuts, self.scores)
            numbers[observed] = precision.as_typed(cuts[observed], self.narrow)
        for block in self.blocks:
            numbers[cuts == block.score] = block.shown
        return numbers

    def held(self, number: float) -> float:
        """The user's number among the sample's scores."""
        number = float(self.meant(number))
        if block := self.block_at(number):
            return block.score
        nearest = float(precision.rounded(number, self.narrow))
        return nearest if np.isfinite(nearest) and nearest in self.scores else number

    def meant(self, numbers: Any, kind: Any = None) -> Array:
        """The user's numbers, but a score or limit for any that misses one only by rounding.

        `kind` is their narrow type, if they had one.
        """
        near = precision.snapped(numbers, self._known, kind, self.narrow)
        names_a_block = np.isin(numbers, [block.shown for block in self.blocks])
        return np.where(names_a_block, numbers, near)

    def block_at(self, number: float) -> BeyondLimit | None:
        """The block that the user's number stands for, or falls in."""
        return next((one for one in self.blocks if one.side * (number - one.shown) >= 0), None)

    def next_score(self, number: float) -> float:
        """The least suspicious score that the user's number calls positive, as a user's number."""
        return float(self.shown(self.scores[:: self.sign][[self._negatives(number)]])[0])

    def text(self, number: float, form: str = ".10g") -> str:
        """The user's number as the data would spell it: '4a', '>1000', '1:160' or '6.1'."""
        if self.levels:
            place = self.sign * np.ceil(self.sign * number)
            if 0 <= place < len(self.levels):
                return self.levels[int(place)]
        prefix = titres.PREFIX * self.titres
        if block := self.block_at(number):
            return f"{'>' if block.side > 0 else '<'}{prefix}{block.limit:.12g}"
        # A threshold is a rule, so rounding must not move a subject across it.
        negatives, texts = self._negatives(number), [format(number, form)]
        for digits in range(6, 18):
            texts.append(f"{number:.{digits}g}")
            if digits == 10:  # a computed 0.3 may lie a hair to either side of it
                texts.append(f"{number - self.sign * abs(number) * 1e-5:.6g}")
        return prefix + next(one for one in texts if self._negatives(float(one)) == negatives)

    def name(self, cut: float) -> str:
        """The text of a threshold that is given among the sample's scores."""
        return self.text(float(self.shown(np.array([cut]))[0]), ".6g")

    def _negatives(self, number: float) -> int:
        """How many of the distinct scores the user's number calls negative."""
        return int(np.sum(self.sign * self.scores < self.sign * self.held(number)))
