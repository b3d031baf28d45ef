"""What the default interval promises: its cost, its form, its bounds and its exact cases."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from sklearn import metrics
from sklearn.datasets import load_diabetes

from skmoon import MOutOfNBootstrap, Quantile
from skmoon.exceptions import (
    BiasWarning,
    ParameterError,
    RateWarning,
    SmallSampleWarning,
    TiesWarning,
)

RNG = np.random.RandomState(0)
SKEWED, NORMAL = RNG.lognormal(size=400), RNG.normal(size=40_000)
quietly = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")


def fit(statistic="mean", x=SKEWED, **parameters):
    return MOutOfNBootstrap(statistic, random_state=0, **parameters).fit(x)


def sizes_called(function, x, **parameters):
    sizes = []
    found = fit(lambda rows: sizes.append(len(rows)) or function(rows), x, **parameters)
    return found, sizes


@pytest.mark.parametrize(
    ("function", "n", "n_resamples", "most"),
    [(np.mean, 500, "auto", 1250), (np.ptp, 9000, "auto", 1250), (np.mean, 500, 32, 200)],
)
def test_the_calls_of_a_row_wise_statistic(function, n, n_resamples, most):
    found, sizes = sizes_called(function, stats.norm.cdf(NORMAL[:n]), n_resamples=n_resamples)
    assert 0.9 * most < len(sizes) <= most
    assert len(found.distribution_) == (1000 if n_resamples == "auto" else n_resamples)


def test_a_large_regular_sample_needs_no_halves():
    found, sizes = sizes_called(np.mean, NORMAL)
    assert sorted(set(sizes))[-2] == found.m_ == len(NORMAL) // 32
    expected = stats.norm.interval(0.95, NORMAL.mean(), stats.sem(NORMAL))
    np.testing.assert_allclose(found.confidence_interval_, expected, atol=0.25 * stats.sem(NORMAL))


@quietly
@pytest.mark.parametrize(
    ("function", "x"),
    [
        (lambda x: abs(x.mean()), NORMAL - NORMAL.mean() + 0.01),
        (np.mean, np.r_[NORMAL[1:], 800]),
        (lambda x: np.median(x), np.round(NORMAL * 40 + 0.4)),
        (lambda x: x[: round(len(x) ** 0.6)].mean(), NORMAL),
    ],
    ids=["a kink two errors away", "one decisive row", "a fine lattice", "a slow rate"],
)
def test_a_large_sample_that_has_not_settled_draws_its_halves(function, x):
    assert fit(function, x).m_ == len(x) // 2


def test_a_skewed_mean_reaches_further_on_its_long_side():
    found = fit(x=SKEWED[:100])
    low, high = found.confidence_interval_
    assert high - found.estimate_ > 1.1 * (found.estimate_ - low) > 0


@quietly
@pytest.mark.parametrize("statistic", ["mean", "std", "median", "min", stats.trim_mean])
@pytest.mark.parametrize("given", [{}, {"rate": 0.5}, {"sampling": "blocks"}])
def test_the_distribution_agrees_with_the_intervals(statistic, given):
    if statistic is stats.trim_mean:
        statistic = lambda x, axis: stats.trim_mean(x, 0.2, axis)  # noqa: E731
    found = fit(statistic, **given)
    truths = found.estimate_ - found.distribution_
    assert found.standard_error_ == pytest.approx(truths.std(ddof=1))
    for level, alternative in [(0.95, "two-sided"), (0.9, "less"), (0.99, "greater")]:
        low, high = found.confidence_interval(level, alternative)
        inside = np.mean((low + 1e-12 < truths) & (truths < high - 1e-12))
        with_ends = np.mean((low - 1e-12 <= truths) & (truths <= high + 1e-12))
        assert with_ends > level - 0.002
        assert inside < level + (0.002 if statistic != "min" else 0.05)


@quietly
@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(
    st.sampled_from(["mean", "median", "max", "var", np.ptp, lambda x, axis: np.median(x, axis)]),
    st.sampled_from([stats.expon(), stats.poisson(3), stats.t(2), stats.bernoulli(0.3)]),
    st.integers(8, 300),
    st.sampled_from(["without_replacement", "with_replacement", "blocks"]),
)
def test_intervals_nest_and_hold_the_estimate(statistic, law, n, sampling):
    found = fit(statistic, law.rvs(n, random_state=n), sampling=sampling, n_resamples=32)
    levels = [0.5, 0.68, 0.9, 0.95, 0.951, 0.99, 0.999]
    lows, highs = np.transpose([found.confidence_interval(level) for level in levels])
    limits = np.r_[lows[::-1], found.estimate_, highs]
    assert np.all(limits[:-1] <= limits[1:])
    assert found.confidence_interval(0.95, "less").high <= highs[3]


def test_any_level_works_but_too_few_resamples_do_not():
    found = fit(confidence_level=0.9999)
    assert found.confidence_interval_.high > found.confidence_interval(0.999).high
    with pytest.raises(ParameterError, match="n_resamples=10000"):
        found.confidence_region()
    assert fit(n_resamples=10_000).confidence_region(confidence_level=0.9999).radius > 0
    with pytest.raises(ParameterError, match="at least 20 are needed"):
        fit(n_resamples=8, confidence_level=0.99)
    with pytest.raises(ParameterError, match="'auto' or a whole number"):
        fit(n_resamples="few")


@pytest.mark.parametrize(("events", "n"), [(0, 800), (3, 40), (131, 500), (12, 12)])
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_a_share_gets_the_exact_binomial_interval(events, n, alternative):
    x = np.random.RandomState(0).permutation(n) < events
    found = fit(np.mean, x, alternative=alternative)
    exact = stats.binomtest(events, n, 0.3, alternative=alternative)
    np.testing.assert_allclose(found.confidence_interval_, exact.proportion_ci(), atol=1e-9)
    if alternative != "two-sided":
        assert found.pvalue(0.3) == pytest.approx(exact.pvalue, rel=1e-6, abs=0)
    assert found.doubts_ == []


def test_only_the_columns_of_0_and_1_are_binomial():
    table = np.column_stack([SKEWED > 9, SKEWED / SKEWED.max()])
    found = fit(x=table)
    exact = stats.binomtest(int(table[:, 0].sum()), 400).proportion_ci()
    low, high = found.confidence_interval_
    np.testing.assert_allclose([low[0], high[0]], exact)
    assert 3.5 < (high[1] - low[1]) / stats.sem(table[:, 1]) < 6


@pytest.mark.parametrize(("q", "n"), [(0.5, 15), (0.5, 400), (0.1, 400), (0.97, 400)])
@pytest.mark.parametrize("level", [0.8, 0.95, 0.99])
def test_a_quantile_gets_the_interval_of_its_ranks(q, n, level):
    found = fit(Quantile(q), SKEWED[:n])
    exact = stats.quantile_test(SKEWED[:n], q=1.0, p=q).confidence_interval(level)
    assert found.confidence_interval(level) == tuple(exact)
    assert "exact" in str(found.summary())


@pytest.mark.parametrize("sign", [1, -1])
def test_a_quantile_beyond_the_ranks_takes_a_tail_model_and_says_so(sign):
    covered = []
    for x in np.random.RandomState(0).lognormal(size=(25, 60)):
        with pytest.warns(SmallSampleWarning, match="model of the tail.*368 rows"):
            found = fit(Quantile(0.5 + 0.49 * sign), sign * x)
        far = sign * found.confidence_interval_[sign > 0]
        assert x.max() < far < np.inf
        covered.append(far > stats.lognorm(1).ppf(0.99))
    assert sum(covered) >= 22


def test_a_median_of_too_few_rows_has_no_limit_at_a_high_level():
    assert fit("median", SKEWED[:8]).confidence_interval(0.999) == (-np.inf, np.inf)


@quietly
def test_the_limits_of_a_quantile_of_counts_are_counts_and_cover():
    law, covered = stats.poisson(4.6), []
    for x in law.rvs((120, 300), random_state=0):
        low, high = fit(lambda x, axis: np.quantile(x, 0.5, axis), x).confidence_interval_
        assert (low % 1, high % 1) == (0, 0)
        covered.append(low <= law.median() <= high)
    assert np.mean(covered) > 0.93


def test_only_coarse_ties_raise_a_doubt():
    assert fit("median", np.round(NORMAL[:2000] * 8)).doubts_ == []
    with pytest.warns(TiesWarning):
        fit("median", np.round(NORMAL[:2000]))


@pytest.mark.parametrize("given", [{}, {"m": 30}, {"method": "symmetric"}])
def test_bounds_cut_the_interval_and_the_region(given):
    x = NORMAL[:300] - NORMAL[:300].mean() + 0.02
    free, bounded = (fit(x=x, bounds=bounds, **given) for bounds in (None, (0, None)))
    assert free.confidence_interval_.low < bounded.confidence_interval_.low == 0
    assert bounded.confidence_interval_.high == free.confidence_interval_.high
    assert bounded.confidence_region().low == bounded.confidence_interval(0.9, "less").low == 0
    assert fit(x=x, bounds=(None, 0.03), **given).confidence_interval_.high == 0.03


@quietly
def test_0_1_data_have_known_bounds_with_any_sampling():
    x = np.arange(400) % 200 == 7
    assert fit(x=x, method="symmetric").confidence_interval_.low == 0
    assert fit(x=~x, method="symmetric").confidence_interval_.high == 1


@pytest.mark.parametrize("bounds", [1, (1,), (2, 1), ("a", 3), (np.nan, 9), ([0, 0], 9), "09"])
def test_bounds_that_are_no_range_are_refused(bounds):
    with pytest.raises(ParameterError, match="bounds must be a pair"):
        fit(bounds=bounds)


def test_an_estimate_outside_its_bounds_is_refused():
    with pytest.raises(ParameterError, match=r"outside bounds=\(0, 1\)"):
        fit(bounds=(0, 1))


@pytest.mark.parametrize("x", [SKEWED, NORMAL[:1000]])
def test_a_sum_is_told_to_be_one(x):
    with pytest.warns(RateWarning, match="like a sum.*'total'") as caught:
        assert fit(np.sum, x).confidence_interval_ == (-np.inf, np.inf)
    assert "EndpointBound" not in str(caught[0].message)


def test_a_warning_quotes_the_rate_and_the_limit_beside_it():
    with pytest.warns(RateWarning, match="limit is infinite") as caught:
        found = fit("max", np.random.RandomState(0).pareto(1.5, 2000))
    assert found.confidence_interval_.high == found.standard_error_ == np.inf
    assert f"({found.rate_:.2f})" in str(caught[0].message)


def test_the_mean_of_a_random_walk_is_in_doubt():
    with pytest.warns(RateWarning, match="does not converge"):
        fit(x=NORMAL[:2000].cumsum(), sampling="blocks")


@pytest.mark.parametrize("method", ["studentized", "sherman", "equal_tailed", "percentile"])
def test_a_published_methods_distribution_and_region_follow_it(method):
    found = fit(x=SKEWED[:200], method=method, m=20, rate=2)
    truths = found.estimate_ - found.distribution_
    np.testing.assert_allclose(np.quantile(truths, [0.025, 0.975]), found.confidence_interval_)
    radius = np.quantile(np.abs(found.distribution_), 0.95)
    assert found.confidence_region().radius == pytest.approx(radius)
    assert found.standard_error_ == pytest.approx(truths.std(ddof=1))


@quietly
@pytest.mark.parametrize(
    ("method", "statistic", "x", "given"),
    [
        ("learned", "max", stats.norm.cdf(NORMAL[:500]), {}),
        ("normal", "mean", NORMAL, {}),
        ("exact", "median", SKEWED, {}),
        ("exact", "mean", SKEWED > 1, {}),
        ("tail", Quantile(0.99), SKEWED[:60], {}),
        ("extrapolated", "mean", SKEWED, {"m": 20}),
        ("equal_tailed", "mean", SKEWED, {"rate": 0}),
        ("symmetric", "mean", SKEWED, {"method": "symmetric"}),
    ],
)
def test_a_fit_names_its_method(method, statistic, x, given):
    found = fit(statistic, x, **given)
    header, row = (line.split() for line in str(found.summary()).splitlines()[1:3])
    assert header == ["estimate", "low", "high", "n", "method"]
    assert found.method_ == row[-1] == found.to_frame()["method"].item() == method
    assert {"standard_error", "rate", "m"} < set(found.to_frame())


@quietly
def test_each_column_gets_its_own_method():
    found = fit(x=np.column_stack([SKEWED, SKEWED > 1, SKEWED**2]))
    assert found.method_.tolist() == ["learned", "exact", "learned"]
    low, high = found.confidence_interval_
    assert np.all((low < found.estimate_) & (found.estimate_ < high))
    assert np.corrcoef(found.distribution_.T)[0, 2] > 0.5


@pytest.mark.parametrize(("statistic", "x"), [("median", SKEWED), ("mean", SKEWED > 1)])
def test_an_exact_interval_draws_no_resamples(statistic, x, monkeypatch):
    monkeypatch.delattr("skmoon._engine.resampler.Resampler.values")
    assert fit(statistic, x).method_ == "exact"


def test_a_fixed_penalty_drifts_and_does_not_diverge():
    X, y = load_diabetes(return_X_y=True)

    def ridge(X, y, alpha=1.0):
        X = X - X.mean(axis=0)
        return np.linalg.solve(X.T @ X + alpha * np.eye(10), X.T @ y)

    with pytest.warns(BiasWarning, match="fixed penalty"):
        found = MOutOfNBootstrap(ridge, random_state=0).fit(X, y)
    assert np.isfinite(found.confidence_interval_).all()
    assert "converge" not in str(found.summary())
    scaled = MOutOfNBootstrap(lambda X, y: ridge(X, y, len(X) / 442), random_state=0)
    assert scaled.fit(X, y).doubts_ == []


@pytest.mark.parametrize(
    ("statistic", "side"), [("max", "less"), (lambda x, axis: x.min(axis), "greater")]
)
def test_at_an_edge_the_intervals_far_limit_is_the_one_sided_bound(statistic, side):
    found = fit(statistic, stats.norm.cdf(NORMAL[:500]))
    far = int(side == "less")
    reach = found.confidence_interval_[far] - found.estimate_
    assert found.confidence_interval_[1 - far] == found.estimate_
    assert found.confidence_interval(0.95, side)[far] - found.estimate_ == pytest.approx(
        reach, 0.02
    )


@pytest.mark.parametrize("seed", range(6))
def test_a_share_with_one_miss_is_not_taken_for_a_step_of_the_data(seed):
    rows = np.random.RandomState(seed).permutation(np.arange(100) > 0)
    found = MOutOfNBootstrap(lambda x, axis: x.mean(axis), random_state=seed).fit(rows)
    exact = stats.binomtest(99, 100).proportion_ci()
    assert found.confidence_interval_.low == pytest.approx(exact.low, abs=0.025)


TRUE, GUESSED = np.repeat([[0, 0, 1, 1, 2], [0, 1, 1, 0, 2]], [50, 2, 9, 1, 8], axis=1)


@pytest.mark.parametrize(
    ("metric", "rows", "successes", "trials"),
    [
        (metrics.accuracy_score, slice(None), 67, 70),
        (metrics.accuracy_score, slice(20), 20, 20),
        (metrics.precision_score, slice(62), 9, 11),
        (metrics.recall_score, slice(62), 9, 10),
        (partial(metrics.recall_score, pos_label=0), slice(62), 50, 52),
        (partial(metrics.f1_score, average="micro"), slice(None), 67, 70),
        (partial(metrics.precision_score, average="micro", labels=[1, 2]), slice(None), 17, 19),
    ],
)
@pytest.mark.filterwarnings("ignore::skmoon.exceptions.DependenceWarning")
@pytest.mark.filterwarnings("ignore::skmoon.exceptions.MisreadInputWarning")
def test_a_metric_that_is_a_share_gets_the_exact_interval(metric, rows, successes, trials):
    found = MOutOfNBootstrap(metric, random_state=0).fit(TRUE[rows], GUESSED[rows])
    exact = stats.binomtest(successes, trials).proportion_ci()
    assert found.confidence_interval_ == pytest.approx(tuple(exact))


@quietly
@pytest.mark.parametrize(
    ("metric", "beside"),
    [
        (metrics.f1_score, {}),
        (partial(metrics.recall_score, average="macro"), {}),
        (metrics.accuracy_score, {"sample_weight": np.arange(1, 63)}),
        (metrics.accuracy_score, {"groups": np.arange(62) // 2}),
    ],
)
def test_other_metrics_and_designs_are_not_binomial(metric, beside):
    found = MOutOfNBootstrap(metric, random_state=0).fit(TRUE[:62], GUESSED[:62], **beside)
    assert found.method_ != "exact"


def test_a_drawdown_is_in_doubt_since_it_grows_with_the_record():
    def drawdown(returns, axis):
        path = returns.cumsum(axis)
        return (np.maximum.accumulate(path, axis) - path).max(axis)

    with pytest.warns(BiasWarning, match="drawdown"):
        fit(drawdown, NORMAL[:3000], sampling="blocks")


def test_the_draws_of_an_exact_share_have_no_gap_and_agree_with_its_interval():
    found = fit("mean", np.arange(800) % 300 == 0)
    truths = np.sort(found.estimate_ - found.distribution_)
    assert np.diff(truths)[400:600].max() < 0.02 * found.standard_error_
    assert np.quantile(truths, [0.025, 0.975]) == pytest.approx(found.confidence_interval_, 0.01)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_bounds_forgive_only_rounding_in_any_units(unit):
    x = unit * SKEWED
    assert fit("mean", x, bounds=(None, x.mean() * (1 - 1e-14))).estimate_ > 0
    with pytest.raises(ParameterError, match="outside"):
        fit("mean", x, bounds=(None, x.mean() * (1 - 1e-9)))
