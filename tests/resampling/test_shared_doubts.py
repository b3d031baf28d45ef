"""A doubt about the data is raised on every route and design that it concerns."""

from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import skmoon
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


@pytest.mark.parametrize("route", [route for route in ROUTES if route != "weights"])
@pytest.mark.parametrize("q", [0.001, 0.999])
def test_so_is_one_that_the_user_wrote(route, q):
    with pytest.warns(exceptions.SmallSampleWarning, match="beyond all of them.*3,688 rows"):
        fit(lambda x: np.quantile(x, q), X, route=route, n_resamples=40)


FRAME = pd.DataFrame({"name": "a", "size": ROWS % 7, "wait": np.exp(X)})


@pytest.mark.parametrize(
    ("statistic", "data"),
    [
        (lambda rows: rows["wait"].quantile(0.995), FRAME),
        (lambda rows: rows["wait"].quantile(0.995), pl.from_pandas(FRAME.iloc[:, 1:])),
        (lambda x, axis: np.percentile(x, 99.5, axis), np.c_[X, -X]),
        (lambda x: np.quantile(x, 0.005, method="inverted_cdf"), X),
        (lambda x: np.quantile(x, 0.9995), np.random.RandomState(1).normal(size=3000)),
    ],
)
def test_in_any_container_and_by_any_method(statistic, data):
    with pytest.warns(exceptions.SmallSampleWarning, match="beyond all of them"):
        fit(statistic, data, n_resamples=40)


def test_only_the_entries_that_are_such_quantiles_are_named():
    with pytest.warns(exceptions.SmallSampleWarning, match="p999: With 300 rows") as caught:
        fit(lambda x: {"p90": np.quantile(x, 0.9), "p999": np.quantile(x, 0.999)}, X)
    assert "p90" not in str(caught[0].message)


@pytest.mark.parametrize(
    ("statistic", "data"),
    [
        (lambda x: x.mean() + 2.2 * x.std(), X),  # among the three largest values
        (lambda x: x.mean(), 1.0 * (ROWS % 151 == 0)),  # between the two values that there are
        (lambda x: x.max(), X),
        (lambda x: np.quantile(x, 0.95), X),
    ],
)
@pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
def test_other_statistics_near_the_end_do_not_pass_for_one(statistic, data):
    assert "beyond all" not in " ".join(fit(statistic, data, n_resamples=40).doubts_)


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


MISTYPED = np.where(ROWS == 7, -9999, X)


@on_every_route
@pytest.mark.parametrize("statistic", ["mean", "std"])
def test_so_is_one_that_decides_a_moment(route, statistic):
    with pytest.warns(exceptions.DominantRowsWarning, match="value -9999 "):
        fit(statistic, MISTYPED, route=route)


@pytest.mark.parametrize(
    "test", [skmoon.m_out_of_n_test, skmoon.null_bootstrap_test, skmoon.confidence_band_test]
)
def test_the_tests_name_it_too(test):
    with pytest.warns(exceptions.DominantRowsWarning, match="value -9999 "):
        test(MISTYPED, "mean", random_state=0)


@pytest.mark.parametrize(
    ("parameters", "beside"),
    [
        *(ROUTES[route] for route in ("rows", "short memory", "groups", "population")),
        ({}, {"groups": ROWS // 5, "strata": ROWS // 15}),
    ],
)
@pytest.mark.parametrize("statistic", ["total", lambda x: x.mean()])
def test_a_row_that_decides_any_regular_statistic_is_a_doubt(parameters, beside, statistic):
    with pytest.warns(exceptions.DominantRowsWarning, match="few rows dominate|Group 1 decides"):
        MOutOfNBootstrap(statistic, random_state=0, **parameters).fit(MISTYPED, **beside)


@pytest.mark.parametrize("groups", [None, ROWS // 2])
def test_an_outlier_in_a_stratum_that_was_taken_whole_adds_no_error(groups):
    strata, whole = ROWS < 20, 20 if groups is None else 10
    boot = MOutOfNBootstrap(random_state=0)
    boot.fit(MISTYPED, groups=groups, strata=strata, population_size=np.where(strata, whole, 900))
    assert boot.doubts_ == []


def test_a_row_that_a_heavy_tail_explains_is_a_doubt_but_no_mistake():
    claims = (300 / (np.argsort(X) + 0.5)) ** 1.5
    with pytest.warns(exceptions.DominantRowsWarning, match="few rows dominate") as caught:
        skmoon.null_bootstrap_test(claims, "mean", random_state=0)
    assert "mistake" not in str(caught[0].message)


@pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
def test_an_outlier_is_not_named_where_it_hardly_counts():
    assert fit("median", MISTYPED).doubts_ == []
    wide = np.random.RandomState(0).uniform(-1, 1, 3000)
    for value, is_named in ((29, False), (35, True)):  # the others' squares add up to 31.6 ** 2
        doubts = fit("mean", np.append(wide, value), route="short memory").doubts_
        assert (f"value {value} " in " ".join(doubts)) == is_named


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


@pytest.mark.parametrize("route", [route for route in ROUTES if route != "crossed"])
def test_a_tiny_arm_in_every_design(route):
    parameters, beside = ROUTES[route]
    beside = {
        name: (own, own) if name == "population_size" else own for name, own in beside.items()
    }
    boot = MOutOfNBootstrap(difference, paired=False, random_state=0, **parameters)
    if route == "weights":
        boot.set_params(statistic=lambda a, b, sample_weight: a.mean() - b.mean())
    with pytest.warns(exceptions.SmallSampleWarning, match="smaller sample has only 20"):
        boot.fit(X[:20], X[20:], **beside)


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
