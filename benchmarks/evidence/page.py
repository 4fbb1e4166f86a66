"""Runs the page's simulations, and lays out its text and tables."""

import json
import re
import textwrap
import time
import warnings
import zlib
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import roc_models as rm
from roc_models.batches.running import Running


class Page:
    def __init__(self, folder: Path | None, cores: int | None) -> None:
        self.parts: list[str] = []
        self._folder, self._cores = folder, cores

    def text(self, paragraphs: str) -> None:
        self.parts.append(textwrap.dedent(paragraphs).strip() + "\n")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        rows = list(rows)
        if header[-1] == "Failed" and all(str(row[-1]) == "0" for row in rows):
            header, rows = header[:-1], [row[:-1] for row in rows]
        lines = (header, ["---"] * len(header), *rows)
        self.parts.append("".join(f"| {' | '.join(map(str, line))} |\n" for line in lines))

    def study(self, name: str, design: Any, estimators: Any, **options: Any) -> pd.DataFrame:
        """A simulation whose seed is its name."""

        def simulate(seed: int) -> Any:
            table = rm.studies.run(
                design,
                estimators,
                random_seed=seed,
                cores=self._cores,
                progressbar=False,
                **options,
            )
            return table.reset_index().to_dict("list")

        found = self._stored(name) or self._run(name, simulate)
        return pd.DataFrame(found).set_index(["estimator", "quantity"])

    def repeat(self, name: str, work: Callable[..., Any], count: int) -> list[Any]:
        """A sample's seed is the name and its number, so a larger count extends a smaller one."""

        def simulate(seed: int) -> Any:
            items = [(None, index) for index in range(len(done), count)]
            return done + Running(seed, None, self._cores, None, False).map(work, items, name)

        done = self._stored(name) or []
        return done[:count] if len(done) >= count else self._run(name, simulate)

    def _path(self, name: str) -> Path | None:
        return self._folder and self._folder / (re.sub(r"[^\w.]+", "-", name) + ".json")

    def _stored(self, name: str) -> Any:
        path = self._path(name)
        return json.loads(path.read_text()) if path and path.exists() else None

    def _run(self, name: str, simulate: Callable[[int], Any]) -> Any:
        start = time.perf_counter()
        with warnings.catch_warnings(record=True) as caught:
            found = simulate(zlib.crc32(name.encode()))
        seconds = time.perf_counter() - start
        print(f"{name}: {seconds:.0f} s", *(one.message for one in caught), flush=True)
        if path := self._path(name):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(found))
        return found


def beside(ours: float, theirs: float | None = None, digits: int = 3) -> str:
    return f"{ours:.{digits}f}" + ("" if theirs is None else f" / {theirs:g}")


def failures(table: pd.DataFrame) -> str:
    counts = table["failed"].groupby("estimator", sort=False).first()
    return ", ".join(f"{name} {count}" for name, count in counts.items() if count) or "0"


def rate(hits: Sequence[Any]) -> str:
    """A share with its Monte Carlo error."""
    share = sum(map(bool, hits)) / len(hits)
    return f"{share:.3f} ± {(share * (1 - share) / len(hits)) ** 0.5:.3f}"


def with_error(values: Any, digits: int = 3) -> str:
    """The mean of an array, with its sign and its Monte Carlo error."""
    return f"{values.mean():+.{digits}f} ± {values.std(ddof=1) / values.size**0.5:.{digits}f}"
