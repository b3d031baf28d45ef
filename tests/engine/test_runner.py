import os
import sys
import time
import tracemalloc

import numpy as np
import pytest
from joblib import parallel_config
from sklearn.linear_model import Ridge

from skmoon import ModelComparison, MOutOfNBootstrap

X = np.random.RandomState(0).normal(size=300)


def fit(statistic, x=X, **parameters):
    parameters = {"vectorized": False, "n_resamples": 120, "random_state": 0} | parameters
    return MOutOfNBootstrap(statistic, **parameters).fit(x)


@pytest.mark.parametrize("backend", ["loky", "threading", "multiprocessing"])
@pytest.mark.any_stream
def test_any_backend_gives_the_same_result_and_a_progress_bar(backend, capsys):
    with parallel_config(backend=backend):
        parallel = fit(np.mean, n_jobs=2, verbose=1)
    assert "40/40" in capsys.readouterr().err
    np.testing.assert_array_equal(parallel.distribution_, fit(np.mean).distribution_)


def test_threads_give_the_same_result_for_a_named_statistic():
    x = np.random.RandomState(0).normal(size=50_000)
    one, two = (MOutOfNBootstrap(n_jobs=jobs, random_state=0).fit(x) for jobs in (1, 2))
    assert one.confidence_interval_ == two.confidence_interval_


def test_progress_without_tqdm(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    fit(np.mean, verbose=1)
    assert "Resampling: 40/40" in capsys.readouterr().err


def test_workers_do_not_oversubscribe_blas(tmp_path, monkeypatch):
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)

    def note_threads(x):
        (tmp_path / str(os.getpid())).write_text(os.environ.get("OPENBLAS_NUM_THREADS", "all"))
        return x.mean()

    fit(note_threads, n_jobs=2, n_resamples=40)
    limits = [path.read_text() for path in tmp_path.iterdir() if path.name != str(os.getpid())]
    assert limits
    assert all(int(limit) <= max(os.cpu_count() // 2, 1) for limit in limits)


@pytest.mark.parametrize("statistic", ["mean", "median", lambda x, axis: (x * x).mean(axis)])
def test_memory_stays_near_the_size_of_the_data(statistic):
    x = np.random.RandomState(0).normal(size=1_000_000)
    tracemalloc.start()
    MOutOfNBootstrap(statistic, random_state=0).fit(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5 * x.nbytes + 20e6


@pytest.fixture
def cluster():
    from distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "silence_logs": 50}
    with (
        LocalCluster(host="127.0.0.1", dashboard_address="127.0.0.1:0", **options) as workers,
        Client(workers) as client,
    ):
        yield client


# Dask leaves sockets to the garbage collector when a worker dies.
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.filterwarnings("ignore::ResourceWarning")
@pytest.mark.parametrize("lose_a_worker", [False, True])
@pytest.mark.any_stream
def test_dask_workers_give_the_same_result(cluster, tmp_path, lose_a_worker, capsys):
    x, parent, calls = np.random.RandomState(0).normal(size=20_000), os.getpid(), tmp_path / "calls"

    def mean(rows):
        if os.getpid() != parent:
            with calls.open("a") as log:
                print(os.getpid(), file=log)
            time.sleep(0.001)
            if lose_a_worker and calls.stat().st_size > 2000:
                try:
                    (tmp_path / "lost").touch(exist_ok=False)
                except FileExistsError:
                    return rows.mean()
                os._exit(1)
        return rows.mean()

    workers = set(cluster.run(os.getpid).values())
    with parallel_config(backend="dask"):
        remote = fit(mean, x, verbose=1)
    local = fit(mean, x)
    assert workers <= set(map(int, calls.read_text().split()))
    assert (tmp_path / "lost").exists() == lose_a_worker
    assert "40/40" in capsys.readouterr().err
    np.testing.assert_array_equal(remote.distribution_, local.distribution_)
    assert remote.confidence_interval_ == local.confidence_interval_
    if not lose_a_worker:  # a cluster is slow to start, so this one serves for models too
        assert_models_are_fitted_on(workers, tmp_path / "fits")


def assert_models_are_fitted_on(workers, log):
    class Logged(Ridge):
        def fit(self, X, y):
            with log.open("a") as file:
                print(os.getpid(), file=file)
            return super().fit(X, y)

    def compare():
        models = {"weak": Logged(alpha=1), "strong": Logged(alpha=300)}
        comparison = ModelComparison(models, cv=3, random_state=0)
        return comparison.fit(X[:, None], X + np.sin(40 * X)).to_frame()

    with parallel_config(backend="dask"):
        remote = compare()
    assert workers & set(map(int, log.read_text().split()))
    assert remote.equals(compare())
