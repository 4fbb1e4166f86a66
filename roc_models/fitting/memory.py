"""How much memory a model's draws will take."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from roc_models._wording import either, option
from roc_models.data.memory import require_memory
from roc_models.fitting.threads import Plan
from roc_models.graph.block import find_blocks
from roc_models.results.record import Record

_BYTES_A_DRAW = 80  # of one marker: its area or parameters, statistics, and the checks' copies
_BYTES_A_CHAIN = 5000  # its generator and its state, apart from the subjects'
_FEWEST_CUTPOINTS = 256  # of a sample with more distinct scores


def require_room_for_direct_draws(records: Sequence[Record], chains: int, draws: int) -> None:
    markers = sum(len(record.markers) for record in records)
    _require(chains * draws * (_BYTES_A_DRAW + 16 * markers), chains, draws)


def require_room_for_chains(model: Any, plan: Plan, options: Mapping[str, Any]) -> None:
    if "trace" in options:  # which may keep the draws on disk
        return
    blocks, names = find_blocks(model), options.get("var_names")
    latent = {block.latent for block in blocks}
    numbers = sum(
        _size(model, one)
        for one in model.unobserved_RVs
        if one.name not in latent and (names is None or one.name in names)
    )
    samples = [one for block in blocks if block.latent for one in block.record.samples]
    subjects = sum(map(len, samples))
    if plan.store_latent:
        numbers += 2 * subjects  # with the log likelihood, which is what they are kept for
    else:
        numbers += sum(min(one.group_scores.size, _FEWEST_CUTPOINTS) for one in samples)
    each_chain = _BYTES_A_CHAIN + 8 * subjects + plan.draws * (_BYTES_A_DRAW + 8 * numbers)
    _require(plan.chains * each_chain, plan.chains, plan.draws, latent=plan.store_latent * subjects)


def require_room_for_numbers(numbers: int, chains: int, draws: int, latent: int = 0) -> None:
    """For draws with no PyMC model, each of which holds this many."""
    _require(chains * draws * (_BYTES_A_DRAW + 8 * numbers), chains, draws, latent)


def require_room_for_tuning(plan: Plan) -> None:
    """``pm.sample`` holds the draws of tuning until the end."""
    needed = plan.chains * plan.tune * _BYTES_A_DRAW
    require_memory(
        needed, f"{plan.tune:,} draws of tuning in each chain", f"Lower {option('tune')}."
    )


def _require(needed: int, chains: int, draws: int, latent: int = 0) -> None:
    request, remedy = f"{chains * draws:,} draws", f"Lower {option('draws')} or {option('chains')}"
    if latent:
        request += f" of {latent:,} latent values"
        remedy += either(", or pass store_latent=False")
    require_memory(needed, request, f"{remedy}.")


def _size(model: Any, variable: Any) -> int:
    """As far as it is known with nothing compiled."""
    dims = model.named_vars_to_dims.get(variable.name) or [None] * variable.ndim
    return math.prod(
        length or len(model.coords.get(dim) or [0])
        for length, dim in zip(variable.type.shape, dims, strict=False)
    )
