"""The steps of the fit of `HighQuantileRegressor`, each on data whose truth is known."""

import numpy as np
import pytest
from scipy import stats

from skmoon import HighQuantileRegressor
from skmoon import exceptions as raised
from skmoon._tails.clusters import block_variance_ratio
from skmoon._tails.posterior import LEAST_K
from skmoon.extremes._quantile_regression import fit as steps
from skmoon.extremes._quantile_regression.threshold import ScaleFit, fit_scale, shrinkage
from skmoon.extremes._regression.basis import Basis
from tests.expected.tools import ignore_doubts, normal, typical


def design_of(*columns):
    return Basis.of(np.column_stack(columns)).design(np.column_stack(columns))


X, NOISE = typical(stats.uniform(0.2, 3), 1024, 1), typical(stats.expon, 1024)
DESIGN, ALL = design_of(X), np.ones(1024, bool)


@pytest.mark.parametrize(
    ("n", "informative", "size", "p", "count", "k"),
    [
        (1024, 1024, 2, 0.01, 11.2 * 16, "auto"),  # 1,024 to the power 0.4 is 16
        (1024, 1024, 20, 0.01, 320, "auto"),  # twice eight for each coefficient
        (1024, 1024, 2, 0.25, 256, "auto"),
        (1024, 1024, 2, 0.9, 512, "auto"),
        (100_000, 100_000, 2, 0.01, 5000, "auto"),
        (6, 6, 2, 0.01, max(3, LEAST_K), "auto"),
        # Above an atom it is at most a third, and k is what `HighQuantile` takes at most.
        (100_000, 1024, 2, 0.01, 1024 / 3, 134),
        (100_000, 32_768, 2, 0.01, 5000, 538),
        (1000, 90, 2, 0.01, 30, 30),
        (1000, 3, 2, 0.01, LEAST_K, LEAST_K),
    ],
)
def test_the_share_beyond_the_threshold(n, informative, size, p, count, k):
    assert steps._share(n, informative, size, p, "auto") == (pytest.approx(count / n), k)


def test_a_given_k_may_be_half_of_the_rows_above_an_atom():
    assert steps._share(1000, 201, 2, 0.01, 100) == (0.1, 100)
    with pytest.raises(raised.InputError, match="at most 100"):
        steps._share(1000, 201, 2, 0.01, 101)


def test_an_excess_is_more_than_rounding_and_two_make_a_tail():
    excesses = (
        np.array([-1, -2, -8, -8, -8, 0, 7e-9, 9e-9, 3, 5]) * 1e5
    )  # the upper quartile is 7.25
    above_atom = np.arange(10) < 9
    assert np.flatnonzero(steps._beyond(excesses, above_atom)).tolist() == [7, 8]
    with pytest.raises(raised.InputError, match="are ties"):
        steps._beyond(excesses, np.arange(10) < 8)


@pytest.mark.parametrize("power", [0, 0.5, 1, 2])
def test_the_spread_finds_the_power_that_is_linear(power):
    x, noise = np.repeat(np.linspace(0.05, 3, 30), 150), np.tile(typical(stats.expon, 150), 30)
    truth, design = x ** (1 / power) if power else np.exp(x), design_of(x)
    spread = steps._fit_spread(design, truth * noise - 9 * x, x > 0, 1 / 3)
    assert spread.power == power
    assert np.log(spread.of(design) / truth).std() < 0.05


@pytest.mark.parametrize(("count", "varies"), [(16, False), (17, True)])
def test_a_spread_needs_more_than_eight_excesses_for_each_coefficient(count, varies, monkeypatch):
    pretend(monkeypatch, [[0, 2.0]])
    assert steps._fit_spread(DESIGN, NOISE, ALL, count / 1024).coefficients.any() == varies


def pretend(monkeypatch, rounds, losses=None):
    """Let the fits of the scale find these coefficients by turns, with an influence of +2 or -2."""
    seen = []

    def fit(rows, excesses, power=0.0):
        seen.extend([excesses] * (not power))
        coefficients = np.array(rounds[min(len(seen), len(rounds)) - 1], float)
        return ScaleFit(coefficients, (losses or {}).get(power, 0), np.resize([2.0, -2], len(rows)))

    monkeypatch.setattr(steps, "fit_scale", fit)
    return seen


