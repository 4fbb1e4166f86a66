"""A result's draws, and each subject's masses in them."""

from collections.abc import Iterator

import numpy as np

from roc_models._messages import InputError
from roc_models._types import Array
from roc_models.models.bootstrap.masses import Masses
from roc_models.models.bootstrap.pooling import Pooling
from roc_models.models.bootstrap.ranking import rankings_of
from roc_models.models.bootstrap.scheme import Scheme, needs_scheme
from roc_models.results.fitted import Fitted


def drawn_masses(fitted: Fitted) -> Iterator[tuple[slice, Masses]]:
    """Some of the draws at a time, with how much each row counts as a control and as a case.

    The columns are the sample's rows, and all markers share them. They allow for the design, for
    unverified labels and for censoring up to the fit's horizon, and they give the pooled curve.
    A draw's masses add up to about the number of subjects.
    """
    scheme, draws = Scheme(fitted.record.samples), draws_of(fitted)
    pooling = None
    if draws.ndim == 1 and not needs_scheme(fitted.sample):
        pooling = Pooling.of(fitted.record, rankings_of([fitted.sample])[0])
    for part in scheme.batches(len(draws)):
        masses = scheme.masses(draws[part])
        yield part, pooling.shared_out(fitted.sample, masses, draws[part]) if pooling else masses


def draws_of(fitted: Fitted) -> Array:
    """A seed for each draw or, if PyMC sampled them, a row of every unit's weight."""
    if (key := fitted.record.prefix + "roc_seed") in fitted.statistics:
        chosen = {dim: fitted.posterior[dim] for dim in ("chain", "draw")}
        seeds = fitted.statistics[key].sel(chosen).transpose("chain", "draw")
        return np.asarray(seeds.values.ravel())
    if "cluster_weights" in fitted:
        return fitted.draws("cluster_weights")
    if "case_weights" not in fitted:
        raise InputError(
            "This bootstrap result has lost its sample_stats group, or its weights, so its curves "
            "cannot be rebuilt. Keep the whole object that rm.sample returns."
        )
    # The classes' shares are independent of the weights within them, so any stream will do.
    counts = fitted.sample.n_controls, fitted.sample.n_cases
    shares = np.random.default_rng(0).dirichlet(counts, fitted.n_draws)
    parts = [fitted.draws("control_weights"), fitted.draws("case_weights")]
    weights = np.hstack([parts[k] * shares[:, [k]] for k in (0, 1)])
    column = np.argsort(np.argsort(fitted.sample.status, kind="stable"))
    return np.asarray(weights[:, column[fitted.sample.order]])
