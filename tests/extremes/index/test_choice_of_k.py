"""The default k, origin and interval of `ExtremeValueIndex`, against plain loops."""

import numpy as np
import pytest
from scipy import stats

from skmoon import ExtremeValueIndex
from skmoon._tails.posterior import apparent_normal_shape
from skmoon.exceptions import InputError, ParameterError
from skmoon.extremes._index import fit as index
from skmoon.extremes._index.paths import INDEX_METHODS
from tests.expected.tools import ignore_doubts, typical

pytestmark = ignore_doubts
each_method = pytest.mark.parametrize("name", INDEX_METHODS)
# Beside the moment estimator's: the kernel reads a tenth deeper, and Pickands' twice, in fours.
UNITS = {"moment": 1, "kernel": 1.1, "pickands": 0.5}
LEAST_K = {"moment": 2, "kernel": 3, "pickands": 1}
X = stats.t(3).rvs(900, random_state=0)


def balanced_k(path, name, n):
    """Goldenshluger and Lepski's rule over 16 values of k, from 3 sqrt(n) to n^0.8."""
    most = round(UNITS[name] * min(n**0.8, 0.4 * n))
    least = round(min(3 * UNITS[name] * np.sqrt(n), most / 2))
    ks = sorted({round(k) for k in np.geomspace(least, most, 16)})
    at = {k: path[k - 1] for k in ks if k <= len(path) and not np.isnan(path[k - 1])}
    variance = INDEX_METHODS[name].variance(np.median(list(at.values())), min(max(at), 1000))
    errors, bias = {}, 0
    for k in at:
        for j in (j for j in at if j < k):
            # Nested sums share their noise. Pickands' estimates at two k oppose each other.
            noise = variance / j + variance / k * (1 if name == "pickands" else -1)
            bias = max(bias, abs(at[k] - at[j]) - 0.7 * np.sqrt(noise))
        errors[k] = bias**2 + variance / k
    return min(errors, key=errors.get)


