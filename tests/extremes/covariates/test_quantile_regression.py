"""Conditional high quantiles, against known distributions and scikit-learn's linear program."""

import numpy as np
import pytest
from scipy import stats
from sklearn.linear_model import QuantileRegressor

from skmoon import HighQuantile, HighQuantileRegressor
from skmoon import exceptions as raised
from skmoon.extremes._quantile_regression import threshold

RNG = np.random.RandomState(0)
X, NOISE = RNG.uniform(0.2, 3, (20_000, 1)), RNG.standard_exponential(20_000)
ASKED = np.array([[0.3], [1.0], [2.8]])
quiet = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")


def test_the_threshold_is_the_regression_quantile():
    x, y = X[:1000], 5 * X[:1000, 0] + NOISE[:1000]
    exact = QuantileRegressor(quantile=0.8, alpha=0).fit(x, y)
    found = threshold.regression_quantile(np.column_stack([np.ones(1000), x]), y, 0.2)
    assert found == pytest.approx([exact.intercept_, exact.coef_[0]], abs=0.06)


def test_shrinkage_is_james_and_steins_when_the_slopes_are_large():
    assert threshold.shrinkage(np.full(10, 5.0), np.ones(10))[0] == pytest.approx(8 / 250, rel=0.01)
    assert threshold.shrinkage(np.zeros(2), np.ones(2)) == (0, 0)


@pytest.mark.parametrize(
    "model",
    [
        lambda x: (-9 * x, 1),
        lambda x: (0, np.exp(2 * x)),
        lambda x: (0, x),
        lambda x: (-x, np.sqrt(x)),
    ],
    ids=["shifted", "log-linear", "linear", "root"],
)
def test_answers_follow_a_shift_or_a_scale(model):
    (shift, scale), (at, by) = model(X[:, 0]), model(ASKED[:, 0])
    fit = HighQuantileRegressor(0.001).fit(X, shift + scale * NOISE)
    for p in (0.05, 0.001):
        for answer, truth in [(fit.quantile, -np.log(p)), (fit.expected_shortfall, 1 - np.log(p))]:
            estimate, low, high = (np.array(answer(p, ASKED, 0.999)) - at) / by
            assert estimate == pytest.approx(np.full(3, truth), rel=0.12)
            assert ((low < truth) & (truth < high) & (high < 2 * low)).all()


def test_the_exceedance_probability_inverts_the_quantile_and_its_limits():
    fit = HighQuantileRegressor(side="lower").fit(X, -X[:, 0] * NOISE)
    for p in (0.02, 1e-4):
        estimate, low, high = fit.quantile(p, ASKED)
        found = [
            fit.exceedance_probability(estimate, ASKED).estimate,
            fit.exceedance_probability(low, ASKED).high,
            fit.exceedance_probability(high, ASKED).low,
        ]
        np.testing.assert_allclose(found, p, rtol=0.05)


def test_without_covariates_it_is_high_quantile():
    expected = HighQuantile(1e-4).fit(NOISE)
    fit = HighQuantileRegressor(1e-4).fit(0 * X, NOISE)
    assert fit.predict_interval([[0]])[0] == pytest.approx(expected.confidence_interval_, rel=0.002)
    assert (fit.k_, fit.gamma_) == pytest.approx((expected.k_, expected.gamma_), abs=0.001)
    assert HighQuantileRegressor(k=700).fit(X, NOISE).k_ == pytest.approx(700, abs=2)


@quiet
def test_intervals_cover_far_from_the_middle_of_the_covariates():
    rng, hits = np.random.RandomState(1), []
    asked = 2.5 * np.vstack([np.eye(2), -np.eye(2)])
    truths = asked[:, 1] + np.exp(asked[:, 0] / 2) * stats.t(4).isf(0.002)
    for _ in range(40):
        x = rng.normal(size=(2000, 2))
        y = x[:, 1] + np.exp(x[:, 0] / 2) * rng.standard_t(4, 2000)
        low, high = HighQuantileRegressor(0.002).fit(x, y).predict_interval(asked, 0.8).T
        hits.append((low < truths) & (truths < high))
    assert 0.7 < np.mean(hits) < 0.95


def test_repeating_each_row_adds_no_precision_to_a_series():
    x, y = X[:4000], X[:4000, 0] + NOISE[:4000]
    plain = np.diff(HighQuantileRegressor().fit(x, y).predict_interval(ASKED))
    repeated = np.repeat(x, 4, axis=0), np.repeat(y, 4) + 1e-3 * NOISE[:16_000]
    with pytest.warns(raised.DependenceWarning, match="sampling='blocks'"):
        HighQuantileRegressor().fit(*repeated)
    fit = HighQuantileRegressor(sampling="blocks", memory="short").fit(*repeated)
    np.testing.assert_allclose(np.diff(fit.predict_interval(ASKED)), plain, rtol=0.35)
    assert fit.extremal_index_ == pytest.approx(0.25, abs=0.07)


def test_policies_without_a_claim_do_not_enter_the_tail():
    claims = X[:, 0] * NOISE * (np.random.RandomState(1).random_sample(20_000) < 0.05)
    fit = HighQuantileRegressor(0.001).fit(X, claims)
    assert fit.predict(ASKED) == pytest.approx(ASKED[:, 0] * np.log(50), rel=0.2)


def test_answers_in_the_body_or_without_a_mean_are_doubted():
    fit = HighQuantileRegressor().fit(X, X[:, 0] + NOISE)
    with pytest.warns(raised.TailFitWarning, match="larger tail_probability"):
        fit.quantile(0.3, ASKED)
    found = HighQuantileRegressor(0.3).fit(X, X[:, 0] + NOISE).predict(ASKED)
    assert found == pytest.approx(ASKED[:, 0] - np.log(0.3), abs=0.06)
    with pytest.warns(raised.TailFitWarning, match="too heavy to have a finite mean"):
        result = HighQuantileRegressor().fit(X, np.exp(1.5 * NOISE)).expected_shortfall(0.01, ASKED)
    assert np.isinf(result.estimate).all()
    with pytest.raises(raised.InputError, match="at most 10000"):
        HighQuantileRegressor(k=15_000).fit(X, NOISE)


def test_the_score_is_best_for_the_right_distribution():
    fits = [HighQuantileRegressor().fit(X, factor * NOISE) for factor in (0.9, 1, 1.1)]
    assert np.argmax([fit.score(X, NOISE[::-1]) for fit in fits]) == 1
