"""Comparisons at the edges: bounds, tiny errors, lone rows, and what names and defaults mean."""

import numpy as np
import pytest
from scipy import special, stats
from sklearn import metrics
from sklearn.dummy import DummyRegressor

from skmoon import ModelComparison
from skmoon._input.samples import Sample, read_rows
from skmoon.models._comparison import critical, intervals, ratings, winner
from skmoon.models._comparison.candidates import read_candidates
from skmoon.models._comparison.influences import Influences
from skmoon.models._comparison.predictions import misses_of
from skmoon.models._comparison.scorers import Scoring, read_scoring
from skmoon.models._comparison.splits import design_of, split_rows
from tests.expected.tools import ignore_doubts, normal
from tests.models.test_comparison_errors import score_of
from tests.models.test_comparison_limits import dunnett, joint

pytestmark = ignore_doubts
from_scores = ModelComparison.from_scores


def test_the_ratings_inverse_information_is_the_pseudoinverse():
    wins = np.array([[0, 3, 1], [2, 0, 7], [4, 1, 0.0]])
    strengths, inverse = ratings._maximise_likelihood(wins)
    information = np.zeros((3, 3))
    for i, j in np.ndindex(3, 3):
        contrast = np.eye(3)[i] - np.eye(3)[j]
        variance = stats.bernoulli.var(special.expit(contrast @ strengths))
        information += wins[i, j] * variance * np.outer(contrast, contrast)
    np.testing.assert_allclose(inverse, np.linalg.pinv(information, 1e-9))


def test_a_player_in_the_middle_does_not_stop_the_others_ratings_short():
    # The middle one's strength is 0 from the start.
    strengths, _ = ratings._maximise_likelihood(np.array([[0, 99, 0], [1, 0, 99], [0, 1, 0.0]]))
    np.testing.assert_allclose(strengths, np.log(99) * np.array([1, 0, -1]), atol=1e-9)


def test_a_one_sided_limit_from_a_bound_leads_away_from_it():
    fit = joint([0], bounds=(0, np.inf))
    assert np.ravel(intervals.score_limits(fit, (0, 0.05))) == pytest.approx([0, 1.645], abs=1e-3)


def test_a_gap_keeps_its_spread_unless_it_is_rounding_beside_the_scores_own():
    for unit in (1e-8, 1e8):
        fit = joint([0, 0, 0], unit * (1 + np.diag([0, 1e-13, 1e-10])))
        found = critical.gap_spreads(fit, 0, np.array([1, 2]))
        np.testing.assert_allclose(found, [0, np.sqrt(unit * 1e-10)], rtol=1e-3)


def test_half_of_the_way_to_bonferronis_value_is_half_of_any_distance():
    assert critical.towards_bonferroni(joint([0], covariance_freedom=30), 1, 3) == pytest.approx(2)


def test_the_winners_limit_follows_the_size_of_the_errors():
    found = [
        winner.winner_limits(joint([0] * 6, s**2 * np.eye(6)), 0.9, "greater") for s in (1, 0.1)
    ]
    assert found[1][0] == pytest.approx(found[0][0] / 10)
    assert found[0][0] == pytest.approx(-stats.norm.ppf(0.9 ** (1 / 6)), abs=0.12)


def test_rivals_within_the_critical_lead_count_as_tied_at_a_low_level_too():
    # However low the level, a lead is tested at no less than a half.
    lead = 0.8 * dunnett(5, 0.5) * 2**0.5
    tied, close = (winner.winner_limits(joint([0, *[-x] * 5]), 0.55, "greater") for x in (0, lead))
    assert close == tied


def test_a_negated_metric_has_mirrored_bounds_and_says_so_in_its_name():
    assert Scoring("", None, sign=-1).signed((2, 5)) == (-5, -2)
    assert Scoring("", None).bounds == (-np.inf, np.inf)
    names = [
        read_scoring(metrics.make_scorer(metrics.max_error, greater_is_better=up)).name
        for up in (True, False)
    ]
    assert names == ["max_error", "neg_max_error"]


