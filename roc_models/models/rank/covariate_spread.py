"""Whether a covariate changes the marker's spread, which the model would read as accuracy."""

from collections.abc import Iterator

from roc_models.findings.residuals import enough_of
from roc_models.models.rank.covariate_remedies import add_spread, fit_apart
from roc_models.models.rank.covariate_scores import Trend, clear_among, plain_terms, spread_trends
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted

_MATTERS = 0.08  # the log of a ratio of standard deviations, which moves an area by up to 0.02
_SHOWS = 2.0  # standard errors, by which each class must agree if both are to be named


def check_covariate_spread(fitted: Fitted) -> Iterator[Finding]:
    sample = fitted.sample
    if not sample.covariates:
        return
    rows = enough_of(sample.order)
    classes, tests = spread_trends(fitted, rows), []
    for term in plain_terms(sample, rows):
        each = {one.what: trend for one in classes if (trend := one.along(term.values))}
        together = [Trend.joined(*each.values())] if len(each) == 2 else []
        tests += [(trend, term, each) for trend in (*each.values(), *together)]
    clear = clear_among(len(tests))
    if failed := [one for one in tests if one[0].clarity > clear and abs(one[0].slope) > _MATTERS]:
        trend, term, each = max(failed, key=lambda test: test[0].clarity)
        alike = [kind for kind, own in each.items() if own.slope * trend.slope > 0]
        who = "the " + max(alike, key=lambda kind: each[kind].clarity)
        if sum(each[kind].clarity > _SHOWS for kind in alike) == 2:
            who = "both classes"
        yield Finding(
            f"The marker's spread changes with {term.name}: in {who} it is "
            f"{'wider' if trend.slope > 0 else 'narrower'} where {term.name} is "
            f"{term.level or 'higher'}. The model lets a covariate only shift the marker, so it "
            "can show a difference in accuracy where there is none, or hide one."
            + (add_spread(sample, term) if len(alike) == 2 else "")
            + fit_apart(sample, term),
            "covariate_spread",
        )
