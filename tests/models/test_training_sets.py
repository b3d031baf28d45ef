"""The variance that a cross-validated score gains from its training sets."""

import numpy as np
import pytest
from scipy import stats
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.dummy import DummyRegressor
from sklearn.metrics import make_scorer
from sklearn.model_selection import GroupKFold, KFold

from skmoon import ModelComparison
from skmoon._input.samples import Sample
from skmoon.exceptions import DependenceWarning, SmallSampleWarning
from skmoon.models._comparison import influences
from skmoon.models._comparison.joint import Score, joint_of
from skmoon.models._comparison.splits import Design, Split, design_of
from skmoon.models._comparison.stability import jumps, overfit
from skmoon.models._comparison.training import Refits, of_pairs, sway_of, training_variances

NONE = np.empty(0, int)
UNDEFINED = np.empty(0)


def folds(n, k):
    return [Split(train, test, NONE) for train, test in KFold(k).split(np.arange(n))]


def apart(k, trained, tested):
    """Splits that have no row in common."""
    rows = np.arange(k * (trained + tested)).reshape(k, -1)
    return [Split(own[:trained], own[trained:], NONE) for own in rows]


def added(splits, models, observed, prior=0.0, unit=1.0):
    observed = np.atleast_2d(observed)
    return training_variances(splits, models, observed, np.full_like(observed, prior), unit)


def test_the_variance_of_each_pair_is_that_of_its_difference():
    scores = np.random.RandomState(0).normal(size=(3, 50)).cumsum(axis=0) / 4
    expected = np.var(scores[:, None] - scores, axis=-1, ddof=1) + np.diag(scores.var(1, ddof=1))
    np.testing.assert_allclose(of_pairs(np.cov(scores)), expected)


def test_only_a_loss_that_models_minimise_is_left_unmoved_by_a_stable_one():
    assert [sway_of(share, "log_loss") for share in (0, 0.3, 1)] == [0, 0.3, 1]
    assert [sway_of(share, "accuracy_score") for share in (0, 0.5, 1)] == [0.5, 0.75, 1]


def test_overfit_is_what_the_slope_of_the_influences_lacks_of_one():
    outside, noise = np.random.RandomState(0).normal(size=(2, 50))
    inside = 0.7 * outside + 0.1 * noise
    (slope,), *_ = np.linalg.lstsq(outside[:, None], inside, rcond=None)
    assert overfit(1e200 * outside, 1e200 * inside) == pytest.approx(1 - slope)
    assert [overfit(outside, factor * outside) for factor in (2, -1)] == [0, 1]
    assert overfit(outside, None) == overfit(0 * outside, inside) == 1


def test_a_fit_that_moves_evenly_has_no_jumps_and_one_that_moves_once_has():
    rows, outside = [np.arange(20)] * 10, np.tile([-2.0, 2.0], 10)
    assert jumps(rows, np.repeat([0.0, 1.0] * 5, 20), outside) == pytest.approx(0)
    assert jumps(rows, np.ones(200), outside) == jumps(rows, None, outside) == 0
    # Into the fourth split and out of it: 2 of 10 changes are 3, in units of 2. Of the 400 pairs
    # of rows, 380 are of different ones.
    still = 1 - 0.2 * 400 / 380
    once = np.repeat(3.0 * (np.arange(10) == 3), 20)
    assert jumps(rows, once, outside) == pytest.approx(still**2 * np.sqrt(0.2) * 3 / 2)
    uneven = np.tile([-1.0, 7.0], 10)  # whose root mean square is 5
    assert jumps(rows, once, uneven) == pytest.approx(still**2 * np.sqrt(0.2) * 3 / 5)
    assert jumps(rows, once, 1e-17 * outside) == pytest.approx(still**2 * 2)
    assert jumps([np.arange(19)] * 10, once.reshape(10, 20)[:, 1:].ravel(), outside) == 0


def test_a_single_row_that_changes_is_no_jump():
    inside = 1.0 * (np.arange(200) == 70)
    assert jumps([np.arange(20)] * 10, inside, np.ones(5)) == 0


def test_fits_are_compared_on_the_rows_that_they_share():
    rows = [np.arange(start, start + 60) for start in (0, 5, 30)]
    assert jumps(rows, np.sqrt(np.concatenate(rows)), np.ones(5)) == 0


def test_one_split_gains_as_much_from_a_training_row_as_from_a_test_row_times_the_sway():
    variance, _ = added(apart(1, 50, 200), [Refits(0.4, np.ones(1), UNDEFINED)], 0.75, 0.25)
    assert variance.item() == pytest.approx(0.4 * 200 / 50)


