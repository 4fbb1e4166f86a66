"""The paragraph for a paper's methods, and its references."""

from collections.abc import Iterator

from roc_models import __version__
from roc_models.models.bootstrap.prediction.combining import FOLDS, PRIOR_SD, SPLITS
from roc_models.models.bootstrap.prediction.reweighing import is_bootstrap
from roc_models.posterior.combination import rival_of
from roc_models.posterior.reading import read_every_fit
from roc_models.reporting.analysis import Analysis
from roc_models.reporting.flow import missing_sentences
from roc_models.reporting.prediction import SOURCES
from roc_models.reporting.results_text import aim_words, contradicted, joined
from roc_models.results.drawing import IndependentDraws

_SOURCES = {
    "Youden, 1950": "Youden WJ (1950). Index for rating diagnostic tests. Cancer 3, 32-35.",
    "Su and Liu, 1993": "Su JQ, Liu JS (1993). Linear combinations of multiple diagnostic markers. "
    "Journal of the American Statistical Association 88, 1350-1355.",
    "Vickers and Elkin, 2006": "Vickers AJ, Elkin EB (2006). Decision curve analysis: a novel "
    "method for evaluating prediction models. Medical Decision Making 26, 565-574.",
    "Tian, 2020": "Tian X (2020). Prediction error after model search. Annals of Statistics 48, "
    "763-784.",
    "Efron, 1983": "Efron B (1983). Estimating the error rate of a prediction rule: improvement on "
    "cross-validation. Journal of the American Statistical Association 78, 316-331.",
}


def methods_text(analysis: Analysis) -> tuple[str, list[str]]:
    model = analysis.model
    seconds = {one.second.model for one in analysis.curves if one.second and one.second.model}
    sentences = [
        *_data_sentences(analysis),
        *_model_sentences(analysis),
        *_yes_or_no_sentences(analysis),
        *(
            f"Where the data contradicted {contradicted(analysis.groups[0])}, the curve was also "
            f"estimated with {second.phrase}."
            for second in seconds
        ),
        *_comparison_sentences(analysis),
        *dict.fromkeys(one.methods for one in (*analysis.groups[0].parts, *analysis.parts)),
        *_cutoff_sentences(analysis),
        *_prevalence_sentences(analysis),
        *_estimate_sentences(analysis),
    ]
    paragraph, sources = " ".join(sentences), {**model.sources, **_SOURCES, **SOURCES}
    for second in seconds:
        sources |= second.sources
    return paragraph, sorted(full for cited, full in sources.items() if f"({cited})" in paragraph)


def _data_sentences(analysis: Analysis) -> Iterator[str]:
    sample, samples = analysis.fitted.sample, analysis.fitted.record.samples
    ways = {
        way: [one.score_name for one in samples if one.direction == way]
        for way in ("higher", "lower")
    }
    pointing = joined([f"{way} values of {joined(names)}" for way, names in ways.items() if names])
    what = "a greater risk of the event" if sample.follow_up else "disease"
    if analysis.fitted.record.classes and not analysis.fitted.record.settings["ordered"]:
        pointing, what = f"{sample.direction} values of each class's score", "that class"
    yield f"{pointing[0].upper()}{pointing[1:]} were taken to indicate {what}."
    if "counts" in sample.design.names:
        yield "The data were a table of counts, and were analysed as the subjects that it counts."
    yield from missing_sentences(analysis)


def _model_sentences(analysis: Analysis) -> Iterator[str]:
    """What differs between the groups' own sentences is said of each."""
    model, groups, subgroup = analysis.model, analysis.groups, analysis.fitted.sample.subgroup
    where = f" separately in each level of {subgroup.variable}," if subgroup and groups[1:] else ""
    if analysis.counted_alone:
        return
    what = "The ROC curve" if analysis.with_areas else "Accuracy"
    yield f"{what} was estimated{where} with {model.phrase}."
    linked = not (subgroup or analysis.fitted.record.classes)
    if linked and (count := len(read_every_fit(analysis.result))) > 1:
        yield f"[One PyMC model held {count} ROC models. Say how their priors linked them.]"
    each = [group.fitted.model.methods(group.fitted.record) for group in groups]
    shared = [sentence for sentence in each[0] if all(sentence in other for other in each)]
    yield from shared
    for group, own in zip(groups, each, strict=True):
        yield from (
            f"For {group.label}: {one[0].lower()}{one[1:]}" for one in own if one not in shared
        )
    if analysis.at_words and analysis.with_areas:
        adjusted = ", and the area adjusted for the covariates" * bool(analysis.fitted.given)
        yield f"We report the curve {analysis.at_words}{adjusted}."


def _yes_or_no_sentences(analysis: Analysis) -> Iterator[str]:
    tests = [curve for curve in analysis.curves if curve.yes_or_no]
    if names := list(dict.fromkeys(curve.sample.score_name for curve in tests)):
        yield (
            f"Since {joined(names)} had only two results, we report sensitivity and specificity, "
            "and no ROC curve or area."
        )
    if counted := [curve for curve in analysis.curves if curve.exact("sensitivity")]:
        whose = f" of {joined(names)}" if len(counted) < len(analysis.curves) else ""
        yield (
            f"The sensitivity and specificity{whose} are the counted proportions. Each has the "
            "interval of the beta distribution whose parameters are the numbers classified rightly "
            "and wrongly, or the exact binomial interval where the proportion is 0 or 1."
        )


