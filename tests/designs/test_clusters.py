"""Clusters and crossed factors, against closed forms and simulated coverage."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
from scipy import stats

import skmoon
from benchmarks.resampling.populations import group_difference
from skmoon import MOutOfNBootstrap
from skmoon.exceptions import DominantRowsWarning, InputError, MisreadInputWarning, ParameterError

quietly = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")


def fit(statistic, *data, options=None, **beside):
    return MOutOfNBootstrap(statistic, random_state=0, **options or {}).fit(*data, **beside)


def clustered(sizes, seed=0):
    random, groups = np.random.RandomState(seed), np.repeat(np.arange(len(sizes)), sizes)
    return random.normal(size=len(sizes))[groups] / 2 + random.normal(size=len(groups)), groups


def half_width(found):
    return np.diff(found.confidence_interval_)[0] / 2


def assert_covers(hits, level=0.95):
    assert sum(hits) >= stats.binom.ppf(0.001, len(hits), level)


@pytest.mark.parametrize("count", [4, 6, 12, 40])
@pytest.mark.parametrize("statistic", ["mean", lambda x: x.mean()])
def test_equal_clusters_get_about_students_interval_of_their_means(count, statistic):
    x, groups = clustered([20] * count)
    found, error = fit(statistic, x, groups=groups), stats.sem(x.reshape(count, -1).mean(axis=1))
    assert found.standard_error_ == pytest.approx(error)
    assert 0.94 < half_width(found) / (stats.t.ppf(0.975, count - 1) * error) < 1.35
    assert found.doubts_ == []


def test_the_standard_error_of_unequal_clusters_is_the_sandwichs():
    x, groups = clustered(np.arange(3, 60, 4))
    sandwich = sm.OLS(x, np.ones(len(x))).fit(cov_type="cluster", cov_kwds={"groups": groups})
    assert fit("mean", x, groups=groups).standard_error_ == pytest.approx(sandwich.bse[0])
    left_out = np.array([x[groups != g].mean() for g in range(15)]) - x.mean()
    jackknife = stats.t.ppf(0.975, 14) * np.sqrt(14 * np.mean(left_out**2))
    assert 0.94 < half_width(fit(lambda x: x.mean(), x, groups=groups)) / jackknife < 1.35


@quietly
@pytest.mark.parametrize("statistic", ["mean", "median"])
def test_few_unequal_clusters_cover(statistic):
    samples = (clustered([60, 40, 30, 10, 10, 5, 5], seed) for seed in range(100))
    fits = (fit(statistic, x, groups=groups, options={"n_resamples": 100}) for x, groups in samples)
    assert_covers([found.pvalue(0) > 0.05 for found in fits])


@pytest.mark.parametrize("statistic", ["mean", "median", "max", lambda x: x.std()])
@pytest.mark.parametrize("options", [{}, {"m": 10}, {"method": "normal"}])
def test_a_dominant_group_is_named(statistic, options):
    x, groups = clustered([10] * 30 + [1200] + [10] * 29)
    with pytest.warns(DominantRowsWarning, match=r"Group 'shop 30' decides \d\d%"):
        fit(statistic, x, groups=[f"shop {g}" for g in groups], options=options)


@pytest.mark.parametrize("treated", [1, 2, 3])
def test_the_effective_number_is_the_statistics_own(treated):
    x, groups = clustered([30] * 40)

    def coefficient(rows):  # which does not fail without treated rows
        design = np.column_stack([np.ones(len(rows)), rows.arm == "new"])
        return np.linalg.lstsq(design, rows.x, rcond=None)[0][1]

    frame = pd.DataFrame({"x": x, "arm": np.where(groups < treated, "new", "old")})
    with pytest.warns(DominantRowsWarning, match="Groups? [012].*count as [1-3]"):
        fit(coefficient, frame, groups=groups)
    assert fit(group_difference, x, groups < 4 * treated + 4, groups=groups).doubts_ == []


def test_many_clusters_of_a_named_statistic_need_no_resamples(monkeypatch):
    x, groups = clustered([3] * 2000)
    monkeypatch.delattr("skmoon._engine.resampler.Resampler.values")
    found = fit("ratio", x + 5, np.ones(6000), groups=groups)
    assert half_width(found) == pytest.approx(1.96 * stats.sem(x.reshape(-1, 3).mean(1)), rel=0.02)


USERS, ITEMS = np.indices((40, 25)).reshape(2, -1)
BOTH = np.column_stack([USERS, ITEMS])


def rated(seed=0, effects=(1, 1)):
    random = np.random.RandomState(seed)
    own = effects[0] * random.normal(size=40)[USERS] + effects[1] * random.normal(size=25)[ITEMS]
    return own + random.normal(size=1000)


@pytest.mark.parametrize("effects", [(1, 1), (0, 1), (0, 0)])
@pytest.mark.parametrize("kept", [1, 0.3])
def test_crossed_factors_get_about_the_two_way_sandwich(effects, kept):
    rows = np.random.RandomState(1).rand(1000) < kept
    x, groups = rated(effects=effects)[rows], BOTH[rows]
    v1, v2 = (np.square(np.bincount(g, x - x.mean())).sum() / len(x) ** 2 for g in groups.T)
    error = np.sqrt(max(v1 + v2 - x.var() / len(x), v1, v2))
    found = fit("mean", x, groups=groups)
    assert found.method_ == "crossed"
    assert 0.94 < half_width(found) / (stats.t.ppf(0.975, 24) * error) < 1.3


@quietly
@pytest.mark.parametrize("statistic", ["mean", lambda x, axis: abs(x.mean(axis))])
def test_crossed_factors_cover_whether_the_statistic_is_regular_or_not(statistic):
    quick = {"n_resamples": 32}
    fits = (fit(statistic, rated(seed), groups=BOTH, options=quick) for seed in range(40))
    assert_covers([found.pvalue(0) > 0.05 for found in fits])


@pytest.mark.parametrize(
    "make", [pd.DataFrame, pl.DataFrame, lambda d: list(zip(*d.values(), strict=True))]
)
def test_the_columns_may_come_in_any_container_and_a_nested_one_adds_nothing(make):
    x, users = rated(), [f"u{user}" for user in USERS]
    found = fit("mean", x, groups=make({"user": users, "item": ITEMS, "cell": np.arange(1000)}))
    assert found.confidence_interval_ == fit("mean", x, groups=BOTH).confidence_interval_
    nested = fit("mean", x, groups=make({"user": users, "town": USERS // 4}))
    assert nested.confidence_interval_ == fit("mean", x, groups=USERS // 4).confidence_interval_


def test_the_entries_of_a_vector_go_together_and_missing_labels_follow_the_policy():
    x, holed = rated(), np.where(np.arange(1000)[:, None] == [3, 9], np.nan, BOTH)
    with pytest.raises(InputError, match="groups has 2 missing"):
        fit("mean", x, groups=holed)
    found = fit("mean", np.column_stack([x, -x]), groups=holed, options={"nan_policy": "omit"})
    assert found.estimate_[0] == pytest.approx(np.delete(x, [3, 9]).mean())
    assert np.corrcoef(found.distribution_.T)[0, 1] < -0.9


def test_one_key_of_two_levels_is_in_doubt_and_its_advice_works():
    x, index = rated(), pd.MultiIndex.from_arrays([USERS, ITEMS])
    with pytest.warns(MisreadInputWarning, match=r"index.to_frame\(\)"):
        fit("mean", x, groups=index)
    assert fit("mean", x, groups=index.to_frame()).method_ == "crossed"
    assert fit("mean", x, groups=pd.MultiIndex.from_arrays([USERS // 5, USERS])).doubts_ == []


@pytest.mark.parametrize(
    "estimator",
    [
        MOutOfNBootstrap(m=10),
        MOutOfNBootstrap(method="normal"),
        MOutOfNBootstrap(sampling="blocks"),
        skmoon.RateEstimator(),
        skmoon.AdaptiveMSelector(),
    ],
)
def test_what_cannot_allow_for_crossed_factors_says_so(estimator):
    with pytest.raises((ParameterError, InputError), match="crossed factors"):
        estimator.fit(rated(), groups=BOTH)


def test_a_column_of_few_levels_is_no_factor():
    with pytest.raises(InputError, match=r"groups\['arm'\] has 2 level.*as strata"):
        fit("mean", rated(), groups=pd.DataFrame({"user": USERS, "arm": USERS % 2}))
    assert fit("mean", rated(), groups=USERS, strata=USERS % 2).doubts_ == []
