"""Areas of more than two classes."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from roc_models._messages import InputError, narrate
from roc_models._types import Array, Result
from roc_models._wording import option
from roc_models.data.rates import read_threshold
from roc_models.data.sample import Sample
from roc_models.models.bootstrap.draws import drawn_masses
from roc_models.models.bootstrap.masses import add_up
from roc_models.models.bootstrap.prediction.classes import (
    Fold,
    areas_of_classes,
    best_groups,
    members_of,
)
from roc_models.posterior.reading import read_every_fit
from roc_models.results.fitted import Fitted

_DIMS = {"one_vs_rest": "class", "correct": "class", "pairwise": "pair"}


def class_areas(idata: Result, *, thresholds: Any = None) -> xr.Dataset:
    """Draws of the areas that sum up a test of three or more classes.

    Parameters
    ----------
    idata : InferenceData or DataTree
        A fit with ``classes=``.
    thresholds : list, optional
        For ordered classes, the score at which each class but the first begins. By default they
        are chosen so that the classes' shares of right calls have the highest sum.

    Returns
    -------
    xarray.Dataset
        Draws, for `summary`. With a score for each class: each ``class``'s area against the rest,
        as ``one_vs_rest``; their plain mean ``macro``, and their mean ``weighted`` by the classes'
        sizes; each ``pair``'s area as ``pairwise``, and the mean of those, ``hand_till``.

        With one marker and ordered classes: ``pairwise``, and the ``volume`` under the surface,
        which is the chance that one subject of each class are in the right order. A useless marker
        has 1/6 for three classes. ``correct`` is each class's share of right calls at the cut-offs,
        which the attributes ``thresholds`` and ``rule`` give. Those shares are too high if these
        data chose the cut-offs, as the attribute ``chosen`` then says.

    References
    ----------
    Hand and Till (2001). A simple generalisation of the area under the ROC curve for multiple class
    classification problems. Machine Learning 45, 171-186.

    Nakas and Yiannoutsos (2004). Ordered multiple-class ROC analysis with continuous measurements.
    Statistics in Medicine 23, 3437-3449.

    Examples
    --------
    >>> score, stage = [1, 3, 2, 5, 4, 6] * 20, ["none", "none", "mild", "mild", "bad", "bad"] * 20
    >>> found = rm.class_areas(rm.fit(score, stage, classes=["none", "mild", "bad"]))
    >>> round(float(found["volume"].mean()), 1)
    0.5
    """
    fits = _class_fits(idata)
    first, samples = fits[0], [fitted.sample for fitted in fits]
    names, ordered = first.record.classes, first.record.settings["ordered"]
    if thresholds is not None and not ordered:
        raise InputError("Thresholds between classes need one marker and ordered classes.")
    member, sample = members_of(samples, ordered), first.sample
    fold = sample.covariates.values[:, -1] if first.record.folds else np.zeros(len(sample))
    scores = samples[:1] if ordered else samples
    folds = [Fold(scores, member, np.flatnonzero(fold == k)) for k in np.unique(fold)]
    attrs: dict[str, Any] = {}
    if ordered:
        cuts = _cuts(sample, member, thresholds)
        right = np.searchsorted(sample.sign * cuts, sample.sign * sample.score, "right") == member
        attrs = {"thresholds": sample.notation.shown(cuts).tolist(), "chosen": thresholds is None}
        attrs["rule"] = _rule(sample, names, cuts)

    batches = []
    for _, masses in drawn_masses(first):
        batches.append(areas_of_classes(folds, weights := masses.controls + masses.cases, ordered))
        if ordered:
            hits, totals = (add_up(one, member, len(names)) for one in (weights * right, weights))
            batches[-1]["correct"] = hits / totals
    if attrs.get("chosen"):
        narrate(f"These data chose the cut-offs ({attrs['rule']}), so `correct` is optimistic.")
    coords = {dim: first.posterior[dim].values for dim in ("chain", "draw")}
    shape, variables = [len(axis) for axis in coords.values()], {}
    for key in batches[0]:
        draws = np.concatenate([batch[key] for batch in batches])
        dims = ("chain", "draw", *[_DIMS.get(key)] * (key in _DIMS))
        variables[key] = dims, draws.reshape(*shape, *draws.shape[1:]).round(12)
    pairs = [f"{one} vs {other}" for one, other in itertools.combinations(names, 2)]
    return xr.Dataset(variables, {**coords, "class": names, "pair": pairs}, attrs)


def _class_fits(idata: Result) -> list[Fitted]:
    fits = [fitted for fitted in read_every_fit(idata).values() if fitted.record.classes]
    places = sorted(fitted.record.settings["place"] for fitted in fits)
    if not fits or places != list(range(len(fits))):
        raise InputError(f"This needs the whole result of one fit with {option('classes')}.")
    return sorted(fits, key=lambda fitted: fitted.record.settings["place"])


def _cuts(sample: Sample, member: Array, given: Any) -> Array:
    if given is None:
        return np.asarray(sample.group_scores[best_groups(sample, member)])
    cuts = np.array([read_threshold(sample, one) for one in given] if np.ndim(given) == 1 else [])
    if cuts.size != member.max() or (np.diff(sample.sign * cuts) < 0).any():
        raise InputError(
            f"Give {member.max()} thresholds: where each class but the first begins, in the "
            f"classes' order. Got {given!r:.80}."
        )
    return cuts


def _rule(sample: Sample, names: Sequence[str], cuts: Array) -> str:
    sign = ">=" if sample.sign > 0 else "<="
    steps = [
        f"{name} when {sample.score_name} {sign} {sample.notation.name(cut)}"
        for name, cut in zip(names[:0:-1], cuts[::-1], strict=True)
    ]
    return ", else ".join([*steps, names[0]])
