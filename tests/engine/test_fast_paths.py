import itertools
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from skmoon import Quantile
from skmoon._designs import SAMPLINGS
from skmoon._engine.loading import load
from skmoon._engine.runner import Runner
from skmoon._statistics.named import named_equivalent
from skmoon._statistics.ranks import sorted_stretch

RNG = np.random.RandomState(0)
DATA = {"smooth": RNG.exponential(size=120), "tied": RNG.randint(0, 7, size=120).astype(float)}
PLAIN = {
    "mean": np.mean,
    "median": np.median,
    "max": np.max,
    "min": np.min,
    "var": lambda x, axis: np.var(x, axis=axis, ddof=1),
    "std": lambda x, axis: np.std(x, axis=axis, ddof=1),
    Quantile(0.8): lambda x, axis: np.quantile(x, 0.8, axis=axis),
}
PLAIN |= {function: function for function in (np.mean, np.median, np.max, np.var, np.std)}


def resampler(x, statistic, sampling="without_replacement", seed=0, **beside):
    runner = Runner.create(seed)
    return load(x, statistic=statistic, sampling=sampling, runner=runner, **beside).resamplers[0]


def general(function):
    return lambda x, axis: function(x, axis=axis)


@pytest.mark.parametrize("data", DATA)
@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize("statistic", PLAIN)
def test_fast_path_has_the_law_of_the_general_path(statistic, sampling, data):
    fast = resampler(DATA[data], statistic, sampling, seed=1)
    slow = resampler(DATA[data], general(PLAIN[statistic]), sampling, seed=2)
    assert fast.statistic.named is not None
    assert slow.statistic.named is None
    np.testing.assert_allclose(fast.estimate, slow.estimate)
    tables = (np.round(path.values([4, 9, 50], 4000)[0], 9) for path in (fast, slow))
    for ours, theirs in zip(*tables, strict=True):
        assert stats.ks_2samp(ours, theirs, method="asymp").statistic < 0.05


@pytest.mark.parametrize("beside", ["groups", "strata"])
@pytest.mark.parametrize("statistic", ["median", "max", Quantile(0.8)])
def test_ranks_give_what_the_general_path_does_in_a_design(statistic, beside, monkeypatch):
    monkeypatch.setattr("skmoon._engine.resampler._VECTORIZED_CHUNKS", 1)  # so the same draws
    design = {beside: np.arange(1200) % (30 if beside == "groups" else 3)}
    x, sizes = RNG.randint(0, 300, 1200), [6, 12] if beside == "groups" else [6, 12, 500]
    paths = (statistic, general(PLAIN[statistic]))
    fast, slow = (resampler(x, path, **design).values(sizes, 50) for path in paths)
    np.testing.assert_allclose(fast, slow, atol=1e-12)


@pytest.mark.parametrize("q", [0, 0.3, 0.5, 1])
def test_ranks_have_the_law_of_all_subsets(q):
    x = 2.0 ** np.arange(9)
    exact = np.round([np.quantile(subset, q) for subset in itertools.combinations(x, 4)], 9)
    values, counts = np.unique(exact, return_counts=True)
    drawn = np.round(resampler(x, Quantile(q)).values([4], 30_000)[0, 0], 9)
    observed = [np.sum(drawn == value) for value in values]
    assert stats.chisquare(observed, counts / len(exact) * 30_000).pvalue > 0.001


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.sampled_from([3, 20, 10**9]), st.integers(0, 7999), st.integers(1, 8000), st.booleans())
def test_a_stretch_is_that_of_the_sorted_values(n_values, first, length, is_periodic):
    x = np.random.RandomState(first).randint(n_values, size=8000) * 1.0
    x += is_periodic * n_values * (np.arange(8000) % 20 == 0)  # which misleads the guide
    before, last = x.copy(), min(first + length, 8000)
    np.testing.assert_array_equal(sorted_stretch(x, first, last), np.sort(x)[first:last])
    np.testing.assert_array_equal(x, before)


def test_a_second_draw_may_need_other_ranks():
    x = np.random.RandomState(0).permutation(5000).astype(float)
    engine = resampler(x, "max")
    engine.values([2000], 100)
    assert engine.values([3], 20_000).mean() == pytest.approx(3 / 4 * 5001 - 1, rel=0.01)


@pytest.mark.parametrize("statistic", ["mean", "var", "std"])
def test_running_sums_keep_their_precision_far_from_zero(statistic):
    x = np.round(RNG.normal(size=2000) * 1024) / 1024
    near, far = (resampler(x + origin, statistic).roots([5, 700], 200) for origin in (0, 1e11))
    np.testing.assert_allclose(far, near, atol=1e-4)


def test_columns_share_their_rows():
    x = DATA["smooth"]
    first, second = resampler(np.column_stack([x, -x]), "median").roots([11], 100)
    np.testing.assert_allclose(first, -second)


@pytest.mark.parametrize("sampling", list(SAMPLINGS)[:2])
@pytest.mark.parametrize("statistic", ["mean", "std", "max", "min"])
def test_the_sizes_of_a_replicate_are_nested(statistic, sampling):
    x, sizes = np.linspace(0, 1, 60), [4, 9, 30]
    fast = resampler(x, statistic, sampling).values(sizes, 4000)[0]
    rng = np.random.RandomState(1)
    draws = np.array([rng.choice(x, 30, sampling == "with_replacement") for _ in range(4000)])
    fresh = np.array([PLAIN[statistic](draws[:, :size], axis=1) for size in sizes])
    np.testing.assert_allclose(np.corrcoef(fast), np.corrcoef(fresh), atol=0.06)


@pytest.mark.parametrize("n", [64, 600])
def test_a_few_replicates_are_as_good_as_independent_ones(n):
    x = np.random.RandomState(0).lognormal(size=n)
    sizes, count = np.array([4, n // 2]), 32
    engines = (resampler(x, "mean", seed=seed) for seed in range(600))
    means = [engine.roots(sizes, count)[0].mean(axis=1) for engine in engines]
    independent = x.var(ddof=1) * (1 / sizes - 1 / n) / count
    np.testing.assert_allclose(np.var(means, axis=0), independent, rtol=0.2)


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (np.nanmedian, Quantile(0.5)),
        (np.amax, Quantile(1)),
        (np.nanmin, Quantile(0)),
        (partial(np.nanquantile, q=0.3), Quantile(0.3)),
        (partial(np.percentile, q=30), Quantile(0.3)),
        (partial(np.nanpercentile, q=100), Quantile(1)),
    ],
)
def test_numpys_quantiles_are_recognised(function, expected):
    assert named_equivalent(function) == expected
    assert expected(DATA["smooth"]) == pytest.approx(function(DATA["smooth"]))
