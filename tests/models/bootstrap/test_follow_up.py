"""Follow-up: against sums over pairs and timeROC, its refusals, and where it reaches."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import roc_models as rm
from references.any_design import HORIZON, call_for, study, true_areas, true_concordance
from references.data import shared
from references.published import TIME_ROC
from roc_models.cli import main
from roc_models.models.bootstrap.draws import draws_of
from roc_models.models.bootstrap.scheme import Scheme
from roc_models.posterior.reading import read_fit
from tests.helpers import REACH, SEED, cautions, fit, quietly, slow

pytestmark = pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")

COHORT = study(("follow-up", "competing"), 150, np.random.default_rng(0))
# With ties in the scores, and between events and censoring.
TIED = COHORT.assign(x=np.log(COHORT["x"]).round(1), time=COHORT["time"].round(1))
CALL = {"score": "x", "label": "label", "time": "time", "horizon": HORIZON}


def followed(table=COHORT, **keywords):
    return fit(**{**CALL, "data": table, "draws": 10, "chains": 2, **keywords})


def uncensored_until(times, weights):
    """Kaplan and Meier's chance just before each time, with events ahead of tied censoring."""
    time, lost = TIED["time"].to_numpy(), TIED["label"].to_numpy() == 0
    chances = np.ones(len(times))
    for moment in np.unique(time[lost]):
        leaving = weights[lost & (time == moment)].sum()
        chances[times > moment] *= 1 - leaving / (leaving + weights[time > moment].sum())
    return chances


@pytest.mark.parametrize("competing", ["control", "exclude"])
def test_each_draw_is_a_weighted_sum_over_pairs(competing):
    result = followed(TIED, censoring="independent", competing=competing, draws=2, chains=1)
    fitted, (score, time, label) = read_fit(result, None), TIED[["x", "time", "label"]].to_numpy().T
    right = (1 + np.sign(score[:, None] - score)) / 2
    case, competed = ((label == code) & (time <= HORIZON) for code in (1, 2))
    well = (time > HORIZON) | ((time == HORIZON) & (label == 0))
    stays = competed & (competing == "control")
    later = (time > time[:, None]) | ((time == time[:, None]) & (label == 0))
    for draw, weights in enumerate(Scheme(fitted.record.samples).weights(draws_of(fitted))):
        chance = uncensored_until(np.minimum(time, HORIZON), weights)
        cases, controls = weights / chance * case, weights / chance * (well | stays)
        area = np.average(right, weights=np.outer(cases, controls))
        others = later * weights / chance[:, None] + ~later * stays * weights / chance
        expected = area, cases.sum() / (cases + controls).sum()
        expected += (np.average(right, weights=cases[:, None] * others),)
        found = rm.auc(result), result.posterior["risk"], rm.concordance(result)
        np.testing.assert_allclose([one[0, draw] for one in found], expected, atol=1e-10)


@pytest.mark.parametrize("name", [one if "day 1" in one else slow(one) for one in TIME_ROC])
def test_the_areas_are_those_of_time_roc(name):
    theirs = TIME_ROC[name]
    call = {**theirs.call, "data": shared(theirs.file), "censoring": "independent"}
    fitted = read_fit(fit(**call), None)
    for k, (draws, area) in enumerate(zip(fitted.areas, theirs.areas, strict=True)):
        error = theirs.errors[k] if theirs.errors[k:] else draws.std()
        assert abs(draws.mean() - area) < error / 4 and abs(draws.std() / error - 1) < 0.15
        sample = fitted.record.samples[k]
        alone = {**call, "score": sample.score_name, "direction": sample.direction}
        classical = rm.classical.empirical(**alone)
        assert abs(classical.auc - area) < 0.001 and abs(classical.se["auc"] / error - 1) < 0.15
    if theirs.difference:
        (gap, error), drawn = theirs.difference, np.subtract(*fitted.areas)
        test = rm.classical.paired_test(**call).iloc[0]
        assert abs(drawn.mean() - gap) < error / 4 and abs(test["difference"] - gap) < 0.001
        assert max(abs(sd / error - 1) for sd in (drawn.std(), test["se"])) < 0.15


@pytest.mark.parametrize("censoring", ["marker", "independent"])
def test_with_no_censoring_it_is_the_plain_fit(censoring):
    table = COHORT.assign(label=1, early=COHORT["time"] <= HORIZON)
    markers, options = ["x", "w"], {"draws": 10, "chains": 2}
    result = followed(table, score=markers, censoring=censoring)
    plain = fit(markers, "early", data=table, **options)
    for read in (rm.auc, rm.roc_curve):
        xr.testing.assert_allclose(read(result), read(plain), atol=1e-11)
    ours, theirs = (rm.cutoffs(one, [1, 2], marker="x", prevalence=0.2) for one in (result, plain))
    pd.testing.assert_frame_equal(ours, theirs)
    test = rm.classical.paired_test(**{**CALL, "score": markers}, data=table, censoring=censoring)
    pd.testing.assert_frame_equal(test, rm.classical.paired_test(markers, "early", data=table))


