"""The tail estimators on typical samples, against closed forms and maximum likelihood."""

import numpy as np
import pytest
from scipy import stats

from skmoon import BlockMaxima, EndpointBound, ExtremeValueIndex, HighQuantile, HillEstimator
from tests.expected.tools import (
    SEED,
    around,
    assert_between,
    assert_limits,
    assert_width,
    ignore_doubts,
    typical,
)

pytestmark = ignore_doubts
N, K = 20_000, 1000
PARETO, UNIFORM = typical(stats.pareto(2), N), typical(stats.uniform(), 2000)


def pareto_tail(gamma):
    return typical(stats.genpareto(gamma), N)


@pytest.mark.parametrize(
    "interval",
    ["normal", "empirical_likelihood", "spacings_bootstrap", "subsample_bootstrap", "bootstrap"],
)
def test_hills_estimate_has_the_variance_gamma_squared_over_k(interval):
    fit = HillEstimator(k=400, interval=interval, random_state=SEED).fit(PARETO[:4000])
    top = np.log(np.sort(PARETO[:4000])[-401:])
    assert fit.gamma_ == pytest.approx(top[1:].mean() - top[0])
    assert_width(fit.confidence_interval_, around(fit.gamma_, fit.gamma_ / 20), 0.75, 1.15)


@pytest.mark.parametrize(
    ("distribution", "gamma"),
    [
        (stats.pareto(2), 1 / 2),
        (stats.cauchy(), 1),
        (stats.t(3), 1 / 3),
        (stats.invweibull(4), 1 / 4),
    ],
)
def test_the_default_index_of_a_heavy_tail_is_near_the_truth(distribution, gamma):
    fit = HillEstimator().fit(typical(distribution, N))
    assert_between(fit.gamma_ / gamma, 0.96, 1.04)
    assert_between(gamma, *fit.confidence_interval_)
    # Allowing for an unknown bias costs width, beside the interval that assumes none.
    assert_width(fit.confidence_interval_, around(gamma, gamma / fit.k_**0.5), 1, 3.2, shift=0.2)


def moment_variance(g):
    """Dekkers, Einmahl and de Haan (1989)."""
    bounded = (1 - g) ** 2 * (1 - 2 * g) * (1 - g + 6 * g**2) / ((1 - 3 * g) * (1 - 4 * g))
    return 1 + g**2 if g >= 0 else bounded


def pickands_variance(g):
    """Dekkers and de Haan (1989)."""
    return g**2 * (2 ** (2 * g + 1) + 1) / (2 * (2**g - 1) * np.log(2)) ** 2


@pytest.mark.parametrize("gamma", [-1, -0.3, 0.5, 1.5])
@pytest.mark.parametrize(
    ("method", "variance"), [("moment", moment_variance), ("pickands", pickands_variance)]
)
def test_an_index_of_any_sign_has_its_published_variance(method, variance, gamma):
    x = pareto_tail(gamma) + (1 / gamma if gamma > 0 else 1000)  # so that logs add no bias
    found = ExtremeValueIndex(method, k=K).fit(x).confidence_interval_
    assert_limits(found, around(gamma, np.sqrt(variance(gamma) / K)), 0.08)


@pytest.mark.parametrize("method", ["moment", "pickands", "kernel"])
@pytest.mark.parametrize("gamma", [-0.5, 0, 0.5])
def test_the_default_index_is_near_the_truth(method, gamma):
    fit = ExtremeValueIndex(method).fit(pareto_tail(gamma))
    assert_between(fit.gamma_ - gamma, -0.07, 0.07)
    assert_between(gamma, *fit.confidence_interval_)


@pytest.mark.parametrize("gamma", [-0.2, 0.1, 0.5])
def test_a_high_quantile_gets_the_delta_methods_interval(gamma):
    """Smith's (1987) covariance of the scale and the shape, and the share above the threshold."""
    k, p, truth = 4000, 1e-3, stats.genpareto(gamma)
    fit = HighQuantile(p, k=k).fit(pareto_tail(gamma))
    scale, ratio = (N / k) ** gamma, k / N / p
    growth = (ratio**gamma - 1) / gamma
    slopes = scale * np.array([growth, (ratio**gamma * np.log(ratio) - growth) / gamma])
    covariance = (1 + gamma) * np.array([[2, -1], [-1, 1 + gamma]])
    variance = slopes @ covariance @ slopes + (scale * ratio**gamma) ** 2 * (1 - k / N)
    assert_width(fit.quantile(p)[1:], around(truth.isf(p), np.sqrt(variance / k)), 0.97, 1.08, 0.1)
    assert_width(fit.gamma_interval_, around(gamma, (1 + gamma) / k**0.5), 0.97, 1.06)


