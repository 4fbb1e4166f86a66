"""The Bayesian bootstrap of held-out scores, widened for what the fit adds to their error."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from roc_models._messages import InputError, counted
from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.findings.data_checks import check_class_sizes
from roc_models.models.spline.bins import bins_of
from roc_models.models.spline.curves import SplineCurves
from roc_models.results.abilities import InnerVariables, Pairable, Widened
from roc_models.results.description import BuilderOnly, Check
from roc_models.results.drawing import IndependentDraws
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted, as_posterior
from roc_models.results.record import Record

HIGH_K = 0.7
_CHAINS, _DRAWS = 4, 1000
_WIDEST = 10.0
_AT_ONCE = 4_000_000  # weights


def widening(apparent: float, held_out: float) -> float:
    """How many times the area's variance exceeds what weights on the subjects give it.

    A subject both trains the model and tests it, so two subjects' errors are correlated, and the
    weights miss that. For a linear score, what they miss over what they give is the share of the
    apparent area, above one half, that is optimism.
    """
    share = max(apparent - held_out, 0.0) / max(abs(apparent - 0.5), 1e-9)
    return min(1 + share, _WIDEST)


def _widening_of(record: Record) -> float:
    pairs = zip(record.settings["classifiers"], record.samples, strict=True)
    each = [widening(about["apparent"], sample.empirical_area) for about, sample in pairs]
    # Two classifiers may differ by overfitting alone, which doubles the difference's variance.
    return max(*each, 2.0) if each[1:] else each[0]


def fit_of_scores(
    samples: Sequence[Sample], classifiers: Sequence[Mapping[str, Any]], rng: np.random.Generator
) -> Fitted:
    """Every classifier's subjects share their weights, so the draws are paired."""
    settings = {"classifiers": list(classifiers), "paired": len(samples) > 1}
    record = Record(HELD_OUT.method, samples, settings)
    masses = _class_masses(samples, 1 / _widening_of(record), rng)
    draws = {
        name: mass.reshape(_CHAINS, _DRAWS, -1)
        for name, mass in zip(("control_mass", "case_mass"), masses, strict=True)
    }
    axes = {"chain": np.arange(_CHAINS), "draw": np.arange(_DRAWS)}
    fitted = Fitted(HELD_OUT, record, as_posterior(draws, dict.fromkeys(draws, "bin"), **axes))
    areas = fitted.labelled([one.whole_area for one in HELD_OUT.curves(fitted)], "auc")
    return replace(fitted, posterior=fitted.posterior.assign(auc=areas))


