"""One site's rank model under the hierarchy, and the curve of the typical site."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np
import xarray as xr
from scipy import special

from roc_models import binormal
from roc_models._messages import InputError, counted
from roc_models._types import Array, Column
from roc_models._wording import either, option
from roc_models.data.sample import Sample
from roc_models.data.subgroups import model_name
from roc_models.findings.data_checks import HANDFUL
from roc_models.findings.members import FEW_MEMBERS, few_members, stray_areas
from roc_models.mcmc.hierarchy_priors import new_deviates, prior_words
from roc_models.models.rank.description import RANK
from roc_models.models.rank.family import Independent
from roc_models.numerics.intervals import FINE_RATES
from roc_models.results.abilities import Binormal, InnerVariables
from roc_models.results.curves import Curves
from roc_models.results.description import Check, Description, Scoreless
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted
from roc_models.results.pooling import Forest, PooledLevel, Pools, Series
from roc_models.results.record import Record

SPREADS = ("tau_auc", "tau_sigma")
_DRAWN = ("chain", "draw")
_HIGGINS = {
    "Higgins, Thompson and Spiegelhalter, 2009": "Higgins JPT, Thompson SG, Spiegelhalter DJ "
    "(2009). A re-evaluation of random-effects meta-analysis. Journal of the Royal Statistical "
    "Society A 172, 137-159."
}


def curve_draws(probit: Any, log_sigma: Any) -> dict[str, Any]:
    """A binormal curve's quantities, from its two values in the hierarchy."""
    sigma = np.exp(log_sigma)
    mu = probit * np.hypot(1, sigma)
    return {"auc": special.ndtr(probit), "a": mu / sigma, "b": 1 / sigma, "mu": mu, "sigma": sigma}


def _refuse_method(method: str) -> NoReturn:
    raise InputError(
        f"{option('method', method)} is not chosen by name. Leave it out, and give {option('by')} "
        f"with {option('pool', True)}."
    )


def _hierarchy_sentences(settings: Mapping[str, Any]) -> list[str]:
    priors, equal = settings["priors"], settings["equal_variance"]
    sentences = [
        f"Each of the {len(settings['levels'])} levels of {settings['variable']} had its own "
        "transformation of the scores, and the probits of their AUCs were normal around that of a "
        "typical site.",
        f"Their mean was {prior_words(priors['probit_auc'])}, and their standard deviation was "
        f"{prior_words(priors['tau_auc'])}.",
    ]
    if equal:
        return [*sentences, "The classes had equal latent variances."]
    return [
        *sentences,
        "The logs of the cases' latent standard deviations were normal too, independently of the "
        f"AUCs; their mean was {prior_words(priors['log_sigma'])}, and their standard deviation "
        f"was {prior_words(priors['tau_sigma'])}.",
    ]


def _check_borrowing(fitted: Fitted) -> Iterator[Finding]:
    sample = fitted.sample
    count, kind = min((sample.n_cases, "case"), (sample.n_controls, "control"))
    if not count:
        yield Finding(
            f"With no {kind}s, its curve is only the prediction from the other sites, and so is "
            "whatever follows from that curve at its thresholds.",
            "few_subjects",
        )
    elif count <= HANDFUL:
        yield Finding(
            f"With only {counted(count, kind)}, its curve rests largely on the other sites. Report "
            "that number and the interval, not the mean alone.",
            "few_subjects",
        )


def _with_both_classes(check: Check) -> Check:
    def guarded(fitted: Fitted) -> Iterable[Finding]:
        return check(fitted) if fitted.sample.both_observed else ()

    return guarded


class _Site(Independent, PooledLevel):
    method = "pooled"
    title = "Rank-likelihood binormal model, pooled over sites"
    phrase, builder = RANK.phrase, RANK.builder
    # Separated classes need no finding, since the other sites bound the area.
    checks: Mapping[str, Check] = {
        **{key: _with_both_classes(one) for key, one in RANK.checks.items() if key != "separation"},
        "few_subjects": _check_borrowing,
    }

    def specify(self, score: Column, label: Column, **keywords: Any) -> NoReturn:
        _refuse_method(self.method)

    def build(self, score: Column, label: Column, **keywords: Any) -> NoReturn:
        _refuse_method(self.method)

    def variant(self, sample: Sample) -> Description:
        return self

    def default_prior(self, fitted: Fitted, count: int) -> None:
        return None

    def methods(self, record: Record) -> list[str]:
        return _hierarchy_sentences(record.settings["pool"])

    def typical(self, fitted: Fitted) -> Fitted:
        settings, whole = fitted.record.settings["pool"], fitted.posterior
        mu, sigma = whole["typical_mu"], whole["typical_sigma"]
        draws = curve_draws(mu / np.hypot(1, sigma), np.log(sigma))
        draws |= {name: whole[name] for name in SPREADS if name in whole}
        for name in ("auc", "a", "b"):
            each = [whole[f"{model_name(level)}::{name}"].values for level in settings["levels"]]
            draws[f"site_{name}"] = (*_DRAWN, "site"), np.stack(each, axis=-1)
        posterior = xr.Dataset(draws, {"site": settings["levels"]}, whole.attrs)
        return Fitted(TYPICAL, Record(TYPICAL.method, (), settings), posterior, fitted.statistics)


