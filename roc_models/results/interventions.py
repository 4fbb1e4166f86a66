"""Refuses ``pm.do`` and ``pm.observe`` on a quantity that only follows from the parameters.

The likelihood is written in the parameters, so the data would not see such a change.
"""

from typing import NoReturn

from roc_models._messages import InputError
from roc_models.results.abilities import Binormal
from roc_models.results.description import Description
from roc_models.results.drawing import DirectDraws
from roc_models.results.record import Record

# What to pass to a binormal model's builder, in order to fix each quantity.
_BY_PRIORS = {
    "auc": "priors={'auc': value}",
    "b": "priors={'sigma': 1 / value}",
    "a": "priors={'sigma': spread, 'mu': value * spread}, where spread is a variable of your model",
}


def refuse_intervention(model: Description, record: Record, quantity: str) -> NoReturn:
    """`quantity` is named without the record's prefix."""
    raise InputError(
        f"{record.prefix + quantity!r} follows from the ROC model's parameters, so pm.do or "
        "pm.observe on it would leave the quantities, or the data, at odds with each other. "
        + _remedy(model, record, quantity)
    )


def _remedy(model: Description, record: Record, quantity: str) -> str:
    # With some sampling designs it allows no chain.
    if isinstance(model, DirectDraws) and record.sample.design.names:
        return "Sample the model as it was built."
    belief = (
        "To add a belief or an earlier estimate, observe it with its error in the model as it was "
        f"built: pm.Normal('earlier', model[{record.prefix + quantity!r}], sd, observed=value)."
    )
    fixable = ("b",) if record.covariates else tuple(_BY_PRIORS)
    if (
        isinstance(model, Binormal)
        and quantity in fixable
        and not record.settings.get("equal_variance")
    ):
        return f"To fix it, build the model with {_BY_PRIORS[quantity]}. {belief}"
    return belief
