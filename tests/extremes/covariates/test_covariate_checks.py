"""The standard form of covariates, where each shared doubt sets in, and the rows that are drawn."""

import numpy as np
import pytest
from scipy import optimize, spatial, stats

from skmoon import BlockMaximaRegressor, HighQuantileRegressor
from skmoon import exceptions as raised
from skmoon._base.doubts import Doubt
from skmoon.extremes._regression import doubts as shared
from skmoon.extremes._regression.basis import Basis
from tests.expected.tools import ignore_doubts, normal
from tests.extremes.maxima.tools import maxima, said

A, B = normal(200), normal(200, 1)
X = np.column_stack([5 + 3 * A, 100 * A + 20 * B - 700])
NOISE = maxima(0, 200, order=2)


def unexplained(y, *columns):
    design = np.column_stack([np.ones(len(y)), *columns])
    return y - design @ np.linalg.lstsq(design, y, rcond=None)[0]


def test_the_design_is_the_qr_factor_and_the_loadings_lead_back():
    basis = Basis.of(X)
    q, r = np.linalg.qr(np.column_stack([np.ones(200), X]))
    np.testing.assert_allclose(basis.design(X), q * np.sign(np.diag(r)) * 200**0.5, atol=1e-9)
    np.testing.assert_allclose(basis.means + basis.design(X)[:, 1:] @ basis.loadings, X)


@pytest.mark.parametrize(("share", "used"), [(0.9e-11, False), (1.1e-11, True)])
def test_a_column_is_left_out_if_the_others_leave_too_little_of_its_variance(share, used):
    own = stats.zscore(unexplained(B, A)) * A.std() * share**0.5
    assert Basis.of(np.column_stack([A, A + own])).used.tolist() == [True, used]


@pytest.mark.parametrize(("span", "used"), [(0.8e-14, False), (1.2e-14, True)])
def test_a_column_that_varies_only_by_rounding_is_constant(span, used):
    assert Basis.of(-1e9 * (1 + span * (A[:, None] > 0))).used.tolist() == [used]


def range_doubts(fitted, *rows):
    basis = Basis.of(fitted)
    seen = shared.extent(fitted, basis.design(fitted))
    return said(shared.range_doubts(np.array(rows), basis, seen, ["a", "b", "c"]))


def test_a_covariate_may_pass_its_range_by_half_of_it():
    fitted = np.array([[10.0], [11], [12], [20]])
    assert not range_doubts(fitted, [5.1], [24.9])
    found = range_doubts(fitted, [12], [4.9], [25.1])
    assert found.startswith("2 row(s) lie far outside the covariates' range: a is 4.9 in one")


def test_a_constant_covariate_may_differ_by_rounding_alone():
    fitted = np.column_stack([A, np.full(200, 1e6)])
    assert not range_doubts(fitted, [0, np.nextafter(1e6, 0) * (1 + 5e-16)])
    assert "b is" in range_doubts(fitted, [0, 1e6 * (1 + 1.5e-12)])


@pytest.mark.parametrize(("times", "doubted"), [(1.99, False), (2.01, True)])
def test_a_row_may_lie_twice_as_far_as_any_in_mahalanobis_distance(times, doubted):
    def distances(rows):
        return spatial.distance.cdist(rows, [X.mean(axis=0)], "mahalanobis", VI=inverse)

    inverse, step = np.linalg.inv(np.cov(X.T)), np.array([0, 1.0])
    row = X.mean(axis=0) + step * times * distances(X).max() / distances([X.mean(axis=0) + step])[0]
    assert ("combines the covariates" in range_doubts(X, row)) == doubted


@pytest.mark.parametrize(("share", "doubted"), [(0.9e-3, False), (1.1e-3, True)])
def test_an_implied_covariate_may_stray_by_a_thousandth_of_half_its_range(share, doubted):
    fitted = np.column_stack([X, X @ [2, 1]])
    row = fitted[0] + [0, 0, share * np.ptp(fitted[:, 2]) / 2]
    assert bool(range_doubts(fitted, row)) == doubted


@pytest.mark.parametrize(
    ("slopes", "extremes", "doubted"),
    [(1, 3, False), (2, 15.9, True), (2, 16, False), (5, 39, True)],
)
def test_two_or_more_slopes_need_eight_extremes_each(slopes, extremes, doubted):
    assert bool(shared.slope_doubts(slopes, extremes)) == doubted


