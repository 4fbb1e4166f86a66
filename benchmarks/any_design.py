"""What covariates, unverified labels and follow-up cost the bootstrap."""

import contextlib
from functools import partial
from unittest import SkipTest

import numpy as np

import roc_models as rm
from benchmarks.measure import header, in_turns, megabytes, row
from references.any_design import FEATURES, call_for, study
from references.data import shared

DRAWS = 400  # for the growth with size
bootstrap = partial(rm.fit, method="bootstrap", cores=1, progressbar=False)


def against_the_plain_fit() -> None:
    paquid, endosyn = shared("paquid.csv"), shared("endosyn_simulated.csv")
    paquid["case"] = (paquid["event"] == 1) & (paquid["time"] <= 5)
    dementia = partial(bootstrap, "dsst", data=paquid, direction="lower")
    followed = partial(dementia, "event", time="time", horizon=5)
    plain = partial(bootstrap, "bmi", "cvd_idf", data=endosyn)
    header("Fit", "Plain, seconds", "Seconds", "Ratio")
    for name, *calls in (
        (
            'PAQUID, `censoring="independent"`',
            partial(dementia, "case"),
            partial(followed, censoring="independent"),
        ),
        ("PAQUID, by default", partial(dementia, "case"), followed),
        ("Endocrine data, `gender * age`", plain, partial(plain, covariates="gender * age")),
    ):
        one, other = in_turns(*calls, rounds=3)
        row(name, f"{one:.3f}", f"{other:.3f}", f"{other / one:.1f}")


def growth() -> None:
    sizes = (1_000, 10_000, 100_000)
    header("Study", *(f"{size:,} rows" for size in sizes))
    for features in (FEATURES[1:2], FEATURES[-1:], ("follow-up",)):
        cells = []
        for size in sizes:
            table = study(features, size, np.random.default_rng(0))
            call = partial(bootstrap, **call_for(features), data=table, chains=1, draws=DRAWS)
            call(draws=4)
            (seconds,), peak = in_turns(call, rounds=1), megabytes(partial(call, draws=4))
            cells.append(f"{1e9 * seconds / size / DRAWS:.0f}; {1e6 * peak / size:,.0f}")
        row(features[0].capitalize(), *cells)


def main() -> None:
    with contextlib.suppress(SkipTest):  # the data are not shipped
        against_the_plain_fit()
        print()
    growth()
