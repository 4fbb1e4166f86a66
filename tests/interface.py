"""Describes the public interface of whichever roc_models is imported, as plain values.

`interface.json` is what this printed for the last release, commit 14ba3fd, which kept all of
63855ba's. Print it again at a release, once the tests have passed with the old one.
"""

import argparse
import contextlib
import dataclasses
import inspect
import json
from unittest import mock

import roc_models as rm
from roc_models.cli import main


def arguments(function):
    return [
        f"{one.kind.name} {one.name}" + f"={one.default!r}" * (one.default is not one.empty)
        for one in inspect.signature(function).parameters.values()
        if not one.name.startswith("_")
    ]


def members(name, cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("roc_models")]
    fields = [one.name for one in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    for key in {*fields, *(key for base in ours for key in vars(base))}:
        if not key.startswith("_") or key in ("__iter__", "__len__", "__call__", "__getitem__"):
            found = getattr(cls, key, None)
            yield f"{name}.{key}", arguments(found) if inspect.isroutine(found) else None


def names(module=rm, prefix=""):
    """Each public name with its arguments, or with None if it takes none by its nature."""
    for key in module.__all__:
        name, found = prefix + key, getattr(module, key)
        if inspect.ismodule(found):
            yield from names(found, f"{name}.")
        elif inspect.isclass(found):
            yield name, None if issubclass(found, Exception) else arguments(found)
            yield from members(name, found)
        else:
            yield name, arguments(found)
    if module is rm:
        yield from members("diagnose()", inspect.signature(rm.diagnose).return_annotation)


def command_parser():
    """The parser that the command builds, wherever it does so."""
    parsers = []

    def stop(parser, *args, **kwargs):
        parsers.append(parser)
        raise SystemExit

    patch = mock.patch.object(argparse.ArgumentParser, "parse_known_args", stop)
    with patch, contextlib.suppress(SystemExit):
        main(["fit"])
    return parsers[0]


def flags(parser, command="roc-models"):
    for action in parser._actions:
        if isinstance(action.choices, dict):
            for name, inner in action.choices.items():
                yield from flags(inner, f"{command} {name}")
            continue
        about = {key: getattr(action, key) for key in ("nargs", "default", "required")}
        about["choices"] = action.choices and list(action.choices)
        for flag in action.option_strings or [action.dest]:
            yield f"{command} {flag}", about


def interface():
    return dict(sorted([*names(), *flags(command_parser())]))


if __name__ == "__main__":
    lines = (f"{json.dumps(key)}: {json.dumps(about)}" for key, about in interface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
