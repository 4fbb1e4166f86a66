"""However a fit comes about, it reads each column once and sorts each sample once."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import roc_models as rm
from roc_models.data import design_columns, labels, sample, scores
from tests.helpers import binormal_data, fit

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")

SCORE, LABEL = binormal_data(40, 40)
DATA = pd.DataFrame({"x": SCORE, "y": binormal_data(40, 40, seed=1)[0], "label": LABEL})
DATA = DATA.assign(
    verified=DATA["label"].where(DATA.index % 5 > 0),
    site=DATA.index % 3,
    patient=DATA.index // 2,
    n=1 + DATA.index % 2,
)


@pytest.fixture
def calls(monkeypatch):
    counts = Counter()

    def count(module, name):
        function = getattr(module, name)

        def counting(first, *rest):
            if name != "rank_order":
                counts[first.name] += 1
            elif first.size > 12:  # the first fit in a process loads its kernels on a toy sample
                counts["sorts"] += 1
            return function(first, *rest)

        monkeypatch.setattr(module, name, counting)

    count(scores, "_read_scores")
    count(labels, "_read_labels")
    count(design_columns, "_read_numbers")
    count(design_columns, "number_identifiers")
    count(sample, "rank_order")
    return counts


@pytest.mark.parametrize(
    ("score", "label", "keywords", "sorts"),
    [
        ("x", "label", {}, 1),
        ("x", "verified", {}, 1),
        ("x", "label", {"by": "site"}, 3),
        (["x", "y"], "label", {"by": "site", "cluster": "patient", "weights": "n"}, 6),
    ],
)
def test_each_column_is_read_once(calls, score, label, keywords, sorts):
    fit(score, label, data=DATA, draws=20, chains=1, cores=1, **keywords)
    design = [column for keyword, column in keywords.items() if keyword != "by"]
    assert calls == {**dict.fromkeys([*np.atleast_1d(score), label, *design], 1), "sorts": sorts}


def test_a_caution_about_the_labels_outlives_the_choice_of_a_method():
    stages = np.where(LABEL == 1, "ill", np.where(DATA.index % 2, "well", "benign"))
    with pytest.warns(rm.ROCWarning, match="all count as controls"):
        rm.fit(DATA[["x", "y"]], stages, pos_label=["ill"], draws=20, progressbar=False)
