"""Resamples that are known by their ranks alone, against listing every resample."""

import itertools

import numpy as np
import pytest
from scipy import stats

from skmoon._engine.runner import Runner
from skmoon.exceptions import InputError
from skmoon.extremes._bootstrap import maximum
from skmoon.extremes._bootstrap.tails import TailSampler

VALUES = np.array([3.0, 2, 0.5, -1])


def test_the_ranks_and_the_power_sums_are_those_of_all_resamples():
    ranks, count = np.array([2, 5]), 20_000
    listed = -np.sort(-np.array(list(itertools.product(VALUES, repeat=5))))
    batches = list(TailSampler(VALUES, 2).draw(np.random.default_rng(0), 5, ranks, count))
    values = np.concatenate([batch.values for batch in batches])
    sums = np.concatenate([batch.power_sums for batch in batches], axis=1)
    assert values.shape == (count, 2)
    for pair in np.unique(listed[:, ranks - 1], axis=0):
        exact, drawn = (listed[:, ranks - 1] == pair).all(axis=1), (values == pair).all(axis=1)
        assert stats.binomtest(int(drawn.sum()), count, exact.mean()).pvalue > 1e-6
    for power in (1, 2):
        exact = np.cumsum(listed**power, axis=1)[:, ranks - 1]
        errors = (sums[power - 1].mean(axis=0) - exact.mean(axis=0)) / stats.sem(sums[power - 1])
        assert np.abs(errors).max() < 5


def test_draws_between_two_ranks_count_at_their_mean():
    # Rank 3 falls at 1.5 and rank 5 at 4, the very end. Two draws lie evenly on (0, 1.5), where
    # the values average 8 / 3, and one on (1.5, 4), where they average 0.5 / 2.5.
    tails = TailSampler(VALUES, 1)._read(np.array([3, 5]), np.array([3, 2]), np.array([[1.5, 2.5]]))
    assert tails.values.tolist() == [[2, -1]]
    assert tails.power_sums[0][0] == pytest.approx(np.cumsum([2 * 8 / 3 + 2, 0.2 - 1]))


def test_resampled_maxima_have_the_distribution_of_the_largest_of_m_draws():
    sizes, count = np.array([1, 3]), 5000
    maxima = maximum.resampled_maxima(Runner.create(0), VALUES, sizes, count)
    for m, row in zip(sizes, maxima, strict=True):
        chances = np.diff((np.arange(5) / 4) ** m)
        assert stats.chisquare(np.unique(row, return_counts=True)[1], count * chances).pvalue > 1e-6


def use_maxima(monkeypatch, maxima):
    """Replaces the resampling by `maxima(m)`, and returns a list of the sizes asked for."""
    asked = []

    def resampled(runner, top, sizes, count):
        asked.extend(sizes.tolist())
        return np.array([maxima(m) for m in sizes], float)

    monkeypatch.setattr(maximum, "resampled_maxima", resampled)
    return asked


def test_the_rate_is_the_slope_of_the_mean_log_range(monkeypatch):
    def maxima(m):  # whose shape changes with m, so that the sizes and the levels matter
        return stats.genextreme.ppf(np.linspace(0.001, 0.999, 999), 1 / np.log(m)) / m**0.7

    asked, n = use_maxima(monkeypatch, maxima), 10**4
    rate = maximum.estimate_rate(None, np.empty(n), 999)
    assert asked == [round(n**power) for power in np.linspace(0.25, 0.6, 15)]
    levels = np.linspace(0.75, 0.95, 50)
    ranges = [np.quantile(maxima(m), levels) - np.quantile(maxima(m), 1 - levels) for m in asked]
    slope = stats.linregress(np.log(asked), np.log(ranges).mean(axis=1)).slope
    assert rate == pytest.approx(-slope, rel=1e-9)


def test_tied_maxima_have_no_rate():
    with pytest.raises(InputError, match="rate cannot be estimated"):
        maximum.estimate_rate(Runner.create(0), np.repeat([1.0, 0.0], [990, 10]), 100)


@pytest.mark.parametrize(
    ("n", "at_endpoint", "sizes"),
    [
        (40, True, [8, 10, 13, 17, 23, 30, 40]),  # 40 (3/4)^j, rounded up, down to 7
        (12, True, [6, 7, 9, 12]),  # or to n / 2
        (16, True, [7, 9, 12, 16]),
        (40, False, [8, 10, 17, 23, 40]),  # 13 and 30 repeat the n / m of 10 and 23, rounded up
    ],
)
def test_the_sizes_are_bickel_and_sakovs(monkeypatch, n, at_endpoint, sizes):
    asked = use_maxima(monkeypatch, lambda m: [0, 1])
    maximum.error_law(None, -np.arange(n), np.log, 2, at_endpoint=at_endpoint)
    assert asked == sizes


@pytest.mark.parametrize("at_endpoint", [True, False])
def test_the_errors_are_centred_on_their_target_and_scaled_to_size_n(monkeypatch, at_endpoint):
    top, errors = np.sqrt(np.arange(40.0))[::-1], np.linspace(-2, 1, 50)

    def maxima(m):
        """Errors at the rate m^2 about the 1 - 1/m quantile, which agree only at 10 and 17."""
        centre = top[0] if at_endpoint else np.quantile(top, 1 - 1 / m, method="inverted_cdf")
        return centre + (errors + (0 if 10 <= m <= 17 else m)) * (40 / m) ** 2

    use_maxima(monkeypatch, maxima)
    m, found = maximum.error_law(None, top, lambda m: 2 * np.log(m), 50, at_endpoint=at_endpoint)
    assert 10 < m <= 17
    np.testing.assert_allclose(found, errors)


def test_a_scale_beyond_the_floats_leaves_the_errors_finite(monkeypatch):
    use_maxima(monkeypatch, lambda m: [-1e9, 0, 1e9])
    errors = maximum.error_law(None, np.zeros(40), lambda m: -1e3 * m, 3, at_endpoint=True)[1]
    assert -np.inf < errors[0] < errors[1] == 0 < errors[2] < np.inf
