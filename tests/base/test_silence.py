"""A fit silences its statistic, and nothing else."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sklearn
from joblib import parallel_config

from skmoon import MOutOfNBootstrap
from skmoon._base.silence import quiet
from skmoon._engine.runner import Runner

X = np.random.RandomState(0).normal(size=200)


def test_threads_that_overlap_leave_the_filters_and_other_threads_alone():
    before = list(warnings.filters)
    entered, left = threading.Event(), threading.Event()

    def outlast():
        with quiet():
            entered.set()
            left.wait()
            warnings.warn("unheard", stacklevel=1)

    with ThreadPoolExecutor(1) as pool:
        with quiet():
            other = pool.submit(outlast)
            entered.wait()
        try:
            with pytest.raises(UserWarning, match="heard"):
                warnings.warn("heard", stacklevel=1)
        finally:
            left.set()
        other.result()
    assert warnings.filters == before


def test_a_filter_that_other_code_puts_back_silences_nobody():
    with quiet():
        copied = list(warnings.filters)
    with warnings.catch_warnings():
        warnings.filters[:] = copied
        with pytest.raises(UserWarning, match="heard"):
            warnings.warn("heard", stacklevel=1)


@pytest.mark.parametrize("n_jobs", [None, 2])
def test_fits_in_threads_silence_only_their_statistic(n_jobs):
    def noisy(x):
        if len(x) < len(X):
            warnings.warn("a small resample", stacklevel=1)
        return x.mean()

    def fit(seed):
        with parallel_config("threading"):
            return MOutOfNBootstrap(noisy, n_resamples=60, n_jobs=n_jobs, random_state=0).fit(X)

    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        assert [each.n_failures_ for each in pool.map(fit, range(8))] == [0] * 8
    assert warnings.filters == before


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_workers_take_over_the_callers_settings(backend):
    def settings(rng, chunk):
        try:
            warnings.warn("made an error by the suite's filter", stacklevel=1)
        except UserWarning:
            return "raised", sklearn.get_config()["working_memory"]
        return "silent", sklearn.get_config()["working_memory"]

    with parallel_config(backend), sklearn.config_context(working_memory=7):
        assert Runner.create(0, 2).run(settings, [0, 1]) == [("raised", 7)] * 2
        with quiet():
            assert Runner.create(0, 2).run(settings, [0, 1]) == [("silent", 7)] * 2


def test_it_is_quiet_inside_the_users_own_filters():
    """In free-threaded Python 3.14 those belong to the context, and hide the shared ones."""
    with warnings.catch_warnings(action="error"):
        with quiet():
            warnings.warn("unheard", stacklevel=1)
        with pytest.raises(UserWarning, match="heard"):
            warnings.warn("heard", stacklevel=1)
