"""The regressor's band against closed forms and simulated coverage."""

import numpy as np
import pytest
from scipy import signal, stats
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import Lasso, LinearRegression
from sklearn.neighbors import KNeighborsRegressor
from sklearn.tree import DecisionTreeRegressor

from benchmarks.models.dependent import Line
from skmoon import MOutOfNRegressor
from skmoon.exceptions import (
    BiasWarning,
    ConstantDataWarning,
    DependenceWarning,
    RateWarning,
    SmallSampleWarning,
    TiesWarning,
)

GRID = np.linspace(-1.5, 1.5, 11)[:, None]
ignore_doubts = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")


class Nearest(Line):
    """The nearest neighbour: the roughest of fits, as a fully grown tree is."""

    def fit(self, X, y):
        self.x_, self.y_ = X[:, 0], y
        return self

    def predict(self, X):
        return self.y_[np.abs(X - self.x_).argmin(axis=1)]


def uneven_noise(seed=0, n=300):
    rng = np.random.RandomState(seed)
    x = rng.normal(size=n)
    return x[:, None], x + (0.3 + np.abs(x)) * rng.normal(size=n)


def clusters(seed):
    rng, groups = np.random.RandomState(seed), np.arange(600) // 10
    x = rng.normal(size=60)[groups]
    return x[:, None], x + rng.normal(size=60)[groups] + 0.3 * rng.normal(size=600), groups


def series(seed, n=600):
    noise = np.random.RandomState(seed).normal(size=(2, n))
    x, errors = signal.lfilter([0.7], [1, -0.7], noise)
    return x[:, None], x + errors


def half_widths(band):
    return (band[:, 1] - band[:, 0]) / 2


def holds(band, truth):
    return (band[:, 0] <= truth) & (truth <= band[:, 1])


def sandwich_errors(X, y, groups=None):
    design, grid = (np.column_stack([np.ones(len(rows)), rows]) for rows in (X, GRID))
    scores = design * (y - design @ np.linalg.lstsq(design, y, rcond=None)[0])[:, None]
    if groups is not None:
        scores = np.column_stack([np.bincount(groups, column) for column in scores.T])
    return np.linalg.norm(scores @ np.linalg.solve(design.T @ design, grid.T), axis=0)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"m": 100, "rate": 0.5},
        {"m": 300, "rate": np.sqrt},
        {"sampling": "with_replacement"},
        {"method": "normal", "m": 100, "rate": 0.5},
        {"method": "symmetric", "m": 100, "rate": 0.5},
        {"method": "equal_tailed", "m": 100},
    ],
)
def test_a_line_gets_the_sandwich_interval(options):
    X, y = uneven_noise(n=2000)
    model = MOutOfNRegressor(Line(), n_resamples=1500, random_state=0, **options).fit(X, y)
    expected = 1.96 * sandwich_errors(X, y)
    if "method" in options:  # a published one takes an estimated rate at its word
        expected *= (options["m"] / 2000) ** (model.rate_ - 0.5)
    np.testing.assert_allclose(half_widths(model.predict_interval(GRID)), expected, rtol=0.12)
    rate = 0.5
    if "method" in options and "rate" not in options:
        # The published fit leaves in the factor 1 - m / n of the variance, here from 50 to 200.
        rate += np.log(0.975 / 0.9) / np.log(4) / 2
    assert model.rate_ == pytest.approx(rate, abs=0.06)


def test_the_simultaneous_band_of_a_line_is_working_and_hotellings(monkeypatch):
    monkeypatch.setattr("skmoon.models._bands.limits._N_GAUSSIAN_DRAWS", 40_000)
    X, y = uneven_noise(n=2000)
    model = MOutOfNRegressor(Line(), n_resamples=500, random_state=0).fit(X, y)
    everywhere = np.tan(np.linspace(-1.5, 1.5, 100))[:, None]
    pointwise, whole = (half_widths(model.predict_interval(everywhere, s)) for s in (False, True))
    np.testing.assert_allclose(
        whole / pointwise, np.sqrt(stats.chi2.ppf(0.95, 2)) / 1.96, rtol=0.03
    )
    np.testing.assert_allclose(model.predict_interval([[1]], True), model.predict_interval([[1]]))


