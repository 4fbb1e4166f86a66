"""Pooled sites, published tables and readers."""

from functools import partial

import numpy as np
from scipy import special

from benchmarks.evidence.page import Page, rate
from references import pooling
from references.calibration import p_value
from roc_models._messages import hushed
from roc_models._types import Array
from roc_models.classical._reader_test import reader_differences
from roc_models.models.meta.findings import check_outliers
from roc_models.models.meta.formulas import departures
from roc_models.models.rank.description import RANK
from roc_models.models.readers.description import READERS
from roc_models.models.readers.stored import record_of
from roc_models.models.sites.description import TYPICAL
from roc_models.numerics.intervals import interval

_AREA, _SITES = 0.8, [(30, 30)] * 8
_RATES, _TAU, _CORRELATION = np.array([0.85, 0.8]), (0.8, 0.6), -0.5


def _covers(draws: Array, truth: float) -> bool:
    low, high = interval(draws, 0.95)
    return bool(low <= truth <= high)


def _sites(spread: float, _: None, rng: np.random.Generator) -> list[float]:
    probits = rng.normal(special.ndtri(_AREA), spread, len(_SITES) + 1)
    table = pooling.sites(rng, probits, np.zeros(len(_SITES)), _SITES)
    fitted, areas = pooling.bare_sites(table, rng, 400), special.ndtr(probits)
    return [
        _covers(fitted.draws("auc"), _AREA),
        _covers(TYPICAL.predicted(fitted).draws("auc"), areas[-1]),
        float(np.mean(list(map(_covers, fitted.draws("site_auc").T, areas)))),
        any(TYPICAL.checks["outlier"](fitted)),
    ]


@hushed()
def _site_errors(spread: float, _: None, rng: np.random.Generator) -> list[float]:
    probits = rng.normal(special.ndtri(_AREA), spread, len(_SITES))
    table = pooling.sites(rng, probits, np.zeros(len(_SITES)), _SITES)
    specs = (RANK.specify("score", "label", data=own) for _, own in table.groupby("site"))
    separate = [RANK.run(spec, rng, 100).fitted.areas[0].mean() for spec in specs]
    pooled = pooling.bare_sites(table, rng, 200).draws("site_auc").mean(axis=0)
    return [float(np.mean((one - special.ndtr(probits)) ** 2)) for one in (pooled, separate)]


def _tables(count: int, stray: bool, _: None, rng: np.random.Generator) -> list[bool]:
    logits = pooling.study_logits(rng, special.logit(_RATES), _TAU, _CORRELATION, count + 1)
    if stray:
        logits[0] = special.logit(_RATES) - 2
    fitted = pooling.bare_tables(pooling.tables(rng, logits[:-1]), rng, 600)
    mean, tau, rho = (fitted.draws(name) for name in ("mean", "tau", "correlation"))
    new = mean + departures(tau, rho, rng.standard_normal((len(mean), 1, 2)))[:, 0]
    named = list(check_outliers(fitted))
    return [
        *map(_covers, mean.T, special.logit(_RATES)),
        *map(_covers, new.T, logits[-1]),
        any("'0'" in one for one in named) if stray else bool(named),
    ]


@hushed()
def _readers(setting: str, _: None, rng: np.random.Generator) -> list[float]:
    readings = pooling.roe_metz(rng, setting)
    first, second = READERS.draw(record_of(readings, random=True), rng, 1, 600).areas
    test = reader_differences(readings, True, 0.95).iloc[0]
    widths = np.ptp(interval(first - second, 0.95)), test["upper"] - test["lower"]
    return [
        _covers(first - second, 0),
        bool(test["lower"] <= 0 <= test["upper"]),
        *map(float, widths),
    ]


def write(page: Page) -> None:
    page.text("## Pooled sites, studies and readers")
    for part in (_write_calibration, _write_tables, _write_readers, _write_sites):
        part(page)


