"""Codes covariates as numbers, in a way that a saved result can repeat for new values.

A design is plain data: the variables with any category's levels, the formula if there is one, and
the names of the coded columns. Variables are held as numbers; a category as its level's index.
"""

import ast
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from roc_models._messages import InputError, caution, is_number, listed
from roc_models._types import Array
from roc_models.data.columns import Values, column_names, fetch
from roc_models.data.markers import split_markers
from roc_models.data.sample import Sample

_FUNCTIONS = {"C", "I", "bs", "center", "cr", "exp", "log", "log10", "log2", "poly", "scale"}
_NUMPY_FUNCTIONS = {"abs", "exp", "log", "log10", "log1p", "log2", "maximum", "minimum", "sqrt"}
_MOST_LEVELS = 30


def fetch_covariates(given: Any, data: Any) -> tuple[list[Values], str | None]:
    """The variables, and the formula over them if there is one."""
    named = not isinstance(given, str) or data is None or given in column_names(data)
    if not named and any(sign in given for sign in "~+*:(`"):
        return [fetch("covariate", name, data, name) for name in _variables_of(given)], given
    columns = [
        fetch("covariate", column, data, name)
        for name, column in split_markers(given, data) or [(None, given)]
    ]
    if len({column.name for column in columns}) < len(columns):
        columns = [one._replace(name=f"{one.name}{i}") for i, one in enumerate(columns)]
    return columns, None


def code_covariates(
    columns: Sequence[Values], formula: str | None, kept: Array
) -> tuple[dict[str, Any], dict[str, Array]]:
    """The design, and the arrays that a sample keeps."""
    read = [_read_variable(column, kept) for column in columns]
    levels = {column.name: levels for column, (_, levels) in zip(columns, read, strict=True)}
    design: dict[str, Any] = {"variables": levels, "formula": formula}
    values = np.column_stack([numbers for numbers, _ in read])
    design["columns"], matrix = _encode(design, values, values)
    if not np.isfinite(matrix).all():
        raise InputError("covariates has infinite or undefined values, such as the log of zero.")
    spread = matrix.std(axis=0)
    if constant := [
        name for name, sd in zip(design["columns"], np.ptp(matrix, axis=0), strict=True) if not sd
    ]:
        raise InputError(f"covariates: {listed(constant)} is the same for everyone. Leave it out.")
    if (
        not spread.size
        or np.linalg.matrix_rank((matrix - matrix.mean(axis=0)) / spread) < spread.size
    ):
        spline = " Write cr(x, df=4, constraints='center')." if "cr(" in (formula or "") else ""
        raise InputError(
            f"covariates must vary, each in its own way, but got {listed(design['columns'], 12)}. "
            f"Leave out any that the others determine.{spline}"
        )
    return design, {"covariates": matrix, "variables": values}


def require_distinct(sample: Sample) -> None:
    """Refuse to adjust for the score or for the label, which leaves nothing to estimate."""
    for name, values in zip(sample.design["variables"], sample.extras["variables"].T, strict=True):
        steps = np.diff(values[sample.order])
        same_ties = np.array_equal(np.flatnonzero(steps) + 1, sample.group_edges[1:-1])
        if same_ties and (steps.min() >= 0 or steps.max() <= 0):
            raise InputError(
                f"covariates: {name!r} orders the subjects just as the score does. Leave it out."
            )
        if not (sample.n_unknown or any(np.ptp(values[sample.status == k]) for k in (0, 1))):
            raise InputError(
                f"covariates: {name!r} has one value for cases and one for controls, so its effect "
                "cannot be told from the disease's. Leave it out."
            )


