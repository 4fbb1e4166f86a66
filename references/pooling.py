"""Simulated sites, published tables and readers, and their fits with no PyMC."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from references.calibration import DRAWS, THIN
from roc_models._messages import hushed
from roc_models._types import Array
from roc_models.data.readings import Readings
from roc_models.data.study_tables import StudyTables
from roc_models.mcmc.hierarchy_priors import as_plain, half_normal
from roc_models.models.meta.description import DEFAULT_PRIORS as TABLE_PRIORS
from roc_models.models.meta.description import META
from roc_models.models.meta.reading import stored_form
from roc_models.models.sites.description import SITE, TYPICAL
from roc_models.models.sites.sampling import DEFAULT_PRIORS, PooledSites, site_records
from roc_models.results.fitted import Fitted, as_posterior
from roc_models.results.record import Record

#: Controls and cases at each site of the calibration, and whether its scores are three ratings.
SMALL_SITES = ((10, 8, False), (12, 3, False), (0, 6, False), (5, 0, False), (18, 14, True))


def sites(
    rng: np.random.Generator, probits: Array, log_sigmas: Array, sizes: Sequence[Sequence[int]]
) -> pd.DataFrame:
    """Each site has a transformation of its own. Ratings are cut by rank, as the model has it."""
    parts = []
    for site, (controls, cases, *rated) in enumerate(sizes):
        label, sigma = np.repeat([0, 1], [controls, cases]), np.exp(log_sigmas[site])
        noise = rng.standard_normal(label.size)
        latent = np.where(label, probits[site] * np.hypot(1, sigma) + sigma * noise, noise)
        score = 10 * site + np.sinh(latent / (1 + site))
        if any(rated):
            score = latent.argsort().argsort() * 3 // label.size
        parts.append(pd.DataFrame({"site": site, "score": score, "label": label}))
    return pd.concat(parts, ignore_index=True)


@hushed()
def bare_sites(
    table: pd.DataFrame, rng: np.random.Generator, draws: int, tune: int = 28, **options: Any
) -> Fitted:
    """One chain's fit of the typical site."""
    records = site_records("score", "label", "site", data=table, **options)
    pooled = PooledSites(records, store_latent=True)
    chain, latent = pooled.new_chain(), np.empty((draws, pooled.width))
    chain.warm_up(rng, tune)
    posterior = pooled.posterior(chain.advance(rng, draws, latent=latent)[None], latent[None])
    return SITE.typical(Fitted(SITE, records[0], posterior))


def site_ranks(broken: bool, _: None, rng: np.random.Generator) -> list[int]:
    """Of the truth among the draws, for the hierarchy, each site's area, and a new site's."""
    mean, tau = rng.normal(0, [1.5, 0.75]), np.abs(rng.normal(0, 0.5, 2))
    probits, log_sigmas = rng.normal(mean, tau, (len(SMALL_SITES) + 1, 2)).T
    priors = DEFAULT_PRIORS | ({"tau_auc": half_normal(0.2)} if broken else {})
    table = sites(rng, probits, log_sigmas, SMALL_SITES)
    fitted = bare_sites(table, rng, DRAWS * THIN, priors=priors)
    a, b = fitted.draws("site_a"), fitted.draws("site_b")
    new = TYPICAL.predicted(fitted)
    drawn = [
        *(one.draws("mu") / np.hypot(1, one.draws("sigma")) for one in (fitted, new)),
        np.log(fitted.draws("sigma")),
        fitted.draws("tau_auc"),
        fitted.draws("tau_sigma"),
        *(a / np.hypot(1, b)).T,
        *-np.log(b).T,
    ]
    truth = [mean[0], probits[-1], mean[1], *tau, *probits[:-1], *log_sigmas[:-1]]
    return np.sum(np.array(drawn)[:, ::THIN] < np.array(truth)[:, None], axis=1).tolist()


