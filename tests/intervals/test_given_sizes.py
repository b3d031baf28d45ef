"""The intervals of one size of resample, published or extrapolated, and failures at each size."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skmoon._designs.rows import Rows
from skmoon._designs.series import Series
from skmoon._intervals import extrapolated, published
from skmoon._intervals.failures import (
    complete_replicates,
    count_failures,
    failure_doubts,
    usable_replicates,
)
from skmoon._intervals.inference import paths_of
from skmoon._intervals.known_rates import known_rates
from skmoon._intervals.rate_tables import rate_sizes, rated_table, rates_by_size
from skmoon.exceptions import ParameterError, StatisticError
from tests.expected.tools import normal
from tests.intervals.tools import (
    LEVELS,
    RATIOS,
    ROWS,
    SERIES,
    SIZES,
    regular_roots,
    scores,
    showing,
    table_of,
    task_of,
)

FIRST = np.arange(1)


def drawing(roots_at, n=1280, **asked):
    """A task whose resamples have the roots `roots_at(n / b, count)`."""
    task = task_of("mean", normal(n), **asked)
    design = task.resampler.design

    def replicates(sizes, count):
        return table_of(roots_at(design.ratios(sizes)[:, None], count), design, sizes)

    showing(task.resampler, replicates=replicates)
    return task


def power_law(rate, bias=0.0):
    return lambda ratios, count: (ratios - 1) ** rate * scores(count) + bias * (ratios**rate - 1)


def at_an_edge(ratios, count):
    return (ratios - 1) * np.minimum(
        np.log((np.arange(count) + 0.5) / count * ratios / (ratios - 1)), 0
    )


@pytest.mark.parametrize(
    ("design", "lean", "rate", "shared"),
    [(ROWS, 0, 0.8, 0), (ROWS, 0.5, 0.8, 0.2), (ROWS, 2, 0.3, 0.8), (SERIES, 0, 0.8, 1)],
)
def test_the_freedom_counts_rows_resamples_shared_rows_and_the_way_to_n(design, lean, rate, shared):
    means = np.where(SIZES == 80, lean, 0.0) / 2  # the middle size shows how far the roots lean
    table = table_of(regular_roots(), design, means=means, deviations=0.5)
    # Of the log of a spread: Künsch's 4 b / 3 n for a variance, times the rate squared.
    variances = 1 / 1280 + 1 / 200 + shared * 4 * SIZES / (3 * 1280) * max(rate, 0.5) ** 2
    # The rate is a slope from size 320 down to 20, and carries size 40 up to 1280.
    noise = variances[1] * (np.log(1280 / 40) / np.log(320 / 20)) ** 2
    for is_known, variance in [(True, variances[4]), (False, variances[4] + noise)]:
        found = extrapolated._degrees_of_freedom(table, 4, np.array([rate]), is_known)
        assert found == pytest.approx(max(0.5 / variance, 3))


def test_a_rate_counts_as_a_slope_over_one_doubling_at_least():
    sizes = np.array([330, 300, 270])
    table = table_of(regular_roots(200, 1280 / sizes[:, None]), sizes=sizes)
    found = extrapolated._degrees_of_freedom(table, 0, np.array([0.5]), False)
    assert 0.5 / found == pytest.approx((1 / 1280 + 1 / 200) * (1 + np.log2(1280 / 330) ** 2))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("count", "last"), [(40, 0.9), (400, 0.98)])
def test_each_side_reaches_as_far_as_the_equal_tailed_and_the_symmetric_interval(sign, count, last):
    """Quantiles are read while 8 roots or a tenth lie beyond, and then follow Student's."""
    errors = sign * (np.random.RandomState(0).exponential(size=count) - 0.9)
    table = table_of(
        np.sqrt(RATIOS - 1) * (errors - errors.mean()) + (RATIOS**0.5 - 1) * errors.mean()
    )
    student = stats.t(extrapolated._degrees_of_freedom(table, 2, np.array([0.5]), True))
    (knots,) = extrapolated.knots_of(table, 2, np.array([0.5]), True)
    assert knots[7] == pytest.approx(-np.median(errors))
    for place in range(8, 15):
        level = min(LEVELS[place], last)
        margin = student.ppf(LEVELS[place]) / stats.norm.ppf(level)
        symmetric = np.quantile(np.abs(errors), 1 - 2 * (1 - level))
        for own, side in [(knots[place], -errors), (-knots[14 - place], errors)]:
            assert own == pytest.approx(margin * max(np.quantile(side, level), symmetric))


