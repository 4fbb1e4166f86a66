"""Settles whether each row has a label of its own, or a cluster has one for all its rows."""

from dataclasses import replace

import numpy as np

from roc_models._messages import InputError, counted, narrate, require_choice
from roc_models._remedy import Remedy
from roc_models._types import Array
from roc_models._wording import option
from roc_models.data.sample import Sample

_BY_CLUSTER, _BY_ROW = Remedy({"label_by": "cluster"}), Remedy({"label_by": "row"})


def with_label_units(sample: Sample, label_by: str | None) -> Sample:
    """With one label for a cluster, a verified row speaks for the cluster's other rows."""
    if label_by is not None:
        require_choice("label_by", label_by, ["cluster", "row"])
    if sample.design.cluster is None:
        if label_by is not None:
            raise InputError(
                f"{option('label_by')} says what the rows of a cluster share. Give "
                f"{option('cluster')} too."
            )
        return sample
    cluster = sample.design.cluster_index
    kinds = (sample.status == 0) | sample.healthy, sample.status == 1
    controls, cases = (np.bincount(cluster, kind) for kind in kinds)
    mixed = int(np.sum((controls > 0) & (cases > 0)))
    if label_by == "cluster" and mixed:
        raise InputError(
            f"{_BY_CLUSTER} gives a cluster one diagnosis, but both are verified in "
            f"{counted(mixed, 'cluster')}. Correct those labels, or use {_BY_ROW}."
        )._offering([_BY_ROW])
    if label_by is None and sample.n_unknown and np.bincount(cluster).max() > 1:
        label_by = _shown_by_verified_rows(sample, mixed)
    if label_by != "cluster":
        return sample
    _require_alike(sample.healthy, cluster, option("healthy"))
    _require_alike(sample.verification_log_odds, cluster, option("verification"))
    known = np.where(cases > 0, 1, np.where(controls > 0, 0, -1))[cluster]
    status = np.where(sample.healthy, -1, known).astype(np.int8)
    if filled := int(np.sum(status != sample.status)):
        narrate(
            f"A blank label takes that of its cluster's verified rows in {counted(filled, 'row')}."
        )
    sample = replace(sample, status=status, design=replace(sample.design, one_label=True))
    if sample.repeats_reference:
        narrate("A cluster's rows always have the same reference result, so it is counted once.")
    return sample


def _shown_by_verified_rows(sample: Sample, mixed: int) -> str:
    if mixed:
        narrate(
            f"Both diagnoses are verified in {counted(mixed, 'cluster')}, so each row has a "
            f"diagnosis of its own ({_BY_ROW})."
        )
        return "row"
    verified = np.bincount(sample.design.cluster_index, sample.status >= 0)
    if not (agreeing := int(np.sum(verified > 1))):
        raise InputError(
            "No cluster has two verified rows, so the data do not show whether a cluster has one "
            f"diagnosis. If it has, as a patient with repeated samples does, use {_BY_CLUSTER}. If "
            f"each row has its own, as a patient's lesions do, use {_BY_ROW}."
        )._offering([_BY_CLUSTER, _BY_ROW])
    narrate(
        "Where a cluster has several verified rows they always agree "
        f"({counted(agreeing, 'cluster')}), so each cluster has one diagnosis ({_BY_CLUSTER}). If "
        f"rows can differ, use {_BY_ROW}."
    )
    return "cluster"


def _require_alike(values: Array, cluster: Array, keyword: str) -> None:
    last = np.empty(cluster.max() + 1, values.dtype)
    last[cluster] = values
    if not np.allclose(last[cluster], values):
        raise InputError(
            f"A cluster has one diagnosis, so {keyword} must be the same in all of its rows. Make "
            f"it so, or use {_BY_ROW}."
        )._offering([_BY_ROW])
