"""Time and memory of the regressors for extremes."""

import tracemalloc
from functools import partial

import numpy as np
from scipy import stats

from benchmarks.tools import options, print_table, seconds
from skmoon import BlockMaximaRegressor, HighQuantileRegressor

N_COVARIATES = 20


def small_rows():
    """A fit of 100 maxima with its summary, a return level, a change and a ratio."""
    rng = np.random.default_rng(0)
    years, now = np.arange(1921.0, 2021)[:, None], [[2020]]
    y = 30 + 0.01 * (years[:, 0] - 1921) + stats.genextreme(0.1).rvs(100, random_state=rng)

    def job(effect, method):
        fit = BlockMaximaRegressor(effect, method=method).fit(years, y)
        fit.summary(), fit.return_level(100, now)
        fit.level_change(100, now, 1921), fit.probability_ratio(y.max(), now, 1921)

    peer = seconds(partial(stats.genextreme.fit, y))
    for effect, method in [("location", "auto"), ("both", "auto"), ("location", "mle")]:
        own = seconds(partial(job, effect, method))
        yield [effect, method, f"{1000 * own:.0f}", f"{1000 * peer:.0f}", f"{own / peer:.1f}"]


def large_rows(sizes):
    for n in sizes:
        rng = np.random.default_rng(0)
        X = rng.normal(size=(n, N_COVARIATES))
        noise = rng.gumbel(size=n)
        scaled = X[:, 0] + np.exp(X[:, 1] / 4) * noise
        for model, y in [
            (BlockMaximaRegressor(), X[:, 0] + noise),
            (HighQuantileRegressor(), scaled),
        ]:
            tracemalloc.start()
            fitting = seconds(partial(model.fit, X, y), repeats=1)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            asking = seconds(partial(model.predict_interval, X[:10_000]), repeats=1)
            cells = [f"{fitting:.2f}", f"{peak / X.nbytes:.1f}", f"{asking:.2f}"]
            yield [type(model).__name__, f"{n:,}", *cells]


def main():
    given = options(__doc__, sizes=[10_000, 100_000, 1_000_000])
    print_table(["Effect", "Method", "ms", "genextreme.fit, ms", "Ratio"], small_rows())
    header = ["Model", "Rows", "Fit, s", "Peak memory over X's", "10,000 intervals, s"]
    print_table(header, large_rows(given.sizes))
