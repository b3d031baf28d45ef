"""Size of the hypothesis tests at level 0.05 on few or unequal groups.

Each cell has the share of true hypotheses rejected, the share rejected with no doubt, and in
brackets the share in doubt. --only takes the rows whose name starts so.
"""

from functools import partial

import numpy as np

from benchmarks.significance.rejections import band, simulate, uncentred, under_null
from benchmarks.tools import options, print_table

TESTS = {
    "band": band,
    "null, shift": under_null,
    "m-out-of-n": uncentred,
    "m-out-of-n, two-sided": partial(uncentred, alternative="two-sided"),
}


def grouped(rng, n, shares, is_skewed=False, shared=1 / 3):
    """Values with a mean of 0, of whose variance a share is `shared` within a group."""
    shares = shares(rng) if callable(shares) else np.asarray(shares)
    groups = np.repeat(np.arange(len(shares)), np.ceil(n * shares / shares.sum()).astype(int))
    effects = rng.exponential(size=len(shares)) - 1 if is_skewed else rng.normal(size=len(shares))
    return effects[groups] + (1 / shared - 1) ** 0.5 * rng.normal(size=len(groups)), groups


def cases():
    for count in (5, 10, 20, 45):
        yield f"{count} equal groups", "mean", partial(grouped, shares=[1] * count)
    yield "10 equal groups, skewed", "mean", partial(grouped, shares=[1] * 10, is_skewed=True)
    yield "10 equal groups, median", "median", partial(grouped, shares=[1] * 10)
    yield "30 lognormal sizes", "mean", partial(grouped, shares=lambda r: r.lognormal(0, 0.7, 30))
    for share in (0.08, 0.12, 0.2, 0.5, 0.8):
        shares = [59 * share / (1 - share)] + [1] * 59
        yield f"one of 60 holds {share:.0%}", "mean", partial(grouped, shares=shares, shared=0.9)


def with_groups(test, data, random_state):
    return test(data[0], groups=data[1], n_resamples=199, random_state=random_state)


def main():
    given = options(__doc__, only="", n=590, datasets=400, seed=0)

    def cell(draw, test):
        found = simulate(draw, partial(with_groups, test), given.n, given.datasets, given.seed)
        return "{:.1%} / {:.1%} ({:.0%})".format(*found[[0, 2, 1]])

    rows = (
        [name, *(cell(draw, test(statistic)) for test in TESTS.values())]
        for name, statistic, draw in cases()
        if name.startswith(given.only)
    )
    print_table(["Groups", *TESTS], rows)