@pytest.mark.parametrize("k", [2, 5])
def test_folds_gain_their_sway_which_twenty_training_rows_double(k):
    n = 20 * k // (k - 1)
    models = [Refits(0.1, UNDEFINED, UNDEFINED), Refits(0.3, UNDEFINED, UNDEFINED)]
    variance, measured = added(folds(n, k), models, [[2.0, 5.0], [5.0, 3.0]])
    np.testing.assert_allclose(variance, 2 * np.array([[0.1 * 2, 5], [5, 0.3 * 3]]))
    assert not measured.any()


def test_jumps_count_more_the_less_the_training_sets_differ():
    models = [Refits(0.0, UNDEFINED, UNDEFINED, jump) for jump in (0.3, 0.0)]
    for k in (4, 20):
        variance, _ = added(folds(40_000, k), models, np.ones((2, 2)))
        np.testing.assert_allclose(variance, [[0.3 * k, 1 + 0.3 * k], [1 + 0.3 * k, 0]], rtol=1e-3)


def of_spread(splits, spread, sway=0.0, unit=1.0, prior=0.0):
    """Each split's score has a variance of k from its test rows, so their mean has 1."""
    k = len(splits)
    scores = stats.zscore(np.arange(k), ddof=1) * spread**0.5
    model = Refits(sway, unit * scores, np.full(k, unit / k**0.5))
    return [part.item() for part in added(splits, [model], 1.0, prior, unit)]


@pytest.mark.parametrize("unit", [1.0, 1e-3])
def test_the_spread_of_the_scores_takes_over_as_it_tells_more_than_four_splits_would(unit):
    # Of five scores' variance, 5 is the test rows' and at most 5 * 40 / 10 the training rows'.
    freedom = 4 * (20 / 25) ** 2
    weight, predicted = freedom / (freedom + 4), 0.5 * (1 + 20 / 10) * 40 / 10
    variance, measured = of_spread(apart(5, 10, 40), 5 + 3, sway=0.5, unit=unit)
    assert measured == pytest.approx(weight * 3 / 5)
    assert variance == pytest.approx((1 - weight) * predicted + measured)
    assert of_spread(apart(5, 10, 40), 4, 0.5, unit) == pytest.approx([variance - measured, 0])


def test_folds_show_only_the_variance_of_the_rows_in_which_their_training_sets_differ():
    # Three folds' training sets share half of their rows, and a score varies by at most 3 / 2 with
    # them, so 3 / 4 shows beside a noise of 3. The mean of three has 2/3 of a score's variance.
    freedom = 2 * (0.75 / 3.75) ** 2
    variance, measured = of_spread(folds(30, 3), 3 + 1, sway=0.25)
    assert measured == pytest.approx(freedom / (freedom + 4) * 1 / 0.5 * 2 / 3)
    assert variance == pytest.approx(0.25 * 2 + measured)


def test_a_spread_that_noise_reaches_once_in_a_hundred_times_counts_in_full():
    limit = 5 * stats.chi2(4).isf(0.01) / 4
    assert of_spread(folds(50, 5), limit + 10) == pytest.approx([2, 2])


def test_what_rests_on_the_spread_of_five_splits_has_four_degrees_of_freedom():
    splits, errors = apart(5, 10, 40), np.resize([-1.0, 1.0], 200) / 200**0.5
    refits = Refits(0.5, np.array([-9.0, -4, 0, 4, 9]), errors)
    design = Design(splits, np.arange(200), "rows")
    joint = joint_of([Score(0.0, 0.0, errors, refits=refits)], design)
    gained, measured = (part.item() for part in added(splits, [refits], 1.0))
    assert joint["unit"] ** 2 * joint["variances"].item() == pytest.approx(1 + gained)
    # Welch and Satterthwaite's formula.
    freedom = (1 + gained) ** 2 / ((1 + gained - measured) ** 2 / 199 + measured**2 / 4)
    assert joint["freedom"].item() == pytest.approx(freedom)
    assert 4 < freedom < 199 / 4


@pytest.mark.parametrize(("k", "count"), [(2, 0), (3, 500), (400, 250)])
def test_fits_are_compared_on_the_same_few_rows_where_they_trained_on_them(k, count):
    pairs = list(KFold(k).split(np.arange(800)))
    splits = design_of(Sample(np.zeros((800, 1))), pairs).splits
    probed = np.unique(np.concatenate([split.probed for split in splits]))
    assert len(probed) == count
    for split in splits:
        np.testing.assert_array_equal(split.probed, np.setdiff1d(probed, split.test))


