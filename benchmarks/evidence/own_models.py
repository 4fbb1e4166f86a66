"""Models of a user's own, on `RankLikelihood`."""

from functools import cache, partial
from typing import Any
from unittest import mock

import numpy as np
import nutpie
import pymc as pm
import pytensor

import roc_models as rm
from benchmarks.evidence.page import Page, rate, with_error
from references import own_models, shapes
from references.comparison import compared_elpd
from roc_models._compat import arviz, group, make_result
from roc_models._messages import hushed
from roc_models.models.own import likelihood
from roc_models.models.own.term import Cells
from roc_models.models.spline.bins import edges_of
from roc_models.results.record import Record

_SHAPE, _EACH = "N(0, 1); half N(0, 1), half N(4, 1)", 500
_SAMPLES, _COMPARED = 80, 5
_BINS = np.searchsorted(edges_of(np.ones(2 * _EACH))[1:], np.arange(2 * _EACH), "right")


def against_exact(name: str, accept: float, _: None, rng: np.random.Generator) -> list[float]:
    """The worst error of a mean, in sds, and of an sd, as a share; the ESS; the divergences."""
    model = own_models.two_classes(*own_models.scores_and_labels(name))
    options = {"cores": 1, "progressbar": False, "compute_convergence_checks": False}
    result = pm.sample(
        2000, model=model, chains=4, random_seed=rng, target_accept=accept, **options
    )
    draws = own_models.binormal_quantities(result.posterior)
    exact = own_models.EXACT[name].items()
    return [
        max(abs(float(draws[key].mean()) - mean) / sd for key, (mean, sd) in exact),
        max(abs(float(draws[key].std()) / sd - 1) for key, (_, sd) in exact),
        min(float(arviz().ess(draws[key])) for key, _ in exact),
        int(result.sample_stats["diverging"].sum()),
    ]


@cache
def _compiled() -> tuple[Any, Any]:
    """Untied samples of one size differ only in each class's count in each bin.

    So the model is compiled once, with those counts as data.
    """
    count = _BINS[-1] + 1
    sizes = pytensor.shared(np.ones(2 * count), "sizes", shape=(2 * count,))
    cells = Cells(np.tile([0, 1], count), np.repeat(np.arange(count), 2), sizes)
    model = own_models.hidden_cases(np.arange(2.0 * _EACH), np.tile([0, 1], _EACH))
    with mock.patch.object(likelihood, "cells_of", return_value=cells):
        return nutpie.compile_pymc_model(model), model["roc_format"].tag.roc_record


@hushed()
def mixture(compare: bool, _: None, rng: np.random.Generator) -> list[float]:
    """The area's error, whether it is covered, the divergences, and any gain on the rank model."""
    score, label = shapes.generate(_SHAPE, _EACH, rng)
    label, (compiled, record) = label[np.argsort(score)], _compiled()
    sizes = np.bincount(2 * _BINS + label, minlength=2 * _BINS[-1] + 2).astype(float)
    options = {"draws": 600, "tune": 300, "chains": 1, "cores": 1, "progress_bar": False}
    options["target_accept"] = 0.95  # as in rm.sample
    drawn = nutpie.sample(compiled.with_data(sizes=sizes), seed=int(rng.integers(2**31)), **options)
    areas, truth = drawn.posterior["auc"].values, shapes.truth(_SHAPE)[0]
    low, high = np.quantile(areas, [0.025, 0.975])
    found = [
        areas.mean() - truth,
        float(low < truth < high),
        int(drawn.sample_stats["diverging"].sum()),
    ]
    return [*found, *(_gain(drawn, record, label, rng) if compare else ())]


def _gain(drawn: Any, record: Record, label: np.ndarray, rng: np.random.Generator) -> list[float]:
    """The mixture's elpd less the rank model's, and the rank model's error in the area."""
    constants = record.to_dataset()
    constants["roc_status"] = constants["roc_status"].copy(data=label)
    posterior = group(drawn, "posterior")
    own = rm.with_label_likelihood(
        make_result({"posterior": posterior, "constant_data": constants})
    )
    rank = rm.fit(np.arange(label.size), label, draws=250, random_seed=rng, progressbar=False)
    elpd = compared_elpd({"mixture": own, "rank": rank})
    return [elpd["mixture"] - elpd["rank"], float(rm.auc(rank).mean()) - shapes.truth(_SHAPE)[0]]


def write(page: Page) -> None:
    page.text("""
        ## Models of your own

        With normal classes and the default prior, `RankLikelihood` is the rank model, whose
        posterior is known by quadrature. Each row is one run of `pm.sample` with 4 chains of 2,000
        draws. Its default `target_accept` is 0.8, and that of `rm.sample` is 0.95. The errors are
        the worst among a, b and the AUC, or for the separated classes the AUC's. At an ESS of
        4,000, Monte Carlo error alone is 0.016 sd in a mean and at least 1.1% in an sd.
    """)
    rows = []
    runs = [*((name, 0.8) for name in own_models.EXACT), (own_models.SEPARATED, 0.99)]
    for name, accept in runs:
        (found,) = page.repeat(f"own {name} {accept}", partial(against_exact, name, accept), 1)
        mean, sd, ess, divergences = found
        rows.append((name, accept, f"{mean:.3f}", f"{sd:.1%}", f"{ess:,.0f}", divergences))
    page.table(
        (
            "Data",
            "`target_accept`",
            "Error of a mean, in sds",
            "Error of an sd",
            "ESS",
            "Divergences",
        ),
        rows,
    )

    error, covered, divergences = np.array(
        page.repeat("own mixture", partial(mixture, False), _SAMPLES)
    ).T
    compared = np.array(page.repeat("own mixture compared", partial(mixture, True), _COMPARED))
    gain, rank_error = compared.T[3:]
    page.text(f"""
        With controls N(0, 1) and cases half N(0, 1), half N(4, 1), at {_EACH} + {_EACH}, the
        [latent mixture](own-models.md#a-model-that-we-do-not-ship), with a free spread for its
        raised cases, had a bias of
        {with_error(error, 4)} in the AUC, and its 95% interval covered {rate(list(covered))}. That
        is from {_SAMPLES} samples with 600 draws each, of which {np.sum(divergences > 0)} had a
        divergence. In {_COMPARED} further samples, `az.compare` preferred it to the rank model in
        {np.sum(gain > 0)}, by an elpd of {gain.min():.0f} to {gain.max():.0f}. The rank model's
        bias there was {with_error(rank_error)}.
    """)
