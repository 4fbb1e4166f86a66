"""A clustered fit's rows as the checks see them: labelled, and free of the covariates' effects."""

from typing import NamedTuple

from scipy import special

from roc_models._types import Array
from roc_models.models.rank.classes import fitted_classes
from roc_models.models.rank.cutpoints import RankTransformation
from roc_models.models.rank.latent_draws import completed
from roc_models.results.fitted import Fitted

_NARROW = 0.01  # the order within a tied group that holds a smaller share hardly matters


class Placed(NamedTuple):
    """Over draw and row. The first axis has one entry where every draw has the same."""

    labels: Array  # as known or as imputed
    placements: Array  # among the controls who have the same covariates
    #: With each case moved to the curve at the mean covariates, so that the whole is binormal.
    centred: Array


def placed(fitted: Fitted, rows: Array) -> Placed:
    """Without covariates only the order counts, so it gives normal scores, which keep the ties."""
    sample = fitted.sample
    tied = sample.group_sizes.max() > max(_NARROW * len(sample), 1)
    latent, labels = None, sample.status[None, rows]
    if sample.n_unknown or (sample.covariates and tied):
        latents, labels = completed(fitted, rows)
        latent = latents[:, 0]
    if not sample.covariates:
        middles = (sample.group_edges[:-1] + sample.group_edges[1:]) / 2
        normal = special.ndtri(middles / len(sample))[None, sample.group[rows]]
        return Placed(labels, normal, normal)
    if latent is None:
        latent = RankTransformation(fitted).of_groups(sample.group[rows])
    classes = fitted_classes(fitted, rows)
    placements, gain = classes.placement(latent), classes.case_mean - fitted.draws("mu")[:, None]
    return Placed(labels, placements, placements - labels * gain)
