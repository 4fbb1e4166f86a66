"""The settings that several flags share."""

from typing import Any

from roc_models.cli.values import proportion

LIST_FLAG: dict[str, Any] = {"nargs": "+", "action": "extend"}  # a repeated flag adds to its list
RANGE_FLAG: dict[str, Any] = {"nargs": 2, "type": float, "metavar": ("LOW", "HIGH")}
PROBABILITY_FLAG: dict[str, Any] = {
    "type": float,
    "default": 0.95,
    "metavar": "P",
    "help": "of the credible intervals (default: 0.95)",
}
PROPORTION_FLAG: dict[str, Any] = {"type": proportion, "metavar": "P[,SD]"}
