"""CurveBand against scikit-learn's curves, exact binomial limits and known true curves."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import special, stats
from sklearn import metrics
from sklearn.base import clone
from sklearn.calibration import calibration_curve
from sklearn.isotonic import IsotonicRegression

from skmoon import CurveBand, MOutOfNBootstrap
from skmoon import exceptions as raised
from skmoon.models._curves.ranking import critical_score
from tests.expected.tools import assert_between, ignore_doubts, normal

CURVES = ["roc", "precision_recall", "calibration"]
curves = pytest.mark.parametrize("curve", CURVES)
SHIFT = 1.4657  # between normal classes with an AUC of 0.85


def chance(x):
    return special.expit(np.log(1 / 4) + SHIFT * x - SHIFT**2 / 2)


TRUTH = {
    "roc": lambda t: special.ndtr(SHIFT + special.ndtri(t)),
    "precision_recall": lambda r: r / (r + 4 * special.ndtr(special.ndtri(r) - SHIFT)),
    "calibration": lambda p: p,
}
ORDER = np.random.RandomState(5).permutation(1500)
Y = (np.arange(1500) < 300)[ORDER]
SCORE = chance(np.append(normal(300) + SHIFT, normal(1200)))[ORDER]
WEIGHTS = np.random.RandomState(0).gamma(2, size=1500)


def width(fit, at=0.4):
    return np.interp(at, fit.grid_, np.ptp(fit.confidence_band_, axis=0))


def holds(fit, truth):
    low, high = fit.confidence_band_
    return np.all((low <= truth(fit.grid_) + 1e-9) & (truth(fit.grid_) - 1e-9 <= high))


@pytest.mark.parametrize("weights", [None, WEIGHTS])
@pytest.mark.parametrize("score", [SCORE, SCORE.round(1)])
def test_the_estimates_are_scikit_learns(score, weights):
    def estimate(curve, grid):
        return CurveBand(curve, grid=grid).fit(Y, score, sample_weight=weights).estimate_

    alarms, recalls, _ = metrics.roc_curve(Y, score, sample_weight=weights)
    grid = np.linspace(0.0013, 0.9987, 50)
    np.testing.assert_allclose(estimate("roc", grid), np.interp(grid, alarms, recalls), atol=1e-9)
    precisions, recalls, _ = metrics.precision_recall_curve(Y, score, sample_weight=weights)
    recalls, first = np.unique(recalls[::-1], return_index=True)
    np.testing.assert_allclose(
        estimate("precision_recall", recalls[1:]), precisions[::-1][first[1:]]
    )
    isotonic = IsotonicRegression(out_of_bounds="clip").fit(score, Y, weights)
    np.testing.assert_allclose(estimate("calibration", grid), isotonic.predict(grid), atol=1e-9)


@pytest.mark.parametrize("n", [10, 100, 1000])
def test_the_critical_score_keeps_every_uniform_order_statistic_within_its_limits(n):
    z = critical_score(n, 0.05)
    ranks, rows = np.arange(1, n + 1), np.sort(np.random.RandomState(0).rand(4000, n))
    low, high = special.betaincinv(ranks, n + 1 - ranks, special.ndtr([[-z], [z]]))
    assert_between(np.all((low < rows) & (rows < high), axis=1).mean(), 0.89, 0.925)


def test_with_endless_negatives_the_roc_band_is_clopper_and_pearsons():
    y = np.arange(400_040) < 40
    score = np.append((np.arange(40) + 0.5) / 40, np.linspace(0, 1, 400_000))
    found = CurveBand(grid=[0.25]).fit(y, score).confidence_band_
    level = 1 - 2 * stats.norm.sf(critical_score(40, 0.025))
    assert np.ravel(found) == pytest.approx(stats.binomtest(10, 40).proportion_ci(level))


@pytest.mark.parametrize("curve", CURVES[:2])
def test_a_large_sample_gets_the_delta_methods_width(curve):
    y, z = np.arange(50_000) < 10_000, critical_score(100, 0.025)
    fit = CurveBand(curve, grid=[0.4]).fit(y, np.append(normal(10_000) + SHIFT, normal(40_000)))
    value = TRUTH[curve](0.4)
    t, r = (0.4, value) if curve == "roc" else (special.ndtr(special.ndtri(0.4) - SHIFT), 0.4)
    slope = stats.norm.pdf(special.ndtri(r)) / stats.norm.pdf(special.ndtri(t))
    variance = r * (1 - r) / 10_000 + slope**2 * t * (1 - t) / 40_000
    if curve != "roc":
        variance = (variance / (slope * t) ** 2 + 1 / 10_000 + 1 / 40_000) * (value - value**2) ** 2
    assert width(fit) == pytest.approx(2 * z * variance**0.5, rel=0.035)


def test_one_predicted_chance_gets_the_binomial_interval():
    with pytest.warns(raised.ConstantDataWarning):
        fit = CurveBand("calibration").fit(Y, np.full(1500, 0.3))
    expected = stats.binomtest(300, 1500).proportion_ci()
    assert np.ravel(fit.confidence_band_) == pytest.approx(expected, abs=0.002)
    expected = stats.binomtest(300, 1500).proportion_ci(0.9999)
    assert np.ravel(fit.confidence_band(0.9999)) == pytest.approx(expected)


@ignore_doubts
def test_a_calibration_band_has_its_level_where_the_curve_is_flat():
    random, fit = np.random.RandomState(0), CurveBand("calibration", confidence_level=0.5)
    score = np.arange(6000) % 12 / 12
    held = [holds(fit.fit(random.rand(6000) < 0.5, score), lambda p: 0.5) for _ in range(100)]
    assert_between(np.mean(held), 0.45, 0.8)


@pytest.mark.parametrize(
    ("curve", "least", "most"),
    [("roc", 0.12, 0.135), ("precision_recall", 0.27, 0.33), ("calibration", 0.4, 0.5)],
)
def test_a_typical_sample_holds_the_truth_in_a_narrow_band(curve, least, most):
    fit = CurveBand(curve).fit(Y, SCORE)
    assert holds(fit, TRUTH[curve])
    assert_between(width(fit), least, most)
    some = clone(fit).set_params(grid=fit.grid_[5::20]).fit(Y, SCORE)
    np.testing.assert_allclose(some.confidence_band_, np.array(fit.confidence_band_)[:, 5::20])


@ignore_doubts
@curves
@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(8, 60), st.sampled_from([0, 1, 9]), st.integers(0, 3), st.integers(0, 3))
def test_every_band_is_in_range_has_width_and_nests(curve, n, shift, digits, design):
    random = np.random.RandomState(n)
    y = np.append([0, 1], random.rand(n - 2) < 0.3)
    score = special.expit(random.normal(shift * (y - 0.5))).round(digits)
    beside = {"groups": np.arange(n) % 5 if design & 1 else None}
    fit = CurveBand(curve).fit(
        y, score, sample_weight=WEIGHTS[:n] if design & 2 else None, **beside
    )
    (low, high), (lower, higher) = fit.confidence_band(0.8), fit.confidence_band(0.99)
    rising = [0 * low, lower, low, fit.estimate_, high, higher, 0 * low + 1]
    assert np.all(np.diff(rising, axis=0) >= -1e-12)
    assert np.all(low < high)
    np.testing.assert_allclose(fit.confidence_band(0.9, "less"), (0 * low, high))
    np.testing.assert_allclose(fit.confidence_band(0.9, "greater"), (low, 0 * low + 1))


@curves
def test_copies_of_a_row_in_one_group_add_nothing(curve):
    plain, groups = CurveBand(curve).fit(Y, SCORE), np.repeat(np.arange(1500), 4)
    copied = CurveBand(curve).fit(Y[groups], SCORE[groups], groups=groups)
    assert width(copied) == pytest.approx(width(plain), rel=0.04)
    nested = CurveBand(curve).fit(Y[groups], SCORE[groups], groups=np.c_[groups, np.arange(6000)])
    np.testing.assert_allclose(nested.confidence_band_, copied.confidence_band_)


@curves
def test_groups_of_unrelated_rows_cost_little(curve):
    grouped = CurveBand(curve).fit(Y, SCORE, groups=np.arange(1500) // 5)
    assert_between(width(grouped) / width(CurveBand(curve).fit(Y, SCORE)), 1, 1.15)


def test_both_crossed_factors_count():
    raters, items = np.divmod(np.arange(1500), 50)
    score = special.logit(SCORE) + (Y - 0.5) * (normal(30)[raters] + normal(50)[items])
    widths = [
        width(CurveBand().fit(Y, score, groups=g), 0.2)
        for g in (raters, items, np.c_[raters, items])
    ]
    assert_between(widths[2] / max(widths[:2]), 1.02, 1.45)


def test_weights_restore_the_share_of_positives():
    kept = Y | (ORDER % 4 == 0)
    y, score = Y[kept], SCORE[kept]
    weighted = {c: CurveBand(c).fit(y, score, sample_weight=np.where(y, 7, 28)) for c in CURVES}
    assert all(holds(weighted[curve], TRUTH[curve]) for curve in CURVES)
    assert not holds(CurveBand("precision_recall").fit(y, score), TRUTH["precision_recall"])
    # A ROC curve is the same at any share.
    np.testing.assert_allclose(
        weighted["roc"].confidence_band_, CurveBand().fit(y, score).confidence_band_
    )


@curves
def test_uneven_weights_widen_the_band_by_about_kishs_factor(curve):
    ratio = width(CurveBand(curve).fit(Y, SCORE, sample_weight=WEIGHTS)) / width(
        CurveBand(curve).fit(Y, SCORE)
    )
    assert_between(ratio, 1.03, 1.45)  # sqrt(1.5), or its cube root for calibration


def test_labels_of_any_kind_and_missing_rows():
    expected, text = CurveBand().fit(Y, SCORE).confidence_band_, np.where(Y, "fraud", "honest")
    holed = pd.Series([None, "fraud", *text]), [0.5, np.nan, *SCORE]
    for fit in (
        CurveBand().fit(2 * Y - 1, SCORE[:, None]),
        CurveBand(pos_label="fraud").fit(pl.Series(text), SCORE.tolist()),
        CurveBand(pos_label="fraud", nan_policy="omit").fit(*holed),
        CurveBand().fit([*Y, 1], [*SCORE, 0], sample_weight=[3] * 1500 + [0]),
        pickle.loads(pickle.dumps(CurveBand().fit(Y, SCORE))),
    ):
        np.testing.assert_allclose(fit.confidence_band(), expected)


@pytest.mark.parametrize(
    ("options", "arguments", "words"),
    [
        ({"curve": "det"}, {}, "curve must be one of"),
        ({"grid": [0.5, 0.2]}, {}, "ascending"),
        ({"curve": "precision_recall", "grid": [0, 1]}, {}, "above 0"),
        ({"pos_label": "yes"}, {}, "one of y's classes"),
        ({"curve": "calibration"}, {"score": 3 * SCORE}, "chances from 0 to 1"),
        ({}, {"y": SCORE, "score": Y}, "labels come first"),
        ({}, {"y": 0 * Y}, "only one class"),
        ({}, {"score": np.c_[SCORE, SCORE]}, r"\[:, 1\]"),
        ({}, {"score": SCORE[1:]}, "y and score have inconsistent"),
        ({}, {"score": np.where(Y, np.nan, SCORE)}, "score has 300 missing"),
        ({}, {"groups": np.where(Y, None, ORDER)}, "groups has 300 missing"),
        ({}, {"groups": ORDER % 3}, "3 group"),
        ({}, {"sample_weight": -WEIGHTS}, "negative"),
    ],
)
def test_bad_input_is_named(options, arguments, words):
    with pytest.raises(raised.SkmoonError, match=words):
        CurveBand(**options).fit(**{"y": Y, "score": SCORE} | arguments)


@curves
def test_the_doubts(curve):
    with pytest.warns(raised.MisreadInputWarning, match="other class than 'honest'"):
        CurveBand(curve).fit(np.where(Y, "fraud", "honest"), SCORE)
    with pytest.warns(raised.DominantRowsWarning, match="Group 0 decides"):
        CurveBand(curve).fit(Y, SCORE, groups=np.where(ORDER % 5, 0, ORDER % 59 + 1))
    with pytest.warns(raised.DependenceWarning, match="groups="):
        CurveBand(curve).fit(Y.repeat(3), SCORE.repeat(3))
    for order in (np.argsort(SCORE), np.argsort(Y, kind="stable")):
        assert CurveBand(curve).fit(Y[order], SCORE[order]).doubts_ == []


def test_a_calibration_curve_that_falls_is_in_doubt():
    score, noise = np.random.RandomState(0).rand(2, 3000)
    with pytest.warns(raised.BiasWarning, match="falls"):
        CurveBand("calibration").fit(noise < np.where(score > 0.85, 0.3, score), score)


@curves
def test_the_tables_the_score_and_the_plot(curve):
    fit = CurveBand(curve).fit(Y, SCORE)
    np.testing.assert_array_equal(fit.to_frame()[["low", "high"]].T, fit.confidence_band_)
    assert "1,500 rows, 300 of the class True" in repr(fit.summary())
    assert len(fit.summary().labels) == 11
    assert 0 == fit.score(Y, SCORE) > fit.score(Y[:400], SCORE[:400]) > fit.score(Y, SCORE[::-1])
    ax = Figure().subplots()
    metrics.RocCurveDisplay.from_predictions(Y, SCORE, ax=ax)
    assert fit.plot(ax, name="mine").ax_ is ax
    np.testing.assert_array_equal(ax.lines[-1].get_ydata(), fit.estimate_)
    assert ax.get_legend().get_texts()[-1].get_text() == "mine, with 95% band"
    heights = ax.collections[-1].get_paths()[0].vertices[:, 1]
    assert set(heights) == set(np.ravel(fit.confidence_band_))


@pytest.mark.parametrize(
    ("statistic", "curve"),
    [
        (metrics.roc_curve, "roc"),
        (partial(metrics.precision_recall_curve, pos_label=1), "precision_recall"),
        (metrics.det_curve, "roc"),
        (calibration_curve, "calibration"),
        (lambda y, score: metrics.roc_curve(y, score), "roc"),
        (lambda y, score: metrics.roc_curve(y, score)[1], "roc"),
        (lambda y, score: metrics.precision_recall_curve(y, score), "precision_recall"),
    ],
)
def test_a_curve_as_a_statistic_points_here(statistic, curve):
    complaints = raised.StatisticError, raised.DoubtWarning
    with pytest.raises(complaints, match=rf"CurveBand\('{curve}'\)"):
        MOutOfNBootstrap(statistic, n_resamples=20, random_state=0).fit(Y, SCORE)
