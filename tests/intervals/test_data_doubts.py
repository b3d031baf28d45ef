"""Doubts that come from the rows themselves: a heavy tail, few extremes and uneven groups."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from skmoon import Quantile
from skmoon._input.samples import Sample
from skmoon._intervals.data_doubts import _effective_rows, data_doubts, too_few_beyond
from skmoon._intervals.doubts import tail_doubts
from tests.expected.tools import normal
from tests.intervals.tools import showing, task_of


def pareto(n, shape):
    x = stats.genpareto.ppf((np.arange(n) + 0.5) / n, shape)
    return x - np.median(x)


def zhang_and_stephens(excesses, m=60):
    """The mean shape over their grid of theta = -shape / scale, weighted by profile likelihood."""
    quartile, j = excesses[len(excesses) // 4], np.arange(1, m + 1)[:, None]
    theta = 1 / excesses.max() + (1 - np.sqrt(m / (j - 0.5))) / (3 * quartile)
    shapes = np.log(1 - theta * excesses).mean(axis=1, keepdims=True)
    logs = stats.genpareto.logpdf(excesses, shapes, scale=-shapes / theta).sum(axis=1)
    return np.average(shapes[:, 0], weights=special.softmax(logs))


@pytest.mark.parametrize(("n", "k"), [(400, 25), (4000, 190), (30_625, 525)])
def test_a_tail_is_heavy_if_its_index_nears_a_half_and_is_clearly_above_a_lognormals(n, k):
    limit = max(0.45, 0.33 + 2 * 1.33 / np.sqrt(k))  # the index has the error (1 + index) / sqrt(k)

    def index(shape):
        x = pareto(n, shape)
        return zhang_and_stephens(x[-k:] - x[-k - 1])

    shape = optimize.brentq(lambda shape: index(shape) - limit, 0.3, 1.2, xtol=1e-11)
    for sign in (1, -1):
        assert tail_doubts(sign * pareto(n, shape + 1e-9))
        assert not tail_doubts(sign * pareto(n, shape - 1e-9))


def with_tail(n, top):
    """Influence values that are just below 0 but for the `top`."""
    return np.r_[np.full(n - len(top), -1e-3), top]


def heavy(count):
    return (count / (np.arange(count)[::-1] + 0.5)) ** 2


@pytest.mark.parametrize(("n", "least"), [(400, 20), (1600, 50)])
def test_a_tail_needs_twenty_excesses_and_half_of_those_looked_for(n, least):
    assert tail_doubts(with_tail(n, heavy(least + 1) / 100))
    assert not tail_doubts(with_tail(n, heavy(least) / 100))


@pytest.mark.parametrize(("step", "is_heavy"), [(1.2e-12, True), (0.8e-12, False)])
def test_a_quarter_of_the_excesses_must_be_more_than_rounding(step, is_heavy):
    top = heavy(101)
    top[1:27] = top[0] + step * top[-1] * np.r_[np.full(25, 0.5), 1]
    assert bool(tail_doubts(with_tail(1600, top))) == is_heavy


@pytest.mark.parametrize(("hill", "is_heavy"), [(0.335, True), (0.325, False)])
def test_a_tail_far_from_the_origin_is_judged_by_hills_estimate(hill, is_heavy):
    excesses = heavy(101) - heavy(101)[0]
    start = optimize.brentq(lambda start: np.log1p(excesses / start).mean() - hill, 1e-3, 1e6)
    assert bool(tail_doubts(with_tail(1600, start + excesses))) == is_heavy


@pytest.mark.parametrize(("factor", "is_heavy"), [(0.49, True), (0.51, False)])
def test_another_tail_half_as_long_offsets_a_heavy_one(factor, is_heavy):
    top = heavy(101)
    assert bool(tail_doubts(np.r_[-factor * top, with_tail(1499, top)])) == is_heavy


def messages(task, method="learned"):
    return " ".join(doubt.message for doubt in data_doubts(task, [method])[0])


@pytest.mark.parametrize(("q", "side"), [(0.95, "upper"), (0.05, "lower")])
def test_a_quantile_needs_enough_rows_for_one_to_lie_beyond_it(q, side):
    # All of 71 rows lie within it with chance 0.0262, and all of 72 with 0.0249.
    misses = (0.025, 0.5) if side == "lower" else (0.5, 0.025)
    few, enough = (task_of(Quantile(q), normal(n), misses=misses) for n in (71, 72))
    assert f"the {side} limit cannot be trusted. An exact limit needs 72 rows" in messages(few)
    assert messages(enough) == messages(few, "exact") == ""
    one_sided = tuple(0.5 * (miss == 0.5) for miss in misses)
    assert messages(task_of(Quantile(q), normal(20), misses=one_sided)) == ""


@pytest.mark.parametrize(("q", "sign"), [(0.95, 1), (0.05, -1)])
def test_rows_count_for_less_if_those_in_the_quantiles_own_tail_come_in_runs(q, sign):
    x = normal(200)
    x[50:55] = x[120:125] = 4
    assert "200 rows, which count as 40," in messages(
        task_of(Quantile(q), sign * x, sampling="blocks")
    )
    assert messages(task_of(Quantile(q), -sign * x, sampling="blocks")) == ""


@pytest.mark.parametrize(("effective", "is_told"), [(89, True), (91, False)])
def test_an_effective_number_is_told_if_it_is_a_tenth_less(effective, is_told):
    assert ("count as" in too_few_beyond("upper", 100, 0.01, 0.05, "", effective)[1]) == is_told


def test_the_ten_largest_rows_show_how_many_count():
    x = np.arange(100.0)

    def effective(values=x, is_series=False, **design):
        return _effective_rows(values, Sample(values, **design), is_series)

    assert effective() == 100
    assert effective(groups=np.arange(100) // 4) == pytest.approx(30)  # they are in 3 groups
    assert effective(groups=np.arange(100) // 25) == pytest.approx(25)  # in 1 of only 4
    assert effective(weights=np.where(x < 90, 2, 12)) == pytest.approx(25)  # 4 times the mean
    assert effective(np.where(x % 2, x, 0), is_series=True) == 100  # none is next to another
    assert effective(x[:12], is_series=True) == pytest.approx(2)  # the upper six are one run


@pytest.mark.parametrize(("count", "needed"), [(5, 3), (6, 3.6), (40, 4)])
def test_few_groups_are_uneven_if_they_count_as_less_than_six_tenths_of_their_number(count, needed):
    task = task_of("mean", normal(4 * count), groups=np.arange(4 * count) % count)
    for effective, is_doubted in [(needed - 0.02, True), (needed + 0.02, False)]:
        first = optimize.brentq(
            lambda s, e=effective: s**2 + (1 - s) ** 2 / (count - 1) - 1 / e, 1 / count, 1
        )
        shares = np.r_[first, np.full(count - 1, (1 - first) / (count - 1))]
        assert bool(messages(showing(task, leverage=shares[None]))) == is_doubted