def _estimate_sentences(analysis: Analysis) -> Iterator[str]:
    fitted, chains = analysis.fitted, analysis.fitted.posterior.sizes["chain"]
    source = f"draws from {chains} Markov chain{'s' * (chains > 1)}"
    if isinstance(fitted.model, IndependentDraws):
        source = "independent draws"
    source = f"from {fitted.n_draws:,} {source}"
    if analysis.counted_alone:
        source = "in closed form"
    elif any(curve.closed_forms for curve in analysis.curves):
        source = f"in closed form where there is one and otherwise {source}"
    yield (
        f"Estimates are posterior means with equal-tailed {analysis.request.level} credible "
        f"intervals, {source}, computed with roc_models {__version__}."
    )
    if any(curve.cutoff is not None for curve in analysis.curves):
        yield "Likelihood ratios are worked out from the estimated sensitivity and specificity."


def _comparison_sentences(analysis: Analysis) -> Iterator[str]:
    request, group = analysis.request, analysis.groups[0]
    between = [one for one in analysis.comparisons if len(one.shown)]
    if any(one.classical for one in between):
        what = "areas" if analysis.with_areas else "values of Youden's index"
        yield (
            f"The groups shared clusters, so they were compared by their empirical {what}, with "
            "confidence intervals that allow for the design."
        )
    compared = ["markers"] * any(len(one.shown) for one in group.comparisons)
    compared += ["groups"] * any(not one.classical for one in between)
    if compared:
        margin = (
            ""
            if request.margin is None
            else f", with a margin of {request.margin:g} for non-inferiority and equivalence"
        )
        yield (
            f"The {' and the '.join(compared)} were compared by the posterior of their "
            f"difference{margin}."
        )
    if is_bootstrap(group.fitted) and any(
        "ratio" in one.table for one in (*group.comparisons, *between)
    ):
        yield (
            "For the intervals of differences at cut-offs, one imagined subject was added to each "
            "cell of each class's table of results (Agresti and Min, 2005)."
        )
    if group.combination is None:
        return
    rival, latent = rival_of(group.combination.attrs), not is_bootstrap(group.fitted)
    if latent:
        second = "the baseline" if request.baseline else "two for the choice of the best marker"
        yield (
            "The markers were combined linearly on their latent scales (Su and Liu, 1993). The AUC "
            "of the combination in new subjects, and its difference from "
            f"{rival}, were estimated by an analogue of cross-validation that splits the "
            "posterior draws in place of the subjects (Tian, 2020), with five folds for the "
            f"weights and {second}."
        )
    if not latent or "prevalence" in group.combination.attrs:
        yield (
            f"{'For net benefit, the' if latent else 'The'} markers were combined by logistic "
            "regression, each as its value, logarithm or log odds, whichever was nearest to "
            f"normal, with normal priors of SD {PRIOR_SD:g} on the standardised weights. The gain "
            f"over {rival} was estimated by {FOLDS}-fold cross-validation, repeated {SPLITS} "
            "times, with Bayesian bootstrap weights on both the training and the test subjects."
        )


def _cutoff_sentences(analysis: Analysis) -> Iterator[str]:
    request = analysis.request
    rows = [curve.cutoff for curve in analysis.with_areas if curve.cutoff is not None]
    if rows and request.target == "threshold":
        yield "Sensitivity and specificity were estimated at a given cut-off."
    elif any(curve.chosen for curve in analysis.curves):
        by_counts = all(row.attrs["chosen_by"] == "counts" for row in rows)
        counted = "counted" if analysis.fitted.sample.design.weights is None else "weighted"
        yield (
            f"The cut-off was exploratory: it was chosen among the observed values "
            f"{aim_words(request)}{' (Youden, 1950)' * (request.target == 'youden')}, by the "
            f"{counted if by_counts else 'estimated'} rates, and those rates were corrected for "
            "the optimism of the choice (Efron, 1983)."
        )


def _prevalence_sentences(analysis: Analysis) -> Iterator[str]:
    request = analysis.request
    if request.precision_recall:
        steps = ", which for a yes-or-no test is one step" * any(
            curve.yes_or_no for curve in analysis.curves
        )
        yield f"Average precision is the area under the precision-recall curve{steps}."
    if request.net_benefit:
        risk = (
            "taken as a predicted risk"
            if request.risk == "score"
            else "turned into a risk by the model"
        )
        yield f"For net benefit (Vickers and Elkin, 2006), the score was {risk}."
    if isinstance(request.prevalence, tuple | list):
        yield "The prevalence in the population to be tested had mean {:g} and SD {:g}.".format(
            *request.prevalence
        )
    elif isinstance(request.prevalence, str):
        yield "The prevalence in the population to be tested was estimated from this sample."
