"""Ctrl-C returns the draws so far."""

import signal
import time

import numpy as np
import pymc as pm
import pytest

import roc_models as rm
from roc_models.fitting import direct, threads
from roc_models.graph.signals import HeldSignals
from roc_models.mcmc.chain import Chain
from roc_models.models.bootstrap import description
from roc_models.models.rank.cutpoints import Cutpoints
from tests.helpers import PLAIN, SEED, binormal_data, sample

SCORE, LABEL = binormal_data(14, 12)
THREADS = {"draws": 200, "tune": 50, "chains": 2, "store_latent": False}
RUN = {**THREADS, "callback": lambda trace, draw: None}  # which only PyMC can honour


@pytest.fixture(autouse=True)
def _usual_handler():
    """A job in the background ignores Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


@pytest.fixture
def interrupt(monkeypatch):
    """Sends a real signal as a function is called for the given time."""

    def arm(owner, name, call):
        function, calls = getattr(owner, name), iter(range(1, 10**9))

        def signalling(*args, **kwargs):
            if next(calls) == call:
                signal.raise_signal(signal.SIGINT)
            return function(*args, **kwargs)

        monkeypatch.setattr(owner, name, signalling)

    return arm


@pytest.fixture(scope="module")
def model():
    return rm.rank_binormal(SCORE, LABEL)


@pytest.fixture(scope="module")
def whole(model):
    return sample(model, **RUN).posterior


@pytest.mark.parametrize(
    ("owner", "name", "call", "cores", "shape"),
    [
        (Cutpoints, "__call__", 30, 1, (1, 30)),
        (Cutpoints, "__call__", 350, 1, (2, 150)),
        (Cutpoints, "__call__", 400, 2, (2, 200)),
        (pm, "to_inference_data", 1, 1, (2, 200)),
    ],
)
def test_the_draws_so_far_are_returned(model, whole, interrupt, owner, name, call, cores, shape):
    interrupt(owner, name, call)
    result = sample(model, cores=cores, **RUN)
    assert result.sample_stats["roc_acceptance"].shape == shape
    for kept in ("auc", "cutpoints"):
        np.testing.assert_array_equal(result.posterior[kept], whole[kept][: shape[0], : shape[1]])


def test_cutpoints_stay_in_step_with_the_draws_of_workers(model, whole, interrupt):
    interrupt(Cutpoints, "__call__", 399)
    result = sample(model, cores=2, **RUN)
    count = result.sample_stats.sizes["draw"]
    assert count in (198, 199)  # by which chain was the later
    for kept in ("auc", "cutpoints"):
        np.testing.assert_array_equal(result.posterior[kept], whole[kept][:, :count])


def test_with_no_draws_yet_it_stays_an_interrupt(model, interrupt):
    interrupt(Chain, "_close_window", 3)
    with pytest.raises(KeyboardInterrupt, match="before its first draw"):
        sample(model, **RUN)


@pytest.fixture
def interrupt_threads(monkeypatch):
    """Sends a real signal as the given batch begins, which then waits until it has been seen."""

    def arm(batch):
        fill, advance, calls, runs = threads.Run.fill, Chain.advance, iter(range(1, 10**9)), []

        def noting(run, *args):
            runs.append(run)
            fill(run, *args)

        def signalling(*args, **kwargs):
            if runs and next(calls) == batch:
                signal.raise_signal(signal.SIGINT)
                assert runs[0].stopping.wait(60)
            return advance(*args, **kwargs)

        monkeypatch.setattr(threads.Run, "fill", noting)
        monkeypatch.setattr(Chain, "advance", signalling)

    return arm


@pytest.mark.parametrize(("batch", "shape"), [(2, (1, 100)), (4, (1, 200)), (6, (2, 200))])
def test_threads_return_their_finished_batches(model, interrupt_threads, batch, shape):
    whole = sample(model, **THREADS).posterior
    interrupt_threads(batch)
    result = sample(model, cores=1, **THREADS)
    assert result.sample_stats["roc_acceptance"].shape == shape
    for kept in ("auc", "cutpoints"):
        np.testing.assert_array_equal(result.posterior[kept], whole[kept][: shape[0], : shape[1]])


def test_threads_with_no_draws_yet_raise_the_interrupt(model, interrupt_threads):
    interrupt_threads(1)
    with pytest.raises(KeyboardInterrupt, match="before its first draw"):
        sample(model, cores=1, **THREADS)


def test_a_callback_still_stops_each_chain_by_itself(model):
    def enough(trace, draw):
        if draw.draw_idx == 59:
            raise KeyboardInterrupt

    assert sample(model, callback=enough, **THREADS).posterior["auc"].shape == (2, 10)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer")
def test_plain_sample_survives_a_signal_inside_a_kernel(monkeypatch):
    model = rm.rank_binormal(*binormal_data(1000, 1000))
    step, advance, seen = rm.steps.RankGibbs(model=model), Chain.advance, []

    def signalling(*args, **kwargs):
        if len(seen) >= 100:
            signal.setitimer(signal.ITIMER_REAL, 0.0005)
        drawn = advance(*args, **kwargs)
        if len(seen) >= 100:
            time.sleep(0.1)  # lest the signal land later, in PyMC's own compiled code
        return drawn

    monkeypatch.setattr(Chain, "advance", signalling)
    options = {"model": model, "step": step, "callback": lambda trace, draw: seen.append(draw)}
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        result = pm.sample(2000, tune=50, chains=1, **options, **PLAIN)
    finally:
        signal.signal(signal.SIGALRM, before)
    assert 50 <= result.posterior.sizes["draw"] < 2000


def test_the_bootstrap_keeps_its_finished_batches(interrupt, monkeypatch):
    model = rm.bayesian_bootstrap(SCORE, LABEL)
    whole = sample(model)
    monkeypatch.setattr(direct, "_BATCH", 4 * 26 * 100)
    interrupt(description, "whole_areas", 3)
    with pytest.warns(rm.ROCWarning, match="1,200 of 4,000 draws"):
        part = rm.sample(model, random_seed=SEED)
    np.testing.assert_array_equal(part.posterior["auc"], whole.posterior["auc"][:, :300])
    np.testing.assert_array_equal(part.sample_stats.roc_seed, whole.sample_stats.roc_seed[:, :300])


@pytest.mark.parametrize("swap", [2, 4])
def test_a_signal_while_the_handlers_are_swapped_leaves_none_of_ours(swap, monkeypatch):
    monkeypatch.setattr("roc_models.graph.signals._STOPPING", (signal.SIGTERM, signal.SIGINT))
    install, calls = signal.signal, iter(range(1, 10**9))

    def interrupted(number, handler):
        if next(calls) == swap:
            raise KeyboardInterrupt
        return install(number, handler)

    before = install(signal.SIGTERM, signal.default_int_handler)
    monkeypatch.setattr(signal, "signal", interrupted)
    with pytest.raises(KeyboardInterrupt), HeldSignals():
        pass
    assert install(signal.SIGTERM, before) is signal.default_int_handler
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_second_signal_does_not_wait():
    sent = 0
    with pytest.raises(KeyboardInterrupt), HeldSignals():
        for sent in (1, 2, 3):  # noqa: B007
            signal.raise_signal(signal.SIGINT)
    assert sent == 2
