"""Whether the covariates' effects are as straight, and as separate, as the formula has them."""

import itertools
from collections.abc import Iterator

import numpy as np

from roc_models._types import Array
from roc_models.data.sample import Sample
from roc_models.findings.residuals import enough_of
from roc_models.models.rank.covariate_remedies import add_interaction, add_powers
from roc_models.models.rank.covariate_scores import clear_among, mean_trends, plain_terms
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted

_MATTERS = 0.1  # a bend's root mean square, in a class's standard deviations or in log odds
_INTERACTS = 0.2  # in the same units: how much one term's effect changes with the other


def check_covariate_shape(fitted: Fitted) -> Iterator[Finding]:
    sample = fitted.sample
    if not sample.covariates:
        return
    rows = enough_of(sample.order)
    effects, terms = mean_trends(fitted, rows), list(_curved_terms(sample, rows))
    clear, failed = clear_among(len(effects) * len(terms)), []
    for (name, power, term), effect in itertools.product(terms, effects):
        trend = effect.along(term)
        if trend and trend.root_mean_square > _MATTERS:
            clarity = abs(trend.score) / np.sqrt(trend.sandwich)
            failed += [(clarity, name, power, effect.what)] if clarity > clear else []
    if failed:
        _, name, _, what = max(failed)
        highest = max(power for _, other, power, _ in failed if other == name)
        yield Finding(
            f"The effect of {name} on {what} bends in a way that the model does not allow for, so "
            f"results at given covariates may be far off.{add_powers(sample, name, highest)}",
            "covariate_shape",
        )


def check_interactions(fitted: Fitted) -> Iterator[Finding]:
    sample = fitted.sample
    if len(sample.covariates.variables) < 2:
        return
    rows = enough_of(sample.order)
    effects = mean_trends(fitted, rows)
    tests = [
        (trend, effect.what, one, other)
        for one, other in itertools.combinations(plain_terms(sample, rows), 2)
        if one.name != other.name
        for effect in effects
        if (trend := effect.along(one.values * other.values))
    ]
    clear = clear_among(len(tests))
    if failed := [
        one for one in tests if one[0].clarity > clear and abs(one[0].slope) > _INTERACTS
    ]:
        _, what, one, other = max(failed, key=lambda test: test[0].clarity)
        yield Finding(
            f"The effect of {one.name} on {what} depends on {other.name}, which the model does not "
            "allow for, so results at given covariates may be far off."
            + add_interaction(sample, one, other),
            "covariate_interaction",
        )


def _curved_terms(sample: Sample, rows: Array) -> Iterator[tuple[str, int, Array]]:
    variables = sample.covariates.variables.items()
    for (name, levels), values in zip(variables, sample.covariates.values[rows].T, strict=True):
        if levels is None and np.unique(values).size > 2:
            standard = (values - values.mean()) / values.std()
            yield from ((name, power, standard**power) for power in (2, 3))
