"""A digest of what defines a run, which is the same in every process."""

import dataclasses
import dis
import functools
import hashlib
import pickle
import types
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

_PLAIN = (types.NoneType, bool, int, float, complex, str, bytes, range, np.generic)
_CONTAINERS = (tuple, list, set, frozenset, Mapping, np.ndarray, pd.Series, pd.DataFrame)
_SETTINGS = (*_PLAIN, *_CONTAINERS, types.SimpleNamespace, functools.partial)


def fingerprint(value: Any) -> str:
    digest = hashlib.sha256()
    for piece in _pieces(value, ()):
        digest.update(piece + b"\0")
    return digest.hexdigest()


def _pieces(value: Any, within: tuple[int, ...]) -> Iterator[bytes]:
    if isinstance(value, _PLAIN):
        yield repr(value).encode()
    elif isinstance(value, pd.Series):
        hashable = value.map(repr) if value.dtype == object else value
        yield repr(value.dtype).encode() + pd.util.hash_pandas_object(hashable).to_numpy().tobytes()
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield f"{value.dtype}{value.shape}".encode() + value.tobytes()
    elif id(value) not in within:
        yield type(value).__name__.encode()
        for part in _parts(value):
            yield from _pieces(part, (*within, id(value)))
        yield b"end"


def _parts(value: Any) -> list[Any]:
    if isinstance(value, Mapping | pd.DataFrame):
        return [part for pair in value.items() for part in pair]
    if isinstance(value, list | tuple | np.ndarray):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, types.CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, types.FunctionType):
        return _function_parts(value)
    if hasattr(value, "__name__"):  # a module, a class or a compiled function
        return [value.__name__]
    if isinstance(getattr(value, "__dict__", None), dict):
        return [vars(value), type(value).__call__]
    try:
        return [pickle.dumps(value)]
    except (pickle.PicklingError, TypeError):
        return []


def _function_parts(function: types.FunctionType) -> list[Any]:
    """A user's function is its code and the settings and helpers beside it that it names."""
    if (function.__module__ or "").split(".")[0] == "roc_models":
        return [function.__qualname__]
    named = [function.__globals__.get(name) for name in _globals_of(function.__code__)]
    settings = [one for one in named if isinstance(one, _SETTINGS) or dataclasses.is_dataclass(one)]
    helpers = [one for one in named if getattr(one, "__globals__", None) is function.__globals__]
    closed = [cell.cell_contents for cell in function.__closure__ or ()]
    return [
        function.__code__,
        function.__defaults__,
        function.__kwdefaults__,
        settings,
        helpers,
        closed,
    ]


def _globals_of(code: types.CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from _globals_of(inner)
