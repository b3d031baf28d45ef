import numpy as np
import pytest
from scipy import stats

from benchmarks.resampling.cases import autoregression, long_memory
from skmoon import RateEstimator
from skmoon.exceptions import ParameterError, StatisticError

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
METHODS = ["auto", "variance", "quantile", "range", "norm"]
UNIFORM = np.random.default_rng(0).random(20_000)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("statistic", "rate"), [("mean", 0.5), ("max", 1), ("min", 1)])
def test_known_rates(statistic, rate, method):
    found = RateEstimator(statistic, method=method, random_state=0).fit(UNIFORM)
    assert found.rate_ == pytest.approx(rate, rel=0.12)
    assert found.set_params(denominator=2).fit(UNIFORM).rate_ == rate


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("draw", "rate"), [(autoregression(0.3), 0.5), (long_memory(0.3), 0.2)])
def test_time_series(draw, rate, method):
    x = draw(np.random.default_rng(0), 30_000)
    estimator = RateEstimator(method=method, sampling="blocks", n_resamples=400, random_state=0)
    assert estimator.fit(x).rate_ == pytest.approx(rate, abs=0.1)


def test_the_variance_method_measures_the_standard_deviation():
    sizes = np.array([10, 40, 160])
    found = RateEstimator(method="variance", sizes=sizes, random_state=0).fit(UNIFORM)
    np.testing.assert_allclose(found.spreads_, np.sqrt(1 / 12 / sizes), rtol=0.08)
    assert found.predict_spread(300) == pytest.approx(np.sqrt(1 / 12 / 300), rel=0.08)


def test_a_vector_has_one_rate_in_norm():
    def ends(x, axis):
        return np.array([x.min(axis), x.max(axis)])

    found = RateEstimator(ends, method="norm", n_resamples=300, random_state=0).fit(UNIFORM[:3000])
    assert found.rate_ == pytest.approx(1, abs=0.15)
    assert found.summary().labels == ["norm of ends"]


def test_required_samples_match_the_textbook_formula():
    found = RateEstimator(denominator=2, random_state=0).fit(UNIFORM[:2000])
    needed = found.required_samples(0.01)
    assert needed == pytest.approx((2 * 1.96 / 0.01) ** 2 / 12, rel=0.15)
    assert found.predict_spread(needed) == pytest.approx(0.01, rel=1e-3)
    np.testing.assert_allclose(found.predict_spread(found.sizes_), found.spreads_, rtol=0.1)


def test_no_number_of_rows_makes_a_sum_precise():
    with pytest.raises(StatisticError, match="does not converge"):
        RateEstimator(np.sum, random_state=0).fit(UNIFORM[:500]).required_samples(1)


def test_the_interval_allows_for_the_datas_randomness():
    samples = np.random.default_rng(0).beta(1, 2, size=(60, 1000))
    found = [RateEstimator("max", random_state=0).fit(x) for x in samples]
    low, high = np.transpose([fit.confidence_interval_ for fit in found])
    assert np.sum((low <= 0.5) & (high >= 0.5)) >= stats.binom.ppf(0.005, 60, 0.95)
    assert np.median(high - low) < 8 * np.std([fit.rate_ for fit in found])


@pytest.mark.parametrize(
    "parameters", [{"sizes": [10]}, {"sizes": [10, 500]}, {"quantiles": [75]}, {"denominator": 0}]
)
def test_bad_parameters_are_named(parameters):
    with pytest.raises(ParameterError, match=next(iter(parameters))):
        RateEstimator(**parameters).fit(UNIFORM[:100])
