"""Samples that are the same everywhere, and tolerances in units of an interval's own width.

The tests in this folder hold for any seed of the resamples. To try another:

    SKMOON_TEST_SEED=7 pytest tests/expected
"""

import os

import numpy as np
import pytest
from scipy import signal, stats

import skmoon

SEED = int(os.environ.get("SKMOON_TEST_SEED", 0))
ignore_doubts = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")


def typical(distribution, n, order=0):
    """The quantiles at (i - 1/2) / n, shuffled by the stream that NumPy has frozen."""
    return np.random.RandomState(order).permutation(distribution.ppf((np.arange(n) + 0.5) / n))


def normal(n, order=0):
    return typical(stats.norm, n, order)


def autoregression(n, memory, order=0):
    return signal.lfilter([1], [1, -memory], normal(n, order))


def bootstrap(statistic="mean", **options):
    return skmoon.MOutOfNBootstrap(statistic, random_state=SEED, **options)


def around(estimate, standard_error, freedom=np.inf, level=0.95):
    """Student's interval, or the normal one."""
    reach = stats.t.isf((1 - level) / 2, freedom) * standard_error
    return estimate - reach, estimate + reach


def student(x, level=0.95):
    return around(np.mean(x), stats.sem(x), len(x) - 1, level)


def assert_between(value, least, most):
    assert np.all((least <= np.asarray(value)) & (np.asarray(value) <= most)), (value, least, most)


def assert_limits(found, expected, share):
    """Each limit is the expected one, to within a `share` of the expected width."""
    assert_between(np.subtract(found, expected) / (expected[1] - expected[0]), -share, share)


def assert_width(found, expected, least, most, shift=0.15):
    """The width is `least` to `most` times the expected, and the middles are `shift` apart."""
    width = expected[1] - expected[0]
    assert_between((found[1] - found[0]) / width, least, most)
    assert_between((np.mean(found, axis=0) - np.mean(expected, axis=0)) / width, -shift, shift)
