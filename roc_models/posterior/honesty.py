"""The checks on what the data could and could not tell."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage, signal, special

from roc_models._types import Array
from roc_models.bernstein_form import Scale
from roc_models.data.scales import describe_scale
from roc_models.posterior.findings import Finding
from roc_models.posterior.fitted import Fitted

_LITTLE = 0.5


def uncertainty_removed(fitted: Fitted) -> float | None:
    """One less the AUC's posterior variance over its prior variance, if the prior has one."""
    prior_sd = fitted.record.settings.get("prior_auc_sd")
    return (
        None if prior_sd is None else max(0.0, 1 - float(fitted.draws("auc").var()) / prior_sd**2)
    )


def check_evidence(fitted: Fitted) -> Iterator[Finding]:
    sample, method, removed = fitted.sample, fitted.record.method, uncertainty_removed(fitted)
    if method == "latent" and not {"reference", "healthy"} & set(sample.extras):
        yield Finding(
            "The posterior is the prior. With no labels every order of the subjects is equally "
            "likely, so the scores said nothing. What would help: an imperfect test as reference=, "
            "a known-healthy sample as healthy=, or some verified labels in "
            "rm.partial_verification.",
            "prior_only",
        )
    elif removed is not None and removed < _LITTLE:
        yield Finding(
            f"The data removed only {removed:.0%} of the prior's uncertainty about the AUC, so the "
            "result is largely the prior. Try other priors, and add verified subjects if you can.",
            "little_learned",
        )
    if (doubt := fitted.record.settings.get("prior_below_chance") or 0) > 0.01:
        yield Finding(
            f"The priors give {doubt:.0%} to a reference that is worse than chance. The model "
            "rules that out by assumption, for the data would fit as well with the classes "
            "swapped. Give firmer priors for its sensitivity and specificity if you can.",
            "vague_reference",
        )
    if method == "bernstein" and not (sample.n_cases and sample.n_controls):
        yield Finding(
            "With no labelled cases and controls, this fit rests on the shape of the score's "
            "distribution: skew or a second hump is read as disease, whatever its cause. Try other "
            "degrees and scales, and verify some subjects before you rely on it.",
            "shape_only",
        )
    if method == "bernstein" and sample.heavily_tied:
        yield Finding(
            "Over a tenth of the scores share one value, but the Bernstein model takes them to be "
            "continuous. The rank models handle ties exactly.",
            "ties",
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


def notes_on_evidence(fitted: Fitted) -> Iterator[str]:
    sample, settings = fitted.sample, fitted.record.settings
    if (removed := uncertainty_removed(fitted)) is not None:
        share = "over 99%" if removed > 0.99 else f"{removed:.0%}"
        yield f"The data removed {share} of the prior's uncertainty (variance) about the AUC."
    if 0 < sample.n_unknown < len(sample) and "tilt" not in sample.extras:
        yield (
            "Labels are taken to be missing at random: given the score, who was verified says "
            "nothing more about disease. rm.verification_sensitivity shows how much that matters."
        )
    if "reference" in sample.extras:
        yield (
            "The summary's sensitivity and specificity are the reference test's, not the marker's. "
            "It is taken to do no worse than chance, with errors that do not depend on the score "
            "within a class."
        )
    if "scale" in settings:
        scale = describe_scale(Scale(**settings["scale"]))
        yield f"The polynomial has degree {settings['degree']}, on the {scale}."
