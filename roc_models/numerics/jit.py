"""How the kernels are compiled."""

import gc
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from roc_models._messages import log
from roc_models.numerics.cache import keep_on_disk, note_source
from roc_models.numerics.linking import FOR_HELPERS

_Function = TypeVar("_Function", bound=Callable[..., Any])

# A diverging trajectory divides by zero and must reach its NaN check, so numpy's error model
# is used and fastmath's "no NaN" flags are not.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}


def compiled(function: _Function) -> _Function:
    """Compile a kernel that Python calls, and keep it on disk."""
    kernel = _jit(function)
    keep_on_disk(kernel, function, _OPTIONS)
    return cast(_Function, kernel)


def helper(function: _Function) -> _Function:
    """Compile a function that only kernels call. Calling it from Python is not possible."""
    return cast(_Function, _jit(function, **FOR_HELPERS))


def in_place(function: _Function) -> _Function:
    """As `helper`, for a function that makes and returns no array.

    It need not count references to arrays, so it compiles and runs much faster.
    """
    return cast(_Function, _jit(function, **FOR_HELPERS, _nrt=False))


def inlined(function: _Function) -> _Function:
    """As `in_place`, for a few lines that a loop calls for every subject."""
    return cast(_Function, _jit(function, **FOR_HELPERS, _nrt=False, forceinline=True))


def merged(function: _Function) -> _Function:
    """For a function that does little but call others, and is compiled as part of its caller."""
    return cast(_Function, _jit(function, **FOR_HELPERS, inline="always"))


def vector_helper(function: _Function) -> _Function:
    """As `in_place`, for loops whose sums may be reordered to use vector instructions."""
    reordered = {"reassoc", "contract"}
    return cast(_Function, _jit(function, **FOR_HELPERS, _nrt=False, fastmath=reordered))


def _jit(function: Callable[..., Any], **options: Any) -> Any:
    note_source(function)
    return numba.njit(**_OPTIONS, **options)(function)


class _Compiling(event.Listener):
    """Explains the wait, once, when a kernel is not in the cache.

    It also pauses the garbage collector, whose passes over PyMC's objects would add a tenth.
    """

    told = False
    depth = 0  # one thread compiles at a time, and a kernel compiles its helpers
    collecting = False

    def on_start(self, started: Any) -> None:
        if not _is_ours(started):
            return
        if not self.told:
            self.told = True
            log.info("Compiling the sampler. This happens once and takes up to half a minute.")
        if not self.depth:
            self.collecting = gc.isenabled()
            gc.disable()
        self.depth += 1

    def on_end(self, ended: Any) -> None:
        if _is_ours(ended):
            self.depth -= 1
            if not self.depth and self.collecting:
                gc.enable()


def _is_ours(compilation: Any) -> bool:
    return (compilation.data["dispatcher"].py_func.__module__ or "").startswith("roc_models.")


event.register("numba:compile", _Compiling())
