"""Finds the fits that take some data, by trying each model's own validation on them.

So a message recommends a model only where it works, and no second list says what each one takes.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from roc_models._messages import InputError, Unsuited, hushed
from roc_models._remedy import Remedy
from roc_models._types import Column
from roc_models._wording import either, option
from roc_models.data.design import DESIGN_KEYWORDS
from roc_models.data.follow_up import CENSORED, FOLLOW_UP_KEYWORDS
from roc_models.data.markers import directions_of, fetch_markers, split_markers
from roc_models.data.subgroups import split_by
from roc_models.models import MODELS, describe
from roc_models.results.abilities import Binormal, Empirical, ShapeFree, Unlabelled, variant_for
from roc_models.results.description import Description
from roc_models.results.record import Record

_MOST_TRIED = 12  # markers, for a remedy that fits them one at a time
_advising = ContextVar("advising", default=False)


class Call(NamedTuple):
    """What `fit` is given, without the method and the sampler's keywords."""

    score: Column
    label: Column
    keywords: Mapping[str, Any]


@contextmanager
def offering_refits(call: Call, method: str | None = None) -> Iterator[None]:
    """Ends the error of an unsuited method with those that suit. `method` is that of `fit`."""
    if _advising.get():  # as when `fit` calls a builder: the user's own call is the one to change
        yield
        return
    token = _advising.set(True)
    try:
        yield
    except Unsuited as error:
        known = {"by", *(key for one in MODELS for key in describe(one).keywords)}
        given = {key: one for key, one in call.keywords.items() if key in known and one is not None}
        remedies = [] if call.score is None else _ways_out(call._replace(keywords=given), method)
        use = "Use " if method else either("Use rm.fit with ", "Use ")
        advice = f"{use}{', or '.join(map(str, remedies))}." if remedies else _no_way_out(given)
        raise InputError(f"{error} {advice}")._offering(remedies) from None
    finally:
        _advising.reset(token)


def refit_of(
    record: Record, suits: Callable[[Description], bool], *, pooled: bool = False
) -> Remedy | None:
    """The least change that fits a result's data by a model that suits, if any does.

    With `pooled`, leaving out the covariates will do.
    """
    call, options = _call_of(record), _options_of(record)
    models = [one for one in map(describe, MODELS) if suits(variant_for(one, record.sample))]
    # A smooth curve answers more questions, and one who chose no shape will want none.
    shape_free = isinstance(describe(record.method), ShapeFree)
    models.sort(
        key=lambda one: (isinstance(one, Empirical), isinstance(one, ShapeFree) != shape_free)
    )
    for change in _changes(call, pooled=pooled):
        for model in models:
            if _works(model, call, change):
                kept = set(model.keywords) - _not_carried_over(record, model)
                without = (*change.without, *(key for key in options if key not in kept))
                keywords = {"method": model.method, **change.keywords}
                return replace(change, keywords=keywords, without=without)
    return None


def _ways_out(call: Call, method: str | None) -> list[Remedy]:
    """Every method that takes the call as it is, or else the first for each least change."""
    found: list[Remedy] = []
    for change in _changes(call, pooled=True):
        if any(_includes(change, earlier) for earlier in found):
            continue
        able = [one for one in MODELS if _works(describe(one), call, change)]
        able = able if change == Remedy() else able[:1]
        found += [replace(change, keywords={"method": one, **change.keywords}) for one in able]
    if method is not None:
        # To leave out a design or a kind of evidence would change the question.
        spare = set(call.keywords) - {*describe(method).keywords, *DESIGN_KEYWORDS, "by"}
        spare -= {"reference", "healthy", "covariates", "spread", "label_by", *FOLLOW_UP_KEYWORDS}
        spare -= {"folds", "classes"}
        same = Remedy({"method": method}, tuple(sorted(spare)))
        if spare and _works(describe(method), call, same):
            found.append(same)
    return found


def _includes(change: Remedy, other: Remedy) -> bool:
    settings = set(other.keywords) - {"method"}
    return (
        settings <= set(change.keywords)
        and set(other.without) <= set(change.without)
        and change.each_marker >= other.each_marker
    )


