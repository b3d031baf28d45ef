"""What a curve's fit makes of ties, weights and groups, on a few rows."""

import numpy as np
import pytest

from skmoon.models._curves.clusters import student_effect
from skmoon.models._curves.ranking import fit_ranking, ranking_curve, ranking_limit
from skmoon.models._curves.rows import read_scored
from tests.curves.test_calibration_band import doubts
from tests.curves.test_ranking_band import N, Y, scored
from tests.expected.tools import autoregression


def test_tied_scores_are_joined_by_a_straight_line():
    # One of four positives and one of five negatives lead. Two of each then tie.
    y, score = np.array([1, 0, 1, 1, 0, 0, 0, 0, 1]) > 0, np.array([9, 8, 5, 5, 5, 5, 3, 2, 1])
    found = ranking_curve(fit_ranking(scored(y, score), True), np.array([0, 0.3, 0.5, 1]), True)
    np.testing.assert_allclose(found, [0.25, 0.375, 0.625, 1])


def test_the_class_in_the_fewest_clusters_sets_students_factor():
    fit = fit_ranking(scored(groups=[np.where(Y, np.arange(N) % 4, np.arange(N))]), True)
    assert fit["n_clusters"] == pytest.approx(4)
    same = fit | {"n_clusters": np.inf, "sizes": fit["sizes"] / student_effect(0.05, 4)}
    found, expected = (ranking_limit(f, np.array([0.4]), True, 0.05, -1) for f in (fit, same))
    assert found == pytest.approx(expected)


def test_weights_of_any_size_get_a_mean_of_one():
    weights = np.tile([0.5e308, 1.5e308], 5)
    rows = read_scored(np.arange(10) % 2, np.arange(10), None, weights, None, "raise")
    np.testing.assert_allclose(rows.weights, np.tile([0.5, 1.5], 5))


def test_a_third_class_is_refused_and_a_column_of_labels_is_not():
    with pytest.raises(ValueError, match="3 classes"):
        read_scored(np.arange(9) % 3, np.arange(9), None, None, None, "raise")
    rows = read_scored(np.arange(9)[:, None] % 2, np.arange(9), None, None, None, "raise")
    assert rows.is_positive.sum() == 4


def test_rows_by_class_are_excused_only_if_each_class_comes_once():
    y = np.arange(400) // 150 == 1
    assert "look dependent" in doubts(scored(y, np.arange(400) % 7), autoregression(400, 0.9))


def test_the_negatives_count_as_whole_rows_and_as_at_least_one():
    fit = fit_ranking(scored(), True)
    tiny, one = (fit | {"sizes": fit["sizes"] * [[0], [1]] + [[n], [0]]} for n in (0.3, 1.9))
    two = fit | {"sizes": fit["sizes"] * [[0], [1]] + [[2], [0]]}
    found = [ranking_limit(each, np.array([0.99]), True, 0.05, -1) for each in (tiny, one, two)]
    assert found[0] == found[1] < found[2]
