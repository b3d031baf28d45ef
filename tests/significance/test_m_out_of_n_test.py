import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from benchmarks.significance.rejections import SIZE_CASES, gap_to_one, normal, simulate, uncentred
from skmoon import m_out_of_n_test
from skmoon.exceptions import RateWarning
from skmoon.resampling._selector import AdaptiveMSelector
from skmoon.significance._sizes import LeastChange, NullLaws, Setting
from tests.expected.tools import typical

X = np.random.RandomState(0).normal(0.1, 1, 400)
ignore_doubts = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")


@pytest.mark.parametrize(
    ("sampling", "shrinkage"), [("with_replacement", 1), ("without_replacement", 300 / 399)]
)
def test_null_law_of_a_mean_is_the_uncentred_normal(sampling, shrinkage):
    result = m_out_of_n_test(X, "mean", m=100, sampling=sampling, n_resamples=20000, random_state=0)
    law = stats.norm(10 * X.mean(), X.std() * shrinkage**0.5)
    assert result.statistic == pytest.approx(20 * X.mean())
    assert result.critical_value == pytest.approx(law.ppf(0.95), abs=0.05)
    assert result.pvalue == pytest.approx(law.sf(result.statistic), abs=0.015)


@pytest.mark.parametrize("alternative", ["greater", "less", "two-sided"])
def test_skewed_data_are_compared_with_the_null_value(alternative):
    x = np.random.RandomState(0).exponential(size=200)
    law = 3 * (np.random.RandomState(1).choice(x, (40_000, 9)).mean(axis=1) - 1.05)
    options = {"m": 9, "alternative": alternative, "n_resamples": 40_000, "random_state": 0}
    result = m_out_of_n_test(x, "mean", null_value=1.05, **options)
    turn = {"two-sided": np.abs, "greater": np.positive, "less": np.negative}[alternative]
    assert result.estimate == pytest.approx(x.mean())
    assert result.statistic == pytest.approx(200**0.5 * (x.mean() - 1.05))
    assert abs(result.critical_value) == pytest.approx(np.quantile(turn(law), 0.95), rel=0.03)
    assert result.pvalue == pytest.approx(np.mean(turn(law) >= turn(result.statistic)), abs=0.01)


def test_bickel_and_sakovs_rule_draws_each_size_afresh_down_to_five():
    seen = {}

    def recording_mean(x, axis):
        seen.setdefault(x.shape[-1], []).append(x[..., 0].copy())
        return x.mean(axis)

    m_out_of_n_test(X[:64], recording_mean, m="bickel_sakov", n_resamples=40, random_state=0)
    assert {5, 7, 9, 12, 16, 21, 27, 36, 48, 64} <= set(seen)
    assert np.mean(np.hstack(seen[36])[-40:] == np.hstack(seen[48])[-40:]) < 0.3


def test_two_samples_and_weights_are_drawn_as_for_the_estimators():
    def difference(a, b, axis):
        return a.mean(axis) - b.mean(axis)

    options = {"m": 40, "n_resamples": 4000, "random_state": 0}
    result = m_out_of_n_test(3 * X[:100], difference, y=X[100:], paired=False, **options)
    error = np.hypot(3 * X[:100].std() / 10**0.5, X[100:].std() / 30**0.5)
    assert result.null_distribution.std() == pytest.approx(40**0.5 * error, rel=0.04)
    weighted = m_out_of_n_test(X, "mean", sample_weight=np.exp(X / 3), **options)
    mean = np.average(X, weights=np.exp(X / 3))
    assert weighted.statistic == pytest.approx(20 * mean)
    assert weighted.null_distribution.mean() == pytest.approx(40**0.5 * mean, rel=0.05)


@ignore_doubts
@pytest.mark.parametrize(
    "case", ["mean, normal", "mean, lognormal, less", "1 - max, uniform, rate 1"]
)
def test_holds_its_level(case):
    assert simulate(*SIZE_CASES[f"m-out-of-n: {case}"], 200, 400, seed=1)[0] <= 0.07


def test_has_power_where_the_naive_bootstrap_has_none():
    def shifted(rng, n):
        return normal(rng, n, 0.25)

    assert simulate(shifted, uncentred("mean"), 200, 100, seed=1)[0] > 0.8
    assert simulate(shifted, uncentred("mean", m=200), 200, 30, seed=1)[0] == 0


@pytest.mark.parametrize("m", ["auto", "bickel_sakov", "pvalue"])
def test_rules_find_a_clear_effect_and_the_pvalue_is_not_zero(m):
    assert m_out_of_n_test(X + 1, "mean", m=m, random_state=0).pvalue == 1 / 1001