@pytest.mark.parametrize(("share", "varies"), [(0.99, False), (1.01, True)])
def test_a_spread_must_pass_walds_test_at_one_in_a_thousand_and_is_shrunk(
    share, varies, monkeypatch
):
    slopes = np.full(3, np.sqrt(share * stats.chi2(3).isf(0.001) * 4 / 256 / 3))
    pretend(monkeypatch, [[0.5, *slopes]])
    found = steps._fit_spread(design_of(X, normal(1024, 2), normal(1024, 3)), NOISE, ALL, 0.25)
    kept = 1 - shrinkage(slopes, np.full(3, 4 / 256))[0]
    assert found.coefficients == pytest.approx(varies * np.array([0.5, *kept * slopes]))
    assert found.variance == varies * 4 / 256


@pytest.mark.parametrize(("gain", "power"), [(0.99, 0), (1.01, 2)])
def test_a_power_must_beat_the_log_by_one_in_log_likelihood(gain, power, monkeypatch):
    pretend(monkeypatch, [[0, 0.45]], {2.0: -gain})
    assert steps._fit_spread(DESIGN, NOISE, ALL, 0.25).power == power


@pytest.mark.parametrize(
    ("slopes", "last"), [([0.5, 0.69, 2], 0.69), ([0.5, 0.71, 0.72], 0.72), ([1, 2, 1, 3, 5], 3)]
)
def test_the_spread_is_refitted_up_to_four_times_until_it_moves_by_less_than_a_fifth(
    slopes, last, monkeypatch
):
    pretend(monkeypatch, [[0, slope] for slope in slopes])
    assert steps._fit_spread(DESIGN, NOISE, ALL, 0.25).coefficients[1] == last


@pytest.mark.parametrize(
    ("slope", "power", "rank"), [(0, 0, 2), (0.4, 0, 3), (0.4, 1, 2), (0.2, 2, 3)]
)
def test_the_threshold_may_be_any_line_plus_a_multiple_of_the_spread(slope, power, rank):
    spread = steps.Spread(np.array([0, slope]), power)
    y = 3 + 2 * X + 5 * spread.of(DESIGN) + 1e-6 * NOISE
    _, weighted, _, residuals = steps._fit_threshold(DESIGN, y, spread, 0.2)
    assert weighted.shape[1] == rank
    assert np.abs(residuals).max() < 1e-3


def test_the_spread_and_the_scale_of_a_far_row_stay_finite():
    fit = HighQuantileRegressor().fit(X[:, None], np.exp(X) * NOISE)._fit_
    far = np.array([[1, -1e6], [1, 1e6]])
    for slope in (-1, 1):
        assert np.isfinite(steps.rows_of(fit | {"scale": np.array([0, slope])}, far).scale).all()
    assert steps.Spread(np.array([0, 1.0])).of(np.array([[1, -90], [1, 90]])) == pytest.approx(
        np.exp([-90, 90]), rel=1e-9, abs=0
    )


@pytest.mark.parametrize("n_slopes", [1, 4])
def test_an_excess_is_scaled_halfway_between_the_fits_with_and_without_it(n_slopes):
    design = design_of(*(normal(200, j + 1) for j in range(n_slopes)))
    excesses, beyond = 3 * typical(stats.expon, 200) * np.exp(0.15 * design[:, 1]), ALL[:200]
    values, scale, variances, common = steps._standardise(design, excesses, beyond, False)
    full = fit_scale(design, excesses)
    # The sandwich variance of a slope whose covariate has a variance of 1.
    own = np.full(n_slopes, np.mean(full.influence**2) / 200)
    shrunk, unsure = shrinkage(full.coefficients[1:], own)
    assert scale[1:] == pytest.approx((1 - shrunk) * full.coefficients[1:], rel=1e-3)
    assert variances == pytest.approx((1 - shrunk) * own, rel=1e-3)
    assert common**2 == pytest.approx(unsure * full.coefficients[1:] ** 2, rel=1e-3)
    assert np.median(values) == pytest.approx(stats.expon.median())
    rows = np.argsort(-excesses)[:25]
    without = [
        fit_scale(np.delete(design, i, 0), np.delete(excesses, i)).coefficients for i in rows
    ]
    pulls = ((full.coefficients - without) * design[rows])[:, 1:].sum(axis=1) * (1 - shrunk)
    undone = (np.log(values / excesses) + design @ scale)[rows]
    assert undone.sum() / pulls.sum() == pytest.approx(0.5, abs=0.07)