def read_at(sample: Sample, at: Any) -> dict[str, float]:
    """Values of some of the variables, coded as the sample's are."""
    if not sample.design:
        raise InputError("at= gives covariate values, but this fit has no covariates.")
    variables = sample.design["variables"]
    if not isinstance(at, Mapping | pd.Series) and len(variables) > 1:
        raise InputError(
            f"at must be a dict of values for {listed(variables, 12)}; got {at!r:.80}."
        )
    coded = {}
    for key, value in (
        dict(at) if isinstance(at, Mapping | pd.Series) else dict.fromkeys(variables, at)
    ).items():
        if (column := _position(key, list(variables))) is None:
            raise InputError(f"at: {key!r} is not one of the covariates, {listed(variables, 12)}.")
        name, levels = list(variables.items())[column]
        seen = sample.extras["variables"][:, column]
        if levels is not None and (level := _position(value, levels)) is not None:
            coded[name] = float(level)
        elif levels is None and (is_number(value) or isinstance(value, bool | np.bool_)):
            coded[name] = float(value)
            if is_category(sample.design, name) and value not in seen:
                raise InputError(
                    f"at: {name} must be one of {listed(np.unique(seen), 12)}; got {value!r}."
                )
            if not seen.min() <= value <= seen.max():
                caution(
                    f"at: {name} = {value} is outside the data ({seen.min():g} to {seen.max():g})."
                )
        else:
            wanted = f"one of {listed(levels, 12)}" if levels else "one number"
            raise InputError(f"at: {name} must be {wanted}; got {value!r:.80}.")
    return coded


def is_category(design: Mapping[str, Any], name: str) -> bool:
    """Whether the variable has levels, or holds numbers that the formula takes as levels."""
    wrapped = rf"\bC\(\s*`?{re.escape(name)}`?\s*[,)]"
    return bool(design["variables"][name] or re.search(wrapped, design["formula"] or ""))


def _position(wanted: Any, names: list[str]) -> int | None:
    """Of the name as it is written, or else of the only one that differs just in case."""
    spellings = [str(wanted), f"{wanted:g}"] if is_number(wanted) else [str(wanted)]
    exact = [k for k, name in enumerate(names) if name in spellings]
    found = exact or [
        k for k, name in enumerate(names) if name.casefold() == spellings[0].casefold()
    ]
    return found[0] if len(found) == 1 else None


def standard_covariates_at(sample: Sample, coded: Mapping[str, float]) -> Array:
    """Each subject's standardised covariates with some variables set; one row if all are."""
    if not coded:
        return sample.standard_covariates
    names, values = list(sample.design["variables"]), sample.extras["variables"]
    changed = values[: 1 if len(coded) == len(names) else None].copy()
    changed[:, [names.index(name) for name in coded]] = list(coded.values())
    rows, (mean, sd) = _encode(sample.design, values, changed)[1], sample.covariate_scaling
    if not np.isfinite(rows).all():
        raise InputError(
            f"at: {sample.design['formula']!r} is undefined there. Give values within the data."
        )
    return np.asarray((rows - mean) / sd)


def _read_variable(column: Values, kept: Array) -> tuple[Array, list[str] | None]:
    series = column.series[kept]
    if series.dtype.kind in "biuf":
        return series.to_numpy(dtype=float), None
    category = (
        series.array
        if isinstance(series.dtype, pd.CategoricalDtype)
        else pd.Categorical(series.astype(str))
    )
    category = category.remove_unused_categories()
    levels = [str(level) for level in category.categories]
    numeric = pd.to_numeric(pd.Series(levels), errors="coerce").notna().to_numpy()
    if not isinstance(series.dtype, pd.CategoricalDtype) and numeric.all():
        return series.to_numpy(dtype=float), None
    mostly_numbers = numeric.mean() > 0.5 and not isinstance(series.dtype, pd.CategoricalDtype)
    if mostly_numbers:
        worded = kept & column.series.astype(str).isin(np.array(levels)[~numeric]).to_numpy()
        raise InputError(
            f"{column.title} holds text that is not a number: {listed(np.array(levels)[~numeric])} "
            f"in {column.rows(worded)}. Correct or empty those cells."
        )
    if len(levels) > _MOST_LEVELS:
        raise InputError(
            f"{column.title} has {len(levels):,} categories, and the most is {_MOST_LEVELS}. Group "
            "them, or check the column."
        )
    return category.codes.astype(float), levels


