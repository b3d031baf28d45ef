"""Which rows each part of `HighQuantileRegressor` reads, and what it hands on for each."""

import numpy as np
import pytest
from scipy import stats

from skmoon import HighQuantileRegressor
from skmoon._tails.clusters import block_variance_ratio
from skmoon.exceptions import InputError
from skmoon.extremes._quantile_regression import answers
from skmoon.extremes._quantile_regression import fit as steps
from tests.expected.tools import ignore_doubts, normal, typical
from tests.extremes.covariates.test_quantile_steps import design_of

pytestmark = ignore_doubts
X, NOISE = normal(200, 1)[:, None], typical(stats.expon, 200)


def test_each_limit_of_the_standardised_answer_is_widened_outwards_and_carried_to_the_row():
    made = {
        "centre": 10.0,
        "spread": (np.zeros(2),),
        "basis": (np.zeros(1), np.eye(1), np.eye(1)),
        "threshold": np.array([0, 2.0]),
        "threshold_variances": np.zeros(1),
        "scale": np.log([5, 1]),
        "scale_variances": np.array([0.1**2]),  # which is 0.4 in the log scale at x = 4
        "shrinkage_error": np.zeros(1),
        "tail": {"curve": (0, 1, 1, 0)},
        "step": 0.0,
    }

    def standardised(tail, ps, below, above):
        return np.exp([[9], [9 - 0.3], [9 + 0.6]])

    misses = stats.norm.sf([1, 2])
    found = answers._for_rows(standardised, made, np.array([0.01]), np.array([[1, 4.0]]), *misses)
    assert found[:, 0] == pytest.approx(18 + 5 * np.exp([9, 9 - 0.5, 9 + 1]))


def test_one_row_on_the_line_of_least_squares_makes_no_exact_fit():
    fit = HighQuantileRegressor().fit(np.vstack([X, X.mean()]), np.append(NOISE, NOISE.mean()))
    assert "exact function" not in " ".join(fit.doubts_)


def test_a_given_k_is_cut_to_the_rows_above_both_the_threshold_and_an_atom():
    y = np.maximum(9 * X[:, 0] + NOISE, 0)
    fit = HighQuantileRegressor(k=50).fit(X, y)
    assert fit.k_ <= 200 * fit._fit_["share"] < 50


def test_rounding_in_the_body_is_no_step_of_the_tail():
    y = np.where(NOISE < 0.75, NOISE // 0.25 / 4, NOISE)
    assert HighQuantileRegressor(k=40).fit(X, y)._fit_["step"] == 0


@pytest.mark.parametrize("sampling", ["independent", "blocks"])
def test_dependence_widens_the_threshold_and_the_test_of_a_bend_follows_the_worst_slope(
    sampling, monkeypatch
):
    seen = []
    monkeypatch.setattr(steps.shared, "curvature_doubts", lambda *given: seen.extend(given) or [])
    x = np.column_stack([np.repeat(X[:50], 4), normal(200, 2)])
    y = np.repeat(NOISE[:50], 4) + NOISE / 100
    fit = HighQuantileRegressor(k=20, sampling=sampling).fit(x, y)._fit_
    _, beyond, ratio = seen
    columns = design_of(*x.T).T[1:]
    ratios = [block_variance_ratio((beyond - 0.1) * each) for each in columns]
    ratios = ratios if sampling == "blocks" else [1, 1]
    assert fit["threshold_variances"] == pytest.approx(np.multiply(ratios, 0.9 / 20))
    assert ratio == pytest.approx(max(ratios))


def test_five_claims_among_zeros_make_a_tail_and_four_are_named_as_too_few():
    y = np.where(np.arange(200) % 40 == 7, 1 + NOISE, 0)
    fit = HighQuantileRegressor().fit(0 * X, y)._fit_
    assert (fit["share"], fit["step"]) == (5 / 200, 0)
    with pytest.raises(InputError, match="Only 4 values of y lie beyond"):
        HighQuantileRegressor().fit(0 * X[10:], y[10:])


@pytest.mark.parametrize(("chance", "doubted"), [(0.2009, False), (0.2011, True)])
def test_a_chance_may_be_twice_the_thresholds_share_and_one_row_more(chance, doubted, monkeypatch):
    monkeypatch.setattr(answers.stationary, "quantile_doubts", lambda *_: [])
    made = {"share": 0.1, "tail": {"top": np.zeros(1000)}}
    assert bool(answers.chance_doubts(made, np.array([0.01, chance]), 0.95)) == doubted
