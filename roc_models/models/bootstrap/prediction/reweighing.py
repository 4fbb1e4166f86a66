"""Bootstrap weights for a question about the subjects themselves, whichever model was fitted."""

from dataclasses import replace

import numpy as np
import xarray as xr

from roc_models._messages import InputError
from roc_models._wording import option
from roc_models.models import MODELS
from roc_models.models.bootstrap.description import BOOTSTRAP
from roc_models.results.drawing import draw_seeds
from roc_models.results.fitted import Fitted


def is_bootstrap(fitted: Fitted) -> bool:
    return fitted.record.method == BOOTSTRAP.method


def as_bootstrap(fitted: Fitted, purpose: str, *, expand: bool = False) -> Fitted:
    """A fit whose masses can be drawn. With `expand`, each subject has a row."""
    _require_diagnoses(fitted, purpose)
    record = fitted.record
    if is_bootstrap(fitted) and not (expand and fitted.sample.counts is not None):
        return fitted
    samples = [one.expanded() for one in record.samples] if expand else record.samples
    settings = {key: one for key, one in record.settings.items() if key != "weighting"}
    axes = {dim: fitted.posterior[dim].values for dim in ("chain", "draw")}
    # A fixed stream, so that reading a result twice gives the same numbers.
    seeds = draw_seeds(np.random.default_rng(list(record.prefix.encode())), fitted.n_draws)
    drawn = {record.prefix + "roc_seed": (tuple(axes), seeds.reshape(len(axes["chain"]), -1))}
    return replace(
        fitted,
        model=BOOTSTRAP.variant(samples[0]),
        record=replace(record, method=BOOTSTRAP.method, samples=samples, settings=settings),
        statistics=xr.Dataset(drawn, axes),
    )


def _require_diagnoses(fitted: Fitted, purpose: str) -> None:
    sample, start = fitted.sample, f"{purpose} comes from the Bayesian bootstrap, which"
    if fitted.record.method not in MODELS:
        raise InputError(f"{start} needs the subjects' own scores. Fit those, with their labels.")
    if sample.has_reference or sample.healthy.any() or not (sample.n_cases and sample.n_controls):
        raise InputError(f"{start} needs true diagnoses. Fit again with {option('label')}.")
    if sample.evidence.verification_log_odds is not None:
        raise InputError(
            f"{start} takes labels to be missing at random. Fit again without "
            f"{option('verification')}."
        )
    if any(one.n_gaps for one in fitted.record.samples):
        raise InputError(
            f"{start} needs every marker of each subject. Fit again with "
            f"{option('method', BOOTSTRAP.method)} and {option('missing', 'drop')}."
        )
