from . import classical, datasets, steps
from ._messages import ConvergenceError, InputError, ROCWarning
from .fitting.fit import fit
from .fitting.sampling import sample
from .models.rank import rank_binormal
from .plots.roc import plot_roc
from .posterior.areas import auc
from .posterior.bands import roc_band, roc_curve
from .posterior.diagnosis import diagnose
from .posterior.summaries import summary

__version__: str
__all__ = [
    "ConvergenceError",
    "InputError",
    "ROCWarning",
    "auc",
    "classical",
    "datasets",
    "diagnose",
    "fit",
    "plot_roc",
    "rank_binormal",
    "roc_band",
    "roc_curve",
    "sample",
    "steps",
    "summary",
]
