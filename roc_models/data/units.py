"""What a variance between clusters needs of a sample."""

import numpy as np

from roc_models._messages import InputError
from roc_models._wording import option
from roc_models.data.sample import Sample


def require_two_clusters_each(sample: Sample) -> None:
    if (cluster := sample.design.cluster) is None:
        return
    for status, kind in enumerate(("controls", "cases")):
        if not np.ptp(cluster[sample.status == status]):
            raise InputError(
                f"All the {kind} are in one cluster, so nothing shows how they vary between "
                f"clusters, and the area has no standard error. Check {option('cluster')}."
            )
