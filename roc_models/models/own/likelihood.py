"""The rank likelihood as a PyMC distribution that wraps any other."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.distribution import SymbolicRandomVariable, _support_point
from pymc.distributions.shape_utils import change_dist_size
from pymc.exceptions import NotConstantValueError
from pymc.logprob.abstract import _logprob
from pymc.logprob.transforms import Transform
from pymc.pytensorf import constant_fold
from pytensor.graph.basic import Variable

from roc_models._messages import InputError, caution, counted, require_count
from roc_models._threads import pytensor_alone
from roc_models._types import Array, Column, Direction
from roc_models.data.columns import fetch
from roc_models.data.intake import prepare
from roc_models.data.scores import read_scores
from roc_models.graph.block import Bounds, mark
from roc_models.graph.scope import double_precision
from roc_models.models.own import distributions, probing
from roc_models.models.own.term import cells_of, log_probability
from roc_models.models.spline.bins import BINS, edges_of


@dataclass(frozen=True, eq=False)
class Ranked:
    """What `latent_roc` needs to know of a rank likelihood."""

    score: pd.Series
    direction: Direction
    groups: Array  # the distinct score at which each bin but the lowest starts
    bounds: Bounds
    left_free: str


class RankLikelihood:
    """Observe only the order of the scores, given each subject's latent distribution.

    The scores are taken to be an unknown increasing function of latent values from `dist`. Use it
    inside a model, where ``pm.Censored`` would go. It has a gradient, so NUTS and ``pm.find_MAP``
    work with any structure of means and scales. Ranks cannot tell a common shift or scale, so the
    model must fix both; it warns if they are free.

    Parameters
    ----------
    name : str
        Of the observed variable. The model also gains ``name + "_cuts"``: the lowest latent value
        of each bin of scores but the first.
    dist : unnamed distribution
        From ``.dist()``, with one entry for each score. Any continuous distribution will do, and
        any ``pm.Mixture`` of them, if it has a differentiable ``logcdf`` and a fixed range.
    observed : column name or array-like
        The scores. They may have ties, ordered grades, or detection limits such as ``"<0.5"``.
    data : table, optional
        In which to find a column name.
    direction : {"higher", "lower"}
        Which scores go with higher latent values.
    bins : int
        About how many bins the scores are pooled in, by rank. With no more distinct scores than
        this, the likelihood is exact. Fewer bins sample faster.
    dims : str, optional
        The model's dimension of subjects.

    Returns
    -------
    TensorVariable
        The observed variable. A predictive draw deals the same scores out again, in the order of
        new latent values. Its log likelihood is one number, which ``az.loo`` cannot use; for that,
        see `latent_roc`.

    References
    ----------
    Hoff (2007). Extending the rank likelihood for semiparametric copula estimation. Annals of
    Applied Statistics 1, 265-283.

    Examples
    --------
    >>> import pymc as pm
    >>> df = rm.datasets.pancreas()
    >>> with pm.Model() as model:
    ...     shift = pm.Normal("shift", 0, 3)
    ...     latent = pm.StudentT.dist(nu=4, mu=shift * df["status"].to_numpy())
    ...     ranks = rm.RankLikelihood("ca125", latent, observed=df["ca125"])
    >>> [variable.name for variable in model.free_RVs]
    ['shift', 'ca125_cuts']
    """

    def __new__(
        cls,
        name: str,
        dist: Any,
        *,
        observed: Column,
        data: Any = None,
        direction: Direction = "higher",
        bins: int = BINS,
        dims: str | None = None,
    ) -> Any:
        require_model("RankLikelihood")
        score = _read_score(name, observed, data)
        sample = prepare(score, None, need="none", direction=direction)
        groups = edges_of(sample.group_sizes, require_count("bins", bins, 2))[1:-1]
        with pytensor_alone():
            bounds = distributions.require_usable("dist", dist)
            _require_one_each(dist, len(sample))
            latent = change_dist_size(dist, (len(sample),))
            probe = probing.Probe(latent, bounds, sample.order)
            ranks = sample.subjects_below[groups]
            start, spread = probe.spread_out(ranks / len(sample))
            left_free = probing.words_on_free(probe.free_movements())
        with double_precision():
            cuts = _Cuts(
                f"{name}_cuts",
                latent,
                pt.constant(ranks),
                distributions.onto_support(bounds, pt.constant(start)),
                default_transform=_Gaps(bounds, spread, groups.size // 2),
            )
            scores = pt.constant(sample.score[sample.order])
            variable = _Ranks(
                name, latent, cuts, pt.constant(ranks), scores, observed=sample.score, dims=dims
            )
        mark(variable, roc_ranked=Ranked(score, direction, groups, bounds, left_free))
        if left_free:
            caution(left_free)
        return variable


def require_model(name: str) -> Any:
    if (model := pm.Model.get_context(error_if_none=False)) is None:
        raise InputError(f"rm.{name} adds to a PyMC model. Call it inside `with pm.Model():`.")
    return model


def _read_score(name: str, observed: Column, data: Any) -> pd.Series:
    if isinstance(observed, Variable):
        raise InputError(
            "observed must be the scores themselves, and not pm.Data, since their order shapes the "
            "model. For new scores, build a new model."
        )
    column = fetch("observed", observed, data)
    if (gaps := np.isnan(read_scores(column).numbers)).any():
        raise InputError(
            f"{column.title} has {counted(int(gaps.sum()), 'missing value')} "
            f"({column.rows(gaps)}). Leave those subjects out of observed and of dist."
        )
    return column.series.rename(name if column.name == "observed" else column.name)


def _require_one_each(dist: Any, count: int) -> None:
    for shape in (dist.type.shape, probing.shape_at_start("dist", dist)):
        if shape not in ((), (1,), (None,), (count,)):
            raise InputError(
                f"dist has the shape {shape}, but there are {count:,} scores. Give each subject "
                "one distribution, as in pm.Normal.dist(mu[label], sigma[label])."
            )


class _Gaps(Transform):
    """The middle cut and the log of each gap, after a map of the support onto the whole line."""

    name, ndim_supp = "gaps", 1

    def __init__(self, bounds: Bounds, spread: float, middle: int) -> None:
        # The spread suits the middle cut to PyMC's jitter, in whatever units the model has.
        self._bounds, self._spread, self._middle = bounds, spread, middle

    def forward(self, value: Any, *inputs: Any) -> Any:
        places = distributions.from_support(self._bounds, value)
        middle = places[..., self._middle : self._middle + 1] / self._spread
        return pt.concatenate([middle, pt.log(pt.diff(places, axis=-1))], axis=-1)

    def backward(self, value: Any, *inputs: Any) -> Any:
        return distributions.onto_support(self._bounds, self._places(value))

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        stretch = distributions.log_stretch(self._bounds, self._places(value)).sum(axis=-1)
        return stretch + value[..., 1:].sum(axis=-1) + np.log(self._spread)

    def _places(self, value: Any) -> Any:
        running = pt.cumsum(pt.set_subtensor(pt.exp(value)[..., 0], 0.0), axis=-1)
        return running + (self._spread * value[..., 0] - running[..., self._middle])[..., None]


class OrderStatisticsRV(SymbolicRandomVariable):
    """Order statistics of the latent values. Their density is part of that of the ranks."""

    extended_signature = "(n),(k),(k)->(k)"
    _print_name = ("OrderStatistics", "\\operatorname{OrderStatistics}")

    @classmethod
    def rv_op(cls, *given: Any, size: Any = None) -> Any:
        latent, ranks, _ = inputs = [one.type() for one in given]
        return cls(inputs=inputs, outputs=[pt.sort(latent)[ranks].astype("float64")])(*given)


class RankLikelihoodRV(SymbolicRandomVariable):
    """The scores, from the least suspicious, dealt out in the order of the latent values."""

    extended_signature = "(n),(k),(k),(n)->(n)"
    _print_name = ("RankLikelihood", "\\operatorname{RankLikelihood}")

    @classmethod
    def rv_op(cls, *given: Any, size: Any = None) -> Any:
        latent, _, _, scores = inputs = [one.type() for one in given]
        return cls(inputs=inputs, outputs=[scores[pt.argsort(pt.argsort(latent))]])(*given)


class _Wrapper(pm.Distribution):
    @classmethod
    def dist(cls, *inputs: Any, **keywords: Any) -> Any:
        return super().dist(inputs, **keywords)


class _Cuts(_Wrapper):
    rv_type, rv_op = OrderStatisticsRV, OrderStatisticsRV.rv_op


class _Ranks(_Wrapper):
    rv_type, rv_op = RankLikelihoodRV, RankLikelihoodRV.rv_op


@_support_point.register(OrderStatisticsRV)
def _start(op: Any, cuts: Any, latent: Any, ranks: Any, start: Any) -> Any:
    return start


@_logprob.register(OrderStatisticsRV)
def _flat(op: Any, values: Any, *inputs: Any, **keywords: Any) -> Any:
    return pt.zeros_like(values[0].sum())


@_logprob.register(RankLikelihoodRV)
def _log_probability(op: Any, values: Any, latent: Any, cuts: Any, *fixed: Any, **_: Any) -> Any:
    try:
        observed, ranks, scores = constant_fold([*values, *fixed])
    except NotConstantValueError:
        observed = ranks = scores = None
    if observed is None or not np.array_equal(np.sort(observed), np.sort(scores)):
        raise InputError(
            "A RankLikelihood takes only the scores that it was built with, in any order. For "
            "other scores, build a new model."
        )
    sign = 1 if scores[0] < scores[-1] else -1
    bins = np.searchsorted(sign * scores[ranks], sign * observed, side="right")
    return log_probability(latent, cuts, cells_of(latent, bins))
