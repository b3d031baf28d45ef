"""Time and memory of a default fit, beside scipy, arch, foostrap, rapidstats and tailestim."""

import logging
import time
import tracemalloc
import warnings
from functools import partial

import numpy as np
import pandas as pd
import rapidstats
import tailestim
from arch.bootstrap import IIDBootstrap
from foostrap import foostrap
from scipy import stats
from sklearn.ensemble import GradientBoostingRegressor
from sklearn.metrics import average_precision_score, roc_auc_score

from benchmarks.models.leaderboards import leaderboard
from benchmarks.tools import options, print_table, seconds
from skmoon import CurveBand, HillEstimator, MOutOfNBootstrap
from skmoon._input.containers import take_prefixes

FOOSTRAP_NAMES = {np.mean: "mean", np.median: "quantile"}
RAPIDSTATS_NAMES = {roc_auc_score: "roc_auc", average_precision_score: "average_precision"}


def root_mean_square(x, axis=-1):
    """A user's own statistic, with no fast path."""
    return np.sqrt(np.mean(x * x, axis=axis))


def least_squares(rows):
    return np.linalg.lstsq(rows[:, 1:], rows[:, 0], rcond=None)[0][0]


def boosted_prediction(X, y):
    model = GradientBoostingRegressor(n_estimators=20, random_state=0).fit(X, y)
    return model.predict(np.zeros((1, X.shape[1])))[0]


def default_fit(statistic, *data, **parameters):
    return partial(MOutOfNBootstrap(statistic, random_state=0, **parameters).fit, *data)


def best_time(job):
    """Quick jobs are run often enough to compile, and to find the processor undisturbed."""
    first = seconds(job, repeats=1)
    return first if first > 10 else seconds(job, repeats=min(max(int(1 / first), 1), 20))


def compared(name, ours, peers):
    own, (other, peer) = best_time(ours), min((best_time(job), key) for key, job in peers.items())
    return [name, f"{1000 * own:,.1f}", peer, f"{1000 * other:,.0f}", f"{other / own:,.1f}x"]


def arch(statistic, x, count=1000):
    return lambda: IIDBootstrap(x).conf_int(statistic, reps=count, method="basic")


