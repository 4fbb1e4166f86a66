from . import checks, classical, datasets, steps, studies
from ._messages import ConvergenceError, InputError, ROCWarning
from .checks._diagnostics import plot_diagnostics
from .checks._label_likelihood import with_label_likelihood
from .fitting.combined import combination
from .fitting.fit import fit
from .fitting.sampling import sample
from .fitting.sensitivity import verification_sensitivity
from .models.bernstein.builder import bernstein
from .models.bootstrap.builder import bayesian_bootstrap
from .models.held_out.result import held_out
from .models.joint.builder import joint_binormal
from .models.meta.builder import meta_analysis
from .models.own.builder import latent_roc
from .models.own.likelihood import RankLikelihood
from .models.rank.latent_builder import latent_mixture
from .models.rank.rank_builder import rank_binormal
from .models.rank.verification_builder import partial_verification
from .models.spline.builder import rank_spline
from .plots.calibration import plot_calibration
from .plots.covariate import plot_covariate
from .plots.decisions import plot_net_benefit, plot_precision_recall
from .plots.difference import plot_difference
from .plots.forest import plot_forest
from .plots.horizons import plot_horizons
from .plots.region import plot_region
from .plots.roc import plot_roc
from .plots.saving import save_figure
from .plots.sensitivity import plot_verification_sensitivity
from .plots.thresholds import plot_thresholds
from .plots.transformation import plot_densities, plot_transformation
from .posterior.areas import auc
from .posterior.bands import roc_band, roc_curve
from .posterior.calibration import calibration
from .posterior.classes import class_areas
from .posterior.combination import combine_markers
from .posterior.comparison import compare_markers
from .posterior.concordance import concordance
from .posterior.cutoff_comparison import compare_cutoffs
from .posterior.cutoffs import best_cutoff, cutoffs
from .posterior.diagnosis import diagnose
from .posterior.distances import class_distances
from .posterior.groups import compare_groups
from .posterior.net_benefit import net_benefit
from .posterior.pooled import pooled
from .posterior.precision_recall import precision_recall
from .posterior.subjects import disease_probability
from .posterior.summaries import summary
from .posterior.thresholds import operating_point
from .reporting.report import report
from .results.saving import load, save
from .screening import screen
from .tables.reading import read_table

__version__: str
__all__ = [
    "ConvergenceError",
    "InputError",
    "ROCWarning",
    "RankLikelihood",
    "auc",
    "bayesian_bootstrap",
    "bernstein",
    "best_cutoff",
    "calibration",
    "checks",
    "class_areas",
    "class_distances",
    "classical",
    "combination",
    "combine_markers",
    "compare_cutoffs",
    "compare_groups",
    "compare_markers",
    "concordance",
    "cutoffs",
    "datasets",
    "diagnose",
    "disease_probability",
    "fit",
    "held_out",
    "joint_binormal",
    "latent_mixture",
    "latent_roc",
    "load",
    "meta_analysis",
    "net_benefit",
    "operating_point",
    "partial_verification",
    "plot_calibration",
    "plot_covariate",
    "plot_densities",
    "plot_diagnostics",
    "plot_difference",
    "plot_forest",
    "plot_horizons",
    "plot_net_benefit",
    "plot_precision_recall",
    "plot_region",
    "plot_roc",
    "plot_thresholds",
    "plot_transformation",
    "plot_verification_sensitivity",
    "pooled",
    "precision_recall",
    "rank_binormal",
    "rank_spline",
    "read_table",
    "report",
    "roc_band",
    "roc_curve",
    "sample",
    "save",
    "save_figure",
    "screen",
    "steps",
    "studies",
    "summary",
    "verification_sensitivity",
    "with_label_likelihood",
]
