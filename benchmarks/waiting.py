"""Seconds that a user waits for a fit of the pancreas data."""

import os
import subprocess
import sys
import tempfile

import roc_models as rm
from benchmarks.measure import header, row, timed

COMMAND = "-m roc_models fit --dataset pancreas --score ca125 --label status"


def main() -> None:
    header("What", "Seconds")
    table = rm.datasets.pancreas()
    rm.fit("ca199", "status", data=table, progressbar=False)
    again, _ = timed(lambda: rm.fit("ca125", "status", data=table, progressbar=False), repeats=5)
    row("A second `rm.fit`", f"{again:.1f}")
    with tempfile.TemporaryDirectory() as empty:
        caches = {"NUMBA_CACHE_DIR": empty, "PYTENSOR_FLAGS": f"base_compiledir={empty}"}

        def run() -> None:
            command, environment = [sys.executable, *COMMAND.split()], {**os.environ, **caches}
            subprocess.run(command, env=environment, capture_output=True, check=True)

        row("The command's very first run", f"{timed(run)[0]:.1f}")
        row("The command, with warm caches", f"{timed(run, repeats=3)[0]:.1f}")
