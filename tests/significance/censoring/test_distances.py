"""Cramér-von Mises distances under censoring against a fine grid, and the test's doubts."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skmoon import censored_gof_test, turnbull
from skmoon.exceptions import ParameterError
from skmoon.significance._censored import _evaluate_cdf, _few_observed, _ties
from skmoon.significance._censoring.cramer_von_mises import CensoredSample
from skmoon.significance._censoring.likelihood import order_events
from tests.expected.tools import ignore_doubts, typical

# The hypothesis is uniform, and the values are whole twentieths.
VALUES = np.array([2, 3, 5, 6, 8, 11, 12, 15, 16, 17]) / 20
U = (np.arange(4000) + 0.5) / 4000
PATTERNS = [
    [0, 0, 0, 0, 0, 0, 0, 0, 0, 0],
    [0, 1, 0, 0, 1, 0, 1, 0, 0, 1],
    [0, 1, 0, 0, 1, 0, 1, 0, 0, 0],
    [-1, 0, -1, 0, 0, 0, -1, 0, 0, 0],
    [0, 0, 1, 1, 1, -1, -1, -1, 0, 0],
    [-1, 1, 0, 1, -1, 1, -1, 0, -1, 1],
]


def band(values, codes, pattern):
    """The least and the greatest cdf that the estimate allows, at each point of the grid."""
    estimate = turnbull(values, codes)
    begins, ends = estimate.intervals.T.copy()
    # Under censoring on a side, the outermost mass may lie anywhere beyond.
    if -1 in pattern and ends[0] == values.min():
        begins[0] = -np.inf
    if 1 in pattern and begins[-1] == values.max():
        ends[-1] = np.inf
    return (U[:, None] > ends) @ estimate.masses, (U[:, None] > begins) @ estimate.masses


@pytest.mark.parametrize("pattern", PATTERNS, ids=str)
def test_both_distances_are_to_the_nearest_cdf_that_a_resample_allows(pattern):
    codes = np.array(pattern)
    events, rows = order_events(VALUES, codes)
    sample = CensoredSample(events.kinds, events.values.clip(0, 1), rows)
    picks = np.vstack([np.arange(10), np.random.RandomState(0).randint(10, size=(8, 10))])
    bands = [band(VALUES[pick], codes[pick], pattern) for pick in picks]
    to_uniform = [np.mean((U.clip(*each) - U) ** 2) for each in bands]
    assert_allclose(sample.distance_to_hypothesis(rows[picks]), to_uniform, atol=1e-7)

    # Where the sample's own cdf is open, the uniform one is taken to cross it from corner to
    # corner, and a resample's errors move the two edges of the cell.
    least, most = bands[0]
    cell = np.searchsorted(VALUES, U)
    edges = np.r_[0, VALUES, 1]
    inside, width = ((least < most - 1e-9) * x for x in (U - edges[cell], np.diff(edges)[cell]))
    to_sample = [
        np.mean((inside.clip(low - least, None) - inside) ** 2)
        + np.mean((inside.clip(None, width + high - most) - inside) ** 2)
        for low, high in bands
    ]
    assert_allclose(sample.distance_to_estimate(rows[picks]), to_sample, atol=1e-7)


@ignore_doubts
def test_the_m_out_of_n_law_is_that_of_the_classical_statistic_on_m_rows():
    x = typical(stats.uniform(), 400)
    result = censored_gof_test(
        x, np.zeros(400), "uniform", method="m_out_of_n", m=1, n_resamples=200, random_state=0
    )
    assert result.statistic == pytest.approx(1 / (12 * 400))
    # One value u has the statistic 1/12 + (u - 1/2)^2.
    possible = 1 / 12 + (x - 0.5) ** 2
    assert np.isclose(result.null_distribution[:, None], possible).any(axis=1).all()


def test_fifteen_observed_values_are_enough_and_fewer_if_none_is_censored():
    found = [
        bool(_few_observed(np.arange(n) // count)) for n, count in [(20, 14), (20, 15), (9, 9)]
    ]
    assert found == [True, False, False]


def test_ties_are_in_doubt_once_their_steps_alone_add_a_tenth_to_the_mean_statistic():
    values, codes = np.array([1, 2, 2, 3, 3, 3, 3, 4, 5, 6.0]), np.zeros(10, int)
    # The closest line passes through the middle of each step, of 2 and of 4 tenths.
    added = 10 * sum(step * stats.uniform(0, step).var() for step in (0.2, 0.4))
    assert not _ties(values, codes, np.array([0, 20.1 * added]))
    (doubt,) = _ties(values, codes, np.array([0, 19.9 * added]))
    assert "10 observed values have ties, with only 6 distinct" in doubt.message


def test_a_cdf_may_stray_and_fall_by_rounding_only():
    def levels(*values):
        return _evaluate_cdf(lambda x: np.array(values), np.arange(len(values)))

    assert list(levels(-1e-12, 0.5, 0.5 - 1e-12, 1 + 1e-12)) == [0, 0.5, 0.5, 1]
    for values, message in [
        ((0.1, -1e-6), "is -1e-06 at 1"),
        ((0.1, 1 + 1e-6), "is 1 at 1"),
        ((0.1, 0.5, 0.5 - 1e-6), "does at 2"),
    ]:
        with pytest.raises(ParameterError, match=message):
            levels(*values)


@ignore_doubts
def test_mirrored_data_have_the_same_null_law():
    codes, options = np.array(PATTERNS[1]), {"n_resamples": 20, "random_state": 0}
    plain = censored_gof_test(VALUES, codes, "uniform", **options)
    mirrored = censored_gof_test(1 - VALUES, -codes, "uniform", **options)
    assert_allclose(mirrored.null_distribution, plain.null_distribution, atol=1e-9)
