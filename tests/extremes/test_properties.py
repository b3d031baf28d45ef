"""What holds for every sample."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.base import clone

from skmoon import BlockMaxima, EndpointBound, ExtremeValueIndex, HighQuantile, HillEstimator
from skmoon.exceptions import SkmoonError
from skmoon.extremes._endpoint import fit as endpoint_fit
from skmoon.extremes._hill import fit as hill_fit
from skmoon.extremes._quantile import fit as quantile_fit

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
DEFAULTS = [HillEstimator(), ExtremeValueIndex(), HighQuantile(), EndpointBound()]
VARIANTS = [
    *(HillEstimator(interval=name, calibration="chi2") for name in hill_fit.INTERVALS),
    HillEstimator(bias_correction=True),
    *(ExtremeValueIndex(method) for method in ("moment", "pickands", "kernel")),
    *(HighQuantile(method=method) for method in quantile_fit.METHODS),
    *(
        EndpointBound(method=m, delta=d)
        for m in endpoint_fit.METHODS
        for d in ("auto", "de_haan", 2)
    ),
    *(EndpointBound(estimator=name) for name in endpoint_fit.ESTIMATORS),
]
SAMPLES = st.builds(
    lambda seed, law, n: getattr(np.random.RandomState(seed), law)(size=n),
    st.integers(0, 10**6),
    st.sampled_from(["standard_cauchy", "standard_normal", "logistic"]),
    st.integers(60, 300),
)
FLOATS = st.floats(allow_nan=False, allow_infinity=False)
AWKWARD = st.one_of(
    st.lists(FLOATS, min_size=8, max_size=60),
    st.lists(st.integers(-2, 4), min_size=8, max_size=80),
    st.lists(st.floats(-1e300, 1e300), min_size=1, max_size=5).flatmap(
        lambda values: st.lists(st.sampled_from(values), min_size=8, max_size=80)
    ),
    st.lists(st.integers(0, 6).map(lambda ulps: 1 + ulps * 2.0**-52), min_size=8, max_size=80),
    st.lists(st.floats(-690, 690).map(np.exp), min_size=8, max_size=80),
)


def examples(count):
    return settings(max_examples=count, deadline=None, derandomize=True, database=None)


def results(fit):
    return np.array([*fit.summary().columns["estimate"], *fit.confidence_interval_])


@examples(400)
@given(st.sampled_from(VARIANTS), st.sampled_from(["auto", "auto", "double_bootstrap", 5]), AWKWARD)
def test_any_finite_sample_gives_a_result_or_a_clear_error(estimator, k, values):
    estimator = clone(estimator).set_params(k=k, n_resamples=40, random_state=0)
    try:
        fit = estimator.fit(values)
    except SkmoonError:
        assert not hasattr(estimator, "k_")
        return
    rows = np.array(values, float)[:, None]
    assert not np.isnan(results(fit)).any()
    assert fit.confidence_interval_.low <= fit.confidence_interval_.high
    assert ((fit.transform(rows) >= 0) & (fit.transform(rows) <= 1)).all()
    assert np.isfinite(fit.score(rows))
    if isinstance(fit, HighQuantile):
        assert not np.isnan([fit.expected_shortfall(0.4), fit.layer_mean(rows.min(), 1)]).any()
        assert not np.isnan(fit.exceedance_probability(rows.max())).any()


@examples(80)
@given(AWKWARD, st.sampled_from([HillEstimator, HighQuantile, BlockMaxima]), st.booleans())
def test_any_series_gives_a_result_or_a_clear_error(values, cls, censor):
    marks = (
        {"censored": np.arange(len(values)) % 4 == 0} if censor and cls is not BlockMaxima else {}
    )
    try:
        fit = cls(sampling="blocks").fit(values, **marks)
    except SkmoonError:
        return
    assert not np.isnan(results(fit)).any()
    assert cls is HillEstimator or not np.isnan(fit.return_level(20)).any()


@examples(60)
@given(st.sampled_from(VARIANTS), SAMPLES)
def test_the_lower_tail_mirrors_the_upper(estimator, x):
    estimator = clone(estimator).set_params(n_resamples=40, random_state=0)
    upper, lower = clone(estimator).fit(x), estimator.set_params(side="lower").fit(-x)
    estimate, low, high = results(upper)
    is_value = hasattr(upper, "estimate_")
    np.testing.assert_array_equal(
        results(lower), [-estimate, -high, -low] if is_value else results(upper)
    )
    assert lower.threshold_ == -upper.threshold_


@examples(60)
@given(
    st.sampled_from(DEFAULTS), SAMPLES, st.floats(-100, 100), st.floats(-1000, 1000), st.booleans()
)
def test_results_follow_units_and_origin(estimator, x, log_unit, origin, rounded):
    x, unit = np.round(x, 1) if rounded else x, 10**log_unit
    origin = 0 if isinstance(estimator, HillEstimator) else origin
    plain, moved = clone(estimator).fit(x), clone(estimator).fit((x + origin) * unit)
    back = results(moved) / unit - origin if hasattr(plain, "estimate_") else results(moved)
    np.testing.assert_allclose(back, results(plain), rtol=1e-4, atol=1e-6)
    assert moved.k_ == plain.k_


@examples(60)
@given(st.sampled_from(VARIANTS), SAMPLES, st.floats(0.5, 0.9), st.floats(0.01, 0.08))
def test_a_higher_level_gives_a_wider_interval(estimator, x, level, rise):
    fit = clone(estimator).set_params(n_resamples=200, random_state=0).fit(x)
    narrow, wide = fit.confidence_interval(level), fit.confidence_interval(level + rise)
    assert wide.low <= narrow.low <= narrow.high <= wide.high


@pytest.mark.parametrize("estimator", DEFAULTS, ids=repr)
def test_a_table_equals_its_columns(estimator):
    table = np.random.RandomState(0).standard_t(3, (300, 3))
    together = np.array(clone(estimator).fit(table).confidence_interval_)
    apart = [clone(estimator).fit(column).confidence_interval_ for column in table.T]
    np.testing.assert_array_equal(together.T, apart)


def test_less_bounds_a_lower_quantile_from_above():
    x = np.random.RandomState(0).normal(size=500)
    fit = HighQuantile(side="lower", alternative="less").fit(x)
    assert fit.confidence_interval_ == (-np.inf, fit.confidence_interval(0.9, "two-sided").high)
    assert fit.estimate_ < fit.confidence_interval_.high < 0
