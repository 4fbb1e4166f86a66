"""The layout and the public names are as the manual says."""

import ast
import inspect
import re
from pathlib import Path

import pytest

import roc_models as rm
from roc_models.models import MODELS

ROOT = Path(__file__).parents[1]


def imports(folder="roc_models"):
    for path in (ROOT / folder).rglob("*.py"):
        part = path.relative_to(ROOT / folder).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom | ast.Import):
                start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((part, (start + alias.name).split(".")) for alias in node.names)


def test_imports_run_one_way():
    table = (ROOT / "docs" / "contributing.md").read_text(encoding="utf-8").split("## Layout")[1]
    rows = [
        re.findall(r"`(\w+)`", row) for row in re.findall(r"^\| (`.*?) \|", table, re.MULTILINE)
    ]
    depth = {part: index for index, row in enumerate(rows) for part in row}
    upward = {
        (part, name[1])
        for part, name in imports()
        if name[0] == "roc_models" and name[1:] and name[1] in depth and name[1] != part
        if depth.get(part, -1 if part == "__main__" else len(rows)) >= depth[name[1]]
    }
    assert not upward
    assert {part for part, name in imports() if name[0] == "pymc"} == {"fitting", "graph", "models"}


@pytest.mark.parametrize(
    ("folder", "below"),
    [
        ("tests", {"references", "roc_models"}),
        ("benchmarks", {"references", "roc_models"}),
        ("references", {"roc_models"}),
        ("roc_models", set()),
    ],
)
def test_tests_and_benchmarks_share_only_the_references(folder, below):
    others = {"tests", "benchmarks", "references", "roc_models"} - {folder}
    assert {name[0] for _, name in imports(folder)} & others == below


def test_public_functions_are_documented():
    page = (ROOT / "docs" / "api.rst").read_text(encoding="utf-8")
    for name in rm.__all__:
        assert re.search(rf"[ .]{name}$", page, re.MULTILINE)
        found = getattr(rm, name)
        members = (
            [getattr(found, one) for one in found.__all__] if inspect.ismodule(found) else [found]
        )
        for member in members:
            assert ">>>" in member.__doc__
            assert inspect.isclass(member) or "References" in member.__doc__


def models_asked_for(source):
    """The lines that compare with a model's name, match it, or look it up."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Compare):
            if re.match("'verification' (not )?in ", ast.unparse(node)):
                continue  # it is a keyword's name too
        elif not isinstance(node, ast.MatchValue) and not (
            isinstance(node, ast.Call) and ast.unparse(node.func) == "describe"
        ):
            continue
        if any(isinstance(one, ast.Constant) and one.value in MODELS for one in ast.walk(node)):
            yield node.lineno


def test_nothing_outside_asks_for_a_model_by_name():
    for asking in ("x.method == 'rank'", "method in ('latent',)", "describe('bootstrap')"):
        assert list(models_asked_for(asking))
    package = Path(rm.__file__).parent
    assert not [
        f"{path.relative_to(package)}:{line}"
        for path in package.rglob("*.py")
        if package / "models" not in path.parents
        for line in models_asked_for(path.read_text(encoding="utf-8"))
    ]
