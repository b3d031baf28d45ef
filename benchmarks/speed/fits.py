"""Time and memory of a default fit, beside scipy, arch and tailestim."""

import logging
import time
import tracemalloc
import warnings
from functools import partial

import numpy as np
import tailestim
from arch.bootstrap import IIDBootstrap
from scipy import stats
from sklearn.ensemble import GradientBoostingRegressor

from benchmarks.tools import options, print_table, seconds
from skmoon import HillEstimator, MOutOfNBootstrap


def root_mean_square(x, axis=-1):
    """A user's own statistic, with no fast path."""
    return np.sqrt(np.mean(x * x, axis=axis))


def boosted_prediction(X, y):
    model = GradientBoostingRegressor(n_estimators=20, random_state=0).fit(X, y)
    return model.predict(np.zeros((1, X.shape[1])))[0]


def compared(ours, *peers):
    own, others = seconds(ours), [seconds(peer) for peer in peers]
    return [*(f"{1000 * t:,.1f}" for t in (own, *others)), f"{min(others) / own:.1f}x"]


def bootstrap_row(n, statistic):
    x = np.random.default_rng(0).normal(size=n)
    shared = {"method": "basic", "n_resamples": 1000, "batch": max(2**20 // n, 1)}
    return [
        f"{statistic.__name__}, n = {n:,}",
        *compared(
            partial(MOutOfNBootstrap(statistic, random_state=0).fit, x),
            partial(stats.bootstrap, (x,), statistic, **shared),
            lambda: IIDBootstrap(x).conf_int(statistic, reps=1000, method="basic"),
        ),
    ]


def hill_row(name, law):
    x = np.abs(law.rvs(size=100_000, random_state=0))
    ours = HillEstimator(k="double_bootstrap", n_resamples=500, random_state=0)
    peer = tailestim.HillEstimator(r_bootstrap=500)
    return [name, *compared(partial(ours.fit, x), partial(peer.fit, x))]


def scale_row(name, estimator):
    x = np.random.default_rng(0).pareto(4, size=10**7) + 1
    times = [seconds(partial(estimator.fit, x[: 10**power]), repeats=2) for power in range(4, 8)]
    tracemalloc.start()
    estimator.fit(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    table = seconds(partial(estimator.fit, x[: 10**6].reshape(1000, 1000)), repeats=1)
    return [name, *(f"{t:.3f}" for t in times), f"{peak / 1e6:.0f}", f"{table:.1f}"]


def parallel_row(name, statistic, data, n_resamples):
    boot = MOutOfNBootstrap(statistic, n_resamples=n_resamples, random_state=0)
    one, two = (
        seconds(partial(boot.set_params(n_jobs=jobs).fit, *data), time.perf_counter, repeats=2)
        for jobs in (1, 2)
    )
    return [name, f"{one:.3f}", f"{two:.3f}", f"{one / two:.2f}x"]


def main():
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    tables = options(__doc__, tables=["bootstrap", "hill", "scale", "parallel"]).tables
    X = np.random.default_rng(0).normal(size=(100_000, 5))
    statistics = (np.mean, np.median, np.max, root_mean_square)
    laws = {
        "Student t(4)": stats.t(4),
        "Fréchet(2)": stats.invweibull(2),
        "Pareto(2)": stats.pareto(2),
    }
    scaled = {f.__name__: MOutOfNBootstrap(f, random_state=0) for f in statistics}
    specifications = {
        "bootstrap": (
            ["Statistic", "skmoon, ms", "scipy, ms", "arch, ms", "Speed-up"],
            bootstrap_row,
            [(n, statistic) for n in (1000, 100_000) for statistic in statistics],
        ),
        "hill": (["Law", "skmoon, ms", "tailestim, ms", "Speed-up"], hill_row, laws.items()),
        "scale": (
            ["Fit", "10⁴, s", "10⁵, s", "10⁶, s", "10⁷, s", "Peak at 10⁷, MB", "1,000 by 1,000, s"],
            scale_row,
            (scaled | {"Hill": HillEstimator(random_state=0)}).items(),
        ),
        "parallel": (
            ["Statistic", "1 job, s", "2 jobs, s", "Speed-up"],
            parallel_row,
            [
                ("a model fit, n = 1,000", boosted_prediction, (X[:1000, 1:], X[:1000, 0]), 80),
                ("mean, n = 1,000", "mean", (X[:1000, 0],), 1000),
                ("mean, n = 100,000", "mean", (X[:, 0],), 1000),
            ],
        ),
    }
    for name in tables:
        header, row, cases = specifications[name]
        print_table(header, (row(*case) for case in cases))
