"""Whether ranks from simulation-based calibration (Talts et al., 2018) are uniform."""

import numpy as np
from scipy import stats

DRAWS, THIN = 49, 4


def p_value(found: list[list[int]]) -> float:
    """Of uniformity: in ten bins and in the mean, Bonferroni-corrected over all quantities."""
    columns = np.array(found).T
    bins = [stats.chisquare(np.bincount(one // 5, minlength=10)).pvalue for one in columns]
    error = np.sqrt(((DRAWS + 1) ** 2 - 1) / 12 / len(found))
    means = 2 * stats.norm.sf(np.abs(columns.mean(axis=1) - DRAWS / 2) / error)
    return min(1.0, 2 * len(columns) * min(*bins, *means))
