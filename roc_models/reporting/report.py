"""The report of a result, from Python."""

import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from roc_models import _html
from roc_models._files import replacing, require_writable_path
from roc_models._messages import InputError, caution
from roc_models._types import Result
from roc_models.posterior.areas import Range
from roc_models.posterior.prevalence import Prevalence
from roc_models.reporting.analysis import Analysis, analyse
from roc_models.reporting.methods_text import methods_text
from roc_models.reporting.pooling.analysis import PooledAnalysis, analyse_pooled
from roc_models.reporting.request import Request
from roc_models.reporting.results_text import results_text


@dataclass(frozen=True, repr=False)
class Paragraphs:
    """The text for a paper, and the findings to read before using it."""

    results: str
    methods: str
    references: tuple[str, ...]
    findings: tuple[str, ...]

    def __repr__(self) -> str:
        parts = {
            "Read this first": [f"- {finding}" for finding in self.findings],
            "Results": self.results.split("\n"),
            "Methods": [self.methods],
            "References": self.references,
        }
        return "\n\n".join(
            "\n".join(
                [title, *(textwrap.fill(line, 100, break_on_hyphens=False) for line in lines)]
            )
            for title, lines in parts.items()
            if lines
        )

    def _repr_html_(self) -> str:
        return _html.view(
            _html.bullets("Read this first", self.findings),
            _html.heading("Results"),
            _html.paragraphs(self.results.split("\n")),
            _html.heading("Methods"),
            _html.paragraphs([self.methods]),
            _html.bullets("References", self.references),
        )


def report(
    idata: Result,
    path: str | Path | None = None,
    *,
    threshold: Any = None,
    sensitivity: float | None = None,
    specificity: float | None = None,
    cost_ratio: float | None = None,
    prevalence: Prevalence = None,
    cutoffs: Any = None,
    margin: float | None = None,
    fpr: Range = None,
    tpr: Range = None,
    standardize: bool = False,
    combine: bool = False,
    baseline: Any = None,
    curve_test: bool = False,
    calibration: bool = False,
    precision_recall: bool = False,
    net_benefit: bool = False,
    risk: Literal["model", "score"] = "model",
    threshold_probability: Any = None,
    prob: float = 0.95,
    at: Any = None,
    name: str | None = None,
) -> Paragraphs:
    """Write a fit's report as one web page, and return its results and methods paragraphs.

    It is the page of ``roc-models fit --report``, and follows STARD 2015 where the data can answer.
    It needs only the result, which may have been saved and opened again. Numbers are rounded to
    the digits that Monte Carlo error leaves alone. A yes-or-no test is reported by its sensitivity
    and specificity, with no area. Pooled sites, a reader study and a `meta_analysis` each get a
    page of their own kind, with a forest plot, which refuses the keywords that do not apply to it.

    Parameters
    ----------
    idata : InferenceData or DataTree
        The result of `fit`, `sample` or ``pm.sample``.
    path : str or path, optional
        The ``.html`` file to write. Without one, only the paragraphs are made.
    threshold : float or str, optional
        The cut-off to report. For several markers, a dict or list with one for each. Markers and
        groups are also compared there.
    sensitivity, specificity, cost_ratio : float, optional
        What `best_cutoff` should aim at, in place of a `threshold`. By default it is Youden's
        point. Markers and groups are also compared at a given `specificity`.
    prevalence : float, (mean, sd) or "sample", optional
        In the population to be tested, for predictive values.
    cutoffs : True, list or dict, optional
        Adds a table of cut-offs: from all scores, or these thresholds. A dict lists them by marker.
    margin : float, optional
        The smallest difference that matters between markers or groups: in the partial area if one
        is asked for, and otherwise in the AUC and in any sensitivity.
    fpr, tpr, standardize
        Adds a partial area, as in `auc`.
    combine : bool
        Adds the markers' best combination.
    baseline : str or list of str, optional
        Adds that too, with its gain over these markers. With `net_benefit`, also in net benefit.
    curve_test : bool
        Adds Venkatraman's test of whole curves, between the markers and between the groups.
    calibration : bool
        Says that the scores are predicted risks, and adds their calibration and their net benefit
        as they stand. It needs a `prevalence`.
    precision_recall, net_benefit : bool
        Adds that curve. Both need a `prevalence`.
    risk, threshold_probability
        As in `net_benefit`.
    prob : float
        The probability of the equal-tailed credible intervals.
    at : dict, optional
        Covariate values, such as ``{"age": 60}``. A cut-off needs one for each covariate. The
        adjusted area is given too.
    name : str, optional
        Which ROC model to report, if the result holds several. By default, every level of ``by=``,
        or every named model if they are one model of the same markers.

    Returns
    -------
    Paragraphs
        The strings ``results`` and ``methods``, their ``references``, and the ``findings`` to read
        first. Printing it shows all four. Square brackets mark what the result does not hold, such
        as the priors that an earlier release was given.

    References
    ----------
    Bossuyt and others (2015). STARD 2015: an updated list of essential items for reporting
    diagnostic accuracy studies. BMJ 351, h5527.

    Examples
    --------
    >>> idata = rm.fit("ca199", "status", data=rm.datasets.pancreas(), progressbar=False)
    >>> print(rm.report(idata, threshold=37).results)
    We analysed 141 subjects: 90 cases and 51 controls. The area under the ROC curve (AUC) was ...
    """
    if path is not None:
        path = _require_page(path)
    aims: dict[str, Any] = {"threshold": threshold, "sensitivity": sensitivity}
    aims |= {"specificity": specificity, "cost_ratio": cost_ratio, "prevalence": prevalence}
    more: dict[str, Any] = {"fpr": fpr, "tpr": tpr, "standardize": standardize, "margin": margin}
    more |= {"cutoffs": cutoffs, "combine": combine, "prob": prob, "at": at, "name": name}
    more |= {"precision_recall": precision_recall, "net_benefit": net_benefit, "risk": risk}
    more["threshold_probability"] = threshold_probability
    more |= {"baseline": baseline, "curve_test": curve_test, "calibration": calibration}
    request = Request(**aims, **more, whole=True)
    analysis = analyse_pooled(idata, request) or analyse(idata, request)
    if path is not None:
        from roc_models.reporting.page import render, render_pooled

        write_page(
            render(analysis) if isinstance(analysis, Analysis) else render_pooled(analysis), path
        )
    for finding in analysis.diagnosis:
        if finding.code == "caution":  # the fit warned of the others
            caution(finding)
    return (
        paragraphs_of(analysis) if isinstance(analysis, Analysis) else pooled_paragraphs(analysis)
    )


def pooled_paragraphs(analysis: PooledAnalysis) -> Paragraphs:
    methods, references = analysis.methods()
    return Paragraphs(analysis.results, methods, tuple(references), analysis.diagnosis.findings)


def paragraphs_of(analysis: Analysis) -> Paragraphs:
    methods, references = methods_text(analysis)
    return Paragraphs(
        results_text(analysis), methods, tuple(references), analysis.shown_diagnosis.findings
    )


def write_page(page: str, target: str | Path) -> None:
    with replacing(target) as path:
        path.write_text(page, encoding="utf-8", errors="replace")


def _require_page(path: Any) -> Path:
    if not isinstance(path, str | Path) or Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"path must name an .html file, such as 'report.html'; got {path!r:.80}.")
    return require_writable_path(path)
