"""The scores' variances and degrees of freedom, against the jackknife and sums by hand."""

import numpy as np
import pytest
from scipy import stats
from sklearn import metrics
from sklearn.model_selection import TimeSeriesSplit

from skmoon import ModelComparison
from skmoon._input.samples import Sample
from skmoon.exceptions import InputError
from skmoon.models._comparison.influences import Influences
from skmoon.models._comparison.joint import Score, joint_of
from skmoon.models._comparison.predictions import Predicted
from skmoon.models._comparison.scorers import read_scoring
from skmoon.models._comparison.splits import design_of
from tests.expected.tools import ignore_doubts, normal

pytestmark = ignore_doubts
from_scores, from_predictions = ModelComparison.from_scores, ModelComparison.from_predictions


def rows(n, **data):
    return Sample(np.arange(n), **data)


def test_variances_add_half_a_row_of_each_kind_and_have_satterthwaites_freedom():
    errors = 50 * np.random.RandomState(0).standard_t(2, size=(3, 40))
    unseen, steps = 40 * normal(12).reshape(3, 4), np.array([20.0, 0, 70])
    models = [Score(0, 0, *parts) for parts in zip(errors, unseen, steps, strict=True)]
    fit = joint_of(models, design_of(rows(40)))
    for i, j in np.ndindex(3, 3):
        contrast = np.eye(3)[i] - (i != j) * np.eye(3)[j]
        squares = (contrast @ errors) ** 2
        variance = squares.sum() + (np.sum((contrast @ unseen) ** 2) + contrast**2 @ steps**2) / 2
        freedom = min(2 * variance**2 / (40 * squares.var()), 39)
        assert fit["freedom"][i, j] == pytest.approx(freedom)
        assert fit["unit"] ** 2 * contrast @ fit["covariance"] @ contrast == pytest.approx(variance)
        # A difference that rests on k = freedom / 2 units gains one part in k.
        inflated = variance * (1 + (i != j) / (freedom / 2))
        assert fit["unit"] ** 2 * fit["variances"][i, j] == pytest.approx(inflated)
    np.testing.assert_allclose(fit["margins"], (steps + np.sqrt(np.sum(unseen**2, axis=1))) / 2)
    assert (fit["bounds"], fit["direction"]) == ((-np.inf, np.inf), 1)


def test_errors_of_one_size_have_the_freedom_of_the_rows():
    score = Score(0, 0, np.resize([1.0, -1], 10))
    fit = joint_of([score], design_of(rows(10)), greater_is_better=False)
    assert (fit["freedom"], fit["direction"]) == (9, -1)


def test_the_prior_rows_add_to_the_freedom_of_a_variance_that_one_row_holds():
    # Of a variance of 1 + 2, the squares' own variance is 0.9, which leaves 2 * 9 / 0.9 degrees.
    fit = joint_of([Score(0, 0, np.eye(10)[0], step=2)], design_of(rows(99)))
    assert fit["freedom"] == pytest.approx(20)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_a_variance_of_any_size_is_kept(unit):
    zeros = np.zeros(9)
    for score in [
        Score(0, 0, unit * np.eye(9)[0]),
        Score(0, 0, zeros, np.full(2, unit)),
        Score(0, 0, zeros, step=unit * 2**0.5),
    ]:
        fit = joint_of([score, Score(0, 0, zeros, 0 * score.unseen)], design_of(rows(9)))
        assert fit["unit"] / unit * fit["variances"][0, 0] ** 0.5 == pytest.approx(1)


@pytest.mark.parametrize(
    ("sizes", "freedom"),
    [([5] * 10, 9), ([4, 2, 2, 1, 1], (4 * 74 / 26) ** 0.5), ([97, 1, 1, 1], 1)],
)
def test_the_freedom_of_groups_is_the_geometric_mean_of_the_plain_and_the_effective(sizes, freedom):
    groups = np.repeat(np.arange(len(sizes)), sizes)
    design = design_of(rows(len(groups), groups=groups)).weighed(None, False, [])
    assert design.freedom == pytest.approx(freedom)


def test_a_groups_share_is_that_of_its_splits_or_of_the_class_that_rests_on_fewest():
    groups, weights = np.repeat([0, 1, 2, 3], [1, 3, 4, 4]), np.repeat([2.0, 1], [4, 8])
    first, rest = np.arange(4), np.arange(4, 12)
    design = design_of(rows(12, groups=groups), [(rest, first), (first, rest)])
    np.testing.assert_allclose(
        design.weighed(weights, True, []).shares, [1 / 8, 3 / 8, 1 / 4, 1 / 4]
    )
    np.testing.assert_allclose(design.weighed(None, False, []).shares, np.bincount(groups) / 12)
    by_class = design.weighed(weights, False, [np.array([0, 4])])
    np.testing.assert_allclose(by_class.shares, [2 / 3, 0, 1 / 3, 0])
    np.testing.assert_allclose(by_class.leverage[[0, 1, 4, 5]], [2 / 3, 3 / 8, 1 / 3, 1 / 4])


