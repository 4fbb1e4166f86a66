"""Any input gives a result or our own clear error, and sound input gives a result."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import roc_models as rm
from roc_models.data.intake import prepare
from roc_models.models.bernstein.description import BERNSTEIN
from roc_models.models.rank.description import LATENT, VERIFICATION

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")

FRAGMENTS = [
    *',;\t|"\n\r <>=.-%e015x',
    "\n",
    "\n",
    "1,5",
    "1.234",
    "NA",
    "inf",
    "é",
    "٣",
    "\0",
    "sep=",
    "y",
]
TEXT = st.lists(st.sampled_from(FRAGMENTS), max_size=60).map("".join)
CELLS = st.one_of(
    st.sampled_from(
        [0, 1, True, None, "0", "1", "yes", "", "<1", ">inf", b"1", 10**400, 1j, [1], {}]
    ),
    st.floats(),
    st.integers(),
    st.text(max_size=3),
    st.dates(),
)
NUMBERS = st.floats(-1e6, 1e6)
MISSING = st.sampled_from(["raise", "drop"])
SHARES = st.floats(0.01, 0.99)
#: For each keyword, values that it must take.
SOUND_KEYWORDS = {
    "prevalence": SHARES,
    "verification": st.tuples(SHARES, SHARES),
    "priors": st.sampled_from([None, {"sigma": 1.5}, {"mu": 1, "prevalence": 0.3}]),
    "covariates": st.tuples(st.just(50), st.floats(60, 90), st.floats(10, 40), NUMBERS).map(list),
    "direction": st.sampled_from(["higher", "lower"]),
    "degree": st.integers(1, 3),
    "scale": st.sampled_from(["linear", "log"]),
    "healthy": st.lists(st.floats(2, 9), min_size=3, max_size=6, unique=True),
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "data"


def check(accepts, sound, arbitrary, examples):
    """Every sound input is accepted, and any other is accepted or refused, as some must be."""
    refused = []

    @settings(max_examples=examples // 10)
    @given(sound)
    def never_refused(arguments):
        accepts(*arguments)

    @settings(max_examples=examples)
    @given(arbitrary)
    def accepted_or_refused(arguments):
        try:
            accepts(*arguments)
        except rm.InputError as error:
            refused.append(error)

    never_refused()
    accepted_or_refused()
    assert refused


def test_any_file(path):
    def accepts(content, merge):
        path.write_bytes(content)
        table = rm.read_table(path, merge_limits=merge)
        assert len(table)
        assert table.index.is_unique
        assert len(prepare("x", "y", data=table, need="none")) == len(table)

    def with_header(text):
        return f"x,y\n{text}".encode()

    rows = st.lists(NUMBERS, min_size=2, max_size=8, unique=True).map(
        lambda scores: "".join(f"{score!r},{row % 2}\n" for row, score in enumerate(scores))
    )
    spoilt = st.tuples(rows, st.sampled_from(FRAGMENTS), rows).map("".join)
    anything = st.binary(max_size=80) | TEXT.map(str.encode) | (TEXT | spoilt).map(with_header)
    check(
        accepts, *(st.tuples(one, st.booleans()) for one in (rows.map(with_header), anything)), 600
    )


@settings(max_examples=300)
@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=2, max_size=12),
    st.sampled_from([",", ";", "\t", "|"]),
    st.sampled_from([",.", ".,", " ,", "'.", "."]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    st.sampled_from([[], [["Résultats"], []], [["Run", "7"], ["Site", "A"]]]),
)
def test_saved_numbers_come_back(path, cents, delimiter, marks, encoding, title):
    style = str.maketrans({",": marks[:-1], ".": marks[-1]})
    rows = [
        [f"{value / 100:,.2f}".translate(style), index % 2] for index, value in enumerate(cents)
    ]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([*title, ["µg", "y"], *rows])
    path.write_bytes(text.getvalue().encode(encoding))
    assert list(rm.read_table(path)["µg"]) == [value / 100 for value in cents]


@st.composite
def sound_columns(draw):
    score = draw(st.lists(NUMBERS, min_size=2, max_size=5, unique=True))
    *codes, pos_label = draw(st.sampled_from([(0, 1, None), (False, True, None), ("b", "a", "a")]))
    label = draw(st.permutations([codes[row % 2] for row in range(len(score))]))
    return score, label, pos_label, draw(MISSING)


@st.composite
def spoilt_columns(draw):
    """Sound ones, but for one cell."""
    score, label, *options = draw(sound_columns())
    draw(st.sampled_from([score, label]))[draw(st.integers(0, len(score) - 1))] = draw(CELLS)
    return score, label, *options


@st.composite
def any_columns(draw):
    size = draw(st.integers(0, 5))
    cells, numbers, flags = (
        st.lists(one, min_size=size, max_size=size) for one in (CELLS, st.floats(), st.booleans())
    )
    return draw(
        st.tuples(cells | numbers | CELLS, cells | flags | CELLS, st.none() | CELLS, MISSING)
    )


def test_any_scores_and_labels():
    def accepts(score, label, pos_label, missing):
        found = prepare(score, label, pos_label=pos_label, missing=missing)
        assert set(found.status) == {0, 1}
        assert not np.isnan(found.score).any()
        assert len(found) == len(score) or (missing == "drop" and found.notes)

    check(accepts, sound_columns(), any_columns() | spoilt_columns(), 600)


@pytest.mark.parametrize("keyword", SOUND_KEYWORDS)
def test_any_keyword(keyword):
    table = {"x": [1.0, 2.0, 3.0, 4.0], "y": [0, 1, None, 0]}

    def accepts(value):
        if keyword == "healthy":
            spec = LATENT.specify("x", None, prevalence=0.5, healthy=value, data=table)
        else:
            build = BERNSTEIN.specify if keyword in ("degree", "scale") else VERIFICATION.specify
            spec = build("x", "y", data=table, **{keyword: value})
        assert len(spec.sample) >= 4

    anything = CELLS | st.tuples(CELLS, CELLS) | st.lists(CELLS, min_size=4, max_size=4) | TEXT
    check(accepts, st.tuples(SOUND_KEYWORDS[keyword]), st.tuples(anything), 65)


@pytest.mark.parametrize("size", [1e-282, 1e200])
def test_a_covariate_whose_variance_is_beyond_floating_point(size):
    with pytest.raises(rm.InputError, match="too large or too small to compute with. Rescale"):
        prepare([1, 2, 3, 4], [0, 1, 1, 0], covariates=[0, size, 0, 2 * size])
