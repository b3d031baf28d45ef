"""A doubt about the data is raised on every route and design that it concerns."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

from skmoon import AdaptiveMSelector, MOutOfNBootstrap, Quantile, RateEstimator, exceptions

RANDOM = np.random.RandomState(0)
X, ROWS = RANDOM.normal(size=300), np.arange(300)
ROUTES = {
    "rows": ({}, {}),
    "blocks": ({"sampling": "blocks"}, {}),
    "short memory": ({"sampling": "blocks", "memory": "short"}, {}),
    "groups": ({}, {"groups": ROWS // 5}),
    "crossed": ({}, {"groups": np.column_stack([ROWS // 15, ROWS % 15])}),
    "strata": ({}, {"strata": ROWS % 2}),
    "weights": ({}, {"sample_weight": 1 + ROWS % 3}),
    "population": ({}, {"population_size": 3000}),
    "given m": ({"m": 30}, {}),
    "published": ({"method": "symmetric"}, {}),
}
on_every_route = pytest.mark.parametrize("route", ROUTES)


def fit(statistic, *data, route="rows", **options):
    parameters, beside = ROUTES[route]
    return MOutOfNBootstrap(statistic, random_state=0, **parameters | options).fit(*data, **beside)


@on_every_route
@pytest.mark.parametrize("q", [0.001, 0.999])
def test_a_quantile_beyond_the_data(route, q):
    with pytest.warns(exceptions.SmallSampleWarning, match="beyond all of them.*3,688 rows"):
        fit(Quantile(q), X, route=route)


@on_every_route
@pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
def test_a_quantile_within_them_is_not(route):
    assert "beyond all" not in " ".join(fit(Quantile(0.9), X, route=route).doubts_)


@on_every_route
@pytest.mark.parametrize("statistic", ["mean", "median", "max"])
@pytest.mark.parametrize("value", [0.0, 2.5])
def test_a_constant_sample(route, statistic, value):
    with pytest.warns(exceptions.ConstantDataWarning):
        fit(statistic, np.full(300, value), route=route)


def test_amounts_that_are_all_zero_are_in_doubt_but_events_are_not():
    with pytest.warns(exceptions.ConstantDataWarning, match="as booleans"):
        fit("mean", np.zeros(200, int))
    exact = stats.binomtest(0, 200).proportion_ci()
    assert fit("mean", np.zeros(200, bool)).confidence_interval_ == pytest.approx(tuple(exact))


@on_every_route
def test_a_lone_outlier_is_named(route):
    with pytest.warns(exceptions.DominantRowsWarning, match="value 9999 "):
        fit("max", np.where(ROWS == 7, 9999, stats.norm.cdf(X)), route=route)


@pytest.mark.parametrize("route", ["rows", "blocks", "short memory", "given m", "weights"])
def test_a_trend(route):
    with pytest.warns((exceptions.DependenceWarning, exceptions.RateWarning)):
        fit("mean", X + ROWS / 60, route=route)


def difference(a, b, axis):
    return a.mean(axis) - b.mean(axis)


@pytest.mark.parametrize("estimator", [MOutOfNBootstrap, RateEstimator, AdaptiveMSelector])
@pytest.mark.parametrize("statistic", [difference, lambda a, b: a.mean() - b.mean()])
def test_a_tiny_arm(estimator, statistic):
    boot = estimator(statistic, paired=False, n_resamples=40, random_state=0)
    with pytest.warns(exceptions.SmallSampleWarning, match="smaller sample has only 12"):
        boot.fit(X[:12], X[12:])


def test_two_arms_that_together_suffice_are_not_tiny():
    assert fit(difference, X[:30], X[30:60], paired=False).doubts_ == []


def test_an_angle_at_its_cut_jumps_until_the_cut_is_moved():
    angles = 30 * (X - X.mean()) % 360
    with pytest.warns(exceptions.RateWarning, match="jumps between.*move the cut"):
        fit(partial(stats.circmean, high=360), angles)
    low, high = fit(partial(stats.circmean, low=-180, high=180), angles).confidence_interval_
    assert high - low == pytest.approx(3.92 * 30 / 300**0.5, rel=0.2)


def test_an_eigenvector_jumps_until_it_is_aligned():
    rows = np.column_stack([X, -X]) + 0.4 * RANDOM.normal(size=(300, 2))
    rows /= rows.std(axis=0)

    def loadings(rows, like=None):
        vector = np.linalg.eigh(np.cov(rows.T))[1][:, -1]
        return vector * np.sign(vector[np.argmax(abs(vector))] if like is None else vector @ like)

    with pytest.warns(exceptions.RateWarning, match="align each result"):
        fit(loadings, rows)
    aligned = fit(partial(loadings, like=loadings(rows)), rows)
    assert np.all(np.diff(aligned.confidence_interval_, axis=0) < 0.15)


@pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
def test_an_outlier_is_no_jump_and_a_drawdown_has_no_endpoint():
    assert "jumps" not in " ".join(fit("mean", np.where(ROWS == 7, 500, X)).doubts_)

    def drawdown(returns, axis):
        path = returns.cumsum(axis)
        return (np.maximum.accumulate(path, axis) - path).max(axis)

    doubts = " ".join(fit(drawdown, X, route="blocks").doubts_)
    assert "drawdown" in doubts
    assert "EndpointBound" not in doubts


@pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
def test_a_scaled_band_holds_a_curve_that_flattens_at_its_bound():
    grid, held = np.linspace(0.05, 1, 20), []

    def roc(labels, scores):
        cuts = np.quantile(scores[labels == 0], 1 - grid)
        return (scores[labels == 1, None] > cuts).mean(axis=0)

    for seed in range(15):
        random = np.random.RandomState(seed)
        labels = random.rand(300) < 0.3
        found = fit(
            roc, labels, 1.5 * labels + random.normal(size=300), n_resamples=32, bounds=(0, 1)
        )
        band = found.confidence_region("scaled")
        held.append(band.contains(stats.norm.cdf(1.5 + stats.norm.ppf(grid))))
        assert np.median(band.high - band.low) < 0.45
    assert sum(held) >= 12
