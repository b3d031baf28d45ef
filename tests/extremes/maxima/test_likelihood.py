"""The likelihood of maxima with covariates, and its profile, against SciPy and differences."""

import numpy as np
import pytest
from scipy import optimize, stats

from skmoon.extremes._maxima.likelihood import EFFECTS, Likelihood, Model
from skmoon.extremes._maxima.profile import Profile, maximise
from skmoon.extremes._regression.basis import Basis
from tests.extremes.maxima.tools import log_likelihood, maxima, said, slopes, summit

X = np.random.RandomState(0).uniform(size=(30, 2))
DESIGN = Basis.of(X).design(X)
Y = 8 + X @ [3, -1] + maxima(0.1, 30)
SHARES = np.linspace(0.5, 1, 30)
POINTS = {
    "location": [0.3, 0.6, -0.2, 0.4],
    "proportional": [7.0, 0.4, 0.1, -0.05],
    "both": [0.3, 0.6, -0.2, 0.4, 0.1, -0.05],
}


def likelihood_of(effect):
    return Likelihood(
        Model(effect, 3, 0.0 if effect == "proportional" else 9.0, 1.3), Y, DESIGN, SHARES
    )


def test_each_effect_moves_the_location_and_the_scale_as_it_says():
    shift, factor = 9 + 1.3 * DESIGN @ [0.3, 0.6, -0.2], np.exp(DESIGN[:, 1:] @ [0.1, -0.05])
    scale = 1.3 * np.exp(0.4)
    for effect, fields in {
        "location": (shift, scale),
        "proportional": (1.3 * 7 * factor, scale * factor),
        "both": (shift, scale * factor),
    }.items():
        found = likelihood_of(effect)(np.array([*POINTS[effect], 0.1]))
        assert found == pytest.approx(log_likelihood(Y, *fields, 0.1, SHARES))


def test_a_shape_of_minus_one_or_a_maximum_beyond_the_endpoint_is_impossible():
    wide = [[0, 0, 0, 3, shape] for shape in (-0.999, -1.0)]
    found = likelihood_of("location")(np.array([*wide, [0, 0, 0, -3, -0.5], [9, 0, 0, -3, 0.5]]))
    assert np.isfinite(found[0])
    assert found[1:].tolist() == [-np.inf] * 3


def test_a_long_table_of_parameters_gives_what_each_row_does():
    likelihood, table = likelihood_of("location"), np.tile([*POINTS["location"], 0.1], (7001, 1))
    table[:, 0] = np.linspace(-1, 1, 7001)
    assert likelihood(table)[::1000] == pytest.approx([likelihood(row) for row in table[::1000]])


def test_a_record_too_long_for_one_batch_still_has_a_likelihood():
    y = maxima(0, 100_001)
    likelihood = Likelihood(Model("location", 1, 0.0, 1.0), y, np.ones((len(y), 1)))
    assert likelihood(np.zeros((2, 3))) == pytest.approx([stats.gumbel_r.logpdf(y).sum()] * 2)


@pytest.mark.parametrize("effect", ["proportional", "both"])
def test_rows_far_outside_the_data_keep_a_finite_and_positive_scale(effect):
    design = np.array([[1, 1e6, 0], [1, -1e6, 0], [1, 2000, 0], [1, -2000, 0]])
    curves = likelihood_of(effect).model.curves(np.array([*POINTS[effect], 0.1]), design)
    assert np.isfinite([curves.threshold, np.log(curves.scale)]).all()
    assert np.log(curves.scale[2:] / 1.3) == pytest.approx([200.4, -199.6])


@pytest.mark.parametrize("effect", EFFECTS)
@pytest.mark.parametrize("shape", [-0.1, 0.0, 9e-6, 0.002, 0.2])
def test_the_derivatives_hold_to_many_digits_also_near_gumbels_shape(effect, shape):
    likelihood, point = likelihood_of(effect), np.array([*POINTS[effect], shape])
    gradient, hessian = likelihood.derivatives(point)
    np.testing.assert_allclose(gradient, slopes(likelihood, point, 2e-4), atol=1e-7, rtol=1e-9)
    second = slopes(lambda near: likelihood.derivatives(near)[0], point, 3e-4)
    np.testing.assert_allclose(hessian, second, atol=2e-3, rtol=1e-5)


