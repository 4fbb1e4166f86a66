"""The command's arguments."""

import argparse
from typing import Any, NoReturn

from roc_models import __version__
from roc_models._messages import InputError
from roc_models.cli.flags.data import (
    add_data,
    add_design,
    add_follow_up,
    add_pooling,
    add_reading,
    add_tables,
)
from roc_models.cli.flags.model import add_model, add_sampling, add_screening
from roc_models.cli.flags.output import add_figures, add_output
from roc_models.cli.flags.prediction import add_prediction, add_size
from roc_models.cli.flags.questions import add_comparing, add_decisions, add_point


class _Once(argparse.Action):
    """Stores a flag's value. Argparse's own action lets a second value replace the first."""

    def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        given = vars(options).setdefault("given", set())
        if self.dest in given and getattr(options, self.dest) != value:
            parser.error(f"{flag} is given twice, with different values. Give it once")
        given.add(self.dest)
        setattr(options, self.dest, value)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.register("action", None, _Once)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def parser() -> argparse.ArgumentParser:
    # No abbreviations: a later flag would change what they mean.
    top = _Parser(prog="roc-models", description="Bayesian ROC analysis.", allow_abbrev=False)
    top.add_argument("--version", action="version", version=__version__)
    commands = top.add_subparsers(dest="command", required=True)
    fit = commands.add_parser("fit", help="fit an ROC curve", allow_abbrev=False)
    questions = (add_point, add_comparing, add_decisions)
    for add in (
        add_data,
        add_design,
        add_follow_up,
        add_pooling,
        add_prediction,
        add_model,
        *questions,
        add_output,
        add_figures,
        add_reading,
    ):
        add(fit)
    screen = commands.add_parser("screen", help="fit each of many markers", allow_abbrev=False)
    add_data(screen, many=True)
    add_design(screen)
    add_follow_up(screen)
    add_screening(screen)
    add_reading(screen)
    meta = commands.add_parser("meta", help="pool published 2 x 2 tables", allow_abbrev=False)
    add_tables(meta)
    add_sampling(meta.add_argument_group("sampling").add_argument)
    add_output(meta, scores=False)
    add_figures(meta, scores=False)
    add_reading(meta)
    # What the two commands share reads fit's options, of which a table of studies has only some.
    meta.set_defaults(**{one.dest: one.default for one in fit._actions if one.dest != "help"})
    add_size(commands.add_parser("size", help="subjects for a study", allow_abbrev=False))
    return top
