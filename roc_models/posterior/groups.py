"""Comparison of subgroups, or of separate cohorts."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from roc_models._compat import group
from roc_models._messages import InputError, listed
from roc_models._types import Array
from roc_models._wording import either, option
from roc_models.posterior.areas import Range
from roc_models.posterior.differences import compared_draws, difference_table, pair_differences
from roc_models.posterior.overlap import shared_by_appearance, shared_in_one_table
from roc_models.posterior.reading import read_every_fit, read_fit
from roc_models.results.fitted import Fitted


def compare_groups(
    idata: Any,
    *,
    fpr: Range = None,
    tpr: Range = None,
    standardize: bool = False,
    specificity: float | None = None,
    margin: float | None = None,
    prob: float = 0.95,
    marker: str | None = None,
    at: Any = None,
    independent: bool = False,
) -> pd.DataFrame:
    """Differences in area, or in sensitivity, between groups of different subjects.

    Parameters
    ----------
    idata : result, or dict of results
        A fit made with ``by=``, a result that holds several named ROC models, or a fit of each
        cohort under its name. Separate fits may differ in method and in number of draws, and may
        have had the same seed.
    fpr, tpr, standardize
        Compare partial areas, as in `auc`.
    specificity : float, optional
        Compare the sensitivities at this specificity, and not the areas.
    margin : float, optional
        The smallest difference that matters, such as 0.05.
    prob : float
        The probability of the equal-tailed credible interval.
    marker : str, optional
        Which marker to compare, in fits of several. By default each gets its own rows.
    at : dict, optional
        Covariate values, such as ``{"age": 60}``.
    independent : bool
        Fits that evidently share their subjects are refused, since the spread of their difference
        would be wrong. Pass True if they only look alike.

    Returns
    -------
    pandas.DataFrame
        A row for each pair, such as ``"F - M"``, with the columns of `compare_markers`.

    References
    ----------
    Gu, Ghosal and Roy (2008). Bayesian bootstrap estimation of ROC curve. Statistics in Medicine
    27, 5407-5420.

    Examples
    --------
    >>> df = rm.datasets.pancreas().assign(batch=lambda df: df.index % 2)
    >>> idata = rm.fit("ca125", "status", data=df, by="batch", method="bootstrap")
    >>> list(rm.compare_groups(idata, margin=0.1).index)
    ['0 - 1']
    """
    separate = isinstance(idata, Mapping) and group(idata, "constant_data") is None
    if isinstance(idata, list | tuple):
        raise InputError("Name each fit, as in rm.compare_groups({'site A': one, 'site B': two}).")
    fits = {key: read_fit(idata[key], None) for key in idata} if separate else read_every_fit(idata)
    if len(fits) < 2:
        raise InputError(
            "compare_groups needs a fit made with by=, or a dict with a fit of each cohort. For "
            "markers that were measured on the same subjects, use rm.compare_markers."
        )
    if not separate and any(fitted.record.classes for fitted in fits.values()):
        raise InputError(
            "The classes' curves share their subjects, so they are no independent groups. "
            "rm.class_areas gives paired draws of their areas."
        )
    _require_different_subjects(fits, in_one_result=not separate, trusted=independent)
    markers = _markers(fits, marker)
    drawn = {
        key: compared_draws(fitted.at(at), fpr, tpr, standardize, specificity)
        for key, fitted in fits.items()
    }
    differences: dict[str, Array] = {}
    for name in markers:
        own = {
            key: drawn[key][fitted.marker_index(name if fitted.record.paired else None)]
            for key, fitted in fits.items()
        }
        pairs = pair_differences(_shuffled(own) if separate else own)
        differences |= {f"{name}: " * bool(markers[1:]) + pair: pairs[pair] for pair in pairs}
    return difference_table(differences, prob, margin)


def _markers(fits: Mapping[Any, Fitted], marker: str | None) -> list[str | None]:
    held = [fitted.record.markers for fitted in fits.values()]
    if marker is not None and not any(marker in names for names in held):
        raise InputError(
            f"No fit holds {option('marker', marker)}. The first has {listed(held[0], 12)}."
        )
    alike = all(set(names) == set(held[0]) for names in held)
    return list(held[0]) if marker is None and alike else [marker]


def _shuffled(draws: Mapping[Any, Array]) -> dict[Any, Array]:
    """Fits that had one seed move together, which would hide part of their difference's spread."""
    count, rng = max(map(len, draws.values())), np.random.default_rng(0)
    return {key: rng.permutation(np.resize(values, count)) for key, values in draws.items()}


def _require_different_subjects(
    fits: Mapping[Any, Fitted], *, in_one_result: bool, trusted: bool
) -> None:
    for (one, first), (other, second) in itertools.combinations(fits.items(), 2):
        if in_one_result and first.record.subgroup and second.record.subgroup:
            if shared := shared_in_one_table(first.sample, second.sample):
                raise InputError(
                    f"{one!r} and {other!r} hold {shared}, so they are not independent and the "
                    "spread of their difference would be wrong. "
                    f"{either('rm.classical.unpaired_test', 'An unpaired test')} allows for "
                    "clusters that span the groups."
                )
        elif not trusted:
            for pair in itertools.product(first.record.samples, second.record.samples):
                if shared := shared_by_appearance(*pair):
                    raise InputError(
                        f"{one!r} and {other!r} hold {shared}, so they seem to share their "
                        "subjects, and the spread of their difference would be wrong. Fit markers "
                        "of the same subjects together and use rm.compare_markers, or fit groups "
                        "that do not overlap. If the subjects do differ, pass independent=True."
                    )