@pytest.mark.parametrize("m", ["auto", 250])
def test_neighbours_have_their_known_error_and_no_rate(m):
    rng = np.random.RandomState(0)
    X, y = rng.uniform(size=(1500, 1)), rng.normal(size=1500)
    rate = "auto" if m == "auto" else 1e-6
    model = MOutOfNRegressor(KNeighborsRegressor(9), m=m, rate=rate, random_state=0).fit(X, y)
    assert model.standard_error_ == pytest.approx(1 / 3, rel=0.1)
    assert model.rate_ == pytest.approx(0, abs=0.1)


@ignore_doubts
@pytest.mark.parametrize(("n", "m"), [(24, 4), (80, 10)])
def test_a_window_is_an_eighth_of_the_series_and_at_least_four_rows(n, m):
    X, y = np.random.RandomState(0).normal(size=(2, n))
    model = MOutOfNRegressor(Line(), sampling="blocks", random_state=0).fit(X[:, None], y)
    assert model.m_ == m


def test_groups_get_the_cluster_sandwich():
    X, y, groups = clusters(0)
    model = MOutOfNRegressor(Line(), n_resamples=1000, random_state=0).fit(X, y, groups=groups)
    ratios = half_widths(model.predict_interval(GRID)) / (1.96 * sandwich_errors(X, y, groups))
    assert model.m_ == 30
    assert np.all((ratios > 0.95) & (ratios < 1.3))


def test_strata_remove_the_variance_between_them():
    rng, strata = np.random.RandomState(0), np.arange(400) % 2
    X, y = rng.normal(size=(400, 1)), 10 * strata + rng.normal(size=400)
    model = MOutOfNRegressor(DummyRegressor(), n_resamples=300, random_state=0)
    assert model.fit(X, y, strata=strata).standard_error_ == pytest.approx(0.05, rel=0.2)


@ignore_doubts
@pytest.mark.parametrize(
    ("model", "draw", "options", "count"),
    [
        (Line(), uneven_noise, {"rate": 0.5}, 400),
        (Nearest(), uneven_noise, {"rate": 0.5}, 60),
        (Line(), series, {"sampling": "blocks"}, 100),
    ],
)
def test_coverage(model, draw, options, count):
    hits = []
    for seed in range(count):
        fit = MOutOfNRegressor(model, n_resamples=50, random_state=seed, **options).fit(*draw(seed))
        pointwise, whole = (holds(fit.predict_interval(GRID, s), GRID[:, 0]) for s in (False, True))
        hits.append([pointwise.mean(), whole.all()])
    assert np.mean(hits, axis=0).min() >= 0.95 - 2 * np.sqrt(0.95 * 0.05 / count)


def test_the_band_reaches_out_by_the_lassos_shrinkage():
    X, y = uneven_noise(n=2000)
    with pytest.warns(BiasWarning, match="bias is about"):
        model = MOutOfNRegressor(Lasso(0.3), random_state=0).fit(X, y)
    points = np.array([[-2.0], [2.0]])
    shrinkage = -0.3 / X.var() * (points[:, 0] - X.mean())
    band = model.predict_interval(points)
    np.testing.assert_allclose(2 * (model.predict(points) - band.mean(axis=1)), shrinkage, 1e-6)
    assert holds(band, points[:, 0]).all()


@ignore_doubts
def test_neighbours_in_four_dimensions_cover_despite_their_bias():
    rng, hits = np.random.RandomState(0), []
    for _ in range(12):
        X, points = rng.uniform(size=(2, 300, 4))
        y = X.sum(axis=1) + rng.normal(0, 0.2, 300)
        model = MOutOfNRegressor(KNeighborsRegressor(15), n_resamples=30, rate=0.5, random_state=0)
        hits.append(holds(model.fit(X, y).predict_interval(points), points.sum(axis=1)))
    assert np.mean(hits) >= 0.93


