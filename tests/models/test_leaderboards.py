"""Comparisons from stored predictions, scores and matches, and the intervals for ranks."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import special, stats
from sklearn import metrics
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB

from skmoon import ModelComparison
from skmoon.exceptions import (
    ConstantDataWarning,
    InputError,
    MisreadInputWarning,
    ParameterError,
    SmallSampleWarning,
)

ignore_doubts = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
from_scores, from_matches = ModelComparison.from_scores, ModelComparison.from_matches
from_predictions = ModelComparison.from_predictions
RNG = np.random.RandomState(0)
X = RNG.normal(size=(200, 2))
Y = np.where(X[:, 0] ** 2 + X[:, 1] + RNG.normal(size=200) > 1, "yes", "no")
MODELS = {"line": LogisticRegression().fit(X, Y), "Bayes": GaussianNB().fit(X, Y)}
SCORES = pd.DataFrame(RNG.normal([0, 1, 0.1], size=(200, 3)), columns=["a", "b", "c"])
ELO = 400 / np.log(10)


def with_means(means, n=2000, **options):
    """Uncorrelated scores with exactly these means, and a standard error of 1 for a difference."""
    noise = np.random.RandomState(0).uniform(-1, 1, (n, len(means)))
    noise = np.linalg.qr(noise - noise.mean(axis=0))[0] * np.sqrt(n * (n - 1) / 2)
    return from_scores(np.asarray(means) + noise, **options)


@pytest.mark.parametrize(
    "data", [{}, {"groups": np.arange(200) // 5, "sample_weight": X[:, 0] ** 2}]
)
@pytest.mark.parametrize(
    ("scoring", "method"),
    [
        ("accuracy", "predict"),
        ("roc_auc", "predict_proba"),
        ("neg_log_loss", "predict_proba"),
        ("matthews_corrcoef", "predict"),
        (metrics.make_scorer(metrics.recall_score, pos_label="no"), "predict"),
    ],
)
@ignore_doubts
def test_stored_predictions_give_what_the_models_give(scoring, method, data):
    options = {"scoring": scoring, "n_resamples": 20, "random_state": 0}
    predictions = {name: getattr(model, method)(X) for name, model in MODELS.items()}
    stored = from_predictions(Y, predictions, **options, **data)
    fitted = ModelComparison(MODELS, **options).fit(X, Y, **data)
    assert stored.names_ == fitted.names_
    np.testing.assert_allclose(stored.estimate_, fitted.estimate_)
    # Only the random halves differ.
    tolerance = 0.1 if scoring == "matthews_corrcoef" else 1e-9
    np.testing.assert_allclose(
        stored.confidence_interval_, fitted.confidence_interval_, atol=tolerance
    )


def test_a_loss_keeps_its_sign_and_the_least_wins():
    y, predictions = np.zeros(200), SCORES
    negated = from_predictions(y, predictions, scoring="neg_mean_squared_error")
    for fit in (
        from_predictions(y, predictions, scoring=metrics.mean_squared_error),
        from_scores(SCORES**2, greater_is_better=False),
    ):
        np.testing.assert_allclose(fit.estimate_, (SCORES**2).mean())
        np.testing.assert_allclose(
            fit.confidence_interval_, -np.array(negated.confidence_interval_)[::-1]
        )
        np.testing.assert_allclose(
            fit.best_interval_, -np.array(negated.best_interval_)[::-1], 0.01
        )
        np.testing.assert_array_equal(fit.rank_interval(), negated.rank_interval())
        assert (fit.contenders_, fit.rank_[1]) == (negated.contenders_, 3)


def test_a_metric_of_ones_own_says_which_way_is_better():
    def cost(y, predicted):
        return np.mean(np.abs(y - predicted))

    options = {"scoring": cost, "n_resamples": 20, "random_state": 0}
    assert (
        from_predictions(np.ones(200), SCORES, greater_is_better=False, **options).best_name_ == "b"
    )
    assert from_predictions(np.ones(200), SCORES, **options).rank_[1] == 3


@pytest.mark.parametrize(
    "convert", [dict, pl.from_pandas, pa.table, lambda frame: frame.to_dict("list")]
)
def test_mean_scores_get_students_interval(convert):
    fit = from_scores(convert(SCORES))
    assert fit.names_ == ["a", "b", "c"]
    expected = stats.ttest_1samp(SCORES, 0).confidence_interval()
    np.testing.assert_allclose(fit.confidence_interval_, expected, atol=1e-3)
    paired = stats.ttest_rel(SCORES["a"], SCORES["c"]).confidence_interval()
    assert fit.difference("a", "c")[1:] == pytest.approx(paired, abs=3e-3)


@pytest.mark.parametrize("points", [True, 1, 100])
def test_solved_items_get_the_exact_binomial_interval(points):
    fit = from_scores({"a": (np.arange(100) % 20 > 0) * points, "b": np.full(100, points)})
    expected = [stats.binomtest(solved, 100).proportion_ci() for solved in (95, 100)]
    np.testing.assert_allclose(np.transpose(fit.confidence_interval_), points * np.array(expected))


def test_scores_whose_mean_is_zero_still_vary():
    fit = from_scores({"a": np.tile([-1, 0, 1], 100)})
    assert fit.standard_error_ == pytest.approx(stats.sem(np.tile([-1, 0, 1], 100)))


def test_repeated_samples_of_a_question_add_nothing():
    repeated = from_scores(SCORES.loc[SCORES.index.repeat(4)], groups=np.arange(800) // 4)
    np.testing.assert_allclose(repeated.standard_error_, SCORES.sem())


def test_missing_items_are_refused_or_left_out_for_all():
    holed = SCORES.assign(b=SCORES["b"].where(SCORES["a"] > -1))
    with pytest.raises(InputError, match=r"'b' lacks \d+.*nan_policy='omit'"):
        from_scores(holed)
    with pytest.warns(MisreadInputWarning, match="left out for all"):
        fit = from_scores(holed, nan_policy="omit", groups=np.arange(200) // 2)
    np.testing.assert_allclose(fit.estimate_, holed.dropna().mean())
    labels = pd.DataFrame({name: model.predict(X) for name, model in MODELS.items()}).mask(X > 2)
    with pytest.warns(MisreadInputWarning, match="left out for all"):
        fit = from_predictions(Y, labels, scoring="accuracy", nan_policy="omit")
    np.testing.assert_allclose(fit.estimate_, labels.eq(Y, axis=0)[(X <= 2).all(axis=1)].mean())


def test_series_in_different_orders_are_not_paired_by_position():
    series = {"a": SCORES["a"], "again": SCORES["a"][::-1]}
    with pytest.raises(InputError, match=r"Pass pandas.DataFrame\(scores\)"):
        from_scores(series)
    assert from_scores(pd.DataFrame(series)).difference("a", "again") == (0, 0, 0)


def test_labels_that_are_coded_unlike_y_are_in_doubt():
    y = (Y == "yes") + 1
    with pytest.warns(MisreadInputWarning, match=r"'a': y has the class\(es\) \[2\]"):
        from_predictions(y, {"a": y - 1, "b": y}, scoring="accuracy")


def test_a_constant_column_is_in_doubt():
    with pytest.warns(ConstantDataWarning, match="'d': No row moves its score"):
        from_scores(SCORES.assign(d=0.1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: from_scores([1, 2]), "a frame or a dict"),
        (lambda: from_scores({}), "one column for each model"),
        (lambda: from_scores(SCORES[["a", "a"]]), "distinct names"),
        (lambda: from_scores({"a": X[:, 0], "b": X[1:, 0]}), "'b' has 199 rows"),
        (lambda: from_scores({"a": X}), "its own row"),
        (lambda: from_scores(SCORES.assign(question="why?")), "'question'.*real numbers"),
        (lambda: from_scores(SCORES.assign(b=np.inf)), "'b' has infinite"),
        (lambda: from_scores(SCORES.assign(b=np.nan), nan_policy="omit"), "'b' lacks 200"),
        (lambda: from_scores(SCORES, greater_is_better="no"), "True or False"),
        (lambda: from_scores(SCORES, cv=5), "needs models"),
        (lambda: from_scores(SCORES).score(X, Y), "without models"),
        (lambda: from_scores(SCORES).rank_interval(simultaneous="yes"), "True or False"),
        (lambda: from_predictions(Y[1:], SCORES, scoring="roc_auc"), "y has 199 rows"),
        (lambda: from_predictions(None, SCORES, scoring="roc_auc"), "y is None"),
        (lambda: from_predictions(Y, SCORES, scoring=None), "a function of y and the pred"),
        (lambda: from_predictions(Y, SCORES, scoring=lambda m, X, y: 0), "a function of y"),
        (lambda: from_matches(["a"] * 9, ["b"] * 9, [1, 0] * 4), "one entry a match"),
        (lambda: from_matches(["a"] * 8, ["b"] * 8, [1, -1] * 4), "got -1 at row 1"),
        (lambda: from_matches(["a"] * 8, ["b", None] * 4, [1, 0] * 4), "lack 4 name"),
        (lambda: from_matches(["a"] * 8, ["b", "a"] * 4, [1, 0] * 4), "'a' plays itself"),
        (lambda: from_matches(["a"] * 8, ["b"] * 8, [1] * 8), "'a' never lost"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((InputError, ParameterError), match=message):
        call()


def test_all_differences_get_tukeys_intervals():
    fit = with_means([0, 1, 2, 3, 4])
    pairs = fit.differences()
    assert list(pairs) == ["first", "second", "estimate", "low", "high"]
    assert len(pairs) == 10
    np.testing.assert_allclose(pairs["estimate"], pairs["first"] - pairs["second"], atol=1e-9)
    reach = stats.studentized_range.ppf(0.95, 5, 2000) / np.sqrt(2)
    np.testing.assert_allclose(pairs["high"] - pairs["estimate"], reach, rtol=0.03)
    np.testing.assert_allclose(pairs["estimate"] - pairs["low"], reach, rtol=0.03)
    assert with_means([0]).differences().empty


@pytest.mark.parametrize(("lead", "singly", "at_once"), [(2.4, 6, 6), (2.6, 1, 6), (2.95, 1, 1)])
def test_ranks_follow_the_tables_of_dunnett_and_tukey(lead, singly, at_once):
    # Among six, the two-sided critical values are 2.51 against one, and 4.03 / sqrt(2) for all.
    fit = with_means([lead, 0, 0, 0, 0, 0])
    assert fit.rank_interval().high[0] == singly
    assert fit.rank_interval(simultaneous=True).high[0] == at_once


@ignore_doubts
def test_many_models_on_few_groups_are_not_told_apart_by_chance():
    rng, groups = np.random.RandomState(0), np.arange(10) // 2
    fits = (from_scores(rng.normal(size=(10, 40)), groups=groups) for _ in range(20))
    assert sum(fit.rank_interval(simultaneous=True).low.max() > 1 for fit in fits) <= 4


def test_stepping_down_finds_more():
    # The first has 20 rivals far behind. Their one-sided tests remain, and the critical value
    # falls from about 2.93 to 2.69.
    fit = with_means([0, -2.82, *[-50] * 20])
    assert fit.rank_interval().high[0] == 1


@ignore_doubts
@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 8), min_size=1, max_size=6), st.booleans())
def test_rank_intervals_nest_and_hold_the_observed_rank(means, greater_is_better):
    fit = with_means(means, 60, greater_is_better=greater_is_better)
    ranks = stats.rankdata(np.multiply(means, -1 if greater_is_better else 1), "min")
    np.testing.assert_array_equal(fit.rank_, ranks)
    nested = [(ranks, ranks), fit.rank_interval(0.5), fit.rank_interval()]
    lows, highs = np.swapaxes([*nested, fit.rank_interval(simultaneous=True)], 0, 1)
    assert (np.diff(lows, axis=0) <= 0).all()
    assert (np.diff(highs, axis=0) >= 0).all()
    assert lows.min() == 1
    assert highs.max() == len(means)


def test_the_summary_and_the_plot_read_as_a_leaderboard():
    fit = pickle.loads(pickle.dumps(from_scores(SCORES)))
    rows = [line.split() for line in repr(fit.summary()).splitlines()[3:6]]
    assert [(row[0], row[5:]) for row in rows] == [
        ("b", ["1", "1"]),
        ("c", ["2", "2", "to", "3"]),
        ("a", ["3", "2", "to", "3"]),
    ]
    assert fit.to_frame()["rank_high"].to_dict() == {"a": 3, "b": 1, "c": 3}
    ax = from_scores(-SCORES, greater_is_better=False).plot(Figure().subplots()).ax_
    assert [label.get_text() for label in ax.get_yticklabels()] == ["b", "c", "a"]
    beside = [label.get_text() for label in ax.child_axes[0].get_yticklabels()]
    assert beside == ["1", "2 to 3", "2 to 3"]


def league(n=3000, n_players=5):
    rng = np.random.RandomState(1)
    first = rng.randint(n_players, size=n)
    second = (first + rng.randint(1, n_players, n)) % n_players
    outcome = np.round(2 * special.expit((first - second) / 2 + rng.logistic(size=n))) / 2
    return first, second, outcome


@pytest.mark.parametrize("grouped", [False, True])
def test_ratings_are_a_logistic_regression_with_its_sandwich(grouped):
    first, second, outcome = (np.repeat(column, 1 + grouped) for column in league())
    groups = np.arange(len(first)) // 10 if grouped else None
    contrasts = np.vstack([np.eye(4), -np.ones(4)])
    design = (np.eye(5)[first] - np.eye(5)[second]) @ contrasts
    errors = (
        {"cov_type": "cluster", "cov_kwds": {"groups": groups}} if grouped else {"cov_type": "HC0"}
    )
    peer = sm.GLM(outcome, design, sm.families.Binomial()).fit(**errors)
    names = np.array(list("edcba"))
    fit = from_matches(names[first], pd.Categorical(names[second]), outcome, groups=groups)
    assert fit.names_ == list("abcde")
    np.testing.assert_allclose(fit.estimate_[::-1], 1000 + ELO * contrasts @ peer.params)
    expected = ELO * np.sqrt(np.diag(contrasts @ peer.cov_params() @ contrasts.T))
    np.testing.assert_allclose(fit.standard_error_[::-1], expected, rtol=0.01)


def test_a_weight_counts_a_match_so_often():
    first, second, outcome = league(300)
    weights = np.arange(300) % 3
    copies = [np.repeat(column, weights) for column in (first, second, outcome)]
    fit = from_matches(first, second, outcome, sample_weight=weights / 7)
    np.testing.assert_allclose(fit.estimate_, from_matches(*copies).estimate_)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ([(9, 0, 1), (1, 9, 0)], "9 never lost to or drew"),
        ([(9, 0, 0)], "9 never beat"),
        ([(8, 9, 1), (8, 9, 0)], "separate parts: 8, 9 never met 0, 1, 2, 3, 4"),
        ([(8, 0, 1), (9, 0, 0)], "Each of 8, 9"),
    ],
)
def test_a_player_without_a_finite_rating_is_named_and_can_be_left_out(more, message):
    matches = np.vstack([np.column_stack(league(300)), more])
    players = matches[:, :2].astype(int)
    with pytest.raises(InputError, match=f"{message}.*Leave out the matches of (8, )?9"):
        from_matches(*players.T, matches[:, 2])
    kept = (players < 8).all(axis=1)
    assert from_matches(*players[kept].T, matches[kept, 2]).estimate_.mean() == pytest.approx(1000)


def test_a_player_with_a_short_record_is_in_doubt():
    first, second, outcome = map(np.append, league(300), ([9] * 9, [0] * 9, [1] * 8 + [0]))
    with pytest.warns(SmallSampleWarning, match="9: It has fewer than 5 wins or losses"):
        from_matches(first, second, outcome)
