"""The report's events, censoring and accuracy over time."""

from collections.abc import Iterator
from functools import partial

import roc_models as rm
from roc_models.reporting.analysis import Analysis, Group
from roc_models.reporting.blocks import Block, Table
from roc_models.reporting.follow_up import OUTCOMES, Course
from roc_models.reporting.numbers import percentage
from roc_models.reporting.pictures import picture


def follow_up_blocks(analysis: Analysis) -> Iterator[Block]:
    request = analysis.request
    for group in analysis.groups:
        if group.course is not None:
            yield from _tables(analysis, group, group.course)
    if analysis.fitted.record.follow_up and analysis.with_areas:
        asked = {"at": request.at, "name": request.name, "prob": request.prob}
        plot = partial(rm.plot_horizons, analysis.result, **asked)
        yield picture(f"The AUC at each horizon, with {request.level} credible intervals.", plot)


def _tables(analysis: Analysis, group: Group, course: Course) -> Iterator[Table]:
    follow_up, rounding = group.fitted.record.follow_up, analysis.rounding
    assert follow_up is not None
    level, first = analysis.request.level, f"Horizon ({follow_up.name})"
    counts = course.counts if follow_up.competing_name else course.counts.drop(columns="competing")
    times = [f"{one:.12g}" for one in counts.index]
    yield Table(
        f"What had happened by each horizon{group.where}",
        [first, *map(OUTCOMES.__getitem__, counts.columns)],
        [[time, *(f"{n:,}" for n in row)] for time, row in zip(times, counts.values, strict=True)],
        "Those still at risk were followed up to the horizon, and had no event of any kind.",
    )
    shown = [k for k, curve in enumerate(group.curves) if not curve.yes_or_no]
    yield Table(
        f"The risk and the AUC at each horizon{group.where}, with {level} credible intervals",
        [first, "Risk", *(f"AUC of {group.curves[k].sample.score_name}" for k in shown)],
        [
            [
                time,
                rounding.estimate(*risk, percentage),
                *(rounding.estimate(*areas[k]) for k in shown),
            ]
            for time, (risk, *areas) in zip(times, course.estimates, strict=True)
        ],
        "The risk is that of all the subjects, whatever their covariates."
        * bool(group.fitted.given),
    )
    yield Table(
        f"Concordance up to {follow_up.when}{group.where}",
        ["Marker", f"Uno's C ({level} credible interval)"],
        [[str(name), rounding.of_row(row)] for name, row in course.concordance.iterrows()],
        "It is the chance that, of two subjects, the first to have the event scores as more "
        "suspicious."
        + " It is not adjusted for the covariates."
        * bool(group.fitted.sample.covariates),
    )
