"""The step methods of the rank-likelihood models."""

from typing import Any, ClassVar

from pymc.step_methods import STEP_METHODS

from roc_models._messages import InputError
from roc_models._types import Array
from roc_models.graph.binding import Binding
from roc_models.graph.block import Block
from roc_models.graph.step import KernelStep
from roc_models.mcmc.chain import Chain
from roc_models.mcmc.priors import PriorTable
from roc_models.models.binormal.parameters import PREVALENCE
from roc_models.models.binormal.sampler.choice import chain_for, load_kernels
from roc_models.models.binormal.sampler.independent.sweep import SweepChain
from roc_models.results.record import Record


class RankGibbs(KernelStep):
    """Blocked Gibbs sampler for the rank-likelihood models; ``pm.sample`` picks it by itself.

    Each cycle redraws the latent values between a few knots, and moves the knots and the
    parameters together in one Hamiltonian step. Its ESS per draw is about one. Tied blocks,
    ratings and unverified labels are summed out where the model allows it, and in a large sample
    the long stretches between knots are redrawn in turn, so a cycle costs far less than N.

    Your own priors and terms on the parameters are honoured by a further
    Metropolis test; a term on the latent values is refused.

    Parameters
    ----------
    vars : list of variables, optional
        By default, the latent values and parameters of every rank model in the PyMC model.
    model : pymc.Model, optional
        By default, the model of the enclosing ``with`` block.

    References
    ----------
    Gu and Ghosal (2009). Bayesian ROC curve estimation under binormality using a rank likelihood.
    Journal of Statistical Planning and Inference 139, 2076-2083.

    Examples
    --------
    >>> model = rm.rank_binormal("ca125", "status", data=rm.datasets.pancreas())
    >>> idata = rm.sample(model, step=rm.steps.RankGibbs(model=model), progressbar=False)
    """

    name = "rank_gibbs"
    _family = "rank"
    stats_dtypes_shapes: ClassVar[dict[str, Any]] = {
        "roc_acceptance": (float, []),
        "roc_slowest_segment": (float, []),
    }

    def _prepare(self, binding: Binding) -> None:
        load_kernels(binding.block.problem)

    def _make_chain(self, block: Block, priors: PriorTable, theta: Array) -> Chain:
        chain, sample = chain_for(block.problem, priors, theta), block.record.sample
        if sample.counts is not None:  # the model holds only each group's lowest latent value
            chain.watched = sample.subjects_below[:-1]
        return chain


class ClusteredRankGibbs(RankGibbs):
    """`RankGibbs` for one marker with ``cluster=``; ``pm.sample`` picks it by itself.

    The clusters' effects are integrated out. An unverified label is summed out where a cluster has
    one, and imputed where each row has its own.

    Parameters
    ----------
    vars : list of variables, optional
        By default, the latent values and parameters of every clustered rank model in the model.
    model : pymc.Model, optional
        By default, the model of the enclosing ``with`` block.

    Examples
    --------
    >>> df = rm.studies.binormal(0.8, size=(100, 100)).clustered().generate(random_seed=1)
    >>> model = rm.rank_binormal("score", "label", data=df, cluster="cluster")
    >>> idata = rm.sample(model, step=rm.steps.ClusteredRankGibbs(model=model), progressbar=False)
    """

    name = "clustered_rank_gibbs"
    _family = "clustered rank"


class JointGibbs(RankGibbs):
    """`RankGibbs` for `joint_binormal`; ``pm.sample`` picks it by itself.

    Each cycle redraws each marker's latent values given the other markers', and then moves a few
    knots of every marker and all the parameters in one Hamiltonian step.

    Parameters
    ----------
    vars : list of variables, optional
        By default, the latent values and parameters of every joint model in the PyMC model.
    model : pymc.Model, optional
        By default, the model of the enclosing ``with`` block.

    References
    ----------
    Hoff (2007). Extending the rank likelihood for semiparametric copula estimation. Annals of
    Applied Statistics 1, 265-283.

    Examples
    --------
    >>> model = rm.joint_binormal(["ca199", "ca125"], "status", data=rm.datasets.pancreas())
    >>> idata = rm.sample(model, step=rm.steps.JointGibbs(model=model), progressbar=False)
    """

    name = "joint_gibbs"
    _family = "joint"


class SingleSiteGibbs(KernelStep):
    """The published sampler: each latent value from a normal truncated by its neighbours.

    It is correct but nearly immobile: it needs thousands of sweeps for one effective draw at 141
    subjects, and more as they grow. Use it to reproduce the paper, with several chains.

    Parameters
    ----------
    vars : list of variables, optional
        By default, the latent values and parameters of every rank model in the PyMC model.
    model : pymc.Model, optional
        By default, the model of the enclosing ``with`` block.

    References
    ----------
    Gu and Ghosal (2009). Bayesian ROC curve estimation under binormality using a rank likelihood.
    Journal of Statistical Planning and Inference 139, 2076-2083.

    Examples
    --------
    >>> model = rm.rank_binormal([1, 2, 3, 4, 5, 6], [0, 0, 1, 0, 1, 1])
    >>> idata = rm.sample(model, step=rm.steps.SingleSiteGibbs(model=model), progressbar=False)
    """

    name = "single_site_gibbs"
    _family = "rank"
    stats_dtypes_shapes: ClassVar[dict[str, Any]] = {"roc_acceptance": (float, [])}

    def _prepare(self, binding: Binding) -> None:
        priors, _ = binding.table()
        if binding.block.record.sample.counts is not None:
            raise InputError(
                "SingleSiteGibbs needs a latent value for each subject, and this table of counts "
                "is fitted by its rows. Leave step= out, to use RankGibbs."
            )
        if binding.block.record.sample.covariates or (priors.free > PREVALENCE).any():
            raise InputError(
                "SingleSiteGibbs cannot honour covariates, or an uncertain sensitivity or "
                "specificity. Leave step= out, to use RankGibbs."
            )

    def _make_chain(self, block: Block, priors: PriorTable, theta: Array) -> SweepChain:
        return SweepChain(block.problem.ranking, priors, theta)


def step_for(record: Record) -> type[RankGibbs]:
    if record.paired:
        return JointGibbs
    return RankGibbs if record.sample.design.cluster is None else ClusteredRankGibbs


STEP_METHODS.extend([RankGibbs, ClusteredRankGibbs, JointGibbs])
