"""Clustered studies, from the prior and from set designs."""

from typing import Any

import numpy as np
from scipy import special

import roc_models as rm
from references.calibration import DRAWS
from references.shapes import SHAPES
from roc_models import binormal
from roc_models._messages import hushed
from roc_models.data.design import SamplingDesign
from roc_models.data.sample import Sample
from roc_models.findings.misfit import check_misfit
from roc_models.mcmc.priors import Link
from roc_models.models import describe
from roc_models.models.binormal.parameters import EFFECT_Z, ICCS
from roc_models.models.binormal.priors import KERNEL_DEFAULT
from roc_models.models.rank.clustered.findings import check_informative_clusters
from roc_models.results.description import Spec

AREA = 0.8
LAYOUTS: dict[str, dict[str, Any]] = {
    "one class": {},
    "both classes, effects correlated 0.5": {"mixed": True, "correlation": 0.5},
    "both classes, one shared effect": {"mixed": True, "correlation": 1.0},
}
#: Where each kind of score is cut, as ranks among the calibration's subjects.
SCORES = {"continuous": None, "four ratings": [12, 20, 30], "two values": [22]}
_CLUSTER = np.repeat(np.arange(10), [1, 2, 3, 3, 4, 4, 5, 5, 6, 7])
STATUS = np.array(list("1 00 111 010 0000 0111 11111 00011 000000 0001111".replace(" ", "")), int)
_THIN = 3
_ICC = 2  # its column among the free entries of theta


def from_prior(rng: np.random.Generator, cluster: Any, status: Any, count: int) -> tuple[Any, Any]:
    """Rows of theta from the default prior, and of latent values given each."""
    sigma = np.exp(rng.normal(0, 0.75, (count, 1)))
    mu, icc = rng.normal(0, 1.5 * np.hypot(1, sigma)), rng.random((count, 2))
    z = rng.normal(size=(count, 1))
    control, own = rng.normal(size=(2, count, cluster.max() + 1))[..., cluster]
    effect = np.where(status, np.tanh(z) * control + own / np.cosh(z), control)
    noise = np.sqrt(1 - icc[:, status]) * rng.normal(size=effect.shape)
    standard = np.sqrt(icc[:, status]) * effect + noise
    theta = np.hstack([mu, np.log(sigma), Link.LOGIT.forward(icc), z])
    return theta, np.where(status, mu + sigma * standard, standard)


def chains_on(score: Any, status: Any, cluster: Any, count: int = 1) -> list[Any]:
    sample = Sample(
        score.astype(float), status.astype(np.int8), design=SamplingDesign(cluster=cluster)
    )
    priors = {name: KERNEL_DEFAULT[name] for name in ("mu", "sigma", *ICCS, EFFECT_Z)}
    return describe("rank").chains(Spec([sample], priors), count)[1]


def ranks(kind: str, broken: bool, _: None, rng: np.random.Generator) -> list[int]:
    """Where the truth falls among the draws: for theta, the AUC, and two that read the data."""
    truth, (latent,) = from_prior(rng, _CLUSTER, STATUS, 1)
    score = np.argsort(np.argsort(latent))
    score = score if SCORES[kind] is None else np.digitize(score, SCORES[kind])
    (chain,) = chains_on(score, STATUS, _CLUSTER)
    if broken:
        chain.priors.slope[chain.priors.free[_ICC]] = -1
    chain.most_repeats = 2  # the draws are thinned instead
    both = np.vstack(
        [truth, chain.run(rng, 42, DRAWS * _THIN)[_THIN - 1 :: _THIN, chain.priors.free]]
    )
    b = np.exp(-both[:, 1])
    areas = binormal.area(both[:, 0] * b, b)
    seen = Sample(score, STATUS).empirical_area
    controls, held = score[STATUS == 0], _CLUSTER[STATUS == 0]
    means = (np.bincount(held, controls) / np.bincount(held).clip(1))[held]
    gaps = (
        np.abs(areas - seen),
        np.abs(special.expit(both[:, _ICC]) - means.var() / (controls.var() or 1)),
    )
    watched = np.column_stack([both, areas, *gaps])
    return [int(count) for count in (watched[1:] < watched[0]).sum(axis=0)]


def design_of(layout: str, clusters: int) -> Any:
    size = (5 * (clusters - clusters // 2), 5 * (clusters // 2))
    return rm.studies.binormal(AREA, size=size).clustered(5, 0.7, **LAYOUTS[layout])


def bare_fit(
    method: str, table: Any, rng: np.random.Generator, draws: int, clustered: bool = True
) -> Any:
    score, label, cluster = (table[name].to_numpy() for name in ("score", "status", "cluster"))
    model = describe(method)
    spec = model.specify(score, label, cluster=cluster if clustered else None)
    return model.run(spec, rng, draws).fitted


@hushed()
def alarms(shape: str, layout: str, clusters: int, _: None, rng: np.random.Generator) -> list[bool]:
    """Whether `misfit` is raised, and whether `informative_clusters` is."""
    table = design_of(layout, clusters).generate(rng)
    for status, parts in enumerate(SHAPES.get(shape, ())):
        score = table.loc[table["status"] == status, "score"]
        centre, spread = (0, 1) if not status else _case_moments()
        grid = np.linspace(-40, 40, 4001)
        levels = sum(weight * one.cdf(grid) for weight, one in parts)
        table.loc[score.index, "score"] = np.interp(
            special.ndtr((score - centre) / spread), levels, grid
        )
    fitted = bare_fit("rank", table, rng, 100)
    return [any(check(fitted)) for check in (check_misfit, check_informative_clusters)]


def _case_moments() -> tuple[float, float]:
    truth = rm.studies.binormal(AREA).truth
    return truth["a"] / truth["b"], 1 / truth["b"]
