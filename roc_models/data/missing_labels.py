"""What a blank label means, and what it does not."""

#: Those who leave early were well until then, so their labels are not missing at random.
NOT_FOLLOW_UP = (
    "Is a label blank because follow-up ended early? That subject is censored and not unverified: "
    "the risk and the curve would be biased, and no model here allows for it."
)
