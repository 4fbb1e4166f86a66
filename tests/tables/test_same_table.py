"""One table gives one fit, whichever format holds it."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

import roc_models as rm

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")

GRADES = {1: "none", 2: "mild", 3: "moderate", 4: "severe", 9: "lost"}
NA_VALUES = [-999, {"ill": [9], "grade": ["lost"]}, "count=999"]


def study(rng, size=60):
    """The table as it is saved, and as it should be read."""

    def coded(values, *codes):
        saved = pd.Series(values, dtype=object)
        gone = rng.random(size) < 0.15
        saved[gone] = [codes[k] for k in rng.integers(len(codes), size=gone.sum())]
        return saved, pd.Series(values).mask(gone)

    ill = rng.permutation(size) % 2
    latent = rng.normal(size=size) + ill
    level = np.exp(latent).round(rng.integers(1, 4))
    limited = np.where(level < 0.5, "<0.5", np.where(level > 8, ">8.0", level.astype(object)))
    columns = {
        "count": coded((9 + 3 * latent).astype(int), 999, -999, None),
        "level": coded(level, -999.0, None),
        "limited": coded(limited, "NA", "n/a", "-999", None),
        "grade": coded(np.clip(latent + 2, 1, 4).astype(int), 9, None),
        "site": coded(rng.choice(["north", "south"], size), "NA", None),
        "ill": coded(ill, 9),
    }
    saved, meant = (pd.DataFrame({name: pair[k] for name, pair in columns.items()}) for k in (0, 1))
    saved = saved.astype({"count": "Int32", "level": float, "grade": "Int8", "ill": "int8"})
    return saved, meant.assign(grade=in_order(meant["grade"].map(GRADES)))


def in_order(words):
    return pd.Categorical(words, list(GRADES.values()), ordered=True)


def as_words(table):
    return table.assign(grade=table["grade"].map(GRADES))


def as_text(table, blank):
    return table.assign(
        **{
            name: [blank if pd.isna(cell) else str(cell) for cell in table[name]]
            for name in ("limited", "site")
        }
    )


def write_stata(table, path):
    as_text(table, "").to_stata(path, write_index=False, value_labels={"grade": GRADES})


def write_spss(table, path):
    table = as_text(table, "").astype(dict.fromkeys(("count", "grade", "ill"), float))
    pyreadstat.write_sav(table, str(path), variable_value_labels={"grade": GRADES})


def write_parquet(table, path):
    as_text(table, None).assign(grade=in_order(table["grade"].map(GRADES))).to_parquet(path)


def write_dictionaries(table, path):
    """As programs other than pandas do."""
    stored = pa.Table.from_pandas(as_words(as_text(table, None)), preserve_index=False)
    pq.write_table(pa.table({k: stored[k].dictionary_encode() for k in stored.column_names}), path)


WRITERS = {
    "a.csv": lambda table, path: as_words(table).to_csv(path, index=False),
    "a.xlsx": lambda table, path: as_words(table).to_excel(path, index=False),
    "a.dta": write_stata,
    "a.sav": write_spss,
    "a.parquet": write_parquet,
    "dictionaries.parquet": write_dictionaries,
}


def areas(table, score):
    options = {"method": "bootstrap", "missing": "drop", "draws": 10, "chains": 1, "random_seed": 1}
    result = rm.fit(score, "ill", data=table.dropna(subset="ill"), progressbar=False, **options)
    return rm.auc(result).to_numpy()


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in range(1, 8))]
)
def test_every_format_gives_the_same_table_and_fit(tmp_path, seed):
    saved, meant = study(np.random.default_rng(seed))
    expected = {score: areas(meant, score) for score in ("count", "limited", "grade")}
    for name, write in WRITERS.items():
        write(saved, tmp_path / name)
        table = rm.read_table(tmp_path / name, na_values=NA_VALUES).reset_index(drop=True)
        if not isinstance(table["grade"].dtype, pd.CategoricalDtype):  # words alone have no order
            table["grade"] = in_order(table["grade"])
        pd.testing.assert_frame_equal(
            table.astype({"grade": object}), meant.astype({"grade": object}), obj=name
        )
        for score, draws in expected.items():
            np.testing.assert_array_equal(areas(table, score), draws, err_msg=f"{name}: {score}")
