"""`fit` for pooled sites and for reader studies, which have no PyMC model."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import xarray as xr

from roc_models._compat import make_result, set_group
from roc_models._messages import InputError, listed, narrate, require_count
from roc_models._threads import count_cores
from roc_models._types import Column, Result
from roc_models._wording import either, option
from roc_models.data.intake import share_reading
from roc_models.data.readings import prepare_readings
from roc_models.fitting.assembly import made_here
from roc_models.fitting.chained import run_chained
from roc_models.fitting.interrupts import StopBetweenDraws
from roc_models.fitting.memory import require_room_for_numbers
from roc_models.fitting.sampling import NOT_STORED, caution_if_stopped, warn_of_findings
from roc_models.fitting.threads import Plan
from roc_models.graph.hierarchy_priors import given_priors, native_prior
from roc_models.mcmc.priors import Prior
from roc_models.models import default_method
from roc_models.models.readers.description import READERS
from roc_models.models.readers.stored import record_of
from roc_models.models.sites.description import SITE
from roc_models.models.sites.sampling import DEFAULT_PRIORS, TUNING, PooledSites, site_records
from roc_models.posterior.reading import fit_of
from roc_models.results.description import INTAKE
from roc_models.results.fitted import MOST_STORED, as_posterior, join_levels

_DRAWING = ("draws", "chains", "random_seed", "cores", "progressbar")
_OF_READERS = (*INTAKE, "reader", "cluster", "modality", "readers", "algorithm")
_OF_SITES = (*INTAKE, "counts", "equal_variance", "priors")
# With fewer subjects at a site, the threads would mostly wait for each other.
_WORTH_THREADS = 5000


def fit_sites(
    score: Column, label: Column, method: str | None, by: Column, keywords: dict[str, Any]
) -> Result:
    pool = option("pool", True)
    if by is None:
        raise InputError(f"{pool} ties together the levels of {option('by')}. Give that too.")
    keywords["method"] = None if method == default_method() else method
    known = (*_OF_SITES, *_DRAWING, "tune", "store_latent")
    given = _given(keywords, known, pool, f"Leave out {pool} to fit each level by itself.")
    given["priors"] = _site_priors(given.get("priors"), given.get("equal_variance", False))
    score, label, given = share_reading(score, label, given)
    records = site_records(score, label, by, **{k: given[k] for k in _OF_SITES if k in given})
    for record in records:
        narrate(record.sample.describe())

    (chains, draws), subjects = _sizes(given), sum(len(record.sample) for record in records)
    if not (store := given.get("store_latent", subjects * chains * draws <= MOST_STORED)):
        narrate(NOT_STORED)
    sites, tune = PooledSites(records, store), require_count("tune", given.get("tune", TUNING), 0)
    require_room_for_numbers(sites.width * (1 + store), chains, draws, subjects * store)
    cores = given.get("cores", None if subjects > _WORTH_THREADS * len(records) else 1)
    shown = bool(given.get("progressbar", True))
    plan = Plan(chains, tune, draws, store, given.get("random_seed"), count_cores(cores), shown)
    with StopBetweenDraws(None, 0, parallel=True) as stop:
        *drawn, statistics, attrs = run_chained(sites.new_chain, sites.width, plan, stop, subjects)
        posterior = sites.posterior(*drawn).assign_attrs(made_here() | attrs)
        axes = {dim: posterior[dim] for dim in ("chain", "draw")}
        groups = {"posterior": posterior, "sample_stats": as_posterior(statistics, {}, **axes)}
        constants = xr.merge([record.to_dataset() for record in records])
        result = make_result(groups | {"constant_data": constants})
        caution_if_stopped(posterior, chains * draws)
        each = [SITE.log_likelihood(fit_of(result, record)) for record in records]
        if pointwise := [one for one in each if one is not None]:
            set_group(result, "log_likelihood", xr.Dataset({"label": join_levels(pointwise)}))
        warn_of_findings(result, records)
    return result


def _site_priors(priors: Any, equal_variance: bool) -> dict[str, Prior | float]:
    known = [name for name in DEFAULT_PRIORS if not (equal_variance and "sigma" in name)]
    if isinstance(priors, str) or (isinstance(priors, Mapping) and "auc" in priors):
        raise InputError(
            f"{option('pool', True)} gives the sites a prior of its own. "
            + either(f"Give priors only for {listed(known)}.", "Leave out the other prior.")
        )
    chosen = dict(DEFAULT_PRIORS)
    for name, given in given_priors(priors, known).items():
        if (prior := native_prior(name, given)) is None:
            raise InputError(
                f"The sites' sampler cannot take this prior for {name}. Give one normal, "
                "half-normal, log-normal or uniform distribution, or a number."
            )
        chosen[name] = prior
    return chosen


def fit_readers(
    score: Column, label: Column, method: str | None, keywords: dict[str, Any]
) -> Result:
    keywords["method"] = None if method == default_method(several=True) else method
    remedy = f"Leave it out, or fit one reader's rows without {option('reader')}."
    given = _given(keywords, (*_OF_READERS, *_DRAWING), "A reader study", remedy)
    readings = prepare_readings(score, label, **{k: given[k] for k in _OF_READERS if k in given})
    narrate(readings.describe())
    chains, draws = _sizes(given)
    require_room_for_numbers(2 * len(readings.ratings), chains, draws)
    record = record_of(readings, random=given.get("readers", "random") == "random")
    fitted = READERS.draw(record, np.random.default_rng(given.get("random_seed")), chains, draws)
    groups = {"posterior": fitted.posterior.assign_attrs(made_here())}
    groups |= {"sample_stats": fitted.statistics, "constant_data": record.to_dataset()}
    warn_of_findings(result := make_result(groups), [record])
    return result


def _given(
    keywords: Mapping[str, Any], known: Collection[str], who: str, remedy: str
) -> dict[str, Any]:
    """Those that ask for something, if all of them can be honoured."""
    given = {key: value for key, value in keywords.items() if value is not None}
    if refused := [key for key in given if key not in known]:
        named = option("method", given["method"]) if refused[0] == "method" else ""
        raise InputError(f"{who} does not take {named or option(f'fit.{refused[0]}')}. {remedy}")
    return given


def _sizes(given: Mapping[str, Any]) -> tuple[int, int]:
    chains, draws = given.get("chains", 4), given.get("draws", 1000)
    return require_count("chains", chains), require_count("draws", draws)
