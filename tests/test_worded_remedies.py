"""A keyword that a message spells out, as in ``missing='drop'``, ends what it complained of."""

import ast
import re

import numpy as np
import pytest

import roc_models as rm
from roc_models._messages import gathered_cautions
from tests.helpers import SEED, slow
from tests.test_remedies import PLAIN, study

LARGE = study(600, lambda u: 1)
WIDENED = LARGE.eval("x = x * (1 + site)")
CELLS = rm.datasets.ct_ratings().rename(columns={"rating": "x", "status": "sick"})
WORDS = PLAIN.assign(sick=np.where(PLAIN["sick"], "malignant", "benign"))
BOOTSTRAP = {"method": "bootstrap"}


def complaints(call):
    """The error, or else the cautions."""
    sampling = {"draws": 100, "tune": 100, "chains": 1, "random_seed": SEED, "progressbar": False}
    try:
        with gathered_cautions() as cautions:
            rm.fit(**call, **sampling)
    except rm.InputError as error:
        return [error]
    return cautions


@pytest.mark.parametrize(
    ("keyword", "table", "keywords"),
    [
        ("missing", PLAIN, {"score": "gappy", **BOOTSTRAP}),
        ("missing", PLAIN, {"by": PLAIN["site"].mask(PLAIN.index == 0), **BOOTSTRAP}),
        ("pos_label", WORDS, BOOTSTRAP),
        ("direction", LARGE.eval("x = -x"), BOOTSTRAP),
        ("counts", CELLS, BOOTSTRAP),
        slow("missing", PLAIN, {"score": "gappy", "label": "partly", "cluster": "patient"}),
        slow("direction", LARGE.eval("x = -x"), {"covariates": "age", "cluster": "patient"}),
        slow("counts", CELLS, {}),
        slow("spread", WIDENED, {"covariates": "age + site"}),
        slow("spread", WIDENED, {"covariates": "site", "label": "partly", "cluster": "patient"}),
        slow("covariates", LARGE.eval("x = x + ((age - 60) / 10) ** 2"), {"covariates": "age"}),
    ],
    ids=lambda one: one if isinstance(one, str) else "",
)
def test_the_keyword_that_is_spelled_out_works(keyword, table, keywords):
    call = {"score": "x", "label": "sick", "data": table, **keywords}
    spelled = re.compile(rf"\b{keyword}=('[^']*')")
    values = {value for one in complaints(call) for value in spelled.findall(str(one))}
    assert values
    for value in values:
        left = complaints({**call, keyword: ast.literal_eval(value)})
        assert not [one for one in left if isinstance(one, Exception) or spelled.search(one)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keywords", "table", "words"),
    [
        ({"priors": "published"}, study(80, lambda u: 20), "Leave priors= out"),
        ({"concave": True}, study(600, lambda u: 6 * (u < 0.7) - 3), "Leave out concave=True"),
    ],
    ids=["priors", "concave"],
)
def test_the_keyword_that_is_to_be_left_out(keywords, table, words):
    call = {"score": "x", "label": "sick", "data": table}
    call["method"] = "spline" if "concave" in keywords else "rank"
    assert any(words in str(one) for one in complaints(call | keywords))
    assert not [one for one in complaints(call) if isinstance(one, Exception) or words in one]


@pytest.mark.slow
@pytest.mark.parametrize("keywords", [{}, {"covariates": "age"}, {"cluster": "patient"}], ids=str)
def test_the_methods_for_no_label(keywords):
    call = {"score": "x", "data": PLAIN, **keywords}
    (error,) = complaints(call)
    named = re.findall(r"method='(\w+)'", str(error))
    assert named and "prevalence=" in str(error)
    for method in named:
        asked = {"method": method, "prevalence": (0.5, 0.1)}
        asked |= {"label_by": "row"} if "cluster" in keywords else {}
        assert not [one for one in complaints(call | asked) if isinstance(one, Exception)]
