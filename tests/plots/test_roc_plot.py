"""The options of plot_roc that a journal's figure needs."""

import numpy as np
import pymc as pm
import pytest

import roc_models as rm
from tests.helpers import binormal_data, fit


@pytest.fixture(scope="module")
def both(pancreas):
    return fit(["ca199", "ca125"], "status", data=pancreas, direction="higher")


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_markers_are_picked_and_ordered_and_differ_without_colour(both):
    ax = rm.plot_roc(both, marker=["ca125", "ca199"], grey=True, empirical=False)
    assert [text[:5] for text in legend(ax)] == ["ca125", "ca199"]
    one, other = ax.lines[:2]
    assert one.get_linestyle() != other.get_linestyle()
    assert float(one.get_color()) < float(other.get_color())
    with pytest.raises(rm.InputError, match="no marker 'cea'"):
        rm.plot_roc(both, marker="cea")


def test_a_cutoff_is_marked_at_its_rates(both):
    ax = rm.plot_roc(both, cutoffs={"ca199": 37})
    point = rm.operating_point(both, threshold=37).sel(marker="ca199").mean().to_pandas()
    (text,) = ax.texts
    assert text.get_text() == "≥ 37"
    assert text.xy == pytest.approx((1 - point["specificity"], point["sensitivity"]))
    for cutoffs, message in ((37, "dict by marker"), ({"cea": 5}, "no curve by 'cea'")):
        with pytest.raises(rm.InputError, match=message):
            rm.plot_roc(both, cutoffs=cutoffs)


@pytest.mark.parametrize("scale", ["linear", "probit", "log"])
def test_labels_of_cutoffs_cover_no_fitted_curve_and_no_other_label(both, scale):
    ax = rm.plot_roc(both, cutoffs={"ca199": [10, 11, 37], "ca125": [10, 20]}, scale=scale)
    ax.figure.draw_without_rendering()
    boxes = [text.get_bbox_patch().get_window_extent() for text in ax.texts]
    curves = [line for line in ax.lines if "AUC" in line.get_label()]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 5
    for line in curves:
        path = ax.transData.transform_path(line.get_path())
        assert not any(path.intersects_bbox(box, filled=False) for box in boxes)


@pytest.mark.parametrize(
    "plot",
    [
        rm.plot_roc,
        rm.plot_diagnostics,
        lambda result: rm.plot_precision_recall(result, prevalence=0.1),
        lambda result: rm.plot_net_benefit(result, prevalence=0.1, risk="model"),
    ],
)
def test_a_long_name_leaves_the_legend_inside_full_sized_axes(pancreas, plot):
    name = "Serum carbohydrate antigen 125 at the first visit to the clinic, before surgery (U/mL)"
    figure = plot(fit(pancreas["ca125"].rename(name), pancreas["status"], draws=50)).figure
    figure.draw_without_rendering()
    (ax,) = [one for one in figure.axes if one.get_legend()]
    box = ax.get_legend().get_window_extent()
    assert ax.bbox.x0 <= box.x0 < box.x1 <= ax.bbox.x1
    assert ax.bbox.width > 3.8 * figure.dpi


@pytest.mark.parametrize(
    ("plot", "options"),
    [(rm.plot_precision_recall, {"prevalence": 0.1}), (rm.plot_roc, {"zoom": 0.2})],
)
@pytest.mark.filterwarnings("ignore::roc_models.ROCWarning")
def test_a_legend_that_would_hide_curves_is_whole_beneath_them(both, plot, options):
    ax = plot(both, **options)
    ax.figure.draw_without_rendering()
    box = ax.get_legend().get_window_extent()
    assert 0 <= box.y0 < box.y1 <= ax.xaxis.label.get_window_extent().y0