@pytest.mark.parametrize("effect", EFFECTS)
@pytest.mark.parametrize("sign", [1, -1])
def test_the_start_is_a_gumbel_distribution_whose_mean_is_fitted_by_least_squares(effect, sign):
    likelihood, start = Likelihood.standardised(sign * Y, DESIGN, effect)
    curves, factor = likelihood.model.curves(start, DESIGN), 1.0
    fitted = DESIGN @ np.linalg.lstsq(DESIGN, Y, rcond=None)[0]
    if effect == "proportional":
        factor = np.exp(DESIGN[:, 1:] @ np.linalg.lstsq(DESIGN, np.log(Y), rcond=None)[0][1:])
        fitted = factor * np.mean(Y / factor)
    assert stats.gumbel_r.mean(curves.threshold, curves.scale) == pytest.approx(sign * fitted)
    assert curves.scale == pytest.approx(factor * np.abs((Y - fitted) / factor).mean())
    assert curves.shape == 0


@pytest.mark.parametrize("sign", [1, -1])
def test_a_factor_starts_at_one_unless_all_maxima_have_one_sign(sign):
    for least, varies in [(0.01, True), (0.0, False), (-0.01, False)]:
        y = sign * (Y - Y.min() + least)
        likelihood, start = Likelihood.standardised(y, DESIGN, "proportional")
        assert (np.ptp(likelihood.model.curves(start, DESIGN).scale) > 0) == varies


def test_no_maximum_starts_more_than_five_scales_below_the_mean():
    y = np.append(maxima(0, 99), -1000)
    likelihood, start = Likelihood.standardised(y, np.ones((100, 1)), "location")
    assert likelihood.model.curves(start, np.ones((1, 1))).scale == pytest.approx(
        (y.mean() + 1000) / 5
    )


@pytest.mark.parametrize("level", [1e6, -1e-6])
@pytest.mark.parametrize(("noise", "exact"), [(0, True), (0.9e-11, True), (1.1e-11, False)])
def test_maxima_that_agree_to_eleven_digits_are_exact(level, noise, exact):
    y = level * (1 + noise * np.resize([1, -1], 30))
    assert Likelihood.standardised(y, DESIGN[:, :1], "location")[0].is_exact() == exact


def test_an_exact_line_through_zero_and_maxima_that_are_all_zero_are_exact():
    for y in (np.zeros(30), X[:, 0] - X[0, 0]):
        assert Likelihood.standardised(y, DESIGN, "location")[0].is_exact()


def fitted(y):
    return maximise(*Likelihood.standardised(y, np.ones((len(y), 1)), "location"))


def test_the_maximum_has_no_slope_and_the_covariance_of_the_information():
    likelihood, start = Likelihood.standardised(Y, DESIGN, "location", SHARES)
    fit, doubts = maximise(likelihood, start)
    information = -slopes(lambda point: slopes(likelihood, point), fit["parameters"])
    assert np.abs(slopes(likelihood, fit["parameters"])).max() < 1e-3
    np.testing.assert_allclose(fit["root"] @ information @ fit["root"], np.eye(5), atol=1e-5)
    assert (fit["log_likelihood"], doubts) == (likelihood(fit["parameters"]), [])


@pytest.mark.parametrize(("shape", "doubted"), [(-0.47, False), (-0.52, True)])
def test_a_shape_below_smiths_bound_is_doubted(shape, doubted):
    assert ("shape is below -0.5" in said(fitted(maxima(shape, 300))[1])) == doubted


def shape_of(parameters):
    return parameters[:, -1]


