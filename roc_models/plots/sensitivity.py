"""The verification sensitivity analysis."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from roc_models._messages import InputError
from roc_models.plots.style import GUIDE, draw_band, new_axes, percent


def plot_verification_sensitivity(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw the AUC against how strongly verification depends on the disease.

    Parameters
    ----------
    table : pandas.DataFrame
        The result of `verification_sensitivity`.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    References
    ----------
    Gu, Ghosal and Kleiner (2014). Bayesian ROC curve estimation under verification bias.
    Statistics in Medicine 33, 5081-5096, section 4.3.

    Examples
    --------
    >>> df = rm.datasets.pancreas()
    >>> label = df["status"].where(df.index % 2 == 0)
    >>> table = rm.verification_sensitivity(df["ca199"], label, ratios=[0.5, 1])
    >>> ax = rm.plot_verification_sensitivity(table)
    """
    if not isinstance(table, pd.DataFrame) or table.index.name != "ratio":
        raise InputError("Pass the table that rm.verification_sensitivity returns.")
    ax, ratios = new_axes(ax), table.index.to_numpy()
    label = (
        f"Mean and {percent(table.attrs['prob'])} credible interval"
        if table.attrs
        else "Mean and credible interval"
    )
    draw_band(ax, ratios, table["mean"], table["lower"], table["upper"], label, marker="o")
    for ratio, row in table.iterrows():
        place: dict[str, Any] = {"xytext": (0, 3), "textcoords": "offset points", "ha": "center"}
        ax.annotate(f"{row['prevalence']:.0%}", (ratio, row["upper"]), fontsize="small", **place)
    ax.margins(y=0.1)
    ax.axvline(1, **GUIDE, label="Missing at random")
    ax.set_xscale("log")
    ax.set_xticks(ratios, [f"{ratio:.2g}" for ratio in ratios])
    ax.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
    ax.set_xlabel("A case's chance of going unverified, over a control's with the same score")
    ax.set_ylabel("AUC")
    ax.legend(title="Above each: the prevalence that it implies", title_fontsize="small")
    return ax
