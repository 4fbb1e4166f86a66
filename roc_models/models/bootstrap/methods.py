"""The report's sentences on how the bootstrap was drawn."""

from collections.abc import Iterator, Mapping

from roc_models.data.follow_up import FollowUp
from roc_models.data.sample import Sample
from roc_models.findings.designs import estimand_sentences
from roc_models.models.bootstrap.levels import compares_within_levels
from roc_models.results.record import Record

SOURCES: Mapping[str, str] = {
    "Janes and Pepe, 2009": "Janes H, Pepe MS (2009). Adjusting for covariate effects on "
    "classification accuracy using the covariate-adjusted receiver operating characteristic "
    "curve. Biometrika 96, 371-382.",
    "Alonzo and Pepe, 2005": "Alonzo TA, Pepe MS (2005). Assessing accuracy of a continuous "
    "screening test in the presence of verification bias. Journal of the Royal Statistical "
    "Society C 54, 173-190.",
    "Heagerty, Lumley and Pepe, 2000": "Heagerty PJ, Lumley T, Pepe MS (2000). Time-dependent ROC "
    "curves for censored survival data and a diagnostic marker. Biometrics 56, 337-344.",
    "Blanche, Dartigues and Jacqmin-Gadda, 2013": "Blanche P, Dartigues JF, Jacqmin-Gadda H "
    "(2013). Estimating and comparing time-dependent areas under receiver operating "
    "characteristic curves for censored event times with competing risks. Statistics in Medicine "
    "32, 5381-5397.",
    "Uno et al., 2011": "Uno H, Cai T, Pencina MJ, D'Agostino RB, Wei LJ (2011). On the "
    "C-statistics for evaluating overall adequacy of risk prediction procedures with censored "
    "survival data. Statistics in Medicine 30, 1105-1117.",
}


def method_sentences(record: Record) -> Iterator[str]:
    sample = record.sample
    yield from _design_sentences(sample)
    if sample.follow_up:
        yield from _follow_up_sentences(sample.follow_up, _regressors(record))
    if sample.n_unverified:
        yield (
            "Diagnoses were taken to be missing at random. Each unverified subject counted as a "
            "case in proportion to its chance of disease (Alonzo and Pepe, 2005), from a penalised "
            f"logistic spline regression on {_regressors(record)} that was refitted in every draw."
        )
    if formula := record.settings.get("formula"):
        yield (
            f"The markers were combined by logistic regression, into the risk {formula}. Each "
            "subject's score came from the same regression fitted without their fold."
        )
    if record.folds:
        yield "The scores were cross-validated, and each case was compared within its own fold."
    if sample.covariates and list(sample.covariates.variables) != [record.folds]:
        yield _adjustment_sentence(sample)
    if record.paired:
        yield "All markers shared each draw's weights, so their comparison is paired."


def _regressors(record: Record) -> str:
    ranks = "the markers' ranks" if record.samples[1:] else "the marker's rank"
    return ranks + " and the covariates" * bool(record.sample.covariates)


def _design_sentences(sample: Sample) -> Iterator[str]:
    design = sample.design
    if design.cluster is not None:
        yield (
            f"Each draw gave one random weight to each of the {design.n_clusters:,} clusters, "
            "shared by its samples in both classes."
        )
    if design.strata is not None:
        yield (
            "The random weights were drawn within strata, each of which kept its total, with no "
            "finite-population correction."
        )
    if design.weights is not None:
        yield "Each random weight was multiplied by the subject's sampling weight."
    yield from estimand_sentences(sample)


def _follow_up_sentences(follow_up: FollowUp, regressors: str) -> Iterator[str]:
    yield (
        "Cases were those with the event by the horizon, and controls those still free of it then "
        "(Heagerty, Lumley and Pepe, 2000)."
    )
    if follow_up.competing_name:
        fate = "counted as controls" if follow_up.competing == "control" else "were in no class"
        yield f"Those with a competing event by the horizon {fate}."
    if follow_up.lost.any() and follow_up.censoring == "independent":
        yield (
            "Censoring was taken to be independent. Each subject whose outcome was known was "
            "weighted by the inverse of the Kaplan-Meier chance of remaining uncensored (Blanche, "
            "Dartigues and Jacqmin-Gadda, 2013), which was estimated again in every draw."
        )
    elif follow_up.lost.any():
        yield (
            f"Censoring was allowed to depend on {regressors}. Each censored subject counted as a "
            "case in proportion to their chance of the event by the horizon, from a penalised "
            "logistic spline regression of the known outcomes, with inverse-probability weights "
            "from a Cox regression of the censoring. Both were refitted in every draw."
        )
    yield "Concordance is Uno's C up to the horizon (Uno et al., 2011)."


def _adjustment_sentence(sample: Sample) -> str:
    start = "For the covariate-adjusted curve (Janes and Pepe, 2009), each case was compared with"
    if compares_within_levels(sample):
        return f"{start} the controls who had the same {' and '.join(sample.covariates.variables)}."
    return (
        f"{start} the controls by its standardised residual from their regression of location and "
        f"log scale on {', '.join(sample.covariates.columns)}. The regression used a scale made "
        "from the ranks, assumed no distribution, and was refitted in every draw."
    )
