"""2,000 bootstrap draws with their curves at 101 rates, against pROC and SciPy."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from scipy import stats
from sklearn.metrics import roc_auc_score

import roc_models as rm
from benchmarks.measure import header, row, timed
from references.shapes import binormal

PROC = """
suppressMessages(library(pROC))
d <- read.table(commandArgs(TRUE)[1])
band <- function(n) ci.se(roc(d$V2, d$V1, levels = 0:1, direction = "<"),
                          specificities = seq(0, 1, 0.01), boot.n = n, progress = "none")
invisible(band(20))
cat(system.time(band(2000))[["elapsed"]])
"""


def ours(score: np.ndarray, label: np.ndarray) -> None:
    rm.roc_band(rm.fit(score, label, method="bootstrap", draws=500))


def proc_seconds(score: np.ndarray, label: np.ndarray) -> float:
    with tempfile.TemporaryDirectory() as folder:
        data, script = Path(folder, "data.txt"), Path(folder, "band.R")
        np.savetxt(data, np.column_stack([score, label]))
        script.write_text(PROC)
        return float(
            subprocess.run(["Rscript", script, data], capture_output=True, check=True).stdout
        )


def main() -> None:
    score, label = binormal(10_000)
    ours(score, label)
    seconds, _ = timed(lambda: ours(score, label), repeats=5)
    options = {"paired": True, "vectorized": False, "n_resamples": 2000, "method": "percentile"}
    rivals = {
        "SciPy over scikit-learn, AUC only": timed(
            lambda: stats.bootstrap((label, score), roc_auc_score, **options)
        )[0]
    }
    if shutil.which("Rscript"):
        rivals["pROC `ci.se`"] = proc_seconds(score, label)
    header("Rival at N = 10,000", "Our seconds", "Theirs", "Ratio")
    for name, theirs in rivals.items():
        row(name, f"{seconds:.2f}", f"{theirs:.1f}", f"{theirs / seconds:.0f}")
