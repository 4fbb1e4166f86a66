"""The report's parameters, and its checks of the sampler and of the model."""

from collections.abc import Iterator
from functools import partial

import roc_models as rm
from roc_models._messages import InputError
from roc_models.data.sample import Sample
from roc_models.reporting.analysis import Analysis, Group
from roc_models.reporting.blocks import Beside, Block, Picture, Table, Text
from roc_models.reporting.estimates_text import summary_texts
from roc_models.reporting.pictures import SQUARE, diagnostics, embedded, picture
from roc_models.reporting.words import named
from roc_models.results.abilities import Binormal, Densities, Empirical, LabelChances
from roc_models.results.drawing import DirectDraws
from roc_models.results.finding import code_of

_MOST_TESTED = 20_000  # subjects: the test refits a thousand replicas


def check_blocks(analysis: Analysis) -> Iterator[Block]:
    if analysis.counted_alone:  # no number rests on the model or on its draws
        return
    verdict = "The diagnostics' findings are at the top of this page."
    if analysis.shown_diagnosis.ok:
        verdict = "The diagnostics found no problem."
        if (
            not isinstance(analysis.model, DirectDraws)
            and analysis.fitted.posterior.sizes["chain"] > 1
        ):
            verdict += (
                " The sampler's chains agree (R-hat at most 1.01), and there are enough draws (an "
                "effective sample size, ESS, of at least 400)."
            )
    if unmade := [one for one in analysis.shown_diagnosis.notes if code_of(one) == "not_checked"]:
        verdict += f" Some checks could not be made. {' '.join(unmade)}"
    if isinstance(analysis.model, Empirical) and analysis.with_areas:
        verdict += " The bootstrap assumes no shape for the curve, so there is none to check."
    yield Text(f"{verdict} {analysis.rounding.remark}")
    for group in analysis.groups:
        if (parameters := _parameters(group, analysis)).rows:
            yield parameters
        # The bootstrap's draws are independent, and the plot shows the first marker's curve.
        if not (isinstance(analysis.model, DirectDraws) or group.curves[0].yes_or_no):
            yield _diagnostics(analysis, group)
    found = [one for group in analysis.groups for one in _checks(analysis, group)]
    yield from dict.fromkeys(one for one in found if isinstance(one, Text))
    yield Beside([one for one in found if isinstance(one, Picture)])


def _parameters(group: Group, analysis: Analysis) -> Table:
    rows = [
        [
            f"Reference test's {name}"
            if name in ("sensitivity", "specificity")
            else named(str(name)),
            row["mean"],
            row["sd"],
            f"{row['lower']} to {row['upper']}",
            row["ess_bulk"],
            row["r_hat"],
        ]
        for name, row in summary_texts(group, analysis.rounding).iterrows()
    ]
    level, where = analysis.request.level, f", {analysis.at_words}" * bool(analysis.at_words)
    header = ["Quantity", "Mean", "SD", f"{level} credible interval", "ESS", "R-hat"]
    return Table(f"The model's parameters{group.where}{where}", header, rows)


def _diagnostics(analysis: Analysis, group: Group) -> Picture:
    caption = (
        f"The sampler's chains{group.where}, which should overlap with no drift, and the fit of "
        f"{group.curves[0].sample.score_name}."
    )
    return embedded(caption, diagnostics(analysis.result, name=group.name))


def _checks(analysis: Analysis, group: Group) -> Iterator[Picture | Text]:
    model, result, fitted = analysis.model, analysis.result, group.fitted
    for curve in group.curves:
        if curve.yes_or_no:
            continue
        if isinstance(model, Binormal):
            symmetric = bool(fitted.record.settings.get("equal_variance"))
            yield _binormality(curve.sample, curve.label, symmetric)
        if (
            isinstance(model, Densities) and curve.sample.both_observed
        ):  # else the diagnostics show them
            plot = partial(rm.plot_densities, result, name=group.name)
            yield picture(
                f"The fitted densities of {curve.label} should follow the histogram.", plot
            )
        if (
            curve is not group.curves[0]
            and curve.sample.both_observed
            and isinstance(model, LabelChances)
        ):
            marker = curve.sample.score_name
            yield picture(
                f"If the model fits, the curve of {curve.label} runs among the grey ones that it "
                "predicts.",
                partial(rm.checks.plot_predictive, result, marker=marker, name=group.name),
                SQUARE,
            )


def _untested(sample: Sample) -> str:
    """Why the classical test does not apply."""
    if sample.design:
        return "it and the predictive plot treat the observations as independent"
    if sample.n_unknown or sample.n_gaps:
        return "it needs every diagnosis and every result"
    if sample.covariates:
        return "it ignores covariates"
    return f"it is slow beyond {_MOST_TESTED:,} subjects" * (sample.n_subjects > _MOST_TESTED)


def _binormality(sample: Sample, label: str, equal_variance: bool) -> Picture | Text:
    if reason := _untested(sample):
        instead = " The diagnostics have their own check of the shape, which allows for that."
        return Text(
            f"The classical test of binormality is left out, because {reason}."
            + instead * sample.both_observed
        )
    try:
        check = rm.checks.binormality(sample.group, sample.status, counts=sample.counts)
    except InputError:
        return Text(
            f"Too few values of {label} are distinct, or overlap, to test the curve's shape."
        )
    verdict = "no sign that the model's shape is wrong"
    if equal_variance:
        verdict = "no departure, but it does not test equal variances: for that, see the plot above"
    if check.p_value <= 0.05:
        verdict = "that the model's shape does not fit. The spline model assumes no shape"
    return picture(
        f"For {label}, the test of binormality (p = {check.p_value:.2g}) finds {verdict}.",
        check.plot,
    )
