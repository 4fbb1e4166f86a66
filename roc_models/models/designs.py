"""Refuses a design that a method cannot honour."""

import functools
import inspect
from collections.abc import Callable, Collection, Mapping
from typing import Any, ParamSpec, TypeVar

from roc_models._messages import InputError, Unsuited
from roc_models._remedy import Remedy
from roc_models.data.design import DESIGN_KEYWORDS
from roc_models.models import MODELS, describe
from roc_models.models.refits import Call, offering_refits

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")

_COUNTS_OR_WEIGHTS = (
    "Pass counts= if each row stands for that many subjects, or weights= for sampling weights."
)
#: What other packages call these keywords.
_OTHER_NAMES = {
    **dict.fromkeys(("count", "weight", "sample_weight", "freq_weights"), _COUNTS_OR_WEIGHTS),
    **dict.fromkeys(("clusters", "groups", "psu"), "Pass cluster= for subjects in clusters."),
    "stratum": "Pass strata= for a stratified sample.",
}


def require_honoured(
    who: str, honoured: Collection[str], keywords: Mapping[str, Any]
) -> dict[str, Any]:
    """Returns the keywords, less those of a design that are None and that `who` does not take."""
    for keyword in keywords:
        if keyword in _OTHER_NAMES:
            raise InputError(f"{who} does not take {keyword}=. {_OTHER_NAMES[keyword]}")
    given = [keyword for keyword in DESIGN_KEYWORDS if keywords.get(keyword) is not None]
    if refused := [keyword for keyword in given if keyword not in honoured]:
        raise Unsuited(
            f"{who} cannot honour {' or '.join(f'{one}=' for one in refused)}, and to ignore the "
            "design would give a wrong answer."
            + " If the weights are numbers of subjects, pass them as counts=."
            * ("weights" in refused and "counts" in honoured and "counts" not in given)
        )
    unused = set(DESIGN_KEYWORDS) - set(honoured)
    return {keyword: value for keyword, value in keywords.items() if keyword not in unused}


def require_method_honours(method: str, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """As `require_honoured`, for many fits, which have no one sample to try other methods on."""
    try:
        return require_honoured(f"method={method!r}", describe(method).designs, keywords)
    except Unsuited as error:
        given = {keyword for keyword in DESIGN_KEYWORDS if keywords.get(keyword) is not None}
        able = [Remedy({"method": one}) for one in MODELS if given <= set(describe(one).designs)]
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
