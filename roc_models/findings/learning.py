"""The checks on what the data could and could not tell."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from roc_models._types import Array
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted

_LITTLE = 0.5


def uncertainty_removed(fitted: Fitted) -> float | None:
    """One less the AUC's posterior variance over its prior variance, if the prior has one.

    Of several markers, it is that about which least was learned.
    """
    prior_sd = fitted.record.settings.get("prior_auc_sd")
    if prior_sd is None:
        return None
    return max(0.0, 1 - float(fitted.draws("auc").var(axis=0).max()) / prior_sd**2)


def check_learning(fitted: Fitted) -> Iterator[Finding]:
    if (removed := uncertainty_removed(fitted)) is not None and removed < _LITTLE:
        wanted = "verified subjects" if fitted.record.samples[0].n_unknown else "subjects"
        yield Finding(
            f"The data removed only {removed:.0%} of the prior's uncertainty about the AUC, so the "
            f"result is largely the prior. Try other priors, and add {wanted} if you can.",
            "little_learned",
        )


def note_learning(fitted: Fitted) -> Iterator[str]:
    if (removed := uncertainty_removed(fitted)) is not None:
        share = "over 99%" if removed > 0.99 else f"{removed:.0%}"
        yield Finding(
            f"The data removed {share} of the prior's uncertainty (variance) about the AUC.", "area"
        )


def check_modes(fitted: Fitted) -> Iterator[Finding]:
    if not fitted.sample.n_unknown:
        return
    for name in ("auc", "prevalence"):
        modes = (
            _modes(special.ndtri(fitted.draws(name).clip(1e-12, 1 - 1e-12)))
            if name in fitted
            else ()
        )
        if len(modes) > 1:
            places = " and ".join(f"{special.ndtr(mode):.3g}" for mode in modes)
            yield Finding(
                f"The posterior is multimodal: {name} has peaks near {places}. The data fit more "
                "than one story, and the mean describes none of them. Look at the draws, and use "
                "firmer priors or some verified labels to choose.",
                "multimodal",
            )
            return


def _modes(draws: Array) -> Array:
    """Peaks of the density that stand well clear of the valley beside them."""
    from scipy import ndimage, signal  # which take longer to import than a small fit takes

    if draws.size < 200 or np.ptp(draws) < 1e-9:
        return np.empty(0)
    counts, edges = np.histogram(draws, 200)
    width = np.diff(edges)[0]
    blur = max(0.12 * draws.std() / width, 1.0)
    density = np.pad(ndimage.gaussian_filter1d(counts.astype(float), blur, mode="constant"), 1)
    peaks, about = signal.find_peaks(density, prominence=0, width=0)
    noise = np.sqrt(density[peaks] / blur)
    clear = about["prominences"] > np.maximum(0.5 * density[peaks], 3 * noise)
    heavy = density[peaks] * about["widths"] > 0.03 * draws.size
    return np.asarray(edges[peaks[clear & heavy] - 1] + width / 2)
