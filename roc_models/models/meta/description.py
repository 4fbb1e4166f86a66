"""The bivariate binomial model of published 2 x 2 tables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from scipy import special

from roc_models._messages import InputError
from roc_models._types import Array
from roc_models._wording import option
from roc_models.data.covariate_values import code_at
from roc_models.mcmc.hierarchy import CORRELATION, EFFECTS, LOG_TAU, MEAN
from roc_models.mcmc.hierarchy_priors import half_normal, hierarchy_table, new_deviates, prior_words
from roc_models.mcmc.priors import Family, Prior
from roc_models.models.meta import findings
from roc_models.models.meta.chain import StudiesChain
from roc_models.models.meta.formulas import RATES, SummaryCurves, departures, summary_area
from roc_models.models.meta.reading import study_fits, tables_of, typical_logits
from roc_models.results.abilities import InnerVariables, LogLikelihood, StoredLikelihood
from roc_models.results.curves import Curves
from roc_models.results.description import Check, Scoreless
from roc_models.results.drawing import Chained, OwnChain
from roc_models.results.fitted import Fitted, NotStored
from roc_models.results.pooling import Forest, OwnConditions, Pools, Series, SummaryPoint
from roc_models.results.record import Record

#: The last is for one standard deviation of a covariate.
DEFAULT_PRIORS = {
    "mean": Prior(Family.NORMAL, 0.0, 2.5),
    "tau": half_normal(1.5),
    "correlation": Prior(Family.FLAT, lower=-1.0, upper=1.0),
    "effect": Prior(Family.NORMAL, 0.0, 1.0),
}
_TUNING = 300


class _Meta(
    Scoreless,
    Pools,
    SummaryPoint,
    OwnConditions,
    OwnChain,
    LogLikelihood,
    StoredLikelihood,
    InnerVariables,
):
    method = "meta"
    title = "Bivariate binomial model of published tables"
    builder = "roc_models.models.meta.builder:meta_analysis"
    phrase = "the bivariate binomial model (Chu and Cole, 2006)"
    member, centre = "study", "typical study"
    quantities = (*RATES, "tau", "correlation", "gamma", "auc")
    unreported = ("mean", "effect", "deviate", "study_rate")
    checks: Mapping[str, Check] = {
        "spread_from_prior": findings.check_few_studies,
        "outlier": findings.check_outliers,
        "direction": findings.check_direction,
    }
    notes = (findings.note_range,)
    sources: Mapping[str, str] = {
        "Chu and Cole, 2006": "Chu H, Cole SR (2006). Bivariate meta-analysis of sensitivity and "
        "specificity with sparse data: a generalized linear mixed model approach. Journal of "
        "Clinical Epidemiology 59, 1331-1332.",
        "Rutter and Gatsonis, 2001": "Rutter CM, Gatsonis CA (2001). A hierarchical regression "
        "approach to meta-analysis of diagnostic test accuracy evaluations. Statistics in Medicine "
        "20, 2865-2884.",
    }
    target_accept = 0.99  # with less, NUTS diverges where large studies differ much

    def curves(self, fitted: Fitted) -> Sequence[Curves]:
        return [SummaryCurves(typical_logits(fitted), fitted.draws("tau"))]

    def derived(self, fitted: Fitted) -> list[str]:
        return [*RATES, "gamma", "study_rate"]

    def summary_point(self, fitted: Fitted) -> tuple[Array, Array]:
        tpr, fpr = special.expit(typical_logits(fitted) * [1, -1]).T
        return fpr, tpr

    def observed_points(self, fitted: Fitted) -> tuple[Array, Array, Array]:
        tables = tables_of(fitted.record)
        return 1 - tables.rates[:, 1], tables.rates[:, 0], tables.sizes.sum(axis=1)

    def summary_draws(self, fitted: Fitted) -> dict[str, xr.DataArray]:
        fpr, tpr = self.summary_point(fitted)
        point = {"sensitivity": tpr, "specificity": 1 - fpr}
        point |= {"lr_positive": tpr / fpr, "lr_negative": (1 - tpr) / (1 - fpr)}
        draws = {name: fitted.labelled([values], name) for name, values in point.items()}
        draws |= {name: fitted[name] for name in ("tau", "correlation", "gamma") if name in fitted}
        return draws | {"auc": fitted.labelled(fitted.areas, "auc")}

    def read_at(self, fitted: Fitted, at: Any) -> dict[str, float]:
        covariates = tables_of(fitted.record).covariates
        if covariates and not hasattr(at, "keys"):
            raise InputError(f"{option('at')} takes each covariate's name with its value.")
        return code_at(covariates, at)

    def stored_log_likelihood(self, fitted: Fitted) -> xr.DataArray | None:
        try:
            return self.log_likelihood(fitted)
        except NotStored:  # pm.do has taken a parameter away
            return None

    def log_likelihood(self, fitted: Fitted) -> xr.DataArray | None:
        values = np.column_stack([own.log_likelihood for own in study_fits(fitted)])
        studies = {fitted.record.dim("study"): fitted.record.settings["studies"]}
        return fitted.labelled([values], f"{fitted.record.prefix}correct", **studies)

    def predicted(self, fitted: Fitted) -> Fitted:
        tau, prefix = fitted["tau"].values, fitted.record.prefix
        shift = departures(tau, fitted["correlation"].values, new_deviates(tau)[..., None, :])
        mean = fitted["mean"] + shift[..., 0, :]
        found = dict(zip(RATES, np.moveaxis(special.expit(mean.values), -1, 0), strict=True))
        found["auc"] = summary_area(mean.values, tau)
        draws = {prefix + name: (mean.dims[:2], values) for name, values in found.items()}
        posterior = fitted.posterior.assign(draws).assign({f"{prefix}mean": mean})
        record = replace(fitted.record, settings={**fitted.record.settings, "new": True})
        return replace(fitted, record=record, posterior=posterior)

    def forest(self, fitted: Fitted) -> Forest:
        tables, series = tables_of(fitted.record), []
        pooled, new = (
            special.expit(typical_logits(one)) for one in (fitted, self.predicted(fitted))
        )
        for k, name in enumerate(RATES):
            members = dict(zip(tables.names, fitted.draws("study_rate")[..., k].T, strict=True))
            counted = zip(tables.names, tables.rates[:, k].tolist(), strict=True)
            observed = {study: rate for study, rate in counted if not np.isnan(rate)}
            series.append(Series(name.capitalize(), members, observed, pooled[:, k], new[:, k]))
        return Forest("Sensitivity and specificity", series)

    def chained(self, record: Record) -> Chained | None:
        priors, tables = record.settings["priors"], tables_of(record)
        if None in priors.values():
            return None
        means, taus, columns = [priors["mean"]] * 2, [priors["tau"]] * 2, tables.design.shape[1]

        def new_chain() -> StudiesChain:
            others = priors["correlation"], priors.get("effect", 0.0), columns
            table = hierarchy_table(means, taus, *others)
            return StudiesChain(tables.right, tables.sizes, tables.design, *table)

        def named(theta: Array, latent: Array) -> dict[str, Array]:
            drawn = {
                "mean": theta[..., MEAN : MEAN + 2],
                "tau": np.exp(theta[..., LOG_TAU : LOG_TAU + 2]),
                "correlation": theta[..., CORRELATION],
                "effect": theta[..., EFFECTS:].reshape(*theta.shape[:2], 2, columns),
                "deviate": latent.reshape(*theta.shape[:2], -1, 2),
            }
            return {record.prefix + name: drawn[name] for name in free}

        free = [*(name for name, one in priors.items() if isinstance(one, list)), "deviate"]
        observed = {f"{record.prefix}correct": tables.right}
        variables = {record.prefix + name for name in free}
        return Chained(new_chain, _TUNING, 2 * len(tables), named, variables, observed)

    def methods(self, record: Record) -> list[str]:
        priors, columns = record.settings["priors"], tables_of(record).covariates.columns
        sentences = [
            "Each study's true positives and true negatives were binomial, with no continuity "
            "correction, and the logits of sensitivity and specificity were bivariate normal over "
            "studies.",
            f"Each mean was {prior_words(priors['mean'])}, each standard deviation was "
            f"{prior_words(priors['tau'])}, and the correlation was "
            f"{prior_words(priors['correlation'])}.",
        ]
        if columns:
            sentences.append(
                f"Both means were linear in {', '.join(columns)}, and the effect of one SD of each "
                f"was {prior_words(priors['effect'])}. The typical study has the studies' mean "
                "of each covariate that is not stated."
            )
        return [
            *sentences,
            "The summary curve is that of the hierarchical summary ROC model (Rutter and Gatsonis, "
            "2001), and is drawn only over the specificities that were seen.",
        ]


META = _Meta()
