"""The test of binormality, in its three forms."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np

from roc_models._messages import InputError, require_choice, require_count
from roc_models._types import Column, Direction, Missing, Seed
from roc_models.checks._bootstrap import bootstrap_check, published_bootstrap_check
from roc_models.checks._rank import rank_check
from roc_models.checks._residual import published_residual_check, residual_check
from roc_models.checks._result import Check
from roc_models.classical._guards import require_overlap
from roc_models.data.intake import prepare
from roc_models.data.memory import require_repeats
from roc_models.models.designs import refusing_other_designs

_Checks = dict[str, Callable[..., Check]]
_METHODS: _Checks = {"rank": rank_check, "residual": residual_check, "bootstrap": bootstrap_check}
_PUBLISHED: _Checks = {"residual": published_residual_check, "bootstrap": published_bootstrap_check}


@refusing_other_designs
def binormality(
    score: Column,
    label: Column,
    *,
    data: Any = None,
    pos_label: Any = None,
    direction: Direction = "higher",
    missing: Missing = "raise",
    counts: Column = None,
    method: Literal["rank", "residual", "bootstrap"] = "rank",
    centred: bool = True,
    standardised: bool = True,
    estimator: Literal["pseudo", "profile"] = "pseudo",
    resamples: int = 999,
    random_seed: Seed = 0,
) -> Check:
    """Test whether some increasing transformation makes both classes normal.

    Parameters
    ----------
    score, label, data, pos_label, direction, missing, counts
        As in `roc_models.rank_binormal`.
    method : {"rank", "residual", "bootstrap"}
        ``"rank"`` takes the mean square of the running sum, in score order, of each label less its
        fitted probability. ``"residual"`` takes the mean square of Cai and Moskowitz's residuals,
        each over its standard error. ``"bootstrap"`` takes the largest distance between the
        empirical curve and the fitted one, after Gu, Ghosal and Roy. All three read only ranks. A
        parametric bootstrap calibrates them: replicas from the fitted curve, with the data's ties.
    centred : bool
        False gives the bootstrap test as published, whose replicas are centred on the data and not
        on the fitted curve. Each repeats the data's own misfit, so it almost never rejects; it also
        depends on a bandwidth and on the scale.
    standardised : bool
        False gives the residual test as published: the largest residual, with multiplier
        resampling. Its noisy tails cost it power, and it rejects too often with ties.
    estimator : {"pseudo", "profile"}
        Whether the residuals are from the curve of `classical.pseudo_mle` or of
        `classical.profile_mle`.
    resamples : int
        How many replicas calibrate the statistic.
    random_seed : int or numpy.random.Generator
        Fixed by default, so that the same data give the same p-value.

    Returns
    -------
    Check
        With ``statistic``, ``p_value`` and ``plot()``.

    References
    ----------
    Cai and Moskowitz (2004). Semi-parametric estimation of the binormal ROC curve for a continuous
    diagnostic test. Biostatistics 5, 573-586.

    Gu, Ghosal and Roy (2008). Bayesian bootstrap estimation of ROC curve. Statistics in Medicine
    27, 5407-5420.

    Examples
    --------
    >>> rm.checks.binormality("ca199", "status", data=rm.datasets.pancreas()).p_value > 0.05
    True
    """
    require_choice("method", method, _METHODS)
    require_choice("estimator", estimator, ["pseudo", "profile"])
    for keyword, given, owner in (
        ("centred=False", not centred, "bootstrap"),
        ("standardised=False", not standardised, "residual"),
        ("estimator='profile'", estimator == "profile", "residual"),
    ):
        if given and method != owner:
            raise InputError(f"{keyword} belongs to method={owner!r}.")
    check = (_METHODS if centred and standardised else _PUBLISHED)[method]
    if estimator == "profile":
        check = partial(check, profile=True)
    sample = prepare(
        score,
        label,
        data=data,
        pos_label=pos_label,
        direction=direction,
        missing=missing,
        counts=counts,
    )
    if sample.group_scores.size < 4:
        raise InputError(
            f"{sample.score_name} has under four distinct values, and a binormal curve can pass "
            "through any two points. There is nothing to check."
        )
    require_overlap(sample)
    rng = np.random.default_rng(random_seed)
    resamples = require_count("resamples", resamples)
    require_repeats("resamples", resamples, 16 * min(sample.group_scores.size, 100))
    return check(sample, resamples, rng)