def _encode(design: Mapping[str, Any], values: Array, wanted: Array) -> tuple[list[str], Array]:
    """Code the wanted rows. A formula's splines and the like are fitted to `values`."""
    if design["formula"] is None:
        columns = {}
        for (name, levels), column in zip(design["variables"].items(), wanted.T, strict=True):
            dummies = {f"{name}={level}": column == k for k, level in enumerate(levels or []) if k}
            columns.update(dummies or {name: column})
        return list(columns), np.column_stack(list(columns.values())).astype(float)

    import formulaic

    _variables_of(design["formula"])  # a saved result's formula is checked again before it runs
    try:
        with np.errstate(all="ignore"):
            options: dict[str, Any] = {"context": {}, "na_action": "ignore"}
            fitted = formulaic.model_matrix(design["formula"], _frame(design, values), **options)
            table = fitted.model_spec.get_model_matrix(_frame(design, wanted), context={})
    except (formulaic.errors.FormulaicError, ValueError, TypeError) as error:
        raise InputError(f"covariates={design['formula']!r} cannot be evaluated: {error}") from None
    table = table.drop(columns="Intercept", errors="ignore")
    return [_as_dummy(str(name)) for name in table.columns], table.to_numpy(dtype=float)


def _as_dummy(column: str) -> str:
    """Name a formula's indicators as those of plain columns are: site=west."""
    return re.sub(r"(?:\bC\((\w+)\))?\[T\.(.*?)\](?=:|$)", r"\1=\2", column)


def _frame(design: Mapping[str, Any], values: Array) -> pd.DataFrame:
    pairs = zip(design["variables"].items(), values.T, strict=True)
    return pd.DataFrame(
        {
            name: pd.Categorical.from_codes(column.astype(int), levels) if levels else column
            for (name, levels), column in pairs
        }
    )


def _variables_of(formula: str) -> list[str]:
    """The columns that a formula uses. Only arithmetic and a few named functions may appear."""
    import formulaic

    refusal = InputError(
        f"covariates={formula!r} must be the right side of a formula, such as 'age + C(site)', "
        f"using only columns, arithmetic and {', '.join(sorted(_FUNCTIONS))}. Compute anything "
        "else as a column first, and put a name with spaces in `backticks`."
    )
    names: list[str] = []
    try:
        parsed = formulaic.Formula(formula)
        if hasattr(parsed, "lhs") or not isinstance(parsed, formulaic.SimpleFormula):
            raise refusal
        for factor in (factor for term in parsed for factor in term.factors):
            if factor.eval_method.value == "lookup":
                names.append(factor.expr)
            elif factor.eval_method.value == "python":
                quoted = re.findall("`([^`]*)`", factor.expr)
                if re.search(r"['\"#\n\r]", "".join(quoted)):  # code could hide between them
                    raise refusal
                code = re.sub("`[^`]*`", "(0)", factor.expr)
                names += [*quoted, *_names_in(ast.parse(code, mode="eval").body)]
    except (formulaic.errors.FormulaicError, SyntaxError, ValueError):
        raise refusal from None
    if not names:
        raise refusal
    return list(dict.fromkeys(names))


def _names_in(node: ast.AST) -> list[str]:
    parts: list[Any] = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.Name):
        return [node.id]
    if isinstance(node, ast.Call):
        if ast.unparse(node.func) not in _FUNCTIONS | {f"np.{name}" for name in _NUMPY_FUNCTIONS}:
            raise ValueError
        parts = [*node.args, *(keyword.value for keyword in node.keywords)]
    elif not isinstance(node, _PLAIN):
        raise ValueError
    return [name for part in parts for name in _names_in(part)]


_PLAIN = (
    ast.BinOp | ast.UnaryOp | ast.Compare | ast.Constant | ast.List | ast.Tuple
    | ast.operator | ast.unaryop | ast.cmpop | ast.Load
)  # fmt: skip
