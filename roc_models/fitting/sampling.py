"""``pm.sample`` with defaults that suit the ROC models."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr

from roc_models._compat import group, is_multitrace
from roc_models._messages import InputError, caution, listed, narrate, require_count
from roc_models._threads import count_cores, pytensor_alone
from roc_models._types import Result, Seed
from roc_models.fitting.assembly import assemble
from roc_models.fitting.chained import chained, nuts_defaults, run_chained
from roc_models.fitting.direct import direct_draws, draw_directly
from roc_models.fitting.interrupts import StopBetweenDraws
from roc_models.fitting.keywords import (
    declined,
    left_to_us,
    read_keywords,
    set_aside_for_chains,
    set_aside_for_direct_draws,
    set_aside_for_one_process,
    settle_latent,
    suit_nuts_to_cuts,
    tell_of_scattered_starts,
)
from roc_models.fitting.log_prior import add_log_prior
from roc_models.fitting.memory import (
    require_room_for_chains,
    require_room_for_direct_draws,
    require_room_for_tuning,
)
from roc_models.fitting.storage import (
    CutpointRecorder,
    add_fixed_parameters,
    add_stored_likelihoods,
)
from roc_models.fitting.threads import Plan, needs_pymc, sample_on_threads
from roc_models.graph.block import Block, family_of, find_blocks, refuse_nan, require_same_data
from roc_models.graph.interventions import require_free_latents, require_no_intervention
from roc_models.graph.scope import find_records
from roc_models.models import describe
from roc_models.posterior.convergence import check_convergence
from roc_models.posterior.diagnosis import findings_of, shared_findings
from roc_models.posterior.reading import fit_of
from roc_models.results.drawing import OwnStep
from roc_models.results.fitted import MOST_STORED
from roc_models.results.record import Record

# Subjects times iterations, beyond which worker processes repay their start.
_WORTH_PROCESSES = 3e8
_TUNING = 1000
NOT_STORED = (
    "The latent values are not stored, to save memory. The log likelihood needs them, and "
    "predictive draws are rougher without: pass store_latent=True and fewer draws."
)


def sample(
    model: pm.Model | None = None,
    draws: int = 1000,
    *,
    tune: int | None = None,
    chains: int = 4,
    random_seed: Seed = None,
    progressbar: bool = True,
    store_latent: bool | None = None,
    **kwargs: Any,
) -> Result:
    """Draw from the posterior of a PyMC model that holds one or more ROC models.

    It gives the result of ``pm.sample``, with a shorter tuning and bounded memory. A model that
    holds only ROC models of one kind, with priors that their sampler knows, is drawn on ``cores``
    threads with nothing for PyMC to compile. Any other model, and any other keyword of
    ``pm.sample``, goes through PyMC. It warns with the findings of `diagnose`, which cover your own
    variables too. Ctrl-C ends every chain and returns the draws so far.

    Parameters
    ----------
    model : pymc.Model, optional
        By default, the model of the enclosing ``with`` block.
    draws, chains : int
        Draws to keep in each chain, and how many chains. Each starts from its own point.
    tune : int, optional
        Draws to discard: about 300 for a fully labelled rank or spline model, and at most 1,000.
    random_seed : int or numpy.random.Generator, optional
        The same seed gives the same draws, with any number of cores.
    progressbar : bool
        Show the progress of long work.
    store_latent : bool, optional
        Keep each subject's latent value in each draw, which the log likelihood and posterior
        predictive sampling need. By default they are kept up to ten million numbers; beyond that
        the result keeps a few hundred ``cutpoints``, which serve the summary functions.
    **kwargs
        Passed to ``pm.sample``. One that cannot apply, such as ``target_accept`` where no variable
        is left to NUTS, is set aside with a notice. A value that could never apply is refused.
        ``cores=-1`` means every core. A `RankLikelihood` has a ``target_accept`` of 0.95.

    Returns
    -------
    InferenceData or DataTree
        Whichever the installed PyMC returns.

    References
    ----------
    Abril-Pla et al. (2023). PyMC: a modern, and comprehensive probabilistic programming framework
    in Python. PeerJ Computer Science 9, e1516.

    Examples
    --------
    >>> model = rm.rank_binormal("ca125", "status", data=rm.datasets.pancreas())
    >>> idata = rm.sample(model, random_seed=1, progressbar=False)
    >>> idata.posterior["auc"].shape
    (4, 1000)
    """
    model = pm.Model.get_context(error_if_none=False) if model is None else model
    if not isinstance(model, pm.Model):
        raise InputError(
            "rm.sample takes a model from a builder such as rm.rank_binormal. To start from "
            "scores and labels, use rm.fit."
        )
    model = model.root
    draws, chains = require_count("draws", draws), require_count("chains", chains)
    blocks, records = find_blocks(model), find_records(model)
    for record in records:
        require_same_data(model, record)
    require_no_intervention(model)
    pointwise = not declined("log_likelihood", kwargs) and kwargs.get("var_names") is None
    log_prior, kwargs = left_to_us("log_prior", kwargs), read_keywords(model, kwargs)
    progressbar = False if kwargs.get("quiet") else progressbar
    if ways := direct_draws(model, records, kwargs):
        style = progressbar if isinstance(progressbar, str) else None
        own = {"tune": tune, "store_latent": store_latent, "progressbar": style}
        set_aside_for_direct_draws(kwargs | {name: value for name, value in own.items() if value})
        require_room_for_direct_draws(records, chains, draws)
        cores = kwargs.get("cores")
        result = draw_directly(records, ways, chains, draws, random_seed, cores, bool(progressbar))
        return _finish(result, model, chains * draws, log_prior=False)

    if tune != 0 and (way := chained(model, records, kwargs)):
        tune = way.tuning if tune is None else require_count("tune", tune)
        settle_latent(model, store_latent, kwargs)
        plan = Plan(chains, tune, draws, True, random_seed, kwargs.get("cores"), bool(progressbar))
        require_room_for_chains(model, plan, kwargs)
        with StopBetweenDraws(None, 0, parallel=True) as stop:
            theta, latent, statistics, attrs = run_chained(way.new_chain, way.width, plan, stop)
            result = assemble(model, way.named(theta, latent), {}, statistics, attrs)
            _finish(result, model, chains * draws, log_prior=False)
        add_stored_likelihoods(result, records if pointwise else [])
        return result
    kwargs = nuts_defaults(records, kwargs) | kwargs

    if not kwargs.get("step"):
        require_free_latents(model)
    set_aside_for_chains(model, kwargs)
    suit_nuts_to_cuts(model, kwargs)
    store_latent = settle_latent(model, store_latent, kwargs)
    families = {family_of(variable) for variable in model.free_RVs}
    one_step = len(families) == 1 and None not in families
    if tune is None:
        tune = max(map(_tuning, records)) if one_step else _TUNING
    if tune := require_count("tune", tune, 0):
        tell_of_scattered_starts(model, kwargs)

    subjects = sum(len(sample) for block in blocks for sample in block.record.samples)
    if store_latent is None:
        store_latent = subjects * draws * chains <= MOST_STORED
    plan = Plan(chains, tune, draws, store_latent, random_seed, kwargs.get("cores"), progressbar)
    require_room_for_chains(model, plan, kwargs)
    if one_step and not kwargs.get("step"):
        # Choosing the step here also spares PyMC a gradient that nothing uses.
        with pytensor_alone():
            step = next(block.step for block in blocks if block.family in families)(model=model)
        if not needs_pymc(model, step, plan, kwargs):
            if not store_latent and any(block.latent for block in blocks):
                narrate(NOT_STORED)
            with StopBetweenDraws(None, 0, parallel=True) as stop:
                result = sample_on_threads(model, step, plan, stop)
                _finish(result, model, chains * draws, log_prior=log_prior)
            return result
        kwargs["step"] = step

    require_room_for_tuning(plan)
    large = subjects * (tune + draws) * chains > _WORTH_PROCESSES
    options: dict[str, Any] = {
        "cores": min(chains, count_cores()) if large or None in families else 1,
        "compute_convergence_checks": None in families,
        "quiet": not progressbar and None not in families,
        **kwargs,
    }
    result = _sample_by_pymc(model, plan, options, log_prior=log_prior)
    add_stored_likelihoods(result, records if pointwise else [])
    return result


def _tuning(record: Record) -> int:
    model = describe(record.method)
    return model.tuning(record) if isinstance(model, OwnStep) else _TUNING


def _sample_by_pymc(
    model: pm.Model, plan: Plan, options: dict[str, Any], *, log_prior: bool
) -> Result:
    blocks, whole = find_blocks(model), options.get("var_names") is None
    recorder = _drop_latent(model, blocks, options, keep=plan.store_latent)
    steps, parallel = (
        plan.chains * (plan.tune + plan.draws),
        plan.chains > 1 and options["cores"] != 1,
    )
    if not parallel:
        set_aside_for_one_process(options)
    stop = StopBetweenDraws(options.get("callback"), steps, parallel)
    if blocks and options.get("nuts_sampler") in (None, "pymc"):  # others take no callback
        options["callback"] = stop

    with stop:
        result = pm.sample(
            plan.draws,
            tune=plan.tune,
            chains=plan.chains,
            random_seed=plan.random_seed,
            progressbar=plan.progressbar,
            model=model,
            **options,
        )
        if is_multitrace(result) or group(result, "posterior") is None:
            return result
        stop.holding = True
        recorder.add_to(result)
        if whole:
            add_fixed_parameters(result, model)
        _finish(result, model, plan.chains * plan.draws, log_prior=log_prior, whole=whole)
    return result


def _finish(
    result: Result, model: pm.Model, asked: int, *, log_prior: bool, whole: bool = True
) -> Result:
    """However the draws were made. It is not `whole` if `var_names` has cut it down."""
    records = find_records(model)
    _check_draws(result, model, records, asked)
    if whole and log_prior:
        add_log_prior(result, model)
    warn_of_findings(result, records, whole=whole)
    return result


def _check_draws(result: Result, model: pm.Model, records: Sequence[Record], asked: int) -> None:
    """Refuse NaN in a parameter or a curve, and tell of any other NaN and of missing draws."""
    posterior = group(result, "posterior")
    assert posterior is not None
    spoilt = [
        str(name)
        for name, drawn in posterior.data_vars.items()
        if drawn.dtype.kind == "f" and np.isnan(drawn.values).any()
    ]
    needed = {one.name for one in model.free_RVs}
    needed |= {record.prefix + name for record in records for name in ("auc", "a", "b")}
    refuse_nan([name for name in spoilt if name in needed])
    if spoilt:
        caution(f"Some draws of {listed(spoilt)} are NaN. Check how the model computes them.")
    caution_if_stopped(posterior, asked)


def caution_if_stopped(posterior: xr.Dataset, asked: int) -> None:
    if (kept := posterior.sizes["chain"] * posterior.sizes["draw"]) < asked:
        caution(f"Sampling was stopped early. The result holds {kept:,} of {asked:,} draws.")


def _drop_latent(
    model: pm.Model, blocks: Sequence[Block], options: dict[str, Any], *, keep: bool
) -> CutpointRecorder:
    """Adjust the options so that cutpoints take the place of latent values that are not stored."""
    latent = {block.latent: block for block in blocks if block.latent}
    if latent and not keep and options.get("var_names") is None:
        large = {name for block in blocks for name in block.latents}
        options["var_names"] = [rv.name for rv in model.unobserved_RVs if rv.name not in large]
        narrate(NOT_STORED)
    stored = options.get("var_names")
    dropped = [] if stored is None else [b for name, b in latent.items() if name not in stored]
    recorder = CutpointRecorder(dropped, options.get("callback"))
    if dropped:
        options["callback"] = recorder
    return recorder


def warn_of_findings(result: Result, records: Sequence[Record], *, whole: bool = True) -> None:
    """Of a result that `var_names` has cut down, only the chains are checked."""
    fits = [fit_of(result, record) for record in records]
    for finding in shared_findings(fits):
        caution(finding)
    names_by_finding: dict[str, list[str]] = {}
    for fitted in fits:
        for finding in findings_of(fitted)[0] if whole else check_convergence(fitted):
            level = fitted.record.subgroup
            name = level.level if level else fitted.record.prefix.removesuffix("::")
            names_by_finding.setdefault(finding, []).append(name)
    for message, names in names_by_finding.items():
        between = "; " if any("," in name for name in names) else ", "
        caution(f"{between.join(names)}: {message}" if any(names) else message)
