"""The joint model on published data, beside other methods."""

import zlib
from typing import Any

import numpy as np
import pandas as pd

import roc_models as rm
from benchmarks.evidence.page import Page
from references.data import SHARED, radiologist
from references.published import CARCINOMA, CORROC2
from roc_models._messages import hushed
from roc_models.models import describe
from roc_models.results.drawing import BareFit


@hushed()
def fit(name: str, method: str, score: Any, label: Any, data: Any, **given: Any) -> BareFit:
    model, rng = describe(method), np.random.default_rng(zlib.crc32(name.encode()))
    return model.run(model.specify(score, label, data=data, **given), rng, 1000)


def _shown(draws: np.ndarray) -> str:
    return f"{draws.mean():.3f} ({draws.std():.3f})"


def _pancreas() -> list[tuple[str, ...]]:
    given = ["ca199", "ca125"], "status", rm.datasets.pancreas()
    gaps = (np.subtract(*fit("pancreas", m, *given).fitted.areas) for m in ("joint", "bootstrap"))
    return [("Pancreas", "CA 19-9 less CA 125", *map(_shown, gaps), "Paired bootstrap")]


def _ratings() -> list[tuple[str, ...]]:
    data = radiologist(pd.read_csv(SHARED / "franken.csv"), 4)
    one, other = fit("franken", "joint", ["display1", "display2"], "truth", data).fitted.areas
    names = ("Display 1", "Display 2", "Their difference")
    return [
        ("Franken, radiologist 4", name, _shown(draws), "{:.3f} ({:.3f})".format(*ref), "CORROC2")
        for name, draws, ref in zip(names, (one, other, one - other), CORROC2, strict=True)
    ]


def _ovarian() -> list[tuple[str, ...]]:
    data, markers, rows = pd.read_csv(SHARED / "eoc.csv"), ["ca125", "ca153"], []
    partly, fully = (fit(y, "joint", markers, y, data).fitted for y in ("status", "status_full"))
    for marker, ours, known in zip(markers, partly.areas, fully.areas, strict=True):
        alone = _shown(fit(marker, "verification", marker, "status", data).fitted.areas[0])
        about = ("Ovarian, partly verified", marker, _shown(ours))
        rows += [(*about, _shown(known), "Every label known"), ("", "", "", alone, "Fitted alone")]
    return rows


def _pathologists(page: Page) -> None:
    data = pd.read_csv(SHARED / "carcinoma.csv").drop(columns="No")
    found = fit("carcinoma", "joint", data, None, None)
    fitted = found.fitted
    codes = {finding.code for finding in fitted.model.checks["dependence"](fitted)}
    page.text(f"""
        Seven pathologists graded 118 slides, with no gold standard (Holmquist, McMahan and
        Williams, 1967). The check of
        dependence raises {", ".join(f"`{code}`" for code in codes) or "nothing"}. The comparison is
        a fit of two latent classes by EM, which also takes the pathologists to be independent, but
        assumes no curve. Its areas join the grades by straight lines, which lowers them.
    """)
    ours = ("Joint model", *map(_shown, (fitted.share, *fitted.areas)))
    page.table(("Fit", "Prevalence", *data), [ours, ("EM", *(f"{v:.3f}" for v in CARCINOMA))])


def write(page: Page) -> None:
    page.text("""
        ### Published data

        Areas, with their standard deviations. Only the pancreas data ship with the package. The
        others are from Franken et al. (1992), and the EDRN's ovarian study as in the R package
        bcROCsurface, whose verification depends on both markers and on age.
    """)
    rows = _pancreas() + (_ratings() + _ovarian() if SHARED.exists() else [])
    page.table(("Data", "Quantity", "Joint model", "Other", "By"), rows)
    if SHARED.exists():
        _pathologists(page)