def test_the_axis_can_show_specificity_in_percent(both):
    ax = rm.plot_roc(both, xaxis="specificity", percent=True, zoom=0.2)
    ax.figure.canvas.draw()
    ticks = {round(one.get_position()[0], 6): one.get_text() for one in ax.get_xticklabels()}
    assert (ticks[0], ticks[0.2], ax.get_xlabel()) == ("100", "80", "Specificity, %")
    assert ax.xaxis.get_major_formatter()(1 + 2e-16) == "0"
    assert ax.get_xlim()[1] == pytest.approx(0.2, abs=0.005)
    with pytest.raises(rm.InputError, match="zoom is the highest"):
        rm.plot_roc(both, zoom=20)


def test_a_log_axis_reaches_one_control_and_the_empirical_curve_is_thinned():
    score, label = binormal_data(10_000, 10_000)
    ax = rm.plot_roc(rm.classical.empirical(score, label), scale="log")
    assert ax.get_xlim() == pytest.approx((1e-4, 1))
    fpr, tpr = ax.lines[1].get_data()
    exact = 1 - np.searchsorted(np.sort(score[10_000:]), np.sort(score[:10_000])[::-1]) / 10_000
    assert fpr.size < 6000
    assert (
        np.abs(np.interp(np.arange(0.5, 10_000)[1:] / 10_000, fpr, tpr) - exact[1:]).max() < 0.003
    )


def test_prior_curves_come_from_the_models_own_prior(pancreas, ca125):
    def areas(ax):
        curves = ax.collections[-1].get_segments()
        return np.array([np.trapezoid(curve[:, 1], curve[:, 0]) for curve in curves])

    vague = areas(rm.plot_roc(ca125, prior=True))
    assert vague.min() < 0.1 and vague.max() > 0.9
    priors = {"mu": pm.Normal.dist(2, 0.01), "sigma": 1.0}
    model = rm.rank_binormal("ca125", "status", data=pancreas, priors=priors)
    drawn = pm.sample_prior_predictive(20, model=model, var_names=["a", "b", "auc"], random_seed=1)
    assert areas(rm.plot_roc(ca125, prior=drawn)) == pytest.approx(0.921, abs=0.01)


def test_a_prior_that_the_result_does_not_hold_is_refused(both):
    with pytest.raises(rm.InputError, match="sample_prior_predictive"):
        rm.plot_roc(both, prior=True)


@pytest.mark.slow
def test_saving_as_eps_leaves_the_figure_as_it_was(ca125, tmp_path, caplog):
    ax = rm.plot_roc(ca125)
    rm.save_figure(ax, tmp_path / "figure.eps")
    assert "transparency" not in caplog.text
    assert (tmp_path / "figure.eps").read_bytes().startswith(b"%!PS")
    assert [band.get_alpha() for band in ax.collections] == [0.18]
    with pytest.raises(rm.InputError, match="must end in"):
        rm.save_figure(ax, tmp_path / "figure.docx")


def test_the_bands_can_be_left_out(both):
    ax = rm.plot_roc(both, marker="ca199", bands=False)
    rm.plot_roc(both, ax, marker="ca125", bands=False)
    one, other = (line for line in ax.lines if "AUC" in line.get_label())
    assert not ax.collections
    assert one.get_linestyle() != other.get_linestyle()
    assert ax.get_legend().get_title().get_text() == "Thin line: empirical"
    for options in ({"bands": "uniform"}, {"bands": False, "kind": "uniform"}):
        with pytest.raises(rm.InputError, match="kind="):
            rm.plot_roc(both, **options)


def test_eight_curves_get_a_symbol_each_and_no_bands_unless_asked():
    fits = {k: rm.classical.empirical(*binormal_data(20, 20, mu=k / 4)) for k in range(8)}
    ax = rm.plot_roc(fits, grey=True)
    assert len({line.get_marker() for line in ax.lines if "AUC" in line.get_label()}) == 8
    assert not ax.collections
    assert len(rm.plot_roc(fits, bands=True).collections) == 8
