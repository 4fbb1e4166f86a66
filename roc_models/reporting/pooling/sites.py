"""Pooled sites, in tables and sentences."""

import pandas as pd

import roc_models as rm
from roc_models._messages import counted
from roc_models._wording import option
from roc_models.reporting.numbers import parameter
from roc_models.reporting.pooling.content import Content, Estimates, Writer

_SPREADS = {"tau_auc": "SD of the probit of the AUC", "tau_sigma": "SD of the log of the cases' SD"}


def of_sites(writer: Writer) -> Content:
    request, fitted = writer.request, writer.fitted
    asked = ("fpr", "tpr", "standardize", "sensitivity", "specificity", "cost_ratio", "prevalence")
    writer.require_only(*asked, remedy=f"For one site's own report, pick it by {option('name')}.")
    settings, new = fitted.record.settings, rm.pooled(writer.result, new=True)
    levels, variable, (marker,) = settings["levels"], settings["variable"], settings["markers"]
    counts = pd.DataFrame(settings["counts"], levels, ["controls", "cases"])[["cases", "controls"]]
    own = counts.join(writer.estimates(dict(zip(levels, fitted.draws("site_auc").T, strict=True))))
    areas = {"AUC, typical site": fitted.draws("auc"), "AUC, new site": rm.auc(new).values}
    spreads = {words: fitted.draws(name) for name, words in _SPREADS.items() if name in fitted}
    pooled = writer.estimates(areas | spreads)
    parts = list(writer.parts({"the typical site": writer.result, "a new site": new}, request.aims))
    tables = [
        Estimates(
            "pooled", "The typical site, the prediction for a new one, and the spread", pooled
        ),
        Estimates("sites", f"The AUC in each level of {variable}, borrowing from the others", own),
        *parts,
    ]
    cases, controls = counts.sum().tolist()
    subjects = f"{counted(cases, 'case')} and {counted(controls, 'control')}"
    lowest, highest = own["estimate"].idxmin(), own["estimate"].idxmax()
    results = [
        f"We analysed {cases + controls:,} subjects in {len(levels)} levels of {variable}: "
        f"{subjects}.",
        f"The area under the ROC curve (AUC) of {marker} at a typical site was "
        f"{writer.said(pooled.iloc[0], 'credible')}.",
        f"The sites' own AUCs ran from {writer.said(own.loc[lowest])} at {lowest} to "
        f"{writer.said(own.loc[highest])} at {highest}, and the standard deviation of their "
        f"probits was {writer.said(pooled.iloc[2], form=parameter)}.",
        f"The AUC predicted for a new site was {writer.said(pooled.iloc[1], 'prediction')}.",
        *map(writer.sentences, parts),
    ]
    methods = [
        f"{settings['direction'].capitalize()} values of {marker} were taken to indicate disease.",
        f"Each site's ROC curve was estimated with {fitted.model.phrase}.",
    ]
    described = [
        f"{subjects} in {len(levels)} levels of {variable}; {settings['direction']} {marker} "
        f"points to disease, which is {settings['disease']}."
    ]
    return Content("Pooled ROC analysis", marker, described, tables, results, methods)
