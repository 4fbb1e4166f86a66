"""The Bernstein model's leave-one-label-out score, against refitting without each label."""

from functools import partial

import numpy as np

import roc_models as rm
from benchmarks.evidence.page import Page
from roc_models._compat import arviz
from roc_models._messages import hushed
from roc_models.mcmc.convergence import split_mixing
from roc_models.models import describe

SCALE = "log"


@hushed()
def _refitted(marker: str, _: None, rng: np.random.Generator) -> list[list[float]]:
    """For each label: its log chance from a fit that never saw it, and that one's error."""
    data, model, found = rm.datasets.pancreas(), describe("bernstein"), []
    for row, label in enumerate(data["status"]):
        hidden = data["status"].astype(float).mask(data.index == row)
        fitted = model.run(model.specify(data[marker], hidden, scale=SCALE), rng, 400).fitted
        chance = np.abs(1 - label - model.positive_chance(fitted, np.array([row]))).reshape(2, -1)
        error = (
            chance.std() / chance.mean() / split_mixing(chance)[0] ** 0.5 if np.ptp(chance) else 0
        )
        found.append([float(np.log(chance.mean())), float(error)])
    return found


@hushed()
def _by_shortcut(marker: str, method: str, _: None, rng: np.random.Generator) -> float:
    options = {"random_seed": rng, "progressbar": False}
    options |= {"scale": SCALE} if method == "bernstein" else {}
    result = rm.fit(marker, "status", data=rm.datasets.pancreas(), method=method, **options)
    found = arviz().loo(rm.with_label_likelihood(result))
    return float(found.elpd if hasattr(found, "elpd") else found.elpd_loo)


def write(page: Page) -> None:
    page.text("""
        ## Leaving one label out

        The expected log predictive density of the pancreas labels, from `az.loo` on
        `with_label_likelihood`, as the mean of ten fits. The last column refits the Bernstein
        model, on the log scale, without each label in turn.
    """)
    rows = []
    for marker in ("ca199", "ca125"):
        cells = []
        for method in ("rank", "spline", "bernstein"):
            found = page.repeat(f"loo {marker} {method}", partial(_by_shortcut, marker, method), 10)
            cells.append(f"{np.mean(found):.2f} ± {np.std(found, ddof=1) / 10**0.5:.2f}")
        values, errors = np.transpose(
            page.repeat(f"refit {marker}", partial(_refitted, marker), 1)[0]
        )
        rows.append((marker, *cells, f"{values.sum():.2f} ± {np.linalg.norm(errors):.2f}"))
    page.table(("Marker", "Rank", "Spline", "Bernstein", "Bernstein, refitted"), rows)
