"""The bounds that the resampling estimators borrow from the default high quantile."""

import numpy as np
import pytest

from skmoon import HighQuantile
from skmoon._tails import quantile_bounds

LEVELS = [0.5, 0.8, 0.975, 0.9997]
X = np.random.RandomState(0).standard_t(3, 400)


@pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
@pytest.mark.parametrize("x", [X, X.round(), X[:12], np.minimum(X, 1), np.ones(30)])
@pytest.mark.parametrize("p", [0.001, 0.02])
@pytest.mark.parametrize("side", ["upper", "lower"])
def test_the_bounds_are_those_of_high_quantile(x, p, side):
    fit, upper = HighQuantile(p, side=side).fit(x), side == "upper"
    expected = [fit.confidence_interval(c, "less" if upper else "greater")[upper] for c in LEVELS]
    np.testing.assert_allclose(quantile_bounds(x, p, side, LEVELS), expected)


@pytest.mark.parametrize("x", [X[:5], X * 1e303])
def test_a_sample_with_no_tail_to_fit_has_no_bounds(x):
    assert quantile_bounds(x, 0.001, "upper", LEVELS) is None
