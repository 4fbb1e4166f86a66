"""The calls behind the run folders beside this file. Editing a function here changes its run.

The folders are what commits 63855ba (format 1) and 14ba3fd (format 2) wrote, less each one's last
batch: ``PYTHONPATH=<that commit> python run_calls.py FORMAT``. A user's function is known by its
bytecode, so those folders are kept for each version of Python.
"""

import shutil
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import roc_models as rm

SAVED = {version: Path(__file__).parent / f"runs-format{version}" for version in (1, 2)}
PLAIN = {"random_seed": 7, "cores": 1, "progressbar": False}
DESIGN = rm.studies.binormal(0.8, size=(20, 20))
COHORT = rm.studies.binormal(0.8, size=80, prevalence=0.4)
MEDIAN = rm.studies.bayesian("bootstrap", point="median", draws=20)
PLAN = rm.studies.Plan(100, 50, 100, 0.2, 0.01, 0.95)
DESIGN_CLASS = rm.studies.Design

LABEL = np.arange(40) % 2
MARKERS = pd.DataFrame(
    {f"m{k}": (np.arange(40) * 7 + k) % 23 + (k + 2.5) * LABEL for k in range(12)}
).assign(m1=1.0, m2=lambda table: table["m2"].astype(int), m3=LABEL + np.arange(40) / 100)
BLANK_ROW = MARKERS.reindex(range(41)), [*LABEL, None]
PILOT = rm.classical.empirical(MARKERS["m0"], LABEL)


def with_globals(score, label):
    shift = DESIGN.auc * isinstance(DESIGN, DESIGN_CLASS) * callable(MEDIAN) * PLAN.width
    return rm.classical.empirical(score, label).auc - shift


def with_closure(design, generate, estimator, module, fit, step):
    def mine(score, label):
        held = (design, generate, module, fit, step)
        return estimator(score, label).auc - len(held) / 100

    return mine


def with_estimate(score, label):
    return (rm.classical.empirical(score, label).auc + PILOT.auc) / 2


def screen(*args, **keywords):
    return partial(rm.screen, *args, **keywords, **PLAIN)


def study(design, estimators):
    return partial(rm.studies.run, design, estimators, samples=12, **PLAIN)


def plan(estimator):
    return partial(rm.studies.plan, DESIGN, 0.3, estimator, samples=12, **PLAIN)


PYTHON = "python{}.{}".format(*sys.version_info)
CALLS = {
    "screen": lambda: screen(MARKERS, LABEL),
    "screen-bootstrap": lambda: screen(
        MARKERS.to_numpy(), LABEL, method="bootstrap", direction="lower", prob=0.9
    ),
    "screen-blank-row": lambda: screen(*BLANK_ROW, missing="drop"),
    "study-names": lambda: study(rm.studies.gamma(size=(20, 20)), ["rank", "empirical"]),
    "study-bayesian": lambda: study(
        COHORT.with_covariate().mislabelled(0.99, 0.98).verified_probit(0.5),
        rm.studies.bayesian("verification", draws=20, prevalence=(0.4, 0.1), priors={"sigma": 1.5}),
    ),
    "study-classical": lambda: study(
        COHORT.verified_above(1, 1), [rm.classical.empirical, partial(rm.classical.kernel)]
    ),
    "study-fit": lambda: study(DESIGN, partial(rm.fit, method="bootstrap", draws=100)),
    "plan-name": lambda: plan("empirical"),
    "plan-bayesian": lambda: plan(MEDIAN),
    f"{PYTHON}/study-globals": lambda: study(DESIGN, with_globals),
    f"{PYTHON}/study-closure": lambda: study(
        DESIGN,
        with_closure(
            COHORT,
            DESIGN.generate,
            rm.classical.empirical,
            rm.classical,
            rm.fit,
            rm.steps.RankGibbs,
        ),
    ),
    f"{PYTHON}/study-estimate": lambda: study(DESIGN, with_estimate),
}
#: With these, the designs and models that came after format 1.
LATER_CALLS = CALLS | {
    "screen-spline": lambda: screen(MARKERS, LABEL, method="spline", counts=1 + LABEL),
    "screen-survey": lambda: screen(
        MARKERS, LABEL, cluster=np.arange(40) // 2, weights=1.5 + LABEL, strata=np.arange(40) // 20
    ),
    "study-clusters": lambda: study(
        DESIGN.clustered(size=2, icc=0.5), rm.studies.bayesian("rank", draws=20)
    ),
    "study-paired": lambda: study(
        rm.studies.paired(size=(20, 20)), rm.studies.bayesian("joint", draws=20)
    ),
}
CALLS_OF = {1: CALLS, 2: LATER_CALLS}

if __name__ == "__main__":
    version = int(sys.argv[1])
    for name, call in CALLS_OF[version].items():
        if not (folder := SAVED[version] / name).exists():
            call()(folder=folder)
            for unreached in list(folder.glob("size-*")):
                if unreached.name != f"size-{DESIGN.size}":
                    shutil.rmtree(unreached)
            for last in folder.rglob("000001.json"):
                last.unlink()
