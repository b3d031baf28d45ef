"""Awkward data and bad parameters: an error that says what to do, or one warning."""

import io
import re
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from skmoon import (
    AdaptiveMSelector,
    EndpointBound,
    ExtremeValueIndex,
    HighQuantile,
    HillEstimator,
    MOutOfNBootstrap,
    MOutOfNRegressor,
    RateEstimator,
    m_out_of_n_test,
)
from skmoon import exceptions as raised

X = np.random.RandomState(0).pareto(3, 100) + 1
RATINGS = np.random.RandomState(0).randint(1, 6, 300)
TAILS = [HillEstimator, ExtremeValueIndex, HighQuantile, EndpointBound]
ESTIMATORS = [MOutOfNBootstrap, RateEstimator, AdaptiveMSelector, *TAILS]
no_doubts = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"confidence_level": 95}, "confidence_level.*between 0 and 1, such as 0.95"),
        ({"n_resamples": 10**12}, "n_resamples.*would not fit in memory: the limit"),
        ({"n_resamples": 99.5}, "n_resamples must be a whole number"),
        ({"nan_policy": "drop"}, "nan_policy must be one of 'raise', 'omit'"),
        ({"random_state": -1}, "random_state must be"),
        ({"n_jobs": 0}, "n_jobs must be"),
    ],
    ids=lambda value: next(iter(value)) if isinstance(value, dict) else "",
)
def test_a_bad_parameter_is_named_with_what_is_allowed(resampling_subject, options, message):
    with pytest.raises(raised.ParameterError, match=message):
        resampling_subject.run(X, **options)


@pytest.mark.parametrize("size", [0, 101, 10.5, True])
def test_a_size_out_of_range_is_refused(subjects, size):
    by_parameter = {
        "m": ["bootstrap", "regressor", "m_out_of_n_test"],
        "k": ["hill", "index", "high_quantile", "endpoint"],
        "min_m": ["selector"],
    }
    for parameter, names in by_parameter.items():
        for name in names:
            with pytest.raises(raised.ParameterError, match=f"^{parameter} must be.*whole number"):
                subjects[name].run(X, **{parameter: size})


@pytest.mark.parametrize(
    ("name", "options", "needed"),
    [
        ("bootstrap", {}, 20),  # the default interval reads no quantile of the resamples
        ("bootstrap", {"method": "equal_tailed"}, 200),
        *((name, {}, 200) for name in ("selector", "rate")),
        *((name, {}, 100) for name in ("m_out_of_n_test", "band_test", "censored_test")),
        ("regressor", {"method": "symmetric"}, 200),
        ("hill", {"interval": "bootstrap"}, 200),
        ("high_quantile", {"method": "bickel_sakov"}, 200),
        ("endpoint", {"method": "m_out_of_n", "delta": 1}, 100),
    ],
)
def test_too_few_resamples_for_the_level(subjects, name, options, needed):
    with pytest.raises(raised.ParameterError, match=f"at least {needed} are needed"):
        subjects[name].run(X, n_resamples=8, confidence_level=0.99, **options)


def test_a_small_sample_warns_once_at_the_callers_line_and_in_the_summary(resampling_subject):
    with pytest.warns(raised.DoubtWarning) as caught:
        summary = resampling_subject.run(X[:12]).summary()
    (warning,) = caught
    assert warning.filename.endswith("conftest.py")
    assert str(warning.message).split("\n") == summary.doubts
    assert re.search("(only|with) 12 ", " ".join(str(summary).lower().split()))


@pytest.mark.parametrize("cls", ESTIMATORS)
def test_constant_data_give_their_value_and_no_rate(cls):
    with pytest.warns(raised.ConstantDataWarning):
        fit = cls(random_state=0).fit(np.full(40, 2.5))
    assert np.isnan(getattr(fit, "rate_", np.nan))
    if cls in (MOutOfNBootstrap, HighQuantile, EndpointBound):
        assert fit.confidence_interval_ == (2.5, 2.5)


def test_the_median_of_ratings_names_the_ties():
    with pytest.warns(raised.TiesWarning, match="[Tt]ies"):
        low, high = MOutOfNBootstrap("median", random_state=0).fit(RATINGS).confidence_interval_
    assert 1 <= low <= 3 <= high <= 5


