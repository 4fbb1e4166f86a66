"""What any rank model becomes when its subjects come in clusters."""

from typing import Any

import numpy as np
import xarray as xr

from roc_models._types import Array
from roc_models.models.binormal.parameters import EFFECT_Z, ICCS, cell_sizes, informed_correlations
from roc_models.models.rank.clustered import findings
from roc_models.models.rank.clustered.likelihood import log_likelihood
from roc_models.models.rank.clustered.misfit import clustered_misfit
from roc_models.models.rank.family import RankModel
from roc_models.models.rank.latent_draws import completed
from roc_models.results.abilities import ClusteredMisfit, SampledShare
from roc_models.results.fitted import Fitted
from roc_models.results.record import Record

_REDRAWN = 400  # draws whose labels are imputed again, if the result does not hold them


class Clustered(RankModel, ClusteredMisfit, SampledShare):
    """It comes first among the bases, before the model that it extends."""

    likelihood_on_request = True

    def __init__(self) -> None:
        self.title += ", with random effects for clusters"
        self.phrase += ", extended with random effects for clusters"
        self.quantities = (*self.quantities, *ICCS, "icc_between")
        self.notes = (findings.note_clusters, *self.notes)
        self.checks = {
            **self.checks,
            "few_clusters": findings.check_cluster_count,
            "informative_clusters": findings.check_informative_clusters,
        }

    def derived(self, fitted: Fitted) -> list[str]:
        between = EFFECT_Z in informed_correlations(fitted.sample)
        return [*super().derived(fitted), *["icc_between"] * between]

    def is_of_a_cohort(self, fitted: Fitted) -> bool:
        """If not, the labels are all known and are conditioned on."""
        stated = "prevalence" in fitted.record.settings.get("stated", ())
        return stated or fitted.sample.n_unknown > 0

    def prevalence(self, fitted: Fitted) -> Array | None:
        return super().prevalence(fitted) if self.is_of_a_cohort(fitted) else None

    def sampled_share(self, fitted: Fitted) -> Array:
        """As if from the independent subjects that would give the share its variance by cluster."""
        sample, sizes = fitted.sample, cell_sizes(fitted.sample)
        share, count = sample.n_cases / len(sample), len(sizes)
        squares = np.sum((sizes[:, 1] - share * sizes.sum(axis=1)) ** 2) * count / (count - 1)
        worth = len(sample) / max(squares / (len(sample) * share * (1 - share)), 1.0)
        # A fixed stream, so that reading a result twice gives the same numbers.
        shapes = (worth * share + 1, worth * (1 - share) + 1)
        return np.random.default_rng(0).beta(*shapes, size=fitted.n_draws)

    def disease_chance(self, fitted: Fitted, rows: Array) -> Array:
        fitted = fitted if "imputed_label" in fitted else fitted.thinned(_REDRAWN)
        return np.asarray(self.case_chance(fitted, rows).mean(axis=0))

    def case_chance(self, fitted: Fitted, rows: Array) -> Array:
        return completed(fitted, rows).labels

    def log_likelihood(self, fitted: Fitted) -> xr.DataArray | None:
        return log_likelihood(fitted, cohort=self.is_of_a_cohort(fitted))

    def clustered_misfit(self, fitted: Fitted) -> Any:
        return clustered_misfit(fitted)

    def methods(self, record: Record) -> list[str]:
        effects = "of its rows, with a variance for each class"
        if EFFECT_Z in informed_correlations(record.sample):
            effects = "of its controls and a correlated one on those of its cases"
        sentences = [
            f"Each of the {record.sample.design.n_clusters:,} clusters had a normal effect on the "
            f"latent values {effects}, independent of its size. The curve describes a sample drawn "
            "at random from the population of clusters.",
            *super().methods(record),
        ]
        if record.sample.n_unknown:
            sentences.append(
                "The rows of a cluster shared one diagnosis, so the prevalence is a share of "
                "clusters."
                if record.sample.design.one_label
                else "Each row had a diagnosis of its own, independent of the others of its "
                "cluster, so the prevalence's interval does not allow for clustering."
            )
        stated = set(record.settings.get("stated", ()))
        informed = set(informed_correlations(record.sample)) - stated
        if informed & set(ICCS):
            which = "the other" if stated & set(ICCS) else "each"
            sentences.append(f"The prior for {which} intraclass correlation was uniform.")
        if record.paired:
            sentences.append(
                "The prior for the correlations among a cluster's effects was uniform."
            )
        elif EFFECT_Z in informed:
            sentences.append("The prior for Fisher's z of the effects' correlation was N(0, 1).")
        return sentences
