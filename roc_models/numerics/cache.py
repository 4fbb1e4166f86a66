"""A disk cache for kernels that notices a change in anything compiled into them.

numba watches only a kernel's own file, although it builds in helpers and constants from others.
It has no public way to change that, so this extends its private classes. Where a later numba's
differ, nothing is cached, and each process compiles for itself.
"""

import hashlib
import inspect
import marshal
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import Enum
from pathlib import Path
from types import CodeType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

try:
    from numba.core.caching import FunctionCache, IndexDataCacheFile
except ImportError:
    FunctionCache = IndexDataCacheFile = object

# What we override or replace. If one were renamed, numba would go back to serving stale kernels.
_HOOKS = ("load_overload", "save_overload", "_index_key", "_cache_file")
_PYTHON = f"py{sys.version_info.major}{sys.version_info.minor}"
_FILE = re.compile(rf"(?P<module>\w+)\.(?P<kernel>.+)-(?P<key>\w+)\.{_PYTHON}\..*nb[ic]")
_sources: WeakKeyDictionary[Callable[..., Any], str] = WeakKeyDictionary()


def note_source(function: Callable[..., Any]) -> None:
    """Call at import: by the time of compiling, an upgrade may have replaced the file."""
    _sources[function] = _source_digest(function)


def keep_on_disk(kernel: Any, function: Callable[..., Any], options: dict[str, Any]) -> None:
    """Give a kernel its cache, unless no folder is writable or numba's classes have changed."""
    with suppress(Exception):
        usual = FunctionCache(function)
        if hasattr(kernel, "_cache") and all(hasattr(usual, name) for name in _HOOKS):
            kernel._cache = KernelCache(function, options)


class KernelCache(FunctionCache):
    """Names a kernel's files by a digest of what it reaches, and deletes those it supersedes."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function)
        self._options, self._key = options, ""

    def load_overload(self, *args: Any, **kwargs: Any) -> Any:
        try:
            self._choose_files()
            return super().load_overload(*args, **kwargs)
        except Exception:  # it names a class that has moved, it was cut short, or numba has changed
            with suppress(Exception):
                self.flush()
            return None

    def save_overload(self, *args: Any, **kwargs: Any) -> None:
        with suppress(Exception):  # a full disk, too, costs only the next compilation
            self._choose_files()
            super().save_overload(*args, **kwargs)
            self._delete_stale_files()

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        # numba knows a named tuple by its class and types, and would miss two fields swapped.
        return super()._index_key(sig, codegen), _field_names(sig)

    def _choose_files(self) -> None:
        """Not before the first call, because a kernel may use names that are defined below it."""
        if self._key:
            return
        function = self._py_func
        self._module = Path(inspect.getfile(function))
        reached = _digest("\n".join(_describe_function(function, self._options, set())))
        key = f"{_sources[function]}_{reached}"
        name = f"{self._module.stem}.{function.__name__}-{key}.{_PYTHON}"
        self._cache_file = IndexDataCacheFile(self.cache_path, name, key)
        self._key = key  # last, so that after a failure numba's own files are never used

    def _delete_stale_files(self) -> None:
        for path in Path(self.cache_path).iterdir():
            if not (found := _FILE.fullmatch(path.name)):
                continue
            if found["module"] != self._module.stem:
                stale = not self._module.with_stem(found["module"]).exists()
            elif found["kernel"] == self._py_func.__name__:
                stale = found["key"] != self._key
            else:
                stale = not found["key"].startswith(_sources[self._py_func])
            if stale:
                path.unlink(missing_ok=True)


def _describe(value: Any, package: str, seen: set[Any]) -> Iterator[str]:
    """What compiling takes from a value: the package's functions by source, constants by value."""
    if isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, tuple):
        yield f"{getattr(value, '_fields', len(value))}"
        for item in value:
            yield from _describe(item, package, seen)
    elif isinstance(value, type):
        members = list(value) if issubclass(value, Enum) else getattr(value, "_fields", None)
        defaults = getattr(value, "_field_defaults", None)
        yield f"{value.__module__}.{value.__qualname__} {members} {defaults}"
    elif callable(value):
        function = inspect.unwrap(value)
        module = getattr(function, "__module__", None) or ""
        yield f"{module}.{getattr(function, '__name__', '')}"
        if inspect.isfunction(function) and module.split(".")[0] == package:
            yield from _describe_function(function, getattr(value, "targetoptions", {}), seen)
    elif isinstance(value, int | float | complex | str | bytes | Enum | np.generic | None):
        yield repr(value)


def _describe_function(function: Any, options: dict[str, Any], seen: set[Any]) -> Iterator[str]:
    if function in seen:
        return
    seen.add(function)
    yield _sources.get(function) or _source_digest(function)
    yield str(sorted((k, sorted(v) if isinstance(v, set) else v) for k, v in options.items()))
    package, names = function.__module__.split(".")[0], sorted(_names(function.__code__))
    held = [cell.cell_contents for cell in function.__closure__ or ()]
    yield from _describe((*held, function.__defaults__), package, seen)
    scopes = [function.__globals__]
    for scope in scopes:  # grows by each module that is read as `module.name`
        for value in (scope[name] for name in names if name in scope):
            if not inspect.ismodule(value):
                yield from _describe(value, package, seen)
            elif value.__name__.split(".")[0] == package:
                scopes += [] if any(vars(value) is one for one in scopes) else [vars(value)]


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _field_names(kinds: Any) -> tuple[Any, ...]:
    return tuple(
        (getattr(kind, "fields", ()), _field_names(kind.types))
        for kind in getattr(kinds, "args", kinds)
        if hasattr(kind, "types")
    )


def _source_digest(function: Callable[..., Any]) -> str:
    try:
        return _digest(Path(inspect.getfile(function)).read_text(encoding="utf-8"))
    except OSError:  # zipped or frozen, so that only the code is at hand
        return _digest(marshal.dumps(function.__code__).hex())


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]
