"""What a blank label means, and what it does not."""

from roc_models._wording import option


def not_follow_up() -> str:
    """Those who leave early were well until then, so their labels are not missing at random."""
    return (
        "Is a label blank because follow-up ended early? That subject is censored and not "
        f"unverified: label them 0, and give {option('time')} and {option('horizon')}."
    )
