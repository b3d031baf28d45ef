"""Estimates, sides and strata that differ from each other within one fit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skmoon import Quantile
from skmoon._intervals import extrapolated, spectral
from skmoon._intervals.choose import infer
from skmoon._intervals.distribution import Knots
from skmoon._intervals.exact import binomial_bound
from skmoon._intervals.inference import Inference
from skmoon._intervals.lattice import lattice_of
from skmoon._intervals.learned import method
from skmoon._intervals.learned.rule import Learned, apply_rule
from tests.expected.tools import normal
from tests.intervals.tools import Z, distribution_of, regular_roots, showing, table_of, task_of


def test_the_results_of_two_methods_return_to_their_own_places():
    pieces = [
        Inference.without_resamples(distribution_of(x, [Z] * len(x)), name, 9, x, [[]] * len(x))
        for name, x in [("a", [10, 20]), ("b", [30])]
    ]
    found = Inference.joined(pieces, np.array([2, 0, 1]))
    assert (found.methods, found.rates) == (["b", "a", "a"], [30, 10, 20])
    low, high = found.distribution.within(9, 31).limits(2 * stats.norm.sf(2))
    assert_allclose([low, high], [[28, 9, 18], [31, 12, 22]])


def test_a_far_bound_of_a_share_keeps_its_digits_beside_a_near_one():
    scores = np.array([[1.0, 9]])
    bounds = binomial_bound(np.array([[3.0]]), 400, scores, 1)
    assert_allclose(stats.binom.cdf(3, 400, bounds), stats.norm.sf(scores), 1e-7)


@pytest.mark.parametrize("q", [0.1, 0.9])
def test_a_task_is_for_the_95_percent_interval_unless_it_says_otherwise(q):
    # All of 35 rows lie within the outer decile with the chance 0.02503.
    assert [infer(task_of(Quantile(q), normal(n))).methods for n in (35, 36)] == [
        ["tail"],
        ["exact"],
    ]


@pytest.mark.parametrize(("count", "upper"), [(4, 1), (9, 2)])
def test_the_noise_of_a_rate_is_that_of_a_slope_over_the_lesser_two_thirds_of_the_sizes(
    count, upper
):
    sizes = 640 // 2 ** np.arange(count)
    table = table_of(regular_roots(200, 1280 / sizes[:, None]), sizes=sizes)
    known, estimated = (
        extrapolated._degrees_of_freedom(table, 0, np.ones(1), flag) for flag in (True, False)
    )
    assert known / estimated == pytest.approx(1 + np.log2(sizes[upper] / sizes[-1]) ** -2)


def test_one_series_that_is_long_enough_for_blocks_serves_all_strata():
    strata = np.repeat([0, 1], [12, 60])
    task = task_of("mean", normal(72), strata=strata, sampling="blocks", memory="short")
    assert spectral.applies(task)


def test_the_stratum_that_is_sampled_least_decides_the_correction_of_the_learned_rule():
    strata = np.arange(1280) % 2
    task = task_of("max", normal(1280), strata=strata, population_size=np.where(strata, 700, 1000))
    showing(task, table=table_of(regular_roots(), task.resampler.design))
    expected = np.sqrt(1 - 640 / 1000) * apply_rule(task.table, np.zeros(1)).quantiles.knots
    assert_allclose(method.infer(task, np.arange(1)).distribution.knots(), expected, atol=1e-12)


@pytest.mark.parametrize(("asymmetry", "reach"), [(0.49, 1), (-0.5, 0.035)])
def test_the_limits_of_an_edge_are_not_pushed_to_the_steps_of_half_samples(asymmetry, reach):
    table = table_of(np.tile(np.repeat([-1.0, 0, 1], [7, 186, 7]), (6, 1)))
    found = Learned(
        Knots(np.zeros(1), Z[None] / 100, np.array([asymmetry])), None, [[]], None, None
    )
    method._find_lattice([np.repeat([-1.0, 0, 1], 3)], table, found, 0)
    assert_allclose(found.quantiles.knots[0, [0, -1]], [-reach, reach])


def test_an_estimate_between_steps_must_rise_as_well_as_fall():
    steps = np.repeat([0.0, 1], 3)
    found = [lattice_of(0.5, np.repeat([-0.5, 0.5], [64 - k, k]), steps) for k in (12, 13)]
    assert [each is None for each in found] == [True, False]
