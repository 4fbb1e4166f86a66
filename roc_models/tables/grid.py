"""Checks that each line of a text is one whole row, and notes what each cell is made of."""

import string
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from roc_models._types import Array

#: What a cell may hold, one bit each. No number has a WORD character beside a digit, OTHER is any
#: character that a plain number lacks, and tidying changes no cell that is without UNTIDY.
#: PADDED is a leading zero, as in 01, and UNCLEAR a mark that may group thousands, as in 1.200.
DIGIT, MARK, EXPONENT, WORD, OTHER, UNTIDY, PADDED, UNCLEAR = (1 << bit for bit in range(8))

_BLOCK_BYTES = 2**18  # small enough for the processor's cache
_LINE_FEED, _RETURN, _QUOTE, _SPACE, _ZERO = b'\n\r" 0'


class NotClean(Exception):
    """The file needs the careful path."""


class Lines(NamedTuple):
    """Some lines, with the start and end of each cell by row and column."""

    content: bytes
    starts: Array
    ends: Array

    def between(self, starts: Array, ends: Array) -> list[bytes]:
        return [self.content[a:b] for a, b in zip(starts.tolist(), ends.tolist(), strict=True)]


class Grid:
    """The lines of UTF-8 `content` from `start` to `stop`, which should each have `width` cells."""

    def __init__(
        self, content: bytes, start: int, stop: int, width: int, delimiter: str, mark: str
    ) -> None:
        self.content, self.start, self.stop = content, start, stop
        self.width, self.delimiter, self.mark = width, delimiter, mark
        self._kinds = bytes(_kind(chr(code), delimiter, mark) for code in range(256))

    def blocks(self) -> Iterator[Lines]:
        start = self.start
        while start < self.stop:
            end = self.content.find(b"\n", start + _BLOCK_BYTES, self.stop)
            end = self.stop if end < 0 else end
            yield self._cut(self.content[start:end] + b"\n")
            start = end + 1

    def _cut(self, content: bytes) -> Lines:
        codes = np.frombuffer(content, np.uint8)
        feeds = codes == _LINE_FEED
        bounds = feeds | (codes == ord(self.delimiter))
        if _QUOTE in content:
            bounds &= ~_within_quotes(codes, bounds)
        ends = np.flatnonzero(bounds)
        last = ends[self.width - 1 :: self.width]
        if len(ends) != self.width * np.count_nonzero(feeds) or not feeds[last].all():
            raise NotClean
        starts = np.concatenate([[0], ends[:-1] + 1])
        if _RETURN in content:
            returns = codes[last - 1] == _RETURN
            if np.count_nonzero(returns) != np.count_nonzero(codes == _RETURN):
                raise NotClean
            last -= returns
        return Lines(content, starts.reshape(-1, self.width), ends.reshape(-1, self.width))

    def kinds(self, block: Lines) -> Array:
        """The bits of each cell, by row and column."""
        kinds = np.frombuffer(bytearray(block.content.translate(self._kinds)), np.uint8)
        codes = np.frombuffer(block.content, np.uint8)
        digit = kinds == DIGIT
        kinds |= _unclear_marks(codes, digit, kinds == MARK).view(np.uint8) * np.uint8(UNCLEAR)
        padded = (codes[:-1] == _ZERO) & digit[1:]
        padded[1:] &= kinds[:-2] == 0
        kinds[np.flatnonzero(padded)] |= PADDED
        if _SPACE in block.content:
            spaces = np.flatnonzero(codes == _SPACE)
            # A single space inside a cell is tidy, but no plain number has one.
            inside = (kinds[spaces - 1] != 0) & (kinds[spaces + 1] != 0)
            kinds[spaces] = np.where(inside, OTHER, UNTIDY)
        found = np.bitwise_or.reduceat(kinds, block.starts.ravel())
        return found.reshape(-1, self.width)

    @cached_property
    def digits(self) -> Array:
        """How many digits each cell has, by row and column."""
        counts = []
        for block in self.blocks():
            digit = np.frombuffer(block.content.translate(self._kinds), np.uint8) == DIGIT
            counts.append(np.add.reduceat(digit, block.starts.ravel(), dtype=np.uint16))
        return np.concatenate(counts).reshape(-1, self.width)


def _unclear_marks(codes: Array, digit: Array, mark: Array) -> Array:
    """Which characters are marks with three digits after them, and 1 to 999 before them."""
    unclear = np.zeros(len(codes), dtype=bool)
    unclear[:-4] = mark[:-4] & digit[1:-3] & digit[2:-2] & digit[3:-1] & ~digit[4:]
    if unclear.any():
        short = digit & (codes != _ZERO)  # first the digits that start a number, then two more
        short[1:] &= ~digit[:-1]
        for _ in range(2):
            short[1:] |= short[:-1] & digit[1:]
        unclear[0], unclear[1:] = False, unclear[1:] & short[:-1]
    return unclear


def _kind(character: str, delimiter: str, mark: str) -> int:
    if character in f'{delimiter}\r\n" +-':
        return 0
    if character in string.digits:
        return DIGIT
    if character in f"{mark}eE":
        return MARK if character == mark else EXPONENT
    if character in string.ascii_letters + "_:/":
        return WORD | OTHER
    return OTHER if character in string.punctuation and character != "=" else OTHER | UNTIDY


def _within_quotes(codes: Array, bounds: Array) -> Array:
    """Quotation marks must enclose whole cells, or be doubled inside them."""
    quotes = codes == _QUOTE
    places = np.flatnonzero(quotes)
    before, after = places[::2] - 1, places[1::2] + 1
    edges = bounds | quotes
    if len(places) % 2 or not np.all(edges[before] & (edges[after] | (codes[after] == _RETURN))):
        raise NotClean
    return np.logical_xor.accumulate(quotes)
