"""Refuses a design that a method cannot honour."""

import functools
import inspect
from collections.abc import Callable, Collection, Mapping
from typing import Any, ParamSpec, TypeVar

from roc_models._messages import InputError, Unsuited
from roc_models._remedy import Remedy
from roc_models._wording import option
from roc_models.data.design import DESIGN_KEYWORDS
from roc_models.models import MODELS, describe
from roc_models.models.refits import Call, offering_refits
from roc_models.results.drawing import Screens

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")


def _other_names() -> dict[str, str]:
    """What other packages call these keywords."""
    counts_or_weights = (
        f"Pass {option('counts')} if each row stands for that many subjects, or "
        f"{option('weights')} for sampling weights."
    )
    return {
        **dict.fromkeys(("count", "weight", "sample_weight", "freq_weights"), counts_or_weights),
        **dict.fromkeys(
            ("clusters", "groups", "psu"), f"Pass {option('cluster')} for subjects in clusters."
        ),
        "stratum": f"Pass {option('strata')} for a stratified sample.",
    }


def require_honoured(
    who: str, honoured: Collection[str], keywords: Mapping[str, Any]
) -> dict[str, Any]:
    """Returns the keywords, less those of a design that are None and that `who` does not take."""
    for keyword in keywords:
        if advice := _other_names().get(keyword):
            raise InputError(f"{who} does not take {option(keyword)}. {advice}")
    given = [keyword for keyword in DESIGN_KEYWORDS if keywords.get(keyword) is not None]
    if refused := [keyword for keyword in given if keyword not in honoured]:
        raise Unsuited(
            f"{who} cannot honour {' or '.join(map(option, refused))}, and to ignore the "
            "design would give a wrong answer."
            + f" If the weights are numbers of subjects, pass them as {option('counts')}."
            * ("weights" in refused and "counts" in honoured and "counts" not in given)
        )
    unused = set(DESIGN_KEYWORDS) - set(honoured)
    return {keyword: value for keyword, value in keywords.items() if keyword not in unused}


def require_method_honours(method: str, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """As `require_honoured`, for many fits, which have no one sample to try other methods on."""
    try:
        return require_honoured(option("method", method), describe(method).designs, keywords)
    except Unsuited as error:
        given = {keyword for keyword in DESIGN_KEYWORDS if keywords.get(keyword) is not None}
        labelled = (one for one in map(describe, MODELS) if isinstance(one, Screens))
        able = [Remedy({"method": one.method}) for one in labelled if given <= set(one.designs)]
        advice = f"Use {' or '.join(map(str, able))}, with every label known."
        raise InputError(f"{error} {advice}") from None


def refusing_other_designs(
    function: Callable[_Arguments, _Returned],
) -> Callable[_Arguments, _Returned]:
    """For a public function, which honours the keywords in its signature and no others."""
    parameters = list(inspect.signature(function).parameters)

    @functools.wraps(function)
    def checked(*args: Any, **keywords: Any) -> _Returned:
        given = dict(zip(parameters, args, strict=False)) | keywords
        with offering_refits(Call(given.get(parameters[0]), given.get("label"), given)):
            return function(*args, **require_honoured(function.__name__, parameters, keywords))

    return checked