class Stump(ClassifierMixin, BaseEstimator):
    """The one cut with the fewest errors, far quicker than a tree."""

    def fit(self, X, y):
        order = np.argsort(X, axis=0)
        lead = np.cumsum(1 - 2 * y[order], axis=0)
        row, self.column_ = np.unravel_index(lead.argmax(), X.shape)
        self.cut_, self.classes_ = X[order[row, self.column_], self.column_], np.array([0, 1])
        return self

    def predict(self, X):
        return (X[:, self.column_] > self.cut_).astype(int)


@pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
def test_a_stump_among_equal_features_is_covered_by_twenty_folds():
    """The test rows' variance and the sway alone cover 0.88."""
    rng, fits = np.random.RandomState(0), []
    for X in rng.normal(size=(120, 200, 4)):
        y = (rng.logistic(size=200) < X.sum(axis=1)).astype(int)
        fit = ModelComparison(Stump(), scoring="accuracy", cv=KFold(20)).fit(X, y)
        fits.append([fit.estimate_[0], *np.ravel(fit.confidence_interval_)])
    estimates, low, high = np.transpose(fits)
    assert np.mean((low < estimates.mean()) & (estimates.mean() < high)) > 0.92
    assert np.median(high - low) < 1.5 * 2 * 1.96 * estimates.std()


@pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
def test_a_metric_of_ones_own_gets_the_allowance_for_jumps_too():
    rng, own = np.random.RandomState(0), make_scorer(lambda y, guess: np.mean(y == guess))
    X = rng.normal(size=(200, 4))
    y = (rng.logistic(size=200) < X.sum(axis=1)).astype(int)
    named, found = (
        ModelComparison(Stump(), scoring=scoring, cv=KFold(20), random_state=0).fit(X, y)
        for scoring in ("accuracy", own)
    )
    assert named.standard_error_[0] > 2 * np.sqrt(0.25 / 200)  # that of the test rows, at most
    assert found.standard_error_ == pytest.approx(named.standard_error_, rel=0.2)


@pytest.mark.parametrize("scoring", ["accuracy", "balanced_accuracy"])
def test_folds_of_unequal_sizes_do_not_pass_for_dependent_rows_but_a_run_of_errors_does(scoring):
    rng = np.random.RandomState(0)
    X = rng.normal(size=(203, 1))
    y, is_wrong = (X[:, 0] > 0).astype(int), rng.permutation(203) < 20
    assert not ModelComparison(Stump(), scoring=scoring, cv=5).fit(X, y ^ is_wrong).doubts_
    with pytest.warns(DependenceWarning, match="neighbouring rows"):
        ModelComparison(Stump(), scoring=scoring, cv=5).fit(X, y ^ np.sort(is_wrong))


def group_effects(n_groups, seed=0):
    rng, groups = np.random.RandomState(seed), np.arange(50 * n_groups) // 50
    return groups[:, None], rng.normal(size=n_groups)[groups] / 4 + rng.normal(size=len(groups))


def test_a_group_is_overfitted_as_a_whole(monkeypatch):
    calls, (X, y) = [], group_effects(20)
    monkeypatch.setattr(influences, "overfit", lambda *pair: calls.append(pair) or overfit(*pair))
    ModelComparison(DummyRegressor(), scoring="neg_mean_squared_error", cv=5).fit(X, y, groups=X)
    [(outside, inside)], losses = calls, []
    splits = list(GroupKFold(5).split(X, groups=X[:, 0]))
    for (before, seen), (train, _) in zip([splits[-1], *splits[:-1]], splits, strict=True):
        losses.append(
            [((y[seen] - y[rows].mean()) ** 2).reshape(-1, 50) for rows in (before, train)]
        )
    expected = np.concatenate(losses, axis=1).sum(axis=2)
    np.testing.assert_allclose([outside, inside], expected - expected.mean(axis=1, keepdims=True))


def test_a_cross_validated_loss_that_varies_much_needs_twelve_groups():
    comparison = ModelComparison(DummyRegressor(), scoring="neg_mean_squared_error", cv=2)
    X, y = group_effects(12)
    uneven = y + 2 * np.sin(X[:, 0])
    assert not comparison.fit(X, uneven, groups=X).doubts_
    X, y, uneven = X[:500], y[:500], uneven[:500]
    assert not comparison.fit(X, y, groups=X).doubts_
    with pytest.warns(SmallSampleWarning, match="only 10 groups; below 12"):
        comparison.fit(X, uneven, groups=X)
    prefit = ModelComparison(comparison.best_estimator_, scoring="neg_mean_squared_error")
    assert not prefit.fit(X, uneven, groups=X).doubts_
