"""Draws from the prior, and what a notebook shows."""

import pymc as pm
import pytest

import roc_models as rm
from roc_models.posterior.diagnosis import Diagnosis
from roc_models.results.finding import Finding
from tests.helpers import SEED, binormal_data

MARKUP = "<b>x</b> & $y$"


def draw_prior(model):
    options = {"random_seed": SEED, "compile_kwargs": {"mode": "FAST_COMPILE"}}
    return pm.sample_prior_predictive(200, model, **options)


def test_the_prior_is_summarised_and_drawn_as_such():
    prior = draw_prior(rm.rank_binormal(*binormal_data(8, 8), priors={"auc": (0.8, 0.05)}))
    table = rm.summary(prior)
    assert table.loc["auc", "mean"] == pytest.approx(0.8, abs=0.016)
    assert table.columns.name == table.attrs["draws_from"] == "prior"
    assert rm.plot_roc(prior).get_legend().get_texts()[0].get_text().startswith("score, prior: AUC")
    with pytest.raises(rm.InputError, match="prior go into rm.summary and rm.plot_roc"):
        rm.report(prior)


def test_the_bootstrap_has_no_prior():
    with pytest.raises(rm.InputError, match="no prior"):
        rm.summary(draw_prior(rm.bayesian_bootstrap(*binormal_data(8, 8))))


def test_each_view_has_the_words_of_the_text_and_keeps_them_text(ca125):
    score, label = binormal_data(30, 30)
    estimate = rm.classical.empirical(MARKUP, "label", data={MARKUP: score, "label": label})
    diagnosis = Diagnosis((Finding(MARKUP, "x"),), ("A note.",))
    for view in (estimate._repr_html_(), diagnosis._repr_html_()):
        assert "&lt;b&gt;x&lt;/b&gt; &amp; $y$" in view and MARKUP not in view
    assert f"<td>{estimate.auc:.4f}</td>" in estimate._repr_html_()
    assert "A note." in diagnosis._repr_html_()
    assert "No problems found." in Diagnosis(())._repr_html_()
    check = rm.checks.binormality(score, label)
    assert f"p = {check.p_value:.3g}" in check._repr_html_()
    text = rm.report(ca125, threshold=35)
    assert all(word in text._repr_html_() for word in (*text.results.split()[:9], "Methods"))


@pytest.mark.slow
def test_a_models_graph_names_its_distributions():
    score, label = binormal_data(8, 8)
    with rm.bernstein(score, label) as model:
        rm.RankLikelihood("ranks", pm.Normal.dist(model["mu"] * label), observed=score)
    source = pm.model_to_graphviz(model).source.lower()
    for name in ("transformednormal", "orderstatistics", "ranklikelihood"):
        assert f"~\n{name}" in source
