"""Each kind of pooling reaches the plots, saving, the report and the command."""

import json

import numpy as np
import pandas as pd
import pytest

import roc_models as rm
from roc_models._compat import group
from roc_models.cli import main
from tests.contract.test_readers import AT_A_PREVALENCE, READERS, numbers_in
from tests.helpers import sample, slow
from tests.pooling.studies import SHORT
from tests.reporting.pages import OUR_TAGS, Page, shows

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")

KINDS = ["sites", "studies", "readers"]
#: What a population's curve answers. Every other function that takes a result must refuse.
ANSWERED = {"summary", "diagnose", "auc", "roc_curve", "roc_band", "operating_point", "report"}
ANSWERED |= {"plot_roc", "plot_forest", "plot_diagnostics", *AT_A_PREVALENCE}


@pytest.fixture
def result(request):
    return request.getfixturevalue(request.param)


def reloaded(result, folder):
    rm.save(result, folder / "fit.nc")
    return rm.load(folder / "fit.nc")


@pytest.mark.slow
@pytest.mark.parametrize("result", KINDS, indirect=True)
def test_a_saved_result_answers_as_before_or_refuses(result, tmp_path):
    before, after = rm.pooled(result), rm.pooled(reloaded(result, tmp_path))
    assert group(before, "constant_data")["roc_format"].item() == 3
    paired = {"compare_markers", "plot_difference"} if "marker" in rm.auc(before).dims else set()
    for name in set(READERS) - {"pooled"}:
        ask = getattr(rm.checks if "." in name else rm, name.rpartition(".")[2])
        options = {"prevalence": 0.2} if name in AT_A_PREVALENCE else {}
        if name not in ANSWERED | paired:
            with pytest.raises(rm.InputError):
                ask(after, **options)
        elif "plot_" in name:
            assert numbers_in(ask(after, **options))
        else:
            np.testing.assert_equal(*(numbers_in(ask(one, **options)) for one in (before, after)))
    new = rm.pooled(after, new=True)
    assert rm.summary(reloaded(new, tmp_path)).equals(rm.summary(new))
    assert (
        f"new {'study' if 'tau' in new.posterior else ''}"
        in rm.plot_roc(new).get_legend_handles_labels()[1][0]
    )
    with pytest.raises(rm.InputError, match="This is the prediction"):
        rm.plot_forest(new)


@pytest.mark.parametrize(
    ("result", "labels"),
    [
        ("sites", [*"BFG", "Typical site", "New site"]),
        ("studies", [*"ABCDEFGHIJKL", "Typical study", "New study"]),
        ("readers", [*"12345", "Mean of readers", "New reader"]),
    ],
    indirect=["result"],
)
def test_the_forest_plot_ends_with_the_pooled_and_the_predicted_value(result, labels):
    ax = rm.plot_forest(result, prob=0.8)
    assert [one.get_text() for one in ax.get_yticklabels()] == labels
    table = rm.summary(rm.pooled(result, new=True), 0.8)
    last = (
        table.loc["specificity"]
        if "specificity" in table.index
        else table.filter(regex="^auc", axis=0).iloc[-1]
    )
    np.testing.assert_allclose(ax.lines[-1].get_xdata()[::2], last[["lower", "upper"]])


def test_the_summary_curve_is_drawn_over_the_specificities_seen(studies):
    seen = rm.datasets.simulated_tables().eval("fp / (fp + tn)")
    rates = rm.plot_roc(studies).lines[0].get_xdata()
    np.testing.assert_allclose(rates[[0, -1]], [seen.min(), seen.max()])


@pytest.mark.parametrize(
    ("result", "options", "before", "quantity", "refused"),
    [
        ("sites", {"fpr": (0, 0.2)}, "typical site was ", "auc", "threshold"),
        ("studies", {"prevalence": 0.1}, "the sensitivity was ", "sensitivity", "margin"),
        slow(
            "readers", {"margin": 0.05, "specificity": 0.9}, "(AUC) was ", "auc[aided]", "cutoffs"
        ),
    ],
    indirect=["result"],
)
def test_the_paragraphs_give_the_summarys_numbers(result, options, before, quantity, refused):
    text, row = rm.report(result, **options), rm.summary(rm.pooled(result)).loc[quantity]
    centre = row["median" if quantity == "sensitivity" else "mean"]
    assert shows(text.results.partition(before)[2], centre, 0.95, row["lower"], row["upper"])
    assert "prior" in text.methods and text.references
    with pytest.raises(rm.InputError, match=f"{refused}= does not apply"):
        rm.report(result, **{refused: 0.1})


@pytest.mark.slow
def test_a_studys_name_stays_text(tmp_path):
    names = ["<script>x</script>", r"$\bad{$", "_c", "=1+1"]
    result = sample(rm.meta_analysis(rm.datasets.simulated_tables()[:4], study=names), **SHORT)
    rm.report(result, tmp_path / "page.html")
    page = Page(tmp_path / "page.html")
    assert page.tags <= OUR_TAGS and page.row(names[0]) and len(page.sources) == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "key"),
    [
        ("fit --dataset simulated_sites --score marker --label status --by site --pool", "sites"),
        ("meta --dataset simulated_tables --covariates setting --at setting=clinic", "typical"),
        (
            "fit --dataset simulated_readers --score rating --label truth --reader reader "
            "--modality modality --cluster case --margin 0.05 --threshold 3",
            "cutoff_differences",
        ),
    ],
)
def test_the_command(command, key, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    command += " --seed 1 --draws 100 --chains 1"
    files = " --report r.html --save r.nc --table t.csv --plot p.png --plot-forest f.png --dpi 40"
    assert main(f"{command}{files} --json --paragraphs".split()) == 0
    found = json.loads(capsys.readouterr().out)
    row, numbers = next(iter(found[key].items()))
    table = pd.read_csv("t.csv", index_col=["table", "row"])
    assert table.loc[(key, row), "lower"] == pytest.approx(numbers["lower"])
    assert found["results"] in Page(tmp_path / "r.html").text
    saved = rm.summary(rm.pooled(rm.load("r.nc")))["mean"].filter(like="tau")
    assert saved.to_dict() == {name: found["summary"][name]["mean"] for name in saved.index}
    assert (tmp_path / "p.png").stat().st_size and (tmp_path / "f.png").stat().st_size
    assert main(command.split()) == 0 and "95% credible interval" in capsys.readouterr().out
    assert main(f"{command} --cutoffs".split()) == 2 and "--cutoffs" in capsys.readouterr().err
