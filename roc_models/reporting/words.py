"""Names for readers, in place of those for programs."""

POINTS = {
    "youden": "Youden's point",
    "cost_ratio": "The cheapest point",
    "threshold": "At the given threshold",
    "sensitivity": "At the given sensitivity",
    "specificity": "At the given specificity",
}
_NAMES = {
    "auc": "AUC",
    "a": "Intercept a",
    "b": "Slope b",
    "mu": "Cases' latent mean",
    "sigma": "Cases' latent SD",
    "gamma": "Effect on the curve",
    "gamma_control": "Effect among controls",
    "gamma_case": "Effect among cases",
    "gamma_disease": "Effect on the log odds of disease",
    "gamma_spread": "Effect on the log of the latent SD",
    "correlation": "Latent correlation",
    "icc_control": "Intraclass correlation of controls",
    "icc_case": "Intraclass correlation of cases",
    "icc_between": "Intraclass correlation of a control and a case",
    "lr_positive": "Positive likelihood ratio",
    "lr_negative": "Negative likelihood ratio",
    "ppv": "Positive predictive value",
    "npv": "Negative predictive value",
    "youden": "Youden's index",
}


def named(quantity: str) -> str:
    name, _, index = quantity.partition("[")
    return _NAMES.get(name, name.capitalize()) + (f": {index[:-1]}" if index else "")
