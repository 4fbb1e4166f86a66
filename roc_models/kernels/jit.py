"""How the kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from roc_models._messages import log

_Function = TypeVar("_Function", bound=Callable[..., Any])

# A diverging trajectory divides by zero and must reach its NaN check, so numpy's error model
# is used and fastmath's "no NaN" flags are not.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}


def compiled(function: _Function) -> _Function:
    """Compile a kernel that Python calls, and keep it on disk."""
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache is writable
        return cast(_Function, numba.njit(**_OPTIONS)(function))


def helper(function: _Function) -> _Function:
    """Compile a function that only kernels call. Calling it from Python is not possible."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def vector_helper(function: _Function) -> _Function:
    """As `helper`, for loops whose sums may be reordered to use vector instructions."""
    options = {**_OPTIONS, "fastmath": {"reassoc", "contract"}}
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **options)(function))


class _CompileNotice(event.Listener):
    """Explains the wait, once, when a kernel is not in the cache."""

    told = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.told and module.startswith("roc_models."):
            self.told = True
            log.info("Compiling the sampler. This happens once and takes up to half a minute.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
