"""The spline model's chains against draws from its prior, and against NUTS."""

from functools import cache
from typing import Any

import numpy as np
import pymc as pm
from scipy import special

import roc_models as rm
from references.calibration import DRAWS, THIN
from roc_models._messages import hushed
from roc_models.mcmc.priors import Family, Prior, tabulate
from roc_models.mcmc.running import named_draws
from roc_models.models.spline.bins import pool
from roc_models.models.spline.forms import chain_for
from roc_models.models.spline.problem import SplineProblem

#: Subjects at each distinct score. The labels at three of the scores are missing.
SIZES = np.array([9, 1, 1, 2, 1, 4, 1, 1, 3, 1, 1, 5])
_VERIFIED = np.where(np.isin(np.arange(SIZES.size), [1, 5, 6]), 0, SIZES)
_SCORE = np.repeat(np.arange(SIZES.size), SIZES)
_LABEL = np.array([*"000010000?0001????011011101111"])
LABELLED = _SCORE, np.where(_LABEL == "?", np.nan, _LABEL == "1")


@cache
@hushed()
def _prior_draws(concave: bool) -> list[np.ndarray]:
    """From the PyMC graph, which shares no code with the kernels."""
    model = rm.rank_spline(*LABELLED, concave=concave)
    scale = "step_height" if concave else "trend_scale"
    return pm.draw([model["log_odds"], model[scale]], 1000, random_seed=0)


def ranks(concave: bool, index: int, rng: np.random.Generator, scale: float = 1.0) -> list[int]:
    """Where the truth falls among the draws. A `scale` other than one distorts the labels."""
    log_odds, spread = (draws[index] for draws in _prior_draws(concave))
    cases = rng.binomial(_VERIFIED, special.expit(scale * log_odds))
    problem = SplineProblem(pool(_VERIFIED - cases, cases, SIZES), concave)
    table = tabulate(problem.parameters, {p.name: Prior(Family.FLAT) for p in problem.parameters})
    theta = chain_for(problem, *table).run(rng, 200, DRAWS * THIN * 2)[:: THIN * 2]
    found = named_draws(problem.parameters, theta)
    both = np.vstack([log_odds, problem.log_odds(found)])
    # A sampler that returned the prior would pass on parameters alone, so one quantity reads data.
    fit = special.log_expit(both) @ cases + special.log_expit(-both) @ (_VERIFIED - cases)
    spreads = np.append(spread, found["step_height" if concave else "trend_scale"])
    watched = np.column_stack([both[:, [0, 5, 8, -1]], both[:, -1] - both[:, 0], spreads, fit])
    return (watched[1:] < watched[0]).sum(axis=0).tolist()


@hushed()
def beside_nuts(model: Any, seed: int, draws: int = 1000) -> dict[str, tuple[Any, Any]]:
    """Each quantity's draws from the model's own step, and from NUTS on the same graph."""
    options = {"chains": 2, "cores": 1, "progressbar": False, "random_seed": seed}
    options |= {"compute_convergence_checks": False, "draws": draws, "tune": 500, "model": model}
    nuts = pm.sample(step=pm.NUTS(model=model, target_accept=0.95), **options).posterior
    ours = pm.sample(**options).posterior
    names = ("auc", "level", "prevalence", "trend_scale", "step_height", "step_density")
    pairs = {name: (ours[name].values, nuts[name].values) for name in names if name in ours}
    for at in (0, 5, -1):
        pairs[f"log_odds[{at}]"] = tuple(one["log_odds"].values[..., at] for one in (ours, nuts))
    return pairs
