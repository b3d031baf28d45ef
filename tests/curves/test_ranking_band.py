"""The parts of the ROC and precision-recall bands, against loops and numerical derivatives."""

import numpy as np
import pytest
from scipy import integrate, stats
from sklearn.metrics import roc_curve

from skmoon._input.groups import Factor
from skmoon.models._curves import ranking
from skmoon.models._curves.clusters import design_effects, effective_clusters, student_effect
from skmoon.models._curves.ranking import critical_score, fit_ranking, ranking_curve, ranking_limit
from skmoon.models._curves.rows import Scored
from tests.expected.tools import normal

N = 203
Y = np.arange(N) % 3 == 0
SCORE = normal(N) + Y
WEIGHTS = np.random.RandomState(0).gamma(2, size=N)
GROUPS = np.argsort(np.argsort(SCORE + 0.7 * normal(N, 1))) // 12  # of rows with like scores


def factors(*columns):
    return tuple(Factor("groups", codes, codes) for codes in columns)


def scored(y=Y, score=SCORE, weights=None, groups=()):
    return Scored(y, score, np.ones(len(y)) if weights is None else weights, factors(*groups), True)


@pytest.mark.parametrize("n_factors", [1, 2, 3])
@pytest.mark.parametrize("pull", [1, -1])
def test_a_design_effect_adds_the_factors_variances_less_that_of_their_cells(n_factors, pull):
    random = np.random.RandomState(0)
    columns, cells = random.randint(4, size=(n_factors, 300)), random.randint(3, size=300)
    values = 0.01 * (normal(300) + normal(4)[columns[0]] + pull * normal(4, 1)[columns[-1]])
    sums = np.array([[1, 0, 0], [0.5, -2, 1], [0, 0, 0]])

    def variance(terms, *keys):
        same = np.all([key[:, None] == key for key in keys], axis=0)
        return terms @ same @ terms

    expected = []
    for terms in values * sums[:2, cells]:
        alone = [variance(terms, column) for column in columns]
        shared = min(
            variance(terms, a, b) for a in columns for b in columns if n_factors == 1 or any(a != b)
        )
        expected.append(max(sum(alone) - (n_factors - 1) * shared, *alone) / (terms @ terms))
    found = design_effects(cells, values, sums, factors(*columns))
    np.testing.assert_allclose(found, [*expected, 1])


def test_the_factor_with_the_fewest_effective_clusters_counts():
    columns = factors(np.arange(6), np.array([0, 0, 1, 1, 2, 2]))
    assert effective_clusters(np.array([3, 1, 1, 1, 1, 1.0]), columns) == pytest.approx(64 / 24)


@pytest.mark.parametrize(
    ("miss", "n_clusters", "t", "z", "bessel"),
    [
        (0.025, 5, 2.776, 1.960, 5 / 4),
        (0.5, 11, 0.700, 0.6745, 11 / 10),  # at most the quartiles are compared
        (0.25, 1, 1.5538, 0.6745, 3),  # and at least half a degree of freedom is left
        (0.025, np.inf, 1, 1, 1),
    ],
)
def test_few_clusters_widen_as_in_students_table(miss, n_clusters, t, z, bessel):
    assert student_effect(miss, n_clusters) == pytest.approx(bessel * (t / z) ** 2, rel=1e-3)


@pytest.mark.parametrize(("n", "miss"), [(2, 0.025), (30, 0.025), (1000, 1e-9), (5, 0.45)])
def test_at_the_critical_score_no_crossing_has_the_chance_asked_for(n, miss):
    z = critical_score(n, miss)

    def crossings(t):
        """Miller and Siegmund's density, thinned for the steps of a walk of n rows."""
        thinning = np.exp(-0.583 * z / np.sqrt((n + 1) * t * (1 - t)))
        return max(z, 1) * stats.norm.pdf(z) * thinning / (2 * t * (1 - t))

    expected = integrate.quad(crossings, 1 / (n + 1), n / (n + 1))[0]
    assert -np.log((1 - miss) / stats.norm.cdf(z)) == pytest.approx(expected, rel=0.006, abs=0)
    assert critical_score(1, miss) == critical_score(2, miss)
    assert critical_score(n, 0.99) == 0


