"""How `BlockMaximaRegressor` turns a fit into limits, tables, plots and doubts."""

import numpy as np
import pytest
from scipy import stats

from skmoon import BlockMaximaRegressor
from skmoon import exceptions as raised
from skmoon._tails.clusters import sum_variance_ratio
from skmoon.extremes._maxima.importance import sample_posterior, steady_mode
from skmoon.extremes._maxima.likelihood import Likelihood
from skmoon.extremes._maxima_regression import fit as regression
from skmoon.extremes._regression.basis import Basis
from tests.expected.tools import autoregression, ignore_doubts, normal
from tests.extremes.covariates.test_maxima_regression import law_of
from tests.extremes.maxima.tools import log_likelihood, maxima, said, slopes

X = np.column_stack([np.linspace(1, 3, 40), normal(40, 1)])
NOISE = maxima(0.1, 40)
Y = 10 + X @ [1, 0.5] + NOISE


def drawn(draws):
    return {"parameters": np.array([7.0]), "draws": np.asarray(draws, float)[:, None]}


def multiples(parameters, part):
    return parameters * np.arange(1.0, 251)[part]


def test_limits_leave_their_shares_of_the_draws_outside():
    fit, factors = drawn(np.random.RandomState(0).permutation(1000)), np.arange(1, 251)
    # 25 of the numbers from 0 to 999 are below 25, and 100 are above 899.
    assert (
        regression.limits(fit, multiples, 250, 0.025, 0.1) == np.outer([7, 25, 899], factors)
    ).all()
    assert regression.limits(fit, multiples, 250, 0, 0.001)[:, 0].tolist() == [7, -np.inf, 998]
    with pytest.raises(raised.ParameterError, match="too close to 1"):
        regression.limits(fit, multiples, 250, 0.0009, 0)
    errors = regression.standard_errors(fit, lambda *each: 1e200 * multiples(*each))
    assert errors == pytest.approx(1e200 * stats.randint(0, 1000).std() * factors)


def test_maximum_likelihood_has_the_standard_errors_of_the_observed_information():
    table = BlockMaximaRegressor(method="mle").fit(X, Y).to_frame()

    def logs(point):
        return log_likelihood(Y, point[0] + X @ point[1:3], *point[3:])

    point, steps = table["estimate"].to_numpy(), 1e-4 * np.eye(5)
    around = point + np.array([1, -1, 1, -1])[:, None, None, None] * steps[:, None]
    around = around + np.array([1, -1, -1, 1])[:, None, None, None] * steps
    location, scale, shape = (
        around[..., :1] + around[..., 1:3] @ X.T,
        around[..., 3:4],
        around[..., 4:],
    )
    information = np.tensordot([-1, -1, 1, 1], log_likelihood(Y, location, scale, shape), 1) / 4e-8
    assert np.abs(slopes(logs, point)).max() < 1e-3
    expected = np.sqrt(np.diag(np.linalg.inv(information)))
    assert table["standard_error"].to_numpy() == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_summary_has_the_coefficients_and_the_distribution_at_the_mean(sign):
    upper = BlockMaximaRegressor("both").fit(X, Y)
    fit = BlockMaximaRegressor("both", side="upper" if sign > 0 else "lower").fit(X, sign * Y)
    _, location, scale = law_of(upper, X.mean(axis=0)).args
    expected = {"intercept": sign * upper.intercept_, "x0": sign * upper.coef_[0]}
    expected |= {"x1": sign * upper.coef_[1], "scale": upper.scale_}
    expected |= {f"log scale: x{j}": upper.scale_coef_[j] for j in (0, 1)} | {"gamma": upper.gamma_}
    expected |= {"location at mean X": sign * location, "scale at mean X": scale}
    assert fit.to_frame()["estimate"].to_dict() == pytest.approx(expected)
    assert fit.summary().title.startswith(f"40 {'maxima' if sign > 0 else 'minima'} of y")
    assert fit.score(X, sign * Y) == upper.score(X, Y)
    chances = fit.exceedance_probability(sign * 14, X[:2]).estimate
    assert chances == pytest.approx(law_of(upper, X[:2]).sf(14))
    qq, ranks = fit.plot_data("qq"), np.arange(1, 41)
    _, locations, scales = law_of(upper, X).args
    assert qq["observed"] == pytest.approx(sign * np.sort((Y - locations) / scales)[::-1])
    assert qq["expected"] == pytest.approx(sign * stats.genextreme(-fit.gamma_).isf(ranks / 41))


