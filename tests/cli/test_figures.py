"""A figure has the size that was asked for, and one look in every format."""

import json

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

import roc_models as rm
from roc_models.cli import main
from roc_models.plots.saving import make_opaque
from roc_models.reporting.pictures import SQUARE, draw
from tests.helpers import SEED, fit

START = f"fit --dataset pancreas --score ca199 --label status --method bootstrap --seed {SEED}"


def test_a_tiff_is_the_png_at_the_size_asked_for(tmp_path):
    flags = "--draws 50 --width 3in --height 101.6mm --dpi 100 --grey --mark-cutoff --percent"
    for name in ("roc.png", "roc.tif"):
        assert main([*START.split(), *flags.split(), "--plot", str(tmp_path / name)]) == 0
    with Image.open(tmp_path / "roc.png") as png, Image.open(tmp_path / "roc.tif") as tiff:
        assert (tiff.size, tiff.mode, tiff.info["dpi"]) == ((300, 400), "RGB", (100, 100))
        np.testing.assert_array_equal(np.asarray(png)[..., :3], tiff)
        assert np.ptp(np.asarray(tiff), axis=2).max() == 0  # grey


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_overlapping_bands_look_the_same_with_no_transparency(pancreas, scale):
    table = pancreas.assign(both=pancreas["ca199"] * pancreas["ca125"])
    result = fit(["ca199", "ca125", "both"], "status", data=table, draws=50)
    figure = draw(lambda ax: rm.plot_roc(result, ax, scale=scale), SQUARE)

    def pixels():
        (canvas := FigureCanvasAgg(figure)).draw()
        figure.set_layout_engine("none")
        return np.array(canvas.buffer_rgba(), dtype=int)

    before = pixels()
    make_opaque(figure)
    assert all(artist.get_alpha() in (None, 1) for artist in figure.findobj())
    assert np.mean(np.abs(pixels() - before).max(axis=2) > 8) < 0.01
    assert np.mean((before[..., :3] < 245).any(axis=2)) > 0.15  # which the bands cover


def test_a_long_name_stays_inside_the_figure_and_stays_text(pancreas):
    name = "$x^{" * 30
    result = fit(pancreas["ca199"].rename(name), pancreas["status"], method="bootstrap", draws=20)
    figure = draw(lambda ax: rm.plot_roc(result, ax), (3.3, 3.3))
    figure.draw_without_rendering()
    (legend,) = figure.legends
    assert 0 < legend.get_window_extent().x0 < legend.get_window_extent().x1 < figure.bbox.x1
    assert legend.get_texts()[0].get_text().count(r"\$") == 30


@pytest.mark.slow
def test_diagnostics_and_a_prior_on_the_auc(tmp_path, capsys):
    flags = "--draws 100 --chains 2 --auc-prior 0.6,0.01 --json --paragraphs"
    figure = ["--plot-diagnostics", str(tmp_path / "chains.png"), "--width", "7in", "--dpi", "60"]
    start = START.replace("bootstrap", "rank")
    assert main([*start.split(), *flags.split(), *figure, "--chain-plot", "rank"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert 0.58 < printed["summary"]["auc"]["mean"] < 0.65
    assert "AUC was given a Beta prior with mean 0.6 and SD 0.01" in printed["methods"]
    with Image.open(tmp_path / "chains.png") as png:
        assert png.width == 420
