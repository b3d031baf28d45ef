"""The error of a score from halves of the units, on small cases worked out by hand."""

import numpy as np
import pytest

from skmoon import ModelComparison
from skmoon.models._comparison.halves import Halves, Resampled, ScoredRows, of_halves
from tests.expected.tools import ignore_doubts

pytestmark = ignore_doubts
from_predictions = ModelComparison.from_predictions


def scored_rows(scorer, test, y=None):
    return ScoredRows(scorer, test, y, None)


def test_a_half_has_half_of_the_units_whole_and_no_row_without_one():
    units, seen = np.array([-1, 0, 0, 1, 2, 2, 3, 4, 5, 6]), []
    halves = Halves(0, 30, units, np.empty(0, int), np.empty(0))
    scored_rows(lambda places, y: seen.append(places) or 1.0, np.arange(10)).resample(1, halves)
    assert {len(set(units[places])) for places in seen} == {3}
    assert set(np.concatenate(seen)) == set(range(1, 10))
    assert all(np.isin(units, units[places]).sum() == len(places) for places in seen)


def test_the_error_of_a_half_is_the_change_in_the_mean_of_the_splits_that_it_meets():
    halves = np.array([[1.5, 0.2, np.nan, np.nan, 1], [3.1, np.nan, 2.9, np.nan, 3]])
    relabelled = np.array([[1.6, 1, np.nan], [3, 2.8, 3]])
    score = of_halves(list(map(Resampled, [1.0, 3.0], halves, relabelled)))
    assert score.estimate == 2
    np.testing.assert_allclose(score.errors, np.array([2.3 - 2, 0.2 - 2, 2.9 - 2, 0, 0]) / 4**0.5)
    # Ten relabelled rows stand for one unseen row of a class.
    np.testing.assert_allclose(score.unseen, np.array([0.3, -0.1, 0]) / 10**0.5)
    assert (score.step, score.trials) == (0, 0)
    # Where a half meets both splits, each has half of its own change.
    parts = score.refits.errors.reshape(2, -1)
    np.testing.assert_allclose(parts[:, 0], np.array([0.5, 0.1]) / 2 / 4**0.5)
    np.testing.assert_allclose(parts[:, 1], np.array([0.2 - 2 + 0.5, -0.5]) / 4**0.5)


def test_half_of_the_halves_must_work_and_rounding_is_no_error():
    step, none = np.spacing(3.0), np.empty(0)
    score = of_halves(
        [Resampled(3, np.array([3 + 16 * step, 3 - 17 * step, np.nan, np.nan]), none)]
    )
    assert np.sign(score.errors).tolist() == [0, -1, 0, 0]
    assert of_halves([Resampled(3, np.array([3, 4, np.nan, np.nan, np.nan]), none)]) is None


def own_accuracy(y, predicted):
    return np.mean(y == predicted)


@pytest.mark.parametrize(
    ("sizes", "of_rows"), [([40], 39), ([9, 31], 8), ([1, 39], 1), ([2, 38], 1)]
)
def test_halves_have_the_freedom_of_the_rarer_class_and_of_their_number(sizes, of_rows):
    y = np.repeat(np.arange(len(sizes)), sizes)
    fit = from_predictions(y, {"a": np.arange(40) % 2}, scoring=own_accuracy, n_resamples=20)
    assert fit._joint_["freedom"] == pytest.approx(20 * of_rows / (20 + of_rows))


def test_a_scorer_of_ones_own_gets_two_hundred_halves_and_ten_new_labels_of_each_class():
    y, calls = np.arange(40) % 2, []
    from_predictions(y, {"a": y}, scoring=lambda y, p: calls.append(len(y)) or np.mean(y == p))
    assert (calls.count(20), calls.count(40)) == (200, 1 + 20)
    with pytest.raises(ValueError, match="n_resamples"):
        from_predictions(y, {"a": y}, scoring=own_accuracy, n_resamples=19)
