"""Sums over resamples, against the same statistics on the resamples' rows."""

import numpy as np
import pytest
from scipy import stats
from sklearn import metrics

from skmoon._designs import SAMPLINGS
from skmoon._designs.rows import Rows
from skmoon._engine.loading import load
from skmoon._engine.runner import Runner
from skmoon._engine.totals import Totals, draw_values
from skmoon._statistics.sums import Sums

RNG = np.random.RandomState(0)
N = 240
X, WEIGHTS = RNG.exponential(size=(N, 2)), RNG.uniform(0.1, 3, N)
DESIGNS = {
    "plain": {},
    "weights": {"sample_weight": WEIGHTS},
    "groups": {"groups": np.sort(RNG.randint(60, size=N))},
    "strata": {"strata": X[:, 0] > 1},
    "many strata": {"strata": np.argsort(np.argsort(X[:, 0])) // 6},
}
STATISTICS = {
    "mean": ("mean", X),
    "std": ("std", X),
    "rmse": (metrics.root_mean_squared_error, *X.T),
    "r2": (metrics.r2_score, X.sum(axis=1), X[:, 0]),
    "f1": (metrics.f1_score, X[:, 0] > 0.5, X.sum(axis=1) > 1.5),
}


def resampler(statistic, *data, sampling="without_replacement", seed=0, **beside):
    runner = Runner.create(seed)
    return load(*data, statistic=statistic, sampling=sampling, runner=runner, **beside).resamplers[
        0
    ]


def on_rows(engine, sizes, count):
    batches = engine.design.draw(np.random.default_rng(1), sizes, range(count), count)
    values = np.empty((len(engine.estimate), len(sizes), count))
    for replicates, indices, positions in batches:
        values[:, indices, replicates] = engine.evaluator()(positions, sizes[indices])
    return values


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("statistic", STATISTICS)
def test_running_sums_give_each_windows_statistic(statistic, design):
    engine = resampler(*STATISTICS[statistic], sampling="blocks", **DESIGNS[design])
    sizes = np.array([41, 50])
    np.testing.assert_allclose(engine.values(sizes, 9), on_rows(engine, sizes, 9), 1e-9, 1e-12)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("sampling", list(SAMPLINGS)[:2])
def test_totals_have_the_distribution_of_the_rows(sampling, design):
    engine = resampler("std", X[:, 1], sampling=sampling, **DESIGNS[design])
    sizes = np.array([41, 50])
    for ours, theirs in zip(
        engine.values(sizes, 1500)[0], on_rows(engine, sizes, 1500)[0], strict=True
    ):
        assert stats.ks_2samp(ours, theirs, method="asymp").statistic < 0.08


class Membership(Sums):
    """One sum for each of some rows, which counts how often it is drawn; then all rows."""

    def __init__(self, watched):
        self.watched = watched

    def terms(self, rows):
        return np.column_stack([rows[:, None] == self.watched, np.ones(len(rows))])

    def of_totals(self, totals, counts):
        np.testing.assert_array_equal(totals[..., -1:], counts)
        return totals


def test_bins_draw_every_row_alike_once_and_into_nested_sizes():
    n, sizes, count = 10_007, np.array([203, 1250, 5003]), 4000
    design, sums = Rows((n,)), Membership(np.array([0, 5000, n - 1]))
    pools = Totals.of(sums, design, np.arange(n), None).pools(sizes, 200)
    assert len(pools[0].table) < n / 4
    rng = np.random.default_rng(0)
    *drawn, lengths = draw_values(rng, range(count), sums, design, pools, count)
    assert np.isin(drawn, [0, 1]).all()
    assert (np.diff(drawn, axis=1) >= 0).all()
    assert np.abs(lengths - sizes[:, None]).max() <= 3
    shares = sizes / n
    assert (np.abs(np.mean(drawn, axis=2) - shares) < 4 * np.sqrt(shares / count)).all()


@pytest.mark.parametrize("strata", [None, np.arange(30_000) < 20_000])
def test_bins_of_sorted_rows_have_the_variance_of_the_rows(strata):
    x = np.sort(RNG.exponential(size=30_000))
    sizes = np.array([300, 15_000])
    engines = (resampler("mean", x, strata=strata, seed=seed) for seed in range(8))
    roots = np.hstack([engine.roots(sizes, 500)[0] for engine in engines])
    within = (
        x.var() if strata is None else np.average([x[strata].var(), x[~strata].var()], None, [2, 1])
    )
    np.testing.assert_allclose(np.mean(roots**2, axis=1), within * (1 / sizes - 1 / len(x)), 0.1)


@pytest.mark.parametrize("sampling", list(SAMPLINGS)[:2])
def test_many_strata_give_the_variance_of_a_stratified_sample(sampling):
    lengths = RNG.choice([4, 6, 10], 300)
    strata = np.repeat(np.arange(300), lengths)
    x = RNG.normal(strata, 1 + strata % 3)
    roots = resampler("mean", x, strata=strata, sampling=sampling).roots([len(x) // 2], 2000)
    lost = 0.5 / (1 - 1 / lengths) if sampling == "without_replacement" else 1
    variances = np.array([x[strata == stratum].var() for stratum in range(300)]) * lost
    expected = np.sum(variances * lengths / 2) / (len(x) / 2) ** 2
    assert np.mean(roots**2) == pytest.approx(expected, rel=0.12)
