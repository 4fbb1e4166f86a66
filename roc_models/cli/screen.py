"""``roc-models screen``."""

import argparse
import json
import sys

import roc_models as rm
from roc_models._messages import gathered_cautions
from roc_models.cli.analysis import choose_seed, class_codes, one_or_all
from roc_models.cli.files import load_table, other_columns, require_writable, write_table
from roc_models.cli.printing import table_text
from roc_models.data.columns import find_column
from roc_models.data.design import DESIGN_KEYWORDS

_SHOWN = 20  # rows to print when the whole table goes to a file


def run(options: argparse.Namespace) -> None:
    require_writable(options)
    # A folder remembers its own seed.
    seed = options.seed if options.folder else choose_seed(options)
    design = {keyword: getattr(options, keyword) for keyword in DESIGN_KEYWORDS}
    with gathered_cautions() as cautions:
        data = load_table(options)
        others = other_columns(options, data)
        others += [find_column("exclude", name, data) for name in options.exclude]
        table = rm.screen(
            options.score or [name for name in data.columns if name not in others],
            options.label,
            data=data,
            method=options.method,
            pos_label=class_codes(options),
            direction=one_or_all(options.direction or ["higher"]),
            missing=options.missing,
            **design,
            prob=options.prob,
            random_seed=seed,
            cores=options.cores,
            folder=options.folder,
            progressbar=sys.stderr.isatty(),
        )
    if options.table:
        write_table(table, options.table)
    if options.json:
        markers = json.loads(table.to_json(orient="index", double_precision=15))
        given = {keyword: name for keyword, name in design.items() if name is not None}
        whole = {"seed": seed, "design": given, "markers": markers, "notes": cautions}
        print(json.dumps(whole, indent=2))
        return

    fitted = table[table["error"] == ""].sort_values("auc", key=lambda auc: -abs(auc - 0.5))
    shown = fitted.head(_SHOWN) if options.table else fitted
    if len(shown):
        print(table_text(shown.drop(columns=["findings", "error"])))
    print(
        f"\n{len(shown):,} of {len(table):,} markers, the furthest from 0.5 first. "
        f"Credible intervals are {100 * options.prob:g}%."
    )
    remarks = (table["error"] + table["findings"]).loc[lambda texts: texts != ""]
    for marker, remark in (remarks.head(_SHOWN) if options.table else remarks).items():
        print(f"- {marker}: {remark}")
    for note in cautions:
        print(note)
    if seed is not None:
        print(f"Seed {seed}.")
