"""Reads ``verification=``: each class's known chance of being verified."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from roc_models._messages import InputError
from roc_models._types import Array, Column
from roc_models._wording import option
from roc_models.data.evidence import verification_chances, with_verification
from roc_models.data.markers import fetch_markers
from roc_models.data.sample import Sample
from roc_models.findings.stated_values import contradicts_verification


def with_known_chances(
    samples: Sequence[Sample], given: Any, score: Column, data: Any
) -> tuple[list[Sample], Array | None]:
    if given is None:
        return list(samples), None
    if samples[1:] and isinstance(given, tuple | list) and any(map(callable, given)):
        raise InputError(
            f"With several markers, {option('verification')} cannot be a function of the score. "
            "Give each subject's chances as columns or arrays."
        )
    chances = verification_chances(samples[0], given, fetch_markers(score, data)[0], data)
    return [with_verification(sample, chances) for sample in samples], chances


def verification_settings(sample: Sample, chances: Array | None) -> dict[str, Any]:
    if chances is None:
        return {}
    # One row speaks for a cluster that is verified as a whole.
    rows = np.unique(sample.label_units, return_index=True)[1] if sample.design.one_label else None
    own = (sample, chances) if rows is None else (sample.take(rows), chances[:, rows])
    contradicted = contradicts_verification(*own)
    return {"verification": _in_words(chances), "verification_contradicted": contradicted}


def _in_words(chances: Array) -> str:
    ranges = np.round([chances.min(axis=1), chances.max(axis=1)], 9).T
    control, case = (" to ".join(dict.fromkeys(f"{end:.3g}" for end in ends)) for ends in ranges)
    return f"{control} for a control and {case} for a case"