def _changes(call: Call, *, pooled: bool) -> list[Remedy]:
    """From the least. None of them sets aside the design or a label."""
    changes = [Remedy()]
    if call.keywords.get("missing") != "drop":
        changes.append(Remedy({"missing": "drop"}))
    if split_markers(call.score, call.keywords.get("data")) is not None:
        changes += [replace(one, each_marker=True) for one in changes]
    if pooled and "covariates" in call.keywords:
        changes += [replace(one, without=("covariates",)) for one in changes]
    return changes


@hushed()
def _works(model: Description, call: Call, change: Remedy) -> bool:
    keywords = change.applied(call.keywords)
    by, data = keywords.pop("by", None), keywords.get("data")
    keywords.pop("method", None)
    if not set(keywords) <= set(model.keywords):
        return False
    if call.label is not None and isinstance(model, Unlabelled):
        return False
    try:
        for score, own in (
            _each_marker(call, keywords) if change.each_marker else [(call.score, {})]
        ):
            missing = keywords.get("missing", "raise")
            for part in [score] if by is None else split_by(score, by, data, missing):
                model.specify(part, call.label, **{**keywords, **own})
    except InputError:
        return False
    return True


def _each_marker(call: Call, keywords: Mapping[str, Any]) -> Sequence[tuple[Any, dict[str, Any]]]:
    markers = fetch_markers(call.score, keywords.get("data"))
    directions = directions_of(keywords.get("direction", "higher"), markers)
    pairs = zip(markers[:_MOST_TRIED], directions, strict=False)
    return [(one.series.rename(one.name), {"direction": way}) for one, way in pairs]


def _no_way_out(keywords: Mapping[str, Any]) -> str:
    features = [key for key in (*DESIGN_KEYWORDS[1:], "covariates", "time") if key in keywords]
    together = f" with {' and '.join(map(option, features))}" * bool(features)
    return (
        f"No method takes these data{together}; the manual's page on choosing one has each limit."
    )


def _call_of(record: Record) -> Call:
    sample = record.sample
    scores = {one.score_name: one.score for one in record.samples}
    keywords: dict[str, Any] = {**sample.design.arrays}
    if "counts" in sample.design.names:
        keywords["counts"] = sample.row_counts
    if sample.covariates:
        keywords["covariates"] = {f"x{k}": one for k, one in enumerate(sample.covariates.matrix.T)}
    if sample.design.one_label and sample.n_unverified:
        keywords["label_by"] = "cluster"
    elif sample.design.cluster is not None and sample.n_unverified:
        keywords["label_by"] = "row"
    if sample.has_reference:
        keywords["reference"] = np.where(sample.reference < 0, np.nan, sample.reference)
    label = None if sample.status.max() < 0 else np.where(sample.status < 0, np.nan, sample.status)
    if follow_up := sample.follow_up:
        label = follow_up.ending
        keywords |= {"time": follow_up.time, "horizon": follow_up.horizons, "censored": CENSORED}
    return Call(scores if record.paired else sample.score, label, keywords)


def _options_of(record: Record) -> list[str]:
    """The model's own keywords that were given, as far as its result tells."""
    settings = record.settings
    given = {
        "priors": settings.get("priors", "default") != "default",
        "equal_variance": settings.get("equal_variance"),
        "spread": record.sample.covariates.spread,
        "label_by": record.sample.design.one_label,
        "pool": settings.get("pool"),
        "folds": record.folds,
        "classes": record.classes,
        "concave": settings.get("concave"),
        "knots": settings.get("knots"),
        "verification": record.sample.evidence.verification_log_odds is not None,
        "prevalence": "prevalence" in settings.get("stated", {}) or settings.get("prevalence"),
    }
    return [key for key, one in given.items() if one]


def _not_carried_over(record: Record, model: Description) -> set[str]:
    """The keywords that this model knows, but cannot take as the record's model did."""
    unusable = set() if record.sample.n_unknown else {"prevalence"}
    same_parameters = isinstance(model, Binormal) and isinstance(describe(record.method), Binormal)
    return unusable if same_parameters else unusable | {"priors"}
