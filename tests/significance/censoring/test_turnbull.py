import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.isotonic import isotonic_regression

from skmoon import turnbull
from skmoon.significance._censoring.likelihood import fit_samples, order_events

censored_rows = st.lists(
    st.tuples(st.integers(0, 12), st.sampled_from([-1, 0, 1])), min_size=1, max_size=60
).map(lambda rows: np.array(rows).T)


def assert_is_maximum(values, censoring):
    """The likelihood is concave, so it is greatest when no point's mass would raise it."""
    estimate = turnbull(values, censoring)
    distinct = np.unique(values)
    points = np.concatenate([distinct, (distinct[1:] + distinct[:-1]) / 2, [-np.inf, np.inf]])

    def allows(at):
        return np.sign(at - values[:, None]) == censoring[:, None]

    chances = allows(estimate.intervals.clip(-1e9, 1e9).mean(axis=1)) @ estimate.masses
    slopes = (allows(points) / chances[:, None]).mean(axis=0)
    assert slopes.max() == pytest.approx(1, abs=1e-6)
    assert estimate.masses.min() > 0
    assert estimate.masses.sum() == pytest.approx(1)
    assert estimate.log_likelihood == pytest.approx(np.log(chances).sum())


def test_equals_the_empirical_cdf_without_censoring():
    x = np.random.RandomState(0).normal(size=300).round(1)
    grid = np.append(x, np.linspace(-5, 5, 99))
    expected = stats.ecdf(x).cdf.evaluate(grid)
    assert_allclose(turnbull(x, np.zeros(300)).cdf(grid), expected, atol=1e-12)


@pytest.mark.parametrize("decimals", [1, 8])
def test_equals_kaplan_meier_under_right_censoring(decimals):
    rng = np.random.RandomState(1)
    life, limit = rng.exponential(size=500).round(decimals), rng.uniform(0, 2, 500).round(decimals)
    values, grid = np.minimum(life, limit), np.append(life, limit)
    expected = stats.ecdf(stats.CensoredData.right_censored(values, life > limit)).sf
    assert_allclose(turnbull(values, life > limit).sf(grid), expected.evaluate(grid), atol=1e-10)


def test_equals_isotonic_regression_when_nothing_is_observed():
    rng = np.random.RandomState(2)
    visits = np.sort(rng.exponential(size=400))
    happened = rng.exponential(size=400) < visits
    estimate = turnbull(visits, np.where(happened, -1, 1))
    assert_allclose(estimate.cdf(visits), isotonic_regression(happened * 1.0), atol=1e-5)


def test_puts_mass_between_censored_values():
    # The likelihood is p1 (1 - p1)^2 (1 - p3)^2 p3. Mass on 1 and 4 alone is self-consistent too.
    estimate = turnbull([1, 2, 2, 3, 3, 4], [0, 1, 1, -1, -1, 0])
    assert_array_equal(estimate.intervals, [[1, 1], [2, 3], [4, 4]])
    assert_allclose(estimate.masses, [1 / 3, 1 / 3, 1 / 3])


@pytest.mark.parametrize("window", [0.01, 0.3, 2])
def test_maximizes_the_likelihood_of_doubly_censored_data(window):
    rng = np.random.RandomState(3)
    life, lower = rng.exponential(size=(2, 600))
    values = np.clip(life, lower, lower + window)
    assert_is_maximum(values, np.sign(life - values))


@given(censored_rows)
@settings(max_examples=200, deadline=None, derandomize=True)
def test_maximizes_the_likelihood_of_any_data(rows):
    assert_is_maximum(*rows)


@given(censored_rows)
@settings(max_examples=50, deadline=None, derandomize=True)
def test_mirrored_data_give_the_mirrored_estimate(rows):
    between = np.arange(-1, 13) + 0.5
    estimate, mirrored = turnbull(*rows), turnbull(*-rows)
    below = [estimate.masses[estimate.intervals[:, 1] < x].sum() for x in between]
    above = [mirrored.masses[mirrored.intervals[:, 0] > -x].sum() for x in between]
    assert_allclose(below, above, atol=1e-5)


def test_samples_fitted_together_do_not_affect_each_other():
    rng = np.random.RandomState(4)
    events, rows = order_events(rng.normal(size=30), rng.randint(-1, 2, 30))
    samples = rng.choice(rows, (60, 6))
    alone = [fit_samples(events.kinds, sample[None]).low for sample in samples]
    assert_allclose(fit_samples(events.kinds, samples).low, np.concatenate(alone), atol=1e-5)


def test_cdf_keeps_the_shape_of_its_argument():
    estimate = turnbull([1, 2], [0, 1])
    assert estimate.cdf(1.5) == pytest.approx(0.5)
    assert_allclose(estimate.cdf([[-np.inf, 1], [1e300, np.inf]]), [[0, 0.5], [0.5, 1]])
    with pytest.raises(ValueError, match="1 missing"):
        estimate.cdf([1, np.nan])
