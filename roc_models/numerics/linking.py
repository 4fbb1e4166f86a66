"""Compiles a helper only as far as its callers need.

numba optimises each function with all that it calls, and turns it into machine code, although a
helper runs only as a part of some kernel. Leaving both steps to that kernel saves a third of the
wait. This extends numba's private classes, so it is confined to the versions that it was tried on.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_NEWEST_TRIED = (0, 68)


class _NoEngine:
    """Stands in for the code generator, which would look for the helper's machine code."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _LinkedOnly(JITCodeLibrary):
    @property
    def codegen(self) -> _NoEngine:
        return _NoEngine(self._codegen)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _HelperCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


#: The keywords of ``numba.njit`` for a function that only kernels call.
FOR_HELPERS: dict[str, Any] = {"no_cpython_wrapper": True}
if numba.version_info.short <= _NEWEST_TRIED:
    FOR_HELPERS["pipeline_class"] = _HelperCompiler
