"""Surveys, against the formulas of Cochran (1977) and simulated coverage."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import skmoon
from benchmarks.resampling.dependent import (
    survey_of,
    weighted_mean,
    weighted_median,
    weighted_total,
)
from skmoon import MOutOfNBootstrap
from skmoon.exceptions import InputError, MisreadInputWarning, ParameterError, StatisticError

quietly = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
RANDOM = np.random.RandomState(0)
COUNTS, SIZES = np.array([60, 40, 30]), np.array([3000, 100, 30])
STRATA = RANDOM.permutation(np.repeat([0, 1, 2], COUNTS))
X = RANDOM.normal(10 * STRATA + 10, 1 + STRATA)


def fit(statistic, *data, options=None, **beside):
    return MOutOfNBootstrap(statistic, random_state=0, **options or {}).fit(*data, **beside)


def stratified_error(totals, strata, sizes):
    """Of a total, from the units' weighted totals."""
    parts = [totals[strata == h] for h in range(len(sizes))]
    pairs = zip(parts, sizes, strict=True)
    return np.sqrt(sum((1 - len(t) / size) * len(t) * t.var(ddof=1) for t, size in pairs))


@pytest.mark.parametrize(
    ("statistic", "per"), [("total", 1), ("mean", 3130), (weighted_total, 1), (weighted_mean, 3130)]
)
@pytest.mark.parametrize("has_weights", [True, False])
def test_a_stratified_sample_has_cochrans_estimate_and_error(statistic, per, has_weights):
    weights = (SIZES / COUNTS)[STRATA]
    beside = {"sample_weight": weights} if has_weights else {}
    found = fit(statistic, X, strata=STRATA, population_size=SIZES[STRATA], **beside)
    error = stratified_error(weights * X, STRATA, SIZES) / per
    assert found.estimate_ == pytest.approx(weights @ X / per)
    assert found.standard_error_ == pytest.approx(error, rel=0.02)
    assert 0.97 < np.diff(found.confidence_interval_)[0] / (2 * 2.0 * error) < 1.15


def test_two_clusters_a_stratum_get_students_interval_without_a_doubt():
    groups, x = np.repeat(np.arange(24), 10), RANDOM.normal(5, 1, 240)
    found = fit("total", x, groups=groups, strata=groups // 2, population_size=np.full(240, 8))
    error = stratified_error(4 * np.bincount(groups, x), np.arange(24) // 2, [8] * 12)
    expected = stats.t.interval(0.95, 12, 4 * x.sum(), error)
    assert found.method_ == "jackknife"
    assert found.confidence_interval_ == pytest.approx(expected, abs=0.02 * error)


def test_a_ratio_has_the_error_of_its_residuals():
    below = RANDOM.gamma(9, size=2000)
    above = below * RANDOM.normal(2, 0.3, 2000)
    ratio = above.sum() / below.sum()
    error = stats.sem(above - ratio * below) / below.mean()
    for data in ([above, below], [pd.DataFrame({"a": above, "b": below})]):
        found = fit("ratio", *data, population_size=8000)
        assert found.estimate_ == pytest.approx(ratio)
        assert found.standard_error_ == pytest.approx(error * 0.75**0.5)
    with pytest.raises(InputError, match="two columns"):
        fit("ratio", above)
    with pytest.raises(StatisticError, match="adds up to 0"):
        fit("ratio", above, 0 * below)


@quietly
@pytest.mark.parametrize("statistic", [weighted_mean, weighted_median, weighted_total])
def test_small_unequal_strata_cover(statistic):
    labels = np.repeat(np.arange(72), RANDOM.randint(4, 12, 72))
    x = labels // 9 + RANDOM.normal(size=72)[labels] + RANDOM.normal(size=len(labels))
    draw, rng, hits = survey_of(labels // 9, labels, [2, 3]), np.random.RandomState(0), []
    for rows, beside in (draw(rng) for _ in range(50)):
        found = fit(statistic, x[rows], options={"n_resamples": 64}, **beside)
        hits.append(found.pvalue(statistic(x)) > 0.05)
    assert sum(hits) >= stats.binom.ppf(0.001, 50, 0.95)


@quietly
@settings(max_examples=20, deadline=None, derandomize=True, database=None)
@given(st.sampled_from(["mean", "median", "max", "total", np.ptp]), st.floats(0.1, 0.9))
def test_the_error_shrinks_with_the_share_sampled_and_a_census_has_none(statistic, share):
    x = stats.norm.cdf(X - X.mean(), scale=X.std())
    far, near = (fit(statistic, x, population_size=130 / each) for each in (1e-9, share))
    widths = [np.diff(f.confidence_interval_)[0] / f.estimate_ for f in (far, near)]
    assert widths[1] == pytest.approx(widths[0] * np.sqrt(1 - share), rel=0.02)
    census = fit(statistic, x, population_size=130)
    assert census.confidence_interval_ == (census.estimate_, census.estimate_)
    assert (census.method_, census.standard_error_, census.doubts_) == ("census", 0, [])


def test_a_unit_that_was_certain_to_be_drawn_may_be_alone_in_its_stratum():
    x, strata = np.append(X[:60], 1e6), np.append(np.zeros(60), 1)
    found = fit("total", x, strata=strata, population_size=np.where(strata, 1, 600))
    assert found.estimate_ == pytest.approx(10 * X[:60].sum() + 1e6)
    assert found.standard_error_ == pytest.approx(600 * stats.sem(X[:60]) * 0.9**0.5)


@pytest.mark.parametrize(
    ("beside", "message"),
    [
        ({"population_size": 100}, "is 100, but the sample alone has 130 rows"),
        ({"population_size": 0.2}, "not the share"),
        ({"population_size": 12, "groups": np.arange(130) // 10}, "has 13 groups"),
        ({"population_size": SIZES[STRATA]}, "differs between the rows.*need strata"),
        ({"population_size": 5000, "strata": STRATA}, "for each row"),
        ({"population_size": SIZES}, "inconsistent numbers"),
        ({"population_size": np.full(130, np.nan)}, "population_size has 130 missing"),
    ],
)
def test_sizes_that_contradict_the_sample_are_refused(beside, message):
    with pytest.raises(InputError, match=message):
        fit("mean", X, **beside)


@pytest.mark.parametrize(
    "estimator",
    [MOutOfNBootstrap(rate=0.5), MOutOfNBootstrap(sampling="blocks"), skmoon.RateEstimator()],
)
def test_what_cannot_allow_for_a_finite_population_says_so(estimator):
    with pytest.raises((ParameterError, InputError), match="population_size"):
        estimator.fit(X, population_size=500)


def test_a_statistic_without_weights_is_in_doubt_where_the_strata_need_them():
    with pytest.warns(MisreadInputWarning, match="parameter named sample_weight"):
        fit(lambda x: x.mean(), X, strata=STRATA, population_size=SIZES[STRATA])
    assert (
        fit(lambda x: x.mean(), X, strata=STRATA, population_size=4 * COUNTS[STRATA]).doubts_ == []
    )


def test_clusters_that_are_numbered_within_strata_are_told_how_to_be_unique():
    frame = pd.DataFrame({"stratum": np.arange(120) // 20, "group": np.arange(120) // 5 % 4})
    with pytest.raises(InputError, match=r"groupby\(\[stratum, group\]\).ngroup"):
        fit("mean", X[:120], groups=frame.group, strata=frame.stratum)
    groups = frame.groupby(["stratum", "group"]).ngroup()
    assert fit("mean", X[:120], groups=groups, strata=frame.stratum).to_frame()["n"].item() == 24
