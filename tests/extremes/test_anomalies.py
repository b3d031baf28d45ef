"""The doubts that every estimator shares, on each estimator and sampling that they concern."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, signal, stats

from skmoon import (
    BlockMaxima,
    BlockMaximaRegressor,
    EndpointBound,
    ExtremeValueIndex,
    HighQuantile,
    HighQuantileRegressor,
    HillEstimator,
)
from skmoon import exceptions as raised
from skmoon._input.anomalies import _chance_of_gap, outlier_doubts, trend_doubts

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")

PARETO = 1 + np.random.RandomState(1).pareto(3, 2000)
TRUNCATED = stats.truncpareto(1, 100)
FIVE = [HillEstimator, ExtremeValueIndex, HighQuantile, EndpointBound, BlockMaxima]
NAMED = [
    HillEstimator(interval="normal", k=200),
    ExtremeValueIndex("pickands"),
    HighQuantile(method="weissman"),
    HighQuantile(method="bickel_sakov", rate=-0.3, n_resamples=50),
]
sides = pytest.mark.parametrize(("side", "sign"), [("upper", 1), ("lower", -1)])
samplings = pytest.mark.parametrize("sampling", ["independent", "blocks"])


def make(cls, **options):
    return cls(40, **options) if cls is BlockMaxima else cls(**options)


def said(fit):
    return " ".join(fit.doubts_)


@sides
@samplings
@pytest.mark.parametrize("cls", FIVE)
def test_a_trend_an_outlier_and_a_constant_are_doubted(cls, sampling, side, sign):
    estimator, x = make(cls, side=side, sampling=sampling), sign * PARETO
    assert not any(word in said(estimator.fit(x)) for word in ("drift", "beyond the", "short"))
    with pytest.warns(raised.DependenceWarning, match=f"drift over time .{'up' * (sign > 0)}"):
        estimator.fit(x * np.linspace(1, 5, len(x)))
    assert "sampling='blocks'" not in said(estimator)
    with pytest.warns(raised.DominantRowsWarning, match=f"The value {sign * 123456} lies"):
        estimator.fit(np.where(np.arange(len(x)) == 700, sign * 123456, x))
    with pytest.warns(raised.ConstantDataWarning):
        estimator.fit(np.full(400, 2.5))


@pytest.mark.parametrize("estimator", NAMED, ids=repr)
def test_the_published_methods_have_the_same_doubts(estimator):
    assert "drift" in said(estimator.fit(PARETO * np.linspace(1, 3, 2000)))
    assert "1000000 lies" in said(estimator.fit(np.append(PARETO, 1e6)))
    assert "stops short" in said(estimator.fit(TRUNCATED.rvs(3000, random_state=0)))


def test_a_trend_is_found_by_date_in_a_sorted_list():
    dated = pd.Series(PARETO * np.linspace(1, 3, 2000), pd.date_range("2000", periods=2000))
    assert "drift" in said(HighQuantile().fit(dated.sort_values()))
    assert "drift" not in said(HighQuantile().fit(np.sort(dated)))


def test_events_that_get_more_frequent_are_doubted():
    days = 10_000 * np.sqrt(np.sort(np.random.RandomState(0).uniform(0.2, 1, 2000)))
    claims = pd.Series(PARETO, pd.Timestamp("1980") + pd.to_timedelta(days, "D"))
    assert "more frequent" in said(HighQuantile().fit(claims))


@pytest.mark.parametrize("factor", [10, 0.1])
def test_a_mistyped_minimum_is_named_at_either_end(factor):
    minima = np.random.RandomState(0).normal(1000, 50, 60).round()
    minima[20] *= factor
    assert f"The value {minima[20]:g} lies" in said(BlockMaxima(side="lower").fit(minima))


def test_two_codes_for_a_missing_value_do_not_hide_each_other():
    x = np.append(np.random.RandomState(0).normal(size=300), [-9999, -9999])
    assert "-9999, -9999 lie" in outlier_doubts(x)[0].message
    assert outlier_doubts(x, "upper") == []


def test_the_chance_of_a_gap_is_that_of_a_plain_integral():
    excesses = stats.genpareto(0.8).isf(np.arange(1, 81) / 81)
    excesses[0] *= 20
    shapes, logs = np.meshgrid(np.linspace(0.01, 3, 200), np.linspace(-2, 2, 100))
    law = stats.genpareto(shapes, scale=np.exp(logs))
    weights = np.exp(law.logpdf(excesses[1:, None, None]).sum(axis=0))
    beyond, reached = (integrate.trapezoid(weights * law.sf(x)).sum() for x in excesses[:2])
    found = _chance_of_gap(excesses, np.ones(80, bool), 1)
    assert found == pytest.approx(beyond / reached, rel=0.03)


@pytest.mark.parametrize("law", [stats.norm(), stats.t(2), stats.poisson(3)])
def test_clean_samples_are_seldom_doubted(law):
    samples = law.rvs(size=(100, 150), random_state=0) * 1.0
    assert sum(bool(trend_doubts(x) + outlier_doubts(x)) for x in samples) <= 5
    assert "upwards" in trend_doubts(samples[0] + np.linspace(0, 4, 150))[0].message


@sides
@samplings
@pytest.mark.parametrize("cls", FIVE[:3])
def test_truncation_is_doubted(cls, sampling, side, sign):
    with pytest.warns(raised.TailFitWarning, match="truncated"):
        cls(side=side, sampling=sampling).fit(sign * TRUNCATED.rvs(3000, random_state=0))


@sides
@samplings
def test_so_it_is_behind_block_maxima(sampling, side, sign):
    with pytest.warns(raised.TailFitWarning, match="truncated"):
        BlockMaxima(10, side=side, sampling=sampling).fit(
            sign * TRUNCATED.rvs(3000, random_state=0)
        )


def test_storms_that_last_for_days_are_no_truncation():
    peaks = np.random.RandomState(0).pareto(2, (30, 600))
    fits = [BlockMaxima(100).fit(row.repeat(8) * np.resize([1, 0.99], 4800)) for row in peaks]
    assert sum("truncated" in said(fit) for fit in fits) <= 1


@pytest.mark.parametrize("method", ["auto", "weissman"])
def test_a_truncated_tail_with_its_bound_gets_an_interval_that_covers(method):
    fit = HighQuantile(method=method, bounds=(None, 100)).fit(TRUNCATED.rvs(3000, random_state=0))
    low, high = fit.confidence_interval_
    assert 80 < low < TRUNCATED.isf(1 / 3000) < high == 100


@sides
@samplings
def test_every_answer_far_beyond_the_data_is_doubted(sampling, side, sign):
    tail, blocks = (make(c, side=side, sampling=sampling).fit(sign * PARETO) for c in FIVE[2::2])
    for ask, near, far in [
        (tail.quantile, 1e-3, 1e-7),
        (tail.expected_shortfall, 1e-3, 1e-7),
        (tail.return_level, 1e3, 1e7),
        (tail.exceedance_probability, sign * 10, sign * 1e4),
        (tail.layer_mean, sign * 10, sign * 1e4),
        (blocks.return_level, 100, 1e5),
        (blocks.exceedance_probability, sign * 10, sign * 1e4),
    ]:
        with pytest.warns(raised.TailFitWarning, match="keeps its shape"):
            ask([near, far])
        with warnings.catch_warnings(action="error"):
            ask(near)


def test_bounds_keep_low_flows_positive():
    law = stats.gamma(3, scale=2)
    flows = law.rvs((30, 40), random_state=0)
    assert np.mean(BlockMaxima(side="lower").fit(flows).return_level(50).low < 0) > 0.5
    fit = BlockMaxima(side="lower", bounds=(0, None)).fit(flows)
    estimates, low, high = fit.return_level(50)
    assert low.min() == 0 <= estimates.min()
    assert np.mean((low <= law.ppf(1 / 50)) & (law.ppf(1 / 50) <= high)) >= 0.85
    assert not np.any(fit.exceedance_probability(-1))
    with pytest.raises(raised.InputError, match="outside the given bounds"):
        fit.fit(flows[:, 0] - 5)


@pytest.mark.parametrize("cls", FIVE)
def test_an_empty_or_short_station_is_nan_and_named(cls):
    stations = pd.DataFrame({"good": PARETO}).assign(empty=np.nan, short=pd.Series(PARETO[:3]))
    with pytest.warns(raised.UnusableColumnWarning, match="(?s)empty: .*short: "):
        fit = make(cls, nan_policy="omit").fit(stations)
    assert fit.to_frame()["estimate"].isna().tolist() == [False, True, True]
    assert fit.score(stations) == make(cls).fit(PARETO).score(PARETO)
    with pytest.raises(raised.InputError, match="at least 8"):
        fit.fit(stations[["empty", "short"]])


def test_the_answers_of_a_table_are_labelled():
    fit = BlockMaxima(40).fit(pd.DataFrame({"a: x": PARETO, "b": 2 * PARETO}))
    frame = fit.to_frame(periods=[10, 100])
    assert frame.index[1] == ("a: x", "once in 100 blocks")
    np.testing.assert_array_equal(frame.loc["b", "high"], fit.return_level([10, 100]).high[:, 1])


@pytest.mark.parametrize("n", [15, 20, 30])
def test_a_short_series_that_wanders_is_seldom_taken_for_a_trend(n):
    noise = np.random.RandomState(0).normal(size=(600, 50 + n))
    series = signal.lfilter([1], [1, -0.8], noise)[:, 50:]
    doubted = [np.mean([bool(trend_doubts(x, dependent=d)) for x in series]) for d in (True, False)]
    assert doubted[0] <= 0.05 < doubted[1]


@pytest.mark.parametrize("cls", [*FIVE, BlockMaximaRegressor, HighQuantileRegressor])
def test_a_series_needs_a_clearer_trend_than_independent_rows(cls):

    times, wobble = np.linspace(-0.5, 0.5, 30), np.resize([1, -1, -1, 1, 0.3, -0.3], 30)
    X = np.resize([0.0, 1.0], (30, 1))

    def drifts(slope, sampling):
        y, fit = 20 + slope * times + wobble, cls(sampling=sampling)
        return "drift" in said(fit.fit(X, y) if "Regressor" in cls.__name__ else fit.fit(y))

    slopes = np.arange(1.5, 4.5, 0.2)
    first = [next(s for s in slopes if drifts(s, each)) for each in ("independent", "blocks")]
    assert first[0] < first[1]
