"""Puts a question to every draw's curve, on threads.

For a large sample the blocks' sums are remembered, so that a later question rebuilds only the
blocks that it falls in. They follow from the data and the seed, so the answers are the same
whether they were remembered or not.
"""

import hashlib
import threading
from collections import OrderedDict
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from roc_models._threads import count_cores
from roc_models._types import Array
from roc_models.models.bootstrap.kernel import AREAS, CASES, CONTROLS, Question, answer
from roc_models.models.bootstrap.pooling import Pooling
from roc_models.models.bootstrap.ranking import Ranking

# Weights to a task: enough to repay a thread, and few enough to answer an interrupt.
_TASK = 2_000_000
_MOST_REMEMBERED = 16_000  # draws, of about 12 kB each

_remembered: OrderedDict[tuple[bytes, int], Array] = OrderedDict()
_lock = threading.Lock()


def ask(
    ranking: Ranking,
    draws: Array,
    question: Question,
    at: Array,
    threads: int | None = None,
    *,
    mirrored: bool = False,
    pooling: Pooling | None = None,
) -> Array:
    """A row of answers for each draw. A draw is a seed, or a row of every unit's weight."""
    at, each = np.asarray(at, dtype=float), question is Question.BEST
    order = np.arange(at.size) if each else np.argsort(at)  # so that no block is rebuilt twice
    at, out = at[order], np.empty((len(draws), 3 if each else at.size))
    seeds, weights = draws, np.empty((len(draws), 0))
    if draws.ndim == 2:
        seeds, weights = np.zeros(len(draws), dtype=np.int64), np.require(draws, float, ["C", "W"])
    known = draws.ndim == 1 and (ranking.blocks.size > 2 or pooling is not None)
    key = _digest(ranking) if known and pooling is None else b""
    asked = ranking.mirrored() if mirrored else ranking
    size = max(8, _TASK // (ranking.controls.size + ranking.cases.size))

    def work(start: int) -> None:
        part = slice(start, start + size)
        own, places = seeds[part].copy(), at[part] if each else at
        if known and pooling is not None:
            sums = pooling.sums(own, at if question is Question.AREA else at[:0], mirrored)
        else:
            sums = _sums(ranking, key, own) if known else _room(ranking, own)
        if known and mirrored:
            sums = np.ascontiguousarray(sums[:, [CASES, CONTROLS, AREAS], ::-1])
        answer(asked, own, weights[part], sums, known, int(question), places, out[part])

    starts, threads = range(0, len(draws), size), count_cores(threads)
    with ThreadPoolExecutor(threads) as pool:
        list((pool.map if threads > 1 and len(starts) > 1 else map)(work, starts))
    out = out if each else out[:, np.argsort(order)]
    # Rounding must not give a spread to an area that is the same in every draw.
    return out.round(12) if question is Question.AREA else out


def whole_areas(
    ranking: Ranking, draws: Array, threads: int | None, pooling: Pooling | None
) -> Array:
    return ask(ranking, draws, Question.AREA, np.ones(1), threads, pooling=pooling)[:, 0]


def _room(ranking: Ranking, seeds: Array) -> Array:
    return np.empty((seeds.size, 3, ranking.blocks.size - 1))


def _sums(ranking: Ranking, key: bytes, seeds: Array) -> Array:
    names = [(key, seed) for seed in seeds.tolist()]
    with _lock:
        found = [_remembered.get(name) for name in names]
    if new := [k for k, sums in enumerate(found) if sums is None]:
        made, nothing = _room(ranking, seeds[new]), np.empty((len(new), 0))
        answer(ranking, seeds[new], nothing, made, False, int(Question.AREA), np.empty(0), nothing)
        for k, sums in zip(new, made, strict=True):
            found[k] = sums.copy()
    with _lock:
        for name, sums in zip(names, found, strict=True):
            _remembered[name] = np.asarray(sums)
            _remembered.move_to_end(name)
        while len(_remembered) > _MOST_REMEMBERED:
            _remembered.popitem(last=False)
    return np.array(found)


def _digest(ranking: Ranking) -> bytes:
    digest = hashlib.sha256()
    for array in (*ranking[:-1], *ranking.units):
        digest.update(array.size.to_bytes(8))
        digest.update(np.ascontiguousarray(array).data)
    return digest.digest()
