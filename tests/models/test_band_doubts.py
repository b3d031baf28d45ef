"""Each doubt about a band, just on either side of where it begins."""

import numpy as np
import pytest

from skmoon._input.samples import Sample
from skmoon.exceptions import BiasWarning, DependenceWarning, StatisticError
from skmoon.models._bands import doubts as checks
from skmoon.models._residuals import (
    clear_covariance,
    complete_columns,
    rare_class_doubts,
    serial_doubts,
)
from tests.expected.tools import normal


def text(doubts):
    return " ".join(doubt.message for doubt in doubts)


def failing(failures, count):
    roots = np.where(np.arange(count) < np.array(failures)[:, None], np.nan, 1.0)
    return text(checks.failure_doubts(roots, 7, None))


def test_failures_matter_above_a_twentieth_and_are_refused_above_four_fifths():
    assert failing([5, 0], 100) == ""
    assert "up to 6 of 100 resamples of size 7 for 2 of the rows, so" in failing([6, 0, 1], 100)
    assert "up to 80 of 100 resamples of size 7, so" in failing([80, 80], 100)
    assert "up to 3 of 5" in failing([3], 5)
    for failures, count in [(81, 100), (4, 5)]:
        with pytest.raises(StatisticError, match="too few"):
            failing([failures], count)


def test_fits_may_agree_at_a_twentieth_of_the_rows():
    assert not checks.flat_doubts(np.repeat([0, 0.5], [5, 95]))
    assert "At 6% of the rows" in text(checks.flat_doubts(np.repeat([0, 0.5], [6, 94])))


def test_a_slow_or_unknown_rate_matters_only_far_from_n():
    assert not checks.rate_doubts(np.nan, 3.5)
    assert "Too few sizes" in text(checks.rate_doubts(np.nan, 3.6))
    assert "(rate 0.14)" in text(checks.rate_doubts(0.14, 3.6))
    assert not checks.rate_doubts(0.15, 3.6)


def test_a_bias_is_in_doubt_above_one_and_a_half_standard_errors():
    assert not checks.bias_doubts(6, 4)
    assert "about 1.6 standard errors" in text(checks.bias_doubts(6.4, 4))


def test_a_class_is_rare_below_ten_rows():
    assert not rare_class_doubts("a", 10)
    assert "9 row(s) are of the rarer class 'b'" in text(
        checks.target_doubts(np.repeat(["a", "b"], [30, 9]), are_classes=True)
    )


def test_the_first_twenty_columns_are_looked_at_if_they_are_complete():
    X = np.tile(np.arange(25.0), (9, 1))
    X[0, 3] = np.nan
    assert [column[0] for column in complete_columns(X)] == [0, 1, 2, *range(4, 20)]


def test_a_covariance_is_clear_from_three_and_a_half_standard_errors():
    # With n equal products, the z of the sum is sqrt(n).
    assert clear_covariance(np.full(12, 0.3)) == 0
    assert clear_covariance(np.full(13, 0.3)) == pytest.approx(0.3)


@pytest.mark.parametrize("correlation", [0.09, 0.11])
def test_neighbours_are_dependent_above_a_correlation_of_a_tenth(correlation):
    wave = 5 * np.cos(np.arccos(correlation) * np.arange(5000))
    found = text(serial_doubts(wave, "errors", "Advice"))
    assert "correlated (0.11)" in found if correlation > 0.1 else not found


def test_each_row_is_paired_with_the_five_that_are_nearest_in_ranks():
    X = np.random.RandomState(0).normal(size=(200, 8))
    ranks = X.argsort(axis=0).argsort(axis=0)
    distances = np.linalg.norm(ranks[:, None] - ranks, axis=2)
    pairs = {(min(i, j), max(i, j)) for i in range(200) for j in distances[i].argsort()[1:6]}
    assert list(map(tuple, checks._nearest_pairs(Sample(np.exp(X))).T)) == sorted(pairs)


@pytest.mark.parametrize("n", [300, 5000])
def test_a_missed_part_of_the_function_is_in_doubt_if_it_exceeds_the_standard_error(n):
    def kinds(residuals, error, in_order=False):
        found = checks.residual_doubts(Sample(x[:, None]), residuals, error, in_order)
        return [doubt.category for doubt in found]

    # Near rows share a residual of 3 or -3 about the mean.
    x = np.sort(normal(n))
    residuals = 20 + 3 * np.sign(x)
    assert kinds(residuals, 2.9) == [BiasWarning]
    assert kinds(residuals, 3.1) == []
    # The greatest residual is 23, and a millionth of a standard error is only rounding.
    assert kinds(residuals, 22e6, in_order=True) == [DependenceWarning]
    assert kinds(residuals, 24e6, in_order=True) == []
