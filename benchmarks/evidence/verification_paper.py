"""Gu, Ghosal and Kleiner (2014), Tables 1 to 4."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import roc_models as rm
from benchmarks.evidence.page import Page, beside, failures

studies, classical = rm.studies, rm.classical
INTERCEPTS = {0.85: -0.53, 0.75: -0.48, 0.65: -0.43}
RIVALS = ("SPE", "SPE, isotonic", "Full imputation", "Mean score", "Weighting")
# fmt: off
# Bias and MSE of the AUC by the paper's model and the five rivals, then of its a and b.
PAPER = {
    ("probit", .85, 100): (-.0321, .0085, .0162, .0066, .0156, .0065, .0357, .0050, .0309, .0050,
                           -.0349, .0100, .0134, .4438, .0044, .0846),
    ("probit", .85, 200): (-.0156, .0046, .0136, .0036, .0135, .0036, .0349, .0032, .0303, .0031,
                           -.0357, .0060, .0121, .2236, -.0080, .0442),
    ("probit", .75, 100): (.0155, .0068, .0339, .0126, .0335, .0125, .0624, .0113, .0559, .0111,
                           -.0188, .0137, .1764, .3247, .0206, .0794),
    ("probit", .75, 200): (.0084, .0043, .0208, .0062, .0207, .0062, .0535, .0065, .0465, .0060,
                           -.0312, .0078, .0844, .1314, .0063, .0331),
    ("probit", .65, 100): (.0622, .0083, .0360, .0164, .0358, .0164, .0729, .0168, .0647, .0160,
                           -.0130, .0154, .2792, .2179, .0253, .0714),
    ("probit", .65, 200): (.0529, .0059, .0343, .0093, .0343, .0093, .0725, .0109, .0644, .0100,
                           -.0117, .0082, .2209, .1209, .0409, .0332),
    ("threshold", .85, 100): (-.0067, .0078, .0144, .0098, .0129, .0096, .0391, .0060, .0329, .0059,
                              .0068, .0100, .2420, .6750, .0955, .1097),
    ("threshold", .85, 200): (.0013, .0038, .0110, .0045, .0104, .0044, .0383, .0035, .0330, .0033,
                              .0078, .0046, .1483, .3226, .0506, .0535),
    ("threshold", .75, 100): (.0220, .0077, .0213, .0146, .0199, .0143, .0595, .0107, .0517, .0103,
                              .0098, .0151, .2409, .4305, .0667, .0927),
    ("threshold", .75, 200): (.0146, .0052, .0120, .0077, .0116, .0076, .0572, .0073, .0493, .0067,
                              .0055, .0078, .1316, .1905, .0310, .0373),
    ("threshold", .65, 100): (.0687, .0105, .0245, .0203, .0233, .0199, .0744, .0167, .0645, .0159,
                              .0114, .0206, .3382, .3463, .0684, .0833),
    ("threshold", .65, 200): (.0482, .0053, .0182, .0091, .0180, .0090, .0729, .0104, .0634, .0094,
                              .0103, .0090, .1995, .1046, .0373, .0268),
    ("probit, beta scores", .715, 200): (.0257, .0022, .0070, .0040, .0055, .0040, -.0560, .0076,
                                         -.0381, .0055, .0066, .0042),
    ("threshold, beta scores", .715, 200): (.0268, .0026, .0063, .0057, .0017, .0052, -.0930, .0125,
                                            -.0746, .0093, .0041, .0055),
    ("not at random", .75, 200): (-.0569, .0052, -.0855, .0126, -.0855, .0126, -.0408, .0050,
                                  -.0479, .0058, -.1184, .0188),
}
# fmt: on


def _design(kind: str, area: float, size: int) -> Any:
    beta = "beta" in kind
    design = (
        studies.beta(size=(50, 150)) if beta else studies.binormal(area, size=size, prevalence=0.25)
    )
    if kind == "not at random":
        return design.verified_probit(-0.831, case_intercept=0.558)
    return (
        design.verified_above()
        if "threshold" in kind
        else design.verified_probit(INTERCEPTS.get(area, -0.4))
    )


def _estimators(kind: str) -> dict[str, Any]:
    # A step in the chance of verification is not logistic, so there the true chance is used.
    known = {"verification": "g0"} if "threshold" in kind else {}
    efficient = partial(classical.semiparametric_efficient, **known)
    rivals = (
        efficient,
        partial(efficient, isotonic=True),
        classical.full_imputation,
        classical.mean_score,
        partial(classical.inverse_probability, **known),
    )
    model = partial(studies.bayesian, "verification", draws=150)
    true_chances = model(verification=("g0", "g1"))
    return {
        "Published": model(priors="published", point="median"),
        "Default": model(),
        **({"True chances": true_chances} if kind == "not at random" else {}),
        **{name: partial(rival, resamples=0) for name, rival in zip(RIVALS, rivals, strict=True)},
    }


def _cell(ours: Any, paper: Iterator[float]) -> str:
    return (
        f"{beside(ours['bias'], next(paper, None))} ({beside(ours['mse'], next(paper, None), 4)})"
    )


def write(page: Page) -> None:
    models, rivals, curves = [], [], []
    for key, theirs in PAPER.items():
        table, paper = (
            page.study(f"verification {key}", _design(*key), _estimators(key[0])),
            iter(theirs),
        )
        published, default = table.loc["Published", "auc"], table.loc["Default", "auc"]
        cells = (
            _cell(published, paper),
            beside(published["coverage"]),
            _cell(default, iter(())),
            beside(default["coverage"]),
        )
        models.append((*key, *cells, failures(table.loc[["Published", "Default"]])))
        if "True chances" in table.index:
            true = table.loc["True chances", "auc"]
            models.append(
                (
                    "the same, given g0 and g1",
                    *key[1:],
                    "",
                    "",
                    _cell(true, iter(())),
                    beside(true["coverage"]),
                    0,
                )
            )
        rivals.append(
            (
                *key,
                *(_cell(table.loc[name, "auc"], paper) for name in RIVALS),
                int(table.loc[list(RIVALS), "failed"].max()),
            )
        )
        if theirs[12:]:
            curves.append((*key, *(_cell(table.loc["Published", name], paper) for name in "ab")))

    design = ("Verification", "AUC", "N")
    page.text("""
        ## Verification bias

        Gu, Ghosal and Kleiner (2014), Tables 1, 3 and 4: the bias of the AUC, with its MSE in
        brackets, when about 64% of labels are missing. The published prior is summarised by the
        posterior median, as there, and the default by the mean. Each fit has an ESS of 150,
        and a bias has an error of about 0.003.
    """)
    page.table((*design, "Published", "Coverage", "Default", "Coverage", "Failed"), models)
    page.text(MODEL_NOTES)
    page.text("The paper's rivals, which are Alonzo and Pepe's corrections, on the same samples:")
    page.table((*design, *RIVALS, "Failed"), rivals)
    page.text(RIVAL_NOTES)
    page.text("Their Table 2: the bias and MSE of a and b under the published prior.")
    page.table((*design, "a", "b"), curves)
    page.text(CURVE_NOTES)


MODEL_NOTES = """
At N = 200 the default prior's bias is at most 0.02 on the binormal designs, with coverage near
95%. The paper's estimates of weaker markers are higher than ours, and mostly less spread. Its
restriction to mu > 0 explains part of that: at an AUC of 0.65 it adds 0.01 at N = 200 and 0.03 at
N = 100, where the paper has 0.05 and 0.06. We cannot reproduce the rest; a slow chain that keeps
some memory of its start would act that way. When labels are not missing at random the model is
wrong by 0.11, twice what the paper reports, and the true chances remove the bias. Up to 3% of the
fits under the improper prior, and 0.4% under the default, stopped short of the convergence target,
and are kept.
"""
RIVAL_NOTES = """
The two imputation methods match the paper on the binormal designs. The weighted ones depend on the
model of verification, which the paper does not give in full: ours is logistic, or the true chance
in the threshold designs, and our weighting has little bias where theirs is negative. On the beta
scores we follow the paper's stated sizes, 50 controls and 150 cases. Not at random, a few huge
weights give the unadjusted efficient estimator areas far outside 0 to 1, which its isotonic form
prevents.
"""
CURVE_NOTES = """
Our a is less biased for weak markers, as the AUC is. At N = 100 our MSEs are mostly larger: with
few verified cases the improper prior leaves very long tails, which our sampler reaches.
"""