def test_the_corners_are_those_of_scikit_learns_curve_where_it_turns():
    fit = fit_ranking(scored(), True)
    x, y, _ = roc_curve(Y, SCORE, drop_intermediate=False)
    turns = np.diff(np.diff(x) > 0)
    np.testing.assert_allclose(fit["corners"], np.array([x, y])[:, [True, *turns, True]])


def test_at_a_step_the_roc_curve_takes_the_top_and_the_precision_the_first_threshold():
    # From the highest score down: + + - + - -.
    rows, grid = scored(np.array([1, 1, 0, 1, 0, 0]) > 0, -np.arange(6.0)), np.arange(4) / 3
    np.testing.assert_allclose(ranking_curve(fit_ranking(rows, True), grid, True), [2 / 3, 1, 1, 1])
    found = ranking_curve(fit_ranking(rows, False), grid[1:], False)
    np.testing.assert_allclose(found, [1, 1, 3 / 4])


def thresholds(weights):
    """The first scores at which the two rates' mean reaches each twentieth, and both ends."""
    x, y, cuts = roc_curve(Y, SCORE, sample_weight=weights, drop_intermediate=False)
    return [cuts[np.argmax((x + y) / 2 >= min(k / 20, 1 - 1e-9))] for k in range(21)]


def rates(weights, cuts):
    above = np.greater_equal.outer(SCORE, cuts)
    return np.array([np.average(above[rows], 0, weights[rows]) for rows in (~Y, Y)])


def test_a_weighted_rate_counts_as_many_rows_as_its_sandwich_variance_says():
    fit, cuts = fit_ranking(scored(weights=WEIGHTS), True), thresholds(WEIGHTS)
    np.testing.assert_allclose(fit["measured_at"], rates(WEIGHTS, cuts))
    for rows, shares, sizes in zip((~Y, Y), fit["measured_at"], fit["sizes"], strict=True):
        w = WEIGHTS[rows] / WEIGHTS[rows].sum()
        kish = 1 / (w @ w)
        for cut, share, size in zip(cuts, shares, sizes, strict=True):
            variance = np.sum((w * ((SCORE[rows] >= cut) - share)) ** 2)
            plain = share * (1 - share) / variance if variance > 1e-20 else kish
            assert size == pytest.approx(min(plain, kish))


@pytest.mark.parametrize("is_roc", [True, False])
def test_the_effect_of_clusters_is_that_on_the_curves_derivatives_in_the_rows(is_roc):
    cuts = thresholds(WEIGHTS)
    across, up = np.gradient(rates(WEIGHTS, cuts), axis=1)
    alarms = rates(WEIGHTS, cuts)[0]

    def curve(weights):
        """The shift across the curve. For a precision, greater odds count as fewer alarms."""
        x, y = rates(weights, cuts)
        log_odds = np.log(weights[Y].sum() / weights[~Y].sum())
        return across * y - up * (x if is_roc else x - alarms * log_odds)

    steps = 1e-5 * np.diag(WEIGHTS)
    moves = np.array([curve(WEIGHTS + step) - curve(WEIGHTS - step) for step in steps])
    of_rows = np.sum(moves**2, axis=0)
    of_groups = sum(moves[g == GROUPS].sum(axis=0) ** 2 for g in set(GROUPS))
    effects = np.where(of_rows > 1e-24, of_groups / (of_rows + 1e-99), 1)
    fit = fit_ranking(scored(weights=WEIGHTS, groups=[GROUPS]), is_roc)
    # None is taken below the mean of the inner ones, as each is noisy.
    np.testing.assert_allclose(fit["effects"], effects.clip(max(effects[1:-1].mean(), 1)), 1e-5)
    assert fit["effects"].max() > 1.2


def test_tied_scores_alone_are_clustered_no_less_than_independent_rows():
    fit = fit_ranking(scored(score=np.zeros(N), groups=[GROUPS]), True)
    np.testing.assert_array_equal(fit["effects"], 1)
    pairs = np.arange(N) // 3  # each has one positive, which makes the odds steadier
    assert fit_ranking(scored(score=1.0 * Y, groups=[pairs]), False)["effects"].min() == 1


