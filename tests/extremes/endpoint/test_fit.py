"""The defaults, limits and doubts of `EndpointBound`."""

import numpy as np
import pytest
from scipy import integrate, stats

from skmoon import EndpointBound
from skmoon._tails import posterior as pareto
from skmoon._tails.fit import sample_of
from skmoon.exceptions import ParameterError
from skmoon.extremes._endpoint import fit as endpoint
from tests.expected.tools import ignore_doubts, normal, typical

pytestmark = ignore_doubts
X = typical(stats.beta(1, 2), 1000)
TOP = np.sort(X)[::-1]


def says(words, fit):
    return any(words in doubt for doubt in fit.doubts_)


@pytest.mark.parametrize(("n", "k"), [(60, 20), (1000, 109)])
def test_the_default_k_is_a_power_of_n_and_at_most_a_third(n, k):
    assert EndpointBound().fit(X[:n]).k_ == k  # 6 n^0.42 is 33.5 and 109.2


def test_weissmans_ranks():
    def fit(method, **options):
        return EndpointBound(method=method, **options).fit(X)

    choices = [{}, {"delta": 2}, {"k": 1}]
    assert [fit("weissman", **options).k_ for options in choices] == [3, 109, 1]
    choices = [{"k": 160}, {"k": 5}, {"k": 20, "m": 1}, {"k": 20, "m": 19}]
    assert [fit("weissman_free", **options).m_ for options in choices] == [20, 1, 1, 19]
    with pytest.raises(ParameterError, match="from 1 to 19"):
        fit("weissman_free", k=20, m=20)


@pytest.mark.parametrize("delta", [0.5, 3])
def test_a_known_delta_gives_the_quantiles_of_the_endpoints_posterior(delta):
    def density(log_gap):
        """The likelihood of 30 excesses, under a prior that is flat in the log of their range."""
        distances = np.exp(log_gap) + (TOP[0] - TOP[:31])
        return np.prod((distances[:30] / distances[30]) ** (delta - 1)) * (
            np.exp(log_gap) / distances[30] * (0.2 / distances[30]) ** 30
        )

    fit = EndpointBound(delta=delta, k=30, alternative="two-sided", confidence_level=0.8).fit(X)
    gaps = np.array([*fit.confidence_interval_, fit.estimate_, fit.bound_]) - TOP[0]
    areas = [integrate.quad(density, -40, end, epsabs=0)[0] for end in np.log([*gaps, 10])]
    assert np.divide(areas[:4], areas[4]) == pytest.approx([0.1, 0.9, 0.5, 0.8], abs=0.003)


@pytest.mark.parametrize("method", ["auto", "cooke", "weissman_free", "m_out_of_n"])
def test_the_default_estimate_is_the_bound_at_the_level_one_half(method):
    fit = EndpointBound(method=method, confidence_level=0.5, random_state=0).fit(X)
    assert TOP[0] <= fit.estimate_ == fit.bound_ < np.inf
    assert fit.confidence_interval(0.9, "greater").high == np.inf


def test_a_bound_is_infinite_while_the_shape_of_a_normal_tail_is_not_ruled_out():
    fit = EndpointBound(k=200).fit(normal(2000))
    # Its shape is the normal one, so about half of the posterior is heavier, yet nearly all ends.
    assert fit.confidence_interval(0.4).high < fit.confidence_interval(0.7).high == np.inf
    assert fit.estimate_ < np.inf


def test_a_lower_limit_goes_no_further_than_that_of_a_thousand_times_rarer_quantile():
    fit = EndpointBound(alternative="greater", confidence_level=0.9).fit(
        typical(stats.expon(scale=0.01), 1000)
    )
    own = fit._fits_[0]
    curves, weights = pareto.posterior_curves(own["span"], sample_of(own), own["grid"])
    chances = curves.exceedance(fit.confidence_interval_.low)
    assert weights[chances < 1e-6].sum() == pytest.approx(0.1, abs=0.002)


