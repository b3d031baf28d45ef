import numpy as np
import pytest
from scipy import stats

from skmoon import AdaptiveMSelector
from skmoon._subsampling.size_rules import METRICS

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
RNG = np.random.default_rng(0)
UNIFORM = RNG.random(1000)


def select(statistic="max", x=UNIFORM, **parameters):
    return AdaptiveMSelector(statistic, **{"rate": 1, "random_state": 0} | parameters).fit(x)


@pytest.mark.parametrize("smoothing", [0, 1])
@pytest.mark.parametrize("metric", [*METRICS, stats.energy_distance])
def test_m_is_where_the_distance_is_least(metric, smoothing):
    found = select(metric=metric, smoothing=smoothing)
    assert found.distances_[found.m_grid_ == found.m_] == found.distances_.min()


@pytest.mark.parametrize("rule", ["bickel_sakov", "goetze"])
def test_m_is_small_just_where_the_bootstrap_fails(rule):
    samples = np.random.default_rng(1).exponential(size=(9, 500))
    for_min = np.median([select("min", x, rule=rule).m_ for x in samples])
    for_mean = np.median([select("mean", x, rule=rule, rate=0.5).m_ for x in samples])
    assert for_min < 40 < for_mean


def test_minimum_volatility_picks_a_size_with_a_good_bound():
    found = select("mean", rule="minimum_volatility", rate=0.5)
    assert 5 < found.m_ < 500
    assert found.distances_.min() < 0.05 * stats.sem(UNIFORM)


def test_shermans_rule_sees_that_large_sizes_undercover():
    found = select("mean", rule="sherman")
    assert found.distances_[-1] > 0.03 > found.distances_[found.m_grid_ == found.m_]


def test_the_studentized_root_needs_no_rate():
    wrong, right = (select("mean", rate=rate, studentize=True) for rate in (3, 0.5))
    np.testing.assert_array_equal(wrong.distances_, right.distances_)


@pytest.mark.parametrize(
    ("statistic", "fails"), [("mean", False), ("std", False), ("max", True), ("min", True)]
)
def test_bootstrap_fails(statistic, fails):
    samples = np.random.default_rng(2).exponential(size=(30, 1000))
    verdicts = [select(statistic, x, rate="auto", q=0.1).bootstrap_fails_ for x in samples]
    assert np.mean(np.equal(verdicts, fails)) >= 0.9
