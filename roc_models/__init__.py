"""Bayesian ROC analysis with PyMC and ArviZ.

Examples
--------
>>> import roc_models as rm
>>> idata = rm.fit("ca125", "status", data=rm.datasets.pancreas(), progressbar=False)
>>> round(float(rm.auc(idata).mean()), 1)
0.7
"""

import lazy_loader as _lazy

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
