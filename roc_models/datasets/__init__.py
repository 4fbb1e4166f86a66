"""Data that ship with the package."""

from importlib import resources

import pandas as pd

__all__ = ["pancreas"]


def pancreas() -> pd.DataFrame:
    """Two serum markers in 90 patients with pancreatic cancer and 51 with pancreatitis.

    Measured at the Mayo Clinic and published by Wieand et al. (1989). The values are those of the
    ``pancreas`` table in the R package logcondens, which has them from Pepe (2003).

    Returns
    -------
    pandas.DataFrame
        ``ca199`` and ``ca125``, the concentrations of CA 19-9 and CA 125, and ``status``: 1 for
        cancer, 0 for pancreatitis.

    References
    ----------
    Wieand, Gail, James and James (1989). A family of nonparametric statistics for comparing
    diagnostic markers with paired or unpaired data. Biometrika 76, 585-592.

    Examples
    --------
    >>> rm.datasets.pancreas().shape
    (141, 3)
    """
    with resources.files(__name__).joinpath("pancreas.csv").open() as file:
        return pd.read_csv(file)
