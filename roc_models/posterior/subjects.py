"""What a fit says about each subject."""

import numpy as np
import xarray as xr

from roc_models import binormal
from roc_models._types import Array
from roc_models.posterior.fitted import Fitted


def log_odds(fitted: Fitted) -> Array:
    """Each draw's log odds of disease for each subject, given its latent value."""
    mu, sigma = fitted.draws("mu")[:, None], fitted.draws("sigma")[:, None]
    share = fitted.draws("prevalence" if "prevalence" in fitted else "case_fraction")[:, None]
    ratio = binormal.log_density_ratio(fitted.draws("latent"), 0.0, mu, sigma, np.log)
    return np.asarray(np.log(share / (1 - share)) + ratio)


def log_likelihood(fitted: Fitted) -> xr.DataArray:
    """What ``pm.compute_log_likelihood`` gives, without its compilation."""
    status = fitted.sample.status
    values = -np.logaddexp(0, log_odds(fitted) * np.where(status == 1, -1, 1))
    coords = {fitted.record.dim("subject"): np.arange(status.size)}
    return fitted.labelled([values], fitted.record.prefix + "label", **coords)
