"""Connects one block's theta to a PyMC point, and finds what else the model says about it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pymc.pytensorf import compile as compile_function
from pytensor.graph.traversal import ancestors

from roc_models._messages import InputError, listed
from roc_models._types import Array
from roc_models.data.orthogonal import Basis
from roc_models.graph.block import (
    Block,
    Bounds,
    bounds_of,
    constant_number,
    find_blocks,
    require_registered,
    require_same_data,
)
from roc_models.mcmc.priors import (
    CorrelatedPrior,
    Family,
    Link,
    Prior,
    PriorTable,
    slices,
    tabulate,
)

Point = dict[str, Array]
_UNUSED = 0.5  # any value that every link accepts
_NATURAL = {Link.IDENTITY: Bounds(), Link.LOG: Bounds(0.0), Link.LOGIT: Bounds(0.0, 1.0)}


class _Place(NamedTuple):
    """Where and how theta holds a parameter."""

    where: slice
    link: Link
    basis: Basis | None  # if it holds the coefficients of orthogonal columns

    def write(self, theta: Array, value: Array) -> None:
        linked = self.link.forward(value).ravel()
        theta[self.where] = self.basis.to_orthogonal(linked) if self.basis else linked

    def linked(self, thetas: Array) -> Array:
        held = thetas[..., self.where]
        return self.basis.from_orthogonal(held) if self.basis else held

    def natural(self, thetas: Array) -> Array:
        return self.link.backward(self.linked(thetas))


class _Owned(NamedTuple):
    name: str  # of the variable
    key: str  # in the point
    dtype: str
    shape: tuple[int, ...]
    place: _Place
    bounds: Bounds
    direct: bool  # whether the point holds the linked value


class PointFunction:
    """A compiled function of those entries of a point that it needs."""

    def __init__(self, model: Any, outputs: Sequence[Any], options: Mapping[str, Any]) -> None:
        inputs = _values_behind(model, outputs)
        self.keys = [value.name for value in inputs]
        self._function = compile_function(inputs, list(outputs), **options)

    def __call__(self, point: Point) -> list[Array]:
        return list(self._function(*(point[key] for key in self.keys)))


class Binding:
    """Reads and writes the parameters that a step owns; evaluates those that it does not."""

    def __init__(
        self, block: Block, model: Any, values: Sequence[Any], options: Mapping[str, Any]
    ) -> None:
        self.block = block
        _require_unchanged(block, model)
        self.latent_keys = [model.rvs_to_values[model[name]].name for name in block.latents]
        self._owned: list[_Owned] = []
        self._priors: dict[str, Prior | float | Array] = {}
        self._outside: list[_Place] = []
        included, outside = {*block.terms, *block.latents}, []
        places, bases = slices(block.parameters), getattr(block.problem, "bases", {})
        for name, link, size, *_ in block.parameters:
            self._priors[name] = _UNUSED
            if name not in block.variables:
                continue
            variable = model[block.variables[name]]
            place = _Place(places[name], link, bases.get(name))
            if model.rvs_to_values.get(variable) in values:
                self._owned.append(_own(model, variable, size, len(block.record.samples), place))
                bounds, prior = self._owned[-1].bounds, block.priors.get(name)
                if place.basis and not self._owned[-1].direct:  # its bounds are not theta's
                    bounds, prior = Bounds(), None
                native = _within(prior, bounds, link)
                self._priors[name] = native or Prior(Family.FLAT, **bounds._asdict())
                included |= {variable.name} if native else set()
            elif (number := constant_number(variable)) is not None:
                self._priors[name] = place.basis.to_orthogonal(number) if place.basis else number
            else:
                self._outside.append(place)
                require_registered(model, name, variable)
                outside.append(variable)

        self.keys = [owned.key for owned in self._owned] + self.latent_keys
        graphs = model.replace_rvs_by_values(outside) if outside else []
        for variable, graph in zip(outside, graphs, strict=True):
            if _touches(model, graph, self.keys):
                raise InputError(
                    f"{variable.name!r} is computed from other variables of its own ROC model, "
                    "which the step cannot honour. Define both in your model and pass them in "
                    "priors=."
                )
        self._evaluate_outside = PointFunction(model, graphs, options) if outside else None
        rest = self._rest_terms(model, included)
        for name, chosen in self._priors.items():
            if rest and isinstance(chosen, CorrelatedPrior):  # the surrogate needs its place
                self._priors[name] = Prior(Family.FLAT, lower=chosen.lower, upper=chosen.upper)
                rest.append(model.logp([model[block.variables[name]]], jacobian=False))
        self.rest = PointFunction(model, [sum(rest)], options) if rest else None

    def table(self) -> tuple[PriorTable, Array]:
        return tabulate(self.block.parameters, self._priors)

    def read(self, point: Point, theta: Array) -> None:
        for owned in self._owned:
            value = np.asarray(point[owned.key], dtype=float)
            if owned.direct and not owned.place.basis:
                theta[owned.place.where] = value.ravel()
            else:
                owned.place.write(theta, owned.bounds.backward(value))

    def read_outside(self, point: Point, theta: Array) -> None:
        if self._evaluate_outside:
            values = self._evaluate_outside(point)
            for place, value in zip(self._outside, values, strict=True):
                place.write(theta, value)

    def values(self, thetas: Array) -> Point:
        """The owned entries of a point, with a row for each theta."""
        values = {}
        for _, key, dtype, shape, place, bounds, direct in self._owned:
            value = place.linked(thetas) if direct else bounds.forward(place.natural(thetas))
            values[key] = value.reshape(len(thetas), *shape).astype(dtype)
        return values

    def draws(self, thetas: Array) -> dict[str, Array]:
        """The owned variables on their own scales, with the leading axes of `thetas`."""
        return {
            one.name: one.place.natural(thetas)
            .reshape(*thetas.shape[:-1], *one.shape)
            .astype(one.dtype)
            for one in self._owned
        }

    @property
    def self_contained(self) -> bool:
        """Whether the kernel knows all that the model says about the block."""
        return not (self._outside or self.rest)

    @property
    def independent(self) -> bool:
        """Whether the block's conditional leaves out every variable that other steps move."""
        return not self._outside and (not self.rest or set(self.rest.keys) <= set(self.keys))

    def _rest_terms(self, model: Any, included: set[Any]) -> list[Any]:
        """The log density of every term on the owned variables that the kernel leaves out."""
        terms, own = (
            {},
            {model[name] for name in (*self.block.variables.values(), *self.block.latents)},
        )
        # Building every other level's density would make a fit with by= quadratic in its levels.
        others = {name for one in find_blocks(model) if one is not self.block for name in one.names}
        for term in (*model.basic_RVs, *model.potentials):
            apart = term.name in others and own.isdisjoint(ancestors([term]))
            if term.name not in included and not apart:
                # The kernel supplies the Jacobians of its own parameters.
                owned = getattr(model.rvs_to_values.get(term), "name", None) in self.keys
                terms[term.name] = model.logp([term], jacobian=not owned)
        refused = [name for name, logp in terms.items() if _touches(model, logp, self.latent_keys)]
        if refused:
            raise InputError(
                f"The step cannot honour {listed(refused)}, which depends on "
                f"{' or '.join(map(repr, self.block.latents))}. Write it in terms of the "
                "parameters or auc, or remove it."
            )
        return [logp for logp in terms.values() if _touches(model, logp, self.keys)]


