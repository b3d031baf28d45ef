"""What the network reads, one size at a time. Its weights hold for just these definitions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skmoon._designs.rows import Rows
from skmoon._intervals.learned.features import named_features
from tests.intervals.tools import RATIOS, SIZES, table_of


def awkward_roots():
    """Skewed and tied, with failures, and with sizes that have one root or none on a side."""
    roots = np.round(np.random.RandomState(0).gamma(2, size=(6, 40)).cumsum(axis=0) - RATIOS, 1)
    roots[0] = np.r_[-0.3, 0, 0, np.abs(roots[0, 3:])]
    roots[1, :7] = roots[2, 30:] = roots[3, :29] = np.nan  # the last two share one replicate
    roots[4] = np.r_[0.4, -np.abs(roots[4, 1:])]
    roots[5] = -np.abs(roots[5])
    return roots


def features_of_one_size(errors):
    x = errors[~np.isnan(errors)]
    padded, below, above = x.std() + 1e-5, x[x < 0], x[x > 0]
    up = np.arcsinh(4 * min(above, default=0))
    down = np.arcsinh(4 * min(-below, default=0))
    low, high = (np.quantile(x, q) for q in ([0, 0.03, 0.1, 0.25, 0.5], [1, 0.97, 0.9, 0.75, 0.5]))
    shares = np.sqrt([np.mean(x > 0), np.mean(x < 0)])
    return {
        "standard deviation": np.log(x.std() + 0.01),
        "mean deviation": np.log(np.abs(x - x.mean()).mean() + 0.01),
        "kurtosis": np.log(1 + stats.moment(x, 4) / padded**4),
        "share of failures": np.isnan(errors).mean() ** 0.5,
        "absolute mean over deviation": np.arcsinh(abs(x.mean()) / padded),
        "quantile ranges": np.log(high - low + 0.1)[:4],
        "gap around the estimate": up + down,
        "share of ties": 1 - len(set(x)) / len(x),
        "share of zeros": np.mean(x == 0) ** 0.5,
        "shares on both sides": shares.sum(),
        "mean": np.arcsinh(2 * x.mean()),
        "skewness": np.arcsinh(stats.moment(x, 3) / padded**3),
        "mean over deviation": np.arcsinh(x.mean() / padded),
        "sums of opposite quantiles": np.arcsinh(low) + np.arcsinh(high),
        "gap above less gap below": up - down,
        "share above less share below": shares[0] - shares[1],
    }


def correlation(a, b):
    """Pearson's, but 0 for a constant."""
    a, b = a - a.mean(), b - b.mean()
    return a @ b / (np.linalg.norm(a) + 1e-4) / (np.linalg.norm(b) + 1e-4)


@pytest.mark.parametrize("sign", [1, -1])
def test_each_size_is_described_by_its_moments_quantiles_and_ties(sign):
    roots = sign * awkward_roots()
    table = table_of(roots)
    even, odd = named_features(table)
    expected = [features_of_one_size(row) for row in roots / np.sqrt(RATIOS - 1) / table.scale]
    for name in expected[0]:
        values = np.hstack([own[name] for own in expected])
        assert_allclose((even | odd)[name][0], values, rtol=1e-9, atol=1e-12, err_msg=name)


def test_neighbouring_sizes_are_correlated_on_the_replicates_that_work_at_both():
    roots = awkward_roots()
    table = table_of(roots)
    even, odd = named_features(table)
    for size in range(5):
        pair = roots[size : size + 2]
        root, following = pair[:, ~np.isnan(pair).any(axis=0)] / table.units[0, size]
        step, shrunk = following - root, following * table.units[0, size] / table.units[0, size + 1]
        expected = {
            "correlation with the next size": (root, shrunk),
            "correlation with the step": (root, step),
            "correlation of absolute root and step": (abs(root), abs(step)),
            "correlation with the absolute step": (root, abs(step)),
            "correlation of absolute root with the step": (abs(root), step),
        }
        for name, columns in expected.items():
            assert (even | odd)[name][0, size] == pytest.approx(correlation(*columns), 1e-9), name


@pytest.mark.parametrize(
    ("n", "count", "seen_n", "seen_count"),
    [(1280, 40, 1280, 40), (10**5, 5, 16_384, 18), (2000, 500, 2000, 200)],
)
def test_the_setting_is_held_to_the_range_of_the_training(n, count, seen_n, seen_count):
    even, _ = named_features(table_of(np.ones((2, 6, count)), Rows((n,), replace=True)))
    expected = [np.log(seen_n), 1 / np.sqrt(seen_n), 1 / np.sqrt(seen_count), 1]
    expected += list(np.log((n + SIZES) / SIZES))
    assert_allclose(even["n, resamples, replacement and sizes"], [expected] * 2)