def test_the_score_mixes_in_a_cauchy_density_with_a_tenth_of_one_maximums_weight():
    fit, y = BlockMaximaRegressor().fit(X, 3 * Y), np.array([-100, 35, 1e4])
    law = law_of(fit, X[:3])
    mixture = 0.9975 * law.pdf(y) + 0.0025 * stats.cauchy(*law.args[1:]).pdf(y)
    assert fit.score(X[:3], y) == pytest.approx(np.log(mixture).mean())


def test_a_certain_event_has_the_chance_one_and_an_infinite_one_is_refused():
    fit = BlockMaximaRegressor().fit(X, Y)
    assert np.ravel(fit.exceedance_probability(-50, X[:1])).tolist() == [1, 1, 1]
    assert fit.exceedance_probability(12, X[:1], alternative="greater").high == 1
    with pytest.raises(raised.InputError, match="infinite"):
        fit.exceedance_probability(np.inf, X[:1])


@pytest.mark.parametrize(("slope", "ratio"), [(0.6, 0), (0.7, np.inf)])
def test_beyond_both_endpoints_the_climate_with_the_higher_one_is_infinitely_likelier(slope, ratio):
    # The endpoint is the location plus twice the scale: 2 at x = 0, and at x = 1 it is the slope
    # plus 2 exp(-0.4), or 1.34.
    parameters = np.array([0, slope, 0, -0.4, -0.5])
    fit = {"model": ("both", 2, 5.0, 1.0), "parameters": parameters, "draws": parameters[None]}
    now, then = np.array([[1, 1.0], [1, 0]]), np.array([[1, 0.0], [1, 0]])
    found = regression.probability_ratios(fit, np.full(2, 50.0), now, then, 0.1, 0.1)
    assert found.tolist() == [[ratio, 1]] * 3


def test_answers_are_doubted_beyond_a_hundred_records_in_every_climate():
    fit, rows = BlockMaximaRegressor().fit(X, Y), np.array([[3, 2.0], [1, -2]])
    warm = law_of(fit, rows[0])
    fit.return_level([1.01, 3990], rows)
    fit.probability_ratio(warm.isf(1 / 3990), rows[:1], rows[1])
    fit.probability_ratio(warm.isf(1 / 3990), rows[1:], rows[0])
    with pytest.warns(raised.TailFitWarning, match="101 times as long"):
        fit.return_level([10, 4040], rows)
    with pytest.warns(raised.TailFitWarning, match="101 times as long"):
        fit.probability_ratio(warm.isf(1 / 4040), rows[1:], rows[0])


def design_of(x):
    return Basis.of(x).design(x)


@pytest.mark.parametrize(("share", "doubted"), [(0.99, True), (1.01, False)])
def test_a_wrong_effect_is_a_likelihood_ratio_beyond_its_half_percent_point(share, doubted):
    y, design = np.exp(X[:, 0] / 2) * NOISE, design_of(X)
    pairs = (Likelihood.standardised(y, design, effect) for effect in ("location", "both"))
    own, free = (likelihood(steady_mode(likelihood, start).point) for likelihood, start in pairs)
    ratio = share * 2 * (free - own) / stats.chi2(2).isf(0.005)
    assert bool(regression._effect_doubts(design, y, "location", ratio)) == doubted


@pytest.mark.parametrize(
    ("n", "columns", "tested"), [(16, 2, True), (15, 2, False), (8, 1, True), (40, 0, False)]
)
def test_the_effect_is_tested_if_each_slope_has_eight_maxima(n, columns, tested):
    y = np.exp(np.linspace(0, 2, n)) * NOISE[:n]
    assert (
        bool(regression._effect_doubts(design_of(X[:n, :columns]), y, "location", 1e-9)) == tested
    )