def test_bounded_excesses_get_half_the_variance_of_exponential_ones_and_no_leverage_above_a_half():
    design, beyond = np.column_stack([np.ones(200), normal(200, 1)]), np.arange(200) < 100
    design[0, 1], excesses = 50, np.where(beyond, 1 + typical(stats.uniform, 200), -1)
    values, scale, variances, _ = steps._standardise(design, excesses, beyond, False)
    assert variances == pytest.approx([0.5 / 100])
    undone = np.log(values / excesses) + design @ scale
    assert undone[0] == pytest.approx(fit_scale(design[:100], excesses[:100]).influence[0] / 4)
    assert undone[100:] == pytest.approx(np.zeros(100), abs=1e-12)


def test_rows_that_come_in_fours_give_slopes_four_times_the_variance():
    design, excesses = np.repeat(DESIGN, 4, axis=0), np.repeat(NOISE - 1, 4)
    plain, series = (steps._standardise(design, excesses, excesses > 0, each)[2] for each in (0, 1))
    assert series / plain == pytest.approx([4], rel=0.35)
    terms = np.zeros(4096)
    terms[excesses > 0] = fit_scale(design[excesses > 0], excesses[excesses > 0]).influence
    assert series / plain == pytest.approx([block_variance_ratio(terms * design[:, 1])])


@ignore_doubts
@pytest.mark.parametrize("repeats", [1, 4])
def test_the_threshold_has_the_variance_of_a_regression_quantile(repeats):
    x, y = np.repeat(X, repeats), np.repeat(NOISE + X, repeats)
    sampling = "blocks" if repeats > 1 else "independent"
    fit = HighQuantileRegressor(k=256 * repeats, sampling=sampling).fit(x[:, None], y)._fit_
    beyond = y > steps.rows_of(fit, design_of(x)).threshold + 1e-9
    ratio = block_variance_ratio((beyond - 0.25) * design_of(x)[:, 1]) if repeats > 1 else 1
    # Koenker and Bassett's p (1 - p) / (n f^2), where the density f is p in units of the scale.
    assert fit["share"] == 0.25
    assert fit["threshold_variances"] == pytest.approx([ratio * 0.25 * 0.75 / (len(y) / 16)])


@ignore_doubts
def test_the_spread_reads_the_top_third_of_the_rows_above_an_atom(monkeypatch):
    seen = pretend(monkeypatch, [[0, 0]])
    claims = np.append(1 + NOISE, np.zeros(1024))
    HighQuantileRegressor(k=100).fit(np.tile(X, 2)[:, None], claims)
    assert len(seen[0]) == pytest.approx(1024 / 3, abs=1)
    assert len(seen[-1]) == 100


@ignore_doubts
def test_rows_at_an_atom_stay_out_of_the_tail_where_the_threshold_is_below_it():
    y = np.maximum(4 * X - 12 + NOISE, 0)
    fit = HighQuantileRegressor().fit(X[:, None], y)._fit_
    beyond = (y > steps.rows_of(fit, DESIGN).threshold + 1e-9) & (y > 0)
    assert np.sum(fit["tail"]["top"] > 1e-9) == beyond.sum() == 1024 * fit["share"]


@ignore_doubts
@pytest.mark.parametrize(("noise", "exact"), [(0.9e-11, True), (1.5e-11, False)])
def test_a_line_is_exact_to_eleven_digits_of_the_largest_value(noise, exact):
    line = 1e6 * (X - 0.2)
    y = line + noise * line.max() * (2 * typical(stats.uniform, 1024) - 1) / 1.03
    fit = HighQuantileRegressor().fit(X[:, None], y)
    assert ("exact function" in " ".join(fit.doubts_)) == exact


@ignore_doubts
def test_an_exact_line_is_every_quantile_and_makes_every_chance_certain():
    fit = HighQuantileRegressor().fit(X[:, None], 2 * X + 1)
    assert np.ravel([fit.predict([[3]]), *fit.quantile(0.4, [[3]])]) == pytest.approx([7] * 4)
    assert fit.exceedance_probability([6.9, 7.1], [[3]]).estimate.tolist() == [1, 0]


@ignore_doubts
def test_counts_have_their_step_and_other_values_none():
    steps_of = [
        HighQuantileRegressor().fit(X[:, None], y)._fit_["step"] for y in (NOISE, NOISE // 0.5 / 2)
    ]
    assert steps_of == [0, 0.5]


def test_an_outlier_is_named_as_it_was_given_and_slopes_are_counted_without_the_intercept():
    x = np.random.RandomState(0).normal(size=(1024, 3))
    with pytest.warns(raised.DoubtWarning) as caught:
        HighQuantileRegressor(side="lower", k=23).fit(x, -np.append(NOISE[1:], 1e4))
    assert "The value -10000 lies" in str(caught[0].message)
    assert "3 slopes rest on 23 extremes" in str(caught[0].message)
