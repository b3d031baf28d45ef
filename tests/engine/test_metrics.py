"""Each metric's kernel against scikit-learn's function on the same rows."""

import pickle
import warnings
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special
from sklearn import metrics as m

from skmoon._statistics.metrics import recognise

RNG = np.random.RandomState(0)
N = 90
BINARY, THREE = (RNG.random(N) < 0.35).astype(int), RNG.randint(3, size=N)
SCORES = BINARY + RNG.normal(size=N)
GUESS, CHANCES = (SCORES > 0.6).astype(int), special.expit(SCORES).round(1)
TABLE = special.softmax(np.eye(3)[THREE] + RNG.normal(size=(N, 3)), axis=1)
WORDS = np.array(["no", "yes", "maybe"])
VALUES = 1e6 + RNG.lognormal(size=N)
WEIGHTS = RNG.exponential(size=N) * (RNG.random(N) < 0.9)
F_SCORES = [m.precision_score, m.recall_score, m.f1_score, partial(m.fbeta_score, beta=2)]
ERRORS = [m.mean_absolute_error, m.mean_squared_error, m.root_mean_squared_error, m.r2_score]
CASES = [
    (m.roc_auc_score, BINARY, SCORES),
    (m.roc_auc_score, WORDS[BINARY], SCORES.round()),
    (partial(m.roc_auc_score, max_fpr=None), BINARY > 0, GUESS),
    (partial(m.roc_auc_score, multi_class="ovr"), WORDS[THREE], TABLE),
    (m.average_precision_score, BINARY * 2.0 - 1, SCORES),
    (partial(m.average_precision_score, pos_label="no"), WORDS[BINARY].astype(object), CHANCES),
    (m.accuracy_score, WORDS[THREE], WORDS[TABLE.argmax(1)].astype(object)),
    (m.balanced_accuracy_score, BINARY, GUESS),
    (partial(m.balanced_accuracy_score, adjusted=True), THREE, TABLE.argmax(1)),
    *[(f, BINARY, GUESS > 0) for f in F_SCORES],
    *[(partial(f, pos_label="no"), WORDS[BINARY], WORDS[GUESS]) for f in F_SCORES],
    *[
        (partial(f, **options), THREE, np.where(np.arange(N) == 3, 7, TABLE.argmax(1)))
        for f in F_SCORES[:3]
        for options in [
            {"average": "micro"},
            {"average": "macro"},
            {"average": "weighted", "zero_division": 1},
            {"average": "macro", "zero_division": np.nan},
            {"average": "macro", "labels": [7, 1]},
        ]
    ],
    (m.log_loss, WORDS[BINARY], np.where(SCORES < -0.5, 0, CHANCES)),
    (m.log_loss, WORDS[THREE], TABLE),
    (partial(m.log_loss, labels=[0, 1, 2]), BINARY, TABLE),
    (m.brier_score_loss, BINARY, CHANCES),
    (partial(m.brier_score_loss, pos_label="no"), WORDS[BINARY], CHANCES),
    *[(f, VALUES, (VALUES + SCORES)[:, None]) for f in ERRORS],
]


def reference(function, y, predictions, weights, rows):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        chosen = None if weights is None else weights[rows]
        return function(y[rows], predictions[rows], sample_weight=chosen)


@pytest.mark.parametrize("weights", [None, WEIGHTS], ids=["plain", "weighted"])
@pytest.mark.parametrize(("function", "y", "predictions"), CASES)
def test_a_kernel_equals_scikit_learn(function, y, predictions, weights):
    metric = recognise(function)
    kernel = pickle.loads(pickle.dumps(metric.prepare(y, predictions, weights)))
    positions, sizes = np.random.RandomState(1).randint(N, size=(2, 70)), np.array([25, 60])
    of_rows = partial(reference, function, y, predictions, weights)
    expected = [[of_rows(rows[:size]) for rows in positions] for size in sizes]
    np.testing.assert_allclose(kernel(positions, sizes), expected, rtol=1e-9)
    assert kernel.estimate == pytest.approx(of_rows(slice(None)), rel=1e-9)
    (least, most), (low, high) = metric.bounds, kernel.bounds
    assert least <= low <= kernel.estimate <= high <= most


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.booleans(), st.integers(0, 3), st.integers(1, 3)), max_size=12))
def test_a_whole_weight_is_a_repeated_row_whatever_the_ties(rows):
    y, scores, weights = np.array([(True, 1, 1), (False, 2, 1), *rows]).T
    repeated = np.repeat(np.arange(len(y)), weights)
    for function in (m.roc_auc_score, m.average_precision_score):
        metric, expected = recognise(function), function(y, scores, sample_weight=weights)
        assert metric.prepare(y, scores, weights).estimate == pytest.approx(expected)
        drawn = metric.prepare(y, scores)(repeated[None], np.array([len(repeated)]))
        assert drawn.item() == pytest.approx(expected)