@pytest.mark.parametrize("side", [1, -1])
def test_an_extrapolated_edge_keeps_to_its_own_side(side):
    table = table_of(side * at_an_edge(RATIOS, 200) / 99)
    knots = side * extrapolated.knots_of(table, 3, np.ones(1), True)[0, ::side]
    assert np.sign(knots).tolist() == [0] * 7 + [1] * 8


@pytest.mark.parametrize(("given", "used"), [(0.06, 0.06), (None, 0.1), (np.array([0.06]), 0.1)])
def test_a_rate_that_is_estimated_is_extrapolated_as_a_tenth_at_least(given, used):
    found = extrapolated.infer(drawing(power_law(0.06, bias=2), m=80, rate=given), FIRST)
    assert found.rates == pytest.approx(0.06)
    assert found.bias == pytest.approx(2 * (16**0.06 - 1) / (16**used - 1))


@pytest.mark.parametrize(
    ("roots_at", "sampling", "method", "power"),
    [
        (power_law(0.5), "without_replacement", "auto", 0.75),
        (power_law(0.5), "blocks", "auto", 0.62),
        (at_an_edge, "without_replacement", "auto", 0.45),
        (power_law(0.5), "without_replacement", "symmetric", 0.55),
    ],
)
def test_the_size_is_the_nearest_to_a_power_of_n(roots_at, sampling, method, power):
    task = drawing(roots_at, 5000, sampling=sampling, rate=0.5, method=method, n_resamples=100)
    (m,) = (extrapolated if method == "auto" else published).infer(task, FIRST).m
    assert m == min(rate_sizes(task.resampler.design), key=lambda b: abs(np.log(b / 5000**power)))


def test_the_sizes_for_a_rate_span_a_factor_of_128_up_to_1000_and_half_of_n():
    assert rate_sizes(Rows((5000,)))[-1] == 1000
    assert rate_sizes(Series((7,))).max() == 3
    assert (
        rate_sizes(Rows((10**8,))).tolist() == np.round(np.geomspace(1e6 / 128, 1e6, 10)).tolist()
    )


@pytest.mark.parametrize(("failures", "is_usable"), [(49, True), (50, False)])
def test_a_given_size_must_work_on_most_resamples(failures, is_usable):
    def roots_at(ratios, count):
        return np.where((ratios == 16) & (np.arange(count) < failures), np.nan, scores(count))

    task = drawing(roots_at, m=80, n_resamples=100)
    if is_usable:
        assert rated_table(task, None).n_failures == failures
    else:
        with pytest.raises(StatisticError, match="m=80"):
            rated_table(task, None)


@pytest.mark.parametrize(("rate", "needed"), [(0.5, 1), (None, 2)])
def test_a_known_rate_needs_one_size_and_an_unknown_one_two(rate, needed):
    def working(count):
        def roots_at(ratios, n_resamples):
            roots = power_law(0.5)(ratios, n_resamples)
            roots[count:] = np.nan
            return roots

        return drawing(roots_at, rate=rate, n_resamples=20)

    assert rated_table(working(needed), None).place < needed
    with pytest.raises(StatisticError, match="too few sizes"):
        rated_table(working(needed - 1), None)


def test_rates_may_be_anything_from_zero_up():
    resampler = task_of("mean", normal(40).reshape(20, 2)).resampler
    assert rates_by_size(np.array([0, 0.3]), SIZES[:2], resampler).tolist() == [[0, 0], [0.3, 0.3]]
    assert_allclose(known_rates(lambda n: n**0.2 / 99, SIZES, 1280), 0.2)
    with pytest.raises(ParameterError, match="rate"):
        rates_by_size(np.array([-0.1, 0.3]), SIZES, resampler)


def test_the_textbook_error_is_the_root_times_m_over_n_to_the_rate():
    task = drawing(power_law(0.5, bias=2), m=80, rate=0.25, method="equal_tailed", n_resamples=99)
    found = published.infer(task, FIRST)
    assert_allclose(found.distribution.parts[0][1].errors[0], (15**0.5 * scores(99) + 6) / 2)
    assert found.bias == pytest.approx(3)
    assert found.distribution.pvalue(np.array([99.0]), "less") == 1 / 100


