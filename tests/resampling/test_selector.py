import numpy as np
import pytest
from scipy import stats

from skmoon import AdaptiveMSelector, MOutOfNBootstrap, RateEstimator
from skmoon._intervals.size_rules import METRICS

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
RNG = np.random.RandomState(0)
UNIFORM = RNG.random(1000)
SKEWED = stats.expon.ppf((RNG.permutation(200) + 0.5) / 200)


def select(statistic="max", x=UNIFORM, **parameters):
    return AdaptiveMSelector(statistic, **{"rate": 1, "random_state": 0} | parameters).fit(x)


@pytest.mark.parametrize("smoothing", [0, 1])
@pytest.mark.parametrize("metric", [*METRICS, stats.energy_distance])
def test_m_is_where_the_distance_is_least(metric, smoothing):
    found = select(metric=metric, smoothing=smoothing)
    assert found.distances_[found.m_grid_ == found.m_] == found.distances_.min()


@pytest.mark.parametrize("rule", ["bickel_sakov", "goetze"])
def test_m_is_small_just_where_the_bootstrap_fails(rule):
    samples = np.random.RandomState(1).exponential(size=(35, 500))
    for_min = np.median([select("min", x, rule=rule).m_ for x in samples])
    for_mean = np.median([select("mean", x, rule=rule, rate=0.5).m_ for x in samples])
    assert for_min < 40 < for_mean


@pytest.mark.parametrize(
    ("rule", "sizes", "smaller"),
    [("bickel_sakov", [8, 40], [2, 8]), ("goetze", [8, 40], [4, 20])],
)
def test_a_rule_compares_the_published_pairs_of_sizes(rule, sizes, smaller):
    def spreads(first, second):
        return first.var() / second.var()

    # Scaled by the rate 1, the mean's variance is in proportion to m.
    found = select("mean", SKEWED, rule=rule, q=0.2, min_m=2, metric=spreads, n_resamples=8000)
    assert found.m_grid_.tolist() == [*sizes, 200]
    np.testing.assert_allclose(found.distances_[:2], np.divide(sizes, smaller), rtol=0.1)


def test_minimum_volatility_follows_the_limits_at_fifty_sizes():
    found = select("mean", SKEWED, rule="minimum_volatility", rate=0, min_m=2, n_resamples=3000)
    sizes = np.arange(2, 101, 2)
    expected = np.zeros(44)
    for level in (0.025, 0.975):
        limits = stats.gamma.ppf(level, sizes) / sizes
        smoothed = [limits[max(i - 3, 0) : i + 4].mean() for i in range(50)]
        expected += [np.std(smoothed[i - 3 : i + 4], ddof=1) for i in range(3, 47)]
    assert found.m_grid_.tolist() == sizes[3:-3].tolist()
    np.testing.assert_allclose(found.distances_[:5], expected[:5], rtol=0.15)
    assert found.m_ == found.m_grid_[found.distances_.argmin()] > 60


def test_shermans_rule_measures_the_loss_of_coverage():
    fits = [select("mean", SKEWED, rule="sherman", random_state=seed) for seed in range(16)]
    sizes = fits[0].m_grid_
    assert sizes[[0, -1]].tolist() == [round(200**0.3), round(200**0.9)]
    # The interval's centre errs by the errors of the resample and of the sample.
    # Its limits are quantiles of 200 roots, which hold 199/201 as much as the true quantiles.
    reach = stats.norm.ppf((1 + 0.95 * 199 / 201) / 2)
    covered = 2 * stats.norm.cdf(reach / np.sqrt(1 + sizes / 200)) - 1
    found = np.mean([fit.distances_ for fit in fits], axis=0)
    np.testing.assert_allclose(found[-3:], 0.95 - covered[-3:], atol=0.02)
    assert all(fit.m_ < sizes[-3] for fit in fits)


def test_the_studentized_root_needs_no_rate():
    wrong, right = (select("mean", rate=rate, studentize=True) for rate in (3, 0.5))
    np.testing.assert_array_equal(wrong.distances_, right.distances_)


@pytest.mark.parametrize(
    ("statistic", "fails"), [("mean", False), ("std", False), ("max", True), ("min", True)]
)
def test_bootstrap_fails(statistic, fails):
    samples = np.random.RandomState(2).exponential(size=(30, 1000))
    decisions = [select(statistic, x, rate="auto", q=0.1).bootstrap_fails_ for x in samples]
    assert np.mean(np.equal(decisions, fails)) >= 0.9


def test_a_selectors_own_sampling_is_kept_and_followed():
    selector = AdaptiveMSelector(sampling="with_replacement", q=0.5)
    options = {"m": selector, "rate": 0.5, "method": "equal_tailed", "random_state": 0}
    followed = MOutOfNBootstrap(**options).fit(SKEWED)
    told = MOutOfNBootstrap(sampling="with_replacement", **options).fit(SKEWED)
    assert followed.m_selector_.m_grid_[-1] == 200
    assert followed.confidence_interval_ == told.confidence_interval_
    series = MOutOfNBootstrap(sampling="blocks", **options).fit(SKEWED)
    assert series.m_selector_.sampling == "blocks"


def test_a_nested_estimator_may_draw_otherwise_than_the_outer_one():
    rate = RateEstimator(method="range", sizes=[50, 200], sampling="with_replacement")
    found = MOutOfNBootstrap(rate=rate, random_state=0).fit(SKEWED)
    assert found.rate_estimator_.rate_ == pytest.approx(0.5, abs=0.06)