@pytest.mark.slow
def test_censoring_that_depends_on_the_marker_is_allowed_for():
    features = ("follow-up", "dependent")
    table, truth = study(features, 20_000, np.random.default_rng(SEED)), true_areas(features)[0]
    result, naive = (followed(table, censoring=one, draws=15) for one in (None, "independent"))
    for draws, expected in (
        (rm.auc(result), truth),
        (rm.concordance(result), true_concordance(features)),
    ):
        assert draws.std() < 0.008 and abs(draws.mean() - expected) < REACH * 0.005
    assert rm.auc(naive).mean() < truth - 0.04


@pytest.mark.slow
def test_leaving_out_competing_events_agrees_between_the_two_kinds_of_censoring():
    table = study(("follow-up", "competing"), 10_000, np.random.default_rng(SEED))
    options = {"competing": "exclude", "draws": 15}
    one, other = (followed(table, censoring=kind, **options) for kind in ("marker", "independent"))
    np.testing.assert_allclose(rm.summary(one)["mean"], rm.summary(other)["mean"], atol=0.012)
    assert one.posterior["risk"].mean() > 0.05 + followed(table).posterior["risk"].mean()


def test_any_horizon_can_be_asked_of_any_fit():
    several, early = followed(horizon=[HORIZON, 0.3]), followed(horizon=0.3)
    assert list(rm.summary(several).index) == ["auc[0.3]", "auc[0.6]", "risk[0.3]", "risk[0.6]"]
    xr.testing.assert_equal(rm.auc(several), rm.auc(followed()))
    for result in (several, followed()):
        at = {"horizon": 0.3}
        pd.testing.assert_frame_equal(rm.summary(result, at=at), rm.summary(early))
        xr.testing.assert_allclose(rm.concordance(result, at=at), rm.concordance(early))
        point = rm.operating_point(result, threshold=1, at=at)
        assert point.attrs["horizon"] == 0.3
        xr.testing.assert_allclose(point, rm.operating_point(early, threshold=1))
    line = rm.plot_horizons(several).lines[0]
    np.testing.assert_allclose(line.get_ydata(), rm.summary(several)["mean"][:2])
    assert len(rm.plot_horizons(early).lines[0].get_xdata()) == 12


def test_predictive_values_take_the_cohorts_risk():
    result = followed()
    point, risk = rm.operating_point(result, threshold=1), result.posterior["risk"]
    hits = risk * point["sensitivity"]
    np.testing.assert_allclose(
        point["ppv"], hits / (hits + (1 - risk) * (1 - point["specificity"]))
    )
    benefit = rm.net_benefit(result, threshold_probability=[0.5])
    np.testing.assert_allclose(benefit["treat_all"][..., 0], 2 * risk - 1)


def test_the_codes_may_be_words():
    words = COHORT.assign(label=COHORT["label"].map({0: "alive", 1: "relapse", 2: "died"}))
    result = followed(words, pos_label="relapse", censored="alive")
    xr.testing.assert_equal(rm.auc(result), rm.auc(followed()))
    assert "competing event (label = died) as controls" in read_fit(result, None).sample.describe()


GAPPED = COHORT.assign(time=COHORT["time"].where(COHORT.index > 0))


@pytest.mark.parametrize(
    ("table", "keywords", "words"),
    [
        (COHORT.assign(time=COHORT["time"] - 0.1), {}, "negative value"),
        (COHORT.assign(time=pd.to_timedelta(COHORT["time"], "D")), {}, "as a number"),
        (GAPPED, {}, "1 missing value .* missing='drop'"),
        (COHORT.assign(label=COHORT["label"].where(COHORT.index > 0)), {}, "1 missing value"),
        (COHORT, {"horizon": [0.5, 50]}, "past the last follow-up"),
        (COHORT, {"horizon": 1e-9}, "Nobody has the event"),
        (COHORT, {"horizon": -1}, "positive number"),
        (COHORT, {"horizon": None}, "needs horizon="),
        (COHORT, {"time": None}, "Give time= too"),
        (COHORT, {"censoring": "random"}, "'independent'"),
        (COHORT.assign(label=COHORT["label"].clip(0, 1) + 1), {}, "and not '0'"),
        (COHORT, {"censored": "alive"}, "and not 'alive'"),
        (COHORT, {"pos_label": 0, "censored": 0}, "both the event and no event"),
        (COHORT, {"method": "rank"}, r"Use method='bootstrap'\.$"),
    ],
)
def test_refusals(table, keywords, words):
    with pytest.raises(rm.InputError, match=words):
        followed(table, **keywords)


