"""What the labels of a column's codes mean for its values."""

import re
from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from roc_models._messages import caution, listed
from roc_models._types import Array
from roc_models._wording import option
from roc_models.tables.cells import MISSING, as_text, read_number, tidy
from roc_models.tables.missing_codes import Codes, code_of
from roc_models.tables.plain import Column, Notation, PlainColumn

_NO_VALUE = re.compile(
    r"unknown|unk|refused|declined|no (?:answer|data|response|result|sample)"
    r"|not (?:applicable|asked|assessed|available|done|known|measured|recorded|stated|tested)"
    r"|do(?:n['’]?t| not) know|missing\b.*"
)


class LabelledColumn(Column):
    """The labels as categories if every value has one, and otherwise the values themselves."""

    def __init__(self, unlabelled: Column, plain: PlainColumn) -> None:
        self.name, self._unlabelled = plain.name, unlabelled
        stored = pd.Series(plain.cells)
        self._stored = stored if plain.rows is None else stored.take(plain.rows)
        self._numbered = stored.dtype.kind in "iuf"
        # A Parquet file's grades have an order but no codes: each is its own label.
        self._graded = plain.levelled
        tidied = ((code, as_text(tidy(label))) for code, label in (plain.labels or {}).items())
        self._labels = {code: text for code, text in tidied if text}
        self._dropped: set[Any] = set()
        #: Whether it became grades whose positions could be mistaken for their codes.
        self.renumbered = False

    def blank(self, codes: Codes) -> Collection[str | float]:
        def is_named(code: Any, label: str) -> bool:
            number = code_of(read_number(code)) if isinstance(code, str) else code
            spellings = {label.casefold(), str(code).casefold()}
            return number in codes.numbers or bool(spellings & codes.spellings)

        named = [code for code, label in self._labels.items() if is_named(code, label)]
        spelled = [code for code, label in self._labels.items() if label.casefold() in MISSING]
        found = self._unlabelled.blank(codes)
        said = [self._labels[code].casefold() for code in named]
        self._drop([*named, *spelled])
        # A code whose label says that there is no value is no real one.
        void = [code for code, label in self._labels.items() if _means_no_value(label)]
        return [*(code for code in found if code not in (*void, *spelled)), *said]

    def _drop(self, unwanted: list[Any]) -> None:
        self._dropped.update(unwanted)
        self._unlabelled.blank(Codes.of(map(str, unwanted)))
        self._stored = self._stored.mask(self._stored.isin(unwanted))

    def numbers(self) -> Array:
        return self._unlabelled.numbers()

    def marks(self) -> set[str]:
        return self._unlabelled.marks()

    def values(self, notation: Notation) -> Any:
        unlabelled = self._unlabelled.values(notation)
        kept = self._stored.isin(list(self._labels)).to_numpy() | pd.notna(unlabelled)
        codes = self._stored.where(kept)
        seen = set(codes.dropna().unique().tolist())
        order = self._labels if self._graded else sorted(self._labels.keys() & seen)
        texts = {code: self._labels[code] for code in order if code in seen}
        void = {code: text for code, text in texts.items() if _means_no_value(text)}
        if len(texts) == len(seen) > len(void):
            return self._as_categories(codes, texts, void)

        if void:
            caution(
                f"Column {self.name!r}: {_pairs(void)} is read as missing, because of its label."
            )
        if others := {code: text for code, text in texts.items() if code not in void}:
            caution(
                f"Column {self.name!r} has labels for only some values ({_pairs(others)}), so its "
                "values are read as they are. If one of those stands for a missing value, list it "
                f"in {option('na_values')}."
            )
        self._drop(list(void))
        return self._unlabelled.values(notation) if void else unlabelled

    def _as_categories(
        self, codes: pd.Series, texts: dict[Any, str], void: dict[Any, str]
    ) -> pd.Categorical:
        if self._graded:  # a grade that nobody has still counts, as it does in pandas
            texts = {code: text for code, text in self._labels.items() if code not in self._dropped}
        uses = Counter(text.casefold() for text in texts.values())
        names = [
            text if self._graded or uses[text.casefold()] == 1 else f"{text} ({as_text(code)})"
            for code, text in texts.items()
        ]
        if void:  # left unordered, it can be a covariate but is refused as a score
            caution(
                f"Column {self.name!r} has {_pairs(void)}, which is not declared missing and has "
                "no place among grades. To use the column as a score or a label, list that in "
                f"{option('na_values')}."
            )
        positions = pd.Index(list(texts)).get_indexer(codes)
        ordered = (self._numbered or self._graded) and not void
        if ordered and self._numbered and len(names) > 2:
            self.renumbered = bool(np.any((positions != codes.to_numpy())[positions >= 0]))
        return pd.Categorical.from_codes(positions, names, ordered)


def _means_no_value(label: str) -> bool:
    return bool(_NO_VALUE.fullmatch(label.casefold()))


def _pairs(labels: dict[Any, str]) -> str:
    return listed(
        text if code == text else f"{as_text(code)} = {text}" for code, text in labels.items()
    )
