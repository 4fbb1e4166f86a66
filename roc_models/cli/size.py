"""``roc-models size``."""

import argparse
import json

import roc_models as rm
from roc_models._messages import gathered_cautions
from roc_models.cli.analysis import one_or_all
from roc_models.cli.printing import table_text

_KEYWORDS = ("sensitivity", "specificity", "auc", "width", "power", "above", "prevalence", "prob")


def run(options: argparse.Namespace) -> None:
    with gathered_cautions() as notes:
        table = rm.studies.sample_size(**{key: one_or_all(vars(options)[key]) for key in _KEYWORDS})
    most = int(table["n_subjects"].max())
    if options.json:
        found = {"n_subjects": most, "quantities": table.to_dict("index"), "notes": notes}
        print(json.dumps(found, indent=2))
        return
    advice = f"Recruit {most:,} subjects, at a prevalence of {options.prevalence:g}."
    print("\n".join([table_text(table), "", advice, *notes]))