def test_a_lower_limit_is_never_inside_the_data():
    x = typical(stats.uniform(), 100)
    fit = EndpointBound().fit(x)
    assert x.max() <= fit.confidence_interval(0.9999, "greater").low < x.max() + 1e-4


@pytest.mark.parametrize("estimator", ["auto", "moment", "generalized_bootstrap"])
@pytest.mark.parametrize("method", ["cooke", "m_out_of_n"])
def test_a_heavy_tail_has_no_endpoint(method, estimator):
    fit = EndpointBound(method=method, estimator=estimator).fit(typical(stats.pareto(2), 300))
    assert fit.estimate_ == fit.bound_ == fit.delta_ == np.inf
    assert getattr(fit, "m_", 0) == 0


def test_the_moment_estimate_is_never_inside_the_data():
    assert EndpointBound(estimator="moment", k=200).fit(np.append(X, 1.05)).estimate_ == 1.05


def test_a_constant_is_its_own_endpoint():
    fits = [EndpointBound(delta=delta).fit(np.full(20, 3.0)) for delta in ("auto", 2)]
    assert [(fit.estimate_, fit.bound_, fit.delta_) for fit in fits] == [(3, 3, 0), (3, 3, 2)]


def test_an_estimate_beyond_the_bound_is_doubted():
    # Robson and Whitlock's estimate is their bound at the level 0.5.
    names = {"method": "robson_whitlock", "estimator": "robson_whitlock"}
    fits = [EndpointBound(confidence_level=level, **names).fit(X) for level in (0.49, 0.51)]
    assert [says("lies beyond the bound", fit) for fit in fits] == [True, False]


@pytest.mark.parametrize(
    ("method", "given", "fitted", "chance", "words"),
    [
        ("cooke", 2, 2.21, 0.991, "assumes delta=2,"),
        ("cooke", 2, 2.19, 0.991, None),
        ("cooke", 2, 2.21, 0.989, None),
        ("robson_whitlock", 2, 1.11, 1, "assumes delta=1,"),
        ("random_subsample", "auto", 1.11, 1, "assumes delta=1,"),
        ("bootstrap", "auto", 0.74, 1, "assumes delta=0.662,"),
        ("m_out_of_n", 1, 1, 1, None),
        ("m_out_of_n", 1.05, 1, 1, "delta above 1"),
        ("cooke", "de_haan", 1, 1, "was estimated"),
        ("weissman_free", 1, 5, 1, None),
    ],
)
def test_a_delta_is_doubted_if_the_data_show_one_a_tenth_larger(
    method, given, fitted, chance, words
):
    shapes, weights = np.array([-1 / fitted, -9]), np.array([chance, 1 - chance])
    doubts = endpoint._delta_doubts(method, given, shapes, weights)
    assert [words in doubt.message for doubt in doubts] == [True] * bool(words)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_profile_is_the_bound_at_every_level(sign):
    options = {"side": "upper" if sign > 0 else "lower", "confidence_level": 0.9512}
    fit = EndpointBound(method="robson_whitlock", **options).fit(sign * X)
    data = fit.plot_data("profile")
    levels = np.sort([*np.linspace(0.005, 0.995, 199), 0.9512])
    np.testing.assert_allclose(data["levels"], levels)
    gaps = levels / (1 - levels) * (TOP[0] - TOP[1])
    np.testing.assert_allclose(sign * data["bounds"], TOP[0] + gaps)
    np.testing.assert_array_equal(sign * data["extremes"], TOP[:10])
    assert (data["bound"], data["estimate"]) == (fit.bound_, fit.estimate_)


def test_a_resampled_profile_ends_with_one_resample_beyond_it():
    fit = EndpointBound(method="m_out_of_n", delta=1, n_resamples=45, random_state=0).fit(X)
    assert fit.plot_data("profile")["levels"][-1] == 0.975  # the last below 44 / 45
