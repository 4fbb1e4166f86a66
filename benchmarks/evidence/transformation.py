"""A spline against a polynomial, as the Bernstein model's transformation."""

import numpy as np

import roc_models as rm
from benchmarks.evidence.page import Page, with_error
from references import kink
from references.comparison import compared_elpd
from roc_models._messages import hushed
from roc_models.posterior.reading import read_fit

FORMS = {
    "Spline, degree 3, 6 knots": {"degree": 3, "knots": 6},
    "Polynomial, degree 4 (the default)": {"degree": 4},
    "Polynomial, degree 9": {"degree": 9},
}
_EACH, _SAMPLES = 300, 6


@hushed()
def one_sample(_: None, rng: np.random.Generator) -> list[list[float]]:
    """For each form, the error of the transformation, and the elpd."""
    score, label, latent = kink.generate(_EACH, rng)
    options = {"chains": 2, "draws": 500, "tune": 500, "cores": 1, "progressbar": False}
    fits = {
        name: rm.fit(score, label, method="bernstein", random_seed=rng, **form, **options)
        for name, form in FORMS.items()
    }
    elpd, found = compared_elpd(fits), []
    for name, result in fits.items():
        fitted = read_fit(result, None)
        estimate = fitted.model.transformation(fitted).forward(score).mean(axis=0)
        found.append([float(np.sqrt(np.mean((estimate - latent) ** 2))), float(elpd[name])])
    return found


def write(page: Page) -> None:
    page.text(f"""
        ## A transformation with a kink

        Controls are N(0, 1) and cases N(1.4, 1.2²), {_EACH} of each, and the transformation's slope
        falls fivefold at {kink.KINK}. The error is the root mean square, over the subjects, of the
        posterior mean transformation less the true one. Each fit chooses its own scale. The spline
        has as many parameters as the polynomial of degree 9. There are {_SAMPLES} samples.
    """)
    error, elpd = np.array(page.repeat("kink", one_sample, _SAMPLES)).T
    rows = [
        (
            name,
            with_error(error[k]).lstrip("+"),
            with_error(elpd[k] - elpd[0], 1) if k else "0",
            np.sum(elpd.argmax(axis=0) == k),
        )
        for k, name in enumerate(FORMS)
    ]
    header = ("Transformation", "Error", "elpd less the spline's", "First in `az.compare`")
    page.table(header, rows)
