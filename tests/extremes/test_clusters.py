"""Clustered extremes, against series whose clusters are known."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from skmoon import EndpointBound, ExtremeValueIndex, HighQuantile, HillEstimator
from skmoon._tails import clusters
from skmoon.exceptions import DoubtWarning, ParameterError, SmallSampleWarning
from tests.extremes.references import max_autoregressive

SERIES = max_autoregressive(np.random.RandomState(0), 40_000, 0.6)
TOP = np.sort(SERIES)[::-1]


def test_the_extremal_index_is_ferro_and_segers_estimator():
    # Waits of 1, 1, 9, 1 and 20: 2 (8 + 19)^2 / (5 (8 * 7 + 19 * 18)).
    assert clusters.extremal_index(np.cumsum([0, 1, 1, 9, 1, 20])) == pytest.approx(1458 / 1990)
    assert clusters.extremal_index(np.arange(0, 100, 10)) == 1
    fit = HighQuantile(sampling="blocks").fit(SERIES)
    assert fit.extremal_index_ == pytest.approx(0.4, abs=0.05)
    assert fit.to_frame()["extremal index"].item() == fit.extremal_index_


@pytest.mark.parametrize("influence", [None, clusters.index_influence])
def test_the_variance_ratio_is_that_of_drees(influence):
    rng = np.random.RandomState(1)
    series = [max_autoregressive(rng, 10_000, 0.6) for _ in range(8)]
    ratios = [clusters.variance_ratio(x, np.sort(x)[::-1], 400, influence) for x in series]
    assert np.mean(ratios) == pytest.approx((1 + 0.6) / (1 - 0.6), rel=0.2)


def test_echoes_give_the_same_ratio():
    rows = clusters.extreme_rows(SERIES, TOP, 1000)
    assert clusters.lagged_cluster_size(rows) == pytest.approx((1 + 0.6) / (1 - 0.6), rel=0.15)


def test_block_sums_give_the_bartlett_estimate():
    terms = signal.lfilter([1], [1, -0.5], np.random.RandomState(0).exponential(size=300))
    centred = terms - terms.mean()
    correlations = [centred @ np.roll(centred, lag) / (centred @ centred) for lag in range(1, 10)]
    bartlett = 1 + 2 * np.dot(1 - np.arange(1, 10) / 10, correlations)
    allowance = (stats.t(45).ppf(0.975) / 1.96) ** 2 / (1 - 10 / 300)
    assert clusters.sum_variance_ratio(terms, 10) == pytest.approx(bartlett * allowance, rel=0.01)


@pytest.mark.parametrize("coefficient", [0, 0.6, -0.4])
def test_the_correlation_of_neighbours_is_recovered(coefficient):
    rows = signal.lfilter([1], [1, -coefficient], np.random.RandomState(0).normal(size=20_000))
    found = clusters.neighbour_correlation(np.exp(rows), np.sort(np.exp(rows))[::-1])
    assert found == pytest.approx(abs(coefficient), abs=0.03 * bool(coefficient))


@pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
@pytest.mark.parametrize(
    "estimator",
    [
        HillEstimator(k=300, interval="normal"),
        ExtremeValueIndex(k=300),
        HighQuantile(0.002, k=300),
        HighQuantile(0.1),
        HighQuantile(0.002, k=300, method="weissman"),
        HighQuantile(0.002, k=300, method="moment"),
        EndpointBound(k=600, delta=2),
    ],
    ids=repr,
)
def test_repeating_each_row_adds_no_precision(estimator):
    law = stats.beta(1, 2) if isinstance(estimator, EndpointBound) else stats.pareto(4)
    rows = law.rvs(size=5000, random_state=0)
    plain = np.ptp(estimator.fit(rows).confidence_interval_)
    repeated = np.repeat(rows, 4) + 1e-9 * np.random.RandomState(0).random(20_000)
    k = "auto" if estimator.k == "auto" else 4 * estimator.k
    fit = type(estimator)(**estimator.get_params() | {"k": k, "sampling": "blocks"}).fit(repeated)
    assert np.ptp(fit.confidence_interval_) == pytest.approx(plain, rel=0.25)
    assert fit.extremal_index_ == pytest.approx(0.25, abs=0.05)


@pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
def test_intervals_cover_on_an_autoregressive_series():
    noise = np.random.RandomState(0).standard_cauchy((40, 2100))
    table = signal.lfilter([1], [1, -0.8], noise).T[100:]
    for estimator, truth in [(HillEstimator, 1), (HighQuantile, stats.cauchy(0, 5).isf(1 / 2000))]:
        low, high = estimator(sampling="blocks").fit(table).confidence_interval_
        assert np.mean((low <= truth) & (truth <= high)) >= 0.88


def test_a_spell_of_high_volatility_leaves_the_shortfall_finite():
    returns = np.random.RandomState(0).standard_normal(5000)
    returns[2000:2600] *= 2
    fit = HighQuantile(sampling="blocks").fit(returns)
    assert fit.expected_shortfall(0.001).high < 5 * returns.max()
    assert fit.quantile(0.01).high < np.sort(returns)[-3]


def test_a_cluster_counts_once_in_a_return_level_on_request():
    fit = HighQuantile(sampling="blocks").fit(SERIES)
    assert fit.return_level(10, 365) == fit.quantile(1 / 3650)
    expected = fit.quantile(1 / (3650 * fit.extremal_index_))
    assert fit.return_level(10, 365, clusters=True) == pytest.approx(expected)
    with pytest.raises(ParameterError, match="needs a fit with sampling='blocks'"):
        HighQuantile().fit(TOP).return_level(100, clusters=True)


def test_blocks_warn_of_dates_out_of_order_and_of_sorted_values():
    dated = pd.Series(SERIES[:3000], pd.date_range("2000", periods=3000))
    assert HighQuantile(sampling="blocks").fit(dated).doubts_ == []
    with pytest.warns(DoubtWarning, match="sort_index"):
        HighQuantile(sampling="blocks").fit(dated.sample(frac=1, random_state=0))
    with pytest.warns(SmallSampleWarning, match="so few clusters"):
        HighQuantile(sampling="blocks").fit(TOP)


@pytest.mark.parametrize(
    "estimator",
    [
        HillEstimator(interval="bootstrap", sampling="blocks"),
        HighQuantile(method="tilting", sampling="blocks"),
        EndpointBound(method="cooke", sampling="blocks"),
    ],
    ids=repr,
)
def test_a_method_for_independent_rows_refuses_blocks(estimator):
    with pytest.raises(ParameterError, match="does not allow for sampling='blocks'"):
        estimator.fit(SERIES)
