"""The pooled curve of sites, studies or readers, and the prediction for a new one."""

from collections.abc import Mapping

from roc_models._compat import make_result
from roc_models._messages import InputError
from roc_models._types import Result
from roc_models._wording import function, option
from roc_models.posterior.reading import read_every_fit, read_fit
from roc_models.results.fitted import Fitted
from roc_models.results.pooling import PooledLevel, Pools


def pooled(idata: Result, new: bool = False, *, name: str | None = None) -> Result:
    """Make a result for the typical site, or the prediction for a new site, study or reader.

    The typical one is what the evidence says on average, and more sites narrow it without limit.
    The prediction adds how much they differ, and is what a hospital that adopts the test can
    expect. Neither has the scores of any subject, so sites and studies give no thresholds.

    Parameters
    ----------
    idata : InferenceData or DataTree
        A fit with ``pool=True`` or with ``reader=``, or that of a `meta_analysis`. The last two
        already describe the typical study and the mean of readers.
    new : bool
        Predict for a new one.
    name : str, optional
        Which ROC model to read, if the result holds several.

    Returns
    -------
    InferenceData or DataTree
        For `summary`, `auc`, `roc_band`, `operating_point`, `plot_roc` and `save`. For sites, it
        has the spreads ``tau_auc``, of the probit of the AUC, and ``tau_sigma``, of log sigma.

    References
    ----------
    Higgins, Thompson and Spiegelhalter (2009). A re-evaluation of random-effects meta-analysis.
    Journal of the Royal Statistical Society A 172, 137-159.

    Examples
    --------
    >>> df = rm.datasets.simulated_sites().query("site < 'F'")
    >>> idata = rm.fit("marker", "status", data=df, by="site", pool=True, draws=200, chains=1)
    >>> bool(rm.auc(rm.pooled(idata, new=True)).std() > rm.auc(rm.pooled(idata)).std())
    True
    """
    if (fitted := read_pooled(idata, name)) is None:
        raise InputError(
            f"This fit pools nothing. Fit with {option('by')} and {option('pool', True)}, or with "
            f"{option('reader')}, or use {function('meta_analysis')}."
        )
    if not (new and is_prediction(fitted)):
        model = population_model(fitted)
        fitted = model.predicted(fitted) if new else fitted
    groups = {"posterior": fitted.posterior, "sample_stats": fitted.statistics}
    groups["constant_data"] = fitted.record.to_dataset()
    return make_result({key: one for key, one in groups.items() if one.data_vars})


def read_pooled(result: Result, name: str | None) -> Fitted | None:
    """The fit of the population, if the result pools anything."""
    fits = read_every_fit(result) if name is None else {name: read_fit(result, name)}
    first = next(iter(fits.values()))
    if name is None and isinstance(first.model, PooledLevel):
        return first.model.typical(first)
    if not any(isinstance(one.model, Pools) for one in fits.values()):
        return None
    fitted = read_fit(result, name)
    return fitted if isinstance(fitted.model, Pools) else None


def hierarchy_of(levels: Mapping[str, Fitted]) -> dict[str, Fitted]:
    """The typical level and a new one, if these are pooled."""
    first = next(iter(levels.values()))
    if not isinstance(first.model, PooledLevel):
        return {}
    typical = first.model.typical(first)
    return {"(typical)": typical, "(new)": population_model(typical).predicted(typical)}


def is_prediction(fitted: Fitted) -> bool:
    return bool(fitted.record.settings.get("new"))


def population_model(fitted: Fitted) -> Pools:
    assert isinstance(fitted.model, Pools)
    if is_prediction(fitted):
        raise InputError(
            f"This is the prediction for a new {fitted.model.member}. "
            "Pass the fit that it came from."
        )
    return fitted.model


def population_words(fitted: Fitted) -> list[str]:
    """Whose curve it is, for a legend."""
    if not isinstance(model := fitted.model, Pools) or "reader" in fitted.given:
        return []
    return (
        [f"new {model.member}"]
        if is_prediction(fitted)
        else [model.centre] * (not fitted.record.paired)
    )
