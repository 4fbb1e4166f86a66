"""How the subjects were sampled: in clusters, in strata, or with unequal chances."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from roc_models._messages import counted
from roc_models._types import Array

#: The keywords that say what a row stands for and how it was sampled.
DESIGN_KEYWORDS = ("counts", "cluster", "weights", "strata")


@dataclass(frozen=True, eq=False)
class SamplingDesign:
    """Each array has a value for each row. It is false for independent, unweighted subjects."""

    #: The column's name for each of `DESIGN_KEYWORDS` that was given.
    names: Mapping[str, str] = field(default_factory=dict)
    #: The cluster's number in the whole input. No two strata share one.
    cluster: Array | None = None
    #: A positive sampling weight, whose scale means nothing.
    weights: Array | None = None
    #: The stratum's number, which indexes `stratum_sizes`.
    strata: Array | None = None
    #: The clusters, or else the subjects, that were sampled in each stratum. It counts those with
    #: no row left, so that a subgroup's errors allow for its size being random.
    stratum_sizes: tuple[int, ...] = ()
    #: Whether the rows of a cluster share one diagnosis.
    one_label: bool = False

    def __bool__(self) -> bool:
        return bool(self.arrays)

    @property
    def arrays(self) -> dict[str, Array]:
        """Those that were given, by keyword."""
        held = {"cluster": self.cluster, "weights": self.weights, "strata": self.strata}
        return {keyword: values for keyword, values in held.items() if values is not None}

    @cached_property
    def cluster_index(self) -> Array:
        """Each row's cluster, numbered from zero with no gaps."""
        assert self.cluster is not None
        return np.asarray(np.unique(self.cluster, return_inverse=True)[1])

    @property
    def n_clusters(self) -> int:
        return 0 if self.cluster is None else int(self.cluster_index.max()) + 1

    def take(self, rows: Array) -> "SamplingDesign":
        taken = {keyword: values[rows] for keyword, values in self.arrays.items()}
        return replace(self, **taken)  # type: ignore[arg-type]

    def describe(self) -> str:
        """Words to follow the numbers of cases and controls."""

        def named(keyword: str) -> str:
            return (
                "" if self.names.get(keyword, keyword) == keyword else f" ({self.names[keyword]})"
            )

        parts = []
        if self.cluster is not None:
            parts.append(f"in {counted(self.n_clusters, 'cluster')}{named('cluster')}")
        if self.strata is not None:
            count = np.unique(self.strata).size
            parts.append(f"from {count:,} {'stratum' if count == 1 else 'strata'}{named('strata')}")
        if self.weights is not None:
            parts.append(f"with sampling weights{named('weights')}")
        return ", ".join(parts)