def test_shermans_errors_are_unscaled_and_around_one_of_the_resamples():
    task = drawing(power_law(0.5, bias=2), m=80, rate=0.5, method="sherman", n_resamples=99)
    (errors,) = published.infer(task, FIRST).distribution.parts[0][1].errors
    assert_allclose(errors - errors.mean(), 15**0.5 * scores(99), atol=1e-12)
    assert 0 in errors


@pytest.mark.parametrize(("pivot", "overflows"), [(0.9e299, False), (1.1e299, True)])
def test_studentized_errors_are_pivots_times_the_samples_scale_within_reason(pivot, overflows):
    resampler = task_of("mean", normal(20)).resampler
    showing(resampler, studentized_roots=lambda *_: (np.array([[2, -pivot]]), np.array([10.0])))
    if overflows:
        with pytest.raises(StatisticError, match="overflows"):
            published.studentized_errors(resampler, 4, 2)
    else:
        assert_allclose(published.studentized_errors(resampler, 4, 2), [[20, -10 * pivot]])
    with pytest.raises(ParameterError, match="at least 4"):
        published.studentized_errors(resampler, 3, 2)


def test_a_published_interval_is_doubted_beyond_a_fifth_of_n_or_if_it_is_on_the_wrong_side():
    assert [len(published.overlap_doubts(ROWS, m)) for m in (256, 257)] == [0, 1]
    assert not published.overlap_doubts(Rows((1280,), replace=True), 1280)
    for errors, count in [([-0.2, 0.1], 0), ([-0.2, 0], 1), ([0, 0.2], 1), ([0, 0], 0)]:
        assert len(published._side_doubts(np.array(errors), "percentile")) == count


def test_a_size_with_one_root_has_limits_and_one_with_none_has_not():
    roots = regular_roots(2000) + 3 * (RATIOS**0.5 - 1)
    roots[4, 1:] = roots[5] = np.nan
    (path,) = paths_of(table_of(roots), np.array([10.0]), np.array([0.5]))
    assert np.isnan(path[1]).tolist() == [True] + [False] * 5
    assert_allclose(path[1:, -1], stats.norm(7).interval(0.95), atol=0.01)


def test_survivors_keep_their_shares_and_a_size_is_lost_when_half_fail():
    values = np.tile(np.arange(10.0)[::-1], (3, 1))
    values[0, :5] = values[1, :4] = np.nan
    found = usable_replicates(values, np.array([5, 10, 20]), None)
    middles = np.quantile(np.arange(6), np.arange(0.05, 1, 0.1) + 1e-9, method="inverted_cdf")
    assert_allclose(found.ordered, [middles, np.arange(10)])
    assert (found.sizes.tolist(), found.n_failures) == ([10, 20], 9)
    assert "9 of 30 resamples, and the sizes 5 were left out" in found.doubts[0].message
    assert usable_replicates(values[2:], np.array([20]), None)[2:] == (0, [])
    assert usable_replicates(values[:2], np.array([5, 10]), None).sizes == 10


@pytest.mark.parametrize(
    ("failures", "is_doubted"), [([100, 10, 0], False), ([0, 11, 0], True), ([0, 0, 11], True)]
)
def test_failures_matter_beyond_one_in_twenty_at_about_a_quarter_of_the_largest_size(
    failures, is_doubted
):
    assert (
        bool(failure_doubts(np.array(failures), 100, np.array([23, 24, 100]), None)) == is_doubted
    )


def test_one_size_is_enough_unless_more_are_asked_for():
    assert failure_doubts(np.array([50, 49]), 100, np.array([5, 9]), None)
    roots = np.array([regular_roots(20)] * 2)
    roots[1, 1:, :10] = np.nan
    assert count_failures(table_of(roots), 1)[0].tolist() == [0, 50]
    with pytest.raises(StatisticError, match="50 of 120"):
        count_failures(table_of(roots), 2)


def test_two_complete_replicates_are_enough_to_stand_in_for_the_others():
    roots = np.array([[1, 2, np.nan, 4], [5, np.nan, 7, 8]])
    assert complete_replicates(roots, 9, None).tolist() == [[1, 4, 1, 4], [5, 8, 5, 8]]
    with pytest.raises(StatisticError, match="size 9"):
        complete_replicates(roots[:, 1:], 9, None)