def peers_rows():
    rng = np.random.default_rng(0)
    for n in (1000, 100_000):
        x = rng.normal(size=n)
        for statistic in (np.mean, np.median, np.max, root_mean_square):
            # As many as make the peers' limits about as steady as the default's.
            count = 5000 if n <= 1000 and statistic is not root_mean_square else 1000
            basic = {"method": "basic", "n_resamples": count, "batch": max(2**20 // n, 1)}
            percentile = {"ci_method": "percentile", "boot_samples": count, "parallel": False}
            peers = {"scipy": partial(stats.bootstrap, (x,), statistic, **basic)}
            peers["arch"] = arch(statistic, x, count)
            if statistic in FOOSTRAP_NAMES:
                name = FOOSTRAP_NAMES[statistic]
                peers["foostrap"] = partial(foostrap, x, statistic=name, **percentile)
            yield compared(f"{statistic.__name__}, n = {n:,}", default_fit(statistic, x), peers)
    for n in (1000, 20_000):
        table = rng.normal(size=(n, 11))
        peers = {"arch": arch(least_squares, table)}
        yield compared(f"least_squares, n = {n:,}", default_fit(least_squares, table), peers)
    labels = rng.random(10_000) < 0.2
    scores = rng.normal(labels)
    for metric, name in RAPIDSTATS_NAMES.items():
        method = getattr(rapidstats.Bootstrap(1000, seed=0, n_jobs=1), name)
        peers = {"rapidstats": partial(method, labels, scores)}
        yield compared(f"{metric.__name__}, n = 10,000", default_fit(metric, labels, scores), peers)
    x = np.abs(rng.standard_t(4, 100_000))
    hill = HillEstimator(k="double_bootstrap", n_resamples=500, random_state=0)
    peers = {"tailestim": partial(tailestim.HillEstimator(r_bootstrap=500).fit, x)}
    yield compared("Hill's double bootstrap, n = 100,000", partial(hill.fit, x), peers)


def scale_rows():
    rng = np.random.default_rng(0)
    x = rng.pareto(4, size=10**7) + 1
    weights, groups = rng.uniform(1, 3, len(x)), np.arange(len(x)) // 10
    labels = 1.0 * (x * weights > 3)
    cases = {
        "mean": ("mean", {}, {"X": x}),
        "median": ("median", {}, {"X": x}),
        "max": ("max", {}, {"X": x}),
        "root_mean_square": (root_mean_square, {}, {"X": x}),
        "roc_auc_score": (roc_auc_score, {}, {"X": labels, "y": x}),
        "mean, blocks": ("mean", {"sampling": "blocks"}, {"X": x}),
        "mean, groups of 10": ("mean", {}, {"X": x, "groups": groups}),
        "mean, weights": ("mean", {}, {"X": x, "sample_weight": weights}),
        "median, weights": ("median", {}, {"X": x, "sample_weight": weights}),
    }
    for name, (statistic, parameters, data) in cases.items():
        fit = default_fit(statistic, **parameters)
        jobs = [partial(fit, **{key: data[key][: 10**p] for key in data}) for p in range(4, 8)]
        times = [seconds(job, repeats=2) for job in jobs[:-1]]
        tracemalloc.start()
        times.append(seconds(jobs[-1], repeats=1))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        size = sum(values.nbytes for values in data.values())
        yield [name, *(f"{t:.3f}" for t in times), f"{size / 1e6:.0f}", f"{peak / 1e6:.0f}"]


def million_rows():
    rng = np.random.default_rng(0)
    x, users = rng.exponential(size=10**6), rng.integers(10**5, size=10**6)
    labels, scores = x + rng.normal(size=len(x)) > 2, rng.normal(size=(10_000, 200))
    jobs = {
        "mean of a million rows": default_fit("mean", x),
        "the same in 100,000 clusters": partial(default_fit("mean", x), groups=users),
        "ROC band of a million rows": partial(CurveBand(random_state=0).fit, labels, x),
        "ranks of 200 models on 10,000 items": partial(leaderboard, scores),
    }
    return ([name, f"{seconds(job, repeats=3):.3f}"] for name, job in jobs.items())


def table_rows():
    table = np.random.default_rng(0).normal(size=(1000, 1000))
    for statistic in ("mean", "std", "median", "max"):
        yield [statistic, f"{seconds(default_fit(statistic, table), repeats=2):.2f}"]


def frame_rows():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": rng.random(2000), "k": np.arange(2000), "text": ["a", "b"] * 1000})
    draws, sizes = [rng.permutation(2000) for _ in range(200)], [31, 62, 125, 250, 500, 1000]
    ours = best_time(lambda: [take_prefixes(frame, rows, sizes) for rows in draws])
    theirs = best_time(lambda: [frame.take(rows[:size]) for rows in draws for size in sizes])
    yield ["1,200 resamples of 2,000 rows", f"{1000 * ours:.0f}", f"{1000 * theirs:.0f}"]


def parallel_rows():
    X = np.random.default_rng(0).normal(size=(1000, 5))
    cases = {
        "a model fit, n = 1,000": (boosted_prediction, (X[:, 1:], X[:, 0]), 40),
        "mean, n = 1,000": ("mean", (X[:, 0],), "auto"),
    }
    for name, (statistic, data, count) in cases.items():
        fits = (default_fit(statistic, *data, n_resamples=count, n_jobs=jobs) for jobs in (1, 2))
        one, two = (seconds(fit, time.perf_counter, repeats=2) for fit in fits)
        yield [name, f"{one:.3f}", f"{two:.3f}", f"{one / two:.2f}x"]


TABLES = {
    "peers": (["Work", "skmoon, ms", "Fastest peer", "Peer, ms", "Speed-up"], peers_rows),
    "scale": (["Fit", "10⁴, s", "10⁵, s", "10⁶, s", "10⁷, s", "Data, MB", "Peak, MB"], scale_rows),
    "million": (["Work", "Seconds"], million_rows),
    "table": (["Statistic", "1,000 by 1,000, s"], table_rows),
    "frame": (["Taking rows", "skmoon, ms", "DataFrame.take, ms"], frame_rows),
    "parallel": (["Statistic", "1 job, s", "2 jobs, s", "Speed-up"], parallel_rows),
}


def main():
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    for name in options(__doc__, tables=TABLES).tables:
        header, rows = TABLES[name]
        print_table(header, rows())
