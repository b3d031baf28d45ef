"""The doubts and the results that all estimators of extremes share, at their thresholds."""

import numpy as np
import pytest
from scipy import stats

from skmoon import BlockMaxima, EndpointBound, HighQuantile, HillEstimator
from skmoon.exceptions import InputError
from skmoon.extremes._common import doubts
from tests.expected.tools import ignore_doubts, normal, typical

pytestmark = ignore_doubts
X = typical(stats.pareto(2), 400)


@pytest.mark.parametrize(
    ("p", "times"),
    [(2.01e-5, None), (1.99e-5, "101"), (2.5e-12, "800,000,000"), (1.9e-12, "very many")],
)
def test_an_answer_over_100_times_rarer_than_the_sample_can_show_is_doubted(p, times):
    found = [doubt.message.split(" times")[0] for doubt in doubts.extrapolation_doubts(500, p)]
    assert found == [f"The quantile is {times}"] * bool(times)


@pytest.mark.parametrize(
    ("extreme", "bound", "estimates", "count"),
    [
        (1, 2, [0, 2], 1),
        (1, 2, [0, 1.9], 0),
        (2, 2, [2], 0),
        (1, 2, [], 0),
        (1, np.inf, [np.inf], 0),
    ],
)
def test_an_answer_is_doubted_at_a_bound_that_no_value_reaches(extreme, bound, estimates, count):
    assert len(doubts.bound_doubts(extreme, bound, np.array(estimates, float))) == count


@pytest.mark.parametrize(
    ("estimator", "count"), [(HighQuantile, 40), (BlockMaxima, 200)], ids=["rows", "maxima"]
)
@pytest.mark.parametrize(("side", "sign"), [("upper", 1), ("lower", -1)])
def test_memory_is_judged_on_the_extremes_of_the_side(monkeypatch, estimator, count, side, sign):
    """They are a tenth of so few rows, and half of all maxima."""
    seen, x = [], normal(400)
    monkeypatch.setattr(doubts, "shows_long_memory", lambda extreme: seen.append(extreme) or True)
    fit = estimator(side=side, sampling="blocks", memory="short").fit(x)
    np.testing.assert_array_equal(seen, [stats.rankdata(-sign * x) <= count])
    assert any("contradicts memory='short'" in doubt for doubt in fit.doubts_)


@pytest.mark.parametrize("estimator", [HighQuantile, BlockMaxima])
@pytest.mark.parametrize(("side", "sign"), [("upper", 1), ("lower", -1)])
def test_a_trend_and_an_outlier_are_told_in_the_datas_own_direction(estimator, side, sign):
    x = normal(400)
    assert "(upwards)" in " ".join(estimator(side=side).fit(x + np.arange(400) / 80).doubts_)
    x[7] = 500 * sign
    assert f"The value {500 * sign} lies" in " ".join(estimator(side=side).fit(x).doubts_)


def test_a_column_needs_eight_values_that_do_not_overflow():
    table = np.column_stack([X, X, X, -X * 0.9e300 / X.max(), -X * 1.1e300 / X.max()])
    table[8:, 1], table[7:, 2] = np.nan, np.nan
    fit = EndpointBound(nan_policy="omit").fit(table)
    assert np.isnan(fit.bound_).tolist() == [False, False, True, False, True]
    with pytest.raises(InputError, match="overflow"):
        HillEstimator().fit(-table[:, 4])


def test_the_lower_tail_mirrors_the_answers_for_values_and_not_those_for_chances():
    upper, lower = HighQuantile().fit(X), HighQuantile(side="lower").fit(-X)
    estimate, _, high = upper.quantile(0.001, alternative="less")
    assert lower.quantile(0.001, alternative="greater") == (-estimate, -high, np.inf)
    chance = upper.exceedance_probability(30, alternative="less")
    assert lower.exceedance_probability(-30, alternative="less") == chance
    assert "of the upper tail" in str(upper.summary())
    assert "of the lower tail" in str(lower.summary())


@pytest.mark.parametrize(("years", "shared"), [(10.09, True), (10.11, False)])
def test_columns_share_one_yearly_rate_if_theirs_are_within_1_percent(years, shared):
    fit = HighQuantile().fit(np.column_stack([X, X]), record_length=[10, years])
    rates = 400 / np.array([10, years])
    assert fit.rows_per_year_ == pytest.approx(rates.mean() if shared else rates)
