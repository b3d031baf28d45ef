"""Each doubt about a comparison, just on either side of where it begins."""

import numpy as np
import pytest

from skmoon import ModelComparison
from skmoon._input.samples import Sample
from skmoon.models._comparison import doubts as checks
from skmoon.models._comparison.joint import Score
from skmoon.models._comparison.splits import design_of
from tests.expected.tools import autoregression, ignore_doubts, normal


def text(doubts):
    return " ".join(doubt.message for doubt in doubts)


@pytest.mark.parametrize(
    ("rest", "n", "doubted"), [(0.99, 50, True), (1.01, 50, False), (0.5, 49, False)]
)
def test_a_row_dominates_with_nine_tenths_of_the_variance(rest, n, doubted):
    # It has 9 parts, and another row, an unseen one and a changed class share the rest.
    other = (rest / 3) ** 0.5
    influences = np.append([other, -1, -2], np.zeros(n - 3))
    score = Score(0, 0, influences, np.array([other]), other)
    found = text(checks.outlier_doubts("a", score, influences, np.array([0, 5, 5, *[1] * (n - 3)])))
    assert found.startswith("Row 5 ") == doubted


@pytest.mark.parametrize(
    ("n_moved", "count", "doubted"), [(74, 100, True), (72, 100, False), (98, 99, False)]
)
def test_halves_are_split_if_their_kurtosis_is_that_of_a_unit_with_nine_tenths(
    n_moved, count, doubted
):
    # The kurtosis is count / n_moved, and that unit would leave 3 - 2 * 0.81 = 1.38.
    errors = 1e200 * np.append(np.resize([1, -1], n_moved), np.zeros(count - n_moved))
    assert ("two far-apart" in text(checks.halves_doubts(errors))) == doubted


@pytest.mark.parametrize("sign", [1, -1])
def test_halves_on_one_side_are_in_doubt_and_small_errors_on_both_are_not(sign):
    assert "one side" in text(checks.halves_doubts(sign * np.array([0, 0.1, 0.5])))
    assert not checks.halves_doubts(sign * normal(200) / 1000)


@pytest.mark.parametrize(("count", "doubted"), [(9, True), (10, False)])
def test_ten_periods_are_trusted(count, doubted):
    sample = Sample(np.arange(100))
    design = design_of(sample)._replace(units=np.arange(100) % count, unit_name="periods")
    assert ("Only 9 periods" in text(checks.design_doubts(sample, design))) == doubted
    assert bool(checks.design_doubts(sample, design)) == doubted


def test_only_the_tested_groups_count_but_the_first_of_them_too():
    sample = Sample(np.arange(50), groups=np.arange(50) // 10)
    design = design_of(sample, [(np.arange(10), np.arange(10, 50))]).weighed(None, False, [])
    assert not checks.design_doubts(sample, design)


def test_labels_are_compared_with_ys_only_if_they_are_whole_and_as_many():
    def found(column):
        return text(checks.label_doubts(np.array([0, 1]), {"a": np.array(column)}))

    assert "class(es) [0]" in found([1.0, 3.0])
    assert not found([0.5, 1.0])
    assert not found([1.0, 2.0, 3.0])


def missed(y, predicted, classifies):
    sample = Sample(np.arange(len(y)), y=y)
    return "correlated" in text(
        checks.miss_doubts(sample, design_of(sample), [predicted], classifies)
    )


def test_runs_of_misses_are_dependence_unless_y_was_sorted():
    y, runs = 9 * normal(400), np.exp(autoregression(400, 0.9, 1))
    assert missed(y, y + runs * np.sign(normal(400, 2)), False)
    assert not missed(y, y + np.random.RandomState(0).permutation(runs), False)
    for values in (np.sort(y), np.sort(y)[::-1]):
        assert not missed(values, values + runs, False)


def test_classes_one_after_another_are_no_dependence():
    y = np.repeat([0, 1], [150, 250])
    assert not missed(y, 3 * y + normal(400), True)
    assert missed(y, 3 * y + autoregression(400, 0.9), True)
    assert missed(y, y ^ (autoregression(400, 0.9) > 0), True)


@ignore_doubts
@pytest.mark.parametrize(
    ("scoring", "rare"),
    [("accuracy", "9 row(s)"), ("f1_macro", "3 row(s)"), ("balanced_accuracy", "3 row(s)")],
)
def test_a_mean_over_classes_rests_on_the_rarest_and_another_score_on_the_two_largest(
    scoring, rare
):
    y = np.random.RandomState(0).permutation(np.repeat([0, 1, 2, 3], [9, 50, 3, 5]))
    fit = ModelComparison.from_predictions(y, {"a": np.roll(y, 1)}, scoring=scoring)
    assert f"Only {rare}" in str(fit.doubts_)


@ignore_doubts
@pytest.mark.parametrize(
    ("values", "are_classes"), [([1.0, 3], True), ([0.5, 1], False), ([0, 1, 2], False)]
)
def test_for_a_metric_of_ones_own_only_two_whole_values_are_classes(values, are_classes):
    y = np.append(np.resize(values[1:], 55), [values[0]] * 5)
    fit = ModelComparison.from_predictions(
        y, {"a": normal(60)}, scoring=lambda y, p: np.mean(y * p), n_resamples=20, random_state=0
    )
    assert ("rarer class" in str(fit.doubts_)) == are_classes
