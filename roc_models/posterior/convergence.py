"""Whether the sampler did its work."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence

from roc_models._messages import counted
from roc_models._types import Array
from roc_models._wording import argument, either
from roc_models.mcmc.convergence import LEAST_ESS, MOST_R_HAT, mixing
from roc_models.posterior.summaries import quantities, rows_of_draws
from roc_models.results.abilities import InnerVariables
from roc_models.results.finding import Finding
from roc_models.results.fitted import Fitted, NotStored

_MOST_NAMED = 3  # entries of one of the user's variables

#: The bulk effective sample size and R-hat, by name.
Measures = dict[str, tuple[float, float]]


def check_convergence(fitted: Fitted) -> Iterator[Finding]:
    """Of the quantities that `summary` reports."""
    with contextlib.suppress(NotStored):  # var_names= left them out
        yield from _judge(
            _measure(quantities(fitted)), too_short=fitted.posterior.sizes["draw"] < 4
        )


def own_variables(fitted: Fitted) -> set[str]:
    """Those that `summary` may report, and those that only lie behind them."""
    model = fitted.model
    return {*model.quantities, *(model.unreported if isinstance(model, InnerVariables) else ())}


def check_added_variables(fits: Sequence[Fitted]) -> Iterator[Finding]:
    """Of the variables that belong to none of a result's ROC models, which are all given."""
    posterior = fits[0].posterior
    if posterior.attrs.get("inference_library") == "roc_models":
        return  # a model with any other variable goes through PyMC
    ours = {fitted.record.prefix + name for fitted in fits for name in own_variables(fitted)}
    measures: Measures = {}
    for name, variable in posterior.data_vars.items():
        drawn = {"chain", "draw"} <= set(variable.dims) and variable.dtype.kind in "biuf"
        if drawn and name not in ours and not str(name).endswith("__"):  # a transformed copy
            measures |= _worst(_measure(rows_of_draws({name: variable.astype(float, copy=False)})))
    yield from _judge(measures)


def _measure(rows: Iterable[tuple[str, Array]]) -> Measures:
    return {name: mixing(draws) for name, draws in rows}


def _worst(measures: Measures) -> Measures:
    """A variable may have thousands of entries, and a sentence has room for a few."""
    apart = sorted((-r, name) for name, (_, r) in measures.items() if r > MOST_R_HAT)
    few = sorted((ess, name) for name, (ess, _) in measures.items() if ess < LEAST_ESS)
    return {name: measures[name] for _, name in apart[:_MOST_NAMED] + few[:_MOST_NAMED]}


def _judge(measures: Measures, *, too_short: bool = False) -> Iterator[Finding]:
    apart = [f"{name} ({r:.3f})" for name, (_, r) in measures.items() if r > MOST_R_HAT]
    few = [f"{name} ({ess:.0f})" for name, (ess, _) in measures.items() if ess < LEAST_ESS]
    if apart:
        yield Finding(
            f"The chains disagree: R-hat is above {MOST_R_HAT} for {', '.join(apart)}. Do not "
            f"report these numbers yet; raise {argument('tune')} and {argument('draws')}.",
            "r_hat",
        )
    if few or too_short:
        yield Finding(
            f"The effective sample size is under {LEAST_ESS} for "
            f"{', '.join(few) or 'everything'}, so the credible intervals' ends are noisy. "
            f"Raise {argument('draws')}.",
            "ess",
        )


_RATES = ("roc_acceptance", "roc_slowest_segment")


def check_sampler(fitted: Fitted) -> Iterator[Finding]:
    statistics = fitted.statistics
    if "diverging" in statistics and (count := int(statistics["diverging"].sum())):
        yield Finding(
            f"NUTS had {counted(count, 'divergence')}, so it may have missed part of the "
            f"posterior. Raise {either('target_accept', '--tune')}, or reparametrise your own "
            "variables.",
            "divergences",
        )
    rates = [statistics[name].mean("draw").min() for name in _RATES if name in statistics]
    if rates and min(rates) < 0.02:
        yield Finding(
            "One of the sampler's moves was almost never accepted, so the credible intervals may "
            f"be too narrow even if R-hat looks good. Raise {argument('tune')}.",
            "stuck",
        )
