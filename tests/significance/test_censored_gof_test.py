import math
from functools import partial

import numpy as np
import pytest
from scipy import stats

from benchmarks.significance.rejections import censored, fixed_window, gof, random_window, simulate
from skmoon import censored_gof_test, turnbull
from skmoon.exceptions import SmallSampleWarning, TiesWarning

DATA = censored(np.random.RandomState(0), 120, random_window)
QUICK = {"n_resamples": 99, "random_state": 0}
both_methods = pytest.mark.parametrize("method", ["confidence_band", "m_out_of_n"])


def test_is_the_classical_test_without_censoring():
    x = np.random.RandomState(1).normal(0.1, 1, 300)
    result = censored_gof_test(x, np.zeros(300), "norm", n_resamples=10000, random_state=0)
    assert result.statistic == pytest.approx(stats.cramervonmises(x, "norm").statistic)
    # A resample's cdf is binomial at each point, which gives the exact mean of the null law.
    heights = np.arange(1, 300) / 300
    exact_mean = heights * (1 - heights) @ np.diff(stats.norm.cdf(np.sort(x)))
    assert result.null_distribution.mean() == pytest.approx(exact_mean, rel=0.03)
    # The limit law has the mean 1/6 and the critical value 0.461.
    assert result.critical_value == pytest.approx(0.461 * 6 * exact_mean, rel=0.06)


def test_statistic_is_the_integral_over_the_window():
    values, censoring = censored(np.random.RandomState(2), 200, fixed_window)
    u = np.linspace(*stats.expon.cdf([0.3, 1.2]), 200_001)
    squares = (turnbull(values, censoring).cdf(stats.expon.ppf(u)) - u) ** 2
    result = censored_gof_test(values, censoring, stats.expon, **QUICK)
    # Outside the window only the cube of the error at its ends counts.
    ends = (squares[1] ** 1.5 + squares[-1] ** 1.5) / 3
    assert result.statistic == pytest.approx(200 * squares.mean() * np.ptp(u), abs=200 * ends)


@both_methods
def test_holds_its_level_when_much_of_the_law_is_hidden(method):
    assert simulate(partial(censored, limits=fixed_window), gof(method), 80, 100, 1)[0] <= 0.1


@both_methods
def test_rejects_a_wrong_scale(method):
    assert censored_gof_test(*DATA, stats.expon(0, 3), method=method, **QUICK).pvalue == 0.01


@pytest.mark.filterwarnings("ignore::skmoon.exceptions.ConstantDataWarning")
@pytest.mark.parametrize("start", [-200, 100])
def test_rejects_a_law_that_misses_the_data(start):
    assert censored_gof_test(*DATA, stats.uniform(start, 1), **QUICK).pvalue == 0.01


def test_depends_only_on_the_probabilities():
    values, censoring = DATA
    plain = censored_gof_test(values, censoring, "expon", **QUICK)
    logs = censored_gof_test(np.log(values), censoring, stats.gumbel_l.cdf, **QUICK)
    scalar = censored_gof_test(values, censoring, lambda x: 1 - math.exp(-x), **QUICK)
    mirrored = censored_gof_test(-values, -censoring, lambda x: stats.expon.sf(-x), **QUICK)
    for other in (logs, scalar, mirrored):
        assert other.statistic == pytest.approx(plain.statistic)
        assert other.pvalue == plain.pvalue


def test_warns_of_rounding_and_of_few_observed_values():
    values, censoring = DATA
    with pytest.warns(TiesWarning, match="rounding"):
        censored_gof_test(values.round(), censoring, "expon", **QUICK)
    assert not censored_gof_test(values.round(2), censoring, "expon", **QUICK).doubts
    with pytest.warns(SmallSampleWarning, match="Only 0 of the 120"):
        censored_gof_test(values, np.where(censoring, censoring, -1), "expon", **QUICK)


@pytest.mark.parametrize(
    ("cdf", "message"),
    [
        (stats.expon.sf, "must not decrease"),
        (lambda x: x + 1, "from 0 to 1"),
        (lambda x: np.sqrt(x - 1), "is nan"),
        (lambda x: 0.5, "one number for each value"),
        (stats.poisson(2), "continuous"),
        (stats.gamma, "cdf failed"),
        ("no_such_law", "name of a distribution"),
        (3, "must be a function"),
    ],
)
def test_refuses_what_is_no_cdf(cdf, message):
    with pytest.raises(ValueError, match=message):
        censored_gof_test(*DATA, cdf)
