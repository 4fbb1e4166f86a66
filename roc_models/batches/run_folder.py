"""A folder that holds a run's finished batches, a file for each.

``run.json`` holds the format, the run's digest and its seed. In format 1 a batch's file is the list
of its results. Format 2 puts the digest and the seed beside them, and reads both kinds.
"""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from roc_models import __version__
from roc_models._files import create, replacing
from roc_models._messages import InputError
from roc_models._wording import option
from roc_models.batches.fingerprint import fingerprint

_FORMAT = 2
#: From a batch's number, its stored results and the seed, whether this run gives those results.
Reproduces = Callable[[int, list[Any], int], bool]


class RunFolder:
    """With no folder it keeps nothing."""

    def __init__(
        self,
        folder: str | Path | None,
        identity: Any,
        seed: int,
        *,
        seeded: bool,
        reproduces: Reproduces = lambda *_: False,
    ) -> None:
        self.seed, self._folder = seed, None if folder is None else Path(folder)
        if self._folder is None:
            return
        self._manifest = self._folder / "run.json"
        self._digest, holds_result = fingerprint(identity)
        if self._folder.exists() and not self._folder.is_dir():
            raise InputError(f"{option('folder', str(folder))} is a file. Name a folder.")
        self._folder.mkdir(parents=True, exist_ok=True)
        if all(path.name.startswith(".") for path in self._folder.iterdir()):
            # Of runs that start together, one creates it and the others are judged by it.
            create(self._manifest, json.dumps(self._description()))
        self._found = found = self._read_manifest()
        same = found.get("run") == self._digest
        if not same and holds_result and found:
            # Format 1 digested a result's private contents, and an upgrade can move its last digit.
            # So the stored numbers must vouch for the run.
            stored = sorted(self._folder.glob("[0-9]" * 6 + ".json"))
            same = bool(stored or found["format"] == 1) and all(
                isinstance(results := _results(_read(path)), list)
                and reproduces(int(path.stem), results, found["seed"])
                for path in {*stored[:1], *stored[-1:]}
            )
            if same and found["format"] > 1:
                self._digest = found.get("run", "")
        if not same or (seeded and found["seed"] != seed):
            raise InputError(
                f"The folder {str(folder)!r} holds a different run, or other files: the data, the "
                "settings or the seed differ. Use a new folder, or empty this one."
            )
        self.seed = found["seed"]

    def get(self, index: int, count: int) -> list[Any] | None:
        """A finished batch's results, or None if it is absent, damaged or another run's."""
        stored = self._folder and _read(self._folder / f"{index:06d}.json")
        if isinstance(stored, dict) and self._is_mine(stored):
            stored = stored.get("results")
        return stored if isinstance(stored, list) and len(stored) == count else None

    def put(self, index: int, results: list[Any]) -> None:
        if self._folder is None:
            return
        found = self._read_manifest()
        if found != self._found and not self._is_mine(found):
            raise InputError(
                f"The folder {str(self._folder)!r} was emptied, or taken by a different run, while "
                "this one was using it. Give each run its own folder."
            )
        if found["format"] < _FORMAT:
            _write(self._manifest, self._description())
        batch = {"run": self._digest, "seed": self.seed, "results": results}
        _write(self._folder / f"{index:06d}.json", batch)

    def _description(self) -> dict[str, Any]:
        return {"format": _FORMAT, "version": __version__, "run": self._digest, "seed": self.seed}

    def _is_mine(self, stored: dict[str, Any]) -> bool:
        return (stored.get("run"), stored.get("seed")) == (self._digest, self.seed)

    def _read_manifest(self) -> dict[str, Any]:
        """Empty if it is absent or not one of ours."""
        found = _read(self._manifest)
        keys = ("format", "seed")
        if not (isinstance(found, dict) and all(isinstance(found.get(key), int) for key in keys)):
            return {}
        if found["format"] > _FORMAT:
            raise InputError(
                f"The folder {str(self._folder)!r} was written by a later release of roc_models. "
                "Upgrade to resume it."
            )
        return found


def _results(batch: Any) -> Any:
    """Format 1 stored them bare."""
    return batch.get("results") if isinstance(batch, dict) else batch


def _read(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except (FileNotFoundError, ValueError):  # a damaged batch is simply done again
        return None


def _write(path: Path, content: Any) -> None:
    with replacing(path) as temporary:
        temporary.write_text(json.dumps(content), encoding="utf-8")
