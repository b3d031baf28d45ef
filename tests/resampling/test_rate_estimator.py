import numpy as np
import pytest
from scipy import stats

from benchmarks.resampling.cases import autoregression, long_memory
from skmoon import MOutOfNBootstrap, RateEstimator
from skmoon.exceptions import ParameterError, RateWarning, StatisticError

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
METHODS = ["auto", "variance", "quantile", "range", "norm"]
UNIFORM = np.random.RandomState(0).random(20_000)
SKEWED = stats.expon.ppf((np.random.RandomState(0).permutation(4000) + 0.5) / 4000)
SIZES = np.array([4, 16])
LEVELS = np.linspace(0.75, 0.95, 9)
# The errors of the mean of exponential values, at each of the sizes.
ERRORS = stats.gamma.ppf((np.arange(2000) + 0.5) / 2000, SIZES[:, None]) / SIZES[:, None] - 1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("statistic", "rate"), [("mean", 0.5), ("max", 1), ("min", 1)])
def test_known_rates(statistic, rate, method):
    found = RateEstimator(statistic, method=method, random_state=0).fit(UNIFORM)
    assert found.rate_ == pytest.approx(rate, rel=0.12)
    assert found.set_params(denominator=2).fit(UNIFORM).rate_ == rate


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("draw", "rate"), [(autoregression(0.3), 0.5), (long_memory(0.3), 0.2)])
def test_time_series(draw, rate, method):
    x = draw(np.random.RandomState(0), 30_000)
    estimator = RateEstimator(method=method, sampling="blocks", n_resamples=400, random_state=0)
    assert estimator.fit(x).rate_ == pytest.approx(rate, abs=0.1)


def quantiles(values, levels):
    return np.quantile(values, np.atleast_1d(levels), axis=1)


@pytest.mark.parametrize(
    ("method", "levels", "spreads"),
    [
        ("variance", None, [SIZES**-0.5]),
        ("quantile", None, quantiles(ERRORS, LEVELS)),
        ("quantile", 0.2, -quantiles(ERRORS, 0.2)),
        ("range", None, quantiles(ERRORS, LEVELS) - quantiles(ERRORS, 1 - LEVELS)),
        ("norm", None, quantiles(np.abs(ERRORS), LEVELS)),
        ("norm", 0.5, quantiles(np.abs(ERRORS), 0.5)),
    ],
)
def test_each_method_measures_its_published_spread(method, levels, spreads):
    design = {"sizes": SIZES, "sampling": "with_replacement", "n_resamples": 20_000}
    found = RateEstimator(method=method, quantiles=levels, random_state=0, **design).fit(SKEWED)
    expected = stats.gmean(spreads)
    np.testing.assert_allclose(found.spreads_, expected, rtol=0.04)
    assert found.rate_ == pytest.approx(np.log(found.spreads_[0] / found.spreads_[1]) / np.log(4))
    assert found.predict_spread(64) == pytest.approx(found.spreads_[1] ** 2 / found.spreads_[0])


def test_a_low_quantile_is_taken_as_given():
    options = {"method": "quantile", "quantiles": 0.3, "sizes": [5, 20], "n_resamples": 10_000}
    found = RateEstimator("min", random_state=0, **options).fit(SKEWED)
    np.testing.assert_allclose(found.spreads_, -np.log(0.7) / found.sizes_, rtol=0.07)


@pytest.mark.parametrize(
    ("norm", "order"), [("l1", 1), ("l2", 2), ("sup", np.inf), (lambda e: abs(e).min(), -np.inf)]
)
def test_the_norm_method_measures_quantiles_of_the_norm(norm, order):
    def moments(x, axis):
        return np.array([x.mean(axis), 3 * np.sqrt(x).mean(axis) - x.mean(axis)])

    options = {"method": "norm", "norm": norm, "sizes": SIZES, "n_resamples": 4000}
    found = RateEstimator(moments, random_state=0, **options).fit(SKEWED)
    resamples = np.random.RandomState(0).choice(SKEWED, (10_000, 16))
    errors = moments(resamples, 1) - moments(SKEWED, 0)[:, None]
    expected = stats.gmean(np.quantile(np.linalg.norm(errors, order, axis=0), LEVELS))
    assert found.spreads_[1] == pytest.approx(expected, rel=0.05)


def test_sizes_that_overlap_the_sample_are_in_doubt():
    x, options = SKEWED[:1000], {"method": "range", "n_resamples": 400, "random_state": 0}
    large = RateEstimator(sizes=[400, 900], **options)
    with pytest.warns(RateWarning, match=r"overlap the sample.* would be about 0\.(4[6-9]|5[0-4])"):
        large.fit(x)
    with pytest.warns(RateWarning, match="overlap the sample"):
        MOutOfNBootstrap(rate=large, random_state=0).fit(x)
    assert not large.set_params(sampling="with_replacement").fit(x).doubts_
    assert not RateEstimator(**options).fit(x).doubts_


