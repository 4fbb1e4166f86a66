"""Simulated examples of the designs that pool evidence. No patient or study in them is real."""

import numpy as np
import pandas as pd
from scipy import special


def simulated_sites() -> pd.DataFrame:
    """A marker at eight simulated sites, each with an assay of its own.

    The typical AUC is 0.8, and the sites' probits of it have a standard deviation of 0.25. Site G
    has four cases.

    Returns
    -------
    pandas.DataFrame
        ``site``, ``marker``, and ``status``, which is 1 for a case.

    References
    ----------
    Higgins, Thompson and Spiegelhalter (2009). A re-evaluation of random-effects meta-analysis.
    Journal of the Royal Statistical Society A 172, 137-159.

    Examples
    --------
    >>> rm.datasets.simulated_sites().shape
    (574, 3)
    """
    rng, parts = np.random.default_rng(1), []
    sizes = ((60, 50), (40, 40), (45, 25), (70, 60), (30, 20), (35, 30), (25, 4), (25, 15))
    for site, counts in zip("ABCDEFGH", sizes, strict=True):
        status = np.repeat([0, 1], counts)
        shift = np.sqrt(2) * rng.normal(special.ndtri(0.8), 0.25)
        latent = rng.standard_normal(status.size) + shift * status
        marker = np.exp(rng.uniform(2, 4) + rng.uniform(0.4, 0.9) * latent).round(2)
        parts.append(pd.DataFrame({"site": site, "marker": marker, "status": status}))
    return pd.concat(parts, ignore_index=True)


def simulated_tables() -> pd.DataFrame:
    """The 2 x 2 tables of twelve simulated studies of one test.

    A typical study's sensitivity is 0.85 and its specificity 0.8. Their logits have standard
    deviations of 0.7 and 0.6, and a correlation of -0.6. The setting has no effect.

    Returns
    -------
    pandas.DataFrame
        ``study``, its ``setting``, and the counts ``tp``, ``fp``, ``fn`` and ``tn``.

    References
    ----------
    Chu and Cole (2006). Bivariate meta-analysis of sensitivity and specificity with sparse data: a
    generalized linear mixed model approach. Journal of Clinical Epidemiology 59, 1331-1332.

    Examples
    --------
    >>> rm.datasets.simulated_tables().shape
    (12, 6)
    """
    rng = np.random.default_rng(1)
    first, second = rng.standard_normal((2, 12))
    cases, controls = rng.integers(12, 120, 12), rng.integers(40, 300, 12)
    tp = rng.binomial(cases, special.expit(special.logit(0.85) + 0.7 * first))
    tn = rng.binomial(
        controls, special.expit(special.logit(0.8) + 0.6 * (0.8 * second - 0.6 * first))
    )
    about = {"study": list("ABCDEFGHIJKL"), "setting": ["clinic", "hospital"] * 6}
    return pd.DataFrame({**about, "tp": tp, "fp": controls - tn, "fn": cases - tp, "tn": tn})


def simulated_readers() -> pd.DataFrame:
    """Six simulated readers' five-point ratings of 120 cases, with an aid and without.

    The model is Roe and Metz's, with a threshold of each reader's own. The aid helps a little.

    Returns
    -------
    pandas.DataFrame
        A row for each reading: ``reader``, ``modality``, ``case``, ``truth`` and ``rating``.

    References
    ----------
    Roe and Metz (1997). Dorfman-Berbaum-Metz method for statistical analysis of multireader,
    multimodality receiver operating characteristic data: validation with computer simulation.
    Academic Radiology 4, 298-303.

    Examples
    --------
    >>> rm.datasets.simulated_readers().shape
    (1440, 5)
    """
    rng, truth = np.random.default_rng(1), np.repeat([0, 1], [70, 50])
    # Over modality, reader and case.
    skill = np.array([1.75, 1.4])[:, None, None] + rng.normal(0, 0.2, (6, 1))
    latent = (skill + rng.normal(0, 0.1, (2, 6, 1))) * truth + rng.normal(0, 0.25, (6, 1))
    for variance, shape in ((0.4, (120,)), (0.1, (2, 1, 120)), (0.2, (6, 120)), (0.3, (2, 6, 120))):
        latent += rng.normal(0, np.sqrt(variance), shape)
    modality, reader, case = np.indices(latent.shape).reshape(3, -1)
    rating = 1 + np.digitize(latent.ravel(), [-0.2, 0.6, 1.2, 2.0])
    names = {"reader": reader + 1, "modality": np.array(["aided", "unaided"])[modality]}
    return pd.DataFrame({**names, "case": case + 1, "truth": truth[case], "rating": rating})
