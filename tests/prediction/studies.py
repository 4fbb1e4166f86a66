"""A cohort whose true risks are known."""

import numpy as np
import pandas as pd
from scipy import special

from tests.helpers import fit

DRAWS = ("chain", "draw")


def cohort(size=400, seed=0):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.normal(size=(size, 3)), columns=["old", "new", "noise"])
    table["risk"] = special.expit(table["old"] + table["new"] - 1)
    table["rash"] = special.expit(2 * special.logit(table["risk"]))
    table["y"] = (rng.random(size) < table["risk"]).astype(int)
    return table.assign(site=table.index % 2, fold=table.index % 4, patient=table.index // 2)


COHORT = cohort()


def bootstrap(score, label="y", data=COHORT, draws=200, **keywords):
    keywords = {"method": "bootstrap", "chains": 2, "cores": 1, **keywords}
    return fit(score, label, data=data, draws=draws, **keywords)


def near(draws, value, slack=0.0):
    """Whether independent draws have this mean."""
    return abs(float(draws.mean()) - value) < 4.5 * float(draws.std()) / draws.size**0.5 + slack
