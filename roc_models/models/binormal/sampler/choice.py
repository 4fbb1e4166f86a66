"""Makes a problem's chain, and loads its kernels."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from roc_models._types import Array
from roc_models.data.fields import Covariates
from roc_models.data.sample import Sample
from roc_models.mcmc.chain import Chain
from roc_models.mcmc.priors import Prior, PriorTable, tabulate
from roc_models.models.binormal.description import kernel_priors
from roc_models.models.binormal.parameters import ICCS
from roc_models.models.binormal.priors import KERNEL_DEFAULT
from roc_models.models.binormal.sampler.chain import BinormalChain
from roc_models.models.binormal.sampler.independent.ratings_chain import RatingsChain, are_ratings
from roc_models.models.binormal.sampler.oriented import OrientedChain
from roc_models.models.binormal.sampler.problem import Problem

_loaded: set[tuple[bool, ...]] = set()


def chain_for(problem: Problem, priors: PriorTable, theta: Array) -> Chain:
    if problem.independent and are_ratings(problem.ranking):
        return RatingsChain(problem.ranking, priors, theta)
    return (OrientedChain if problem.oriented else BinormalChain)(problem, priors, theta)


def bare_chain(problem: Problem, priors: Mapping[str, Any]) -> Chain:
    """Under priors that need no PyMC. A clustered model holds still what it leaves out."""
    unused = dict.fromkeys(("prevalence", *ICCS), 0.5) if problem.clustered else {}
    chosen = kernel_priors(priors, KERNEL_DEFAULT | unused)
    for name, basis in problem.bases.items():
        if not isinstance(chosen[name], Prior):
            chosen[name] = basis.to_orthogonal(chosen[name])
    return chain_for(problem, *tabulate(problem.parameters, chosen))


def load_kernels(problem: Problem) -> None:
    """Compile those that its chain needs, or read them from the cache, by running a tiny one."""
    needs: tuple[bool, ...] = ()
    score, status = np.arange(12.0), np.arange(12, dtype=np.int8) % 2
    tiny, rated = [Sample(score, status), Sample(np.cos(score), status)], False
    if problem.independent:
        subjects, rated = problem.ranking.subjects, are_ratings(problem.ranking)
        summed = rated or problem.layout.offset is not None
        needs = (rated, summed, subjects.uncertain and not summed, subjects.covariates.size > 0)
        column, status[0] = np.cos(score)[:, None], -needs[2]
        covariates = Covariates({"x": None}, None, column, ("x",), column)
        tiny = [Sample(score.clip(9 * summed), status)]
        tiny = [replace(tiny[0], covariates=covariates)] if needs[3] else tiny
    if needs not in _loaded:
        small = Problem(tiny)
        table = tabulate(small.parameters, KERNEL_DEFAULT)
        chain = RatingsChain(small.ranking, *table) if rated else BinormalChain(small, *table)
        chain.run(np.random.default_rng(0), 1, 1)
        _loaded.add(needs)
