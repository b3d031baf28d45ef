"""What a metric's kernel knows besides its value: its range, its counts and what a row could do."""

import itertools
from functools import partial

import numpy as np
import pytest
from scipy import special
from sklearn import metrics as m

from skmoon._statistics.metrics import recognise

RNG = np.random.RandomState(0)
BINARY, THREE, WEIGHTS = np.arange(12) % 2, np.arange(12) % 3, RNG.uniform(0.5, 2, 12)
SCORES = (BINARY + RNG.normal(size=12)).round()
TABLE = special.softmax(np.eye(3)[THREE] + RNG.normal(size=(12, 3)), axis=1)
OVR = partial(m.roc_auc_score, multi_class="ovr")
ADJUSTED = partial(m.balanced_accuracy_score, adjusted=True)


def kernel(function, *data):
    return recognise(function).prepare(*data)


def classified(table):
    """The true and predicted classes of a confusion matrix."""
    return np.divmod(np.repeat(np.arange(np.size(table)), np.ravel(table)), len(table))


@pytest.mark.parametrize(
    ("function", "y", "scores"),
    [
        (m.roc_auc_score, BINARY, SCORES),
        (m.average_precision_score, BINARY, SCORES),
        (OVR, THREE, TABLE),
    ],
)
def test_an_unseen_row_has_the_effect_of_a_light_one_with_its_score(function, y, scores):
    own = kernel(function, y, scores, WEIGHTS)
    assert own.estimate == pytest.approx(function(y, scores, sample_weight=WEIGHTS))
    found = own.sensitivity()
    for label, row in itertools.product(np.unique(y), range(12)):
        more = np.append(y, label), scores[[*range(12), row]], np.append(WEIGHTS, 1e-6)
        slope = (kernel(function, *more).estimate - own.estimate) / 1e-6
        assert found.unseen[label, row] == pytest.approx(slope, abs=1e-6)
    np.testing.assert_allclose(found.influences, found.unseen[y, range(12)] * WEIGHTS)
    if function is not m.average_precision_score:
        assert (found.step, found.bias) == (0, 0)


@pytest.mark.parametrize("function", [m.accuracy_score, m.recall_score, m.precision_score])
@pytest.mark.parametrize("table", [[[500, 100], [200, 700]], [[900, 600], [100, 200]]])
def test_a_step_is_the_most_that_one_other_prediction_does(function, table):
    y, guess = classified(table)
    own = kernel(function, y, guess)
    one_of_each_cell = np.cumsum(table) - 1
    flipped = [guess ^ (np.arange(len(y)) == row) for row in one_of_each_cell]
    most = max(abs(kernel(function, y, other).estimate - own.estimate) for other in flipped)
    assert own.sensitivity().step == pytest.approx(most, rel=0.01)


def test_the_step_of_average_precision_is_a_negative_passing_the_top_positive():
    scores = -np.arange(8)
    before, after = (
        m.average_precision_score([*top, 1, 0, 0, 1, 1, 0], scores) for top in ([1, 0], [0, 1])
    )
    found = kernel(m.average_precision_score, [1, 0, 1, 0, 0, 1, 1, 0], scores).sensitivity()
    assert found.step == pytest.approx(before - after)


def test_the_bias_of_average_precision_is_what_each_positive_adds_to_its_own_precision():
    def precision(row, weights):
        return np.average(BINARY, weights=weights * (SCORES[row] <= SCORES))

    lighter, positives = WEIGHTS * (1 - 1e-6 * np.eye(12)), np.flatnonzero(BINARY)
    gains = [(precision(row, WEIGHTS) - precision(row, lighter[row])) / 1e-6 for row in positives]
    found = kernel(m.average_precision_score, BINARY, SCORES, WEIGHTS).sensitivity()
    assert found.bias == pytest.approx(np.average(gains, weights=WEIGHTS[positives]), rel=1e-4)


@pytest.mark.parametrize("function", [m.f1_score, m.mean_squared_error, m.r2_score])
def test_only_a_ranking_has_unseen_rows(function):
    assert kernel(function, BINARY, THREE % 2).sensitivity().unseen.shape == (0, 12)


@pytest.mark.parametrize("weight", [1, 1e8])
def test_a_recall_has_the_binomial_variance_also_if_the_errors_balance(weight):
    found = kernel(m.recall_score, *classified([[5, 2], [2, 7]]), np.full(16, weight))
    assert np.sum(found.sensitivity().influences ** 2) == pytest.approx(7 / 9 * 2 / 9 / 9, 1e-5)


def test_certain_predictions_keep_the_least_loss_of_their_floats():
    found = kernel(m.log_loss, BINARY, BINARY.astype(np.float32)).estimate
    assert found == pytest.approx(np.finfo(np.float32).eps, rel=1e-3)


def test_no_row_moves_a_perfect_fit():
    assert not kernel(m.root_mean_squared_error, SCORES, SCORES).sensitivity().influences.any()


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (m.accuracy_score, (12, 15)),
        (m.recall_score, (7, 9)),
        (m.precision_score, (7, 8)),
        (partial(m.recall_score, pos_label=0), (5, 6)),
        (partial(m.f1_score, average="micro"), (12, 15)),
        (m.f1_score, None),
        (partial(m.recall_score, average="macro"), None),
    ],
)
def test_a_share_of_rows_knows_its_successes_and_trials(function, expected):
    data = classified([[5, 1], [2, 7]])
    assert kernel(function, *data).binomial() == expected
    assert kernel(function, *data, np.arange(1, 16)).binomial() is None