def test_quantiles_near_zero_are_in_doubt():
    with pytest.warns(RateWarning, match="changes sign at its 0.5"):
        RateEstimator(method="quantile", quantiles=0.55, n_resamples=4000, random_state=0).fit(
            SKEWED
        )


def test_generalized_least_squares_removes_the_bias_of_short_windows():
    x = autoregression(0.7)(np.random.RandomState(0), 100_000)
    options = {"method": "variance", "sampling": "blocks", "sizes": 8 * 2 ** np.arange(6)}
    ordinary, generalized = (
        RateEstimator(least_squares=way, n_resamples=4000, **options, random_state=0).fit(x).rate_
        for way in ("ordinary", "generalized")
    )
    assert ordinary < 0.46
    assert generalized == pytest.approx(0.5, abs=0.025)


def scaled_mean(x, axis):
    """Its standard deviation is 1 / (sqrt(n) log(n)), for exponential values."""
    return (x.mean(axis) - SKEWED.mean()) / np.log(x.shape[axis])


@pytest.mark.parametrize(
    ("slowly_varying", "tolerance"), [(np.log, 0.015), ("log", 0.05), ("spline", 0.2)]
)
def test_a_slowly_varying_factor_is_kept_out_of_the_rate(slowly_varying, tolerance):
    design = {"method": "variance", "sizes": 3 * 2 ** np.arange(7), "sampling": "with_replacement"}
    found = RateEstimator(
        scaled_mean, slowly_varying=slowly_varying, n_resamples=6000, random_state=0, **design
    ).fit(SKEWED)
    assert found.rate_ == pytest.approx(0.5, abs=tolerance)  # a plain fit gives 0.85
    assert getattr(found, "log_power_", 1) == pytest.approx(1, abs=0.15)
    sizes = np.array([10, 100, 300])
    np.testing.assert_allclose(found.predict_spread(sizes), sizes**-0.5 / np.log(sizes), rtol=0.1)
    coarse, fine = found.predict_spread(found.required_samples([0.02, 0.002]))
    assert coarse / fine == pytest.approx(10, rel=0.01)


def test_an_outer_fit_extrapolates_with_the_slow_factor():
    rate = RateEstimator(slowly_varying=np.log, method="variance", sizes=[16, 64, 256])
    found = MOutOfNBootstrap(scaled_mean, rate=rate, m=64, method="normal", random_state=0)
    expected = 4000**-0.5 / np.log(4000)
    assert found.fit(SKEWED).standard_error_ == pytest.approx(expected, rel=0.15)


def test_required_samples_for_an_edge_are_one_sided():
    found = RateEstimator("min", denominator=1, random_state=0).fit(SKEWED)
    assert found.required_samples(0.003) == pytest.approx(-np.log(0.05) / 0.003, rel=0.12)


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
    samples = np.random.RandomState(0).beta(1, 2, size=(60, 1000))
    found = [RateEstimator("max", random_state=0).fit(x) for x in samples]
    low, high = np.transpose([fit.confidence_interval_ for fit in found])
    assert np.sum((low <= 0.5) & (high >= 0.5)) >= stats.binom.ppf(0.005, 60, 0.95)
    assert np.median(high - low) < 8 * np.std([fit.rate_ for fit in found])


@pytest.mark.parametrize(
    "parameters",
    [
        {"sizes": [10]},
        {"sizes": [10, 500]},
        {"quantiles": [75]},
        {"denominator": 0},
        {"quantiles": 0.5, "method": "range"},
        {"least_squares": "gls"},
        {"slowly_varying": "linear"},
        {"slowly_varying": lambda n: 9 - n},
        {"sizes": [10, 20], "slowly_varying": "log"},
        {"sizes": [10, 20], "least_squares": "generalized"},
    ],
)
def test_bad_parameters_are_named(parameters):
    with pytest.raises(ParameterError, match=next(iter(parameters))):
        RateEstimator(**parameters).fit(UNIFORM[:100])


def test_columns_that_miss_different_rows_share_the_sizes_of_the_shortest():
    table = UNIFORM[:4000].reshape(-1, 2).copy()
    table[300:, 1] = np.nan
    both = RateEstimator("mean", nan_policy="omit", random_state=0).fit(table)
    shortest = RateEstimator("mean", random_state=0).fit(table[:300, 1])
    np.testing.assert_array_equal(both.sizes_, shortest.sizes_)
