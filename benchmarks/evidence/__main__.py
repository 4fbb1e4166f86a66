"""Regenerates the validation page, or some of its parts."""

import argparse
import importlib
import re
from pathlib import Path

from benchmarks.evidence.page import Page

PARTS = [
    "calibration",
    "large_samples",
    "shapes",
    "assumptions",
    "spline",
    "designs",
    "any_design",
    "clusters",
    "joint",
    "mixes",
    "likelihood_papers",
    "bootstrap_paper",
    "curve_errors",
    "verification_paper",
    "thesis",
    "checks",
    "label_scores",
    "cutoffs",
    "data_ends",
    "covariates",
    "combination",
    "own_models",
    "held_out",
    "transformation",
    "pooling",
    "prediction",
]
#: The table that opens the page: what was tried, and how it came out.
OUTCOMES = {
    "[Simulation-based calibration](#simulation-based-calibration)": (
        "Every sampler passes, and samplers broken on purpose fail"
    ),
    "[The shortcuts in large samples](#the-rank-sampler-in-large-samples)": (
        "At a million subjects they agree with a chain that takes none"
    ),
    "[Curves that are not binormal](#noticing-a-wrong-shape)": (
        "They are noticed at 1,000 + 1,000, but can mislead in silence at 100 + 100"
    ),
    "[Other wrong assumptions](#noticing-other-wrong-assumptions)": (
        "Most are noticed; a curved covariate behind ratings often is not"
    ),
    "[The spline model on six shapes](#the-spline-model)": (
        "Its AUC covers near 95%, and its curve is nearer the truth than the bootstrap's"
    ),
    "[Counts, clusters and weights](#counts-clusters-and-weights)": (
        "They match repeated rows and other programs. The bootstrap needs 30 to 60 clusters, and "
        "covers too little with unequal weights"
    ),
    "[The bootstrap for any design](#the-bootstrap-for-any-design)": (
        "It matches timeROC and ROCnReg. With 500 patients each feature alone covers near 95%, and "
        "all five together about 92%. Two-phase studies cover 91% to 95%"
    ),
    "[Random effects for clusters](#the-rank-model-with-clusters)": (
        "The rank model covers near 95% with 15 clusters"
    ),
    "[The joint model](#the-joint-model)": (
        "It compares markers, corrects verification bias, and finds three independent markers' "
        "areas with no labels"
    ),
    "[Features together](#features-together)": (
        "Every pair of features, and all four, cover near 95% with a bias under 0.01"
    ),
    "[The papers' binormal estimators](#the-binormal-estimators)": (
        "Their tables reproduce, and the methods are about equally efficient"
    ),
    "[Intervals for the AUC](#intervals-for-the-auc)": (
        "In small samples with an AUC near 1, the bootstrap covers too little and the rank model "
        "does better"
    ),
    "[The whole curve's error](#the-whole-curves-error)": (
        "The bootstrap and the spline model do well on every family; kernels do worse"
    ),
    "[Verification bias](#verification-bias)": (
        "It is corrected if labels are missing at random, or the chances are known. The paper's "
        "bias for weak markers does not reproduce"
    ),
    "[No gold standard](#no-gold-standard)": (
        "Ranks alone return the prior. Allowing for a reference's errors restores coverage"
    ),
    "[Tests of binormality](#tests-of-binormality)": (
        "Our three hold their level and find two humps. The published forms miss their level"
    ),
    "[Leaving one label out](#leaving-one-label-out)": "`az.loo` agrees with refitting",
    "[Cut-offs and precision](#cut-offs-and-precision)": (
        "Intervals cover near 95% on average, and the correction removes most of a chosen "
        "cut-off's optimism"
    ),
    "[Where the data end](#where-the-data-end)": (
        "A miss there nearly always comes with a caution, least often with about a dozen cases"
    ),
    "[Findings about covariates](#findings-about-covariates)": (
        "They seldom raise a false alarm, and need about a thousand subjects to be sure of a fault"
    ),
    "[Combining markers](#combining-markers)": (
        "Noise is given an area of one half, and is seldom said to add anything"
    ),
    "[A classifier's held-out area](#a-classifiers-held-out-area)": (
        "It is nearly unbiased for new subjects, and its 95% interval covers 0.90 to 0.95"
    ),
    "[Models of your own](#models-of-your-own)": (
        "`RankLikelihood` gives the exact posterior, but NUTS diverges on separated classes"
    ),
    "[A transformation with a kink](#a-transformation-with-a-kink)": (
        "The spline follows it better than a polynomial does"
    ),
    "[Pooled sites, studies and readers](#pooled-sites-studies-and-readers)": (
        "The pooled and the predicted values cover 94% or more, and a single site 93% where sites "
        "differ. A stray study is seldom named among five"
    ),
    "[Prediction models](#prediction-models)": (
        "Calibration and the classes' areas match other programs, and a useless marker is seldom "
        "said to add"
    ),
}
INTRODUCTION = """\
`python -m benchmarks.evidence` regenerates this page, which takes some hours on two cores. Name
some parts to regenerate only those; with `--folder`, it can resume.

A cell reads **ours / the paper's**, or is ours alone where the paper has no such figure, and ± is
the simulation error. Unless a table says otherwise it rests on 1,000 samples, so a coverage has an
error of 0.007 at 95% and 0.009 at 90%, and a mean square error one of about 5%. Samples on which an
estimator has no answer are left out, and a table that has any counts them as *failed*. "Published"
and "default" name the priors. The tables of the 2004, 2009 and 2014 papers are those of the
authors' manuscripts.
"""


def sections_of(text: str) -> dict[str, str]:
    found = re.split(r"^(?=## )", text, flags=re.MULTILINE)[1:]
    return {section.partition("\n")[0]: section.rstrip() + "\n" for section in found}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--folder", type=Path, help="keeps finished simulations")
    parser.add_argument("--cores", type=int, help="default: all")
    options = parser.parse_args()
    page = Page(options.folder, options.cores)
    for name in options.parts or PARTS:
        importlib.import_module(f"benchmarks.evidence.{name}").write(page)
    target = Path(__file__).parents[2] / "docs" / "validation.md"
    sections = sections_of(target.read_text(encoding="utf-8")) if options.parts else {}
    sections |= sections_of("\n".join(page.parts))
    opening = Page(None, None)
    opening.table(("What was tried", "How it came out"), OUTCOMES.items())
    text = "\n".join(["# Validation\n", *opening.parts, INTRODUCTION, *sections.values()])
    target.write_text(text, encoding="utf-8")