@dataclass(frozen=True)
class _Curves(Curves):
    a: Array
    b: Array

    _no_thresholds = (
        "Each site has its own scale, so the pooled curve has no thresholds. Ask for a sensitivity "
        "or a specificity, or for one site's thresholds by its name."
    )

    def tpr(self, fpr: Array) -> Array:
        return binormal.curve(self.a[:, None], self.b[:, None], fpr)

    def area_up_to(self, fpr: Array) -> Array:
        return binormal.area_up_to(self.a[:, None], self.b[:, None], fpr)


def _informative(fitted: Fitted) -> Array:
    """Which sites have both classes."""
    return np.asarray(np.min(fitted.record.settings["counts"], axis=1) > 0)


def _check_few_sites(fitted: Fitted) -> Iterator[Finding]:
    count = int(_informative(fitted).sum())
    if count <= FEW_MEMBERS and np.ptp(fitted.draws("tau_auc")):
        sites = counted(count, "site") + " with both classes" * (not _informative(fitted).all())
        remedy = either("Try another prior for tau_auc, and report both.", "Say so.")
        yield few_members(sites, "site", remedy)


def _check_strays(fitted: Fitted) -> Iterator[Finding]:
    chosen = _informative(fitted)
    names = np.array(fitted.record.settings["levels"])[chosen].tolist()
    return stray_areas(names, fitted.draws("site_auc")[:, chosen], "site")


class _Typical(Scoreless, Pools, Binormal, InnerVariables):
    method = "sites"
    title, phrase, builder = _Site.title, _Site.phrase, _Site.builder
    member, centre = "site", "typical site"
    quantities = ("auc", "a", "b", "mu", "sigma", *SPREADS)
    unreported = ("site_auc", "site_a", "site_b")
    checks: Mapping[str, Check] = {"spread_from_prior": _check_few_sites, "outlier": _check_strays}
    sources: Mapping[str, str] = {**RANK.sources, **_HIGGINS}

    def specify(self, score: Column, label: Column, **keywords: Any) -> NoReturn:
        _refuse_method(self.method)

    def curves(self, fitted: Fitted) -> Sequence[Curves]:
        return [_Curves(fitted.draws("a"), fitted.draws("b"))]

    def methods(self, record: Record) -> list[str]:
        return [
            *_hierarchy_sentences(record.settings),
            "The prediction for a new site adds the spread between sites to the uncertainty about "
            "the typical one (Higgins, Thompson and Spiegelhalter, 2009).",
        ]

    def predicted(self, fitted: Fitted) -> Fitted:
        mu, sigma = fitted["mu"], fitted["sigma"]
        each = [fitted[name] if name in fitted else 0 * mu for name in SPREADS]
        shifts = (tau := np.stack(each, axis=-1)) * new_deviates(tau)
        draws = curve_draws(
            mu / np.hypot(1, sigma) + shifts[..., 0], np.log(sigma) + shifts[..., 1]
        )
        record = replace(fitted.record, settings={**fitted.record.settings, "new": True})
        return replace(fitted, record=record, posterior=fitted.posterior.assign(draws))

    def forest(self, fitted: Fitted) -> Forest:
        settings = fitted.record.settings
        members = dict(zip(settings["levels"], fitted.draws("site_auc").T, strict=True))
        areas = zip(settings["levels"], settings["observed"], strict=True)
        observed = {level: area for level, area in areas if area is not None}
        pooled, new = fitted.draws("auc"), self.predicted(fitted).draws("auc")
        return Forest("AUC", [Series("AUC", members, observed, pooled, new)])

    def member_curves(self, fitted: Fitted, marker: int) -> list[tuple[Array, Array]]:
        few = fitted.thinned(500)
        each = zip(few.draws("site_a").T, few.draws("site_b").T, strict=True)
        return [(FINE_RATES, _Curves(a, b).mean_tpr(FINE_RATES)) for a, b in each]


SITE, TYPICAL = _Site(), _Typical()
