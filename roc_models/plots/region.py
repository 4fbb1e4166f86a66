"""A confidence region for (a, b), over their posterior draws."""

from matplotlib.axes import Axes

from roc_models._messages import InputError
from roc_models._types import Result
from roc_models.classical._estimate import Estimate
from roc_models.plots.style import GUIDE, new_axes, percent, plain
from roc_models.posterior.reading import read_fit
from roc_models.results.abilities import Binormal
from roc_models.results.refusals import require


def plot_region(
    estimate: Estimate,
    idata: Result | None = None,
    ax: Axes | None = None,
    *,
    marker: str | None = None,
    name: str | None = None,
) -> Axes:
    """Draw the joint confidence region of a binormal curve's a and b, over their posterior draws.

    Parameters
    ----------
    estimate : classical.Estimate
        From an estimator of a and b, such as `classical.profile_mle`. Its ``prob`` is the level.
    idata : InferenceData or DataTree, optional
        A binormal fit to the same data.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    marker, name : str, optional
        Which marker and which ROC model to read, if the result holds several.

    Returns
    -------
    matplotlib.axes.Axes

    References
    ----------
    Cai and Moskowitz (2004). Semi-parametric estimation of the binormal ROC curve for a continuous
    diagnostic test. Biostatistics 5, 573-586.

    Examples
    --------
    >>> df = rm.datasets.pancreas()
    >>> idata = rm.fit("ca125", "status", data=df, progressbar=False)
    >>> ax = rm.plot_region(rm.classical.profile_mle("ca125", "status", data=df), idata)
    """
    if not isinstance(estimate, Estimate):
        raise InputError(
            "Give an estimate first, as from rm.classical.profile_mle, and then any fit."
        )
    region, draws = estimate.region(), None
    if idata is not None:
        fitted = read_fit(idata, name)
        require(fitted, Binormal)
        index, fitted = fitted.marker_index(marker), fitted.thinned(4000)
        draws = [fitted.draws(key).reshape(fitted.n_draws, -1)[:, index] for key in "ab"]
    ax = new_axes(ax, (5.6, 4.8))
    if draws is not None:
        a, b = draws
        ax.scatter(a, b, s=5, color="0.55", alpha=0.4, linewidths=0, label="Posterior draws")
    label = f"{percent(estimate.prob)} confidence region\n{plain(estimate.method)}"
    (line,) = ax.plot(region["a"], region["b"], linewidth=2, label=label)
    ax.plot([estimate.estimates["a"]], [estimate.estimates["b"]], "+", ms=10, c=line.get_color())
    ax.axhline(1, **GUIDE)
    ax.set(xlabel="Intercept a", ylabel="Slope b")
    ax.legend(markerscale=2)
    return ax
