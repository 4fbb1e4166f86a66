"""Gathers what is said of a result that pools sites, studies or readers."""

import pkgutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

import roc_models as rm
from roc_models import __version__
from roc_models._messages import gathered_cautions, require_fraction
from roc_models._types import Result
from roc_models.posterior.diagnosis import Diagnosis
from roc_models.posterior.pooled import population_model, read_pooled
from roc_models.reporting.blocks import Beside, Block, Items, Text
from roc_models.reporting.pooling.content import Content, Writer
from roc_models.reporting.request import Request
from roc_models.reporting.rounding import Rounding
from roc_models.results.pooling import Rated, SummaryPoint

# Named and not imported, so that a report loads only its own model.
_WRITERS = {
    "site": f"{__package__}.sites:of_sites",
    "study": f"{__package__}.studies:of_studies",
    "reader": f"{__package__}.readers:of_readers",
}


@dataclass(frozen=True)
class PooledAnalysis:
    writer: Writer
    content: Content
    summary: pd.DataFrame
    diagnosis: Diagnosis

    @property
    def result(self) -> Result:
        """That of the population."""
        return self.writer.result

    @property
    def request(self) -> Request:
        return self.writer.request

    @property
    def independent(self) -> bool:
        """Whether its draws are."""
        return isinstance(self.writer.fitted.model, Rated)

    @property
    def results(self) -> str:
        return " ".join(filter(None, self.content.results))

    def methods(self) -> tuple[str, list[str]]:
        """The paragraph and its references."""
        fitted, content = self.writer.fitted, self.content
        chains = fitted.posterior.sizes["chain"]
        source = f"draws from {chains} Markov chain{'s' * (chains > 1)}"
        closing = (
            f"Estimates are posterior {'medians' if self.writer.medians else 'means'} with "
            f"equal-tailed {self.request.level} credible intervals, from {fitted.n_draws:,} "
            f"{'independent draws' if self.independent else source}, computed with roc_models "
            f"{__version__}."
        )
        own = fitted.model.methods(fitted.record)
        paragraph = " ".join([*content.methods, *own, *content.comparisons, closing])
        sources = {**fitted.model.sources, **content.sources}
        return paragraph, sorted(full for key, full in sources.items() if f"({key})" in paragraph)

    def with_cautions(self, cautions: Sequence[str]) -> "PooledAnalysis":
        return replace(self, diagnosis=self.diagnosis._with_cautions(cautions))

    def sections(self, on_reading: Sequence[str]) -> dict[str, list[Block]]:
        return {
            "The data": [Items([*self.content.described, *on_reading, *self.diagnosis.notes])],
            "The curves": list(self._pictures()),
            "The estimates": list(map(self.writer.block, self.content.tables)),
            "Checks": list(self._checks()),
        }

    def _pictures(self) -> Iterator[Block]:
        from roc_models.plots.forest import lay_out
        from roc_models.reporting.pictures import SQUARE, picture, with_estimates

        fitted, shared = self.writer.fitted, {"prob": self.request.prob, "at": self.request.at}
        model, rows = population_model(fitted), self.content.tables[0].table.iloc[:, :3].values
        texts = [self.writer.rounding.texts(*row) for row in rows[: len(fitted.record.markers)]]
        curves = with_estimates(partial(rm.plot_roc, self.result, **shared), texts)
        forest, size = partial(rm.plot_forest, self.result, **shared), lay_out(self.result).size
        yield Beside(
            [
                picture(f"The ROC curve of the {model.centre}.", curves, SQUARE),
                picture(f"Each {model.member}, and the {model.centre}.", forest, size),
            ]
        )

    def _checks(self) -> Iterator[Block]:
        verdict = "The diagnostics' findings are at the top of this page."
        verdict = "The diagnostics found no problem." if self.diagnosis.ok else verdict
        if not self.independent:
            verdict += f" The least effective sample size (ESS) is {self.writer.rounding.ess:,.0f}"
            r_hat = self.summary["r_hat"].max()
            verdict += "." if pd.isna(r_hat) else f", and the greatest R-hat is {r_hat:.3f}."
        yield Text(f"{verdict} {self.writer.rounding.remark}")


def analyse_pooled(result: Result, request: Request) -> PooledAnalysis | None:
    """None, unless the result pools something and no one site is asked for."""
    if (found := read_pooled(result, request.name)) is None:
        return None
    require_fraction("prob", request.prob)
    model, population = population_model(found), rm.pooled(result, name=request.name)
    with gathered_cautions() as cautions:
        summary = rm.summary(
            population, request.prob, at=None if isinstance(model, Rated) else request.at
        )
        chains = [] if isinstance(model, Rated) else [summary]
        rounding = Rounding.of_summaries(chains, found.n_draws, request.prob)
        writer = Writer(population, found, request, rounding, isinstance(model, SummaryPoint))
        content = pkgutil.resolve_name(_WRITERS[model.member])(writer)
    diagnosis = rm.diagnose(result, name=request.name)
    return PooledAnalysis(writer, content, summary, diagnosis).with_cautions(cautions)
