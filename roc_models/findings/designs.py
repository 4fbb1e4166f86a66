"""What a user should know about a sample of clusters, or one with sampling weights."""

from collections.abc import Iterator

import numpy as np

from roc_models._messages import counted
from roc_models.data.sample import Sample
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted

_ENOUGH_CLUSTERS = 30
_ENOUGH_IN_A_CLASS = 8
_CLASSES = ("control", "case")


def few_clusters(sample: Sample, shortfall: str) -> Iterator[Finding]:
    """`shortfall` says how the method's intervals were measured to cover."""
    if not (count := sample.design.n_clusters):
        return
    worth = [sample.effective_count(status) for status in (0, 1)]
    if count < _ENOUGH_CLUSTERS:
        cause = f"There are only {count} clusters"
    elif min(worth) < _ENOUGH_IN_A_CLASS:
        kind, few = _CLASSES[int(np.argmin(worth))], counted(round(min(worth)), "cluster")
        cause = f"The {kind}s lie mostly in about {few} of the {count:,}"
    else:
        return
    yield Finding(f"{cause}, so the credible intervals are too narrow. {shortfall}", "few_clusters")


def dominant_weights(sample: Sample) -> Iterator[Finding]:
    if (weights := sample.design.weights) is None:
        return
    for status, kind in enumerate(_CLASSES):
        rows = np.flatnonzero(sample.status == status)
        rows = rows[np.argsort(-weights[rows])]
        subjects, carried = (
            np.append(0, np.cumsum(one[rows])) for one in (sample.row_counts, sample.row_weights)
        )
        heaviest, total = int(np.interp(carried[-1] / 2, carried, subjects)) + 1, int(subjects[-1])
        # A tenth of the class is few, up to 30 subjects, and so is a hundredth of any class.
        if total >= 5 and heaviest <= max(1, min(total / 10, 30), total / 100):
            yield Finding(
                f"Over half of the {kind}s' weight rests on {heaviest:,} of the {total:,}. The "
                "result hangs on those few, and its credible intervals may be too narrow. "
                "Check their weights, and see how much the result changes when the largest are "
                "capped.",
                "dominant_weights",
            )


def check_weights(fitted: Fitted) -> Iterator[Finding]:
    return dominant_weights(fitted.sample)


def note_estimand(fitted: Fitted) -> Iterator[str]:
    yield from estimand_sentences(fitted.sample)


def estimand_sentences(sample: Sample) -> list[str]:
    """What the curve describes under the sample's design."""
    sentences = []
    if sample.design.cluster is not None:
        sentences.append(
            "The curve describes a sample (one row) drawn at random, not a cluster drawn at "
            "random, so a cluster with more samples counts for more."
        )
    if sample.design.weights is not None:
        sentences.append("The curve describes the population that the sampling weights represent.")
    return sentences