@pytest.mark.parametrize(("n", "count"), [(1000, 20), (216, 12)])
def test_a_series_has_twice_the_cube_root_of_its_tested_rows_as_periods(n, count):
    design = design_of(rows(n + n // 2), list(TimeSeriesSplit(2).split(np.arange(n + n // 2))))
    np.testing.assert_array_equal(
        design.units, np.repeat(range(-1, count), [n // 2, *[n // count] * count])
    )
    np.testing.assert_array_equal(design.splits[1].seen, design.splits[0].test)


def test_only_splits_that_all_train_on_the_past_make_a_series():
    early, late = np.arange(10), np.arange(10, 20)
    assert design_of(rows(20), [(early, late)]).unit_name == "rows"
    for train, test in [(np.array([0, 15]), late[:5]), (np.array([3]), np.array([0, 19]))]:
        assert design_of(rows(20), [(early, late), (train, test)]).unit_name == "rows"


def test_eight_rows_and_four_groups_must_be_tested():
    assert design_of(rows(8, groups=np.arange(8) // 2)).n_units == 4
    with pytest.raises(InputError, match="tests 7 row"):
        design_of(rows(8, weights=np.arange(8.0)))
    with pytest.raises(InputError, match="3 group"):
        design_of(rows(8, groups=np.arange(8) // 3))


def test_beyond_ten_thousand_units_are_pooled_evenly():
    np.testing.assert_array_equal(design_of(rows(10_000)).bins(), np.arange(10_000))
    np.testing.assert_array_equal(np.bincount(design_of(rows(20_000)).bins()), [2] * 10_000)


def score_of(scoring, y, predicted, pairs=None, **data):
    sample = rows(len(y), y=y, **data)
    design = design_of(sample, pairs)
    influences = Influences(sample, design.weighed(sample.weights, True, []), read_scoring(scoring))
    outcomes = [Predicted(predicted[split.test], predicted[split.seen]) for split in design.splits]
    scores = influences.split_scores(outcomes) if len(design.splits) > 1 else np.empty(0)
    return influences.of(outcomes, scores)[0]


def test_a_mean_loss_has_the_standard_error_of_a_mean():
    y = np.exp(normal(12))
    score = score_of("neg_mean_absolute_error", y, 0 * y)
    assert np.linalg.norm(score.errors) == pytest.approx(stats.sem(y))


@pytest.mark.parametrize("n_positives", [2, 5])
def test_a_small_auc_has_delongs_variance(n_positives):
    y, x = np.arange(12) < n_positives, normal(12, 1)
    wins = x[y, None] > x[~y]
    variance = stats.sem(wins.mean(axis=0)) ** 2 + stats.sem(wins.mean(axis=1)) ** 2
    assert np.sum(score_of("roc_auc", y, x).errors ** 2) == pytest.approx(variance)


def test_a_group_of_nearly_all_the_rows_still_gets_the_jackknife():
    groups, losses = np.append(np.zeros(1997, int), [1, 2, 3]), np.exp(normal(2000))
    score = score_of("neg_mean_absolute_error", losses, 0 * losses, groups=groups)
    changes = [losses[groups != g].mean() - losses.mean() for g in range(4)]
    np.testing.assert_allclose(score.errors, np.sqrt(3 / 4) * np.array(changes))


def test_each_row_moves_the_mean_of_the_splits_by_its_part_in_its_own():
    # One split of 4 rows has small weights, and the other of 8 rows has large ones.
    losses, weights = np.exp(normal(12)), np.arange(1, 13) / 100
    first, rest = np.arange(4), np.arange(4, 12)
    pairs = [(rest, first), (first, rest)]
    score = score_of("neg_mean_absolute_error", losses, 0 * losses, pairs, weights=weights)
    parts = np.concatenate([weights[own] / weights[own].sum() / 2 for own in (first, rest)])
    assert (score.estimate, score.second_estimate) == pytest.approx([-parts @ losses] * 2)
    np.testing.assert_allclose(score.errors, parts * (parts @ losses - losses) * np.sqrt(12 / 11))


def test_the_folds_scales_do_not_matter_to_an_auc():
    y, x, folds = np.arange(45) % 2 > 0, normal(45), np.repeat([0, 1], [15, 30])
    pairs = [(np.flatnonzero(folds != k), np.flatnonzero(folds == k)) for k in (0, 1)]
    shares = np.concatenate(
        [stats.uniform.ppf((x[t].argsort().argsort() + 0.5) / len(t)) for _, t in pairs]
    )
    pooled = metrics.roc_auc_score(y, shares, sample_weight=2 - folds)
    assert score_of("roc_auc", y, x + 100 * folds, pairs).second_estimate == pytest.approx(pooled)


@pytest.mark.parametrize("repeats", [1, 3])
def test_an_unseen_row_has_the_typical_weight_however_often_the_rows_are_tested(repeats):
    y, weights = np.arange(30) % 2 > 0, np.tile([0.1, 0.2, 0.7], 10)
    pairs, x = [(np.arange(1), np.arange(30))] * repeats, normal(30)
    typical = np.average(weights, weights=weights)
    step = score_of("accuracy", y, x > 0, pairs, weights=weights).step
    assert step == pytest.approx(typical / weights.sum())

    def auc(*more):
        labels, scores, w = map(np.append, (y, x, weights), more)
        wins = (np.sign(np.subtract.outer(scores[labels > 0], scores[labels == 0])) + 1) / 2
        return np.average(wins, weights=np.outer(w[labels > 0], w[labels == 0]))

    score = score_of("roc_auc", y, x, pairs, weights=weights)
    slopes = [[(auc(label, at, 1e-6) - score.estimate) / 1e-6 for at in x] for label in (0, 1)]
    expected = typical**2 * np.mean(np.square(slopes), axis=1).sum()
    assert np.sum(score.unseen**2) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("repeats", [1, 3])
def test_an_average_precision_is_also_taken_without_each_positives_credit_for_itself(repeats):
    # The positives stand at the places 1, 2 and 5. The last adds (1 - 3 / 5) / 5 to its own 3 / 5.
    y, pairs = np.isin(np.arange(1, 11), [1, 2, 5]), [(np.arange(1), np.arange(10))] * repeats
    score = score_of("average_precision", y, -np.arange(10.0), pairs)
    assert (score.estimate, score.second_estimate) == pytest.approx((2.6 / 3, 2.52 / 3))


def test_a_precision_without_a_predicted_positive_could_be_anything():
    y = np.arange(40) % 2
    fit = from_predictions(y, {"none": 0 * y, "all": 0 * y + 1}, scoring="precision")
    assert np.array(fit.confidence_interval_)[:, 0] == pytest.approx([0, 1], abs=0.02)
    assert fit.difference("none", "all") == (-0.5, -1, 1)


@pytest.mark.parametrize("sizes", [(5, 12), (4, 5, 6)])
def test_crossed_factors_add_their_variances_and_average_their_freedoms(sizes):
    cells = np.indices(sizes).reshape(len(sizes), -1).T
    effects = sum((1 + k) * normal(size)[cells[:, k]] for k, size in enumerate(sizes))
    scores = {"a": effects + normal(len(cells)), "b": normal(len(cells), 1) - effects}
    *own, of_cells = (from_scores(scores, groups=g)._joint_ for g in (*cells.T, range(len(cells))))
    fit = from_scores(scores, groups=cells)._joint_

    def plain(joint, name):
        return joint[name] * joint["unit"] ** 2

    variances = np.array([plain(each, "variances") for each in own])
    expected = variances.sum(axis=0) - (len(sizes) - 1) * plain(of_cells, "variances")
    np.testing.assert_allclose(plain(fit, "variances"), expected)
    freedoms = [each["freedom"] for each in own]
    np.testing.assert_allclose(fit["freedom"], stats.hmean(freedoms, weights=variances))
    np.testing.assert_allclose(plain(fit, "covariance"), sum(plain(j, "covariance") for j in own))
    assert fit["covariance_freedom"] == pytest.approx(sizes[0] - 1)


@pytest.mark.parametrize(
    ("values", "bounds"),
    [
        ([2, 5], (2, 5)),
        ([0, 0.5, 1], (0, 1)),
        ([0.5], (0, 1)),
        ([0, 0.2, 1.1], (0, np.inf)),
        ([0.5, 0.6, 1.1], (0, np.inf)),
        ([0, -0.2, -1.1], (-np.inf, 0)),
        ([1e200, 2e200, 9e200], (0, np.inf)),
        ([1, 4, 5], (-np.inf, np.inf)),  # the long tail points towards 0
        ([-0.1, 0.2, 0.9], (-np.inf, np.inf)),
        ([0.1, -0.2, -0.9], (-np.inf, np.inf)),
        ([7], (-np.inf, np.inf)),
    ],
)
def test_stored_scores_show_their_range(values, bounds):
    assert from_scores({"a": np.tile(values, 10)})._joint_["bounds"] == bounds


def test_weighted_scores_of_two_values_gain_half_a_row_that_changes_sides():
    values, weights = np.tile([2, 2, 5], 10), np.tile([1.0, 3], 15)
    fit = from_scores(
        {"a": values, "b": np.roll(values, 1), "c": np.roll(values, 2)}, sample_weight=weights
    )
    shares = weights / weights.sum()
    observed = np.sum((shares * (values - shares @ values)) ** 2) * 30 / 29
    assert fit.standard_error_[0] ** 2 == pytest.approx(observed + (3 * shares @ shares) ** 2 / 2)
