"""The command's input and output files."""

import argparse
from pathlib import Path

import pandas as pd

from roc_models import datasets
from roc_models._messages import InputError


def load_table(options: argparse.Namespace) -> pd.DataFrame:
    if (options.file is None) == (options.dataset is None):
        raise InputError("Give either a FILE or --dataset pancreas.")
    if options.dataset:
        return datasets.pancreas()
    try:
        return pd.read_csv(Path(options.file))
    except ValueError as error:
        raise InputError(f"{options.file} cannot be read as a CSV table: {error}") from None


def require_writable(source: str | None, *targets: str | None) -> None:
    """Refuse, before any work is done, output that has no folder or would replace the data."""
    taken = {Path(source).resolve()} if source else set()
    for target in filter(None, targets):
        path = Path(target).resolve()
        if path in taken:
            raise InputError(f"{target} is named twice, and would be overwritten. Pick a new name.")
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"{target} cannot be written: name a file in a folder that exists.")
        taken.add(path)