@pytest.mark.parametrize(
    ("function", "y", "worst", "best"),
    [
        (m.roc_auc_score, BINARY, 1 - BINARY, BINARY),
        (m.accuracy_score, THREE, (THREE + 1) % 3, THREE),
        (ADJUSTED, BINARY, 1 - BINARY, BINARY),
        (ADJUSTED, THREE, (THREE + 1) % 3, THREE),
        (m.brier_score_loss, BINARY, 1 - BINARY, BINARY),
        (m.brier_score_loss, BINARY, np.eye(2)[1 - BINARY], np.eye(2)[BINARY]),
        (m.brier_score_loss, THREE, np.eye(3)[(THREE + 1) % 3], np.eye(3)[THREE]),
    ],
)
def test_the_bounds_are_the_values_of_the_worst_and_the_best_predictions(function, y, worst, best):
    ends = [kernel(function, y, own) for own in (worst, best)]
    assert ends[0].bounds == pytest.approx(sorted(own.estimate for own in ends))
    if worst.ndim == 1:  # a kernel keeps its value within its bounds, right or wrong
        assert ends[0].estimate == pytest.approx(function(y, worst))


def test_the_bounds_on_any_rows():
    # Brier's score of a certain wrong class adds two squares of 1.
    assert recognise(m.brier_score_loss).bounds == (0, 2)
    assert recognise(m.r2_score).bounds == (-np.inf, m.r2_score(SCORES, SCORES))
    assert recognise(m.max_error).bounds == (m.max_error(SCORES, SCORES), np.inf)


def test_a_loss_is_least_and_r_squared_greatest_for_a_perfect_fit():
    loss, share = (kernel(own, SCORES, SCORES) for own in (m.mean_absolute_error, m.r2_score))
    assert (loss.bounds, share.bounds) == ((loss.estimate, np.inf), (-np.inf, share.estimate))


def test_a_class_that_is_never_predicted_has_no_precision_or_is_left_out():
    data = classified([[3, 1, 0], [1, 2, 0], [1, 0, 0]])
    for zero_division, expected in (("warn", [3 / 5, 2 / 3, 0]), (np.nan, [3 / 5, 2 / 3])):
        function = partial(m.precision_score, average="macro", zero_division=zero_division)
        assert kernel(function, *data).estimate == pytest.approx(np.mean(expected))


def test_briers_score_of_a_table_adds_the_classes_squares_and_halves_them_for_two():
    squares = np.square(np.eye(3)[THREE] - TABLE).sum(axis=1)
    assert kernel(m.brier_score_loss, THREE, TABLE).estimate == pytest.approx(squares.mean())
    chances = TABLE[:, 0]
    found = kernel(m.brier_score_loss, BINARY, np.column_stack([1 - chances, chances]))
    assert found.estimate == pytest.approx(m.brier_score_loss(BINARY, chances))


@pytest.mark.parametrize("zero_division", [0, 1])
@pytest.mark.parametrize("average", ["macro", "weighted"])
def test_a_class_with_one_light_row_counts_and_an_absent_one_does_not(average, zero_division):
    function = partial(m.f1_score, average=average, zero_division=zero_division)
    y, guess = classified([[3, 1, 0, 0], [1, 2, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
    weights = np.linspace(0.1, 0.3, 9)
    found = kernel(function, y, guess, weights)(np.arange(9)[None], np.array([8]))
    assert found.item() == pytest.approx(function(y[:8], guess[:8], sample_weight=weights[:8]))


def test_f_scores_lean_any_way_from_precision():
    data = classified([[5, 1], [3, 7]])
    for beta in (0, 0.5, 3):
        function = partial(m.fbeta_score, beta=beta)
        assert kernel(function, *data).estimate == pytest.approx(function(*data))


@pytest.mark.parametrize(
    ("function", "data"),
    [
        (m.average_precision_score, (THREE, SCORES)),
        (OVR, (BINARY, np.eye(2)[BINARY])),
        (OVR, (THREE, TABLE * 2)),
        (m.log_loss, (THREE, TABLE / 2)),
        (m.log_loss, (THREE, TABLE[..., None])),
        (m.log_loss, (THREE, TABLE[:, 0])),
        (m.brier_score_loss, (BINARY, TABLE[:, 0] + 0.5)),
        (m.brier_score_loss, (BINARY, TABLE[:, 0] - 0.5)),
        (partial(m.precision_score, zero_division=2), (BINARY, BINARY)),
        (m.accuracy_score, (BINARY, BINARY, WEIGHTS - 1.4)),
    ],
)
def test_what_no_kernel_can_vouch_for_is_declined(function, data):
    assert kernel(function, *data) is None


def test_labels_may_be_any_whole_floats():
    assert kernel(m.accuracy_score, THREE * 1.0, BINARY * 1.0).estimate == np.mean(THREE == BINARY)
