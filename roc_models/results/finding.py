"""One problem with a fit, or a note on it that a program must recognise."""

from collections.abc import Iterable

from roc_models._remedy import Remedy


class Finding(str):
    """A sentence for people, with a code for programs."""

    code: str
    #: The other fits that the sentence recommends.
    _remedies: tuple[Remedy, ...] = ()
    #: The markers, levels or models that it is about, where there are several.
    _about: tuple[object, ...] = ()

    def __new__(cls, message: str, code: str = "", remedies: Iterable[Remedy] = ()) -> "Finding":
        finding = super().__new__(cls, message)
        finding.code = code
        if offered := tuple(remedies):
            finding._remedies = offered
        return finding

    def within(self, label: object) -> "Finding":
        """The same, for one marker, level or model among several."""
        placed = Finding(f"{label}: {self}", self.code, self._remedies)
        placed._about = (label, *self._about)
        return placed


def note_within(note: str, label: object) -> str:
    """As `Finding.within`, for a note that may have no code."""
    return note.within(label) if isinstance(note, Finding) else f"{label}: {note}"


def code_of(note: str) -> str:
    return note.code if isinstance(note, Finding) else ""