@pytest.mark.parametrize("sign", [1, -1])
def test_a_trend_left_over_takes_the_place_of_other_doubts_of_dependence(sign):
    before = [Doubt(raised.DependenceWarning, "Alike."), Doubt(raised.TiesWarning, "Tied.")]
    # Only the 200 most extreme of these drift, and the least extreme do not.
    values = normal(2000)
    values[values > 1.2] += np.linspace(0, 50, np.sum(values > 1.2))
    values[:1000] = np.minimum(values[:1000], 1.2)
    found = said(shared.with_time_doubts(before, values, values, sign, False, maxima=False))
    assert found.startswith(f"Tied. The extremes drift over time ({'up' if sign > 0 else 'down'}")
    assert shared.with_time_doubts(before, A, A, sign, True, maxima=True) == before


def test_beyond_twenty_thousand_rows_a_part_is_tested_that_follows_no_season():
    assert (shared.some_rows(20_000) == np.arange(20_000)).all()
    rows = shared.some_rows(240_000)
    assert len(rows) == 20_000
    # Steps of the golden ratio leave gaps of at most three sizes, in that ratio.
    gaps = np.diff(rows, append=240_000)
    assert gaps.max() / gaps.min() < ((1 + 5**0.5) / 2) ** 2 + 0.4
    for season in (7, 12, 24):
        assert np.bincount(rows % season) == pytest.approx(
            np.full(season, 20_000 / season), rel=0.03
        )


@pytest.mark.parametrize(
    ("columns", "ratio"), [([A], 1), ([B > 0, A, B], 2.5)], ids=["one", "three"]
)
@pytest.mark.parametrize(("share", "doubted"), [(0.99, False), (1.01, True)])
def test_a_bend_is_a_lagrange_multiplier_test_of_squares_cut_off_at_two(
    columns, ratio, share, doubted
):
    design = Basis.of(np.column_stack(columns)).design(np.column_stack(columns))
    squares = design[:, 1:].clip(-2, 2) ** 2
    freedom = np.linalg.matrix_rank(np.hstack([design, squares])) - design.shape[1]
    assert freedom == min(len(columns), 2)  # the square of a category adds nothing

    def excess(bend):
        scores = NOISE + bend * A**2
        without, within = (np.var(unexplained(scores, *x)) for x in (columns, [*columns, squares]))
        return 200 * (without - within) / scores.var() - share * ratio * stats.chi2(freedom).isf(
            0.002
        )

    scores = 7 + NOISE + optimize.brentq(excess, 0, 3) * A**2
    assert bool(shared.curvature_doubts(design, scores, ratio)) == doubted


@ignore_doubts
def test_a_fit_needs_four_rows_more_than_it_has_coefficients():
    x = np.random.RandomState(0).normal(size=(9, 4))
    with pytest.raises(raised.InputError, match="4 covariates need at least 9"):
        BlockMaximaRegressor().fit(x[:8], NOISE[:8])
    assert BlockMaximaRegressor().fit(x, x @ [1, 2, 3, 4]).coef_ == pytest.approx([1, 2, 3, 4])


@pytest.mark.parametrize(("x", "y"), [(1e151, 1), (-1e151, 1), (1, -1e151)])
def test_one_huge_value_is_refused(x, y):
    with pytest.raises(raised.InputError, match="beyond 1e150"):
        HighQuantileRegressor().fit(np.append(A, x)[:, None], np.append(NOISE, y))


def test_a_single_row_can_be_scored():
    fit = HighQuantileRegressor().fit(X, NOISE)
    assert fit.score(X[:2], NOISE[:2]) == pytest.approx(
        np.mean([fit.score(X[[i]], NOISE[[i]]) for i in (0, 1)])
    )


def test_five_thousand_rows_are_drawn_from_the_first_to_the_last():
    x = np.arange(9999.0)
    shown = HighQuantileRegressor().fit(x[:, None], maxima(0, 9999)).plot_data("covariate")
    assert (shown["observed"] == [x[::2], maxima(0, 9999)[::2]]).all()
    assert (shown["positions"] == x[::2]).all()


@pytest.mark.parametrize("sign", [1, -1])
def test_the_axis_is_the_only_covariate_or_one_in_order_or_else_the_level(sign):
    def shown(*columns, **options):
        x = np.column_stack(columns)
        fit = HighQuantileRegressor(side="upper" if sign > 0 else "lower").fit(
            x, sign * (A + NOISE)
        )
        return fit.plot_data("covariate", **options), fit.predict(x)

    time = np.arange(200) / 200
    assert shown(0 * A, A)[0]["axis"] == shown(A, time)[0]["axis"] == "x1"
    assert (shown(A, B, against=time)[0]["positions"] == time).all()
    arrays, levels = shown(A, B)
    assert arrays["axis"] == "fitted quantile at 0.01"
    np.testing.assert_allclose([arrays["positions"], arrays["levels"][0]], [np.sort(levels)] * 2)
