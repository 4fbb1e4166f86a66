"""The part that every step method shares: one kernel chain for each ROC model."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from pymc.model import modelcontext
from pymc.step_methods.compound import BlockedStep, Competence, StepMethodState
from pymc.step_methods.state import dataclass_state
from pymc.util import get_random_generator, get_value_vars_from_user_vars

from roc_models._compat import ChainHooks
from roc_models._messages import InputError, listed
from roc_models._types import Array
from roc_models.graph.binding import Binding, Point
from roc_models.graph.block import Block, family_of, find_blocks, refuse_nan
from roc_models.graph.interventions import require_free_latents, require_no_intervention
from roc_models.graph.signals import HeldSignals
from roc_models.graph.surrogate import SurrogateRemainder
from roc_models.mcmc.chain import Chain
from roc_models.mcmc.priors import PriorTable

_BATCH = 100_000  # latent values


@dataclass
class _Run:
    chain: Chain
    waiting: list[Point] = field(default_factory=list)
    statistics: dict[str, float] = field(default_factory=dict)
    last: Point = field(default_factory=dict)  # the draw most recently handed out


@dataclass_state
class _State(StepMethodState):
    tune: bool
    _runs: dict[int, _Run] = field(default_factory=dict)


class KernelStep(ChainHooks, BlockedStep):
    """Hands each ROC model's part of a point to its chain."""

    _family: ClassVar[str]
    _state_class = _State

    def __new__(cls, vars: Any = None, **kwargs: Any) -> Any:
        chosen = cls._own_variables(kwargs.get("model")) if vars is None else vars
        return super().__new__(cls, chosen, **{**kwargs, "blocked": True})

    def __init__(
        self,
        vars: Any = None,
        *,
        model: Any = None,
        rng: Any = None,
        initial_point: Any = None,
        compile_kwargs: dict[str, Any] | None = None,
    ) -> None:
        model = modelcontext(model)
        require_no_intervention(model)
        require_free_latents(model)
        chosen = self._own_variables(model) if vars is None else vars
        self.vars = get_value_vars_from_user_vars(chosen, model)
        self.rng = get_random_generator(rng)
        blocks = [block for block in find_blocks(model) if self._takes(block, model)]
        self.bindings = [Binding(b, model, self.vars, compile_kwargs or {}) for b in blocks]
        known = {key for binding in self.bindings for key in binding.keys}
        if foreign := [value.name for value in self.vars if value.name not in known]:
            raise InputError(
                f"{type(self).__name__} cannot sample {listed(foreign)}. It takes an ROC model's "
                "own parameters, together with its latent values. Assign all of them to it, or "
                "all to another step."
            )
        for binding in self.bindings:
            self._prepare(binding)
        self.begin_chain()

    def begin_chain(self) -> None:
        self.tune = True
        self._runs: dict[int, _Run] = {}

    def step(self, point: Point) -> tuple[Point, list[dict[str, Any]]]:
        point = dict(point)
        for index, binding in enumerate(self.bindings):
            run = self._runs.get(index)
            if run is None or self._was_moved(run, point):
                with HeldSignals():
                    run = self._runs[index] = _Run(self._start(binding, point, fresh=run is None))
            if not run.waiting or run.chain.tuning != self.tune:
                with HeldSignals():
                    self._refill(run, binding, point)
            run.last = run.waiting.pop()
            point.update(run.last)
        statistics = [run.statistics for run in self._runs.values()]
        return point, [{key: min(one[key] for one in statistics) for key in statistics[0]}]

    def bare_chain(self, binding: Binding) -> Chain:
        """A chain at the priors' centre, for a block that is self-contained."""
        return self._make_chain(binding.block, *binding.table())

    def _was_moved(self, run: _Run, point: Point) -> bool:
        """Whether the caller has brought a new point in place of the last draw."""
        moved = [
            key
            for key, last in run.last.items()
            if point[key] is not last and point[key].flat[:50].tobytes() != last.flat[:50].tobytes()
        ]
        if 0 < len(moved) < len(run.last):
            raise InputError(
                f"{listed(moved)} was moved by another step as well as "
                f"{type(self).__name__}. Assign "
                "each variable to one step."
            )
        return bool(moved)

    def _refill(self, run: _Run, binding: Binding, point: Point) -> None:
        """Draw ahead where no other step can matter, because each call to a kernel has a cost."""
        sizes = [point[key].size for key in binding.latent_keys]
        chain, width = run.chain, sum(sizes)
        count = int(np.clip(_BATCH // max(width, 1), 1, 50)) if binding.independent else 1
        binding.read_outside(point, chain.theta)
        remainder = SurrogateRemainder(binding, chain, point) if binding.rest else None
        if remainder:
            remainder.follow_other_variables()
        chain.tuning, latent = self.tune, np.empty((count, width))
        values = binding.values(chain.advance(self.rng, count, remainder, latent))
        for key, part in zip(binding.latent_keys, np.hsplit(latent, sizes[:-1]), strict=False):
            values[key] = part.reshape(-1, *point[key].shape).astype(point[key].dtype, copy=False)
        refuse_nan([key for key, drawn in values.items() if np.isnan(drawn).any()])
        run.waiting = [{key: values[key][i, ...] for key in values} for i in reversed(range(count))]
        run.statistics = {
            key: getattr(chain, key.removeprefix("roc_")) for key in self.stats_dtypes_shapes
        }

    @classmethod
    def competence(cls, var: Any, has_grad: bool) -> Any:
        return Competence.IDEAL if family_of(var) == cls._family else Competence.INCOMPATIBLE

    @classmethod
    def _own_variables(cls, model: Any) -> list[Any]:
        found = [one for one in modelcontext(model).free_RVs if family_of(one) == cls._family]
        if not found:
            raise InputError(f"{cls.__name__} finds no ROC model here that it can sample.")
        return found

    def _start(self, binding: Binding, point: Point, *, fresh: bool) -> Chain:
        """A chain at the point, or near it if tuning is still to come."""
        priors, theta = binding.table()
        binding.read(point, theta)
        binding.read_outside(point, theta)
        chain = self._make_chain(binding.block, priors, theta)
        remainder = SurrogateRemainder(binding, chain, point) if binding.rest else None
        held = [point[key].ravel() for key in binding.latent_keys]
        latent = np.concatenate(held, dtype=float) if held else None
        if fresh and self.tune:
            chain.disperse(self.rng, remainder)
            latent = None
        if remainder:
            remainder.fit_surrogate(chain.theta)
        chain.start(self.rng, remainder, latent)
        return chain

    def _takes(self, block: Block, model: Any) -> bool:
        names = [block.latent] if block.latent else list(block.variables.values())
        mine = any(model.rvs_to_values.get(model[name]) in self.vars for name in names)
        return block.family == self._family and mine

    def _prepare(self, binding: Binding) -> None:
        """Refuse a block that this step cannot sample, and load its kernels before any fork."""

    def _make_chain(self, block: Block, priors: PriorTable, theta: Array) -> Chain:
        raise NotImplementedError