def test_a_row_with_no_time_can_be_dropped():
    xr.testing.assert_equal(rm.auc(followed(GAPPED, missing="drop")), rm.auc(followed(COHORT[1:])))


def test_questions_that_do_not_suit_are_refused():
    with pytest.raises(rm.InputError, match="past the last follow-up"):
        rm.auc(followed(), at={"horizon": 50})
    with pytest.raises(rm.InputError, match="a horizon needs a fit with time="):
        rm.auc(fit("x", COHORT["label"] == 1, data=COHORT, method="bootstrap"), at={"horizon": 1})
    with pytest.raises(rm.InputError, match="one horizon at a time"):
        rm.classical.empirical(**{**CALL, "horizon": [0.3, 0.6]}, data=COHORT)
    with pytest.raises(rm.InputError, match="Use rm.fit with method='bootstrap'"):
        rm.rank_binormal(**CALL, data=COHORT)
    with pytest.raises(rm.InputError, match="No other method can"):
        rm.plot_transformation(followed())


def test_few_still_followed():
    late = COHORT["time"].nlargest(6).min()
    assert "few_followed" not in [one.code for one in rm.diagnose(followed(horizon=0.3))]
    assert "few_followed" in [one.code for one in rm.diagnose(followed(horizon=[0.3, late]))]
    assert "must stand in" in cautions(rm.auc, followed(horizon=0.3), at={"horizon": late})
    assert "must stand in" in cautions(
        rm.classical.empirical, **{**CALL, "horizon": late}, data=COHORT
    )


def test_the_classical_curve_has_its_area():
    estimate = rm.classical.empirical(**CALL, data=COHORT)
    band = estimate.band(np.linspace(0, 1, 401))
    assert abs(band["mean"].integrate("fpr") - estimate.auc) < 0.002
    assert (band["lower"] <= band["upper"]).all() and (band["lower"] < band["mean"]).any()


@pytest.mark.parametrize(
    "features", [("follow-up", "competing", "covariates"), ("covariates", "unverified", "weights")]
)
@pytest.mark.slow
def test_screen_agrees_with_fit(features):
    table, call = study(features, 200, np.random.default_rng(SEED)), call_for(features)
    result = fit(**call, data=table, draws=250)
    del call["score"]
    rows = quietly(rm.screen, None, **call, data=table.drop(columns="patient"), cores=1)
    assert list(rows.index) == ["x", "w"]
    assert abs(rows.loc["x", "auc"] - rm.auc(result).mean()) < REACH * rows.loc["x", "sd"] * 0.04


def test_the_report_counts_the_outcomes():
    text = rm.report(followed(horizon=[0.3, HORIZON]), at={"horizon": 0.3})
    early = COHORT.loc[COHORT["time"] <= 0.3, "label"].value_counts()
    assert (
        f"By time = 0.3, {early[1]} had had the event, {early[2]} a competing event, {early[0]} "
        f"had been censored and {150 - early.sum()} remained at risk." in text.results
    )
    assert "Uno's C" in text.results and "Cox regression" in text.methods
    assert "verif" not in text.results + text.methods and len(text.references) >= 3


@pytest.mark.parametrize("files", [[], slow(["--report", "r.html", "--plot-horizons", "h.png"])])
def test_the_command(files, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    COHORT.to_csv("cohort.csv", index=False)
    given = f"cohort.csv --label label --time time --competing exclude --seed {SEED} --json"
    asked = "--score x --draws 10 --chains 2 --horizon 0.3 0.6 --at horizon=0.3"
    assert main(["fit", *given.split(), *asked.split(), *files]) == 0
    printed, result = (
        json.loads(capsys.readouterr().out),
        followed(competing="exclude", horizon=0.3),
    )
    assert printed["summary"]["auc"]["mean"] == pytest.approx(float(rm.auc(result).mean()))
    assert printed["concordance"]["x"]["mean"] == pytest.approx(
        float(rm.concordance(result).mean())
    )
    assert printed["n_unverified"] == 0
    assert printed["follow_up"]["rows"][0]["events"] == printed["n_cases"]
    assert all((tmp_path / name).stat().st_size for name in files[1::2])
    others = "--horizon 0.3 --cores 1 --covariates age --exclude patient"
    assert main(["screen", *given.split(), *others.split()]) == 0
    assert list(json.loads(capsys.readouterr().out)["markers"]) == ["x", "w"]
