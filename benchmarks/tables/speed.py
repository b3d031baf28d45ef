"""Whole tables beside what a user would run instead, in processor time. Needs tea-tasting."""

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.tools import options, print_table, seconds
from skmoon import Quantile, effect_table, interval_table

SUMS = {
    "spend": ("spend", "mean"),
    "baskets": ("baskets", "mean"),
    "spend per basket": (["spend", "baskets"], "ratio"),
}


def visits(rng, n, n_users, n_regions):
    """A shop's log, in which most visits end without a purchase."""
    baskets = rng.negative_binomial(0.5, 0.5, n)
    labels = {"user": n_users, "region": n_regions, "arm": 3}
    return pd.DataFrame(
        {name: rng.integers(count, size=n) for name, count in labels.items()}
        | {"baskets": baskets, "spend": baskets * rng.lognormal(3, 0.7, n)}
        | {"wait": rng.lognormal(size=n)}
    )


def cases(rng):
    import tea_tasting as tt

    large, small = visits(rng, 1_000_000, 1, 10), visits(rng, 200_000, 1, 1000)
    sums = {
        "a": tt.Mean("spend"),
        "b": tt.Mean("baskets"),
        "c": tt.RatioOfMeans("spend", "baskets"),
    }
    formulas = tt.Experiment(sums, variant="arm")
    yield (
        "60 effects on means and ratios, 1,000,000 rows",
        lambda: effect_table(large, SUMS, arm="arm", control=0, by="region"),
        "tea-tasting",
        lambda: [formulas.analyze(own, 0, all_variants=True) for _, own in large.groupby("region")],
    )
    resampled = tt.Experiment({"q": tt.Quantile("wait", 0.9, n_resamples=1000, batch=50)}, "arm")
    yield (
        "2 effects on a 90th percentile, 200,000 rows",
        lambda: effect_table(small, {"p90": ("wait", Quantile(0.9))}, arm="arm", control=0),
        "tea-tasting",
        lambda: resampled.analyze(small, 0, all_variants=True),
    )
    yield (
        "A skewed mean in 1,000 segments of about 200 rows",
        lambda: interval_table(small, {"wait": ("wait", "mean")}, by="region"),
        "scipy",
        lambda: [
            stats.bootstrap((own.to_numpy(),), np.mean, n_resamples=1000, method="basic")
            for _, own in small.groupby("region")["wait"]
        ],
    )


def main():
    given = options(__doc__, seed=0)

    def rows():
        for name, ours, peer, theirs in cases(np.random.default_rng(given.seed)):
            own, other = seconds(ours), seconds(theirs, repeats=2)
            yield name, f"{own:.3f} s", f"{peer}, {other:.2f} s", f"{other / own:.1f}"

    print_table(["Table", "skmoon", "Peer", "Times as fast"], rows())
