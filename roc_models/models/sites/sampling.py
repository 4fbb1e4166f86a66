"""From the input to the sites' records, and from their chain's draws to a posterior."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from roc_models._messages import InputError, Unsuited, hushed
from roc_models._types import Array, Column
from roc_models._wording import option
from roc_models.data.intake import prepare
from roc_models.data.subgroups import model_name, split_by
from roc_models.mcmc.hierarchy import LOG_TAU, MEAN
from roc_models.mcmc.hierarchy_priors import as_plain, half_normal, hierarchy_table
from roc_models.mcmc.priors import Family, Prior
from roc_models.models.binormal.posterior import posterior_of
from roc_models.models.binormal.priors import MU_PRIOR, SIGMA_PRIOR
from roc_models.models.binormal.sampler.problem import Problem
from roc_models.models.rank.cutpoints import Cutpoints
from roc_models.models.sites.chain import SitesChain
from roc_models.models.sites.description import SITE, curve_draws
from roc_models.results.record import Record

#: The typical site has a single fit's priors. A narrower one for the spread covers too little.
DEFAULT_PRIORS: dict[str, Prior | float] = {
    "probit_auc": Prior(Family.NORMAL, 0.0, MU_PRIOR.second),
    "log_sigma": Prior(Family.NORMAL, 0.0, SIGMA_PRIOR.second),
    "tau_auc": half_normal(0.5),
    "tau_sigma": half_normal(0.5),
}
#: Draws to discard. Each site's chain is tuned before they begin.
TUNING = 100
_DRAWN = ("chain", "draw")


def site_records(
    score: Column,
    label: Column,
    by: Column,
    priors: Mapping[str, Prior | float] = DEFAULT_PRIORS,
    equal_variance: bool = False,
    **intake: Any,
) -> list[Record]:
    """The whole input must have every label and both classes, though a site may lack one."""
    try:
        with hushed():  # each site gives its own cautions
            prepare(score, label, expand=False, **intake)
    except Unsuited as error:
        without = f"Without {option('pool', True)}, each level is fitted by itself."
        raise InputError(f"{error} {without}") from None
    parts, samples = split_by(score, by, intake.get("data"), intake.get("missing", "raise")), []
    for part in parts:
        try:
            samples.append(prepare(part, label, need="none", **intake))
        except InputError as error:
            raise InputError(f"Where {part.subgroup}: {error}") from error
    if not any(one.both_observed for one in samples):
        raise InputError(
            f"No level of {parts[0].subgroup.variable} has both cases and controls, and scores are "
            f"compared only within a level. Leave out {option('by')} and {option('pool', True)}."
        )
    levels = [part.subgroup.level for part in parts]
    hierarchy = {
        "markers": [samples[0].score_name],
        "variable": parts[0].subgroup.variable,
        "direction": samples[0].direction,
        "disease": f"{samples[0].label_name} = {samples[0].case_name}",
        "levels": levels,
        "counts": [[one.n_controls, one.n_cases] for one in samples],
        "observed": [one.empirical_area if one.both_observed else None for one in samples],
        "priors": {name: as_plain(prior) for name, prior in priors.items()},
        "equal_variance": bool(equal_variance),
    }
    settings = {"priors": "default", "equal_variance": bool(equal_variance), "pool": hierarchy}
    return [
        Record(SITE.method, [sample], settings, f"{model_name(level)}::")
        for level, sample in zip(levels, samples, strict=True)
    ]


class PooledSites:
    """What the chains share. Unless the latent values are stored, their cutpoints are."""

    def __init__(self, records: Sequence[Record], store_latent: bool) -> None:
        self.records, self._settings = records, records[0].settings["pool"]
        self.problems = [Problem.of(record) for record in records]
        self._cuts = None if store_latent else [Cutpoints(record.sample) for record in records]
        kept = [len(one.sample) for one in records] if store_latent else []
        kept += [one.groups.size for one in self._cuts or ()]
        self._n_parameters = sum(one.size for one in self.problems[0].parameters)
        self._ends = np.cumsum([self._n_parameters * len(records), *kept])

    @property
    def width(self) -> int:
        """Of a draw's latent values."""
        return int(self._ends[-1])

    def new_chain(self) -> SitesChain:
        priors, equal = self._settings["priors"], self._settings["equal_variance"]
        # The spread of a value that does not move can be anything.
        log_sigma, tau_sigma = (0.0, 1.0) if equal else (priors["log_sigma"], priors["tau_sigma"])
        table = hierarchy_table((priors["probit_auc"], log_sigma), (priors["tau_auc"], tau_sigma))
        keep: Sequence[Any] = self._cuts or [np.asarray] * len(self.records)
        return SitesChain(self.problems, *table, equal_variance=equal, keep=keep)

    def posterior(self, theta: Array, latent: Array) -> xr.Dataset:
        """From the chains' draws, over chain and draw."""
        typical = curve_draws(theta[..., MEAN], theta[..., MEAN + 1])
        found = {f"typical_{name}": typical[name] for name in ("auc", "mu", "sigma")}
        found["tau_auc"] = np.exp(theta[..., LOG_TAU])
        if not self._settings["equal_variance"]:
            found["tau_sigma"] = np.exp(theta[..., LOG_TAU + 1])
        variables: dict[str, Any] = {name: (_DRAWN, values) for name, values in found.items()}
        coords = {dim: np.arange(size) for dim, size in zip(_DRAWN, theta.shape, strict=False)}
        thetas, *kept = np.split(latent, self._ends[:-1], axis=-1)
        thetas = thetas.reshape(*theta.shape[:2], -1, self._n_parameters)
        names, parameters = ("mu", "sigma", "case_fraction"), self.problems[0].parameters
        for site, record in enumerate(self.records):
            own = posterior_of(record, names, parameters, {}, thetas[:, :, site])
            variables |= {f"{record.prefix}{key}": one.copy() for key, one in own.data_vars.items()}
            name, dim = ("cutpoints", "cut") if self._cuts else ("latent", "subject")
            variables[record.prefix + name] = (*_DRAWN, record.dim(dim)), kept[site]
            places = self._cuts[site].groups if self._cuts else record.sample.subject_coordinate
            coords[record.dim(dim)] = places
        return xr.Dataset(variables, coords)
