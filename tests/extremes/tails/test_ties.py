"""Ties, atoms, caps and spacings, each on either side of where it begins to count."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skmoon._tails import order
from tests.extremes.tails.tools import with_runs


def test_a_run_is_spread_over_the_gap_to_its_nearer_neighbour():
    # The cells are 3 wide at 9, 1 at 5 and 4 at 0. Each value goes to the middle of its part.
    top = np.array([9, 9, 9, 6, 5, 5, 4, 0, 0.0])
    assert_allclose(order.spread_ties(top), [10, 9, 8, 6, 5.25, 4.75, 4, 1, -1])
    assert_allclose(order.spread_ties(np.array([3, 2, 2, -7.0])), [3, 2.25, 1.75, -7])
    assert_allclose(order.spread_ties(np.array([9, 2, 2, 1.0])), [9, 2.25, 1.75, 1])
    assert_array_equal(order.spread_ties(np.full(4, 2.0)), 2)


@pytest.mark.parametrize(("n", "least"), [(60, 10), (300, 30)])
def test_an_atom_holds_a_tenth_of_the_sample_and_ten_values_wherever_it_lies(n, least):
    for start in range(1, n - least + 1):
        assert order.count_above_atom(with_runs(n, {start: least})) == start
        assert order.count_above_atom(with_runs(n, {start: least - 1})) == n
    assert order.count_above_atom(with_runs(n, {0: 2 * least})) == n  # that is a cap


@pytest.mark.parametrize(("length", "expected"), [(12, 100), (13, 40)])
def test_an_atom_is_over_three_times_as_common_as_either_neighbour(length, expected):
    assert order.count_above_atom(with_runs(100, {36: 4, 40: length})) == expected
    assert order.count_above_atom(with_runs(100, {40: length, 40 + length: 4})) == expected
    assert order.count_above_atom(with_runs(100, {30: 9, 40: length})) == 40  # no neighbour


@pytest.mark.parametrize(
    ("start", "length", "matters"),
    [(0, 2, False), (0, 3, True), (1, 3, True), (2, 3, False), (39, 10, True), (40, 10, False)],
)
def test_rounding_matters_once_a_run_moves_an_estimate_more_than_noise(start, length, matters):
    # A run of c that ends at rank r matters if c / r is over sqrt(2 / r).
    assert order.rounding_step(with_runs(100, {start: length}) / 4, 60) == 0.25 * matters


def test_the_rounding_step_is_the_finest_in_the_tail_and_at_its_threshold():
    top = np.repeat([20, 16, 13, 11, 10.5, 10.4], [9, 9, 9, 9, 1, 30])
    assert [order.rounding_step(top, k) for k in (8, 9, 18, 27)] == [4, 3, 2, 0.5]


def test_ten_ties_for_the_maximum_suggest_a_cap():
    assert [order.cap_count(with_runs(50, {0: count})) for count in (9, 10, 23)] == [0, 10, 23]


def test_log_spacings_keep_their_precision_for_close_and_for_distant_values():
    top = np.array([1e300, 1e-100, 1e-101])
    assert_allclose(order.log_spacings(top), np.log(10) * np.array([400, 1]))
    assert_allclose(order.scaled_spacings(top), np.log(10) * np.array([400, 2]))
    assert_allclose(order.log_ratios(top), np.log(10) * np.array([0, -400, -401]))
    close = np.array([math.nextafter(3e100, math.inf), 3e100])
    assert_allclose(order.log_spacings(close), math.ulp(3e100) / 3e100)


def test_ranks_are_thinned_by_a_share_of_themselves():
    assert_array_equal(order.rank_grid(20, 0.5), [1, 2, 3, 4, 6, 9, 13, 19, 20])
