import numpy as np
import pytest
from scipy import stats
from sklearn.base import clone

from skmoon import AdaptiveMSelector, MOutOfNBootstrap, RateEstimator
from skmoon.exceptions import ParameterError, SmallSampleWarning
from tests.expected.tools import typical

METHODS = ["auto", "equal_tailed", "symmetric", "normal", "studentized", "sherman"]
RNG = np.random.RandomState(0)
SKEWED, UNIFORM, TABLE = RNG.exponential(size=400), RNG.random(2000), RNG.normal(size=(600, 4))


def fit(statistic="mean", x=SKEWED, **parameters):
    return MOutOfNBootstrap(statistic, random_state=0, **parameters).fit(x)


def test_the_ordinary_bootstrap_is_a_special_case():
    ordinary = {"m": 400, "rate": 0.5, "sampling": "with_replacement", "method": "equal_tailed"}
    ours = fit(n_resamples=20_000, **ordinary)
    theirs = stats.bootstrap((SKEWED,), np.mean, n_resamples=60_000, method="basic", random_state=0)
    np.testing.assert_allclose(ours.confidence_interval_, theirs.confidence_interval, atol=0.004)
    assert ours.standard_error_ == pytest.approx(theirs.standard_error, rel=0.03)


@pytest.mark.parametrize("method", METHODS[:-1])
def test_the_mean_gets_about_the_t_interval(method):
    x = TABLE[:, 0]
    expected = stats.t.interval(0.95, len(x) - 1, x.mean(), stats.sem(x))
    found = fit(x=x, method=method, n_resamples=4000)
    np.testing.assert_allclose(found.confidence_interval_, expected, atol=0.2 * stats.sem(x))
    assert found.standard_error_ == pytest.approx(stats.sem(x), rel=0.08)


def test_a_uniform_maximum_gets_its_exponential_law():
    options = {"rate": 1, "m": 30, "method": "equal_tailed", "n_resamples": 10_000}
    found = fit("max", typical(stats.uniform, 2000), alternative="less", **options)
    assert found.confidence_interval_.low == -np.inf
    assert found.confidence_interval_.high - found.estimate_ == pytest.approx(3 / 2000, rel=0.25)
    assert found.bias_ == pytest.approx(-1 / 2000, rel=0.25)


def test_shermans_interval_has_the_width_of_size_m():
    low, high = fit(x=TABLE[:, 0], method="sherman", m=25).confidence_interval_
    assert high - low == pytest.approx(2 * 1.96 * TABLE[:, 0].std() / 5, rel=0.1)


def test_the_bias_of_the_plain_variance():
    x = TABLE[:100, 0]
    assert fit(np.var, x, n_resamples=50_000).bias_ == pytest.approx(-x.var() / 100, rel=0.3)


def test_callables_of_n_stand_for_numbers():
    numbers = fit("max", UNIFORM, rate=1, m=45)
    callables = fit("max", UNIFORM, rate=lambda n: 7 * n, m=np.sqrt)
    assert (callables.m_, callables.rate_) == (45, pytest.approx(1))
    assert callables.confidence_interval_ == pytest.approx(numbers.confidence_interval_)


def test_nested_estimators_take_the_outer_statistic_and_stay_unfitted():
    selector, rate = AdaptiveMSelector(q=0.5), RateEstimator(denominator=2)
    found = fit("max", UNIFORM, m=selector, rate=rate)
    assert found.rate_ == found.rate_estimator_.rate_ == found.m_selector_.rate_ == 1
    assert found.m_ == found.m_selector_.m_
    assert found.m_selector_.sampling == "without_replacement"
    assert not hasattr(selector, "m_")
    assert not hasattr(rate, "rate_")


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("method", METHODS)
def test_the_pvalue_agrees_with_the_interval(method, alternative):
    found = fit(method=method, alternative=alternative)
    for level in (0.3, 0.8, 0.95, 0.99):
        limits = [limit for limit in found.confidence_interval(level) if np.isfinite(limit)]
        assert [found.pvalue(limit) for limit in limits] == pytest.approx([1 - level] * len(limits))
    assert 0 < found.pvalue(1e9 if alternative == "less" else -1e9) < 0.001


def test_a_maximum_rules_out_anything_below_it():
    found = fit("max", UNIFORM)
    assert found.confidence_interval_.low == UNIFORM.max()
    assert found.pvalue(UNIFORM.max() - 1e-9) < 0.001 < 0.05 < found.pvalue(1)


@pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
@pytest.mark.parametrize("statistic", ["var", "std", np.var])
def test_a_spread_never_gets_a_negative_limit(statistic):
    x = np.r_[TABLE[:29, 0], 80]
    lows = [fit(statistic, x, method=way, rate=0.1).confidence_interval_.low for way in METHODS]
    assert min(lows) == lows[0] == 0
    assert fit(statistic, x, alternative="less").confidence_interval_.low == 0


def test_regions_of_normal_means_have_the_textbook_radii():
    found, error = fit(x=TABLE, n_resamples=4000), 1 / np.sqrt(len(TABLE))
    ball, band = found.confidence_region("l2"), found.confidence_region("sup")
    assert 0.97 < ball.radius / (error * np.sqrt(stats.chi2.ppf(0.95, 4))) < 1.13
    assert 0.97 < band.radius / (error * stats.norm.ppf((1 + 0.95**0.25) / 2)) < 1.13
    assert found.confidence_region(np.linalg.norm).radius == pytest.approx(ball.radius)
    corner = found.estimate_ + 0.99 * band.radius
    assert band.contains(corner)
    assert not ball.contains(corner)


def test_a_scaled_band_follows_each_entrys_units():
    band = fit(x=TABLE * [1, 1, 1, 1000]).confidence_region("scaled")
    widths = band.high - band.low
    assert widths[3] / widths[0] == pytest.approx(1000, rel=0.2)


@pytest.mark.parametrize(
    "statistic",
    [
        lambda x, axis: np.quantile(x, [0.3, 0.6], axis=axis),
        lambda x, axis: np.quantile(x, [0.3, 0.6], axis=axis).T,
        lambda x: np.quantile(x, [0.3, 0.6]),
    ],
)
def test_a_vector_statistic_in_any_layout(statistic):
    x = typical(stats.uniform, 800)
    found = fit(statistic, x, n_resamples=200)
    assert found.distribution_.shape == (200, 2)
    np.testing.assert_allclose(found.estimate_, np.quantile(x, [0.3, 0.6]))
    np.testing.assert_allclose(
        found.standard_error_, np.sqrt(np.array([0.21, 0.24]) / 800), rtol=0.3
    )


def test_clusters_and_strata_have_their_textbook_errors():
    labels = np.arange(600) // 6
    x = TABLE[:, 0] + 3 * TABLE[:100, 1][labels]
    clustered = MOutOfNBootstrap(rate=0.5, n_resamples=10_000, random_state=0).fit(x, groups=labels)
    assert clustered.standard_error_ == pytest.approx(stats.sem(x.reshape(-1, 6).mean(1)), rel=0.1)
    strata = np.arange(600) < 200
    stratified = clone(clustered).fit(TABLE[:, 0] + 50 * strata, strata=strata)
    assert stratified.standard_error_ == pytest.approx(stats.sem(TABLE[:, 0]), rel=0.1)


def test_the_default_allows_for_clusters_with_a_small_margin():
    labels = np.arange(600) // 6
    x = TABLE[:, 0] + 3 * TABLE[:100, 1][labels]
    low, high = MOutOfNBootstrap(random_state=0).fit(x, groups=labels).confidence_interval_
    assert 1 < (high - low) / (2 * 1.984 * stats.sem(x.reshape(-1, 6).mean(1))) < 1.15


def test_predictions_repeat_the_fit():
    found = fit(x=TABLE)
    np.testing.assert_allclose(found.predict(TABLE[:3]), np.tile(TABLE.mean(axis=0), (3, 1)))
    assert found.predict_interval(TABLE[:3]).shape == (3, 4, 2)
    single = fit()
    assert single.predict_interval([[0.0]]).tolist() == [list(single.confidence_interval_)]


def test_a_published_interval_warns_when_m_is_much_of_n():
    with pytest.warns(SmallSampleWarning, match="50% of n"):
        fit(m=200, rate=0.5, method="equal_tailed")


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"m": 400}, "with_replacement"),
        ({"m": 2.5}, "whole number from"),
        ({"m": "sqrt"}, "AdaptiveMSelector"),
        ({"rate": -0.5}, "exponent"),
        ({"rate": lambda n: 1 / n}, "grow with n"),
        ({"method": "bca"}, "'studentized'"),
    ],
)
def test_bad_parameters_are_named(parameters, message):
    with pytest.raises(ParameterError, match=message):
        fit(**parameters)
