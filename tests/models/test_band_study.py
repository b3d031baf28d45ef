"""What a band's fit asks of the model, and what it makes of the answers."""

import pickle

import numpy as np
import pytest
from scipy import stats
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin

from benchmarks.models.dependent import Line
from skmoon import MOutOfNClassifier, MOutOfNRegressor
from skmoon._designs.rows import Rows
from skmoon._designs.series import Series
from skmoon._designs.short_series import ShortSeries
from skmoon.exceptions import DependenceWarning, InputError
from skmoon.models._bands import estimator, fits, outputs, study
from tests.expected.tools import autoregression, ignore_doubts, normal

X, Y = normal(200)[:, None], normal(200, 1)
SIZES = []


class Mean(RegressorMixin, BaseEstimator):
    """The mean of y times `shrink`. `SIZES` collects the rows of every fit."""

    def __init__(self, shrink=1.0, least=0):
        self.shrink, self.least = shrink, least

    def get_params(self, deep=True):
        return {"shrink": self.shrink, "least": self.least}

    def fit(self, X, y):
        SIZES.append(len(y))
        if len(y) < self.least:
            raise ValueError("too few rows")
        self.mean_, self.x_ = self.shrink * y.mean(), X[:, 0]
        return self

    def predict(self, X):
        return np.full(len(X), self.mean_)


class Neighbours(ClassifierMixin, BaseEstimator):
    """The classes' shares among the `k` rows that are nearest in the first feature."""

    def __init__(self, k=15):
        self.k = k

    def fit(self, X, y):
        self.x_, self.y_, self.classes_ = X[:, 0], y, np.unique(y)
        return self

    def predict_proba(self, X):
        near = np.abs(X[:, :1] - self.x_).argsort(axis=1)[:, : self.k]
        return np.mean(self.y_[near][..., None] == self.classes_, axis=1)

    def predict(self, X):
        return self.classes_[self.predict_proba(X).argmax(axis=1)]


class Near(RegressorMixin, BaseEstimator):
    """The mean of the three rows that are nearest in the first feature."""

    def fit(self, X, y):
        self.x_, self.y_ = X[:, 0], y
        return self

    def predict(self, X):
        return self.y_[np.abs(X[:, :1] - self.x_).argsort(axis=1)[:, :3]].mean(axis=1)


def band(model, **options):
    SIZES.clear()
    return MOutOfNRegressor(model, **{"n_resamples": 10, "random_state": 0} | options)


@pytest.mark.parametrize(
    ("design", "method", "size"),
    [
        (Rows((1001,)), "auto", 500),
        (Rows((1024,)), "normal", 45),  # 2 ** 5.5
        (Rows((2,) * 20), "normal", 20),  # one from each stratum
        (Series((10_000,)), "auto", 1250),
        (ShortSeries((10_000,)), "auto", 200),
        (ShortSeries((100,)), "auto", 12),
        (Series((20,)), "auto", 4),
        (Series((6,)), "auto", 3),
    ],
)
def test_the_default_size(design, method, size):
    assert study.default_size(design, method) == size


@ignore_doubts
@pytest.mark.parametrize(
    ("m", "counts"),
    [
        (100, {100: 13, 50: 6, 25: 6}),
        (51, {51: 13, 25: 6, 12: 6}),
        (50, {100: 13, 50: 13, 25: 13}),
        (4, {8: 13, 4: 13, 2: 13}),
        (3, {6: 13, 3: 13}),
    ],
)
def test_the_rate_takes_two_more_sizes_around_m_or_below_it(m, counts):
    band(Mean(), m=m, n_resamples=13).fit(X, Y)
    # All rows are fitted twice: to y, and to the model's own predictions.
    assert {size: SIZES.count(size) for size in SIZES} == counts | {200: 2}


@ignore_doubts
def test_a_size_at_which_the_model_fails_is_left_out_of_the_rate():
    fit = band(Mean(least=50), n_resamples=300).fit(X, Y)
    assert fit.rate_ == pytest.approx(0.5, abs=0.45)
    assert np.isnan(band(Mean(least=51)).fit(X, Y).rate_)
    assert not np.isnan(
        band(Mean(least=50), method="normal", m=100, n_resamples=40).fit(X, Y).rate_
    )


