"""Writes a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from roc_models._messages import InputError


def read_path(given: object) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"path must be a file's name; got {type(given).__name__}.")
    return Path(os.path.expanduser(given))


def require_writable_path(given: object) -> Path:
    path = read_path(given)
    if not path.resolve().parent.is_dir() or (path.exists() and not path.is_file()):
        raise InputError(f"{given} cannot be written: name a file in a folder that exists.")
    return path


def replacing(target: str | Path) -> AbstractContextManager[Path]:
    """A temporary path, hidden beside the target, that replaces it only if the block ends well."""
    return _staged(target, _replace)


def create(target: str | Path, text: str) -> None:
    """Write a file unless it exists. Of several processes that try at once, exactly one does."""
    with _staged(target, _claim) as temporary:
        temporary.write_text(text, encoding="utf-8")


@contextmanager
def _staged(target: str | Path, publish: Callable[[Path, Path], None]) -> Iterator[Path]:
    path = Path(target).resolve()
    temporary = path.with_name(f".{path.stem[:80]}-{secrets.token_hex(4)}{path.suffix}")
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        publish(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def _replace(temporary: Path, path: Path) -> None:
    if path.exists():
        shutil.copymode(path, temporary)
    os.replace(temporary, path)


def _claim(temporary: Path, path: Path) -> None:
    try:
        os.link(temporary, path)
    except OSError:  # it exists, or the file system has no hard links
        with suppress(FileExistsError):
            path.touch(exist_ok=False)
            os.replace(temporary, path)
