"""What holds for every sample. The tail estimators' own are in extremes/test_properties.py."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from sklearn.base import clone
from sklearn.dummy import DummyRegressor

import skmoon
from skmoon import AdaptiveMSelector, MOutOfNBootstrap, MOutOfNRegressor, Quantile, RateEstimator
from skmoon._designs import SAMPLINGS
from skmoon._engine.rates import SPREADS
from skmoon._intervals.choose import METHODS
from skmoon._intervals.size_rules import METRICS
from skmoon.exceptions import SkmoonError
from skmoon.resampling._size_search import RULES

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
QUICK = {"n_resamples": 40, "random_state": 0}


def one_of(*choices):
    return st.sampled_from(choices)


def examples(count):
    return settings(max_examples=count, deadline=None, derandomize=True, database=None)


def midrange(x):
    return x.min() / 2 + x.max() / 2


def estimators(cls, statistics, **choices):
    options = {name: one_of(*values) for name, values in choices.items()}
    fixed = {name: st.just(value) for name, value in QUICK.items()}
    return st.builds(cls, one_of(*statistics), sampling=one_of(*SAMPLINGS), **options, **fixed)


def any_estimator(statistics):
    return st.one_of(
        estimators(MOutOfNBootstrap, statistics, method=METHODS, m=["auto", 4, 7]),
        estimators(RateEstimator, statistics, method=["auto", *SPREADS]),
        estimators(AdaptiveMSelector, statistics, rule=RULES, metric=METRICS),
    )


def beside(design, n):
    """The groups or strata of `n` rows."""
    rows = np.arange(n)
    designs = {"groups": {"groups": rows // 2}, "strata": {"strata": rows % 2}}
    return designs.get(design, {"strata": rows < 2} if design == "rare stratum" else {})


def draw(seed, law, n):
    return getattr(np.random.RandomState(seed), law)(size=n)


LOCATIONS = ["mean", "median", "max", "min", Quantile(0.9)]
STATISTICS = [*LOCATIONS, "var", "std", np.ptp, midrange]
DESIGNS = one_of("rows", "groups", "strata", "rare stratum")
LAWS = one_of("standard_normal", "standard_exponential", "standard_cauchy", "random")
SEEDS = st.integers(0, 10**6)
SAMPLES = st.builds(draw, SEEDS, LAWS, st.integers(40, 120))
SIZES = {"min_size": 8, "max_size": 24}
AWKWARD = st.one_of(
    st.builds(
        lambda x, unit: x / np.abs(x).max() * unit,
        st.builds(draw, SEEDS, LAWS, one_of(8, 9, 30)),
        one_of(1, 1e-320, 1e-300, 1e-160, 1e160, 1e300, 1.7e308),
    ),
    st.lists(st.floats(allow_nan=False, allow_infinity=False), **SIZES),
    st.lists(st.integers(0, 2), **SIZES),
    st.lists(st.integers(0, 4).map(lambda ulps: 1 + ulps * 2.0**-52), **SIZES),
    st.lists(st.floats(-690, 690).map(np.exp), **SIZES),
)


def numpy_cries_overflow():
    """NumPy 1.26.0 does on some processors, for a correct quotient of subnormal numbers."""
    flags = []
    with np.errstate(over="call", call=lambda *flag: flags.append(flag)):
        np.full(30, 1e-321) / 1e-320
    return bool(flags)


FALSE_OVERFLOWS = ["ignore:overflow encountered in divide"] * numpy_cries_overflow()


@pytest.mark.filterwarnings(*FALSE_OVERFLOWS)
@examples(200)
@given(any_estimator(STATISTICS), AWKWARD, DESIGNS)
def test_any_finite_sample_gives_a_fit_or_a_clear_error(estimator, x, design):
    try:
        fit = estimator.fit(x, **beside(design, len(x)))
    except SkmoonError:
        assert not hasattr(estimator, "estimate_")
        return
    columns = fit.summary().columns
    columns.pop("method", None)
    if np.isnan(columns.pop("rate")):  # the one NaN allowed, and it must be explained
        assert fit.doubts_
        if isinstance(fit, RateEstimator):
            return
    assert not any(np.isnan(column) for column in columns.values())
    assert columns.get("low", 0) <= columns.get("high", 0)


@pytest.mark.parametrize(
    ("statistic", "options"),
    [("median", {"sampling": "blocks"}), ("mean", {"method": "studentized", "m": 4})],
)
def test_values_of_every_magnitude_at_once_overflow_nothing(statistic, options):
    estimator, n_fits = MOutOfNBootstrap(statistic, **options, **QUICK), 0
    for seed in range(30):
        with contextlib.suppress(SkmoonError):
            estimator.fit(10 ** np.random.RandomState(seed).uniform(-300, 200, 12))
            assert estimator.confidence_interval_.low <= estimator.confidence_interval_.high
            n_fits += 1
    assert n_fits


@examples(100)
@given(
    one_of(skmoon.m_out_of_n_test, skmoon.confidence_band_test),
    one_of(*STATISTICS),
    AWKWARD,
    DESIGNS,
)
def test_any_finite_sample_gives_a_pvalue_or_a_clear_error(test, statistic, x, design):
    try:
        result = test(x, statistic, **beside(design, len(x)), **QUICK)
    except SkmoonError:
        return
    assert 1 / 41 <= result.pvalue <= 1
    assert not np.isnan([result.statistic, result.critical_value]).any()


@examples(40)
@given(AWKWARD, SEEDS, one_of("confidence_band", "m_out_of_n"))
def test_any_censored_sample_gives_a_law_and_a_pvalue(x, seed, method):
    censoring = np.random.RandomState(seed).randint(-1, 2, len(x))
    assert skmoon.turnbull(x, censoring).masses.sum() == pytest.approx(1)
    result = skmoon.censored_gof_test(x, censoring, stats.logistic, method=method, **QUICK)
    assert 1 / 41 <= result.pvalue <= 1


@examples(40)
@given(AWKWARD, DESIGNS, one_of(*SAMPLINGS), one_of("auto", "symmetric", "normal"))
def test_any_finite_target_gives_a_band_or_a_clear_error(y, design, sampling, method):
    X, y = np.zeros((len(y), 1)), np.divide(y, 2)
    model = DummyRegressor(strategy="quantile", quantile=0.5)  # which cannot overflow on y / 2
    model = MOutOfNRegressor(model, sampling=sampling, method=method, **QUICK)
    try:
        ((low, high),) = model.fit(X, y, **beside(design, len(y))).predict_interval(X[:1])
    except SkmoonError:
        return
    assert low <= high


@examples(60)
@given(any_estimator(LOCATIONS), SAMPLES, DESIGNS, one_of(-960, -500, 3, 500, 960))
def test_results_follow_the_units(estimator, x, design, exponent):
    # A power of two changes no digit, so not even the choice between near-equal sizes may move.
    unit, labels = 2.0**exponent, beside(design, len(x))
    plain = estimator.fit(x, **labels).summary()
    scaled = clone(estimator).fit(x * unit, **labels).summary()
    in_units = ["estimate", "low", "high", "standard_error"] * ("estimate" in plain.columns)
    assert str(plain.columns.pop("method", None)) == str(scaled.columns.get("method"))
    for name, column in plain.columns.items():
        back = scaled.columns[name] / (unit if name in in_units else 1)
        np.testing.assert_allclose(back, column * 1.0, rtol=1e-9, atol=1e-12, err_msg=name)


@examples(60)
@given(
    estimators(MOutOfNBootstrap, LOCATIONS, method=METHODS),
    SAMPLES,
    st.floats(0.01, 100),
    st.floats(-1e4, 1e4),
)
def test_an_interval_follows_units_and_origin(estimator, x, unit, origin):
    plain, moved = estimator.fit(x), clone(estimator).fit((x + origin) * unit)
    back = np.array(moved.confidence_interval_) / unit - origin
    np.testing.assert_allclose(back, plain.confidence_interval_, rtol=1e-5, atol=1e-7)
    assert (moved.m_, moved.rate_) == pytest.approx((plain.m_, plain.rate_), 1e-5, nan_ok=True)


@examples(60)
@given(
    estimators(MOutOfNBootstrap, ["mean", "max", midrange], method=METHODS),
    SAMPLES,
    one_of(("two-sided", "two-sided"), ("less", "greater")),
)
def test_the_interval_of_minus_x_is_the_mirror_image(estimator, x, alternatives):
    mirror = clone(estimator)
    if estimator.statistic == "max":
        mirror.set_params(statistic="min")
    low, high = estimator.fit(x).confidence_interval(alternative=alternatives[0])
    mirrored = mirror.fit(-x).confidence_interval(alternative=alternatives[1])
    np.testing.assert_allclose(mirrored, (-high, -low), rtol=1e-7, atol=1e-10)


@examples(60)
@given(
    st.one_of(
        estimators(MOutOfNBootstrap, STATISTICS, method=METHODS),
        estimators(RateEstimator, ["mean", "max"]),
    ),
    SAMPLES,
    one_of("two-sided", "less", "greater"),
)
def test_a_higher_level_gives_a_wider_interval(estimator, x, alternative):
    fit = estimator.fit(x)
    levels = [0.2, 0.45, 0.55, 0.8, 0.9, 0.95]
    lows, highs = np.array([fit.confidence_interval(level, alternative) for level in levels]).T
    assert np.all(lows[1:] <= lows[:-1])
    assert np.all(highs[1:] >= highs[:-1])


@examples(8)
@given(one_of("mean", "median", "max", "std"), SEEDS, one_of(*SAMPLINGS))
def test_a_table_agrees_with_its_columns(statistic, seed, sampling):
    table = draw(seed, "random", (200, 2)) * [1, 1000]
    estimator = MOutOfNBootstrap(statistic, sampling=sampling, n_resamples=8000, random_state=0)
    together = clone(estimator).fit(table)
    apart = [clone(estimator).fit(column) for column in table.T]
    np.testing.assert_allclose(together.estimate_, [fit.estimate_ for fit in apart])
    widths = [np.ptp(fit.confidence_interval_) for fit in apart]
    np.testing.assert_allclose(np.ptp(together.confidence_interval_, axis=0), widths, rtol=0.15)


@pytest.mark.parametrize("method", ["variance", "quantile", "range"])
def test_one_huge_value_overflows_no_spread(method):
    estimator = RateEstimator("median", method=method, **QUICK)
    estimator.fit([0.0] * 6 + [-1.0, -4e153])
    assert np.isfinite(estimator.rate_) or estimator.doubts_
