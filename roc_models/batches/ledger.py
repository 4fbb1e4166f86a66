"""A folder that holds a run's finished tasks, a file for each."""

import json
from pathlib import Path
from typing import Any

from roc_models import __version__
from roc_models._files import replacing
from roc_models._messages import InputError
from roc_models.batches.fingerprint import fingerprint

_FORMAT = 1


class Ledger:
    """With no folder it keeps nothing."""

    def __init__(
        self, folder: str | Path | None, identity: Any, seed: int, *, seeded: bool
    ) -> None:
        self.seed, self._folder = seed, None if folder is None else Path(folder)
        if self._folder is None:
            return
        manifest, run = self._folder / "run.json", fingerprint(identity)
        if self._folder.exists() and not self._folder.is_dir():
            raise InputError(f"folder={str(folder)!r} is a file. Name a folder.")
        self._folder.mkdir(parents=True, exist_ok=True)
        if not any(not path.name.startswith(".") for path in self._folder.iterdir()):
            _write(manifest, {"format": _FORMAT, "version": __version__, "run": run, "seed": seed})
        found = _read(manifest)
        same = isinstance(found, dict) and (found.get("format"), found.get("run")) == (_FORMAT, run)
        if not same or (seeded and found["seed"] != seed):
            raise InputError(
                f"The folder {str(folder)!r} holds a different run, or other files: the data, the "
                "settings or the seed differ. Use a new folder, or empty this one."
            )
        self.seed = found["seed"]

    def get(self, index: int) -> Any:
        """A finished task's result, or None."""
        return self._folder and _read(self._folder / f"{index:06d}.json")

    def put(self, index: int, result: Any) -> None:
        if self._folder:
            _write(self._folder / f"{index:06d}.json", result)


def _read(path: Path) -> Any:
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except (FileNotFoundError, ValueError):  # a damaged task is simply done again
        return None


def _write(path: Path, content: Any) -> None:
    with replacing(path) as temporary:
        temporary.write_text(json.dumps(content), encoding="utf-8")