def test_differences_within_sixteen_roundings_are_none_and_an_overflow_is_a_failure():
    step = np.spacing(3.0)
    found = study.roots_of(np.array([[3 + 16 * step, 3 - 17 * step, np.inf]]), np.array([3.0]))
    np.testing.assert_array_equal(found, [[0, -17 * step, np.nan]])


@pytest.mark.parametrize(("failures", "n_kept"), [([0, 0, 3, 4], 3), ([0, 0, 4, 4], 4)])
def test_rows_that_most_fits_refuse_are_set_aside_while_they_are_a_minority(failures, n_kept):
    roots = np.where(np.arange(4) < np.array(failures)[:, None], np.nan, 1.0)
    assert len(study._without_rare_rows(roots)) == n_kept


@ignore_doubts
def test_a_shrunk_mean_gets_the_band_that_its_fits_and_its_known_bias_give():
    y = 3 + Y
    fit = band(Mean(shrink=0.9), m=40, rate=0.5, n_resamples=30).fit(X, y)
    estimate, means = 0.9 * y.mean(), np.array([model.mean_ for model in fit._models_])
    # A fifth of the rows varies four times as much about the whole as the whole does.
    error = np.sqrt(np.mean((means - estimate) ** 2) / 4)
    assert fit.standard_error_ == pytest.approx(error)
    bias = -0.1 * estimate
    drift = (means.mean() - estimate) / 2 * bias / error**2
    hidden = 2 * error * np.sqrt(max(drift - 0.18, 0))
    assert fit.bias_ == pytest.approx(np.hypot(bias, hidden))
    noise = np.concatenate([y[~np.isin(X[:, 0], m.x_)] - m.mean_ for m in fit._models_])
    assert np.mean(noise**2) / error**2 > 100  # so the freedom is that of half of the rows
    low, high = stats.t.interval(0.95, 1 / (1 / 100 + 1 / 30), estimate, np.hypot(error, hidden))
    np.testing.assert_allclose(fit.predict_interval([[0]]), [[low, high - bias]])


@ignore_doubts
@pytest.mark.parametrize(
    ("sizes", "freedom"), [([40] * 5, 4), ([100, 25, 25, 25, 25], 2.2), ([196, 1, 1, 1, 1], 1)]
)
def test_groups_have_the_freedom_of_kishs_count(sizes, freedom):
    fit = band(Mean(), rate=0.5).fit(X, Y, groups=np.repeat(np.arange(5), sizes))
    assert fit._freedom_ == pytest.approx(min(freedom, 5 / 2))


@ignore_doubts
@pytest.mark.parametrize("rate", [0.3, "auto"])
def test_a_published_method_scales_the_roots_by_the_rate_and_knows_no_bias(rate):
    fit = band(Mean(0.5, least=100), method="normal", m=199, rate=rate, n_resamples=40).fit(X, Y)
    roots = [model.mean_ - Y.mean() / 2 for model in fit._models_]
    scale = 0.995 ** (0.5 if rate == "auto" else rate)
    assert fit.standard_error_ == pytest.approx(scale * np.sqrt(np.mean(np.square(roots))))
    assert fit.bias_ == 0


@ignore_doubts
def test_only_rounding_counts_as_no_bias_and_as_no_spread():
    assert band(Line(), rate=0.5).fit(X, Y).bias_ == 0
    assert band(Mean(1 - 1e-6), rate=0.5).fit(X, 1 + Y).bias_ >= 0.99e-6
    for noise, is_constant in [(1e-14, True), (1e-11, False)]:
        doubts = band(Line(), rate=0.5).fit(X, 1e3 * (X[:, 0] + noise * Y)).doubts_
        assert ("same on every resample" in str(doubts)) == is_constant


@ignore_doubts
@pytest.mark.parametrize("are_chances", [False, True])
def test_a_local_models_bias_has_what_a_feature_that_it_ignores_would_explain(are_chances):
    rows = np.random.RandomState(0).uniform(-1, 1, (200, 2))
    y, options = rows[:, 1] > 0.3, {"n_resamples": 60, "rate": 0.5, "random_state": 0}
    fit = MOutOfNClassifier(Neighbours(3), **options) if are_chances else band(Near(), **options)
    explained = np.polynomial.Polynomial.fit(rows[:, 1], y, 2)(rows[:, 1]).std()
    assert fit.fit(rows, y).bias_ == pytest.approx(explained, rel=0.25)
    # Within groups, features can predict the noise too, so they are not asked.
    assert fit.fit(rows, y, groups=np.arange(200))._averaging_["unexplained"] == 0


