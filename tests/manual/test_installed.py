"""An installed copy, outside the checkout, gives the README's output."""

import os
import re
import subprocess
import sys

import numpy as np

from tests.manual.test_examples import ROOT, blocks


def test_a_wheel_in_a_read_only_folder(tmp_path):
    def run(*arguments, **options):
        done = subprocess.run(
            [sys.executable, *arguments], capture_output=True, text=True, **options
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    run("-m", "build", "--outdir", tmp_path, ROOT)
    site = tmp_path / "site"
    run(
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-compile",
        "--target",
        site,
        *tmp_path.glob("*.whl"),
    )
    folders = [path for path in site.rglob("*") if path.is_dir()]
    for folder in folders:
        (folder / "__pycache__").touch()  # so that not even the superuser can cache there
        folder.chmod(0o555)

    where = f"\nassert rm.__file__.startswith({str(site)!r})"
    environment = {**os.environ, "PYTHONPATH": str(site), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    printed = run(
        "-c", blocks(ROOT / "README.md", "python")[0] + where, cwd=tmp_path, env=environment
    )
    report = "-m roc_models fit --dataset pancreas --score ca199 --label status --report r.html"
    run(*report.split(), cwd=tmp_path, env=environment)
    for folder in folders:
        folder.chmod(0o755)

    ours, readme = (
        np.array(re.search(r"^auc +(.*)", text, re.M)[1].split()[:5], dtype=float)
        for text in (printed, blocks(ROOT / "README.md", "text")[0])
    )
    np.testing.assert_allclose(ours, readme, atol=0.01)
