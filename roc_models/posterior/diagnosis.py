"""What a user should know before trusting a fit."""

import contextlib
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from roc_models import _html
from roc_models._types import Result
from roc_models.findings.learning import uncertainty_removed
from roc_models.posterior.convergence import check_added_variables, check_convergence, check_sampler
from roc_models.posterior.reading import read_fit, read_other_fits, read_together
from roc_models.results.abilities import NO_LIKELIHOOD, Empirical, Widened
from roc_models.results.finding import Finding, note_within
from roc_models.results.fitted import Fitted, NotStored
from roc_models.results.pooling import PooledLevel


@dataclass(frozen=True, repr=False)
class Diagnosis:
    """The findings, each a string with a short ``code``, and notes that call for no action."""

    findings: tuple[Finding, ...]
    notes: tuple[str, ...] = ()
    uncertainty_removed: float | None = None

    @property
    def ok(self) -> bool:
        return not self.findings

    def _with_cautions(self, cautions: Sequence[str]) -> "Diagnosis":
        """Those that say something new join the findings."""
        said = (*self.findings, *self.notes)
        new = [one for one in dict.fromkeys(cautions) if not any(one in old for old in said)]
        return replace(self, findings=(*self.findings, *(Finding(one, "caution") for one in new)))

    def __iter__(self) -> Iterator[Finding]:
        return iter(self.findings)

    def __repr__(self) -> str:
        lines = [f"- {finding}" for finding in self.findings] or ["No problems found."]
        lines += [f"Note: {note}" for note in self.notes]
        return "\n".join(textwrap.fill(line, 100, subsequent_indent="  ") for line in lines)

    def _repr_html_(self) -> str:
        found = _html.bullets("Findings", self.findings) or _html.heading("No problems found.")
        return _html.view(found, _html.bullets("Notes", self.notes))


def diagnose(idata: Result, *, name: str | None = None) -> Diagnosis:
    """Check a fit, and say in plain words what to do about any problem.

    It looks at R-hat (at most 1.01), the effective sample size (at least 400), separated classes,
    a marker that points the other way, a curve that the labels contradict or that dips well under
    the diagonal, an area that rests on a tied block, a posterior with several modes, and
    how much the data added to the prior. R-hat and the effective sample size are also checked for
    every variable of your own in the PyMC model.

    Parameters
    ----------
    idata : InferenceData or DataTree
        The result of `fit`, `sample` or ``pm.sample``.
    name : str, optional
        Which ROC model to read, if the result holds several. By default every named model, or
        every level of a fit with ``by=``, is checked.

    Returns
    -------
    Diagnosis
        ``findings`` holds a sentence for each problem, with a short ``code``; ``ok`` is true when
        there is none; ``notes`` holds facts that call for no action; ``uncertainty_removed`` is the
        share of the AUC's prior variance that the data removed, or None if the prior is improper
        or several models are checked.

    References
    ----------
    Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). Rank-normalization, folding, and
    localization: an improved R-hat for assessing convergence of MCMC (with discussion). Bayesian
    Analysis 16, 667-718.

    Examples
    --------
    >>> df = rm.datasets.pancreas()
    >>> rm.diagnose(rm.fit("ca125", "status", data=df, random_seed=1, progressbar=False)).ok
    True
    """
    if fits := read_together(idata, name):
        return diagnose_together(fits)
    fitted = read_fit(idata, name)
    shared = shared_findings([fitted, *read_other_fits(idata, fitted)])
    found = _diagnose(fitted)
    return replace(found, findings=(*shared, *found.findings))


def diagnose_together(fits: Mapping[Any, Fitted]) -> Diagnosis:
    """Of all a result's models. A finding about one starts with its level, or else its name."""
    each = {fitted.record.subgroup or name: _diagnose(fitted) for name, fitted in fits.items()}
    findings = shared_findings(list(fits.values()))
    findings += [one.within(level) for level in each for one in each[level]]
    notes = [
        note if all(note in other.notes for other in each.values()) else note_within(note, level)
        for level in each
        for note in each[level].notes
    ]
    return Diagnosis(tuple(findings), tuple(dict.fromkeys(notes)))


def _diagnose(fitted: Fitted) -> Diagnosis:
    findings, notes = findings_of(fitted)
    notes += [note for write in fitted.model.notes for note in _unless_not_stored(write(fitted))]
    if isinstance(fitted.model, Empirical):
        notes += [NO_LIKELIHOOD] * (not isinstance(fitted.model, Widened))
    elif fitted.posterior.sizes["chain"] == 1:
        notes.append("R-hat needs at least two chains, and this result has one.")
    return Diagnosis(tuple(findings), tuple(notes), uncertainty_removed(fitted))


def shared_findings(fits: Sequence[Fitted]) -> list[Finding]:
    """Those about the sampler and the user's own variables, given all of a result's ROC models."""
    if not fits:
        return []
    found, model = [*check_added_variables(fits), *check_sampler(fits[0])], fits[0].model
    if isinstance(model, PooledLevel):  # and those about the hierarchy
        found += findings_of(model.typical(fits[0]))[0]
    return found


def findings_of(fitted: Fitted) -> tuple[list[Finding], list[str]]:
    """As `model_findings`, after those about the chains of its own quantities."""
    found, notes = model_findings(fitted)
    return [*check_convergence(fitted), *found], notes


def model_findings(fitted: Fitted) -> tuple[list[Finding], list[str]]:
    """Those of the model's own checks; and notes on the data, and on checks that could not run."""
    findings: list[Finding] = []
    notes = [note for sample in fitted.record.samples for note in sample.notes]
    for code, check in fitted.model.checks.items():
        try:
            findings += check(fitted)
        except NotStored as error:
            notes.append(Finding(f"Not checked for {code!r}. {error}", "not_checked"))
    return findings, [note for note in dict.fromkeys(notes) if note not in findings]


def _unless_not_stored(notes: Iterable[str]) -> Iterator[str]:
    with contextlib.suppress(NotStored):
        yield from notes