@pytest.mark.parametrize(("side", "end"), [("upper", 5), ("lower", 1)])
@pytest.mark.parametrize("tail_probability", [None, 0.01, 1e-4])
def test_the_far_quantile_of_ratings_is_the_end_of_the_scale(side, end, tail_probability):
    with pytest.warns(raised.TiesWarning, match=f"occurs {np.sum(end == RATINGS)} times.*a cap"):
        fit = HighQuantile(tail_probability, side=side).fit(RATINGS)
    assert fit.estimate_ == end
    for level in (0.1, 0.95):
        assert fit.confidence_interval(level).low <= end <= fit.confidence_interval(level).high


@pytest.mark.parametrize("cls", [HillEstimator, ExtremeValueIndex])
def test_the_index_of_counts_is_that_of_their_law(cls):
    counts = np.random.RandomState(0).zipf(2, 20_000)
    with warnings.catch_warnings(action="ignore", category=raised.TiesWarning):
        fit = cls().fit(counts)
    assert fit.gamma_ == pytest.approx(1, abs=0.1)
    assert 0.5 < fit.confidence_interval_.low < 1 < fit.confidence_interval_.high


def test_the_maximum_of_a_heavy_tail_is_not_said_to_have_a_rate_near_zero():
    with pytest.warns(raised.RateWarning, match=r"near 0 or below \(-0\.[4-9]"):
        MOutOfNBootstrap("max", random_state=0).fit(np.random.RandomState(0).pareto(1.2, 2000))


@no_doubts
@pytest.mark.parametrize("sampling", ["without_replacement", "blocks"])
def test_m_may_be_one_short_of_n(sampling):
    fit = MOutOfNBootstrap(m=19, rate=0.5, method="normal", sampling=sampling, random_state=0)
    assert fit.fit(X[:20]).m_ == 19


@pytest.mark.parametrize(
    ("statistic", "unit"), [("std", 1e-200), ("var", 1e-160), ("var", 1e200), ("max", 1e305)]
)
def test_what_floats_cannot_hold_is_an_error(statistic, unit):
    with pytest.raises(raised.StatisticError, match=r"[Cc]hange the(ir)? units"):
        MOutOfNBootstrap(statistic).fit(X * unit)


@no_doubts
@pytest.mark.parametrize("cls", [*ESTIMATORS, MOutOfNRegressor])
def test_markup_in_a_column_name_stays_text(cls):
    name = r"<b>$\oops$ & co"
    frame = pd.DataFrame({name: X})
    fit = cls(n_resamples=40, random_state=0).fit(frame, X[::-1])
    ax = Figure().subplots()
    fit.plot(ax=ax)
    ax.figure.savefig(io.BytesIO(), format="svg")  # as mathtext the name would be an error
    labels = ax.get_xlabel() + ax.get_ylabel() + ax.get_title()
    assert name in labels.replace(r"\$", "$")
    if cls is not MOutOfNRegressor:  # whose summary names the model
        page = fit.summary()._repr_html_()
        assert "&lt;b&gt;" in page
        assert "$" not in page


@no_doubts
@pytest.mark.parametrize(
    "run",
    [
        lambda x, count: MOutOfNBootstrap(n_resamples=count).fit(x),
        lambda x, count: MOutOfNBootstrap("median", n_resamples=count).fit(x),
        lambda x, count: m_out_of_n_test(x, "mean", m=5000, n_resamples=count),
        lambda x, count: HillEstimator(k=5000, interval="bootstrap", n_resamples=count).fit(x),
    ],
    ids=["mean", "median", "test", "hill"],
)
def test_memory_does_not_grow_with_the_resamples(run):
    x = np.random.RandomState(0).pareto(3, 1_000_000)
    peaks = []
    for count in (500, 2000):
        tracemalloc.start()
        try:
            run(x, count)
            peaks.append(tracemalloc.get_traced_memory()[1] / x.nbytes)
        finally:
            tracemalloc.stop()
    assert peaks[1] < min(peaks[0] + 1, 10)
