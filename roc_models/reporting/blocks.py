"""What a page is made of. Every string is plain text, which the template escapes."""

from collections.abc import Sequence
from typing import NamedTuple


class Text(NamedTuple):
    text: str
    quiet: bool = False


class Heading(NamedTuple):
    text: str


class Items(NamedTuple):
    items: Sequence[str]


class Table(NamedTuple):
    """The first cell of each row names it."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    words: bool = False  # whether its cells are prose and not numbers


class Picture(NamedTuple):
    caption: str
    source: str


class Box(NamedTuple):
    title: str
    lines: Sequence[str] = ()


class Flow(NamedTuple):
    """A diagram: from the start, past what is excluded, to the subjects kept and their branches."""

    start: Box
    excluded: Sequence[Box]
    kept: Box
    branches: Sequence[Box]


class Beside(NamedTuple):
    """Side by side, where there is room."""

    blocks: Sequence[Table | Picture]


Block = Text | Heading | Items | Table | Picture | Flow | Beside


def capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]