@each_method
@pytest.mark.parametrize("n", [60, 2000, 50_000])
def test_k_balances_the_variance_against_the_drift_of_the_path(name, n):
    rng, ks, chosen = np.random.RandomState(0), np.arange(1, n // 2), set()
    for slope in np.linspace(-4, 4, 30):
        noise = 2 * np.cumsum(rng.randn(len(ks))) / ks
        path = (rng.uniform(-1, 1) + noise + slope * ks / n**0.9)[: rng.randint(n // 7, n)]
        path[rng.rand(len(path)) < 0.1] = np.nan
        path[: round(n**0.5)] = 0.0
        if n > 60 or len(path) > 14:
            chosen.add(k := balanced_k(path, name, n))
            assert index._balanced_k(path, INDEX_METHODS[name], n) == k
    assert len(chosen) > 2


@each_method
def test_k_stays_where_the_estimator_is_defined(name):
    method, least = INDEX_METHODS[name], LEAST_K[name]
    assert index._deepest_k(2, method) == least + 1
    smaller = [index._undersmoothed_k(k, method, 10_000, 3) for k in (least, least + 3, 30, 900)]
    assert smaller == [least, least + 2, 15, round(300 * UNITS[name])]
    most = 225 if name == "pickands" else 899
    for k in (least, most):
        assert np.isfinite(ExtremeValueIndex(name, k=k).fit(X).confidence_interval_).all()
    for k in (least - 1, most + 1):
        with pytest.raises(ParameterError, match="k must be a whole number"):
            ExtremeValueIndex(name, k=k).fit(X)


@each_method
@pytest.mark.parametrize("law", [stats.pareto(1), stats.t(4), stats.uniform()])
def test_the_default_interval_also_holds_the_normal_one_at_a_smaller_k(name, law):
    n, z = 10_000, stats.norm.isf(0.025)
    fit = ExtremeValueIndex(name).fit(typical(law, n))
    assert fit.k_ == balanced_k(fit.gamma_path_, name, n)

    def error(gamma, k):
        # Fitting the origin raises the variance as it does from Hill's to maximum likelihood's.
        cost = (1 + gamma) ** 2 / (1 + gamma**2) if gamma > 0 and name != "pickands" else 1
        return np.sqrt(cost * INDEX_METHODS[name].variance(gamma, k) / k)

    j, k = (round(min(depth * UNITS[name], fit.k_ / 2)) for depth in (300, 120))
    lower, upper, own = fit.gamma_path_[[j - 1, k - 1, fit.k_ - 1]]
    low = min(lower - z * error(lower, j), own - z * error(own, fit.k_))
    high = upper + z * error(upper, k)
    if high > 0:  # the error is the one that an index at the limit would have
        high = upper + z * max(error(upper, k), error(high, k))
    high = max(high, own + z * error(own, fit.k_))
    assert fit.confidence_interval_ == pytest.approx((low, high))
    assert fit.confidence_interval(0.975, "greater") == pytest.approx((low, np.inf))


@each_method
def test_an_upper_limit_that_a_normal_tail_could_give_is_raised_to_0(name):
    fit = ExtremeValueIndex(name).fit(typical(stats.uniform(), 10_000))
    depth = {"moment": 120, "kernel": 132, "pickands": 240}[name]
    highs = np.array([fit.confidence_interval(1 - 0.8**i, "less").high for i in range(4, 140)])
    assert fit._fits_[0]["normal_shape"] == (shape := apparent_normal_shape(depth, 10_000))
    assert not np.any((shape < highs) & (highs < 0))


@pytest.mark.parametrize(("high", "reported"), [(-0.21, -0.21), (-0.19, 0), (0.01, 0.01)])
def test_only_limits_between_the_normal_shape_and_0_are_raised(high, reported):
    fit = {"path": [high], "method": "moment", "origin": 0, "variance_ratio": 1, "k": 1}
    fit |= {"lower_ks": [1], "upper_ks": [1], "normal_shape": -0.2}
    assert index.index_limits(fit, 0.5, 0.5) == pytest.approx((high, reported))


def test_a_negative_upper_limit_keeps_the_error_at_the_estimate():
    fit = {"path": np.full(400, -0.5), "method": "pickands", "origin": 0, "variance_ratio": 1}
    fit |= {"k": 400, "lower_ks": [200], "upper_ks": [200], "normal_shape": 0}
    error = np.sqrt(INDEX_METHODS["pickands"].variance(-0.5, 200) / 200)
    expected = stats.norm.interval(0.95, -0.5, error)
    assert index.index_limits(fit, 0.025, 0.025) == pytest.approx(expected)


@pytest.mark.parametrize(("gamma", "distance"), [(0.5, 2), (2, 0.5), (-0.5, 100)])
def test_the_origin_makes_a_generalized_pareto_tail_paretos(gamma, distance):
    """It lies scale / gamma below the threshold, or a hundred scales if the tail is not heavy."""
    law, n, depth = stats.genpareto(gamma, loc=7, scale=3), 3125, 625
    fit = ExtremeValueIndex().fit(typical(law, n))
    threshold, scale = law.isf(depth / n), depth / n / law.pdf(law.isf(depth / n))
    assert (threshold - fit.origin_) / scale == pytest.approx(distance, rel=0.02)


@pytest.mark.parametrize(("n", "needed"), [(200, 51), (60, 33), (32, 32)])
def test_logs_are_taken_from_0_if_enough_values_are_positive(n, needed):
    """The double bootstrap needs more than a quarter of them, and more than 32."""
    top = stats.expon.isf(np.arange(1, n + 1) / (n + 1))
    for k in ("double_bootstrap", needed - 1):
        assert index._origin(top - top[needed - 1] + 1e-3, k, 20) == 0
        assert index._origin(top - top[needed - 1], k, 20) != 0


def test_ties_at_the_top_are_named_as_the_cause():
    x = np.minimum(X, np.sort(X)[-40]) - 10
    for name in INDEX_METHODS:
        with pytest.raises(InputError, match="undefined at k=8, because the most extreme"):
            ExtremeValueIndex(name, k=8).fit(x)


def test_a_constant_has_the_sharpest_end_and_says_nothing_of_the_error():
    fit = ExtremeValueIndex().fit(np.ones(20))
    assert (fit.gamma_, *fit.confidence_interval_) == (-np.inf, -np.inf, np.inf)
    assert fit.origin_ == 0


@pytest.mark.parametrize(("beyond", "k"), [(38, 9), (39, 10), (42, 10)])
def test_pickands_reads_no_further_than_a_given_threshold(beyond, k):
    assert ExtremeValueIndex("pickands", threshold=np.sort(X)[-beyond - 1]).fit(X).k_ == k


@each_method
def test_the_double_bootstrap_starts_from_the_default_estimate(monkeypatch, name):
    """Its k may lie beyond the part of a long path that is kept."""
    pilots, x = [], np.exp(X / 3)
    monkeypatch.setattr(index, "double_bootstrap", lambda *_, gamma: pilots.append(gamma) or [220])
    whole = ExtremeValueIndex(name, k="double_bootstrap").fit(x)
    assert pilots == [whole.gamma_path_[balanced_k(whole.gamma_path_, name, 900) - 1]]
    monkeypatch.setattr(index, "_LONGEST_PATH", 50)
    for k in (220, "double_bootstrap"):
        fit = ExtremeValueIndex(name, k=k).fit(x)
        assert fit.gamma_ == pytest.approx(whole.gamma_path_[219])
        assert k != 220 or len(fit.gamma_path_) == 220


def test_the_summary_names_the_kind_of_tail_that_the_interval_allows():
    laws = stats.pareto(2), stats.expon(), stats.genpareto(-0.6)
    table = np.column_stack([typical(law, 5000) for law in laws])
    kinds = ExtremeValueIndex().fit(table).summary().columns["tail"]
    assert kinds.tolist() == ["heavy", "may be light", "short"]