def doubts_of(x, y, effect="location", sign=1, dependent=False):
    return said(regression.fit_maxima(design_of(x), y, effect, "auto", sign, dependent, False)[1])


def test_the_slopes_of_the_scale_count_among_those_that_need_maxima():
    assert "4 slopes rest on 31 extremes" in doubts_of(X[:31], Y[:31], "both")


def test_an_outlier_among_minima_is_named_as_it_was_given():
    assert "The value -500 lies" in doubts_of(X, np.append(Y[:-1], 500), sign=-1)


@ignore_doubts
def test_a_series_has_its_likelihood_tempered_by_the_dependence_of_its_residuals():
    x = np.column_stack([normal(27, 1), normal(27, 2)])
    y, design = x[:, 0] + autoregression(27, 0.8), design_of(x)
    law = law_of(BlockMaximaRegressor().fit(x, y), x)
    scores = stats.norm.ppf(stats.rankdata(law.cdf(y)) / 28)
    count = 21 / sum_variance_ratio(scores, 3)  # each slope takes a block of three
    fit, doubts = regression.fit_maxima(design, y, "location", "auto", 1, True, False)
    expected = sample_posterior(*Likelihood.standardised(y, design, "location"), count / 27)
    assert fit["parameters"] == pytest.approx(expected[0])
    assert f"rests on {count:.0f} independent maxima" in said(doubts)
    assert f"2 slopes rest on {count:.0f} extremes" in said(doubts)


def test_neighbours_that_are_alike_given_the_covariates_are_doubted():
    x = normal(60, 1)[:, None]
    assert "are alike" in doubts_of(x, 9 * x[:, 0] + np.repeat(NOISE[:20], 3) + normal(60) / 9)


@pytest.mark.parametrize(
    ("own", "options", "period"), [(2, {}, 100), (3, {}, 3), (3, {"period": 2}, 2)]
)
def test_the_moving_level_is_that_of_a_hundred_blocks_unless_another_was_chosen(
    own, options, period
):
    fit = BlockMaximaRegressor(period=own).fit(X, Y)
    shown = fit.plot_data("covariate", **options)
    assert shown["name"] == f"level of once in {period} blocks"
    np.testing.assert_allclose(shown["levels"], fit.return_level(period, X))


@ignore_doubts
@pytest.mark.parametrize(
    ("n", "columns", "longest", "name"),
    [(15, 3, 201, "x0 = 1, x1 = 2, x2 = 3"), (40, 4, 401, "row 0")],
)
def test_climates_are_the_first_and_last_rows_out_to_ten_records(n, columns, longest, name):
    x = np.vstack([np.arange(1, 1 + columns), np.random.RandomState(0).rand(n - 1, columns)])
    fit = BlockMaximaRegressor().fit(x, Y[:n])
    shown = fit.plot_data("return_level")
    assert shown["periods"][[0, -1]] == pytest.approx([1.1, longest])
    assert shown["names"][0] == name
    np.testing.assert_allclose(shown["levels"][:, :, -1].T, fit.return_level(longest, x[[0, -1]]))


def test_many_questions_are_answered_in_batches_that_bound_the_memory():
    sizes = []

    def noted(parameters, part):
        sizes.append(multiples(parameters, part).size)
        return multiples(parameters, part)

    regression.limits(drawn(np.arange(1000)), noted, 250, 0.1, 0.1)
    assert max(sizes) <= regression.VALUES_AT_ONCE


def test_a_long_record_is_drawn_at_each_rank_up_to_two_hundred_and_then_at_every_other():
    fit = BlockMaximaRegressor(method="mle").fit(np.ones((300, 1)), maxima(0, 300))
    top = (np.sort(maxima(0, 300))[::-1] - fit.intercept_) / fit.scale_
    assert fit.plot_data("qq")["observed"] == pytest.approx([*top[:200], *top[201::2]])
