"""When a table of counts is fitted by its rows."""

from collections.abc import Iterator

from roc_models._wording import either
from roc_models.data.sample import Sample
from roc_models.results.fitted import Fitted

# A small table's rows are repeated, so that az.loo can leave out one subject at a time.
_MOST_REPEATED = 10_000
# Otherwise each draw holds a cutpoint for every distinct score.
_MOST_SCORES = 2500


def by_rows(sample: Sample) -> Sample:
    """A large table as it is, and any other with its rows repeated."""
    large = sample.counts is not None and sample.n_subjects > _MOST_REPEATED and not sample.design
    return sample if large and 1 < sample.group_scores.size <= _MOST_SCORES else sample.expanded()


def note_counts(fitted: Fitted) -> Iterator[str]:
    if fitted.sample.counts is not None:
        yield (
            f"A table of over {_MOST_REPEATED:,} subjects is fitted by its rows, so it has no log "
            "likelihood for each subject."
            + either(" For az.loo or az.compare, repeat the rows first.")
        )
