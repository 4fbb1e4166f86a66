"""The result of a check."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from roc_models import _html
from roc_models._types import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SHOWN = 30  # replicas in the plot
SHARE_LABEL = "Share of subjects, from the least suspicious"


class Process(NamedTuple):
    """What a check compares: a departure from the fitted curve, and replicas of it."""

    x: Array
    observed: Array
    replicas: Array
    x_label: str
    y_label: str


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """A test of binormality.

    Attributes
    ----------
    method : str
        Which test it is.
    statistic : float
        The size of the departure from the fitted curve.
    p_value : float
        The share of replicas that depart as far, counting the data as one.

    Examples
    --------
    >>> check = rm.checks.binormality("ca125", "status", data=rm.datasets.pancreas())
    >>> ax = check.plot()
    """

    method: str
    statistic: float
    p_value: float
    _process: Process
    _weakness: str = ""

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the data's departure from the fitted curve among some of the replicas."""
        from roc_models.plots.style import GUIDE, new_axes

        ax, (x, observed, replicas, x_label, y_label) = new_axes(ax), self._process
        ax.plot(x, replicas.T, color="0.7", linewidth=0.6)[0].set_label("Replicas")
        ax.plot(x, observed, linewidth=2, label="The data")
        ax.axhline(0, **GUIDE)
        ax.set(xlabel=x_label, ylabel=y_label, title=f"Binormality: p = {self.p_value:.3g}")
        ax.legend()
        return ax

    def __repr__(self) -> str:
        return " ".join(filter(None, self._sentences()))

    def _repr_html_(self) -> str:
        heading, *rest = self._sentences()
        return _html.view(_html.heading(heading), _html.paragraphs(rest))

    def _sentences(self) -> tuple[str, str, str]:
        verdict = "The data depart from every binormal curve."
        if self.p_value > 0.05:
            verdict = "No departure shows, which in a small sample does not prove the model."
        heading = f"Binormality ({self.method}): statistic {self.statistic:.4g}"
        return f"{heading}, p = {self.p_value:.3g}.", verdict, self._weakness


def compare(
    method: str, statistic: float, replicated: Array, process: Process, weakness: str = ""
) -> Check:
    as_far = np.sum(replicated >= statistic * (1 - 1e-6))
    p_value = float((1 + as_far) / (1 + replicated.size))
    return Check(method, float(statistic), p_value, process, weakness)
