"""How many subjects a method can hold one by one."""

import contextlib
import os
from pathlib import Path

from roc_models._messages import Unsuited

_BYTES_A_SUBJECT = 1000  # the data, their order, and each chain's working copies
_ASSUMED = 8e9  # bytes, where the system does not say


def require_room(subjects: int) -> None:
    most = int(_memory() / _BYTES_A_SUBJECT)
    if subjects > most:
        raise Unsuited(
            f"counts adds up to {subjects:,} subjects. This method holds each of them, and this "
            f"computer's memory has room for about {most:,}. rm.classical.empirical works on the "
            "rows as they are, whatever their counts."
        )


def _memory() -> float:
    limits = []
    with contextlib.suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with contextlib.suppress(OSError, ValueError):  # a container's share
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limits, default=_ASSUMED)
