"""One self-contained page about a fit."""

import datetime
import platform
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib import metadata, resources
from typing import Any

import jinja2

from roc_models import __version__
from roc_models._messages import hushed
from roc_models.reporting.analysis import Analysis
from roc_models.reporting.blocks import Beside, Block, Items, Text
from roc_models.reporting.checks_section import check_blocks
from roc_models.reporting.comparison_section import comparison_blocks
from roc_models.reporting.curve_section import curve_blocks, misfit_blocks
from roc_models.reporting.cutoff_section import cutoff_blocks
from roc_models.reporting.decision_section import benefit_blocks, precision_blocks
from roc_models.reporting.distribution import distribution_table, plot_distribution
from roc_models.reporting.flow import dropped_rows, flows, missing_sentences
from roc_models.reporting.follow_up_section import follow_up_blocks
from roc_models.reporting.methods_text import methods_text
from roc_models.reporting.pictures import picture
from roc_models.reporting.pooling.analysis import PooledAnalysis
from roc_models.reporting.prediction_section import calibration_blocks, part_blocks
from roc_models.reporting.results_text import results_text
from roc_models.reporting.stard import stard_table


def render(
    analysis: Analysis,
    *,
    source: str = "",
    seed: int | None = None,
    on_reading: Sequence[str] = (),
) -> str:
    """The command knows the file, the seed and what reading it found."""
    sections: dict[str, Callable[[Analysis], Iterator[Block]]] = {
        "The subjects": partial(_subject_blocks, on_reading=on_reading),
        "The scores": _score_blocks,
        "The curve": curve_blocks,
        "The classes": partial(part_blocks, "class_areas"),
        "Follow-up": follow_up_blocks,
        "With no shape assumed": misfit_blocks,
        "The cut-off": cutoff_blocks,
        "Comparisons": comparison_blocks,
        "Precision and recall": precision_blocks,
        "Calibration": calibration_blocks,
        "Net benefit": benefit_blocks,
        "Checks": check_blocks,
    }
    with hushed():  # the analysis has gathered these cautions
        filled = {title: list(blocks(analysis)) for title, blocks in sections.items()}
    filled = {title: blocks for title, blocks in filled.items() if blocks}
    methods, references = methods_text(analysis)
    return _fill(
        markers=[sample.score_name for sample in analysis.fitted.record.samples],
        heading="ROC analysis" if analysis.with_areas else "Diagnostic accuracy",
        model=analysis.title,
        source=source,
        results=results_text(analysis),
        findings=analysis.shown_diagnosis.findings,
        sections=filled,
        methods=methods,
        references=references,
        stard=stard_table(analysis, filled),
        seed=seed,
    )


def render_pooled(
    analysis: PooledAnalysis,
    *,
    source: str = "",
    seed: int | None = None,
    on_reading: Sequence[str] = (),
) -> str:
    """As `render`."""
    with hushed():
        sections = analysis.sections(on_reading)
    methods, references = analysis.methods()
    return _fill(
        markers=[analysis.content.subject],
        heading=analysis.content.heading,
        model=analysis.writer.fitted.model.title,
        source=source,
        results=analysis.results,
        findings=analysis.diagnosis.findings,
        sections=sections,
        methods=methods,
        references=references,
        stard=None,
        seed=seed,
    )


def _fill(**content: Any) -> str:
    template = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters.update(kind=lambda block: type(block).__name__)
    packages = (f"{name} {metadata.version(name)}" for name in ("pymc", "arviz", "numpy", "numba"))
    return environment.from_string(template).render(
        **content,
        versions=", ".join([f"roc-models {__version__}", *packages]),
        python=platform.python_version(),
        today=datetime.date.today().isoformat(),
    )


def _subject_blocks(analysis: Analysis, on_reading: Sequence[str]) -> Iterator[Block]:
    yield from flows(analysis)
    yield Text(" ".join(missing_sentences(analysis)))
    drawn = [note for curve in analysis.curves if (note := dropped_rows(curve.sample)[1])]
    notes = [note for note in analysis.shown_diagnosis.notes if not note.endswith(tuple(drawn))]
    yield Items([*(curve.sample.describe() for curve in analysis.curves), *on_reading, *notes])


def _score_blocks(analysis: Analysis) -> Iterator[Block]:
    for curve in analysis.curves:
        plot = partial(plot_distribution, curve)
        drawn = picture(f"The distribution of {curve.label} in each class.", plot)
        yield Beside([distribution_table(curve), drawn])
