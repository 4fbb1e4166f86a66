"""Errors, cautions and notices."""

import logging
import numbers
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import FrameType
from typing import Any, Self

from roc_models._remedy import Remedy
from roc_models._wording import option

log = logging.getLogger("roc_models")
if log.level == logging.NOTSET:
    log.setLevel(logging.INFO)
if not logging.root.handlers and not log.handlers:
    log.addHandler(logging.StreamHandler())

_hush = ContextVar("hush", default=False)
_gathered: ContextVar[list[str] | None] = ContextVar("gathered", default=None)
log.addFilter(lambda record: not _hush.get())
_PACKAGE = str(Path(__file__).parent)


class ROCWarning(UserWarning):
    """A caution about the data or a fit.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", rm.ROCWarning)  # stop at the first caution
    """


class InputError(ValueError):
    """Input that cannot be used. The message names the argument and the remedy.

    Examples
    --------
    >>> try:
    ...     rm.fit([1, 2, 3], [0, 1])
    ... except rm.InputError as error:
    ...     print(error)
    score has 3 values but label has 2. Give one of each for every subject.
    """

    #: The other fits that the message recommends.
    _remedies: tuple[Remedy, ...] = ()

    def _offering(self, remedies: Iterable[Remedy | None]) -> Self:
        self._remedies = tuple(filter(None, remedies))
        return self


class Unsuited(InputError):
    """Sound data that this method does not take. Whoever knows the whole call adds the remedy."""


class ConvergenceError(InputError):
    """An estimator found no maximum for these data.

    Examples
    --------
    >>> try:
    ...     rm.classical.rank_mle([1, 2, 3, 4], [0, 0, 1, 1])
    ... except rm.ConvergenceError as error:
    ...     print(error)
    The classes are separated, ...
    """


@contextmanager
def hushed() -> Iterator[None]:
    """Silence cautions and notices in this thread, as for each sample of a simulation."""
    token = _hush.set(True)
    try:
        yield
    finally:
        _hush.reset(token)


def is_hushed() -> bool:
    return _hush.get()


@contextmanager
def gathered_cautions() -> Iterator[list[str]]:
    """Lists this thread's cautions, each once, in place of warning, and drops its narration."""
    cautions: list[str] = []
    token = _gathered.set(cautions)
    try:
        yield cautions
    finally:
        _gathered.reset(token)


def caution(message: str) -> None:
    """Warn, pointing at the user's own line, unless a caller is gathering cautions."""
    if _hush.get():
        return
    if (gathered := _gathered.get()) is not None:
        if message not in gathered:
            gathered.append(str(message))
        return
    level = 2
    frame: FrameType | None = sys._getframe(1)
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ROCWarning, stacklevel=level)


def narrate(message: str) -> None:
    """A notice about a fit, which the command drops because its output says the same."""
    if _gathered.get() is None:
        log.info(message, stacklevel=2)


def listed(values: Iterable[object], most: int = 6) -> str:
    """The first few values, as text for a message."""
    items = [value.item() if hasattr(value, "item") else value for value in values]
    shown = ", ".join(repr(item)[:60] for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"


def counted(count: int, noun: str) -> str:
    """A count with its noun: '1 row', '2 rows'."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def is_number(value: Any) -> bool:
    """Whether it is one finite real number."""
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return real and abs(value.item() if hasattr(value, "item") else value) <= sys.float_info.max


def require_choice(argument: str, value: object, choices: Iterable[str]) -> None:
    """Refuse a keyword's value unless it is one of the choices."""
    options = list(choices)
    if not isinstance(value, str) or value not in options:
        raise InputError(
            f"{option(argument, value)} is not known. Use one of {listed(options, 12)}."
        )


def require_fraction(argument: str, value: float, *, closed: bool = False) -> float:
    """Refuse a value unless it lies between 0 and 1, the ends included if `closed`."""
    try:
        if (0 <= value <= 1) if closed else (0 < value < 1):
            return float(value)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{argument} must be a number between 0 and 1, such as 0.9; got {value!r}.")


def require_count(argument: str, value: int, least: int = 1) -> int:
    """Refuse a value unless it is a whole number of at least `least`."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < least:
        raise InputError(f"{argument} must be a whole number of at least {least}; got {value!r}.")
    return int(value)
