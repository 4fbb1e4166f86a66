"""The command's words for the options and functions that a message names."""

import shlex
from collections.abc import Mapping
from typing import Any

from roc_models._wording import Wording

#: The keywords whose flag has another name.
FLAGS = {
    "fit.prevalence": "--cohort-prevalence",
    "fit.sensitivity": "--reference-sensitivity",
    "fit.specificity": "--reference-specificity",
    "auc": "--auc-prior",
    "random_seed": "--seed",
    "identifiers": "--cluster, --strata or --by",
}
#: What does each function's work.
FUNCTIONS = {
    "fit": "roc-models fit",
    "meta_analysis": "roc-models meta",
    "screen": "roc-models screen",
    "best_cutoff": "--best-cutoff",
    "cutoffs": "--cutoffs",
    "operating_point": "--threshold",
    "plot_roc": "--plot",
    "diagnose": "--report",
    "verification_sensitivity": "Trying values of --verification",
    "partial_verification": "--method 'verification'",
    "latent_mixture": "--method 'latent'",
    "joint_binormal": "--method 'joint'",
    "bernstein": "--method 'bernstein'",
}


class Flags(Wording):
    def argument(self, keyword: str) -> str:
        name = super().argument(keyword)
        return FLAGS.get(keyword) or FLAGS.get(name) or "--" + name.replace("_", "-")

    def option(self, keyword: str, value: Any) -> str:
        flag = self.argument(keyword)
        if value is ... or value is True:
            return flag
        if flag == "--pos-label" and isinstance(value, Mapping):
            codes = {flag: value["cases"], "--neg-label": value["controls"]}
            return " ".join(f"{own} {_typed(code)}" for own in codes for code in codes[own])
        if isinstance(value, list):  # of sets, as for --correlated
            return " ".join(f"{flag} {' '.join(map(_typed, one))}" for one in value)
        return f"{flag} {_typed(value)}"

    def function(self, name: str) -> str:
        return FUNCTIONS[name]

    def either(self, python: str, command: str) -> str:
        return command


def _typed(value: Any) -> str:
    """As a shell takes it. Text is always quoted, which sets it off from the sentence."""
    if isinstance(value, tuple):
        return ",".join(map(str, value))
    if not isinstance(value, str):
        return str(value)
    return f"'{value}'" if shlex.quote(value) == value else shlex.quote(value)
