"""A fit or a report is the same whatever runs beside it."""

import re
import warnings
from concurrent.futures import ThreadPoolExecutor

import loky
import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytensor
import pytest

import roc_models as rm
from roc_models._compat import group
from roc_models._messages import caution, gathered_cautions
from roc_models._threads import count_cores
from roc_models.mcmc.convergence import mixing

LABEL = np.arange(80) % 2
NOISE = np.random.default_rng(0).normal(size=80)
BRIEF = {"draws": 50, "chains": 2, "progressbar": False}
#: Each kind of job has its own seed and threshold. The bootstrap's pages cost the least.
FITS = [
    *((NOISE + shift * LABEL, {"method": "bootstrap"}) for shift in (1, 9, 2, 0, 1.5, -1)),
    (np.exp(2 * NOISE + 2 * LABEL), {"method": "rank"}),  # its logarithmic axis needs mathtext
    (NOISE - LABEL, {"method": "rank", "by": np.repeat(["<65", "65+"], 40)}),
]
KINDS = len(FITS)


def analyse(job, folder=None):
    """The draws, the cautions and the paragraphs of one job, and with a folder its page."""
    kind, page = job % KINDS, folder and folder / f"{job}.html"
    score, keywords = FITS[kind]
    with gathered_cautions() as cautions:
        result = rm.fit(score, LABEL, random_seed=kind, **BRIEF, **keywords)
        if folder:
            rm.save(result, folder / f"{job}.nc")
            result = rm.load(folder / f"{job}.nc")
        text = rm.report(result, page, threshold=100_000 + kind if kind % 3 else 0.5)
    assert not kind % 3 or f"threshold={100_000 + kind} lies outside" in " ".join(cautions)
    draws = {name: one.values.tobytes() for name, one in group(result, "posterior").items()}
    undated = page and re.sub(r"\d{4}-\d\d-\d\d", "", page.read_text("utf-8"))
    return draws, cautions, str(text), undated


def assert_same_on_threads(jobs, threads, folder=None):
    with ThreadPoolExecutor(threads) as pool:
        together = list(pool.map(lambda job: analyse(job, folder), range(jobs)))
    alone = [analyse(job, folder) for job in range(min(jobs, KINDS))]
    assert not [job for job, found in enumerate(together) if found != alone[job % KINDS]]


def test_a_few_fits_and_paragraphs_on_threads():
    assert_same_on_threads(4, 4)


@pytest.mark.slow
def test_32_fits_and_reports_on_8_threads_equal_those_made_one_at_a_time(tmp_path):
    settings = dict(mpl.rcParams)
    assert_same_on_threads(32, 8, tmp_path)
    assert dict(mpl.rcParams) == settings and not plt.get_fignums()


def test_gathering_takes_only_its_own_threads_cautions():
    with (
        pytest.warns(rm.ROCWarning, match="another's") as warned,
        gathered_cautions() as cautions,
        ThreadPoolExecutor(1) as pool,
    ):
        caution("mine")
        pool.submit(caution, "another's").result()
        caution("mine")
    assert cautions == ["mine"] and len(warned) == 1


def test_a_report_warns_once_at_the_callers_line():
    result = rm.fit(NOISE + LABEL, LABEL, method="bootstrap", random_seed=1)
    with pytest.warns(rm.ROCWarning) as warned:
        rm.report(result, threshold=1000)
    assert [one.filename for one in warned if "lies outside" in str(one.message)] == [__file__]


def test_stuck_chains_raise_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        assert not mixing(np.repeat([[0.0], [1.0]], 50, axis=1))[1] < 2


def test_models_built_on_threads_leave_single_precision_as_it_was():
    def build(_):
        return rm.rank_binormal(NOISE, LABEL)["roc_score"].dtype

    with pytensor.config.change_flags(floatX="float32"), ThreadPoolExecutor(4) as pool:
        assert set(pool.map(build, range(8))) == {"float64"}
        assert pytensor.config.floatX == "float32"


def test_minus_one_means_every_core():
    assert count_cores(-1) == count_cores(None) == loky.cpu_count()
    quiet = {"random_seed": 1, "progressbar": False}
    table = {"a": NOISE + LABEL, "b": NOISE}
    one, every = (rm.screen(table, LABEL, cores=cores, **quiet) for cores in (1, -1))
    assert one.equals(every)
    for method in ("bootstrap", "rank"):
        with gathered_cautions():
            one, every = (
                rm.fit(NOISE + LABEL, LABEL, method=method, draws=20, cores=cores, **quiet)
                for cores in (1, -1)
            )
        assert one.posterior["auc"].equals(every.posterior["auc"])
    for cores in (0, -2, 1.5, True, "all"):
        with pytest.raises(rm.InputError, match="or -1 for every core"):
            rm.fit(NOISE, LABEL, method="bootstrap", cores=cores)