@pytest.mark.parametrize("method", ["weissman", "tilting"])
def test_weissmans_quantile_has_its_published_variance(method):
    fit = HighQuantile(1e-5, k=K, method=method).fit(PARETO)
    error = 0.5 * np.hypot(np.log(K / N / 1e-5), 1) / K**0.5
    assert_limits(np.log(fit.confidence_interval_), around(np.log(1e5) / 2, error), 0.06)


@pytest.mark.parametrize("distribution", [stats.expon(), stats.pareto(3), stats.norm()])
def test_every_answer_of_a_tail_is_near_its_integral(distribution):
    fit, level = HighQuantile().fit(typical(distribution, N)), distribution.isf(0.002)
    answers = [
        (fit.quantile(0.002), level),
        (fit.return_level(50, 10), level),
        (fit.exceedance_probability(level), 0.002),
        (fit.expected_shortfall(0.002), distribution.expect(lb=level, conditional=True)),
        (fit.layer_mean(level), distribution.expect(lambda x: x - level, lb=level)),
    ]
    for (estimate, low, high), truth in answers:
        assert_between((estimate - truth) / (high - low), -0.2, 0.2)
        assert_between(truth, low, high)


@pytest.mark.parametrize(
    ("method", "gaps"),
    [
        ("robson_whitlock", 19),  # level / (1 - level) times the top gap
        ("cooke", 19),  # the same at delta = 1
        ("weissman", None),
        ("m_out_of_n", None),
        ("auto", None),
    ],
)
def test_the_end_of_uniform_data_with_a_known_delta(method, gaps):
    """The exact bound lies log(20) = 3 mean gaps beyond the maximum."""
    fit = EndpointBound(method=method, delta=1, random_state=SEED).fit(UNIFORM)
    found = (fit.bound_ - UNIFORM.max()) * 2000
    assert found == pytest.approx(gaps or np.log(20), rel=1e-6 if gaps else 0.25)


@pytest.mark.parametrize("delta", [1, 2])
def test_an_unknown_delta_is_found_and_the_bound_holds_the_end(delta):
    x = typical(stats.beta(1, delta), N)
    fit = EndpointBound().fit(x)
    assert_between(fit.delta_ / delta, 0.96, 1.04)
    assert_between((fit.bound_ - x.max()) / (1 - x.max()), 2, 9)


@pytest.mark.parametrize("gamma", [-0.2, 0.1, 0.3])
def test_many_maxima_get_the_intervals_of_maximum_likelihood(gamma):
    x, truth = typical(stats.genextreme(-gamma, 10, 2), 1500), np.array([gamma, 10, 2])

    def slopes(function):
        steps = 1e-5 * np.eye(3)
        return np.array([function(*truth + s) - function(*truth - s) for s in steps]) / 2e-5

    scores = slopes(lambda g, *rest: stats.genextreme.logpdf(x, -g, *rest))
    covariance = np.linalg.inv(scores @ scores.T)
    gradient = slopes(lambda g, *rest: stats.genextreme.isf(0.01, -g, *rest))
    level = around(
        stats.genextreme.isf(0.01, -gamma, 10, 2), (gradient @ covariance @ gradient) ** 0.5
    )
    fit = BlockMaxima().fit(x)
    assert (fit.location_, fit.scale_) == pytest.approx((10, 2), abs=0.02)
    assert_limits(fit.confidence_interval_, around(gamma, covariance[0, 0] ** 0.5), 0.12)
    assert_limits(fit.return_level(100)[1:], level, 0.15)


def test_each_value_twice_halves_the_extremal_index_and_the_information():
    x = typical(stats.pareto(2), 4000)
    once = HillEstimator(k=200, interval="normal").fit(x)
    twice = HillEstimator(k=400, interval="normal", sampling="blocks").fit(np.repeat(x, 2))
    assert_between(twice.extremal_index_, 0.46, 0.54)
    assert_width(twice.confidence_interval_, once.confidence_interval_, 0.9, 1.1)


def test_censored_claims_get_the_estimate_of_einmahl_fils_villetard_and_guillou():
    limits = typical(stats.pareto(1), N, order=1)
    censored = limits < PARETO
    fit = HillEstimator(k=K, bias_correction=False).fit(
        np.minimum(PARETO, limits), censored=censored
    )
    order = np.argsort(np.minimum(PARETO, limits))[-K - 1 :]
    top = np.log(np.minimum(PARETO, limits)[order])
    assert fit.gamma_ == pytest.approx((top[1:] - top[0]).sum() / np.sum(~censored[order[1:]]))
    assert_between(0.5, *fit.confidence_interval_)
