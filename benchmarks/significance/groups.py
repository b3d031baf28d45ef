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


def grouped(rng, n, n_groups, largest=0.0, is_skewed=False):
    """Values with a mean of 0, a third of whose variance is shared within a group."""
    n_first = round(largest * n)
    groups = np.append(
        np.zeros(n_first, int), np.arange(n - n_first) % (n_groups - bool(n_first)) + bool(n_first)
    )
    effects = rng.exponential(size=n_groups) - 1 if is_skewed else rng.normal(size=n_groups)
    return effects[groups] + 2**0.5 * rng.normal(size=n), groups


def cases():
    for count in (4, 6, 10, 15, 20, 30, 45):
        yield f"{count} equal groups", "mean", partial(grouped, n_groups=count)
    for count in (10, 20, 30):
        yield (
            f"{count} equal groups, skewed",
            "mean",
            partial(grouped, n_groups=count, is_skewed=True),
        )
    for count in ():
        yield f"{count} equal groups, median", "median", partial(grouped, n_groups=count)
    for share in (0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 0.8):
        yield f"one of 60 holds {share:.0%}", "mean", partial(grouped, n_groups=60, largest=share)


def with_groups(test, data, random_state):
    return test(data[0], groups=data[1], n_resamples=399, random_state=random_state)


def main():
    given = options(__doc__, only="", n=600, datasets=1000, seed=0)

    def cell(draw, test):
        found = simulate(draw, partial(with_groups, test), given.n, given.datasets, given.seed)
        return "{:.1%} / {:.1%} ({:.0%})".format(*found[[0, 2, 1]])

    rows = (
        [name, *(cell(draw, test(statistic)) for test in TESTS.values())]
        for name, statistic, draw in cases()
        if name.startswith(given.only)
    )
    print_table(["Groups", *TESTS], rows)