def study_logits(rng: np.random.Generator, mean: Array, tau: Any, rho: float, count: int) -> Array:
    covariance = np.outer(tau, tau) * [[1, rho], [rho, 1]]
    return np.asarray(mean + rng.multivariate_normal([0, 0], covariance, count, method="eigh"))


def tables(rng: np.random.Generator, logits: Array) -> StudyTables:
    """With 10 to 100 cases and 30 to 500 controls, evenly on the log scale."""
    sizes = np.exp(rng.uniform(np.log([10, 30]), np.log([100, 500]), logits.shape)).astype(int)
    names = tuple(map(str, range(len(logits))))
    return StudyTables(names, rng.binomial(sizes, special.expit(logits)), sizes)


def bare_tables(studies: StudyTables, rng: np.random.Generator, draws: int) -> Fitted:
    """One chain's draws of the random variables, under the default priors."""
    settings, held = stored_form(studies)
    settings["priors"] = {k: as_plain(one) for k, one in TABLE_PRIORS.items() if k != "effect"}
    record = Record(META.method, (), settings, held=held)
    way = META.chained(record)
    assert way is not None
    chain, latent = way.new_chain(), np.empty((draws, way.width))
    chain.warm_up(rng, 141)
    drawn = way.named(chain.advance(rng, draws, latent=latent)[None], latent[None])
    del drawn["deviate"]
    return Fitted(META, record, as_posterior(drawn, {"mean": "rate", "tau": "rate"}))


def table_ranks(broken: bool, _: None, rng: np.random.Generator) -> list[int]:
    """Of the truth among the draws, with four studies."""
    mean, rho = rng.normal(0, 2.5, 2), rng.uniform(-1, 1)
    tau = np.abs(rng.normal(0, 0.6 if broken else 1.5, 2))
    fitted = bare_tables(tables(rng, study_logits(rng, mean, tau, rho, 4)), rng, DRAWS * THIN)
    drawn = np.column_stack([fitted.draws(name) for name in ("mean", "tau", "correlation")])
    return np.sum(drawn[::THIN] < [*mean, *tau, rho], axis=0).tolist()


#: Roe and Metz's (1997) null settings: the classes' separation, and the variances of reader,
#: modality by reader, case, modality by case, reader by case, and error.
ROE_METZ = {
    f"{data}{readers} {separation}": (separation, spread, spread, *cases)
    for data, cases in (("H", (0.3, 0.3, 0.2, 0.2)), ("L", (0.1, 0.1, 0.2, 0.6)))
    for readers, spreads in (("H", (0.011, 0.03, 0.056)), ("L", (0.0055,) * 3))
    for separation, spread in zip((0.75, 1.5, 2.5), spreads, strict=True)
}


def roe_metz(rng: np.random.Generator, setting: str, readers: int = 5, size: int = 50) -> Readings:
    """Two modalities that are equally good, with `size` controls and as many cases."""
    separation, *variances = ROE_METZ[setting]
    # Over modality, reader, class and subject.
    shapes = [(1, readers, 2, 1), (2, readers, 2, 1), (1, 1, 2, size), (2, 1, 2, size)]
    shapes += [(1, readers, 2, size), (2, readers, 2, size)]
    effects = (rng.normal(0, np.sqrt(v), shape) for v, shape in zip(variances, shapes, strict=True))
    ratings = (sum(effects) + np.array([[0], [separation]])).reshape(2 * readers, 2 * size)
    status = np.repeat([0, 1], size).astype(np.int8)
    return Readings(ratings, status, tuple(map(str, range(readers))), ("a", "b"))


def long_form(readings: Readings) -> pd.DataFrame:
    """Of a study with no algorithm."""
    row, case = np.nonzero(readings.read)
    modality, reader = np.divmod(row, len(readings.readers))
    columns = {"reader": reader, "modality": np.array(readings.modalities)[modality], "case": case}
    return pd.DataFrame(
        {**columns, "truth": readings.status[case], "rating": readings.ratings[row, case]}
    )