def _class_masses(samples: Sequence[Sample], shape: float, rng: np.random.Generator) -> list[Array]:
    """In each bin, with the classifiers' bins laid end to end."""
    binned = [bins_of(sample) for sample in samples]
    starts = np.cumsum([0, *(bins.size.size for bins in binned)])
    held = [bins.holding(sample.group) for bins, sample in zip(binned, samples, strict=True)]
    columns, masses = np.column_stack(held) + starts[:-1], []
    for status in (0, 1):
        # Subjects who share all their bins need only the sum of their weights.
        cells, sizes = np.unique(columns[samples[0].status == status], axis=0, return_counts=True)
        rows = np.repeat(np.arange(sizes.size), len(samples))
        into_bins = sparse.csr_array(
            (np.ones(rows.size), (rows, cells.ravel())), shape=(sizes.size, starts[-1])
        )
        total = _CHAINS * _DRAWS
        parts = np.array_split(np.arange(total), 1 + total * sizes.size // _AT_ONCE)
        weights = (rng.standard_gamma(shape * sizes, (part.size, sizes.size)) for part in parts)
        masses.append(np.vstack([one @ into_bins for one in weights]))
    return masses


def _each(fitted: Fitted) -> Iterator[tuple[str, Mapping[str, Any], Sample]]:
    """Each classifier: how a sentence about it starts, what was stored of it, and its scores."""
    for about, sample in zip(
        fitted.record.settings["classifiers"], fitted.record.samples, strict=True
    ):
        yield f"{sample.score_name}: " * fitted.record.paired, about, sample


def _check_weights(fitted: Fitted) -> Iterator[Finding]:
    for start, about, sample in _each(fitted):
        if count := about["high_k"]:
            yield Finding(
                f"{start}Pareto k is above {HIGH_K} for {count:,} of "
                f"{counted(len(sample), 'subject')}. The fit leans on them so much that its draws "
                "cannot show it without them, so the held-out area may be too high. Use firmer "
                "priors or fewer predictors, or cross-validate by refitting.",
                "pareto_k",
            )


def _check_signal(fitted: Fitted) -> Iterator[Finding]:
    for (start, about, sample), areas in zip(_each(fitted), fitted.areas, strict=True):
        if about["apparent"] < 0.5 and np.mean(areas < 0.5) > 0.975:
            yield Finding(
                f"{start}The risks are lower where {sample.label_name} is 1, even among the fitted "
                "subjects. They must be the chance that it is 1, or the result means nothing.",
                "direction",
            )
        elif sample.empirical_area < 0.5:
            yield Finding(
                f"{start}The held-out area is under 0.5, so the classifier has learned nothing "
                "that carries over to new subjects. Leaving out is erratic for such a fit: read "
                "the area as chance, and not as worse than chance.",
                "no_signal",
            )


def _note_optimism(fitted: Fitted) -> Iterator[str]:
    for start, about, sample in _each(fitted):
        yield (
            f"{start}On the subjects that were fitted, the posterior mean risks have an area of "
            f"{about['apparent']:.3f}. Held out, it is {sample.empirical_area:.3f}."
        )


class _HeldOut(BuilderOnly, Widened, IndependentDraws, InnerVariables, Pairable):
    method = "held_out"
    title = "A Bayesian classifier on held-out subjects"
    builder = "roc_models.models.held_out.result:held_out"
    phrase = (
        "leave-pair-out cross-validation (Airola and others, 2011) of our Bayesian classifier "
        "[describe it and its priors], approximated from its posterior draws by Pareto-smoothed "
        "importance sampling (Vehtari, Gelman and Gabry, 2017)"
    )
    sources: Mapping[str, str] = {
        "Airola and others, 2011": "Airola A, Pahikkala T, Waegeman W, De Baets B, Salakoski T "
        "(2011). An experimental comparison of cross-validation techniques for estimating the area "
        "under the ROC curve. Computational Statistics and Data Analysis 55, 1828-1844.",
        "Vehtari, Gelman and Gabry, 2017": "Vehtari A, Gelman A, Gabry J (2017). Practical "
        "Bayesian model evaluation using leave-one-out cross-validation and WAIC. Statistics and "
        "Computing 27, 1413-1432.",
    }
    checks: Mapping[str, Check] = {
        "few_subjects": check_class_sizes,
        "pareto_k": _check_weights,
        "no_signal": _check_signal,
    }
    notes = (_note_optimism,)
    unreported = ("control_mass", "case_mass")

    def curves(self, fitted: Fitted) -> Sequence[SplineCurves]:
        controls, cases = fitted.draws("control_mass"), fitted.draws("case_mass")
        with np.errstate(divide="ignore"):
            log_odds, mass = np.log(cases) - np.log(controls), controls + cases
        found, start = [], 0
        for sample in fitted.record.samples:
            bins = bins_of(sample)
            own = slice(start, start := start + bins.size.size)
            found.append(SplineCurves(sample, bins, log_odds[:, own], mass[:, own]))
        return found

    def together(self, fits: Sequence[Fitted]) -> Fitted:
        samples = [sample for one in fits for sample in one.record.samples]
        require_same_subjects(samples)
        if len({one.score_name for one in samples}) < len(samples):
            numbered = enumerate(samples, 1)
            samples = [replace(one, score_name=f"{one.score_name} ({k})") for k, one in numbered]
        classifiers = [about for one in fits for about in one.record.settings["classifiers"]]
        # A fixed stream, so that reading the results twice gives the same numbers.
        return fit_of_scores(samples, classifiers, np.random.default_rng(0))

    def methods(self, record: Record) -> list[str]:
        return [
            "Uncertainty came from Bayesian bootstrap weights on the subjects, whose variance was "
            f"multiplied by {_widening_of(record):.2f} to allow for the fitting of the classifier.",
            *["The classifiers shared those weights, so their comparison is paired."]
            * record.paired,
        ]


def require_same_subjects(samples: Sequence[Sample]) -> None:
    if any(not np.array_equal(one.status, samples[0].status) for one in samples):
        raise InputError(
            "These classifiers' labels differ, so they cannot be paired. Fit each to the same "
            "subjects, in the same order. For independent cohorts, use rm.compare_groups."
        )


HELD_OUT = _HeldOut()
