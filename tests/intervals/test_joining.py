"""Errors that go together: those of several estimates, and those of crossed factors."""

from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skmoon._intervals import crossed
from skmoon._intervals.choose import joint_errors
from skmoon._intervals.copula import _normal_scores, _shrinkage, joined
from skmoon._intervals.distribution import ConfidenceDistribution, ScaledErrors
from skmoon._intervals.inference import Inference
from tests.expected.tools import normal
from tests.intervals.tools import Z, distribution_of, scores, showing, task_of


def related_roots(count, resamples, common):
    noise = np.random.RandomState(0).normal(size=(count + 1, resamples))
    return noise[1:] + common * noise[0]


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_roots_become_van_der_waerdens_scores_with_failures_in_the_middle(unit):
    roots = unit * np.array([[3, np.nan, -1, 3, 3 + 1e-5, 0], [2] * 6, [0] * 6, [np.nan] * 6])
    expected = stats.zscore(stats.norm.ppf(np.array([3.5, 3, 1, 3.5, 5, 2]) / 6)) / np.sqrt(6)
    assert_allclose(_normal_scores(roots), [expected, *np.zeros((3, 6))], atol=1e-12)


@pytest.mark.parametrize(("count", "resamples", "common"), [(2, 30, 0.8), (12, 9, 1), (3, 30, 0)])
def test_the_shrinkage_is_the_noise_of_the_correlations_over_their_size(count, resamples, common):
    rows = _normal_scores(related_roots(count, resamples, common))
    square = np.mean([stats.pearsonr(a, b)[0] ** 2 for a, b in permutations(rows, 2)])
    variance = (1 - square) ** 2 / (resamples - 1)  # of a correlation
    with_a_constant = np.vstack([rows, np.zeros(resamples)])
    assert _shrinkage(with_a_constant) == pytest.approx(min(variance / square, 1))
    assert _shrinkage(rows[:1]) == 1


def test_draws_have_the_shrunken_correlations_and_a_constant_has_none():
    roots = np.vstack([related_roots(3, 8, 1.5), np.zeros((2, 8))])
    rows = _normal_scores(roots)
    expected = (1 - _shrinkage(rows)) * rows @ rows.T
    np.fill_diagonal(expected, 1)
    draws = joined(np.tile(scores(40_000), (5, 1)), roots, np.random.default_rng(0))
    assert_allclose(np.corrcoef(draws), expected, atol=0.022)


@pytest.mark.parametrize(("method", "sign"), [("percentile", -1), ("symmetric", 1)])
def test_the_draws_of_a_published_method_are_its_own_errors(method, sign):
    errors = related_roots(1, 30, 0)
    found = ConfidenceDistribution.of(ScaledErrors(np.zeros(1), errors, method))
    assert_allclose(joint_errors(task_of("mean", normal(30)).resampler, found, 9), sign * errors)


def test_the_draws_of_one_estimate_are_even_quantiles_in_any_order():
    (draws,) = joint_errors(task_of("mean", normal(30)).resampler, distribution_of(0, Z), 50)
    assert_allclose(np.sort(draws), np.sort(normal(50)))


def crossed_inference(knots, columns=1, levels=(6, 8), **options):
    """Each factor's own interval, and last that of the cells, has the given `knots`."""
    groups = np.indices(levels).reshape(len(levels), -1).T
    task = task_of(
        "mean", normal(len(groups) * columns).reshape(-1, columns), groups=groups, crossed=True
    )
    turns = iter(enumerate(knots))

    def infer_one_way(own):
        turn, row = next(turns)
        given = {name: each[turn] for name, each in options.items()}
        found = distribution_of(own.resampler.estimate, np.tile(row, (columns, 1)), **given)
        showing(own.resampler, joint_roots=np.full((columns, 5 + turn), 10.0**turn))
        doubts, n = [[turn]] * columns, own.resampler.n_units
        found = Inference.without_resamples(found, "", n, np.ones(columns), doubts)
        return found._replace(n_failures=[turn + 1] * columns)

    return task, crossed.infer(task, np.arange(columns), infer_one_way)


def sides(below, above):
    return Z * np.where(Z < 0, below, above)


def test_each_side_of_crossed_factors_adds_their_variances_less_that_of_the_cells():
    # Below, 3^2 + 4^2 - 2^2 = 21. Above, 1^2 + 5^2 - 3^2 is less than the second factor's alone.
    _, found = crossed_inference([sides(3, 1) / 99, sides(4, 5) / 99, sides(2, 3) / 99])
    assert_allclose(found.distribution.knots()[0], sides(np.sqrt(21), 5) / 99, atol=1e-12)
    assert (found.m, found.doubts, list(found.n_failures)) == ([6], [[0, 1]], [6])
    assert found.distribution.parts[0][1].freedom == 5
    assert_allclose(found.distribution.limits(1.0), [found.distribution.estimate] * 2)


def test_three_factors_count_the_cells_twice():
    _, found = crossed_inference([2 * Z, 3 * Z, 4 * Z, 1.5 * Z], levels=(4, 5, 6))
    assert_allclose(found.distribution.knots()[0], np.sqrt(29 - 2 * 1.5**2) * Z, atol=1e-12)


@pytest.mark.parametrize("sign", [1, -1])
def test_where_every_factors_bound_has_passed_the_estimate_the_farthest_stands(sign):
    _, found = crossed_inference([Z + sign * 1.2, Z + sign * 1.6, Z])
    knots = sign * found.distribution.knots()[0, ::sign]
    assert_allclose(knots[5:8], [0.2, 0.7, 1.4])


def test_a_side_is_open_if_that_of_any_factor_is():
    opens = np.array([[[False, True]], [[False, False]], [[True, True]]])
    _, found = crossed_inference([Z, Z, Z], unbounded=opens)
    assert np.isinf(found.distribution.limits(0.05)).tolist() == [[False], [True]]


def test_several_estimates_go_together_as_the_sums_of_the_factors_roots():
    task, _ = crossed_inference([Z, Z, Z], columns=2)
    assert task.resampler.joint_roots.tolist() == [[11] * 5] * 2
