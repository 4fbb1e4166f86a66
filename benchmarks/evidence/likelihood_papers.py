"""Gu and Ghosal (2009), Tables 1, 2 and 4, and Cai and Moskowitz (2004), Tables 1 to 4."""

from functools import partial

import numpy as np
from matplotlib.path import Path as Polygon

import roc_models as rm
from benchmarks.evidence.page import Page, beside, failures, rate
from roc_models._messages import hushed

studies, classical = rm.studies, rm.classical
RANK = {"Rank, published": studies.bayesian(priors="published"), "Rank, default": "rank"}
CLASSICAL = {
    "MLE": classical.profile_mle,
    "PMLE": classical.pseudo_mle,
    "GLM": partial(classical.roc_glm, resamples=0),
    "LABROC": partial(classical.labroc, resamples=0),
}
# fmt: off
# For a and then b: bias, MSE, sampling SD, mean standard error, coverage.
PAPERS = {
    (50, 50): {
        "Rank, published": ((.071, .0561, .215, .234, .98), (-.004, .020, .141, .143, .97)),
        "MLE": ((.079, .0633, .239, .234, .953), (.043, .0215, .140, .149, .964)),
        "PMLE": ((.064, .0641, .245, .248, .974), (.062, .0221, .135, .193, .968)),
        "GLM": ((.034, .0586), (-.009, .0223)),
        "LABROC": ((.032, .0589), (.002, .0215)),
    },
    (100, 50): {
        "MLE": ((.062, None, .227, .218, .957), (.033, None, .129, .126, .945)),
        "PMLE": ((.063, None, .246, .248, .963), (.054, None, .126, .150, .941)),
    },
    (200, 200): {
        "Rank, published": ((-.007, .010, .098, .112, .96), (-.006, .004, .066, .064, .95)),
        "MLE": ((.026, .0125, .109, .111, .950), (.014, .0048, .068, .067, .943)),
        "PMLE": ((.018, .0138, .116, .113, .945), (.017, .0051, .070, .073, .949)),
        "GLM": ((.013, .0126), (-.004, .0052)),
        "LABROC": ((.002, .0128), (.001, .0049)),
    },
    (1000, 500): {
        "MLE": ((.005, .0047), (.005, .0012)), "PMLE": ((.004, .0048), (.007, .0013)),
        "GLM": ((.001, .0049), (.002, .0015)), "LABROC": ((-.003, .0047), (-.004, .0014)),
    },
    (1000, 1000): {
        "MLE": ((.004, .0024), (.004, .0008)), "PMLE": ((.003, .0025), (.004, .0009)),
        "GLM": ((.002, .0025), (.001, .0010)), "LABROC": ((-.001, .0028), (-.002, .0011)),
    },
}
# a, its standard error, b, its standard error.
CA125 = {
    "Rank, published": (.748, .188, 1.024, .139), "rank_mle": (.727, .190, 1.007, .142),
    "profile_mle": (.761, .191, 1.065, .140), "pseudo_mle": (.719, .198, 1.020, .148),
    "roc_glm": (.778, .197, 1.017, .167), "labroc": (.720, .185, 1.002, .137),
}
# The bias and MSE of the PMLE, and then of ROC-GLM.
COVARIATE = {
    100: {"a": (.046, .082, .028, .095), "b": (.042, .012, .018, .013),
          "gamma[z]": (.011, .191, .022, .260)},
    200: {"a": (.025, .038, .012, .049), "b": (.016, .005, .004, .006),
          "gamma[z]": (-.005, .095, .008, .138)},
}
# fmt: on


def write(page: Page) -> None:
    page.text("""
        ## The binormal estimators

        Gu and Ghosal (2009), Tables 1 and 2, and Cai and Moskowitz (2004), Tables 1 and 2. The
        truth is a = 1.245 and b = 0.667. The rank paper used 100 samples.
    """)
    rows = []
    for size, theirs in PAPERS.items():
        estimators = {
            **(RANK if "Rank, published" in theirs else {}),
            **{n: f for n, f in CLASSICAL.items() if n in theirs},
        }
        table = page.study(f"binormal {size}", studies.binormal(size=size), estimators)
        for name in estimators:
            for quantity, paper in zip("ab", theirs.get(name, ((), ())), strict=True):
                ours = table.loc[name, quantity][["bias", "mse", "sd", "mean_se", "coverage"]]
                pairs = zip(ours, (*paper, *[None] * 5), (3, 4, 3, 3, 3), strict=False)
                cells = [beside(*pair).replace("nan", "") for pair in pairs]
                rows.append(
                    (f"{size[0]} + {size[1]}", name, quantity, *cells, failures(table.loc[[name]]))
                )
    page.table(
        ("Size", "Estimator", "Of", "Bias", "MSE", "SD", "Mean SE", "Coverage", "Failed"), rows
    )
    page.text(BINORMAL_NOTES)
    _write_ca125(page)
    _write_inference(page)
    _write_covariate(page)


