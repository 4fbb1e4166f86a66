"""Scores estimators on many simulated samples."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from roc_models._messages import InputError, caution, hushed, require_count, require_fraction
from roc_models._types import Array, Seed
from roc_models.batches.identity import Identity
from roc_models.batches.running import Running
from roc_models.data.memory import require_repeats
from roc_models.studies._design import Design, require_design
from roc_models.studies._estimators import RATES, apply, named_estimators


def run(
    design: Design,
    estimators: Any = "rank",
    *,
    samples: int = 1000,
    prob: float = 0.95,
    random_seed: Seed = None,
    executor: Any = None,
    cores: int | None = None,
    folder: str | Path | None = None,
    progressbar: bool = True,
) -> pd.DataFrame:
    """Measure how well estimators recover a design's truth. All of them see the same samples.

    Parameters
    ----------
    design : Design
        What to simulate.
    estimators : name or function, or a list or dict of them
        A name is a ``method`` of `roc_models.fit` or an estimator of `roc_models.classical`; see
        `bayesian` for options. A function takes the score and the label, and is also passed
        ``data``, ``prob``, ``random_seed`` and a design's ``cluster`` if it names them. It returns
        an AUC, a result of this package, or a dict with ``auc`` and optionally ``se``, ``lower``,
        ``upper`` and ``curve``, a function of the false positive rates. A `paired` design needs
        ``"bootstrap"``, ``"joint"`` or ``"paired_test"``, or a function that takes a table of
        scores and returns their fit or their `roc_models.compare_markers`.
    samples : int
        How many to simulate.
    prob : float
        The intervals' level.
    random_seed, executor, cores, folder, progressbar
        As in `roc_models.screen`.

    Returns
    -------
    pandas.DataFrame
        A row for each estimator and quantity: the ``truth``; ``bias``, ``mse``, ``coverage``,
        interval ``length`` and the curve's integrated absolute error ``iae``, each with its
        simulation error as ``*_se``; the estimates' ``sd`` and their ``mean_se``; and the counts of
        ``samples`` used and of those that ``failed`` by raising a ValueError.

    References
    ----------
    Morris, White and Crowther (2019). Using simulation studies to evaluate statistical methods.
    Statistics in Medicine 38, 2074-2102.

    Examples
    --------
    >>> design = rm.studies.binormal(0.85, size=(50, 50))
    >>> table = rm.studies.run(design, ["rank", "empirical"], samples=20, progressbar=False)
    >>> table.xs("auc", level="quantity")["truth"].round(2).to_dict()
    {'rank': 0.85, 'empirical': 0.85}
    """
    running = Running(random_seed, executor, cores, folder, progressbar)
    found = simulate(design, estimators, samples, prob, running)
    rows, truth = {}, design.truth
    for name, answers in found.items():
        iae = np.array([one["iae"] for one in answers])
        counts = {"samples": len(answers), "failed": samples - len(answers)}
        for quantity in (key for key in truth if key in answers[0]["rows"]):
            values = np.array([one["rows"][quantity] for one in answers])
            rows[name, quantity] = {**scores_of(values, truth[quantity], iae), **counts}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["estimator", "quantity"])


def simulate(
    design: Design, estimators: Any, samples: int, prob: float, running: Running
) -> dict[str, list[dict[str, Any]]]:
    """Each estimator's answers, on the samples where it had one."""
    require_design(design)
    named = named_estimators(estimators)
    prob, samples = require_fraction("prob", prob), require_count("samples", samples, 2)
    require_repeats("samples", samples, 1000 * len(named))
    identity = Identity(
        "studies.run", {"design": design, "estimators": named, "samples": samples, "prob": prob}
    )
    work, items = partial(_one_sample, design, named, prob), [(None, i) for i in range(samples)]
    found, kept = running.map(work, items, "Samples", identity), {}
    for name in named:
        errors = [one[name]["error"] for one in found if "error" in one[name]]
        kept[name] = answers = [one[name] for one in found if "error" not in one[name]]
        if not answers:
            raise InputError(f"{name} failed on every sample: {errors[0]}")
        if design._planned not in answers[0]["rows"]:
            raise InputError(
                f"{name} does not estimate this design's {design._planned}. For a paired design, "
                "use 'bootstrap', 'joint', 'paired_test', or a function that returns a fit of all "
                "the markers or a table of their differences."
            )
        if errors:
            caution(f"{name} failed on {len(errors):,} samples, which are left out: {errors[0]}")
        if unsettled := sum(not one["converged"] for one in answers):
            caution(f"{name} fell short of convergence on {unsettled:,} samples, which are kept.")
    return kept


def _one_sample(
    design: Design,
    estimators: Mapping[str, Callable[..., Any]],
    prob: float,
    _: None,
    rng: np.random.Generator,
) -> dict[str, Any]:
    """Its keys are stored in run folders."""
    table, seed, truth = design.generate(rng), int(rng.integers(2**31)), design.curve(RATES)
    found: dict[str, Any] = {}
    for name, estimator in estimators.items():
        try:
            with hushed():
                own = table.copy()
                rows, curve, converged = apply(estimator, design._scores(own), own, prob, seed)
        except ValueError as error:
            found[name] = {"error": str(error)}
            continue
        found[name] = {
            "rows": {key: [float(number) for number in row] for key, row in rows.items()},
            "iae": np.nan if curve is None else float(np.abs(curve - truth).mean()),
            "converged": bool(converged),
        }
    return found


def scores_of(values: Array, truth: float, iae: Array) -> dict[str, float]:
    estimate, se, lower, upper = values.T
    each = {
        "bias": estimate - truth,
        "mse": (estimate - truth) ** 2,
        "coverage": np.where(np.isnan(lower + upper), np.nan, (lower <= truth) & (truth <= upper)),
        "length": upper - lower,
        "iae": iae,
    }
    scores = {"truth": truth}
    for name, found in each.items():
        scores[name], scores[f"{name}_se"] = (
            found.mean(),
            found.std() / max(found.size - 1, 1) ** 0.5,
        )
    return {**scores, "sd": estimate.std(), "mean_se": se.mean()}
