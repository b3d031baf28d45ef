"""Comparisons and bands on unequal groups, crossed factors and series with short memory."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from sklearn.linear_model import Ridge
from sklearn.metrics import make_scorer
from sklearn.model_selection import GroupKFold, cross_val_score

from skmoon import ModelComparison, MOutOfNRegressor
from skmoon.exceptions import DependenceWarning, DominantRowsWarning, MisreadInputWarning

ignore_doubts = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
from_scores = ModelComparison.from_scores
RNG = np.random.RandomState(0)
CELLS = pd.DataFrame(np.indices((20, 30)).reshape(2, -1).T, columns=["rater", "item"])
EFFECTS = RNG.normal(size=20)[CELLS["rater"]] + RNG.normal(size=30)[CELLS["item"]]
X = RNG.normal(size=(600, 1))
Y = X[:, 0] + RNG.normal(size=600)
ONE_LARGE = np.where(np.arange(600) < 480, "large", (np.arange(600) % 59).astype(str))
OWN_MSE = make_scorer(lambda y, p: np.mean((y - p) ** 2), greater_is_better=False)


def band(**options):
    return MOutOfNRegressor(**{"n_resamples": 20, "random_state": 0} | options)


def jackknife_variance(values, groups):
    changes = [values[groups != g].mean() - values.mean() for g in np.unique(groups)]
    return (1 - 1 / len(changes)) * np.sum(np.square(changes))


def test_unequal_groups_get_the_jackknife():
    groups = np.repeat(np.arange(12), [200, 100, *[30] * 10])
    fit = from_scores({"a": EFFECTS}, groups=groups)
    assert fit.standard_error_**2 == pytest.approx(jackknife_variance(EFFECTS, groups))


def test_six_equal_groups_get_students_interval_on_their_means_and_no_doubt():
    values = np.repeat([-1, 1] * 3, 100) + Y - Y.reshape(6, -1).mean(axis=1).repeat(100)
    fit = from_scores({"a": values}, groups=np.arange(600) // 100)
    expected = stats.ttest_1samp([-1, 1] * 3, 0).confidence_interval()
    np.testing.assert_allclose(np.ravel(fit.confidence_interval_), expected)
    assert not band(rate=0.5).fit(X, Y, groups=np.arange(600) // 100).doubts_


@pytest.mark.parametrize(
    "fit",
    [
        lambda groups: from_scores({"a": Y}, groups=groups),
        lambda groups: ModelComparison.from_matches(["a"] * 600, ["b"] * 600, Y > 0, groups=groups),
        lambda groups: ModelComparison(Ridge().fit(X, Y)).fit(X, Y, groups=groups),
        lambda groups: ModelComparison(Ridge().fit(X, Y), scoring=OWN_MSE).fit(X, Y, groups=groups),
        lambda groups: band(rate=0.5).fit(X, Y, groups=groups),
    ],
)
def test_a_dominant_group_is_named(fit):
    with pytest.warns(DominantRowsWarning, match="Group 'large' decides 80%"):
        fit(ONE_LARGE)


def test_a_class_that_lies_in_one_group_is_in_doubt():
    groups = np.arange(600) // 20
    y = (groups == 3) | (np.arange(600) % 200 == 0)
    with pytest.warns(DominantRowsWarning, match="Group 3 decides 87%"):
        ModelComparison.from_predictions(y, {"a": y + Y}, scoring="roc_auc", groups=groups)


@ignore_doubts
@pytest.mark.parametrize("cv", ["prefit", 3])
def test_one_large_group_leaves_the_level(cv):
    rng, groups = np.random.RandomState(1), np.unique(ONE_LARGE, return_inverse=True)[1]
    model, hits = Ridge(1e12, fit_intercept=False).fit(X, Y), 0
    for _ in range(60):
        y = 5 + rng.normal(size=60)[groups] + rng.normal(size=600) / 2
        fit = ModelComparison(model, scoring="neg_mean_absolute_error", cv=cv)
        low, high = fit.fit(X, y, groups=groups).confidence_interval_
        hits += low < -5 < high
    assert hits >= 51


def test_crossed_factors_add_their_variances_less_the_cells():
    values = EFFECTS + Y
    by_rater, by_item = (jackknife_variance(values, CELLS[name].to_numpy()) for name in CELLS)
    expected = by_rater + by_item - stats.sem(values) ** 2
    assert expected > max(by_rater, by_item)
    fit = from_scores({"a": values}, groups=CELLS)
    assert fit.standard_error_**2 == pytest.approx(expected)
    assert "20 by 30 groups" in fit.summary().title


@ignore_doubts
@pytest.mark.parametrize("scoring", ["neg_mean_squared_error", OWN_MSE])
def test_fitted_models_take_crossed_factors(scoring):
    model, y = Ridge().fit(X, Y), Y + 4 + EFFECTS
    fit = ModelComparison(model, scoring=scoring, random_state=0).fit(X, y, groups=CELLS)
    stored = from_scores({"a": (y - model.predict(X)) ** 2}, groups=CELLS.to_numpy())
    assert fit.standard_error_ == pytest.approx(stored.standard_error_, rel=0.2)


def test_matches_take_crossed_factors():
    matches = ["a"] * 600, ["b"] * 600, EFFECTS + Y > 0
    both, rater, item, none = (
        ModelComparison.from_matches(*matches, groups=groups).standard_error_[0] ** 2
        for groups in (CELLS, CELLS["rater"], CELLS["item"], None)
    )
    assert both == pytest.approx(rater + item - none)


def test_a_nested_factor_adds_nothing():
    nested = CELLS.assign(item=np.arange(600) // 10)
    fit = ModelComparison(Ridge(), cv=GroupKFold(3)).fit(X, Y, groups=nested)
    expected = cross_val_score(Ridge(), X, Y, cv=GroupKFold(3), groups=CELLS["rater"])
    assert fit.estimate_ == pytest.approx([expected.mean()])
    assert "20 groups" in fit.summary().title


@ignore_doubts
def test_what_cannot_take_crossed_factors_says_so():
    with pytest.raises(ValueError, match=r"crossed factors.*Pass one of them"):
        ModelComparison(Ridge(), cv=3).fit(X, Y, groups=CELLS)
    assert ModelComparison(Ridge(), cv=3).fit(X, Y, groups=CELLS["item"]).standard_error_ > 0
    with pytest.raises(ValueError, match="crossed factors"):
        band().fit(X, Y, groups=CELLS)


def test_one_key_of_two_levels_is_in_doubt():
    key = pd.MultiIndex.from_frame(CELLS)
    with pytest.warns(MisreadInputWarning, match=r"index.to_frame\(\)"):
        from_scores({"a": Y}, groups=key)
    assert not from_scores({"a": Y}, groups=key.to_frame()).doubts_


def test_short_memory_gives_the_band_of_the_long_run_variance():
    noise = np.random.RandomState(0).normal(size=(2, 10_000))
    x, y = signal.lfilter([1], [1, -0.5], noise)
    fit = band(sampling="blocks", memory="short", n_resamples=100).fit(x[:, None], y)
    # At the mean of x, the error is that of the mean of y: 1 / (1 - 0.5) / sqrt(n).
    assert np.ptp(fit.predict_interval([[0.0]])) == pytest.approx(2 * 1.96 * 0.02, rel=0.3)
    assert fit.m_ == 200


@ignore_doubts
def test_short_memory_doubts_a_random_walk_and_needs_blocks():
    walk = X[:, 0] + np.random.RandomState(0).standard_t(5, 600).cumsum()
    with pytest.warns(DependenceWarning, match="memory='auto'"):
        band(sampling="blocks", memory="short").fit(X, walk)
    assert "memory='short'" not in str(band(sampling="blocks").fit(X, walk).doubts_)
    with pytest.raises(ValueError, match="needs sampling='blocks'"):
        band(memory="short").fit(X, Y)