@pytest.mark.parametrize("weights", [None, np.full(5, 0.3)])
@pytest.mark.parametrize(
    ("function", "expected"),
    [
        *[(f, np.nan) for f in (m.roc_auc_score, m.average_precision_score, *F_SCORES)],
        (m.balanced_accuracy_score, np.nan),
        (m.r2_score, np.nan),
        (partial(m.precision_score, zero_division=1), 1),
        (m.brier_score_loss, 0),
    ],
)
def test_a_resample_that_leaves_the_metric_undefined_gives_nan(function, expected, weights):
    kernel = recognise(function).prepare([0, 0, 0, 1, 1], [0, 0, 0, 1, 0], weights)
    values = kernel(np.array([[0, 1, 2, 3], [3, 0, 1, 2]]), np.array([3, 4]))
    np.testing.assert_equal(values[0, 0], expected)
    assert np.isfinite(values.flat[1:]).all()


@pytest.mark.parametrize(
    "convert", [list, pd.Series, pl.Series, pd.DataFrame, partial(pd.Series, dtype="category")]
)
def test_containers(convert):
    kernel = recognise(m.roc_auc_score).prepare(convert(WORDS[BINARY].tolist()), pd.Series(SCORES))
    assert kernel.estimate == pytest.approx(m.roc_auc_score(BINARY, SCORES))


@pytest.mark.parametrize(
    ("function", "y", "predictions"),
    [
        (partial(m.roc_auc_score, max_fpr=0.1), BINARY, SCORES),
        (partial(m.roc_auc_score, multi_class="ovo"), THREE, TABLE),
        (partial(m.f1_score, average=None), BINARY, GUESS),
        (partial(m.f1_score, beta=2), BINARY, GUESS),
        (partial(m.accuracy_score, normalize=False), BINARY, GUESS),
        (partial(m.r2_score, sample_weight=WEIGHTS), VALUES, VALUES),
        (m.matthews_corrcoef, BINARY, GUESS),
        (m.mean_squared_error, TABLE, TABLE),
        # scikit-learn refuses the rest.
        (m.roc_auc_score, SCORES, BINARY),
        (m.roc_auc_score, THREE, SCORES),
        (m.accuracy_score, BINARY, SCORES),
        (m.accuracy_score, WORDS[BINARY], GUESS),
        (m.f1_score, WORDS[BINARY], WORDS[GUESS]),
        (m.f1_score, THREE, THREE),
        (m.log_loss, BINARY, SCORES),
        (m.brier_score_loss, WORDS[BINARY], CHANCES),
    ],
)
def test_other_options_and_data_are_left_to_scikit_learn(function, y, predictions):
    assert recognise(function).prepare(y, predictions) is None


def test_only_scikit_learns_own_functions_are_recognised():
    def roc_auc_score(y, scores):
        return 0.5

    assert recognise(roc_auc_score) is None
    assert recognise(partial(m.roc_auc_score, BINARY)) is None
    assert recognise("mean") is None
    assert recognise(m.matthews_corrcoef).bounds == (-1, 1)
    assert recognise(partial(m.accuracy_score, normalize=False)).bounds == (0, np.inf)


@pytest.mark.parametrize("function", [m.roc_auc_score, m.average_precision_score])
def test_small_resamples_of_many_rows(function):
    rng = np.random.RandomState(2)
    y, weights = np.arange(4000) % 2, rng.exponential(size=4000)
    scores = (y + rng.normal(size=4000)).round(2)
    positions = np.argsort(scores)[rng.randint(2000, 2100, size=(3, 30))]  # with many ties
    expected = [
        [reference(function, y, scores, weights, r[:b]) for r in positions] for b in (20, 30)
    ]
    kernel = recognise(function).prepare(y, scores, weights)
    np.testing.assert_allclose(kernel(positions, np.array([20, 30])), expected)


@pytest.mark.parametrize(("function", "y", "predictions"), CASES)
def test_an_influence_is_the_derivative_by_the_rows_weight(function, y, predictions):
    metric, weights = recognise(function), WEIGHTS + 0.1
    kernel = metric.prepare(y, predictions, weights)
    nudged = weights * (1 + 1e-5 * np.eye(N)[:12])
    slopes = [(metric.prepare(y, predictions, w).estimate - kernel.estimate) / 1e-5 for w in nudged]
    np.testing.assert_allclose(kernel.sensitivity().influences[:12], slopes, rtol=1e-3, atol=1e-7)


@pytest.mark.parametrize("decimals", [15, 5], ids=["distinct", "tied"])
@pytest.mark.parametrize("function", [m.roc_auc_score, m.average_precision_score])
def test_resamples_with_fewer_rows_than_there_are_positives(function, decimals):
    rng = np.random.RandomState(0)
    y = rng.random(60_000) < 0.5
    scores = (rng.random(len(y)) + y / 4).round(decimals)
    positions, sizes = rng.randint(len(y), size=(2, 9000)), np.array([40, 9000])
    expected = [[function(y[p[:size]], scores[p[:size]]) for p in positions] for size in sizes]
    found = recognise(function).prepare(y, scores)(positions, sizes)
    np.testing.assert_allclose(found, expected, rtol=1e-11)
