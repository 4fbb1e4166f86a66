"""A way out that an error or a finding offers, as data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from roc_models._wording import option


@dataclass(frozen=True)
class Remedy:
    """A change to the call of `fit`. Its text is worded for whoever reads it."""

    keywords: Mapping[str, Any] = field(default_factory=dict)
    #: The keywords to leave out.
    without: tuple[str, ...] = ()
    #: Whether each marker gets a fit of its own.
    each_marker: bool = False

    def __str__(self) -> str:
        parts = [" with ".join(option(f"fit.{key}", one) for key, one in self.keywords.items())]
        parts += ["on one marker at a time"] * self.each_marker
        left_out = " and ".join(option(f"fit.{key}") for key in self.without)
        parts += [f"without {left_out}"] * bool(left_out)
        return " ".join(filter(None, parts))

    def applied(self, keywords: Mapping[str, Any]) -> dict[str, Any]:
        kept = {key: value for key, value in keywords.items() if key not in self.without}
        return {**kept, **self.keywords}