def test_levels_and_sides_are_nested():
    model = MOutOfNRegressor(Line(), random_state=0).fit(*uneven_noise())
    for simultaneous in (False, True):
        bands = [
            model.predict_interval(GRID, simultaneous, confidence_level=level)
            for level in (0.5, 0.95, 0.9999)
        ]
        assert np.all(np.diff([half_widths(band) for band in bands], axis=0) > 0)
        upper = model.predict_interval(GRID, simultaneous, alternative="less")
        assert np.all(upper[:, 0] == -np.inf)
        assert np.all((model.predict(GRID) < upper[:, 1]) & (upper[:, 1] < bands[1][:, 1]))
    lower = model.predict_interval(GRID, alternative="greater")
    np.testing.assert_allclose(
        lower[:, 0], model.predict_interval(GRID, confidence_level=0.9)[:, 0]
    )


@pytest.mark.parametrize(("scale", "shift"), [(1e200, 0), (1e-200, 0), (-1, 1e6)])
def test_the_band_follows_units_and_origin(scale, shift):
    X, y = uneven_noise()
    plain, moved = (
        MOutOfNRegressor(Line(), random_state=0).fit(X, values).predict_interval(GRID, True)
        for values in (y, scale * y + shift)
    )
    np.testing.assert_allclose(np.sort((moved - shift) / scale), plain, atol=1e-6)


def test_a_line_through_a_curve_is_in_doubt():
    X, y = uneven_noise()
    with pytest.warns(BiasWarning, match="misses part of the function"):
        model = MOutOfNRegressor(Line(), random_state=0).fit(X, y + 2 * np.sin(3 * X[:, 0]))
    assert "misses part" in repr(model.summary())


def test_dependent_rows_are_in_doubt_and_sorted_ones_are_not():
    with pytest.warns(DependenceWarning):
        MOutOfNRegressor(Line(), random_state=0).fit(*series(0))
    X, y = uneven_noise()
    order = np.argsort(X[:, 0])
    assert MOutOfNRegressor(Line(), random_state=0).fit(X[order], y[order]).doubts_ == []


def test_extrapolating_an_error_that_does_not_shrink_is_in_doubt():
    rng = np.random.RandomState(0)
    with pytest.warns(RateWarning, match="hardly shrinks"):
        MOutOfNRegressor(Nearest(), m=40, random_state=0).fit(
            rng.normal(size=(400, 1)), rng.normal(size=400)
        )


@pytest.mark.parametrize("slope", [0, 2])
def test_data_without_noise_give_no_width_and_no_rate(slope):
    X, _ = uneven_noise()
    with pytest.warns(ConstantDataWarning):
        model = MOutOfNRegressor(n_resamples=10, random_state=0).fit(X, 2.5 + slope * X[:, 0])
    np.testing.assert_allclose(model.predict_interval(GRID, True), np.tile(2.5 + slope * GRID, 2))
    assert np.isnan(model.rate_)


def test_where_all_fits_agree_the_band_borrows_its_width_or_is_in_doubt():
    X, y = uneven_noise()
    model = MOutOfNRegressor(DecisionTreeRegressor(), n_resamples=20, random_state=0)
    assert half_widths(model.fit(X, y > 1).predict_interval(X)).min() > 0.1
    with pytest.warns(TiesWarning):
        model.set_params(m=100).fit(X, y > 1)


def test_more_features_than_rows_in_a_resample_are_in_doubt():
    rng = np.random.RandomState(0)
    with pytest.warns(SmallSampleWarning, match="30 rows for 40 features"):
        MOutOfNRegressor(LinearRegression(), n_resamples=10, random_state=0).fit(
            rng.normal(size=(60, 40)), rng.normal(size=60)
        )
