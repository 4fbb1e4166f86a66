"""``az.compare`` under either generation of ArviZ."""

import warnings
from typing import Any

from roc_models._compat import arviz


def compared_elpd(results: dict[str, Any]) -> Any:
    """Each result's elpd, not rounded, from the best down."""
    az = arviz()
    with warnings.catch_warnings(action="ignore"):  # of the Pareto k of a few extreme scores
        if az.__version__.startswith("0."):
            return az.compare(results)["elpd_loo"]
        return az.compare(results, round_to="none")["elpd"]
