from . import classical, datasets, steps
from ._messages import ConvergenceError, InputError, ROCWarning
from .fitting.fit import fit
from .fitting.sampling import sample
from .models.bootstrap import bayesian_bootstrap
from .models.rank import rank_binormal
from .plots.difference import plot_difference
from .plots.roc import plot_roc
from .plots.thresholds import plot_thresholds
from .posterior.areas import auc
from .posterior.bands import roc_band, roc_curve
from .posterior.comparison import compare_markers
from .posterior.diagnosis import diagnose
from .posterior.summaries import summary
from .posterior.thresholds import operating_point

__version__: str
__all__ = [
    "ConvergenceError",
    "InputError",
    "ROCWarning",
    "auc",
    "bayesian_bootstrap",
    "classical",
    "compare_markers",
    "datasets",
    "diagnose",
    "fit",
    "operating_point",
    "plot_difference",
    "plot_roc",
    "plot_thresholds",
    "rank_binormal",
    "roc_band",
    "roc_curve",
    "sample",
    "steps",
    "summary",
]
