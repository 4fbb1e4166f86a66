"""Finds the texts in the source that spell Python's syntax themselves."""

import ast
import re
from pathlib import Path

import roc_models

PACKAGE = Path(roc_models.__file__).parent
PYTHON = re.compile(
    r"[\w}]=(?!=)"  # a keyword
    r"|\b(rm|pm|az|np|pd|df|idata)[.\[]\w|\.\w+\(|\[:"  # a function or a method
    r"|\b(pos_label|cost_ratio|random_seed|var_names|target_accept)\b"
    r"|\b(DataFrame|dict|ordered categorical)\b"
)
#: What these are given is worded for its reader, or the command drops it.
_SAFE = {"either", "option", "narrate", "compile"}


def texts(node, within=()):
    """Each string but docstrings, as a node, its text, and the functions and calls around it."""
    if isinstance(node, ast.JoinedStr):
        parts = (one.value if isinstance(one, ast.Constant) else "{}" for one in node.values)
        yield node, "".join(parts), within
        children = [one for one in node.values if not isinstance(one, ast.Constant)]
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node, node.value, within
        return
    elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    else:
        children = ast.iter_child_nodes(node)
    if isinstance(node, ast.FunctionDef | ast.Call | ast.Assign):
        within = (*within, node)
    for child in children:
        yield from texts(child, within)


def called(node):
    return isinstance(node, ast.Call) and getattr(node.func, "id", getattr(node.func, "attr", ""))


def owner(within):
    """The outermost function, or else the constant."""
    functions = [one.name for one in within if isinstance(one, ast.FunctionDef)]
    constants = [ast.unparse(one.targets[0]) for one in within if isinstance(one, ast.Assign)]
    return next(iter(functions + constants), "")


def spelled_in_python(path):
    """Each such text of a file, as a node, its text, and its place: 'data/labels.py::function'."""
    name = path.relative_to(PACKAGE).as_posix()
    for node, text, within in texts(ast.parse(path.read_text(encoding="utf-8"))):
        sentence = " " in text or "=" in text
        if sentence and PYTHON.search(text) and not _SAFE & set(map(called, within)):
            yield node, text, f"{name}::{owner(within)}"


def names(words):
    return tuple(words.split())


#: Folders, files and functions whose messages answer calls that the command never makes.
PYTHON_ONLY = names("""
    checks/ classical/ graph/ studies/ _compat.py batches/running.py::_submit
    data/columns.py::column_names data/columns.py::_no_table
    data/columns.py::require_aligned data/evidence.py::_apply
    data/labels.py::_named_codes data/markers.py data/tensors.py
    fitting/fit.py::fit fitting/fit.py::_build_each_level fitting/keywords.py fitting/log_prior.py
    fitting/combined.py fitting/sampling.py fitting/sensitivity.py mcmc/ numerics/quadrature.py
    models/bootstrap/builder.py::_no_chain models/bootstrap/draws.py models/rank/cutpoints.py
    models/held_out/ models/own/ models/rank/steps.py models/spline/step.py
    plots/covariate.py plots/region.py plots/roc.py::_wants_bands plots/roc_sources.py
    plots/sensitivity.py plots/style.py
    posterior/comparison.py posterior/groups.py posterior/reading.py
    posterior/subjects.py reporting/marker_analysis.py::_listed_thresholds
    results/fitted.py::_stored results/interventions.py
    results/record.py::from_dataset results/saving.py
    results/abilities.py::NO_LIKELIHOOD results/record.py::SLICED
""")
#: Those whose texts are formulas, R's code, settings, or the wording itself.
NOT_PYTHON = names("""
    _html.py _wording.py cli/flags/ cli/analysis.py::covariate_values
    data/covariate_coding.py data/formula.py::_as_dummy plots/labels.py
    tables/formats.py::_FROM_R tables/missing_codes.py::give_cautions
""")
