"""A horizon that few subjects reach."""

from collections.abc import Iterator

from roc_models._messages import counted
from roc_models._wording import option
from roc_models.data.sample import Sample
from roc_models.results.finding import Finding

_FEW, _FEW_OF_THEM = 20, 0.1  # subjects, and a share of those who are not known to have any event


def few_followed(sample: Sample) -> Iterator[Finding]:
    if (follow_up := sample.follow_up) is None:
        return
    left, lost = sample.count(follow_up.at_risk), sample.count(follow_up.lost)
    if left < max(_FEW, _FEW_OF_THEM * (left + lost)) and lost > left / 2:
        yield Finding(
            f"At {follow_up.when}, follow-up goes on for only {counted(left, 'subject')}, who "
            f"must stand in for the {lost:,} censored earlier. The result hangs on those few, "
            f"and its intervals may be too narrow. Choose an earlier {option('horizon')}.",
            "few_followed",
        )