def _values_behind(model: Any, graphs: Sequence[Any]) -> list[Any]:
    found = set(ancestors(graphs))
    return [value for value in model.value_vars if value in found]


def _touches(model: Any, graph: Any, keys: Sequence[str | None]) -> bool:
    return any(value.name in keys for value in _values_behind(model, [graph]))


def _own(model: Any, variable: Any, size: int, n_markers: int, place: _Place) -> _Owned:
    bounds = bounds_of(variable, model.rvs_to_transforms)
    if bounds is None:
        raise InputError(
            f"The step cannot honour the transform of {variable.name!r}. Use PyMC's default "
            "transform, or assign the variable to NUTS."
        )
    value = model.rvs_to_values[variable]
    shape = (n_markers, size // n_markers) if variable.ndim == 2 else (size,) * variable.ndim
    direct = bounds == _NATURAL[place.link]
    return _Owned(variable.name, value.name, value.dtype, shape, place, bounds, direct)


def _within(prior: Prior | None, bounds: Bounds, link: Link) -> Prior | None:
    """The prior cut to the range that its transform reaches, if the kernel can evaluate that."""
    if prior is None:
        return None
    lower, upper = max(prior.lower, _NATURAL[link].lower), min(prior.upper, _NATURAL[link].upper)
    if bounds.lower <= lower and upper <= bounds.upper:
        return prior
    if link is Link.LOGIT:  # the kernels do not bound a probability
        return None
    return replace(prior, lower=max(lower, bounds.lower), upper=min(upper, bounds.upper))


def _require_unchanged(block: Block, model: Any) -> None:
    if block.latent and model.rvs_to_transforms.get(model[block.latent]) is not None:
        raise InputError(f"The step cannot honour a transform of {block.latent!r}. Remove it.")
    changed = []
    for name, observed in block.terms.items():
        variable = model.named_vars.get(name)
        if observed is None:
            intact = variable in model.potentials
        else:
            held = getattr(model.rvs_to_values.get(variable), "data", ())
            intact = variable in model.observed_RVs and np.array_equal(held, observed)
        changed += [] if intact else [name]
    require_same_data(model, block.record, changed)
