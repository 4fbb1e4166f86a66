"""The layer above the binormal sampler that ties the sites' chains together."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from roc_models._types import Array
from roc_models.mcmc.chain import Remainder
from roc_models.mcmc.hierarchy import LOG_TAU, MEAN, HierarchyChain, Units
from roc_models.mcmc.priors import Family, Prior, PriorTable, divisor, tabulate
from roc_models.models.binormal.parameters import LOG_SIGMA, MU
from roc_models.models.binormal.priors import KERNEL_DEFAULT, MU_PRIOR, SIGMA_PRIOR
from roc_models.models.binormal.sampler.choice import chain_for
from roc_models.models.binormal.sampler.problem import Problem
from roc_models.models.sites.kernel import DATA_WIDTH, Sites, move_sites

_SWEEPS = 10  # of the hierarchy, for each turn of the sites' chains
_FIRST_TUNING, _SECOND_TUNING = 28, 66  # each ends a window of the sites' chains
_USUAL_SPREAD = 0.3
# Flat in the probit of the area and in log sigma, so that the table's quadratic is the whole prior.
_FLAT = {"mu": Prior(Family.SCALED_NORMAL, second=math.inf), "sigma": Prior(Family.RECIPROCAL)}
_CURVE = slice(MU, LOG_SIGMA + 1)


class SitesChain(HierarchyChain):
    """Each site's own chain moves under the hierarchy's prior, and then `move_sites` moves all.

    A draw's latent values are each site's theta, and then what `keep` makes of each site's own.
    """

    aim, too_slow = 0.55, 0.72  # a cycle costs a call to every site's chain

    def __init__(
        self,
        problems: Sequence[Problem],
        priors: PriorTable,
        theta: Array,
        *,
        equal_variance: bool = False,
        keep: Sequence[Callable[[Array], Array]] = (),
    ) -> None:
        counts = np.array([[one.sample.n_controls, one.sample.n_cases] for one in problems])
        information = 2 * counts.prod(axis=1) / counts.sum(axis=1)
        values, deviates, design, data = (np.zeros((len(counts), k)) for k in (2, 2, 0, DATA_WIDTH))
        both = np.column_stack([information, information])
        super().__init__(
            priors, theta, Units(values, deviates, design, data, both, 2 - equal_variance)
        )
        self.most_repeats, self._keep = 8, keep

        # The sites have the same prior, so they share one table.
        chosen = KERNEL_DEFAULT | _FLAT | ({"sigma": 1.0} if equal_variance else {})
        self._table, centre = tabulate(problems[0].parameters, chosen)
        self._table.standardised[0] = True
        self.chains = [chain_for(problem, self._table, centre) for problem in problems]
        edges = np.append(0, np.cumsum(counts.sum(axis=1)))
        status = np.concatenate([one.sample.status for one in problems]).astype(np.int64)
        thetas = np.zeros((len(counts), centre.size))
        self._sites = Sites(
            np.empty(status.size), status, edges, thetas, np.empty((len(counts), 2))
        )
        self._latent = np.split(self._sites.latent[None], edges[1:-1], axis=1)

    def start(
        self,
        rng: np.random.Generator,
        remainder: Remainder | None = None,
        latent: Array | None = None,
    ) -> None:
        """Tune each site's chain once and for all, under a prior like those that it will meet.

        That prior is on the narrow side, since a step that is too short only slows a chain, while
        one that is too long is refused.
        """
        self._set_prior(np.zeros(2), np.array([MU_PRIOR.second, SIGMA_PRIOR.second]))
        alone = []
        for chain in self.chains:
            chain.disperse(rng)
            chain.start(rng)
            alone.append(_values(chain.advance(rng, _FIRST_TUNING)[_FIRST_TUNING // 3 :]))
        estimates, errors = np.mean(alone, axis=1), np.std(alone, axis=1).clip(1e-6)
        weights = 1 / (errors**2 + _USUAL_SPREAD**2)
        mean = np.average(estimates, axis=0, weights=weights)
        excess = np.average((estimates - mean) ** 2 - errors**2, axis=0, weights=weights)
        centres = mean + (estimates - mean) * weights * _USUAL_SPREAD**2
        spreads = np.maximum(errors.clip(max=_USUAL_SPREAD) / 2, np.sqrt(excess.clip(0)) / 4)
        for chain, centre, spread in zip(self.chains, centres, spreads, strict=True):
            self._set_prior(centre, spread)
            chain.advance(rng, _SECOND_TUNING)
            chain.tuning = False

    def _set_prior(self, mean: Array, sd: Array) -> None:
        self._table.centre[_CURVE] = mean
        curvature = self._table.curvature
        curvature[MU, MU], curvature[LOG_SIGMA, LOG_SIGMA] = sd**-2

    def _move(
        self, rng: np.random.Generator, out: Array, latent: Array, remainder: Remainder | None
    ) -> None:
        accepted = np.zeros(len(self.chains))
        for draw in range(len(out)):
            for _ in range(self.repeats):
                self._cycle(rng)
                accepted += [chain.acceptance for chain in self.chains]
            out[draw] = self.theta
            if latent.size:
                kept = (keep(own[0]) for keep, own in zip(self._keep, self._latent, strict=False))
                np.concatenate([self._sites.thetas.ravel(), *kept], out=latent[draw])
        self.acceptance = float(accepted.min() / (len(out) * self.repeats))

    def _cycle(self, rng: np.random.Generator) -> None:
        sites, theta = self._sites, self.theta
        self._set_prior(theta[MEAN : MEAN + 2], np.exp(theta[LOG_TAU : LOG_TAU + 2]))
        for chain, own, latent in zip(self.chains, sites.thetas, self._latent, strict=True):
            own[:] = chain.advance(rng, 1, latent=latent)[0]
        move_sites(rng, theta, self.priors, self.units, self._sweeps(_SWEEPS), sites)
        for chain, own, moved in zip(self.chains, sites.thetas, sites.maps.tolist(), strict=True):
            chain.theta[:] = own
            chain.rescale(*moved)


def _values(thetas: Array) -> Array:
    """The probit of the area and log sigma, from a site's draws."""
    log_sigma = thetas[:, LOG_SIGMA]
    return np.column_stack([thetas[:, MU] / divisor(log_sigma), log_sigma])
