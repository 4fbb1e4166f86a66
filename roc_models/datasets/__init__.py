"""Data that ship with the package."""

from importlib import resources

import pandas as pd

from roc_models.datasets._simulated import simulated_readers, simulated_sites, simulated_tables

__all__ = [
    "ct_ratings",
    "liver_scans",
    "pancreas",
    "simulated_readers",
    "simulated_sites",
    "simulated_tables",
]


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


def ct_ratings() -> pd.DataFrame:
    """A radiologist's five-point ratings of 109 CT images, as a table of counts.

    Written from the counts that Hanley and McNeil (1982) published.

    Returns
    -------
    pandas.DataFrame
        ``rating``, from 1 (definitely normal) to 5 (definitely abnormal); ``status``, which is 1
        for the 51 abnormal images and 0 for the 58 normal ones; and ``count``, for ``counts=``.

    References
    ----------
    Hanley and McNeil (1982). The meaning and use of the area under a receiver operating
    characteristic (ROC) curve. Radiology 143, 29-36.

    Examples
    --------
    >>> table = rm.datasets.ct_ratings()
    >>> round(rm.classical.empirical("rating", "status", counts="count", data=table).auc, 3)
    0.893
    """
    normal, abnormal = [33, 6, 6, 11, 2], [3, 2, 2, 11, 33]
    return pd.DataFrame(
        {"rating": [1, 2, 3, 4, 5] * 2, "status": [0] * 5 + [1] * 5, "count": normal + abnormal}
    )


def liver_scans() -> pd.DataFrame:
    """Liver scans of 650 patients, of whom 344 had their diagnosis verified, as a table of counts.

    Written from the counts that Drum and Christacopoulos (1972) published. Patients with a
    positive scan were verified more often, so the verified ones alone overstate its sensitivity.

    Returns
    -------
    pandas.DataFrame
        ``scan``, which is 1 if positive; ``status``, which is 1 for liver disease, 0 for none, and
        missing where it was not verified; and ``count``, for ``counts=``.

    References
    ----------
    Drum and Christacopoulos (1972). Hepatic scintigraphy in clinical decision making. Journal of
    Nuclear Medicine 13, 908-915.

    Examples
    --------
    >>> table = rm.datasets.liver_scans()
    >>> int(table["count"].sum()), int(table.dropna()["count"].sum())
    (650, 344)
    """
    positive, negative = [231, 32, 166], [27, 54, 140]
    return pd.DataFrame(
        {"scan": [1] * 3 + [0] * 3, "status": [1, 0, None] * 2, "count": positive + negative}
    )