def _write_calibration(page: Page) -> None:
    page.text("""
        Simulation-based calibration of the two hierarchies. There are five small sites: one has
        three cases, two have one class only, and one has three ratings. Their p-value covers the
        hierarchy, each site's two parameters, and a new site's area. The tables are of four
        studies. With a fault, the prior for a spread is not the one that the data came from.
    """)
    rows = []
    for name, ranks, counts in (
        ("Sites", pooling.site_ranks, (300, 60)),
        ("Tables", pooling.table_ranks, (500, 100)),
    ):
        for broken, count in zip((False, True), counts, strict=True):
            found = page.repeat(
                f"pooled calibration {name} {broken}", partial(ranks, broken), count
            )
            rows.append((name, "wrong prior" if broken else "none", count, f"{p_value(found):.2g}"))
    page.table(("Model", "Fault", "Samples", "p"), rows)


def _write_sites(page: Page) -> None:
    page.text(f"""
        **Sites.** Eight sites of 30 + 30, with a typical AUC of {_AREA}. Coverage of the 95%
        intervals for the AUC is from 400 samples, each fitted with 400 draws. The ratio of the
        sites' mean square errors, pooled over separate, is from 60 further samples.
    """)
    rows = []
    for spread in (0.0, 0.3):
        typical, new, own, named = np.array(
            page.repeat(f"pooled sites {spread}", partial(_sites, spread), 400)
        ).T
        errors = page.repeat(f"pooled site errors {spread}", partial(_site_errors, spread), 60)
        pooled, separate = np.array(errors).T
        ratio = pooled.mean() / separate.mean()
        error = np.std(pooled - ratio * separate) / separate.mean() / np.sqrt(pooled.size)
        each = f"{own.mean():.3f} ± {own.std() / np.sqrt(own.size):.3f}"
        rows.append(
            (spread, rate(typical), rate(new), each, f"{ratio:.2f} ± {error:.2f}", rate(named))
        )
    covers = ("Typical site", "New site", "Each site")
    page.table(("SD of Φ⁻¹(AUC)", *covers, "Ratio of errors", "`outlier` raised"), rows)


def _write_tables(page: Page) -> None:
    page.text(f"""
        **Published tables.** The typical sensitivity is {_RATES[0]} and the specificity
        {_RATES[1]}. Their logits have SDs of {_TAU[0]} and {_TAU[1]}, and a correlation of
        {_CORRELATION}. A study has 10 to 100 cases and 30 to 500 controls. Coverage of the 95%
        intervals is from 200 samples. The last column is from 50 others, in which both logits of
        one study lie 2 under the typical ones.
    """)
    rows = []
    for count in (5, 20):
        found = np.array(page.repeat(f"pooled tables {count}", partial(_tables, count, False), 200))
        strays = np.array(page.repeat(f"stray table {count}", partial(_tables, count, True), 50))
        rows.append((count, *map(rate, found.T), rate(strays[:, -1])))
    covers = ("Sensitivity", "Specificity", "New sensitivity", "New specificity")
    page.table(("Studies", *covers, "`outlier` raised", "Stray study named"), rows)


def _write_readers(page: Page) -> None:
    page.text("""
        **Readers.** Roe and Metz's (1997) twelve settings, with 5 readers, 50 + 50 cases and two
        modalities that are equally good. The first letter is for a high or low correlation between
        readings of a case, the second for the readers' variance, and the number is the classes'
        separation. Coverage of the 95% interval for the difference in AUC is from 300 samples, each
        fitted with 600 draws. The last column is the posterior's median width over the test's.
    """)
    rows = []
    for setting in pooling.ROE_METZ:
        found = np.array(page.repeat(f"readers {setting}", partial(_readers, setting), 300)).T
        ours, theirs = np.median(found[2:], axis=1)
        rows.append((setting, *map(rate, found[:2]), f"{ours / theirs:.2f}"))
    page.table(("Setting", "Posterior", "`reader_test`", "Ratio of widths"), rows)
