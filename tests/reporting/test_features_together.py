"""Several markers, covariates and clusters together, from the call to the page."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import roc_models as rm
from references.data import SHARED, shared
from references.mixed_studies import FEATURES, study
from roc_models.cli import main
from tests.helpers import SEED, SHORT, fit

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")]


def test_repeated_psa_samples_in_one_call_and_one_command(tmp_path, capsys):
    given = {"covariates": "age", "cluster": "id", "direction": ["higher", "lower"], "draws": 500}
    result = fit(["marker1", "marker2"], "status", data=shared("psa_repeated.csv"), **given)
    table, (gap,) = rm.summary(result), rm.compare_markers(result).to_dict("records")
    # Obuchowski's unadjusted areas and errors. Adjusting for age moves them little here.
    for name, area, error in (("marker1", 0.837476, 0.032129), ("marker2", 0.741363, 0.040381)):
        row = table.loc[f"auc[{name}]"]
        assert abs(row["mean"] - area) < error and 0.7 < row["sd"] / error < 1.15
    assert gap["lower"] > 0 and 0.7 < gap["sd"] / 0.035783 < 1.15
    assert table.attrs["area_of"] == "samples"
    text = rm.report(result)
    assert "adjusted for age" in text.results and "not of whole patients" in text.results

    flags = "--score marker1 --score marker2 --direction higher --direction lower --label status "
    flags += f"--covariates age --cluster id --draws 500 --seed {SEED} --paragraphs --report"
    main(
        ["fit", str(SHARED / "psa_repeated.csv"), *flags.split(), str(page := tmp_path / "a.html")]
    )
    assert " ".join(text.results.split()) in " ".join(capsys.readouterr().out.split())
    written = page.read_text("utf-8")
    assert "Paired differences in AUC" in written and "Not checked" not in written


def test_a_report_names_the_checks_that_could_not_be_made(tmp_path):
    table = study(("clusters",), np.random.default_rng(SEED), 40)
    result = fit("x", "label", data=table, cluster="patient", draws=30, tune=30, chains=2)
    rm.report(result, page := tmp_path / "a.html")
    assert "Some checks could not be made. Not checked for" in page.read_text("utf-8")


def test_spread_and_label_by_survive_saving_and_reach_the_methods_and_plots(tmp_path):
    table = study(FEATURES, np.random.default_rng(SEED), 80)
    given = {"data": table, "cluster": "patient", "label_by": "cluster", **SHORT}
    features = {"covariates": "age", "spread": "age"}
    rm.save(fit(["x", "w"], "label", **given, **features), path := tmp_path / "fit.nc")
    methods = rm.report(result := rm.load(path)).methods
    assert "deviation was linear in age" in methods and "shared one diagnosis" in methods
    legend = rm.plot_covariate(result, ax=Figure().subplots()).get_legend()
    assert [one.get_text() for one in legend.get_texts()] == ["x", "w"]

    with pytest.raises(rm.InputError, match="depends on their values") as refusal:
        rm.combine_markers(result)
    (remedy,) = refusal.value._remedies
    combined = rm.combine_markers(fit(["x", "w"], "label", **remedy.applied(given | features)))
    assert "one sample from a new cluster" in combined.attrs["conclusion"]
