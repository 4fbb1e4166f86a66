"""Asks a result's model for an ability, and says what to fit instead where it has none."""

import pkgutil
from collections.abc import Callable
from typing import TypeVar

from roc_models._messages import InputError
from roc_models._remedy import Remedy
from roc_models._wording import option
from roc_models.results.abilities import Ability
from roc_models.results.fitted import Fitted

_Wanted = TypeVar("_Wanted", bound=Ability)
# Like a builder it is named and not imported, since it knows every model.
_REFIT = "roc_models.models.refits:refit_of"


def require(fitted: Fitted, ability: type[_Wanted]) -> _Wanted:
    """The result's model, or else an error that names a method with this ability."""
    if isinstance(fitted.model, ability):
        return fitted.model
    lack = f"{option('method', fitted.model.method)} {ability.lack}."
    if remedy := refit(fitted, ability):
        raise InputError(f"{lack} Use {remedy}.")._offering([remedy])
    raise InputError(f"{lack} No other method can, with these data.")


def refit(
    fitted: Fitted,
    having: type = object,
    *,
    lacking: type | tuple[()] = (),
    pooled: bool = False,
) -> Remedy | None:
    """How to fit these data by a model that suits. With `pooled`, covariates may go."""
    if not fitted.record.samples:
        return None

    def suits(model: object) -> bool:
        return isinstance(model, having) and not isinstance(model, lacking)

    find: Callable[..., Remedy | None] = pkgutil.resolve_name(_REFIT)
    return find(fitted.record.whole or fitted.record, suits, pooled=pooled)
