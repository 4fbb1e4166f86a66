"""A combination of markers as a result of its own."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from roc_models._messages import InputError, narrate
from roc_models._types import Array, Result
from roc_models.data.covariate_coding import code_covariates
from roc_models.data.folds import with_folds
from roc_models.data.sample import FEW
from roc_models.fitting.direct import draw_directly
from roc_models.models.bootstrap.description import BOOTSTRAP
from roc_models.models.bootstrap.prediction.combining import Combiner
from roc_models.posterior.combination import for_regression, read_markers, require_several
from roc_models.posterior.prevalence import Prevalence, prevalence_draws
from roc_models.posterior.reading import read_fit
from roc_models.results.fitted import Fitted
from roc_models.results.record import Record

_FOLDS = 10  # or fewer, to leave each enough subjects of each class
_SPELLED = {"linear": "{0}", "log": "log({0})", "logit": "log({0} / (1 - {0}))"}


def combination(
    idata: Result,
    markers: Sequence[str] | None = None,
    *,
    prevalence: Prevalence = None,
    at: Any = None,
    name: str | None = None,
) -> Result:
    """Combine markers into one risk, and judge it on subjects who did not choose its weights.

    The risk comes from a logistic regression. Each marker enters as it is, as its logarithm or as
    its log odds, whichever is nearest to normal, and a grade as its position from 0. Each fold of
    the subjects is scored by the regression on the other folds.

    Parameters
    ----------
    idata : InferenceData or DataTree
        A fit of several markers, with no covariates and no unverified labels.
    markers : list of str, optional
        Which to combine. By default all.
    prevalence : float, optional
        In the population to be tested, if cases and controls were recruited apart. By default the
        risk is that in subjects like these. It moves the thresholds, and not the curve.
    at : dict, optional
        With follow-up, ``{"horizon": t}``: the time by which the risk predicts the event.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    InferenceData or DataTree
        A bootstrap fit of the cross-validated risks, with ``folds=`` and the same design, for any
        summary function, plot or report. ``posterior.attrs["formula"]`` is the regression on all
        the subjects, and ``DataFrame.eval`` scores new ones with it. To ask whether a marker adds
        to others, use `combine_markers`.

    References
    ----------
    Pepe, Cai and Longton (2006). Combining predictors for classification using the area under the
    receiver operating characteristic curve. Biometrics 62, 221-229.

    Examples
    --------
    >>> df = rm.datasets.pancreas()
    >>> combined = rm.combination(rm.fit(["ca199", "ca125"], "status", data=df))
    >>> round(float(rm.auc(combined).mean()), 1)
    0.9
    >>> df["risk"] = df.eval(combined.posterior.attrs["formula"])
    """
    fitted = read_fit(idata, name).at(at, quiet=True)
    require_several(fitted)
    names = fitted.record.markers
    chosen = read_markers(fitted, "markers", names if markers is None else markers)
    if fitted.sample.n_unverified:
        raise InputError(
            "The combined score alone could not correct for who was verified. rm.combine_markers "
            "gives the combination's area from all the markers."
        )
    weighted = for_regression(fitted)
    combiner = Combiner.of(weighted, chosen)
    shift = _shift(fitted, combiner, prevalence)
    formula = _formula(combiner, [names[k] for k in chosen], shift)
    record = _held_out(weighted, combiner, shift, formula)
    chains, draws = (fitted.posterior.sizes[dim] for dim in ("chain", "draw"))
    way = BOOTSTRAP.variant(record.sample).direct(record)
    result = draw_directly([record], [way], chains, draws, 0, None, False)
    result.posterior.attrs["formula"] = formula
    narrate(
        f"A new subject's risk is {formula}. It assumes a prevalence of "
        f"{special.expit(special.logit(combiner.expected.case_share[0]) + shift):.3g}."
    )
    return result


def _shift(fitted: Fitted, combiner: Combiner, prevalence: Prevalence) -> float:
    """Of the log odds, from these subjects' share of cases to the population's."""
    share = prevalence_draws(fitted, prevalence)
    if share is None or prevalence is None or isinstance(prevalence, str):
        return 0.0
    return float(special.logit(share.mean()) - special.logit(combiner.expected.case_share[0]))


def _formula(combiner: Combiner, names: Sequence[str], shift: float) -> str:
    ((intercept, *weights),), parts = combiner.fit(combiner.expected, combiner.everything), []
    for name, term, weight in zip(names, combiner.terms, weights, strict=True):
        intercept -= weight * term.centre / term.sd
        spelled = _SPELLED[term.scale].format(name if name.isidentifier() else f"`{name}`")
        parts.append(f" {'-' if weight < 0 else '+'} {abs(weight) / term.sd:.6g} * {spelled}")
    return f"1 / (1 + exp(-({intercept + shift:.6g}{''.join(parts)})))"


def _held_out(fitted: Fitted, combiner: Combiner, shift: float, formula: str) -> Record:
    sample = fitted.sample
    fewest = min(map(sample.effective_count, (0, 1)))
    count = int(np.clip(fewest // FEW, 2, _FOLDS))
    fold, log_odds = combiner.split(count, np.random.default_rng(0)), np.empty(len(sample))
    if np.bincount(fold, sample.status == 0).min() < FEW:
        raise InputError(
            f"Cross-validation needs {FEW} controls in each of {count} folds. rm.combine_markers "
            "takes fewer."
        )
    for k in range(count):
        rule = combiner.train(fold != k, combiner.everything)
        log_odds[fold == k] = rule.design[fold == k] @ rule.refitted(combiner.expected)[0]
    variables, called = with_folds(None, fold + 1, None)
    folds = code_covariates(list(variables.values()), None, np.full(len(sample), True))
    if follow_up := sample.follow_up:
        sample = replace(sample, follow_up=replace(follow_up, horizons=(follow_up.horizon,)))
    scored = replace(
        sample,
        score=_risks(log_odds + shift),
        direction="higher",
        score_name="combination",
        levels=(),
        notes=tuple(note for note in sample.notes if note.startswith("Dropped")),
        covariates=replace(folds, in_folds=True),
        subgroup=None,
    )
    settings = {"weighting": "scheme", "folds": called, "formula": formula}
    return Record(BOOTSTRAP.method, [scored], settings)


def _risks(log_odds: Array) -> Array:
    """Rounded, so that subjects with the same markers stay tied."""
    return np.asarray(special.expit(log_odds.round(10)))
