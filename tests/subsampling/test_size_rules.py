import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from skmoon._subsampling.size_rules import METRICS, bickel_sakov_grid, least_index, smooth

RNG = np.random.default_rng(0)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.integers(8, 5000), st.floats(0.1, 0.99))
def test_the_grid_is_the_published_one(n, q):
    published = {math.ceil(q**j * n - 1e-9) for j in range(1000)}
    assert bickel_sakov_grid(n, q, 3).tolist() == sorted(m for m in published if m >= 3)


def test_metrics_agree_with_scipy():
    first, second = np.sort(RNG.normal(size=200)), np.sort(RNG.normal(0.3, 2, size=150))
    assert METRICS["ks"](first, second) == pytest.approx(stats.ks_2samp(first, second).statistic)
    expected = stats.wasserstein_distance(first, second)
    assert METRICS["wasserstein1"](first, second) == pytest.approx(expected)
    assert METRICS["wasserstein2"](first, first + 2) == pytest.approx(2)
    assert METRICS["quantile"](first, first + 2) == pytest.approx(2)


def test_smoothing_and_ties():
    np.testing.assert_allclose(smooth(np.array([np.nan, 1, 3, 8]), 1), [np.nan, 2, 4, 5.5])
    assert least_index(np.array([np.nan, 1, 2, 1, 3])) == 3
