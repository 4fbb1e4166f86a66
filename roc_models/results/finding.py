"""One problem with a fit."""

from collections.abc import Iterable

from roc_models._remedy import Remedy


class Finding(str):
    """A sentence for people, with a code for programs."""

    code: str
    #: The other fits that the sentence recommends.
    _remedies: tuple[Remedy, ...] = ()

    def __new__(cls, message: str, code: str = "", remedies: Iterable[Remedy] = ()) -> "Finding":
        finding = super().__new__(cls, message)
        finding.code = code
        if offered := tuple(remedies):
            finding._remedies = offered
        return finding

    def within(self, label: object) -> "Finding":
        """The same, for one marker, level or model among several."""
        return Finding(f"{label}: {self}", self.code, self._remedies)
