"""Sampling weights, two independent samples, and metrics in every design."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import sklearn
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from sklearn import metrics
from sklearn.model_selection import cross_validate

from skmoon import MOutOfNBootstrap, Quantile
from skmoon._engine.loading import load
from skmoon._engine.runner import Runner
from skmoon._statistics.ranks import RankedColumns
from skmoon._statistics.weighted import weighted_estimate
from skmoon.exceptions import InputError, MisreadInputWarning, ParameterError, SmallSampleWarning
from tests.expected.tools import typical

RNG = np.random.RandomState(0)
X, OTHER = RNG.exponential(size=400), RNG.normal(3, 2, size=150)
WEIGHTS = RNG.uniform(0.2, 1, 400) + X
NORMAL = {"m": 30, "rate": 0.5, "method": "normal", "n_resamples": 600, "random_state": 0}
NORMAL |= {"sampling": "with_replacement"}


def resampler(statistic, *data, sampling="without_replacement", **options):
    runner = Runner.create(0)
    return load(*data, statistic=statistic, sampling=sampling, runner=runner, **options).resamplers[
        0
    ]


@pytest.mark.parametrize(
    ("statistic", "expected"),
    [
        ("mean", np.average(X, weights=WEIGHTS)),
        ("var", np.cov(X, aweights=WEIGHTS)),
        (np.std, np.cov(X, aweights=WEIGHTS, ddof=0) ** 0.5),
        ("max", X.max()),
        ("median", np.sort(X)[np.argmax(np.cumsum(WEIGHTS[np.argsort(X)]) > WEIGHTS.sum() / 2)]),
        (lambda x, weights: x @ weights / weights.sum(), np.average(X, weights=WEIGHTS)),
        (lambda x, *, sample_weight=None: sample_weight[0] + x[0], WEIGHTS[0] + X[0]),
    ],
)
def test_a_statistic_uses_the_weights(statistic, expected):
    assert resampler(statistic, X, sample_weight=WEIGHTS).estimate[0] == pytest.approx(expected)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.integers(1, 4), min_size=3, max_size=12), st.sampled_from([0.125, 0.5, 0.75]))
def test_a_weighted_quantile_is_that_of_repeated_rows(counts, q):
    values, sizes = X[: len(counts)], np.array([2, len(counts)])
    rows = np.arange(len(counts))
    found = RankedColumns(values[:, None], rows, q, np.array(counts) / 10)(rows[None], sizes)
    repeated = (np.repeat(values[:size], counts[:size]) for size in sizes)
    expected = [np.quantile(x, q, method="averaged_inverted_cdf") for x in repeated]
    np.testing.assert_allclose(found.ravel(), expected)


@pytest.mark.parametrize(
    "statistic",
    [
        "mean",
        lambda x, weights: np.average(x, weights=weights),
        lambda x, axis, sample_weight: np.average(x, axis, sample_weight),
    ],
    ids=["named", "rows", "vectorized"],
)
def test_a_weighted_mean_has_the_standard_error_of_a_ratio(statistic):
    found = MOutOfNBootstrap(statistic, **NORMAL | {"m": 400}).fit(X, sample_weight=WEIGHTS)
    linearized = np.linalg.norm(WEIGHTS * (X - found.estimate_)) / WEIGHTS.sum()
    assert found.standard_error_ == pytest.approx(linearized, rel=0.1)


def test_equal_weights_change_nothing_and_zero_weights_drop_their_rows():
    boot = MOutOfNBootstrap(Quantile(0.3), random_state=0)
    expected = boot.fit(X[100:]).confidence_interval_
    weights = np.repeat([0, 7], [100, 300])
    assert boot.fit(X, sample_weight=weights).confidence_interval_ == expected


@pytest.mark.parametrize(
    ("statistic", "weights", "message"),
    [
        (lambda x, **options: x.mean(), WEIGHTS, "no parameter named sample_weight or weights"),
        ("mean", WEIGHTS - 0.5, "negative"),
        ("mean", WEIGHTS * 0, "zero in every row"),
        ("mean", WEIGHTS[1:], "400 rows and 399"),
        ("mean", np.where(X > 1, np.nan, 1), "sample_weight has .* missing"),
    ],
)
def test_weights_that_cannot_be_used_are_refused(statistic, weights, message):
    with pytest.raises(InputError, match=message):
        MOutOfNBootstrap(statistic).fit(X, sample_weight=weights)


@pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
def test_very_uneven_weights_are_a_small_sample():
    weights = np.where(np.arange(400) % 40, 1e-6, 1)
    with pytest.warns(SmallSampleWarning, match="400 rows count as 10"):
        MOutOfNBootstrap(**NORMAL).fit(X, sample_weight=weights)


@pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
def test_weights_reach_fit_and_score_through_metadata_routing():
    folds = [(np.arange(200), np.arange(200, 400))]
    with sklearn.config_context(enable_metadata_routing=True):
        boot = MOutOfNBootstrap(**NORMAL).set_fit_request(sample_weight=True)
        params = {"sample_weight": WEIGHTS}
        results = cross_validate(boot, X, cv=folds, params=params, return_estimator=True)
    (found,) = results["estimator"]
    assert found.estimate_ == pytest.approx(np.average(X[:200], weights=WEIGHTS[:200]))
    assert results["test_score"] == found.score(X[200:], sample_weight=WEIGHTS[200:])
    assert results["test_score"] > found.score(X[200:])


@pytest.mark.parametrize(
    ("statistic", "wrap"),
    [
        (lambda a, b: a.mean() - b.mean(), np.asarray),
        (lambda a, b, axis: a.mean(axis) - b.mean(axis), list),
        (lambda a, b: a["v"].mean() - b["v"].mean(), lambda x: pd.DataFrame({"v": x})),
    ],
    ids=["rows", "vectorized", "frames"],
)
def test_two_samples_have_welchs_standard_error(statistic, wrap):
    found = MOutOfNBootstrap(statistic, paired=False, **NORMAL | {"m": 110})
    found.fit(wrap(X), wrap(OTHER))
    assert found.estimate_ == pytest.approx(X.mean() - OTHER.mean())
    welch = np.sqrt(X.var() / len(X) + OTHER.var() / len(OTHER))
    assert found.standard_error_ == pytest.approx(welch, rel=0.1)


@pytest.mark.parametrize("vectorized", [False, True])
def test_each_of_two_samples_keeps_its_own_weights_and_groups(vectorized):
    def check(a, b, weights, axis=-1):
        np.testing.assert_array_equal(weights[0], a + 1)
        np.testing.assert_array_equal(weights[1], b + 2)
        return np.zeros(a.shape[:-1]) + a.shape[-1] % 4 + b.shape[-1] % 3

    a, b = X[:80], X[100:160]
    beside = {"sample_weight": (a + 1, b + 2), "groups": (np.arange(80) // 4, np.arange(60) // 3)}
    engine = resampler(check, a, b, paired=False, vectorized=vectorized, **beside)
    assert engine.design.stratum_sizes == (20, 20)
    assert not engine.values([4, 20], 10).any()


def test_each_column_of_two_tables_omits_its_own_holes():
    first, second = X.reshape(-1, 2).copy(), OTHER.reshape(-1, 2)
    first[:5, 0] = np.nan
    boot = MOutOfNBootstrap(
        lambda a, b, axis: a.mean(axis) - b.mean(axis), paired=False, nan_policy="omit", **NORMAL
    )
    expected = np.nanmean(first, axis=0) - second.mean(axis=0)
    np.testing.assert_allclose(boot.fit(first, second).estimate_, expected)


def difference(a, b):
    return a.mean() - b.mean()


@pytest.mark.parametrize("data", [(X, OTHER), ((X, OTHER),), ((X, X),)])
def test_two_samples_passed_as_one_point_to_paired(data):
    with pytest.raises(InputError, match="paired=False"):
        MOutOfNBootstrap(difference).fit(*data)


def test_two_samples_need_a_statistic_of_two_and_clean_rows():
    with pytest.raises(ParameterError, match="must take two samples"):
        MOutOfNBootstrap("mean", paired=False).fit(X, OTHER)
    with pytest.raises(InputError, match=r"second sample.*1 missing"):
        MOutOfNBootstrap(difference, paired=False).fit(X, [*OTHER, None])


def test_pairs_that_are_both_sorted_are_in_doubt():
    boot = MOutOfNBootstrap(difference, **NORMAL | {"n_resamples": 40})
    with pytest.warns(MisreadInputWarning, match="both sorted.*paired=False"):
        boot.fit(np.sort(X[:150]), np.sort(OTHER))
    assert boot.fit(np.sort(X[:150]), OTHER).doubts_ == []


LABELS = np.where(X > 1, "ill", "well")
SCORES = np.round(RNG.normal(X < 1), 1)


@pytest.mark.parametrize(
    "design",
    [
        {},
        {"sample_weight": WEIGHTS},
        {"groups": np.arange(400) % 80},
        {"strata": LABELS},
        {"sampling": "blocks"},
    ],
    ids=lambda design: next(iter(design), "plain"),
)
@pytest.mark.parametrize(
    ("metric", "predicted"),
    [
        (metrics.roc_auc_score, SCORES),
        (partial(metrics.f1_score, pos_label="ill"), np.where(SCORES < 0.5, "ill", "well")),
    ],
    ids=["auc", "f1"],
)
def test_a_metrics_kernel_gives_what_scikit_learn_does(metric, predicted, design):
    fast = resampler(metric, pd.Series(LABELS), predicted, **design)
    slow = resampler(metric, pd.Series(LABELS), predicted, vectorized=False, **design)
    assert (fast.is_built_in, slow.is_built_in) == (True, False)
    assert fast.statistic.bounds == slow.statistic.bounds == (0, 1)
    np.testing.assert_allclose(fast.estimate, slow.estimate)
    positions, sizes = np.arange(80).reshape(2, 40) * (fast.n_units // 80), np.array([35, 40])
    positions = np.column_stack([positions[:, :20], positions[::-1, 20:]])
    np.testing.assert_allclose(*(each.evaluator()(positions, sizes) for each in (fast, slow)))
    assert fast.values([40], 200).mean() == pytest.approx(fast.estimate[0], abs=0.02)


@pytest.mark.parametrize("q", [0.01, 0.3, 0.5, 0.9])
@pytest.mark.parametrize("kind", ["smooth", "tied", "misleading"])
def test_a_weighted_quantile_of_many_rows_is_that_of_repeated_rows(kind, q):
    rng = np.random.RandomState(0)
    x, counts = rng.lognormal(size=60_000), rng.randint(1, 4, 60_000)
    if kind == "misleading":  # every third row, which guides the search, is far too large
        x[::3] += 100
    x = x.round() if kind == "tied" else x
    expected = np.quantile(np.repeat(x, counts), q, method="averaged_inverted_cdf")
    assert weighted_estimate(Quantile(q), x, counts * 1.0) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("wrap", [np.asarray, pd.Series])
@pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
def test_two_samples_of_tied_values(wrap):
    def fit(statistic, a, b):
        boot = MOutOfNBootstrap(statistic, paired=False, n_resamples=400, random_state=0)
        return boot.fit(wrap(a), wrap(b)).confidence_interval_

    low, high = fit(lambda a, b: b.mean() - a.mean(), np.zeros(500), np.arange(500) % 125 == 0)
    assert low < 0.004 < 0.016 < high < 0.03
    a, b = typical(stats.poisson(6.6), 200), typical(stats.poisson(3.2), 200, order=1)
    low, high = fit(lambda a, b: np.median(a) - np.median(b), a, b)
    assert 2 <= low <= 3 <= high <= 5
