"""The parts of the calibration band against loops over its stretches, and the curves' doubts."""

import numpy as np
import pytest
from scipy import optimize, stats
from sklearn.isotonic import IsotonicRegression

from skmoon import CurveBand
from skmoon.models._curves.calibration import calibration_limit, fit_calibration
from skmoon.models._curves.clusters import student_effect
from skmoon.models._curves.doubts import row_doubts
from tests.curves.test_ranking_band import scored
from tests.expected.tools import autoregression, ignore_doubts, normal

RANDOM = np.random.RandomState(0)
SCORE, WEIGHTS = RANDOM.beta(1, 3, 400), RANDOM.gamma(2, size=400)
Y = RANDOM.rand(400) < SCORE
COARSE = np.minimum(SCORE.round(1), 0.5)


def fitted(*rows):
    return fit_calibration(scored(*rows), np.random.default_rng(0))[0]


def members(fit, score):
    """Which rows each stretch holds."""
    first, last = fit["knots"][fit["ends"]][:, :, None]
    return (first <= score) & (score <= last)


def penalties(fit):
    """Dümbgen and Spokoiny's, from the share of the knots that a stretch holds."""
    return np.sqrt(-2 * np.log(members(fit, fit["knots"]).mean(axis=1)))


def test_the_knots_lie_evenly_in_the_mean_of_the_scores_range_and_their_ranks():
    score = np.append(np.full(999, 0.2), 0.2 + 0.5 * np.linspace(0, 1, 4001) ** 3)
    knots = fitted(np.arange(5000) % 2 > 0, score)["knots"]
    shares = (knots - 0.2) / 0.5
    np.testing.assert_allclose((shares + np.cbrt(shares)) / 2, np.arange(101) / 100, atol=6e-4)


def test_no_seed_means_the_seed_zero():
    unseeded, seeded = (CurveBand("calibration", random_state=s).fit(Y, COARSE) for s in (None, 0))
    np.testing.assert_array_equal(unseeded.confidence_band_, seeded.confidence_band_)


@pytest.mark.parametrize("n", [6, 101])
def test_few_scores_are_all_knots_and_stretches_have_fourteen_geometric_lengths(n):
    score = np.linspace(0, 1, n) ** 4
    fit = fitted(np.arange(n) % 2 > 0, score)
    np.testing.assert_array_equal(fit["knots"], score)
    counts = {round(n ** (k / 13)) for k in range(14)}
    expected = {(i, j) for i in range(n) for j in range(n) if j - i + 1 in counts}
    assert sorted(map(tuple, fit["ends"].T)) == sorted(expected)


def test_each_stretch_has_its_totals_its_typical_weights_and_its_effect_of_clusters():
    groups = np.argsort(np.argsort(Y + normal(400))) // 10
    fit = fitted(Y, SCORE, WEIGHTS, [groups])
    holds = members(fit, SCORE)
    for label, rows in enumerate([~Y, Y]):
        np.testing.assert_allclose(fit["totals"][label], holds @ (WEIGHTS * rows))
        usual = np.average(WEIGHTS[rows], weights=WEIGHTS[rows])
        weights = (np.append(WEIGHTS[inside & rows], usual) for inside in holds)
        expected = [w @ w / w.sum() for w in weights]
        np.testing.assert_allclose(fit["typical_weights"][label], expected)
    terms = (
        holds * WEIGHTS * (Y - IsotonicRegression().fit_transform(SCORE, Y, sample_weight=WEIGHTS))
    )
    of_rows, of_groups = (
        np.sum((terms @ np.eye(400)[g]) ** 2, axis=1) for g in (range(400), groups)
    )
    effects = np.where(of_rows > 1e-20, of_groups / (of_rows + 1e-99), 1)
    lengths = np.ptp(fit["ends"], axis=0)
    pooled = [effects[lengths == length].mean() for length in lengths]
    np.testing.assert_allclose(fit["effects"], np.maximum(effects, pooled).clip(1))


def test_the_maxima_are_those_of_noise_in_the_rows():
    weights = WEIGHTS * (1 + 9 * COARSE)
    fit = fitted(Y, COARSE, weights)
    sums = members(fit, COARSE) * weights
    noise = np.random.RandomState(1).normal(size=(400, 4000))
    scores = sums @ noise / np.linalg.norm(sums, axis=1)[:, None]
    expected = np.max(scores - penalties(fit)[:, None], axis=0)
    assert stats.ks_2samp(fit["maxima"], expected).statistic < 0.05


def exact_limits(fit, margin, side, effect=1):
    """At each knot, the tightest of Clopper and Pearson's limits from the stretches beyond it."""
    found = np.full(len(fit["knots"]), max(side, 0), float)
    for (first, last), (k, j), penalty in zip(
        fit["ends"].T, fit["totals"].T / effect, penalties(fit), strict=True
    ):
        miss = stats.norm.sf(max(penalty + margin, 0))
        if side > 0 and k:
            found[: first + 1] = np.minimum(found[: first + 1], stats.beta.isf(miss, j + 1, k))
        if side < 0 and j:
            found[last:] = np.maximum(found[last:], stats.beta.ppf(miss, j, k + 1))
    return found


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("miss", [0.9, 0.0051, 0.0049, 1e-6])
def test_the_limits_are_exact_ones_at_a_simulated_margin_or_beyond_the_draws_bonferronis(
    miss, side
):
    fit = fitted(Y, COARSE)
    margin = np.quantile(fit["maxima"], 1 - miss)
    if miss < 20 / 4000:
        margin = optimize.bisect(lambda k: stats.norm.sf(penalties(fit) + k).sum() / miss - 1, 0, 9)
    found = calibration_limit(fit, fit["knots"], miss, side)
    np.testing.assert_allclose(found, exact_limits(fit, margin, side), rtol=1e-4)


