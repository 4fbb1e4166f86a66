"""How many cores to use, and how threads share the libraries that keep global state."""

import functools
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from roc_models._messages import InputError

_matplotlib, _pytensor = threading.RLock(), threading.RLock()


def count_cores(cores: int | None = None) -> int:
    """What ``cores=`` asks for. None and -1 mean every core that this process may use."""
    whole = hasattr(cores, "__index__") and not isinstance(cores, bool)
    if cores is None or (whole and cores == -1):
        return _every_core()
    if not whole or cores < 1:
        raise InputError(
            f"cores must be a whole number of at least 1, or -1 for every core; got {cores!r:.60}."
        )
    return int(cores)


@functools.cache
def _every_core() -> int:
    import loky  # unlike os.cpu_count, it heeds a container's share and the process's affinity

    return int(loky.cpu_count())


@contextmanager
def drawing_alone() -> Iterator[None]:
    """Matplotlib has one table of settings and one parser of labels for all threads."""
    with _matplotlib:
        yield


@contextmanager
def pytensor_alone() -> Iterator[None]:
    """PyTensor changes its global settings, and changes them back, as it builds and compiles."""
    with _pytensor:
        yield
