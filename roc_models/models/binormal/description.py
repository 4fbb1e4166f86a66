"""What the descriptions of the binormal models share."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from roc_models import binormal
from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.mcmc.chain import Chain
from roc_models.mcmc.priors import Parameter, Prior
from roc_models.mcmc.running import CHAINS, named_draws, require_bare, run_chains
from roc_models.models.binormal.curves import BinormalCurves
from roc_models.models.binormal.parameters import LOG_SIGMA, MU
from roc_models.models.binormal.quantities import ON_DRAWS, curve_quantities, share_name
from roc_models.models.binormal.stated_priors import stated_sentences
from roc_models.results.curves import Curves
from roc_models.results.description import BareFit, Description, Spec
from roc_models.results.fitted import Fitted, as_posterior
from roc_models.results.record import Record

THESIS_SOURCE = {
    "Gu, 2007": "Gu J (2007). Nonparametric and Semiparametric Inference about ROC Curves. PhD "
    "thesis, North Carolina State University."
}


class BinormalModel(Description):
    quantities: ClassVar[tuple[str, ...]] = ("auc", "a", "b", "mu", "sigma", "prevalence")
    binormal = True

    @abstractmethod
    def chains(self, spec: Spec, count: int) -> tuple[Sequence[Parameter], list[Chain]]:
        """The parameters in theta, and bare chains on them."""

    @abstractmethod
    def bare_tuning(self, spec: Spec, draws: int) -> int: ...

    def parameter_draws(
        self, spec: Spec, parameters: Sequence[Parameter], theta: Array
    ) -> dict[str, Array]:
        """From the bare chains' theta, as the PyMC model would hold them."""
        return named_draws(parameters, theta)

    def run(self, spec: Spec, rng: np.random.Generator, draws: int) -> BareFit:
        parameters, chains = self.chains(spec, CHAINS)
        run = run_chains(chains, rng, self.bare_tuning(spec, draws), draws, _area_and_slope)
        (name, called), found = share_name(spec.priors), {}
        for key, values in self.parameter_draws(spec, parameters, run.theta).items():
            if (name if key == "prevalence" else key) in spec.priors:
                vector = key.endswith("_effect") or key == "increments"
                found[called if key == "prevalence" else key] = values if vector else values[..., 0]
        found |= curve_quantities(spec.sample, found, ON_DRAWS)
        dims = {key: "covariate" for key in found if key.startswith("gamma")}
        coords: dict[str, Any] = {"covariate": list(spec.sample.covariates.columns)} if dims else {}
        if run.watched.size:
            found["cutpoints"] = run.watched
        record = Record(self.method, spec.samples, spec.settings)
        return BareFit(Fitted(self, record, as_posterior(found, dims, **coords)), *run[2:])

    def curves(self, fitted: Fitted) -> Sequence[Curves]:
        a, b = fitted.draws("a"), fitted.draws("b")
        return [BinormalCurves(a, b, np.zeros(1), lambda: self.transformation(fitted))]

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


def kernel_priors(spec: Spec, default: Mapping[str, Prior | float]) -> dict[str, Any]:
    """The chosen priors under the kernels' names, with defaults for what the model leaves out."""
    require_bare(spec.priors)
    priors = {**default, **spec.priors}
    priors["prevalence"] = priors.pop("case_fraction", priors["prevalence"])
    return priors


def _area_and_slope(theta: Array) -> tuple[Array, Array]:
    b = np.exp(-theta[..., LOG_SIGMA])
    return binormal.probit_area(theta[..., MU] * b, b), b
