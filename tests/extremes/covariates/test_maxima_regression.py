"""Maxima with covariates, against SciPy's density, a plain profile and the quadrature."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal, stats

from skmoon import BlockMaxima, BlockMaximaRegressor
from skmoon import exceptions as raised
from skmoon.extremes._maxima.likelihood import EFFECTS, Likelihood

X = np.linspace(0, 1, 80)[:, None]
NOISE = stats.genextreme(0.15).ppf(np.random.RandomState(0).random_sample(80))
Y = 8 + 1.5 * X[:, 0] + NOISE
NOW, THEN = [[1.0]], [[0.0]]
DROP = stats.chi2(1).ppf(0.95) / 2
quiet = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")


def law_of(fit, x):
    factor = np.exp(x @ fit.scale_coef_)
    shifted = fit.intercept_ + x @ fit.coef_
    location = fit.intercept_ * factor if fit.effect == "proportional" else shifted
    return stats.genextreme(-fit.gamma_, location, fit.scale_ * factor)


def greatest(log_likelihood, start):
    options = {"xatol": 1e-4, "fatol": 1e-6}
    loss = lambda point: min(-log_likelihood(*point), 1e9)  # noqa: E731
    return -optimize.minimize(loss, start, method="Nelder-Mead", options=options).fun


@pytest.mark.parametrize("effect", EFFECTS)
@pytest.mark.parametrize("method", ["auto", "mle"])
def test_the_attributes_describe_the_distribution_of_every_answer(effect, method):
    fit = BlockMaximaRegressor(effect, method=method).fit(X, Y)
    now, then = law_of(fit, np.ones(1)), law_of(fit, np.zeros(1))
    assert fit.log_likelihood_ == pytest.approx(law_of(fit, X).logpdf(Y).sum())
    assert fit.score(X, Y) == pytest.approx(fit.log_likelihood_ / 80, abs=0.002)
    assert fit.predict(X) == pytest.approx(law_of(fit, X).median())
    for answer, expected in [
        (fit.return_level(50, NOW), now.isf(0.02)),
        (fit.level_change(50, NOW, THEN), now.isf(0.02) - then.isf(0.02)),
        (fit.exceedance_probability(10.5, NOW), now.sf(10.5)),
        (fit.probability_ratio(10.5, NOW, 0), now.sf(10.5) / then.sf(10.5)),
    ]:
        assert answer.low < answer.estimate < answer.high
        assert answer.estimate == pytest.approx(expected)


@pytest.mark.parametrize("effect", EFFECTS)
@pytest.mark.parametrize("shape", [-0.1, 0.0, 0.1])
def test_the_derivatives_are_those_of_the_likelihood(effect, shape):
    design = np.column_stack([np.ones(80), stats.zscore(X)])
    likelihood, point = Likelihood.standardised(Y, design, effect, np.linspace(0.5, 1, 80))
    point[-1], steps = shape, 1e-4 * np.eye(len(point))
    gradient, hessian = likelihood.derivatives(point)
    slopes = (likelihood(point + steps) - likelihood(point - steps)) / 2e-4
    up, down = ([likelihood.derivatives(point + s)[0] for s in each] for each in (steps, -steps))
    np.testing.assert_allclose(gradient, slopes, rtol=1e-3, atol=1e-3)
    np.testing.assert_allclose(hessian, np.subtract(up, down) / 2e-4, rtol=1e-3, atol=1e-2)


def test_the_limits_lie_where_the_profile_likelihood_has_dropped():
    fit = BlockMaximaRegressor(method="mle").fit(X, Y)
    density, start = stats.genextreme.logpdf, [fit.coef_[0], fit.scale_, fit.gamma_]

    def given_level(level, slope, scale, shape):
        location = level - scale * ((-np.log(0.99)) ** -shape - 1) / shape
        return density(Y, -shape, location + slope * (X[:, 0] - 1), scale).sum()

    for limit in fit.return_level(100, NOW)[1:]:
        top = greatest(lambda *rest, limit=limit: given_level(limit[0], *rest), start)
        assert fit.log_likelihood_ - top == pytest.approx(DROP, abs=0.002)
    low = fit.to_frame().loc["x0", "low"]
    top = greatest(lambda *p: density(Y - low * X[:, 0], *p).sum(), [0.1, 8, 1])
    assert fit.log_likelihood_ - top == pytest.approx(DROP, abs=0.002)
    assert fit.level_change(100, NOW, THEN).low == pytest.approx(low, rel=1e-4)


@pytest.mark.parametrize("sign", [1, -1])
def test_block_maxima_by_maximum_likelihood_is_scipys_fit(sign):
    fit = BlockMaxima(method="mle", side="upper" if sign > 0 else "lower").fit(sign * NOISE)
    c, location, scale = stats.genextreme.fit(NOISE)
    found = [-fit.gamma_, sign * fit.location_, fit.scale_]
    assert found == pytest.approx([c, location, scale], abs=1e-3)
    assert fit.log_likelihood_ == pytest.approx(stats.genextreme.logpdf(NOISE, *found).sum())
    limit, density = sign * fit.location_interval_.low, stats.genextreme.logpdf
    top = greatest(lambda c, scale: density(NOISE, c, limit, scale).sum(), [0.1, 1])
    assert fit.log_likelihood_ - top == pytest.approx(DROP, abs=0.002)
    assert fit.location_interval_.low < fit.location_ < fit.location_interval_.high
    assert fit.to_frame()["scale high"].item() == fit.scale_interval_.high > fit.scale_
    outer = fit.return_level(100)[2 if sign > 0 else 1]
    assert fit.exceedance_probability(outer).high == pytest.approx(0.01, rel=1e-3)


@quiet
def test_block_maxima_by_maximum_likelihood_keeps_its_bounds_and_its_columns():
    table = pd.DataFrame({"a": NOISE + 3, "b": 1.0, "c": 3 - NOISE / 2})
    fit = BlockMaxima(method="mle", side="lower", bounds=(0, None)).fit(table)
    assert fit.return_level(1e4).low[[1, 2]].tolist() == [1, 0]
    alone = BlockMaxima(method="mle", side="lower").fit(table["c"])
    assert fit.location_interval_.high[2] == pytest.approx(alone.location_interval_.high)
    with pytest.raises(raised.ParameterError, match="does not allow for sampling='blocks'"):
        BlockMaxima(method="mle", sampling="blocks").fit(NOISE)


@pytest.mark.parametrize("shape", [-0.3, 0.3])
def test_without_covariates_the_sampling_agrees_with_the_quadrature(shape):
    y = stats.genextreme(-shape).ppf(stats.genextreme(0.15).cdf(NOISE[:40]))
    expected = BlockMaxima().fit(y).return_level(100)[1:]
    found = BlockMaximaRegressor().fit(np.ones((40, 1)), y).return_level(100, [[1]])[1:]
    assert np.ravel(found) == pytest.approx(expected, abs=0.06 * np.ptp(expected))


def test_a_long_record_has_the_normal_intervals_of_the_information():
    rng = np.random.RandomState(0)
    x = rng.normal(size=(5000, 1))
    y = x[:, 0] + stats.genextreme(0.1).ppf(rng.random_sample(5000))
    auto, mle = (BlockMaximaRegressor(method=m).fit(x, y).to_frame() for m in ("auto", "mle"))
    assert ((auto - mle).abs().max(axis=1) < 0.25 * mle["standard_error"]).all()


@pytest.mark.parametrize("method", ["auto", "mle"])
def test_an_event_beyond_the_cooler_endpoint_has_a_finite_lower_limit(method):
    y = 4 * X[:, 0] + stats.genextreme(0.3).ppf(stats.genextreme(0.15).cdf(NOISE))
    fit = BlockMaximaRegressor(method=method).fit(X, y)
    ratio, inverse = fit.probability_ratio(4.5, NOW, THEN), fit.probability_ratio(4.5, THEN, NOW)
    assert 10 < ratio.low < ratio.estimate == ratio.high == np.inf
    assert inverse.high == pytest.approx(1 / ratio.low, rel=0.01)


@quiet
def test_intervals_cover_and_blocks_allow_for_persistent_maxima():
    noise = np.random.RandomState(0).normal(size=(40, 80))
    table = stats.gumbel_r.ppf(stats.norm.cdf(signal.lfilter([0.8], [1, -0.6], noise)))
    covered = {}
    for sampling in ("independent", "blocks"):
        fits = [BlockMaximaRegressor(sampling=sampling).fit(X, X[:, 0] + y) for y in table]
        _, low, high = np.hstack([fit.level_change(10, NOW, THEN) for fit in fits])
        covered[sampling] = np.mean((low < 1) & (high > 1))
    assert covered["independent"] < 0.8 <= covered["blocks"]


def test_a_wrong_effect_is_doubted_and_loses_on_the_score():
    y = 8 + np.exp(2 * X[:, 0]) * NOISE
    with pytest.warns(raised.TailFitWarning, match="Use effect='both'"):
        wrong = BlockMaximaRegressor().fit(X, y)
    new = 8 + np.exp(2 * X[:, 0]) * NOISE[::-1]
    assert BlockMaximaRegressor("both").fit(X, y).score(X, new) > wrong.score(X, new)


def test_a_likelihood_without_a_maximum_is_doubted_and_the_default_answers():
    y = X[:, 0] + stats.genextreme(0.95).ppf(stats.genextreme(0.15).cdf(NOISE))
    with pytest.warns(raised.TailFitWarning, match="did not converge.*Use method='auto'"):
        BlockMaximaRegressor(method="mle").fit(X[:25], y[:25])
    assert BlockMaximaRegressor().fit(X[:25], y[:25]).doubts_ == []


def test_periods_and_references_are_broadcast_and_checked():
    fit = BlockMaximaRegressor().fit(pd.DataFrame(X, columns=["x"]), Y)
    rows = pd.DataFrame({"x": [0.0, 0.5, 1.0]})
    assert fit.return_level([[10], [100]], rows).low.shape == (2, 3)
    for reference in (0, [0], rows[:1], rows.iloc[0], 0 * rows):
        change = fit.level_change(10, rows, reference).estimate
        assert change == pytest.approx(fit.coef_[0] * rows["x"].to_numpy())
    with pytest.raises(raised.InputError, match="one row of 1 finite"):
        fit.level_change(10, rows, [0, 1])
    with pytest.raises(raised.ParameterError, match="blocks above 1"):
        fit.return_level(0.01, rows)
    with pytest.warns(raised.TailFitWarning, match="times as long as the record"):
        fit.return_level(1e6, rows)
