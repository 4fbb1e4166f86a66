"""The right side of a formula, and the columns that it gives.

Each factor is cut out of the text and worked out by `factors`. Formulaic only crosses the terms and
makes the indicators: it gets generated names, digits and operators, and so has nothing to run.
"""

import ast
import keyword
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from roc_models._messages import InputError
from roc_models._types import Array
from roc_models._wording import option
from roc_models.data.factors import FUNCTIONS, MOST_COLUMNS, Evaluator, Factor, width

_PIECE = re.compile(r"""`[^`]*`|'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|[\w.]+|%in%|.""", re.DOTALL)
_GRAMMAR = re.compile(r"[0-9.]+|%in%|[-+*/:^~()\[\]\s]")
_MOST_CHARACTERS, _MOST_TERMS, _MOST_CROSSED = 20_000, 20_000, 8
_FAILURES = (
    ArithmeticError, AttributeError, LookupError, MemoryError, RecursionError, SyntaxError,
    TypeError, ValueError,
)  # fmt: skip


class Formula:
    """A formula of columns, arithmetic and a few named functions. Any other is refused."""

    def __init__(self, text: str) -> None:
        import formulaic

        self.text = text
        try:
            skeleton, factors = _cut_out_factors(text)
            _most_terms(formulaic.parser.DefaultFormulaParser().get_ast(skeleton))
            self._terms = formulaic.Formula(skeleton)
            if not isinstance(self._terms, formulaic.SimpleFormula):
                raise ValueError("it has two sides")
            used = (factor.expr for term in self._terms for factor in term.factors)
            self._factors = {name: factors[name] for name in used if name in factors}
            if not self.variables:
                raise ValueError("it names no column")
        except (formulaic.errors.FormulaicError, *_FAILURES) as error:
            reason = f" Here {error}." if type(error) is ValueError else ""
            raise InputError(
                f"{option('covariates', text[:300])} must be the right "
                "side of a formula, such as 'age + C(site)', using only columns, arithmetic and "
                f"{', '.join(FUNCTIONS)}.{reason} Compute anything else as a column first, and "
                "put a name with spaces in `backticks`."
            ) from None

    @property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(name for one in self._factors.values() for name in one.variables))

    @property
    def categories(self) -> set[str]:
        """The variables that are wrapped in C()."""
        return {name for factor in self._factors.values() for name in factor.categories}

    def encode(self, fitted: pd.DataFrame, *others: pd.DataFrame) -> tuple[list[str], list[Array]]:
        """The columns' names, and each table's rows. Means, knots and levels are the first's."""
        import formulaic

        evaluator, spec = Evaluator(), formulaic.ModelSpec(self._terms, na_action="ignore")
        matrices = []
        try:
            with np.errstate(all="ignore"):
                for table in (fitted, *others):
                    values = {
                        name: evaluator.value(factor.tree, table)
                        for name, factor in self._factors.items()
                    }
                    self._require_modest(values)
                    coded = spec.get_model_matrix(table[[]], context=values)
                    spec, coded = coded.model_spec, coded.drop(columns="Intercept", errors="ignore")
                    matrices.append(coded.to_numpy(dtype=float))
        except (formulaic.errors.FormulaicError, *_FAILURES) as error:
            where = " at these values" if matrices else ""
            raise InputError(
                f"{option('covariates', self.text[:300])} cannot be "
                f"evaluated{where}: {self._with_titles(str(error))}"
            ) from None
        return [_as_dummy(self._with_titles(str(name))) for name in coded.columns], matrices

    def _with_titles(self, text: str) -> str:
        return re.sub("|".join(self._factors), lambda name: self._factors[name[0]].title, text)

    def _require_modest(self, values: Mapping[str, Any]) -> None:
        widths = {name: _coded_width(value) for name, value in values.items()}
        terms = [[widths.get(one.expr, 1) for one in term.factors] for term in self._terms]
        if sum(map(math.prod, terms)) > MOST_COLUMNS or max(map(len, terms)) > _MOST_CROSSED:
            raise ValueError(
                f"it gives over {MOST_COLUMNS:,} columns, or crosses over {_MOST_CROSSED} factors "
                "in one term. Use fewer terms, and C() only for categories."
            )


def _cut_out_factors(text: str) -> tuple[str, dict[str, Factor]]:
    """The formula with a generated name in place of each factor, and the factors by those names."""
    if len(text) > _MOST_CHARACTERS:
        raise ValueError(f"it has over {_MOST_CHARACTERS:,} characters")
    names: dict[tuple[str, str], str] = {}
    skeleton, factors = [], {}
    for part in _grammar_and_factors(text):
        if isinstance(part, str):
            skeleton.append(part)
        else:
            name = names.setdefault((part.title, ast.dump(part.tree)), f"_factor{len(names)}_")
            factors[name] = part
            skeleton.append(f" {name} ")
    return "".join(skeleton), factors


def _grammar_and_factors(text: str) -> Iterator[str | Factor]:
    pieces, start = _PIECE.findall(text), 0
    while start < len(pieces):
        piece, end = pieces[start], start + 1
        word = re.fullmatch(r"[\w.]+", piece)
        if _GRAMMAR.fullmatch(piece):
            yield piece
        elif piece == "{":
            end = _closed_at(pieces, start, "}")
            yield Factor.parse(pieces[start + 1 : end - 1])
        elif word and pieces[end : end + 1] == ["("]:
            end = _closed_at(pieces, end, ")")
            yield Factor.parse(pieces[start:end])
        elif word or (piece.startswith("`") and len(piece) > 2):
            yield Factor.of_column(piece.strip("`"))
        else:
            raise ValueError(f"{piece!r:.40} is out of place")
        start = end


def _closed_at(pieces: list[str], start: int, closer: str) -> int:
    """The position after the bracket that closes the one at `start`."""
    depth = 0
    for position in range(start, len(pieces)):
        if pieces[position] == "`":
            raise ValueError("a backtick is not closed")
        depth += (pieces[position] == pieces[start]) - (pieces[position] == closer)
        if not depth:
            return position + 1
    raise ValueError("a bracket is not closed")


def _most_terms(node: Any) -> int:
    """A bound on the terms that a node expands to, which is refused if that would take too long."""
    if not hasattr(node, "operator"):
        return 1
    sign, counts = node.operator.symbol, list(map(_most_terms, node.args))
    if sign in ("**", "^"):
        power = str(node.args[1])
        if not power.isdecimal() or int(power) > _MOST_CROSSED:
            raise ValueError(f"terms take a power of at most {_MOST_CROSSED}; I(x**9) is a power")
        count = counts[0] ** int(power)
    else:
        count = sum(counts) * (sign != ":") + math.prod(counts) * (sign in ("*", ":"))
    if count > _MOST_TERMS:
        raise ValueError("it has too many terms")
    return int(count)


def _coded_width(value: Any) -> int:
    kind = getattr(getattr(value, "__formulaic_metadata__", None), "kind", None)
    categories = isinstance(getattr(value, "dtype", None), pd.CategoricalDtype)
    if categories or getattr(kind, "value", None) == "categorical":
        return max(len(pd.unique(np.asarray(value))), 1)
    return width(value)


def _as_dummy(column: str) -> str:
    """Name a formula's indicators as those of plain columns are: site=west."""
    return re.sub(r"(?:\bC\((\w+)\))?\[T\.(.*?)\](?=:|$)", r"\1=\2", column)


def quoted(name: str) -> str:
    """As a formula would write this column's name."""
    return name if name.isidentifier() and not keyword.iskeyword(name) else f"`{name}`"
