"""The score of held-out data, against sums over all pairs."""

import numpy as np
import pytest

from skmoon import MOutOfNBootstrap
from skmoon.resampling._score import scaled_crps
from tests.expected.tools import bootstrap, ignore_doubts, normal


def by_pairs(predicted, observed):
    """Bolin and Wallin's -E|X - y| / E|X - X'| - log(E|X - X'|) / 2."""
    within, between = (
        np.abs(np.subtract.outer(predicted, x)).mean() for x in (predicted, observed)
    )
    return -between / within - np.log(within) / 2


def test_the_scaled_score_is_that_of_all_pairs():
    predicted, observed = np.exp(normal(30)), np.array([-1, 0.5, 7])
    assert scaled_crps(predicted, observed, 1e-9) == pytest.approx(by_pairs(predicted, observed))
    # Both distances of a perfect forecast count as the resolution.
    assert scaled_crps(np.ones(5), np.ones(2), 0.01) == pytest.approx(-1 + np.log(10))


@ignore_doubts
@pytest.mark.parametrize(
    "sizes", [[2], [39], [40, 10], [10_240, 2560, 640, 160, 40]], ids=lambda sizes: str(sizes[0])
)
def test_the_score_averages_over_up_to_four_quarterings_of_at_least_ten_rows(sizes):
    fit = bootstrap(rate=0.3, method="equal_tailed").fit(1 + np.exp(normal(200)))
    errors = fit.distribution_
    # Every subsample of equal values has the mean 2.
    scores = [
        by_pairs(errors * (200 / m) ** 0.3 - errors[::-1], [2 - fit.estimate_]) for m in sizes
    ]
    assert fit.score(np.full(sizes[0], 2.0)) == pytest.approx(np.mean(scores))


@ignore_doubts
@pytest.mark.parametrize(("value", "resolution"), [(1.0, 2.0**-52), (0.0, 1e-300)])
def test_a_certain_and_right_forecast_scores_by_the_resolution_of_floats(value, resolution):
    fit = MOutOfNBootstrap("max").fit(np.full(50, value))
    assert fit.score(np.full(20, value)) == pytest.approx(-1 - np.log(resolution) / 2)