@ignore_doubts
@pytest.mark.parametrize(("error", "is_missed"), [(0.85, True), (1.1, False)])
def test_a_missed_step_is_in_doubt_once_it_exceeds_the_standard_error(
    monkeypatch, error, is_missed
):
    y = 5 + np.sign(X[:, 0])
    found = band(Mean(), rate=0.5).fit(X, y).standard_error_
    monkeypatch.setattr(study, "_scale", lambda *_: error / found)
    assert ("misses part" in str(band(Mean(), rate=0.5).fit(X, y).doubts_)) == is_missed


def test_classes_that_come_one_after_another_are_not_dependent_but_runs_of_them_are():
    fit = MOutOfNClassifier(Neighbours(50), n_resamples=10, rate=0.5, random_state=0)
    assert "correlated" not in str(fit.fit(X, np.arange(200) < 100).doubts_)
    with pytest.warns(DependenceWarning):
        fit.fit(X, autoregression(200, 0.9) > 0)


@pytest.mark.parametrize("fitted", [[[0.25], [0.0], [0.875]], [[0.25, 0.125, 0.625], [0, 1, 0]]])
def test_over_the_labellings_each_row_has_its_classes_in_proportion(fitted):
    fitted, rng = np.array(fitted), np.random.default_rng(0)
    classes = np.array(["a", "b", "c"])[: max(fitted.shape[1], 2)]
    labellings = outputs.noiseless_targets(fitted, classes, rng)
    shares = np.mean([outputs.targets_of(y, classes) for y in labellings], axis=0)
    np.testing.assert_array_equal(shares, fitted)


def test_a_model_is_measured_as_its_pickle():
    model = Mean().fit(X, Y)
    assert fits.pickled_bytes(model) == len(pickle.dumps(model, protocol=5))
    assert fits.pickled_bytes(lambda: None) == np.inf


@pytest.mark.parametrize(("megabytes", "kept"), [(9.9, True), (10.1, False)])
def test_the_fits_are_kept_up_to_fifty_megabytes(monkeypatch, megabytes, kept):
    # Ten fits on halves count as five whole ones.
    monkeypatch.setattr(fits, "pickled_bytes", lambda model: megabytes * 1e6)
    assert band(Mean(), rate=0.5).fit(X, Y).keeps_models_ is kept


def test_the_defaults_are_those_that_the_manual_states():
    fit = MOutOfNRegressor(Mean(), rate=0.5, random_state=0)
    SIZES.clear()
    fit.fit(normal(300)[:, None], normal(300, 1))
    assert SIZES.count(150) == 100
    assert len(fit.training_subset_[0]) == 256
    with pytest.raises(ValueError, match="n_resamples"):
        band(Mean(), n_resamples=9).fit(X, Y)


def test_rows_are_taken_in_blocks_unless_the_band_is_for_all_at_once(monkeypatch):
    fit = MOutOfNClassifier(Neighbours(), m=50, n_resamples=10, rate=0.5, random_state=0)
    whole = fit.fit(X, np.arange(200) % 3).predict_interval(X[:9])
    monkeypatch.setattr(estimator, "_BLOCK_VALUES", 1)
    np.testing.assert_allclose(fit.predict_interval(X[:9]), whole)
    # A fifth of the room holds 8 rows of 3 classes by 10 fits.
    monkeypatch.setattr(estimator, "MAX_STORED_VALUES", 1200)
    fit.predict_interval(X[:8], simultaneous=True)
    with pytest.raises(InputError, match=r"is 8\. Use a coarser grid"):
        fit.predict_interval(X[:9], simultaneous=True)


def test_simultaneous_bounds_of_two_classes_are_the_two_sides_of_one_band():
    fit = MOutOfNClassifier(Neighbours(), m=50, n_resamples=10, rate=0.5, random_state=0)
    fit.fit(X, Y > 0)
    upper = fit.predict_interval([[0.0]], True, confidence_level=0.6, alternative="less")
    both = fit.predict_interval([[0.0]], confidence_level=0.6)
    np.testing.assert_allclose(upper[..., 1], both[..., 1])
