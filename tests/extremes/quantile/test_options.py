"""The edges of HighQuantile's options, and what a column that cannot be fitted reports."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, special, stats

from skmoon import HighQuantile, HillEstimator
from skmoon import exceptions as raised
from skmoon.extremes._quantile.tilting import region_edge
from tests.expected.tools import ignore_doubts, typical

X = typical(stats.pareto(2), 100)
FIT = HighQuantile().fit(X)
WITH_EMPTY = np.column_stack([X, np.full(100, np.nan)])


def test_the_tilting_region_has_its_edge_where_the_weights_cost_the_critical_value():
    # Two excesses, of 3 and 1, share their weight in the one way that gives each index.
    edge = region_edge(np.exp([5.0, 3, 2, 1, 0, -1]), 2, 1.5)
    first, tail = (edge.shape - 1) / 2, edge.probability
    weights = np.array([tail * first, tail * (1 - first), *[(1 - tail) / 4] * 4])
    assert_allclose(2 * 6 * special.xlogy(weights, 6 * weights).sum(axis=0), 1.5)
    assert tail.min() < 0.15 < 0.55 < tail.max()  # both sides of the sample's own third


def test_a_layer_beyond_the_threshold_is_the_integral_of_the_fitted_tail():
    law = stats.genpareto(FIT.gamma_, FIT.threshold_, FIT.scale_)
    expected = FIT.k_ / 100 * integrate.quad(law.sf, 4, 6)[0]
    assert FIT.layer_mean(4, 2).estimate == pytest.approx(expected)


def test_only_an_infinite_limit_that_was_asked_for_is_a_doubt():
    fit = HighQuantile().fit(X**1.4)
    assert fit.layer_mean(4, None, alternative="greater").high == np.inf
    for alternative in ("less", "two-sided"):
        with pytest.warns(raised.TailFitWarning, match="cannot rule out"):
            fit.layer_mean(4, None, alternative=alternative)
    lower = HighQuantile(side="lower").fit(-(X**1.4))
    with pytest.warns(raised.TailFitWarning, match="cannot rule out"):
        assert lower.expected_shortfall(0.01).low == -np.inf


@pytest.mark.parametrize(("per_year", "is_misread"), [(0.89, 1), (0.91, 0), (1.09, 0), (1.11, 1)])
def test_a_plain_period_is_in_doubt_unless_a_row_is_about_a_year(per_year, is_misread, recwarn):
    HighQuantile().fit(X, record_length=100 / per_year).return_level(50)
    assert [each.category for each in recwarn] == [raised.MisreadInputWarning] * is_misread


def test_without_dates_the_return_periods_of_a_plot_count_rows():
    assert FIT.plot_data("return_level")["observed"][:, 0] == pytest.approx([101, X.max()])


@ignore_doubts
def test_counting_pairs_once_halves_the_period():
    fit = HighQuantile(sampling="blocks").fit(X.repeat(2))
    assert fit.extremal_index_ == pytest.approx(0.5, abs=0.2)
    expected = fit.return_level(400 * fit.extremal_index_)
    assert fit.return_level(400, clusters=True) == pytest.approx(expected)


@ignore_doubts
def test_bickel_and_sakovs_estimate_is_the_median_of_its_limits(capsys):
    fit = HighQuantile(method="bickel_sakov", rate=0, random_state=0).fit(np.log(X))
    low, high = fit.confidence_interval(0.01)
    assert low <= fit.estimate_ <= high
    with pytest.raises(raised.ParameterError, match=r"at least 1,?001"):  # it draws 1,000
        fit.confidence_interval(1 - 1 / 1000.5, "less")
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("rate", [-100.5, 100.5])
def test_an_absurd_rate_is_refused(rate):
    with pytest.raises(raised.ParameterError, match="rate must"):
        HighQuantile(method="bickel_sakov", rate=rate).fit(X)


@ignore_doubts
def test_an_empty_column_has_no_tail_and_no_score():
    options = {"nan_policy": "omit", "n_resamples": 40, "random_state": 0}
    fit = HighQuantile(method="bickel_sakov", rate=0, **options).fit(WITH_EMPTY)
    assert_array_equal([fit.k_[1], fit.m_[1], fit.gamma_[1]], [0, 0, np.nan])
    assert fit.score(WITH_EMPTY[:, ::-1]) == -np.inf
    hill = HillEstimator(k=10, interval="normal", **options).fit(WITH_EMPTY)
    assert [len(path) for path in hill.gamma_path_] == [99, 0]
    assert "censored" not in hill.summary().columns


def test_a_tail_probability_above_one_gets_an_example():
    with pytest.raises(raised.ParameterError, match=r"such as 0\.001"):
        HighQuantile(1.5).fit(X)


@ignore_doubts
def test_weissmans_limits_scale_with_the_data():
    small, large = (HighQuantile(1e-3, k=20, method="weissman").fit(u * X) for u in (1, 1000))
    assert_allclose(large.confidence_interval_, 1000 * np.array(small.confidence_interval_))
