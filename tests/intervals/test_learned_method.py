"""What a fit adds to the learned rule: a control variate, failures, tails and lattices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skmoon._engine.influence import Influence
from skmoon._intervals.doubts import HEAVY_TAIL, TIES
from skmoon._intervals.learned import method
from skmoon._intervals.learned.rule import apply_rule
from skmoon.exceptions import FailedResamplesWarning, StatisticError
from tests.expected.tools import normal, typical
from tests.intervals.tools import RATIOS, regular_roots, showing, table_of, task_of

FIRST = np.arange(1)


def with_table(task, roots, **summaries):
    design = task.resampler.design
    table = table_of(roots, design, design.sizes(), **summaries)
    return showing(task, table=table, influence=explaining(0.7, design.n_units))


def explaining(shares, n=1280, values=None):
    shares = np.array(shares, ndmin=1)
    values = np.tile(normal(n) / n if values is None else values, (len(shares), 1))
    return Influence(values, shares, 0 * shares, 0 * shares, np.zeros((len(shares), 6, 200)))


def control_of(shares, count=200, failures=0):
    X = np.tile(normal(64)[:, None], len(shares))
    task = task_of("median", X)
    roots = np.zeros((len(shares), 6, count))
    roots[:, 0, :failures] = np.nan
    showing(with_table(task, roots), table_influence=explaining(shares, 64))
    showing(task.resampler, _last_draws=())
    return method._control(task, task.table, np.arange(len(shares)))


def test_a_control_has_ten_times_the_resamples_and_the_square_of_the_explained_share():
    control = control_of([0.59, 0.61, 0.9])
    assert_allclose(control.share, [0, 0.61**2, 0.9**2])
    assert control.fresh.roots.shape == (3, 6, 2000)


def test_there_is_no_control_where_it_would_gain_little_or_cost_much():
    assert control_of([0.59]) is control_of([0.9], count=201) is None
    assert [control_of([0.9], failures=k) is None for k in (9, 10)] == [False, True]
    assert [control_of([0.9] * k, count=10) is None for k in (50, 51)] == [False, True]


def failing(count, **design):
    task = task_of("median", normal(1280), **design)
    roots = regular_roots()
    roots[:, np.random.RandomState(0).permutation(200)[:count]] = np.nan
    return method.infer(with_table(task, roots), FIRST)


def test_a_fifth_of_the_largest_resamples_must_work():
    task, roots = task_of("median", normal(1280)), regular_roots()
    roots[0, np.arange(200) % 5 < 4] = np.nan
    assert method.infer(with_table(task, roots), FIRST).n_failures == 160
    roots[0, 4] = np.nan
    with pytest.raises(StatisticError, match="too few sizes"):
        method.infer(with_table(task, roots), FIRST)


@pytest.mark.parametrize(("count", "is_doubted"), [(19, False), (20, True)])
def test_the_guard_of_clusters_excuses_less_than_a_tenth_of_failures(count, is_doubted):
    (doubts,) = failing(count, groups=np.arange(1280) // 4).doubts
    assert any(doubt.category is FailedResamplesWarning for doubt in doubts) == is_doubted


def test_the_rules_quantiles_shrink_by_the_root_of_the_unsampled_share():
    task = task_of("max", normal(1280), population_size=2000)
    found = method.infer(with_table(task, 3 * regular_roots() + 6 * (RATIOS**0.5 - 1)), FIRST)
    expected = apply_rule(task.table, task.resampler.estimate).quantiles.knots
    assert_allclose(found.distribution.knots(), 0.6 * expected)
    assert found.bias == pytest.approx(6, abs=0.25)  # less its standard error


@pytest.mark.parametrize(("explained", "doubts"), [(0.84, []), (0.86, [HEAVY_TAIL])])
def test_the_tail_of_the_influence_values_counts_if_they_explain_85_percent(explained, doubts):
    x = typical(stats.pareto(1), 1280)
    task = showing(task_of("mean", x), influence=explaining(explained, values=x - x.mean()))
    assert method._tail_doubts(task, 0) == doubts


def stepped(tied_rows, ties=0.71, statistic=np.median, before=0):
    """The median is 0, and every resample gives -1, 0 or 1."""
    x = np.r_[np.zeros(tied_rows), np.resize([-1.0, 1, -2, 2], 1280 - tied_rows)]
    X = np.column_stack([*[normal(1280)] * before, x])
    task = task_of(statistic, X)
    roots = np.tile(np.repeat([-1.0, 0, 1], [7, 186, 7]), (len(task.resampler.estimate), 6, 1))
    with_table(task, roots, ties=ties)
    showing(task, influence=explaining([0.1] * len(roots)))
    return method._infer_batch(task, task.table, np.arange(len(roots)), "")


def lattices_of(found):
    return {j: list(values) for j, values in found.distribution.parts[0][1].lattices.items()}


def test_a_lattice_is_sought_if_seven_tenths_of_the_half_samples_tie():
    assert lattices_of(stepped(128, ties=0.69)) == {}
    found = stepped(128, before=1)
    assert lattices_of(found) == {1: [-2, -1, 0, 1, 2]}
    assert found.distribution.parts[0][1].knots[1, -4] >= 1  # 3.5% of the half-samples reach it


def test_steps_are_doubted_if_over_a_tenth_of_the_rows_equal_the_estimate():
    assert [stepped(tied).doubts for tied in (128, 132)] == [[[]], [[TIES]]]


def test_a_statistic_of_whole_rows_is_matched_with_their_first_twenty_columns():
    found = [stepped(128, statistic=lambda X: np.median(X[:, -1]), before=k) for k in (19, 20)]
    assert [len(lattices_of(each)) for each in found] == [1, 0]
