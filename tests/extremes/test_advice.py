"""Each piece of advice in an error or a warning, followed: the complaint goes, a result comes."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from skmoon import BlockMaxima, EndpointBound, HighQuantile, HighQuantileRegressor
from skmoon import ExtremeValueIndex as Index
from skmoon import HillEstimator as Hill
from skmoon.exceptions import DoubtWarning, SkmoonError

U = np.random.RandomState(0).random_sample(3000)
X, BETA = U**-0.5, 1 - U**0.5  # gamma is 1/2; delta is 2
LIMITS = np.resize([4, 6, 9, 14], 3000)
PAID, CAPPED = pd.Series(np.minimum(X, LIMITS)), pd.Series(X >= LIMITS)
CAP = np.minimum(X, 10)
SERIES = X + np.roll(X, 1)
MAXIMA = signal.lfilter([1], [1, -0.6], -np.log(-np.log(U)))
GROWTH = np.linspace(1, 3, 3000)
DATED = pd.Series(X, pd.date_range("2000", periods=3000))
TEXT, GAP = DATED.set_axis(DATED.index.astype(str)), DATED.drop(DATED.index[500:900])
PEAKS = DATED[DATED > 4]
SEASONS = -np.log(U) + 20 * (np.arange(3000) % 20 < 10)
FLOWS = 10 * U[:60] ** 0.5
COUNTS = np.unique(X.round(1), return_counts=True)


def fit(estimator, x=X, y=None, **more):
    return lambda: estimator.fit(x, y, **more).confidence_interval_


def regress(estimator, covariates, y):
    table = np.reshape(covariates, (len(y), -1))
    return lambda: estimator.fit(table, y).predict_interval(table[:1])


def ask(estimator, x, method, *arguments, **more):
    return lambda: getattr(estimator.fit(x, **more), method)(*arguments)


# The advice, the call that gets it, and the calls that follow it.
CASES = [
    (r"numpy.repeat\(X, y\)", fit(Hill(), *COUNTS), fit(Hill(), np.repeat(*COUNTS))),
    ("Leave y out", fit(BlockMaxima(), X[:50], U[:50]), fit(BlockMaxima(), X[:50])),
    ("Change the units", fit(Hill(), X * 1e303), fit(Hill())),
    ("pass 0.001", fit(HighQuantile(0.999)), fit(HighQuantile(0.001))),
    ("Give only one", fit(Hill(k=50, threshold=3)), fit(Hill(k=50)), fit(Hill(threshold=3))),
    ("towards the middle", fit(Hill(threshold=1e3)), fit(Hill(threshold=5))),
    ("Use k='auto'", fit(Hill(k="double_bootstrap"), X[:20]), fit(Hill(), X[:20])),
    (
        "Use method='auto'",
        fit(HighQuantile(method="tilting", sampling="blocks")),
        fit(HighQuantile(sampling="blocks")),
    ),
    (
        "Use interval='auto'",
        fit(Hill(interval="bootstrap"), PAID, censored=CAPPED),
        fit(Hill(), PAID, censored=CAPPED),
    ),
    (
        "use interval='auto'",
        fit(Hill(interval="normal", bias_correction=True)),
        fit(Hill(bias_correction=True)),
    ),
    (
        "Lower confidence_level, or use calibration='chi2'",
        fit(Hill(k=100, interval="empirical_likelihood", confidence_level=0.99999)),
        fit(Hill(k=100, interval="empirical_likelihood", confidence_level=0.99)),
        fit(
            Hill(
                k=100, interval="empirical_likelihood", confidence_level=0.99999, calibration="chi2"
            )
        ),
    ),
    (
        "a smaller k, or a method for any tail",
        fit(Hill(k=500), X - 4),
        fit(Hill(k=50), X - 4),
        fit(Index(k=500), X - 4),
    ),
    ("Use a method for any tail", fit(Hill(), -X), fit(Index(), -X)),
    (
        "larger k, and mark any capped",
        fit(Hill(k=10), CAP),
        fit(Hill(k=300), CAP, censored=CAP == 10),
    ),
    ("tell apart. Use a larger k", fit(Index(k=10), CAP), fit(Index(k=300), CAP)),
    (
        "larger k, or a threshold",
        fit(HighQuantile(k=10), CAP, censored=CAP == 10),
        fit(HighQuantile(k=300), CAP, censored=CAP == 10),
        fit(HighQuantile(threshold=3), CAP, censored=CAP == 10),
    ),
    (
        r"Align them, or pass censored.to_numpy",
        fit(Hill(), PAID, censored=CAPPED[::-1]),
        fit(Hill(), PAID, censored=CAPPED[::-1].reindex(PAID.index)),
        fit(Hill(), PAID, censored=CAPPED.to_numpy()),
    ),
    (
        r"censored=\(X >= limit",
        fit(Hill(), CAP, censored=LIMITS),
        fit(Hill(), CAP, censored=CAP >= 10),
    ),
    (
        "for other quantiles",
        fit(HighQuantile(1e-4, method="bickel_sakov")),
        fit(HighQuantile(1e-4)),
    ),
    (
        "without spread. Use method='auto'",
        fit(HighQuantile(method="bickel_sakov"), (2 * U).round()),
        fit(HighQuantile(), (2 * U).round()),
    ),
    (
        "Give the rate",
        fit(HighQuantile(method="bickel_sakov")),
        fit(HighQuantile(method="bickel_sakov", rate=-0.5)),
        fit(HighQuantile()),
    ),
    ("leaves a bias", fit(HighQuantile(method="moment")), fit(HighQuantile())),
    (
        "mark the capped rows",
        fit(Index(), PAID),
        fit(Hill(), PAID, censored=CAPPED),
        fit(HighQuantile(), PAID, censored=CAPPED),
    ),
    (
        "marked with censored=",
        fit(HighQuantile(), CAP.round()),
        fit(HighQuantile(), CAP.round(), censored=CAP.round() == 10),
    ),
    *(
        ("default method with sampling", fit(cls(), SERIES), fit(cls(sampling="blocks"), SERIES))
        for cls in (Hill, Index, HighQuantile)
    ),
    ("ExtremeValueIndex allows", fit(Hill(), U), fit(Index(), U)),
    (
        "smaller k, or the default interval",
        fit(Hill(k=1500, interval="normal"), X - 1),
        fit(Hill(k=10, interval="normal"), X - 1),
        fit(Hill(k=1500), X - 1),
    ),
    (
        "try a smaller k",
        fit(HighQuantile(), U + 9 * (U > 0.98)),
        fit(HighQuantile(k=40), U + 9 * (U > 0.98)),
    ),
    (
        "A quantile, or a layer with a limit",
        ask(HighQuantile(), X**3, "layer_mean", 100),
        ask(HighQuantile(), X**3, "layer_mean", 100, 1000),
        ask(HighQuantile(), X**3, "quantile", 0.001),
    ),
    ("HighQuantile can still", fit(EndpointBound()), fit(HighQuantile())),
    (
        "Give delta if it is known",
        fit(EndpointBound(method="cooke"), BETA),
        fit(EndpointBound(method="cooke", delta=2), BETA),
        fit(EndpointBound(), BETA),
    ),
    ("with delta='auto'", fit(EndpointBound(delta=1), BETA), fit(EndpointBound(), BETA)),
    (
        "with this delta",
        fit(EndpointBound(method="m_out_of_n", delta=2), BETA),
        fit(EndpointBound(delta=2), BETA),
    ),
    (
        "to HighQuantileRegressor as a covariate, or fit a stretch",
        fit(HighQuantile(), X * GROWTH),
        fit(HighQuantile(), (X * GROWTH)[-500:]),
        regress(HighQuantileRegressor(), GROWTH, X * GROWTH),
    ),
    (
        "frequent over time.*Fit a stretch",
        fit(HighQuantile(), DATED[U[::-1] < 0.03 * GROWTH**2]),
        fit(HighQuantile(), DATED[U[::-1] < 0.03 * GROWTH**2]["2007":]),
    ),
    ("correct it or leave it out", fit(Hill(), np.append(X, 1e9)), fit(Hill())),
    (
        "give it to HighQuantile as bounds=",
        fit(Hill(), X[X < 10]),
        fit(HighQuantile(bounds=(None, 10)), X[X < 10]),
    ),
    (
        "fit the log of their distance",
        ask(BlockMaxima(side="lower", bounds=(0, None)), FLOWS, "return_level", 4000),
        ask(BlockMaxima(side="lower"), np.log(FLOWS), "return_level", 4000),
    ),
    (
        "smaller block_size, or HighQuantile",
        fit(BlockMaxima(1000)),
        fit(BlockMaxima(100)),
        fit(HighQuantile()),
    ),
    (
        "longer blocks, or sampling='blocks'",
        fit(BlockMaxima(), MAXIMA),
        fit(BlockMaxima(30), MAXIMA),
        fit(BlockMaxima(sampling="blocks"), MAXIMA),
    ),
    ("try longer blocks", fit(BlockMaxima(10), SEASONS), fit(BlockMaxima(20), SEASONS)),
    (
        "to_datetime.*number of rows",
        fit(BlockMaxima("month"), TEXT),
        fit(BlockMaxima("month"), TEXT.set_axis(pd.to_datetime(TEXT.index))),
        fit(BlockMaxima(30), TEXT),
    ),
    (
        "or with record_length=. Otherwise give a number",
        ask(HighQuantile(), TEXT, "return_level", "10 years"),
        ask(HighQuantile(), DATED, "return_level", "10 years"),
        ask(HighQuantile(), TEXT, "return_level", "10 years", record_length="3000 days"),
        ask(HighQuantile(), TEXT, "return_level", 3652),
    ),
    (
        "ask for '100 years'; to confirm rows, pass rows_per_period=1",
        ask(HighQuantile(), DATED, "return_level", 100),
        ask(HighQuantile(), DATED, "return_level", "100 years"),
        ask(HighQuantile(), DATED, "return_level", 100, 1),
    ),
    (
        "needs a fit with sampling='blocks'",
        lambda: HighQuantile().fit(X).return_level(1000, clusters=True),
        lambda: HighQuantile(sampling="blocks").fit(X).return_level(1000, clusters=True),
    ),
    *(
        ("To confirm.*record_length=7.12", fit(each, GAP), fit(each, GAP, record_length=7.12))
        for each in (HighQuantile(), BlockMaxima("month"))
    ),
    (
        "To count them, state",
        fit(BlockMaxima("month"), PEAKS),
        fit(BlockMaxima("month"), PEAKS, record_length="3000 days"),
    ),
    ("too, fit HighQuantile", fit(BlockMaxima("year"), DATED), fit(HighQuantile(), DATED)),
    (
        r"with sort_index\(\)\.$",
        fit(Hill(sampling="blocks"), DATED.sample(frac=1, random_state=0)),
        fit(Hill(sampling="blocks"), DATED.sample(frac=1, random_state=0).sort_index()),
    ),
]


def complaints(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DoubtWarning)
        result = call()
    return result, "\n".join(str(each.message) for each in caught)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case[0])
def test_following_the_advice_succeeds(case):
    advice, flawed, *cures = case
    try:
        text = complaints(flawed)[1]
    except SkmoonError as error:
        text = str(error)
    assert re.search(advice, text, re.MULTILINE)
    for cure in cures:
        result, text = complaints(cure)
        assert np.isfinite(result).all()
        assert not re.search(advice, text, re.MULTILINE)


def test_values_that_are_all_equal_are_not_called_too_few():
    with pytest.raises(SkmoonError, match="values beyond 0 are all equal"):
        Hill().fit(U > 0.5)
