"""What one fit of HighQuantile answers: quantiles, shortfalls and layers."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from skmoon import EndpointBound, ExtremeValueIndex, HighQuantile, HillEstimator
from skmoon import exceptions as raised
from skmoon._tails.pareto import Curve

RNG = np.random.RandomState(0)
X = stats.lomax(3).rvs(size=4000, random_state=0)
FIT = HighQuantile().fit(X)
quiet = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")


@pytest.mark.parametrize("shape", [-0.4, 0.0, 0.3, 1.0, 1.7])
def test_a_layer_is_the_integral_of_scipys_survival_function(shape):
    law, curve = stats.genpareto(shape, 2, 3), Curve(2.0, 0.1, 3.0, shape)
    assert curve.layer(4, 30) == pytest.approx(0.1 * integrate.quad(law.sf, 4, 30)[0], rel=1e-6)
    assert curve.layer(2, np.inf) == pytest.approx(0.1 * (law.mean() - 2))


def test_one_fit_gives_what_separate_fits_give():
    ps = [0.2, 0.01, 1e-4]
    apart = [
        (fit.estimate_, *fit.confidence_interval_) for fit in (HighQuantile(p).fit(X) for p in ps)
    ]
    np.testing.assert_array_equal(np.transpose(FIT.quantile(ps)), apart)
    assert FIT.return_level(20, rows_per_period=250) == FIT.quantile(1 / 5000)
    assert FIT.quantile(0.2).estimate == pytest.approx(
        np.quantile(X, 0.8, method="median_unbiased")
    )


def test_the_shortfall_is_the_mean_of_the_fitted_tail_beyond_the_quantile():
    law = stats.genpareto(FIT.gamma_, FIT.threshold_, FIT.scale_)
    share = 0.001 * len(X) / FIT.k_
    assert FIT.quantile(0.001).estimate == pytest.approx(law.isf(share))
    expected = integrate.quad(law.isf, 0, share)[0] / share
    assert FIT.expected_shortfall(0.001).estimate == pytest.approx(expected)


@pytest.mark.parametrize(("attachment", "limit"), [(0.2, 0.5), (-1, 3), (1, 4)])
def test_inside_the_sample_a_layer_has_the_mean_and_error_of_its_losses(attachment, limit):
    losses = np.clip(X - attachment, 0, limit)
    estimate, low, high = FIT.layer_mean(attachment, limit)
    assert estimate == pytest.approx(losses.mean(), rel=0.02)
    assert high - low == pytest.approx(2 * 1.96 * stats.sem(losses), rel=0.06)


def test_inside_the_sample_the_shortfall_has_the_mean_and_error_of_the_worst_values():
    x = np.random.RandomState(0).gamma(2, size=5000)
    estimate, low, high = HighQuantile().fit(x).expected_shortfall(0.25)
    assert estimate == pytest.approx(np.sort(x)[-1250:].mean(), rel=0.003)
    error = stats.sem(np.maximum(x - np.quantile(x, 0.75), 0)) / 0.25
    assert high - low == pytest.approx(2 * 1.96 * error, rel=0.08)


def test_the_lower_tail_and_a_table_mirror_the_upper():
    fit = HighQuantile(side="lower").fit(np.column_stack([-X, -2 * X]))
    shortfalls = np.array(FIT.expected_shortfall([0.1, 0.001]))[[0, 2, 1], :, None]
    np.testing.assert_allclose(fit.expected_shortfall([0.1, 0.001]), shortfalls * [-1, -2])
    layers = np.outer(FIT.layer_mean(3, 5), [1, 2])
    np.testing.assert_allclose(fit.layer_mean([-3, -6], [5, 10]), layers)
    table = fit.summary(p=0.01, periods=[500], layers=[(-3, 5)]).to_frame()
    assert table.loc["x1: once in 500 rows", "low"] == fit.quantile(0.002).low[1]
    assert table.loc["x0: layer of 5 beyond -3", "high"] == fit.layer_mean(-3, 5).high[0]


@quiet
@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(
    st.integers(0, 10**6),
    st.sampled_from([12, 30, 300]),
    st.sampled_from([np.exp, np.round, np.tanh, lambda x: np.clip(x, 0, 1.5)]),
    st.sampled_from(["independent", "blocks"]),
    st.sampled_from([0.8, 0.999]),
)
def test_quantiles_and_their_limits_are_finite_and_monotone(seed, n, shape, sampling, level):
    fit = HighQuantile(sampling=sampling).fit(shape(np.random.RandomState(seed).normal(size=n)))
    results = np.array(fit.quantile(np.geomspace(0.3, 1e-4, 25), level))
    assert np.isfinite(results).all()
    assert (np.diff(results) >= 0).all()


def test_a_tail_without_a_mean_says_so():
    fit = HighQuantile().fit(stats.pareto(0.7).rvs(size=2000, random_state=0))
    with pytest.warns(raised.TailFitWarning, match="too heavy to have a finite mean"):
        assert fit.expected_shortfall(0.01).estimate == np.inf
    assert "finite mean" in fit.summary(layers=[(100, None)]).doubts[0]
    assert 0 < fit.layer_mean(100, 1000).high < 1000
    with pytest.warns(raised.TailFitWarning, match="cannot rule out"):
        assert HighQuantile().fit(X[:200] ** 1.2).expected_shortfall(0.01).high == np.inf
    assert FIT.expected_shortfall(0.01, alternative="greater").high == np.inf


def test_an_answer_from_the_model_brings_up_its_doubts():
    rng = np.random.RandomState(0)
    fit = HighQuantile(0.3).fit(rng.random(999) + 9 * (rng.random(999) < 0.02))
    fit.quantile(0.2)
    with pytest.warns(raised.TailFitWarning, match="one generalized Pareto"):
        fit.quantile(0.001)
    with pytest.warns(raised.TailFitWarning, match="250 times rarer"):
        FIT.return_level(1e6)


def test_bounds_cut_off_the_tail():
    strengths = stats.weibull_min(3).rvs(size=60, random_state=0)
    assert HighQuantile(0.001, side="lower").fit(strengths).confidence_interval_.low < 0
    fit = HighQuantile(0.001, side="lower", bounds=(0, None)).fit(strengths)
    assert fit.confidence_interval_.low == fit.expected_shortfall(0.001).low == 0
    assert fit.exceedance_probability(-0.01) == (0, 0, 0)
    capped = HighQuantile(bounds=(0, 100)).fit(X)
    assert capped.layer_mean(10) == FIT.layer_mean(10, 90)
    with pytest.raises(raised.InputError, match="outside the given bounds"):
        HighQuantile(bounds=(None, 1)).fit(X)


@quiet
@pytest.mark.parametrize("cls", [HillEstimator, ExtremeValueIndex, HighQuantile, EndpointBound])
def test_a_threshold_is_another_way_to_give_k(cls):
    expected = cls(k=np.count_nonzero(X > 2), side="lower").fit(-X)
    fit = cls(threshold=-2, side="lower").fit(-X)
    assert (fit.k_, fit.confidence_interval_) == (expected.k_, expected.confidence_interval_)
    with pytest.raises(raised.InputError, match="beyond the threshold"):
        cls(threshold=1e6).fit(X)


def test_the_threshold_stays_above_an_atom():
    wet = stats.expon.isf(np.arange(1, 101) / 101)
    x = RNG.permutation(np.append(wet, np.zeros(9900)))
    fit, alone = HighQuantile(1e-4).fit(x), HighQuantile(0.01).fit(RNG.permutation(wet))
    assert fit.estimate_ == pytest.approx(alone.estimate_)
    assert fit.estimate_ == pytest.approx(np.log(100), rel=0.1)
    assert fit.quantile(0.05) == (0, 0, 0)
    assert ExtremeValueIndex().fit(x).gamma_ == pytest.approx(0, abs=0.25)
    with pytest.warns(raised.TiesWarning, match="reaches into those ties") as caught:
        HighQuantile(1e-4, k=400).fit(x)
    assert "one generalized Pareto" in str(caught[0].message)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FIT.quantile([0.01, 0.99]), "pass 0.01"),
        (lambda: FIT.expected_shortfall(0), "strictly between 0 and 1"),
        (lambda: FIT.return_level(1), "at least 2 rows"),
        (lambda: FIT.return_level(-5), "positive"),
        (lambda: FIT.layer_mean(5, 0), "must be positive"),
        (lambda: FIT.layer_mean([1, 2], [1, 2, 3]), "one shape"),
        (lambda: HighQuantile(k=50, threshold=2).fit(X), "only one"),
        (lambda: HighQuantile(bounds=(1, 0)).fit(X), "low < high"),
    ],
)
def test_bad_questions_are_named(call, message):
    with pytest.raises(raised.ParameterError, match=message):
        call()


@pytest.mark.parametrize(("attachment", "most"), [(5, 195), (200, 0), (250, 0)])
def test_a_layer_pays_no_more_than_the_bound_leaves(attachment, most):
    fit = HighQuantile(bounds=(None, 200)).fit(X)
    assert fit.layer_mean(attachment, 1000, 0.95, "greater").high == most


@quiet
def test_constant_losses_pay_their_part_of_each_layer():
    fit = HighQuantile().fit(np.full(100, 7.0))
    np.testing.assert_array_equal(fit.layer_mean([2, 5, 9], 3), np.tile([3, 2, 0], (3, 1)))
    assert fit.quantile(0.01) == fit.expected_shortfall(0.01) == (7, 7, 7)
