"""The methods that need few resamples or none: ranks, shares, the jackknife, spectra, surveys."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skmoon import Quantile
from skmoon._designs.spectra import stretch_of
from skmoon._intervals import jackknife, linearized, order_statistics, spectral
from skmoon._intervals.choose import infer, published_method
from skmoon._intervals.distribution import Knots
from skmoon._intervals.doubts import CONSTANT, TIES
from skmoon._intervals.inference import Inference
from skmoon._intervals.lattice import lattice_of, on_lattice, reaching_steps
from skmoon._intervals.normal import linearization_of
from skmoon._tails import quantile_bounds
from tests.expected.tools import autoregression, normal, typical
from tests.intervals.tools import LEVELS, Z, distribution_of, showing, task_of

FIRST = np.arange(1)


def test_only_a_rate_of_zero_turns_the_default_into_a_published_method():
    found = [published_method("auto", rate) for rate in (0, 1, "auto")]
    assert found == ["equal_tailed", None, None]


@pytest.mark.parametrize("events", [0, 1, 13, 40])
def test_a_share_has_clopper_and_pearsons_limits_and_no_bias(events):
    found = infer(task_of("mean", 1.0 * (np.arange(40) < events)))
    expected = stats.binomtest(events, 40).proportion_ci()
    assert_allclose(found.paths[0][:, 0], [40, *expected], atol=1e-10)
    assert (found.bias, found.n_failures, len(found.doubts[0])) == ([0], [0], events in (0, 40))


@pytest.mark.parametrize(
    ("q", "n", "miss", "method", "is_modelled"),
    [
        (0.9, 35, 0.025, "tail", True),  # 0.9^35 = 0.02503
        (0.9, 36, 0.025, "exact", True),
        (0.9, 50, 0.025, "exact", True),  # 0.9^50 = 0.00515, so the 99% interval needs the model
        (0.9, 51, 0.025, "exact", False),
        (0.9, 35, 0, "exact", True),
        (0.76, 18, 0.001, "tail", True),
        (0.74, 17, 0.001, "exact", False),  # no tail holds a quarter of the rows
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_tail_is_modelled_where_the_ranks_run_out(q, n, miss, method, is_modelled, sign):
    x, side = sign * typical(stats.expon(), n) + 5, "upper" if sign > 0 else "lower"
    task = task_of(Quantile(0.5 + sign * (q - 0.5)), x, misses=(0.0, miss)[::sign])
    found = order_statistics.infer(task, FIRST)
    assert found.methods == [method]
    assert len(found.doubts[0]) == (q**n > miss > 0)
    far = found.distribution.limits(stats.norm.sf(3.5), "less" if sign > 0 else "greater")[sign > 0]
    if is_modelled:
        assert_allclose(far, quantile_bounds(x, 1 - q, side, LEVELS[7:])[-1], 1e-6)
        assert found.standard_errors == pytest.approx(np.ptp(found.paths[0][1:]) / 3.92, 1e-4)
        knots = found.distribution.parts[0][1].beyond.knots[0] + task.resampler.estimate
        assert_allclose(knots[::sign][7:], quantile_bounds(x, 1 - q, side, LEVELS[7:]), 1e-6)
    else:
        assert far == sign * np.inf
        assert np.isnan(found.standard_errors)


@pytest.mark.parametrize(
    ("n", "tied", "doubts"),
    [(41, 4, []), (41, 5, [TIES]), (9, 2, []), (9, 3, [TIES]), (9, 9, [CONSTANT])],
)
def test_a_quantile_is_tied_if_over_a_tenth_of_the_rows_and_over_two_equal_it(n, tied, doubts):
    x = np.arange(n) - n // 2.0
    x[np.argsort(np.abs(x))[:tied]] = 0
    assert infer(task_of("median", x)).doubts == [doubts]


def test_equal_clusters_in_small_strata_get_students_interval_of_their_means():
    means = normal(12).reshape(4, 3) / 99
    groups = np.arange(24) // 2
    found = infer(task_of("mean", means.ravel()[groups], groups=groups, strata=groups // 3))
    error = np.sqrt(np.sum(stats.sem(means, axis=1) ** 2)) / 4
    assert (found.methods, list(found.rates), found.doubts) == (["jackknife"], [0.5], [[]])
    assert found.standard_errors == pytest.approx(error)
    short_side = np.abs(found.paths[0][1:] - means.mean()).min()
    assert short_side == pytest.approx(stats.t(8).ppf(0.975) * error, rel=0.002)
    constant = infer(task_of("mean", groups // 3 + 2.0, groups=groups, strata=groups // 3))
    assert constant.doubts == [[CONSTANT]]


@pytest.mark.parametrize(
    ("shares", "freedom"), [([1] * 17, 16), ([1] * 5 + [0] * 12, 8), ([1] + [0] * 16, 1)]
)
def test_the_guard_of_clusters_keeps_95_percent_of_students_interval(shares, freedom):
    # The freedom is the geometric mean of the groups' number less 1, and the effective one less 1.
    means, groups = typical(stats.expon(), 17), np.arange(34) // 2
    task = task_of("mean", means[groups], groups=groups)
    showing(task, leverage=np.array([shares]) / sum(shares))
    least = 0.95 * stats.t(freedom, scale=stats.sem(means)).ppf(LEVELS)
    for sign in (1, -1):
        knots = Z * np.where(sign * Z > 0, 1e4, 1e-4)
        found = Knots(np.zeros(1), knots[None], freedom=np.array([10.0]))
        jackknife.guard(found, task, FIRST)
        assert_allclose(found.knots[0], np.where(sign * Z > 0, knots, least), atol=1e-12)
        assert found.freedom == pytest.approx(min(freedom, 10))


def test_a_short_memory_stretches_the_interval_of_independent_blocks():
    task = task_of("mean", autoregression(256, 0.6, order=1), sampling="blocks", memory="short")
    independent = linearization_of(task.in_blocks)
    stretch, _ = stretch_of(task.in_blocks.influence.values[0], np.maximum(np.abs(Z), 0.5))
    found = spectral.infer(task, FIRST)
    (quantiles,) = (part for _, part in found.distribution.parts)
    assert_allclose(quantiles.knots, stretch * independent.quantiles(np.zeros(1)).knots)
    assert quantiles.freedom < independent.freedom
    assert found.doubts == [[]]
    tiny = (task_of("mean", normal(n), sampling="blocks", memory="short") for n in (15, 16))
    assert [spectral.applies(each) for each in tiny] == [False, True]


@pytest.mark.parametrize("unit", [0.01, 100])
def test_the_stand_in_of_a_survey_has_its_standard_error_and_is_moved_to_its_estimate(
    monkeypatch, unit
):
    def students(task, places):
        terms = task.resampler.sample.X[:, 0]
        error = len(terms) * stats.sem(terms)
        found = distribution_of(terms.sum(), error * Z, freedom=np.array([1e9]))
        return Inference.without_resamples(found, "learned", len(terms), np.ones(1), [[]])

    monkeypatch.setattr(linearized.learned, "infer", students)
    x, strata = unit * (5 + normal(90)), np.arange(90) // 30
    task = task_of("total", x, strata=strata, population_size=np.array([30, 60, 300])[strata])
    parts = x.reshape(3, 30)  # of which the first is a census
    error = np.hypot(60 * 0.5**0.5 * stats.sem(parts[1]), 300 * 0.9**0.5 * stats.sem(parts[2]))
    total = parts.mean(axis=1) @ [30, 60, 300]
    found = linearized.infer(task, FIRST)
    assert_allclose(found.paths[0][:, 0], [60, *stats.norm(total, error).interval(0.95)], 1e-6)
    assert found.distribution.estimate == pytest.approx(total)


def test_only_a_total_in_strata_is_linearized_without_a_survey():
    x, strata = normal(200), np.arange(200) % 2
    tasks = [
        task_of("total", x, strata=strata),
        task_of("total", x),
        task_of("mean", x, strata=strata),
    ]
    assert [linearized.applies(task) for task in tasks] == [True, False, False]


COUNTS = np.repeat([0.1, 0.2, 0.4, 0.8], 3)


def is_lattice(estimate, values, column=COUNTS):
    return lattice_of(estimate, np.array(values) - estimate, column) is not None


def test_most_of_the_first_64_moves_must_land_on_a_value_that_three_rows_have():
    assert is_lattice(0.2, [0.2] * 9 + [0.5] * 31 + [0.4] * 33 + [0.5] * 9)
    assert not is_lattice(0.2, [0.5] * 32 + [0.4] * 99)
    assert not is_lattice(0.2, [0.1], COUNTS[1:])
    assert [is_lattice(0.2, [0.4 + 0.2 * gap]) for gap in (0.9e-9, 1.1e-9)] == [True, False]


def test_an_estimate_between_steps_must_fall_to_each_over_a_fifth_of_the_time():

    assert is_lattice(0.3, [0.2] * 13 + [0.4] * 51)
    assert not is_lattice(0.3, [0.2] * 12 + [0.4] * 52)


def test_a_column_whose_first_2000_rows_have_no_tie_is_not_searched():
    for distinct, expected in [(1998, True), (1999, False)]:
        assert is_lattice(0.2, [0.4], np.r_[1 + np.arange(distinct), COUNTS]) == expected


def test_limits_move_to_the_nearest_value_and_reach_the_half_samples_quantiles():
    assert on_lattice(np.array([0.14, 0.16, 0.59, 0.61]), COUNTS[::3]).tolist() == [
        0.1,
        0.2,
        0.4,
        0.8,
    ]
    half_roots = np.linspace(-1, 1, 101)
    assert_allclose(reaching_steps(Z / 99, half_roots), 2 * LEVELS - 1, atol=1e-12)