@pytest.mark.parametrize(("n", "below", "above"), [(25, 0.001, 0.1), (3001, 0.2, 0.025)])
def test_a_limit_is_where_the_signed_root_of_the_likelihood_ratio_is_normal(n, below, above):
    fit, _ = fitted(maxima(0.2, n))
    profile = Profile(fit)
    limits = profile.limits(shape_of, below, above)
    for limit, score in zip(limits, stats.norm.ppf([below, 1 - above]), strict=True):
        _, top = summit(
            lambda rest, at=limit: profile.likelihood(np.append(rest, at)) / n, [0, 1.5]
        )
        root = np.sign(limit - fit["parameters"][-1]) * np.sqrt(
            2 * (fit["log_likelihood"] - n * top)
        )
        assert root == pytest.approx(score, abs=1e-4)


PROFILE = Profile(fitted(maxima(0.2, 25))[0])


def test_a_bound_at_a_level_below_a_half_is_the_opposite_limit():
    low, high = PROFILE.limits(shape_of, 0.1, 0.1)
    assert PROFILE.limits(shape_of, 0.9, 0) == pytest.approx((high, np.inf))
    assert PROFILE.limits(shape_of, 0, 0.9) == pytest.approx((-np.inf, low))
    assert PROFILE.limits(shape_of, 0.5, 0.5) == pytest.approx([PROFILE.centre[-1]] * 2, abs=1e-3)


@pytest.mark.parametrize(
    ("forth", "back"),
    [
        (lambda s: 1e-200 * s, lambda v: 1e200 * v),
        (lambda s: 1e200 * (s + 100), lambda v: v / 1e200 - 100),
        (lambda s: np.exp(60 * s), lambda v: np.log(v) / 60),
        (lambda s: -np.exp(-60 * s), lambda v: -np.log(-v) / 60),
    ],
    ids=["tiny", "huge", "shoots up", "shoots down"],
)
def test_limits_move_with_any_rising_function_of_the_quantity(forth, back):
    found = PROFILE.limits(lambda parameters: forth(shape_of(parameters)), 0.025, 0.025)
    assert back(np.array(found)) == pytest.approx(PROFILE.limits(shape_of, 0.025, 0.025), abs=1e-3)


def test_a_quantity_that_is_flat_at_the_estimate_or_infinite_still_gets_its_limits():
    low, high = PROFILE.limits(shape_of, 0.025, 0.025)
    assert low < 0 < PROFILE.centre[-1] < 0.4 < high
    assert PROFILE.limits(lambda p: shape_of(p).clip(0.4), 0.025, 0.025) == pytest.approx(
        (0.4, high)
    )
    assert PROFILE.limits(lambda p: shape_of(p).clip(None, 0), 0.025, 0.025) == pytest.approx(
        (low, 0)
    )
    for sign in (1, -1):
        found = PROFILE.limits(
            lambda p, s=sign: s * np.where(shape_of(p) > 0.4, np.inf, 1), 0.025, 0.025
        )
        assert found[::sign] == (sign, sign * np.inf)


def test_a_far_limit_is_found_although_the_search_steps_outside_the_support():
    y = maxima(-0.2, 25)
    profile = Profile(fitted(y)[0])
    model, row = profile.likelihood.model, np.ones((1, 1))
    low, _ = profile.limits(lambda p: model.curves(p, row).quantile(0.001)[:, 0], 0.01, 0)

    def given_level(point):
        log_scale, shape = point
        scale = np.exp(log_scale)
        return log_likelihood(y, low - scale * (1000**shape - 1) / shape, scale, shape)

    top = -optimize.minimize(lambda p: -given_level(p), [0.2, -0.3], method="Nelder-Mead").fun
    assert 2 * (profile.top - top) == pytest.approx(stats.norm.isf(0.01) ** 2, abs=0.01)


def test_the_gradient_does_not_lean_on_covariates_that_sum_to_zero():
    likelihood = Likelihood(Model("proportional", 3, 0.0, 1.3), Y, np.abs(DESIGN))
    point = np.array([*POINTS["proportional"], 0.1])
    assert likelihood.derivatives(point)[0] == pytest.approx(slopes(likelihood, point, 2e-4))
