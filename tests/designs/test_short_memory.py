"""memory="short", against the known variance of an autoregression's mean."""

import numpy as np
import pytest
from scipy import signal, stats

import skmoon
from benchmarks.resampling.cases import lag_one_correlation, long_memory
from skmoon import MOutOfNBootstrap
from skmoon.exceptions import DependenceWarning, ParameterError

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
NOISE = np.random.RandomState(0).normal(size=(2100, 300))


def series(phi, count=300):
    return signal.lfilter([1], [1, -phi], NOISE[:, :count], axis=0)[100:]


def fit(statistic, x, memory="short", **beside):
    boot = MOutOfNBootstrap(statistic, sampling="blocks", memory=memory, random_state=0)
    return boot.fit(x, **beside)


@pytest.mark.parametrize("phi", [-0.5, 0, 0.7, 0.9])
def test_the_mean_covers_at_little_more_than_the_width_of_its_known_error(phi):
    found = fit("mean", series(phi))
    low, high = found.confidence_interval_
    assert set(found.method_) == {"spectral"}
    assert np.sum((low < 0) & (high > 0)) >= stats.binom.ppf(0.001, 300, 0.95)
    assert 1 < np.median(high - low) / (3.92 / (1 - phi) / 2000**0.5) < 1.3


def test_a_function_of_the_users_gets_the_same_and_seldom_a_doubt():
    columns = series(0.7, 25).T
    named, own = (
        [fit(statistic, x) for x in columns] for statistic in ("mean", lambda x: x.mean())
    )
    widths = [[np.diff(found.confidence_interval_)[0] for found in fits] for fits in (named, own)]
    assert np.median(np.divide(*widths)) == pytest.approx(1, abs=0.03)
    assert sum(bool(found.doubts_) for found in named) <= 4


@pytest.mark.parametrize(
    ("statistic", "truth", "error"),
    [
        (
            "median",
            0,
            (np.pi / 2 + 2 * np.arcsin(0.5 ** np.arange(1, 30)).sum()) ** 0.5 / 0.75**0.5,
        ),
        (lag_one_correlation, 0.5, 0.75**0.5),
    ],
)
def test_other_regular_statistics_get_their_known_errors(statistic, truth, error):
    limits = np.array([fit(statistic, x).confidence_interval_ for x in series(0.5, 20).T])
    assert np.sum((limits[:, 0] < truth) & (truth < limits[:, 1])) >= 16
    assert 0.95 < np.median(np.diff(limits)) / (3.92 * error / 2000**0.5) < 1.35


def test_an_irregular_statistic_keeps_the_learned_interval():
    found = fit("max", stats.norm.cdf(series(0.5, 1)[:, 0] * 0.75**0.5))
    assert found.method_ == "learned"
    assert found.confidence_interval_.low < 1 < found.confidence_interval_.high < 1.02


def test_a_series_that_contradicts_it_is_in_doubt():
    x = series(0.3, 1)[:, 0]
    for wrong in (x.cumsum(), x + np.linspace(0, 1.5, 2000), x + (np.arange(2000) > 1200)):
        with pytest.warns(DependenceWarning, match="memory='auto'"):
            fit("mean", wrong)
    rng = np.random.RandomState(0)
    assert sum(bool(fit("mean", long_memory(0.35)(rng, 2000)).doubts_) for _ in range(40)) >= 20


def test_parallel_series_and_groups_in_time_share_their_blocks():
    x = series(0.7, 1)[:, 0]
    alone = np.diff(fit("mean", x).confidence_interval_)
    twins = fit("mean", np.repeat(x, 2), strata=np.tile([0, 1], 2000))
    repeats = fit("mean", np.repeat(x, 3), groups=np.repeat(np.arange(2000), 3))
    for found in (twins, repeats):
        assert np.diff(found.confidence_interval_) == pytest.approx(alone)


def test_auto_mentions_the_option_only_without_a_sign_of_long_memory():
    assert "memory='short'" in fit("mean", NOISE[:, 0], "auto").summary().note
    assert "memory='short'" not in fit("mean", series(0.99, 1), "auto").summary().note


@pytest.mark.parametrize(
    "estimator", [MOutOfNBootstrap, skmoon.RateEstimator, skmoon.AdaptiveMSelector]
)
def test_the_option_is_checked(estimator):
    with pytest.raises(ParameterError, match="needs sampling='blocks'"):
        estimator(memory="short").fit(NOISE[:, 0])
    with pytest.raises(ParameterError, match="memory must be one of 'auto', 'short'"):
        estimator(sampling="blocks", memory="long").fit(NOISE[:, 0])
