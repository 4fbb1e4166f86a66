"""The guide to adding a model names every member and protocol, and none that is gone."""

import inspect
import re
from pathlib import Path

from roc_models.results import abilities, drawing
from roc_models.results.curves import Curves
from roc_models.results.description import Description

GUIDE = (Path(__file__).parents[2] / "docs" / "adding-a-model.md").read_text("utf-8")


def tables_under(heading):
    """Each table's rows, and in each row the names in its first two cells."""
    section = GUIDE.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    tables = re.findall(r"^\| ---.*\n((?:\|.*\n)+)", section, re.MULTILINE)
    rows = [[row.split("|")[1:3] for row in table.splitlines()] for table in tables]
    return [[[re.findall(r"`(\w+)`", cell) for cell in row] for row in table] for table in rows]


def first_column(table):
    return {name for names, _ in table for name in names}


def members(owner):
    declared = {*vars(owner), *inspect.get_annotations(owner)}
    return {name for name in declared if not name.startswith("_")}


def test_the_core_is_listed_by_what_has_a_default():
    needed, optional = map(first_column, tables_under("What every model gives"))
    without_default = {name for name in members(Description) if not hasattr(Description, name)}
    assert needed == without_default | Description.__abstractmethods__
    assert optional == members(Description) - needed


def test_every_member_of_the_curves_is_listed():
    (table,) = tables_under("Its curves")
    assert first_column(table) == members(Curves) - {"has_thresholds"}  # which follows from another


def test_every_protocol_is_listed_with_the_members_that_it_adds():
    for module, table in zip(
        (abilities, drawing), tables_under("What a model may add"), strict=True
    ):
        protocols = {
            name: members(one) - {key for base in one.__mro__[1:] for key in members(base)}
            for name, one in inspect.getmembers(module, inspect.isclass)
            if one.__module__ == module.__name__
            and not (issubclass(one, tuple) or one is abilities.Ability)
        }
        assert {name: set(own) for (name,), own in table} == protocols
