"""Errors and warnings. Any other warning fails a test."""

import numpy as np
import pandas as pd
import pytest

from skmoon import EndpointBound, ExtremeValueIndex, HighQuantile, HillEstimator
from skmoon import exceptions as raised

PARETO = 1 + np.random.RandomState(1).pareto(2, 2000)


@pytest.fixture
def rng():
    return np.random.RandomState(0)


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (HillEstimator(k=0), "k must be a whole number"),
        (HillEstimator(k=2.5), "k must be a whole number"),
        (HillEstimator(k=2000), "from 1 to 1999"),
        (HillEstimator(k="best"), "'double_bootstrap'"),
        (HillEstimator(side="left"), "'upper', 'lower'"),
        (HillEstimator(confidence_level=95), "such as 0.95"),
        (HillEstimator(n_resamples=10**12), "would not fit in memory"),
        (HillEstimator(interval="bootstrap", n_resamples=8, confidence_level=0.99), "at least 200"),
        (HillEstimator(interval="normal", bias_correction=True), "uncorrected"),
        (HillEstimator(k="double_bootstrap", m1=20), "m1 must be from"),
        (HillEstimator(m2_exponent=2), "m2_exponent"),
        (ExtremeValueIndex("pickands", k=501), "from 1 to 500"),
        (HighQuantile(0.999), "pass 0.001"),
        (HighQuantile(1e-5, method="bickel_sakov"), "only the 1 - 1/n quantile"),
        (HighQuantile(rate=1), "only by method='bickel_sakov'"),
        (HighQuantile(method="bickel_sakov", rate=lambda n: -1), "must be a positive number"),
        (EndpointBound(delta=0), "delta must be"),
        (EndpointBound(method="weissman_free", k=10, m=10), "from 1 to 9"),
    ],
    ids=lambda value: value if isinstance(value, str) else type(value).__name__,
)
def test_bad_parameters_are_named(estimator, message):
    with pytest.raises(raised.ParameterError, match=message):
        estimator.fit(PARETO)


def test_clean_data_raise_no_doubt(rng):
    for estimator in (HillEstimator(), ExtremeValueIndex(), HighQuantile()):
        assert estimator.fit(PARETO).doubts_ == []
    assert EndpointBound().fit(rng.random(2000)).doubts_ == []


def test_only_the_tail_must_be_positive():
    signed = np.random.RandomState(0).permutation(np.concatenate([PARETO, -PARETO, np.zeros(500)]))
    assert HillEstimator(k=100).fit(signed).gamma_ == HillEstimator(k=100).fit(PARETO).gamma_
    with pytest.raises(raised.InputError, match="ExtremeValueIndex"):
        HillEstimator(side="lower").fit(PARETO)


def test_an_unusable_column_is_nan_and_named():
    with pytest.warns(raised.UnusableColumnWarning, match="^losses: "):
        fit = HillEstimator().fit(pd.DataFrame({"gains": PARETO, "losses": -PARETO}))
    assert np.isnan(fit.gamma_).tolist() == [False, True]
    assert fit.predict(pd.DataFrame({"gains": [1, 1e9], "losses": [1e9, 0]})).tolist() == [1, -1]


@pytest.mark.parametrize("k", ["auto", "double_bootstrap"])
def test_hill_says_when_there_is_no_heavy_tail(rng, k):
    for x in (rng.binomial(20, 0.95, 150), rng.normal(size=1000), rng.exponential(size=1000)):
        with pytest.warns(raised.NoHeavyTailWarning, match="ExtremeValueIndex"):
            HillEstimator(k=k, n_resamples=100, random_state=0).fit(x)


@pytest.mark.parametrize("cls", [HighQuantile, EndpointBound])
def test_constant_data_give_their_value(cls):
    with pytest.warns(raised.ConstantDataWarning):
        assert cls().fit(np.full(40, 2.5)).confidence_interval_ == (2.5, 2.5)


def test_constant_data_have_no_heavy_tail():
    with pytest.warns(raised.ConstantDataWarning):
        fit = HillEstimator().fit(np.full(40, 2.5))
    assert (fit.gamma_, *fit.confidence_interval_) == (0, 0, 0)


def test_the_quantile_of_ratings_is_covered_and_the_ties_named(rng):
    with pytest.warns(raised.TiesWarning, match="ties"):
        low, high = HighQuantile().fit(rng.randint(1, 6, 300)).confidence_interval_
    assert 4 < low <= 5 <= high < 6.5


def test_clustered_extremes_warn_but_a_sorted_file_does_not():
    with pytest.warns(raised.DependenceWarning, match="clusters"):
        HighQuantile().fit(PARETO + np.roll(PARETO, 1))
    assert HighQuantile().fit(np.sort(PARETO)).doubts_ == []


@pytest.mark.parametrize(
    ("estimator", "draw", "category", "message"),
    [
        (HighQuantile(), lambda rng: rng.random(20), "SmallSample", "Only 20"),
        (HighQuantile(method="moment"), lambda rng: PARETO, "TailFit", "leaves a bias"),
        (HighQuantile(1e-8), lambda rng: PARETO, "TailFit", "50,000 times rarer"),
        (
            HighQuantile(),
            lambda rng: rng.random(999) + 9 * (rng.random(999) < 0.02),
            "TailFit",
            "one generalized Pareto",
        ),
        (HighQuantile(method="bickel_sakov"), lambda rng: PARETO, "Rate", "estimated rate"),
        (HillEstimator(k=1000, interval="normal"), lambda rng: PARETO - 1, "TailFit", "biased"),
        (EndpointBound(), lambda rng: PARETO, "TailFit", "no finite bound"),
        (EndpointBound(method="bootstrap"), lambda rng: rng.beta(1, 2, 999), "Rate", "delta=0.66"),
        (EndpointBound(delta=1), lambda rng: rng.beta(1, 3, 999), "Rate", "delta=1"),
        (
            EndpointBound(method="m_out_of_n", delta=2),
            lambda rng: rng.beta(1, 2, 999),
            "Rate",
            "too tight",
        ),
        (EndpointBound(method="cooke"), lambda rng: rng.random(999), "Rate", "was estimated"),
    ],
)
def test_a_doubt_is_one_warning_and_shows_in_the_summary(rng, estimator, draw, category, message):
    with pytest.warns(getattr(raised, f"{category}Warning"), match=message) as caught:
        fit = estimator.fit(draw(rng))
    assert len(caught) == 1
    assert message in " ".join(str(fit.summary()).split())
