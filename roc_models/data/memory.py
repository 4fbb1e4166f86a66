"""Refuses, before any work, a request that this computer's memory cannot hold."""

import contextlib
import sys
from pathlib import Path

import psutil

from roc_models._messages import InputError, Unsuited
from roc_models._wording import either, option

_BYTES_A_SUBJECT = 1000  # the data, their order, and each chain's working copies
_CONTAINER_SHARES = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_memory(needed: int, request: str, remedy: str) -> None:
    """`needed` is in bytes. It should err low, so that nothing is refused that would have run."""
    if needed > (memory := _memory()):
        raise InputError(
            f"{request} would need at least {_in_words(needed)} of memory, and this computer "
            f"allows {_in_words(memory)}. {remedy}"
        )


def require_repeats(argument: str, count: int, bytes_each: int) -> None:
    """For a keyword that counts something, such as ``resamples``."""
    require_memory(int(count) * bytes_each, f"{count:,} {argument}", f"Lower {option(argument)}.")


def require_grid(argument: str, points: int, draws: int, bytes_each: int = 16) -> None:
    """For an answer with a number for each draw at each point."""
    require_memory(
        points * draws * bytes_each,
        f"{draws:,} draws at each of the {points:,} values of {option(argument)}",
        "Ask for fewer values at a time.",
    )


def require_room(subjects: int) -> None:
    """For a method that holds each subject of a table of counts."""
    if subjects > (most := room_for(_BYTES_A_SUBJECT)):
        raise Unsuited(
            f"counts adds up to {subjects:,} subjects. This method holds each of them, and this "
            f"computer's memory has room for about {most:,}. "
            f"{either('rm.classical.empirical', 'In Python, the empirical estimator')} works on "
            "the rows as they are, whatever their counts."
        )


def room_for(bytes_each: int) -> int:
    return _memory() // bytes_each


def _memory() -> int:
    limits = [int(psutil.virtual_memory().total)]
    for share in _CONTAINER_SHARES:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(share).read_text()))
    if sys.platform != "win32":
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])  # as `ulimit -v` sets it
    return min(limit for limit in limits if limit > 0)


def _in_words(size: int) -> str:
    return f"{size // 10**9:,} GB" if size >= 10**10 else f"{size // 10**6:,} MB"
