"""A way out that an error or a finding offers, as data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Remedy:
    """A change to the call of `fit`. Its text is its words in a message."""

    keywords: Mapping[str, Any] = field(default_factory=dict)
    #: The keywords to leave out.
    without: tuple[str, ...] = ()
    #: Whether each marker gets a fit of its own.
    each_marker: bool = False

    def __str__(self) -> str:
        parts = [" with ".join(f"{key}={value!r}" for key, value in self.keywords.items())]
        parts += ["on one marker at a time"] * self.each_marker
        parts += [f"without {' and '.join(f'{key}=' for key in self.without)}"] * bool(self.without)
        return " ".join(filter(None, parts))

    def applied(self, keywords: Mapping[str, Any]) -> dict[str, Any]:
        kept = {key: value for key, value in keywords.items() if key not in self.without}
        return {**kept, **self.keywords}
