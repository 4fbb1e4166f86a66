"""How a message names an option or a function, which depends on who reads it.

A message never spells these itself: it asks, as in ``f"Pass {option('missing', 'drop')}."``.
Python's wording is here, and the command's is in `cli/wording.py`. Ask where the message is made,
and never in a module's constant.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any


class Wording:
    """Python's. A keyword with two meanings is given with its function, as ``fit.prevalence``."""

    def argument(self, keyword: str) -> str:
        return keyword.rpartition(".")[2]

    def option(self, keyword: str, value: Any) -> str:
        return f"{self.argument(keyword)}={'' if value is ... else repr(value)}"

    def function(self, name: str) -> str:
        return f"rm.{name}"

    def either(self, python: str, command: str) -> str:
        return python


_PYTHON = Wording()
_wording = ContextVar("wording", default=_PYTHON)


def option(keyword: str, value: Any = ..., form: str = "") -> str:
    """``missing='drop'`` or ``--missing 'drop'``; with no value, ``missing=`` or ``--missing``.

    With `form`, the value has that format and no quotes.
    """
    if form:
        return f"{option(keyword)}{either('', ' ')}{value:{form}}"
    return _wording.get().option(keyword, value)


def argument(keyword: str) -> str:
    """``pos_label`` or ``--pos-label``."""
    return _wording.get().argument(keyword)


def function(name: str) -> str:
    """``rm.plot_roc`` or ``--plot``."""
    return _wording.get().function(name)


def either(python: str, command: str = "") -> str:
    """For advice that differs in more than a name, or that only one of the two can follow."""
    return _wording.get().either(python, command)


@contextmanager
def worded_in(wording: Wording) -> Iterator[None]:
    """For the messages that this thread makes."""
    token = _wording.set(wording)
    try:
        yield
    finally:
        _wording.reset(token)


def keeping_wording(work: Callable[..., Any]) -> Callable[..., Any]:
    """The same function, worded as here when another thread or process calls it."""
    return partial(_call_in, _wording.get(), work)


def _call_in(wording: Wording, work: Callable[..., Any], *given: Any) -> Any:
    with worded_in(wording):
        return work(*given)