def test_clusters_divide_the_counts_by_their_effect_and_by_students():
    fit = fitted(Y, COARSE)
    fit |= {"effects": 3 * fit["effects"], "n_clusters": 6}
    expected = exact_limits(fit, np.quantile(fit["maxima"], 0.95), 1, 3 * student_effect(0.05, 6))
    np.testing.assert_allclose(calibration_limit(fit, fit["knots"], 0.05, 1), expected)


@pytest.mark.parametrize("side", [-1, 1])
def test_weights_by_class_give_the_limit_of_the_sampled_share_with_its_odds_corrected(side):
    # A tenth of the negatives was kept, and the 300 + 300 rows have one score.
    y = np.arange(600) < 300
    fit = fitted(y, np.zeros(600), np.where(y, 0.2, 2))
    found = calibration_limit(fit, np.zeros(1), 0.001, side)
    kept = stats.binomtest(300, 600).proportion_ci(0.998)[side > 0]
    assert found == pytest.approx(kept / (kept + 10 * (1 - kept)), rel=0.01)


def doubts(rows, residuals=None):
    return " ".join(doubt.message for doubt in row_doubts(rows, residuals))


def test_three_groups_must_count_in_each_class_or_for_calibration_in_all():
    y, score = np.arange(120) % 2 > 0, normal(120)
    three, two = (np.where(y, np.arange(120) // 2 % k, np.arange(120) // 10) for k in (3, 2))
    assert not doubts(scored(y, score, None, [three]))
    assert "count as 2.0" in doubts(scored(y, score, None, [two]))
    assert not doubts(scored(y, score, None, [two]), score)


def test_runs_are_dependence_unless_the_rows_were_sorted():
    y, runs = np.arange(400) < 200, autoregression(400, 0.9)
    assert "look dependent" in doubts(scored(y, runs))
    assert "look dependent" in doubts(scored(Y, SCORE), runs)
    assert not doubts(scored(y, SCORE), runs)
    for score in (np.sort(SCORE), np.sort(SCORE)[::-1]):
        assert not doubts(scored(Y, score))
    assert "look dependent" in doubts(scored(Y, runs / 100))


@ignore_doubts
def test_scores_are_reversed_once_the_95_percent_band_falls_below_the_diagonal():
    y, rates, seen = np.arange(200) % 2 > 0, np.arange(1, 10) / 10, set()
    for shift in np.linspace(0.2, 0.8, 13):
        fit = CurveBand(grid=rates).fit(
            y, np.repeat(normal(100), 2)[np.argsort(normal(200)) // 2 * 2] - shift * y
        )
        is_below = np.any(fit.confidence_band_.high < rates)
        assert ("other class" in str(fit.doubts_)) == is_below
        seen.add(is_below)
    assert len(seen) == 2


@ignore_doubts
@pytest.mark.parametrize(("share", "is_reversed"), [(0.45, False), (0.55, True)])
def test_a_curve_that_crosses_the_diagonal_is_reversed_if_its_area_is_below_a_half(
    share, is_reversed
):
    # That share of the positives lies below all the negatives, and the rest above.
    score = np.append(np.linspace(0, 1, 200), np.where(np.arange(200) < 200 * share, -1, 2))
    fit = CurveBand().fit(np.arange(400) >= 200, score)
    assert ("other class" in str(fit.doubts_)) == is_reversed


def test_the_default_grids_and_the_rows_of_the_summary():
    tenths = np.arange(11) / 10
    roc, precision = (CurveBand(curve).fit(Y, SCORE) for curve in ("roc", "precision_recall"))
    np.testing.assert_allclose(roc.grid_, np.linspace(0, 1, 101))
    np.testing.assert_allclose(precision.grid_, roc.grid_[1:])
    np.testing.assert_allclose(precision.summary().columns["recall"], tenths.clip(0.01))
    chances = CurveBand("calibration").fit(Y, 0.5 + SCORE / SCORE.max() / 2).summary()
    np.testing.assert_allclose(chances.columns["predicted chance"], 0.5 + tenths / 2, atol=0.02)


@pytest.mark.parametrize("grid", [[-0.01, 0.5], [0.5, 1.01], [[0.5]]])
def test_a_grid_lies_from_zero_to_one(grid):
    assert CurveBand(grid=[0, 0, 1]).fit(Y, SCORE).grid_.tolist() == [0, 0, 1]
    with pytest.raises(ValueError, match="from 0 to 1"):
        CurveBand(grid=grid).fit(Y, SCORE)


@pytest.mark.parametrize("chance", [-0.01, 1.01])
def test_a_chance_lies_from_zero_to_one(chance):
    with pytest.raises(ValueError, match="from 0 to 1"):
        CurveBand("calibration").fit(Y, np.append(SCORE[1:], chance))
