"""The report's methods paragraph and its references."""

from roc_models import __version__
from roc_models.cli.analysis import Analysis

_SOURCES = {
    "Gu and Ghosal, 2009": "Gu J, Ghosal S (2009). Bayesian ROC curve estimation under binormality "
    "using a rank likelihood. Journal of Statistical Planning and Inference 139, 2076-2083.",
    "Gu, Ghosal and Roy, 2008": "Gu J, Ghosal S, Roy A (2008). Bayesian bootstrap estimation of "
    "ROC curve. Statistics in Medicine 27, 5407-5420.",
    "Gu, Ghosal and Kleiner, 2014": "Gu J, Ghosal S, Kleiner DE (2014). Bayesian ROC curve "
    "estimation under verification bias. Statistics in Medicine 33, 5081-5096.",
    "Gu, 2007": "Gu J (2007). Nonparametric and Semiparametric Inference about ROC Curves. PhD "
    "thesis, North Carolina State University.",
    "Cai and Moskowitz, 2004": "Cai T, Moskowitz CS (2004). Semi-parametric estimation of the "
    "binormal ROC curve for a continuous diagnostic test. Biostatistics 5, 573-586.",
}
_MODELS = {
    "rank": "a Bayesian binormal model on the ranks of the scores (Gu and Ghosal, 2009), in which "
    "tied scores may fall in any order",
    "bootstrap": "the Bayesian bootstrap (Gu, Ghosal and Roy, 2008), counting ties as one half",
    "verification": "a Bayesian binormal model on the ranks of the scores that imputes unverified "
    "diagnoses (Gu, Ghosal and Kleiner, 2014)",
    "latent": "a Bayesian binormal mixture on the ranks of the scores, with every diagnosis "
    "unknown (Gu, 2007)",
    "bernstein": "a Bayesian binormal model whose transformation is a monotone Bernstein "
    "polynomial (Gu, 2007)",
}
_GIVEN = {
    "prevalence": "the prevalence",
    "sensitivity": "the reference test's sensitivity",
    "specificity": "the reference test's specificity",
}


def methods_text(analysis: Analysis) -> tuple[str, list[str]]:
    record, sizes = analysis.record, analysis.result.posterior.sizes
    sample, settings, keywords = record.sample, record.settings, analysis.keywords
    sentences = [f"The ROC curve was estimated with {_MODELS[record.method]}."]
    if record.paired:
        sentences.append("All markers shared each draw's weights, so their comparison is paired.")
    if sample.design:
        sentences.append(
            f"The covariates ({', '.join(sample.design['columns'])}) had a linear effect in each "
            "class after the transformation (Cai and Moskowitz, 2004)."
        )
    if "verification" in keywords:
        chances = "{} for a control and {} for a case".format(*keywords["verification"])
        sentences.append(f"The chance of verification was taken to be {chances}.")
    elif 0 < sample.n_unknown < len(sample):
        sentences.append("Diagnoses were assumed to be missing at random.")
    if settings.get("priors") == "published":
        sentences.append("The priors were those of the original publication.")
        sentences += ["The classes had equal latent variances."] * settings["equal_variance"]
    elif "priors" in settings:
        spread = "1" if settings["equal_variance"] else "LogNormal(0, 0.75) a priori"
        positive = ", kept above zero" * (
            record.method == "bernstein" and sample.n_unknown == len(sample)
        )
        sentences.append(
            f"The prior for the probit of the AUC was N(0, 1.5²){positive}, and the cases' latent "
            f"standard deviation was {spread}."
        )
    for key, words in _GIVEN.items():
        if key in keywords:
            given = keywords[key]
            value = (
                "given a Beta prior with mean {} and SD {}".format(*given)
                if isinstance(given, tuple)
                else f"set at {given}"
            )
            sentences.append(f"{words.capitalize()} was {value}.")
    if "reference" in keywords:
        sentences.append(
            "The reference test was assumed to do no worse than chance, with errors independent of "
            "the score within each class."
        )
    source = (
        "independent draws"
        if record.method == "bootstrap"
        else f"draws from {sizes['chain']} Markov chains"
    )
    sentences.append(
        f"Estimates are posterior means with equal-tailed 95% credible intervals, from "
        f"{sizes['chain'] * sizes['draw']:,} {source}, computed with roc_models {__version__}."
    )
    paragraph = " ".join(sentences)
    return paragraph, [source for cited, source in _SOURCES.items() if f"({cited})" in paragraph]