def recall_limit(y, score, rate, z, side):
    """The extreme recall over all ways to share z, from the thresholds that each leaves open."""
    if side > 0:
        return 1 - recall_limit(y, -score, 1 - rate, z, -1)
    negatives, limits = np.append(np.inf, np.sort(score[~y])[::-1]), []
    for angle in np.radians(range(0, 91, 10)):
        chances = stats.binom.cdf(np.arange(len(negatives)), len(negatives) - 1, rate)
        k = np.argmax(chances >= stats.norm.sf(z * np.sin(angle)) - 1e-13)
        found, miss = np.sum(score[y] > negatives[k]), stats.norm.sf(z * np.cos(angle))
        limits.append(stats.beta.ppf(miss, found, y.sum() - found + 1) if found else 0)
    return min(limits)


@pytest.mark.parametrize("side", [-1, 1])
def test_the_roc_band_is_the_union_of_exact_rectangles(side):
    grid, z = np.array([0.01, 0.1, 0.37, 0.8, 0.99]), critical_score(Y.sum(), 0.05)
    found = ranking_limit(fit_ranking(scored(), True), grid, True, 0.05, side)
    np.testing.assert_allclose(found, [recall_limit(Y, SCORE, rate, z, side) for rate in grid])


@pytest.mark.parametrize("side", [-1, 1])
def test_the_precision_band_shares_z_with_the_share_of_positives(side):
    grid, z, k = np.array([0.1, 0.5, 0.9]), critical_score(Y.sum(), 0.05), Y.sum()
    precisions = []
    for angle in np.radians([0, 30, 60, 90]):
        miss = stats.norm.sf(z * np.sin(angle))
        share = (
            stats.beta.isf(miss, k + 1, N - k) if side > 0 else stats.beta.ppf(miss, k, N - k + 1)
        )
        alarms = np.array([recall_limit(~Y, SCORE, r, z * np.cos(angle), -side) for r in grid])
        # Each positive stands for three, and then Bayes' rule gives the precision.
        precisions.append(3 * share * grid / (3 * share * grid + (1 - share) * alarms))
    found = ranking_limit(fit_ranking(scored(weights=1 + 2.0 * Y), False), grid, False, 0.05, side)
    np.testing.assert_allclose(found, (np.max if side > 0 else np.min)(precisions, axis=0))


@pytest.mark.parametrize("is_roc", [True, False])
def test_a_design_effect_divides_the_counts(is_roc):
    grid, plain = np.array([0.2, 0.6]), fit_ranking(scored(), is_roc)
    more = {name: 4 * plain[name] for name in ("counts", "sizes", "effects")}
    found, expected = (ranking_limit(fit, grid, is_roc, 0.05, 1) for fit in (plain | more, plain))
    np.testing.assert_allclose(found, expected)


@pytest.mark.parametrize(
    ("n_points", "counts", "effects", "looks"),
    [(3, 1e4, (1, 1), 100), (301, 1e4, (1, 1), 300), (3, 120, (2, 6), 60)],
)
def test_the_curve_is_looked_at_on_the_grid_or_at_each_effective_row(
    monkeypatch, n_points, counts, effects, looks
):
    asked, fit = [], fit_ranking(scored(), True)
    monkeypatch.setattr(ranking, "critical_score", lambda n, miss: asked.append(n) or 2.0)
    fit |= {"counts": np.array([counts, 1e5]), "effects": np.resize(effects, len(fit["effects"]))}
    ranking_limit(fit, np.linspace(0, 1, n_points), True, 0.05, 1)
    assert asked == [looks]


def test_the_grid_of_the_precision_curve_is_read_along_the_recalls():
    # Rows count a hundredth as much above a recall of a half, or a false-alarm rate of a half.
    for is_roc, axis in [(True, 0), (False, 1)]:
        fit = fit_ranking(scored(), is_roc)
        uneven = fit | {"effects": np.where(fit["measured_at"][axis] > 0.5, 100.0, 1.0)}
        found, plain = (
            ranking_limit(each, np.array([0.35, 0.65]), is_roc, 0.05, -1) for each in (uneven, fit)
        )
        assert found[0] == pytest.approx(plain[0])
        assert found[1] < plain[1] - 0.1
