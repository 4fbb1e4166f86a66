"""Reads ``classes=``, which makes a two-class sample for each class."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from roc_models._messages import InputError, counted, listed
from roc_models._types import Array, Column
from roc_models._wording import option
from roc_models.data.columns import Values, fetch
from roc_models.data.labels import matching_codes, spelled_codes, spelled_label
from roc_models.data.sample import Sample
from roc_models.data.subgroups import model_name

_MOST_CLASSES = 50


def refuse_beside_classes(**keywords: Any) -> None:
    for keyword, value in keywords.items():
        if value is not None:
            raise InputError(
                f"{option('classes')} does not go with {option(keyword)}. Fit one class against "
                f"the others at a time, by {option('pos_label')}."
            )


def curve_names(settings: Mapping[str, Any]) -> list[str]:
    """Of the ROC models, in their order."""
    names = settings["classes"]
    if settings["ordered"]:
        names = [*(f"{name} or above" for name in names[1:-1]), names[-1]]
    return list(map(model_name, names))


class Classes(NamedTuple):
    names: list[str]
    member: Array  # each input row's class, or -1 for a blank
    label: Values
    markers: list[Values]  # one, or one for each class

    @classmethod
    def read(
        cls, given: Any, label: Column, markers: list[Values], data: Any, pos_label: Any
    ) -> "Classes":
        if pos_label is not None or label is None:
            raise InputError(
                f"{option('classes')} needs {option('label')}, each subject's class, and no "
                f"{option('pos_label')}."
            )
        names, column = _read_names(given), fetch("label", label, data)
        codes, held = spelled_codes(column, None, 2 * _MOST_CLASSES)
        places = {code: k for k, name in enumerate(names) for code in matching_codes(name, held)}
        if others := [code for code in held if code not in places]:
            raise InputError(
                f"{column.title} also holds {listed(others, 12)}. List every class in "
                f"{option('classes')}, or remove those rows."
            )
        member = np.array([*map(places.get, held), -1])[codes]
        return cls(names, member, column, _markers_of(names, markers))

    @property
    def settings(self) -> dict[str, Any]:
        return {"classes": self.names, "ordered": len(self.markers) == 1}

    @property
    def labelled(self) -> Values:
        """A label of two classes, with which to read the rest of the input."""
        status = np.where(self.member < 0, np.nan, self.member == self.member.max())
        return self.label._replace(series=pd.Series(status, self.label.series.index), readings=None)

    def samples(self, read: Sequence[Sample]) -> list[Sample]:
        """One for each of `curve_names`, from those that were read with `labelled`."""
        member, places = self.member[read[0].row], np.arange(len(self.names))
        if blank := read[0].n_unknown:
            raise InputError(
                f"{self.label.title} is missing for {counted(blank, 'subject')}, and "
                f"{option('classes')} needs every label. To correct for unverified subjects, fit "
                f"one class against the others at a time, by {option('pos_label')}."
            )
        if absent := [self.names[k] for k in np.setdiff1d(places, member)]:
            raise InputError(
                f"No subject has the class {listed(absent)}. Leave it out of {option('classes')}, "
                "with any score of its own."
            )
        if read[1:]:
            return [self._sample(one, member, places == k) for k, one in enumerate(read)]
        return [self._sample(read[0], member, places >= k) for k in places[1:]]

    def _sample(self, sample: Sample, member: Array, cases: Array) -> Sample:
        control, case = (" or ".join(np.array(self.names)[own]) for own in (~cases, cases))
        status = cases[member].astype(np.int8)
        return replace(sample, status=status, control_name=control, case_name=case)


def _read_names(given: Any) -> list[str]:
    listing = np.iterable(given) and not isinstance(given, str | set | Mapping)
    names = list(map(spelled_label, given)) if listing else []
    if not (3 <= len(set(map(model_name, names))) == len(names) <= _MOST_CLASSES and all(names)):
        raise InputError(
            f"{option('classes')} must list from 3 to {_MOST_CLASSES} different codes of the "
            f"label, in order; got {given!r:.80}. For two classes, leave it out and give only the "
            "score for disease."
        )
    return names


def _markers_of(names: list[str], markers: list[Values]) -> list[Values]:
    if len(markers) not in (1, len(names)):
        raise InputError(
            f"There are {len(names)} classes and {len(markers)} scores. Give a score for each "
            "class, in the same order, or one marker for ordered classes."
        )
    by_name = {spelled_label(one.name): one for one in markers}
    if set(by_name) == set(names):
        return [by_name[name] for name in names]
    unnamed = all(one.name == f"score{k}" for k, one in enumerate(markers))
    pairs = zip(markers, names, strict=False)
    return [one._replace(name=f"score for {name}") for one, name in pairs] if unnamed else markers
