"""A meta-analysis, in tables and sentences."""

import numpy as np
import pandas as pd

import roc_models as rm
from roc_models._messages import counted
from roc_models.models.meta.formulas import RATES
from roc_models.models.meta.reading import tables_of
from roc_models.posterior.summaries import rows_of_draws
from roc_models.reporting.numbers import parameter, ratio
from roc_models.reporting.pooling.content import Content, Estimates, Writer
from roc_models.reporting.words import named


def of_studies(writer: Writer) -> Content:
    request, fitted = writer.request, writer.fitted
    remedy = "A meta-analysis is reported by its summary point, so leave it out."
    writer.require_only("prevalence", "at", remedy=remedy)
    studies, given = tables_of(fitted.record), {"prevalence": request.prevalence, "at": request.at}
    points = [
        rm.operating_point(one, **given) for one in (writer.result, rm.pooled(writer.result, True))
    ]
    typical, new = (
        writer.estimates({named(label): draws for label, draws in rows_of_draws(point)})
        for point in points
    )
    spread = {
        f"SD of the logit of {rate}": fitted.draws("tau")[:, k] for k, rate in enumerate(RATES)
    }
    spread["Correlation of the logits"] = fitted.draws("correlation")
    for j, column in enumerate(studies.covariates.columns):
        for k, rate in enumerate(RATES):
            spread[f"Effect of {column} on the logit of {rate}"] = fitted.draws("gamma")[:, k, j]
    between = writer.estimates(spread)

    values = ", ".join(f"{name} = {value}" for name, value in (request.at or {}).items())
    where, prevalence = f" with {values}" * bool(values), points[0].attrs.get("prevalence_value")
    note = f"The prevalence is {points[0].attrs['prevalence']}." if prevalence else ""
    tables = [
        Estimates("typical", f"The typical study{where}", typical, note),
        Estimates("new", f"The prediction for a new study{where}", new, note),
        Estimates("between_studies", "How the studies differ", between),
    ]
    for k, (rate, cells) in enumerate(zip(RATES, (["tp", "fn"], ["tn", "fp"]), strict=True)):
        counts = np.column_stack([studies.right[:, k], (studies.sizes - studies.right)[:, k]])
        own = dict(zip(studies.names, fitted.draws("study_rate")[..., k].T, strict=True))
        table = pd.DataFrame(counts, list(studies.names), cells).join(writer.estimates(own))
        tables.append(Estimates(rate, f"Each study's {rate}, borrowing from the others", table))

    cases, controls = studies.sizes.sum(axis=0).tolist()
    results = [
        f"We pooled {len(studies)} studies of {counted(cases, 'case')} and "
        f"{counted(controls, 'control')}.",
        f"In a typical study{where} the sensitivity was {writer.said(typical.iloc[0], 'credible')} "
        f"and the specificity {writer.said(typical.iloc[1])}, with a positive likelihood ratio of "
        f"{writer.said(typical.iloc[2], form=ratio)} and a negative one of "
        f"{writer.said(typical.iloc[3], form=ratio)}.",
    ]
    if prevalence:
        results.append(
            f"At a prevalence of {100 * prevalence:.3g}%, the positive predictive value was "
            f"{writer.said(typical.iloc[4])} and the negative one {writer.said(typical.iloc[5])}."
        )
    first, second, correlation = (writer.said(between.iloc[k], form=parameter) for k in range(3))
    results += [
        f"Between studies, the logits of sensitivity and specificity had standard deviations of "
        f"{first} and {second}, and a correlation of {correlation}.",
        f"For a new study we predict a sensitivity of {writer.said(new.iloc[0], 'prediction')} and "
        f"a specificity of {writer.said(new.iloc[1])}.",
    ]
    methods = [f"The studies' 2 × 2 tables were pooled with {fitted.model.phrase}."]
    subject = f"{len(studies)} studies"
    return Content("Meta-analysis", subject, [studies.describe()], tables, results, methods)
