"""A fit's latent values and imputed labels, which are drawn again if they were not stored."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.mcmc.priors import tabulate
from roc_models.models.binormal.parameters import ICCS, LONE_ICC
from roc_models.models.binormal.quantities import share_name
from roc_models.models.binormal.sampler.chain import BinormalChain
from roc_models.models.binormal.sampler.problem import Problem
from roc_models.models.rank.cutpoints import RankTransformation
from roc_models.models.rank.priors import ACCURACY
from roc_models.results.fitted import Fitted

_CYCLES = 8  # that bring the latent values from one draw's parameters to the next's
_PINNED, _LARGE = 5000, 30_000
_DEVIATES = np.linspace(-5, 5, 61)


class Completed(NamedTuple):
    """The data that each draw would have, if nothing were hidden."""

    latent: Array  # over draw, marker and row
    labels: Array  # over draw and row. Only a model with clusters imputes those that are unknown


class OfAWhole(ABC):
    """The model of one marker of a joint fit, which alone could not complete its data."""

    @abstractmethod
    def completed(self, fitted: Fitted, rows: Array) -> Completed: ...


def completed(fitted: Fitted, rows: Array) -> Completed:
    if isinstance(fitted.model, OfAWhole):
        return fitted.model.completed(fitted, rows)
    sample, problem = fitted.sample, Problem.of(fitted.record)
    units = sample.label_units[rows]
    unknown = np.isin(units, sample.unknown_units) & problem.clustered
    places = np.searchsorted(sample.unknown_units, units[unknown])
    labels = np.tile(np.where(sample.healthy, 0, sample.status)[rows], (fitted.n_draws, 1))
    if "latent" in fitted and ("imputed_label" in fitted or not places.size):
        latent = fitted.draws("latent")[..., rows].reshape(fitted.n_draws, -1, rows.size)
        imputed = fitted.draws("imputed_label")[:, places] if places.size else labels[:, :0]
    elif "cutpoints" in fitted and not places.size and all(map(_is_pinned, fitted.record.samples)):
        each = [RankTransformation(one).of_groups(one.sample.group[rows]) for one in fitted.margins]
        latent, imputed = np.stack(each, axis=1), labels[:, :0]
    else:
        latent, imputed = _drawn_again(fitted, problem, rows, places)
    labels[:, unknown] = imputed
    return Completed(latent, labels)


def _is_pinned(sample: Sample) -> bool:
    """Whether so many distinct scores leave each latent value almost no room between cutpoints."""
    return not sample.n_gaps and len(sample) > _PINNED * sample.group_sizes.max()


def _drawn_again(
    fitted: Fitted, problem: Problem, rows: Array, places: Array
) -> tuple[Array, Array]:
    """The latent values of these rows, and the imputed labels at these places."""
    samples = fitted.record.samples
    table, _ = tabulate(problem.parameters, {one.name: 0.5 for one in problem.parameters})
    thetas = _thetas(fitted, problem)
    # The seed is fixed so that a result always gets the same findings.
    chain, rng = BinormalChain(problem, table, thetas[0]), np.random.default_rng(0)
    # In a large sample, one draw's parameters lie so near the next's that a cycle is enough.
    large = len(fitted.sample) > _LARGE
    slow = any(one.heavily_tied or one.n_gaps for one in samples)
    slow = slow or bool(problem.n_imputed and not (large and problem.population.summed))
    chain.guarded = False
    if slow or not all(map(_is_pinned, samples)):
        chain.allowance = np.inf
    chain.start(rng)
    chain.repeats = _CYCLES if slow else 1 if large else 2
    size = len(samples) * len(fitted.sample)
    chain.advance(rng, 13)
    chain.tuning, whole = False, np.empty((1, size + problem.n_imputed))
    latent, imputed = [], []
    for theta in thetas:
        _keep_quantiles(chain, theta)
        chain.advance(rng, 1, latent=whole)
        latent.append(whole[0, :size].reshape(len(samples), -1)[:, rows])
        imputed.append(whole[0, size + places])
    return np.array(latent), np.array(imputed)


def _thetas(fitted: Fitted, problem: Problem) -> Array:
    shares = ("case_fraction", share_name(["prevalence", *problem.mirror.places])[1])
    columns = []
    for name, link, size, *_ in problem.parameters:
        stored = (
            next((one for one in shares if one in fitted), "") if name == "prevalence" else name
        )
        values = np.full((fitted.n_draws, size), LONE_ICC if name in ICCS else 0.5)
        if stored in fitted and (name not in ACCURACY or fitted.sample.has_reference):
            values[:] = fitted.draws(stored).reshape(fitted.n_draws, -1)
        values = link.forward(values)
        columns.append(
            problem.bases[name].to_orthogonal(values) if name in problem.bases else values
        )
    return np.hstack(columns)


def _keep_quantiles(chain: BinormalChain, after: Array) -> None:
    """Go to another theta, and take the knots along, as a few cycles could not do."""
    width, first = chain.problem.n_markers, chain.target.axes.first
    known = np.mean(chain.problem.sample.status == 1)

    def distribution(theta: Array, k: int) -> tuple[Array, Array]:
        mu, sigma = theta[k], math.exp(theta[width + k])
        grid = np.sort(np.append(_DEVIATES, mu + sigma * _DEVIATES))
        share = special.expit(theta[2 * width]) if chain.problem.sample.n_unknown else known
        return (1 - share) * special.ndtr(grid) + share * special.ndtr((grid - mu) / sigma), grid

    for k, knots in enumerate(np.split(chain.target.segments.knots, first[1:-1])):
        levels, new = distribution(after, k)
        old = np.interp(levels, *distribution(chain.theta, k))
        knots += np.interp(knots, old, new - old)
    chain.theta[:] = after