def test_a_selector_lends_its_settings():
    def chosen(m):
        return m_out_of_n_test(X + 0.3, "mean", m=m, random_state=0).m

    assert chosen(AdaptiveMSelector()) == chosen("bickel_sakov")
    assert chosen(AdaptiveMSelector(q=0.5, min_m=40, metric="wasserstein1")) == 100
    assert chosen(AdaptiveMSelector(q=0.5, min_m=1)) in np.ceil(len(X) * 0.5 ** np.arange(9))
    with pytest.raises(ValueError, match="min_m"):
        chosen(AdaptiveMSelector(min_m=0))
    with pytest.raises(ValueError, match="'bickel_sakov'"):
        chosen(AdaptiveMSelector(rule="sherman"))


def test_auto_takes_a_larger_size_against_the_short_tail():
    x = typical(stats.lognorm(1), 500)
    x -= x.mean()
    long, short = (
        m_out_of_n_test(sign * x + 0.2, "mean", n_resamples=20_000, random_state=0)
        for sign in (1, -1)
    )
    assert short.m > 2 * long.m


def test_rule_on_pvalues_differs_from_that_on_laws():
    base = np.arange(100.0)
    # The last two laws are nearest, but the first two have the same share above 90.
    laws = np.array([np.where(base < 50, base - 500, base), base, base + 3])
    table = NullLaws(np.array([9, 12, 16]), laws, np.zeros(3), 90.0)
    setting = Setting(200, 2, 0.5, True, "greater")
    assert LeastChange(None).choose(setting, table) == 1
    assert LeastChange(stats.wasserstein_distance).choose(setting, table) == 2


@ignore_doubts
@given(
    st.integers(0, 99),
    st.sampled_from(["greater", "less", "two-sided"]),
    st.sampled_from([0.5, 0.8, 0.95]),
    st.integers(20, 120),
)
@settings(max_examples=60, deadline=None, derandomize=True)
def test_critical_value_and_pvalue_agree(seed, alternative, level, n_resamples):
    x = np.random.RandomState(seed).randint(-2, 3, 36)
    options = {"alternative": alternative, "confidence_level": level, "n_resamples": n_resamples}
    result = m_out_of_n_test(x, "mean", m=9, random_state=seed, **options)
    excess = {
        "greater": result.statistic - result.critical_value,
        "less": result.critical_value - result.statistic,
        "two-sided": abs(result.statistic) - result.critical_value,
    }[alternative]
    assert (excess > 1e-9) == (result.pvalue <= 1 - level + 1e-12)


def test_less_mirrors_greater_in_any_units():
    greater = m_out_of_n_test(X, "mean", random_state=0)
    less = m_out_of_n_test(-1e-7 * X, "mean", alternative="less", random_state=0)
    assert (less.pvalue, less.m) == (greater.pvalue, greater.m)
    assert less.critical_value == pytest.approx(-1e-7 * greater.critical_value)


def test_rate_and_m_may_be_functions_of_n():
    x = np.random.RandomState(0).random(400)
    plain = m_out_of_n_test(x, gap_to_one, rate=1, m=20, random_state=0)
    called = m_out_of_n_test(x, gap_to_one, rate=lambda n: 3 * n, m=np.sqrt, random_state=0)
    assert_allclose(called.null_distribution, 3 * plain.null_distribution)
    assert called.pvalue == plain.pvalue


def test_each_column_is_tested_alone():
    result = m_out_of_n_test(
        np.column_stack([X, X]), "mean", null_value=[X.mean(), -1], random_state=0
    )
    assert result.null_distribution.shape == (2, 1000)
    assert_allclose(result.pvalue, [0.5, 0.001], atol=0.05)


def test_repeating_rows_within_groups_adds_no_evidence():
    x, options = X[:100] + 0.1, {"m": 10, "n_resamples": 500, "random_state": 0}
    grouped = m_out_of_n_test(x.repeat(5), "mean", groups=np.arange(100).repeat(5), **options)
    assert grouped.pvalue == pytest.approx(m_out_of_n_test(x, "mean", **options).pvalue, abs=0.03)


@pytest.mark.parametrize(("statistic", "rate"), [(np.sum, 0.5), ("mean", 1)])
def test_warns_of_a_wrong_rate(statistic, rate):
    with pytest.warns(RateWarning, match="Check the rate"):
        m_out_of_n_test(X - X.mean(), statistic, rate=rate, random_state=0)
