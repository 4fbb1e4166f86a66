"""What the descriptions of the binormal models share."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from roc_models._types import Array
from roc_models.data.orthogonal import Basis
from roc_models.data.sample import Sample
from roc_models.mcmc.chain import Chain
from roc_models.mcmc.priors import Parameter, divisor
from roc_models.mcmc.running import CHAINS, require_bare, run_chains
from roc_models.models.binormal.curves import BinormalCurves
from roc_models.models.binormal.posterior import posterior_of
from roc_models.models.binormal.stated_priors import stated_sentences
from roc_models.results.abilities import (
    Binormal,
    EstimatesPrevalence,
    InnerVariables,
    Transforms,
    variant_for,
)
from roc_models.results.curves import Curves
from roc_models.results.description import Description, Spec
from roc_models.results.drawing import BareFit, BareRun
from roc_models.results.fitted import Fitted
from roc_models.results.record import Record

THESIS_SOURCE = {
    "Gu, 2007": "Gu J (2007). Nonparametric and Semiparametric Inference about ROC Curves. PhD "
    "thesis, North Carolina State University."
}


class BinormalModel(
    Description, Binormal, BareRun, EstimatesPrevalence, InnerVariables, Transforms
):
    quantities: tuple[str, ...] = ("auc", "a", "b", "mu", "sigma", "prevalence")

    @abstractmethod
    def chains(self, spec: Spec, count: int) -> tuple[Sequence[Parameter], list[Chain]]:
        """The parameters in theta, and bare chains on them."""

    @abstractmethod
    def bare_tuning(self, spec: Spec, draws: int) -> int: ...

    def bases(self, spec: Spec) -> Mapping[str, Basis]:
        """For each parameter that theta holds as coefficients of orthogonal columns."""
        return {}

    def posterior(self, spec: Spec, parameters: Sequence[Parameter], theta: Array) -> xr.Dataset:
        record = Record(self.method, spec.samples, spec.settings)
        return posterior_of(record, spec.priors, parameters, self.bases(spec), theta)

    def run(self, spec: Spec, rng: np.random.Generator, draws: int) -> BareFit:
        parameters, chains = self.chains(spec, CHAINS)
        judged = partial(_areas_and_slopes, len(spec.samples))
        run = run_chains(chains, rng, self.bare_tuning(spec, draws), draws, judged)
        record = Record(self.method, spec.samples, spec.settings)
        posterior = self.posterior(spec, parameters, run.theta)
        if run.watched.size:
            posterior["cutpoints"] = ("chain", "draw", "cutpoints_entry"), run.watched
        return BareFit(Fitted(variant_for(self, spec.sample), record, posterior), *run[2:])

    def curves(self, fitted: Fitted) -> Sequence[Curves]:
        a, b = fitted.draws("a"), fitted.draws("b")
        return [BinormalCurves(a, b, np.zeros(1), lambda: self.transformation(fitted))]

    def derived(self, fitted: Fitted) -> list[str]:
        return ["a", "b"]

    def prevalence(self, fitted: Fitted) -> Array | None:
        # A user's own variable may be called prevalence, so it is the other name that decides.
        return None if "case_fraction" in fitted else fitted.share

    def methods(self, record: Record) -> list[str]:
        sample, settings, sentences = record.sample, record.settings, []
        stated = settings.get("stated", {})
        if (
            0 < sample.n_unknown < sample.n_subjects
            and sample.evidence.verification_log_odds is None
        ):
            sentences.append("Diagnoses were assumed to be missing at random.")
        if "stated" not in settings and settings["priors"] == "user":  # an earlier release's
            return [*sentences, "The priors were our own [state them]."]
        if settings["priors"] == "published":
            sentences.append("The priors were those of the original publication.")
        elif not {"auc", "mu"} & set(stated):
            sentences.append(f"The prior for the probit of the AUC was {self.area_prior(sample)}.")
        if settings.get("equal_variance"):
            sentences.append("The classes had equal latent variances.")
        elif settings["priors"] != "published" and "sigma" not in stated:
            sentences.append(
                "The prior for the cases' latent standard deviation was LogNormal(0, 0.75)."
            )
        if "stated" not in settings and sample.n_unknown:
            also = ", and for the reference test's accuracy" * sample.has_reference
            sentences.append(f"[State any value or prior given for the prevalence{also}.]")
        return [*sentences, *stated_sentences(stated)]

    def area_prior(self, sample: Sample) -> str:
        return "N(0, 1.5²)"


def kernel_priors(chosen: Mapping[str, Any], default: Mapping[str, Any]) -> dict[str, Any]:
    """The chosen priors under the kernels' names, with defaults for what the model leaves out."""
    require_bare(chosen)
    priors = {**default, **chosen}
    priors["prevalence"] = priors.pop("case_fraction", priors["prevalence"])
    return priors


def _areas_and_slopes(width: int, theta: Array) -> Array:
    mu, log_sigma = np.split(np.moveaxis(theta[..., : 2 * width], -1, 0), 2)
    return np.concatenate([mu / divisor(log_sigma), log_sigma])
