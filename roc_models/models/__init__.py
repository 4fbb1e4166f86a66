"""The table of models. Each has a folder here, and nothing outside asks for one by name."""

import pkgutil
from collections.abc import Collection
from typing import TYPE_CHECKING

from roc_models._messages import require_choice

if TYPE_CHECKING:
    from roc_models.results.description import Description

#: Each ``method``, and where its description is. Saved results hold these names.
MODELS = {
    "rank": "roc_models.models.rank.description:RANK",
    "bootstrap": "roc_models.models.bootstrap.description:BOOTSTRAP",
    "spline": "roc_models.models.spline.description:SPLINE",
    "verification": "roc_models.models.rank.description:VERIFICATION",
    "latent": "roc_models.models.rank.description:LATENT",
    "joint": "roc_models.models.joint.description:JOINT",
    "bernstein": "roc_models.models.bernstein.description:BERNSTEIN",
}
#: Likewise for the results that come from a user's own model, and never from `fit`.
OWN_MODELS = {
    "own_curve": "roc_models.models.own.description:OWN_CURVE",
    "own_ranks": "roc_models.models.own.description:OWN_RANKS",
    "own_labels": "roc_models.models.own.description:OWN_LABELS",
    "held_out": "roc_models.models.held_out.description:HELD_OUT",
}
#: Those that pool evidence. A result holds these names too, but ``method=`` does not choose them.
POOLING = {
    "pooled": "roc_models.models.sites.description:SITE",
    "sites": "roc_models.models.sites.description:TYPICAL",
    "meta": "roc_models.models.meta.description:META",
    "readers": "roc_models.models.readers.description:READERS",
}


def every_model() -> dict[str, str]:
    """All that a result can hold."""
    return MODELS | OWN_MODELS | POOLING


def describe(method: str) -> "Description":
    if method not in tuple(every := every_model()):
        require_choice("method", method, MODELS)
    return pkgutil.resolve_name(every[method])  # type: ignore[no-any-return]


def shape_free_method(design: Collection[str]) -> str:
    """What to fit when a binormal curve fails, with these keywords of a design."""
    return "spline" if set(design) <= set(describe("spline").designs) else "bootstrap"


def default_method(
    *,
    several: bool = False,
    unverified: bool = False,
    labelled: bool = True,
    design: Collection[str] = (),
) -> str:
    """For one marker or several, with every label or not, and with these keywords of a design.

    Those of follow-up count as a design's.
    """
    if labelled and not set(design) <= set(describe("rank").designs):
        return "bootstrap"
    if unverified or not labelled:
        return "joint" if several else "verification" if labelled else "latent"
    return "bootstrap" if several else "rank"
