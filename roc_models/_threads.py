"""How many cores to use, and how threads share the libraries that keep global state."""

import functools
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from roc_models._messages import InputError

_matplotlib, _pytensor, _blas = threading.RLock(), threading.RLock(), threading.Lock()
_blas_limit, _blas_users = ExitStack(), 0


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


@contextmanager
def single_blas_thread() -> Iterator[None]:
    """The limit is the process's, so the first thread in sets it and the last out lifts it."""
    from threadpoolctl import threadpool_limits

    global _blas_users
    with _blas:
        if not _blas_users:
            _blas_limit.enter_context(threadpool_limits(1, user_api="blas"))
        _blas_users += 1
    try:
        yield
    finally:
        with _blas:
            _blas_users -= 1
            if not _blas_users:
                _blas_limit.close()
