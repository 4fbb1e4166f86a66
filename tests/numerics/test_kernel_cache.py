"""A cached kernel is used only while everything compiled into it is unchanged."""

import importlib
import subprocess
import sys

import pytest
from numba.core import caching

from roc_models.numerics import cache

SOURCES = {
    "__init__": "",
    "constants": '"""Notes."""\nSCALE = 2\nSHIFT = 0\n',
    "shapes": "from collections import namedtuple\nPair = namedtuple('Pair', 'low high')\n",
    "inner": """
from roc_models.numerics.jit import helper
from tiny import constants
from tiny.constants import SCALE

@helper
def scaled(x):
    return SCALE * x + constants.SHIFT + 100
""",
    "outer": """
from roc_models.numerics.jit import compiled, helper
from tiny.inner import scaled

@compiled
def kernel(pair):
    return below(pair.low)

@helper
def below(x):
    return scaled(x)
""",
}


class Package:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        for name, source in SOURCES.items():
            (folder / f"{name}.py").write_text(source)

    def edit(self, name, old, new):
        path = self.folder / f"{name}.py"
        path.write_text(path.read_text().replace(old, new))

    def forget(self):
        for name in [name for name in sys.modules if name.split(".")[0] == "tiny"]:
            del sys.modules[name]

    def load(self):
        self.forget()
        return importlib.import_module("tiny.outer").kernel

    def run(self, kernel=None):
        """The kernel's answer, and whether it came from the cache."""
        kernel = kernel or self.load()
        answer = kernel(importlib.import_module("tiny.shapes").Pair(low=1, high=5))
        return answer, bool(kernel.stats.cache_hits)


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    package = Package(tmp_path / "tiny")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    yield package
    package.forget()


def test_a_change_in_another_file_is_compiled_and_stale_files_go(tiny):
    assert tiny.run() == (102, False)
    tiny.edit("constants", "Notes", "Other notes")
    assert tiny.run() == (102, True)
    for name in ("outer.renamed-12", "removed.kernel-12"):
        (tiny.folder / "__pycache__" / f"{name}.py3{sys.version_info.minor}.nbi").touch()
    for change, answer in [
        (("inner", "100", "200"), 202),
        (("constants", "SCALE = 2", "SCALE = 3"), 203),
        (("constants", "SHIFT = 0", "SHIFT = 10"), 213),
    ]:
        tiny.edit(*change)
        assert tiny.run() == (answer, False)
    assert tiny.run() == (213, True)
    assert len(list(tiny.folder.glob("__pycache__/*.nb?"))) == 2


def test_an_upgrade_under_a_running_program_leaves_no_old_code_behind(tiny):
    running = tiny.load()
    tiny.edit("inner", "100", "200")
    assert tiny.run(running) == (102, False)
    assert tiny.run() == (202, False)


def test_swapped_fields_and_a_damaged_cache_are_compiled_again(tiny):
    tiny.run()
    tiny.edit("shapes", "low high", "high low")
    assert tiny.run() == (102, False)
    next(tiny.folder.glob("__pycache__/*.nbi")).write_bytes(b"")
    assert tiny.run() == (102, False)


def refuse(*args, **kwargs):
    raise TypeError("This numba takes other arguments.")


@pytest.mark.parametrize(
    "change",
    [
        lambda patch: patch.setattr(caching.Cache, "__init__", refuse),
        lambda patch: patch.setattr(caching.Cache, "_load_overload", refuse),
        lambda patch: patch.setattr(caching.Cache, "_save_overload", refuse),
        lambda patch: patch.delattr(caching.Cache, "_index_key"),
        lambda patch: patch.setattr(cache, "IndexDataCacheFile", refuse),
    ],
    ids=["constructor", "loading", "saving", "a lost method", "the index"],
)
def test_a_numba_whose_private_classes_differ_costs_only_a_compilation(tiny, monkeypatch, change):
    change(monkeypatch)
    assert tiny.run() == (102, False)
    tiny.edit("inner", "100", "200")  # which numba's own cache would miss
    assert tiny.run() == (202, False)


@pytest.mark.slow
def test_a_numba_without_those_classes_still_compiles(tiny):
    script = (
        "import numba.core.caching as caching; kept = vars(caching).pop('FunctionCache');"
        "import roc_models.numerics.jit; caching.FunctionCache = kept;"  # numba itself needs it
        "from tiny import outer, shapes; print(outer.kernel(shapes.Pair(1, 5)))"
    )
    script = f"import sys; sys.path.append({str(tiny.folder.parent)!r}); {script}"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "102"