def test_models_of_one_class_are_numbered_from_one():
    models = read_candidates([DummyRegressor()] * 2, None, 3, None, None).models
    assert list(models) == ["DummyRegressor (1)", "DummyRegressor (2)"]


def test_without_a_number_there_are_five_folds():
    assert len(split_rows(Sample(np.arange(20)), None, None, False, None)) == 5


def test_a_split_of_no_weight_has_no_share_and_the_others_count_alike():
    sample = Sample(np.arange(16), groups=np.arange(16) // 2, weights=np.repeat([0, 1, 1, 5.0], 4))
    tests = np.split(np.arange(16), [4, 12])
    design = design_of(sample, [(np.arange(1), test) for test in tests[::-1]])
    shares = design.weighed(sample.weights, True, []).shares
    np.testing.assert_allclose(shares, [1 / 8] * 4 + [1 / 4] * 2)


def test_a_model_less_itself_is_exactly_nothing():
    assert from_scores({"a": normal(60)}).difference("a", "a") == (0, 0, 0)


def test_a_class_of_one_row_has_no_correction_and_the_other_bessels():
    y = np.append(np.zeros(11), 5)
    losses = np.abs(y - normal(12))
    score = score_of("neg_mean_absolute_error", y, normal(12))
    factors = np.append(np.full(11, np.sqrt(11 / 10)), 1)
    np.testing.assert_allclose(score.errors, factors * (losses.mean() - losses) / 12)


def test_two_crossed_factors_have_at_least_the_variance_of_either():
    # The second has no effect at all, and the cells vary a lot.
    cells = np.indices((6, 8)).reshape(2, -1).T
    noise = normal(48).reshape(6, 8)
    values = (noise - noise.mean(axis=0) + 0.3 * normal(6)[:, None]).ravel()
    both, first = (from_scores({"a": values}, groups=g) for g in (cells, cells[:, 0]))
    assert both.standard_error_ == pytest.approx(first.standard_error_)


@pytest.mark.parametrize(("lead", "has_note"), [(1.8, True), (3, False)])
def test_the_summary_says_when_a_model_that_may_rank_first_is_no_contender(lead, has_note):
    noise = normal(400)
    fit = from_scores({"a": noise + lead * stats.sem(noise) + normal(400, 1), "b": normal(400, 1)})
    assert ("one-sided" in fit.summary().note) == has_note


def test_a_table_of_labels_gets_bessels_correction():
    sample = Sample(np.arange(12), y=np.eye(3)[np.arange(12) % 3])
    influences = Influences(sample, design_of(sample), read_scoring("neg_log_loss"))
    values = normal(12)
    errors = influences._corrections * (values - values.mean()) / 12
    assert np.linalg.norm(errors) == pytest.approx(stats.sem(values))


def test_a_miss_is_the_distance_from_the_truth():
    found = misses_of(np.array([1, 5, 2]), np.arange(3), [np.array([3.0, 4, 2])], False)
    assert found.tolist() == [2, 1, 0]


def test_the_outer_of_two_nested_factors_is_kept_together_in_the_folds():
    nested = np.column_stack([np.arange(40) // 2, np.arange(40) // 10])
    sample = read_rows(np.arange(40), groups=nested, crossed=True)
    folds = sorted(test.tolist() for _, test in split_rows(sample, nested, 4, False, None))
    assert folds == np.arange(40).reshape(4, 10).tolist()


def test_beyond_the_draws_a_contender_faces_bonferronis_value_for_the_others_alone():
    lead = stats.norm.isf(0.001 / 2)
    fit = joint(-(2**0.5) * np.array([0, lead - 0.01, lead + 0.01]))
    assert winner.contenders(fit, 0.999).tolist() == [True, True, False]
