"""The part that every step method shares: one kernel chain for each ROC model."""

from dataclasses import field
from typing import Any, ClassVar

import numpy as np
from pymc.model import modelcontext
from pymc.step_methods.compound import BlockedStep, Competence, StepMethodState
from pymc.step_methods.state import dataclass_state
from pymc.util import get_random_generator, get_value_vars_from_user_vars

from roc_models._compat import ChainHooks
from roc_models._messages import InputError, listed
from roc_models._types import Array
from roc_models.kernels.chain import Chain
from roc_models.kernels.priors import PriorTable
from roc_models.steps._binding import Binding, Point
from roc_models.steps._block import Block, family_of, find_blocks
from roc_models.steps._extra import ExtraTerms


@dataclass_state
class _State(StepMethodState):
    tune: bool
    _chains: dict[int, Chain] = field(default_factory=dict)
    _last: dict[int, float] = field(default_factory=dict)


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
        chosen = self._own_variables(model) if vars is None else vars
        self.vars = get_value_vars_from_user_vars(chosen, model)
        self.rng = get_random_generator(rng)
        blocks = [block for block in find_blocks(model) if self._takes(block, model)]
        self._bindings = [Binding(b, model, self.vars, compile_kwargs or {}) for b in blocks]
        known = {key for binding in self._bindings for key in binding.keys}
        if foreign := [value.name for value in self.vars if value.name not in known]:
            raise InputError(
                f"{type(self).__name__} cannot sample {listed(foreign)}. It takes an ROC model's "
                "own parameters, together with its latent values. Assign all of them to it, or "
                "all to another step."
            )
        for binding in self._bindings:
            self._prepare(binding)
        self.begin_chain()

    def begin_chain(self) -> None:
        self.tune = True
        self._chains: dict[int, Chain] = {}
        self._last: dict[int, float] = {}

    def step(self, point: Point) -> tuple[Point, list[dict[str, Any]]]:
        point = dict(point)
        for index, binding in enumerate(self._bindings):
            chain = self._chains.get(index)
            if chain is None or point[binding.keys[-1]].item(0) != self._last[index]:
                chain = self._chains[index] = self._start(binding, point, fresh=chain is None)
            binding.read_outside(point, chain.theta)
            extra = ExtraTerms(binding, chain.priors, point) if binding.rest else None
            if extra:
                extra.follow_other_variables()
            chain.tuning = self.tune
            chain.advance(self.rng, 1, extra)
            binding.write(chain.theta, point)
            if key := binding.latent_key:
                point[key] = chain.latent().astype(point[key].dtype, copy=False)
            self._last[index] = point[binding.keys[-1]].item(0)
        return point, [self._statistics()]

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
        extra = ExtraTerms(binding, priors, point) if binding.rest else None
        latent = point[binding.latent_key] if binding.latent_key else None
        if fresh and self.tune:
            chain.disperse(self.rng, extra)
            latent = None
        if extra:
            extra.approximate(chain.theta)
        chain.start(self.rng, extra, None if latent is None else np.asarray(latent, dtype=float))
        return chain

    def _takes(self, block: Block, model: Any) -> bool:
        names = [block.latent] if block.latent else list(block.variables.values())
        mine = any(model.rvs_to_values.get(model[name]) in self.vars for name in names)
        return block.family == self._family and mine

    def _prepare(self, binding: Binding) -> None:
        """Refuse a block that this step cannot sample, and load its kernels before any fork."""

    def _make_chain(self, block: Block, priors: PriorTable, theta: Array) -> Chain:
        raise NotImplementedError

    def _statistics(self) -> dict[str, Any]:
        return {"roc_acceptance": min(chain.acceptance for chain in self._chains.values())}
