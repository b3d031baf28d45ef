"""The tables inside Polars, DuckDB and Dask: coverage, time, memory and the loss of a worker."""

import multiprocessing
import os
import resource
import tempfile
import threading
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
from scipy import stats
from sklearn.metrics import roc_auc_score

from benchmarks.tables.speed import SUMS, visits
from benchmarks.tools import generator, options, print_table, seconds
from skmoon import Quantile, effect_table, interval_table

ROWS_IN_A_FILE = 3_000_000
DESIGN = {"by": "region", "groups": "user", "random_state": 0}
SPREAD = np.hypot(1.2, 0.8)  # of the log of a purchase


def purchases(rng, n_segments, n_users=8000):
    """Users buy 1 to 20 times or more, and each has a level of their own."""
    count = n_segments * n_users
    user = np.repeat(np.arange(count), rng.geometric(1 / 3, count))
    level = rng.normal(0, 1.2, count)[user] + rng.normal(0, 0.8, len(user))
    columns = {"user": user, "segment": user // n_users, "arm": user % 2, "spend": np.exp(level)}
    returns = rng.random(len(user)) < 0.2
    columns |= {
        "returned": returns,
        "risk": level / SPREAD + returns,
        "rating": rng.random(len(user)),
    }
    return pd.DataFrame(columns)


def coverage(given):
    """Heavy-tailed spend of 8,000 users in each segment, beside the same table in memory"""
    cases = {
        "Mean": (("spend", "mean"), np.exp(SPREAD**2 / 2)),
        "90th percentile": (("spend", Quantile(0.9)), stats.lognorm(SPREAD).ppf(0.9)),
        "Maximum": (("rating", "max"), 1),
        "AUC": ((["returned", "risk"], roc_auc_score), stats.norm.cdf(0.5**0.5)),
    }
    effects = partial(effect_table, arm="arm", control=0)
    data = purchases(generator("purchases", given.seed), given.datasets)
    lazy, some = pl.from_pandas(data).lazy(), data[data["segment"] < 30]
    settings = {"by": "segment", "groups": "user", "random_state": 0}

    def row(name, function, metric, truth):
        found = function(lazy, {name: metric}, **settings)
        low, high = found["low"].to_numpy(), found["high"].to_numpy()
        held = function(some, {name: metric}, **settings)
        widths = (high - low)[: len(held)] / (held["high"] - held["low"])
        return name, f"{np.mean((low <= truth) & (truth <= high)):.3f}", f"{widths.median():.2f}"

    def rows():
        for name, (metric, truth) in cases.items():
            yield row(name, interval_table, metric, truth)
        for name in list(cases)[:2]:
            yield row(f"{name}, A/A effect", effects, cases[name][0], 0)

    print_table(["Metric", "Coverage", "Width over that in memory"], rows())


def write_files(folder, count):
    for part in range(count):
        if not (path := folder / f"{part}.parquet").exists():
            visits(np.random.default_rng(part), ROWS_IN_A_FILE, 3_000_000, 10).to_parquet(path)
    return [str(folder / f"{part}.parquet") for part in range(count)]


def measured(engine, files, metrics):
    """In a process of its own, whose peak memory is then that of the table."""
    warnings.simplefilter("ignore")
    if engine == "Polars":
        data = pl.scan_parquet(files)
        means = data.group_by("region").agg(pl.col("spend", "baskets").mean())
        plain = partial(means.collect, engine="streaming")
    else:
        import duckdb

        data = duckdb.read_parquet(files)
        plain = lambda: data.aggregate("region, avg(spend), avg(baskets)").fetchall()  # noqa: E731
    own = seconds(lambda: interval_table(data, metrics, **DESIGN), repeats=1 + (metrics == SUMS))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20  # on Linux
    return f"{own:.1f} s", f"{own / seconds(plain, repeats=2):.1f}", f"{peak:.2f} GB"


def cost(given):
    """Parquet files by 10 segments, with users as clusters"""
    files, context = write_files(given.folder, given.files), multiprocessing.get_context("spawn")
    tables = {"Two means and a ratio": SUMS, "A quantile": {"p99": ("wait", Quantile(0.99))}}

    def rows():
        for name, metrics in tables.items():
            for engine in ("Polars", "DuckDB"):
                with ProcessPoolExecutor(1, context) as process:
                    yield name, engine, *process.submit(measured, engine, files, metrics).result()

    print_table(["Metrics", "Engine", "Time", "Over a plain group-by", "Peak memory"], rows())


def lost_worker(given):
    """Dask on two worker processes, of which one is killed midway"""
    import dask.dataframe as dd
    from distributed import Client, LocalCluster

    data = dd.read_parquet(write_files(given.folder, 4))
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None)
    with cluster, Client(cluster) as client:
        start = time.perf_counter()
        whole = interval_table(data, SUMS, **DESIGN)
        took, before = time.perf_counter() - start, set(client.run(os.getpid).values())
        threading.Timer(took / 3, os.kill, (min(before), 9)).start()
        start = time.perf_counter()
        found = interval_table(data, SUMS, **DESIGN)
        again, lost = time.perf_counter() - start, before - set(client.run(os.getpid).values())
    columns = ["estimate", "low", "high"]
    change = (found[columns] / whole[columns] - 1).abs().max(axis=None)
    row = len(lost), f"{took:.0f} s", f"{again:.0f} s", f"{change:.0e}"
    print_table(["Workers lost", "Whole", "With the loss", "Largest relative change"], [row])


def main():
    sections = {section.__name__: section for section in (coverage, cost, lost_worker)}
    given = options(__doc__, only=sections, datasets=300, seed=0, files=20, folder="")
    with tempfile.TemporaryDirectory() as scratch:
        given.folder = Path(given.folder or scratch)
        for name in given.only:
            print(f"## {sections[name].__doc__}\n")
            sections[name](given)
