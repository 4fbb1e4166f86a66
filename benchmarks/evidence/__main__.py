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
    "clusters",
    "joint",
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
]
INTRODUCTION = """\
1. Every sampler passes simulation-based calibration, and samplers broken on purpose fail it.
2. At a million subjects, the fast rank sampler agrees with one that takes no shortcut.
3. A wrong binormal shape is noticed at 1,000 + 1,000. At 100 + 100 it can pass one time in six.
4. The spline model's AUC covers near 95% on six shapes, and its curve beats the bootstrap's.
5. With 15 clusters the rank model covers near 95%; the bootstrap needs 30 to 60.
6. The joint model compares markers, corrects verification bias, and seldom credits pure noise.
7. The papers' tables mostly reproduce. Where ours differ, a note says so.
8. The three tests of binormality hold their level, and find two humps at 500 + 500.
9. Correcting a chosen cut-off removes about four fifths of its optimism.
10. In small samples, the bootstrap's interval for the AUC covers too little when it is near 1.

`python -m benchmarks.evidence` regenerates this page, which takes some hours on two cores. Name
some parts to regenerate only those; with `--folder`, it can resume.

A cell reads **ours / the paper's**, or is ours alone where the paper has no such figure. Unless a
table says otherwise it rests on 1,000 samples, so a coverage has a simulation error of 0.007 at
95% and 0.009 at 90%, and a mean square error one of about 5%. Samples on which an estimator has no
answer are left out and counted as *failed*. "Published" and "default" name the priors. The tables
of the 2004, 2009 and 2014 papers are those of the authors' manuscripts.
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
    text = "\n".join(["# Validation\n", INTRODUCTION, *sections.values()])
    target.write_text(text, encoding="utf-8")