def _write_ca125(page: Page) -> None:
    page.text("### CA 125\n\nGu and Ghosal (2009), Table 4, and Cai and Moskowitz (2004), Table 3.")
    data, rows = rm.datasets.pancreas(), []
    for name, theirs in CA125.items():
        if name in RANK:
            options = {
                "priors": "published",
                "draws": 10_000,
                "random_seed": 1,
                "progressbar": False,
            }
            table = rm.summary(rm.fit("ca125", "status", data=data, **options))[["mean", "sd"]]
        else:
            seed = {"random_seed": 1} if name in ("roc_glm", "labroc") else {}
            table = getattr(classical, name)("ca125", "status", data=data, **seed).summary()
        rows.append((name, *map(beside, table.loc[["a", "b"]].to_numpy()[:, :2].ravel(), theirs)))
    page.table(("Estimator", "a", "Its error", "b", "Its error"), rows)
    page.text(CA125_NOTES)


@hushed()
def _inference(digits: int, _: None, rng: np.random.Generator) -> list[bool]:
    """Whether b = 1 is rejected where it is true, and whether two joint regions cover."""
    even, design = (studies.binormal(0.85, sigma, size=(100, 100)) for sigma in (1, 1.5))
    table = even.generate(rng)
    found = [classical.binormal_test(table["score"].round(digits), table["label"], b=1).p_value]
    table, truth = design.generate(rng), {key: design.truth[key] for key in "ab"}
    data = table["score"].round(digits), table["label"]
    covers = [classical.binormal_test(*data, **truth).p_value > 0.05]
    for estimator in (classical.profile_mle, classical.pseudo_mle) if digits else ():
        covers.append(Polygon(estimator(*data).region()).contains_point(list(truth.values())))
    return [bool(one) for one in (found[0] <= 0.05, *covers)]


def _write_inference(page: Page) -> None:
    page.text("""
        ### Inference on a and b

        At 100 + 100 and an AUC of 0.85: how often `binormal_test` rejects a true b = 1 at the 5%
        level, and how often a 95% joint region holds the truth where b = 0.667. Tied scores are
        rounded to whole numbers.
    """)
    rows = []
    for scores, digits in (("Continuous", 12), ("Tied", 0)):
        found = page.repeat(f"inference {scores}", partial(_inference, digits), 1000)
        rows.append((scores, *map(rate, zip(*found, strict=True)), "", "")[:5])
    regions = ("Likelihood ratio", "`region`, MLE", "`region`, PMLE")
    page.table(("Scores", "b = 1 rejected", *regions), rows)


def _write_covariate(page: Page) -> None:
    page.text("### A covariate\n\nCai and Moskowitz (2004), Table 4, where gamma = 0.333.")
    estimators = {
        "PMLE": partial(classical.pseudo_mle, covariates="z"),
        "Rank, default": studies.bayesian(covariates="z"),
        "GLM": partial(classical.roc_glm, covariates="z", resamples=0),
    }
    rows = []
    for size, theirs in COVARIATE.items():
        table = page.study(
            f"covariate {size}", studies.binormal(size=(size, size)).with_covariate(), estimators
        )
        for (name, quantity), ours in table.drop("auc", level="quantity").iterrows():
            papers = {"PMLE": theirs[quantity][:2], "GLM": theirs[quantity][2:]}
            bias, mse = papers.get(name, (None, None))
            cells = (
                beside(ours["bias"], bias),
                beside(ours["mse"], mse, 4),
                beside(ours["mse_se"], None, 4),
            )
            coverage = beside(ours["coverage"]).replace("nan", "")
            rows.append((f"{size} + {size}", name, quantity, *cells, coverage))
    page.table(("Size", "Estimator", "Of", "Bias", "MSE", "Its error", "Coverage"), rows)
    page.text(COVARIATE_NOTES)


BINORMAL_NOTES = """
The methods are about equally efficient. The rank paper shows its rivals' MSEs at 200 + 200 ten
times too large, because it copies a column that Cai and Moskowitz had multiplied by ten; above
they are divided. Its own smaller spread and higher coverage are within the error of 100 samples.
Our PMLE errors for b are smaller than theirs at 50 cases, and nearer the real spread. ROC-GLM and
LABROC are run with no resamples here, so they have no intervals.
"""
CA125_NOTES = """
The rank paper's a differs from the exact posterior mean, 0.7175, by no more than its slow chain's
Monte Carlo error, and Zou and Hall's estimate also came from Monte Carlo. ROC-GLM depends on which
false positive rates are used and on how ties are counted, which the paper does not state. Our
errors for LABROC come from the bootstrap, and those for the PMLE from a differently centred
sandwich.
"""
COVARIATE_NOTES = """
Neither the PMLE's MSE nor the rank model's exceeds the paper's PMLE's by more than two simulation
errors. ROC-GLM is the least efficient, as in the paper.
"""
