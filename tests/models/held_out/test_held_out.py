import numpy as np
import pytest
import xarray as xr
from scipy import special, stats

import roc_models as rm
from references.classifiers import Setting, area_on_new, as_result, fitted
from roc_models._compat import set_group
from roc_models._messages import hushed
from roc_models.models.held_out import pairs
from roc_models.posterior.reading import read_fit
from tests.helpers import SEED, cautions


def held_out(result, **keywords):
    with hushed():
        return rm.held_out(result, "p", "y", **{"random_seed": SEED, **keywords})


@pytest.fixture(scope="module")
def study():
    """Labels, and the results of a classifier of one useful predictor with noise and without."""
    rng = np.random.default_rng(0)
    design, risk = Setting(90, 8, 0.8).generate(rng)
    label = (rng.random(90) < risk).astype(int)
    return label, fitted(design, label, rng)[0], fitted(design[:, :2], label, rng)[0]


def test_the_area_is_that_of_refitting_without_each_pair():
    """With a Beta(2, 2) risk in each cell, a refit has a closed form."""
    cases, controls = np.array([3, 7, 6, 11]), np.array([9, 7, 7, 5])
    cell = np.repeat(np.tile(np.arange(4), 2), [*controls, *cases])
    label = np.repeat([0, 1], [controls.sum(), cases.sum()])
    draws = np.random.default_rng(SEED).beta(cases + 2, controls + 2, (40_000, 4))
    size = cases + controls + 3
    wins = ((cases + 1) / size)[:, None] > ((cases + 2) / size)
    exact = cases @ np.where(np.eye(4), 0.5, wins) @ controls / (cases.sum() * controls.sum())
    result = held_out(as_result(draws[:, cell], label))
    assert read_fit(result, None).sample.empirical_area == pytest.approx(exact, abs=1e-12)
    assert rm.auc(result).mean() == pytest.approx(exact, abs=0.007)
    assert rm.classical.empirical(draws.mean(axis=0)[cell], label).auc > exact + 0.02


def test_a_sample_of_opponents_gives_nearly_the_same_area(study, monkeypatch):
    whole = read_fit(held_out(study[1]), None).sample.empirical_area
    monkeypatch.setattr(pairs, "_OPPONENTS", 15)
    monkeypatch.setattr(pairs, "_AT_ONCE", 7)
    assert read_fit(held_out(study[1]), None).sample.empirical_area == pytest.approx(
        whole, abs=0.015
    )


def test_overfitting_widens_every_interval(study):
    result = held_out(study[1])
    sample = read_fit(result, None).sample
    plain = rm.fit(sample.score, sample.status, method="bootstrap", random_seed=SEED)
    assert rm.auc(result).std() > 1.04 * rm.auc(plain).std()
    with hushed():
        wide, narrow = (rm.cutoffs(one, [0.5]).iloc[0] for one in (result, plain))
    lengths = [one["sensitivity_upper"] - one["sensitivity_lower"] for one in (wide, narrow)]
    assert lengths[0] > lengths[1]
    assert rm.summary(result).equals(rm.summary(held_out(study[1])))


def test_two_classifiers_are_paired(study):
    label, noisy, plain = study
    each = held_out(noisy), held_out(plain)
    separate = rm.compare_markers(*each).iloc[0]
    together = rm.compare_markers(held_out({"noisy": noisy, "plain": plain})).loc["noisy - plain"]
    assert separate["difference"] == pytest.approx(together["difference"], abs=0.005)
    assert together["sd"] < 0.8 * np.hypot(*(rm.auc(one).std() for one in each))
    assert rm.compare_markers(each[0], held_out(noisy, random_seed=7)).iloc[0]["sd"] == 0
    other = as_result(noisy.posterior["p"].values[0], label[::-1])
    with pytest.raises(rm.InputError, match="labels differ"):
        rm.compare_markers(each[0], held_out(other))


@pytest.mark.slow
@hushed()
def test_it_is_saved_plotted_and_reported(study, tmp_path):
    result = held_out({"noisy": study[1], "plain": study[2]})
    rm.save(result, tmp_path / "held.nc")
    again = rm.load(tmp_path / "held.nc")
    assert rm.roc_band(again).equals(rm.roc_band(result))
    assert len(rm.plot_roc(again).get_legend().get_texts()) == 2
    text = rm.report(again, tmp_path / "held.html", threshold=0.5)
    assert "leave-pair-out" in text.methods and "independent draws" in text.methods
    assert "DeLong" not in (tmp_path / "held.html").read_text(encoding="utf-8")
    with pytest.raises(rm.InputError, match="staircase[^.]*.$"):
        rm.class_distances(again)


def test_what_reweighting_cannot_do_is_said(study):
    label, _, plain = study
    risk = plain.posterior["p"].values[0]
    assert not cautions(rm.held_out, plain, "p", "y")
    assert "lower where y is 1" in cautions(rm.held_out, as_result(1 - risk, label), "p", "y")
    # Each subject has a parameter of its own, which its label alone decides.
    own = np.random.default_rng(SEED).beta(0.1 + label, 1.1 - label, risk.shape)
    assert "Pareto k is above" in cautions(rm.held_out, as_result(own, label), "p", "y")


def test_bad_input(study):
    label, result, _ = study
    risk = result.posterior["p"].values[0]
    other = as_result(risk, label)
    wrong = stats.bernoulli.logpmf(label, 1 - risk)[None]
    set_group(other, "log_likelihood", xr.Dataset({"y": (("chain", "draw", "row"), wrong)}))
    for given, names, message in (
        (result, ("mu", "y"), "model.predict"),
        (result, ("p", "status"), "They are 'y'"),
        (result, ("p", label), "name of a variable"),
        (as_result(special.logit(risk), label), ("p", "y"), "not its log odds"),
        (as_result(risk, label + 1), ("p", "y"), "zeros and ones"),
        (as_result(risk[:, 1:], label), ("p", "y"), "has the shape"),
        (as_result(risk[:50], label), ("p", "y"), "at least 100 draws"),
        (other, ("p", "y"), "not that of Bernoulli"),
        (risk, ("p", "y"), "with its posterior"),
    ):
        with pytest.raises(rm.InputError, match=message):
            rm.held_out(given, *names)


@pytest.mark.slow
def test_the_area_is_nearly_unbiased_for_new_subjects():
    rng, setting, errors = np.random.default_rng(SEED), Setting(80, 12, 0.6), []
    for _ in range(60):
        design, risk = setting.generate(rng)
        result, draws = fitted(design, (rng.random(80) < risk).astype(int), rng)
        truth = area_on_new(draws, *setting.generate(rng, 4000))
        errors.append(rm.auc(held_out(result)).mean() - truth)
    assert abs(np.mean(errors)) < 4.5 * stats.sem(errors) < 0.07
