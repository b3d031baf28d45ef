"""BlockMaxima, against SciPy's distribution and a plain grid."""

import numpy as np
import pytest
from scipy import signal, special, stats

from skmoon import BlockMaxima
from skmoon import exceptions as raised
from skmoon._tails.pareto import weighted_quantile

LAW = stats.genextreme(-0.2, 10, 2)
MAXIMA = LAW.rvs(size=40, random_state=0)


def test_the_posterior_matches_a_plain_grid_over_scipys_likelihood():
    axes = np.linspace(-0.5, 1, 37), np.linspace(9, 13, 35), np.geomspace(1.2, 4.5, 25)
    shapes, locations, scales = (axis.ravel() for axis in np.meshgrid(*axes))
    laws = stats.genextreme(-shapes, locations, scales)
    logs = laws.logpdf(MAXIMA[:, None]).sum(axis=0) + stats.t(4, -0.1, 0.4).logpdf(shapes)
    weights, fit = special.softmax(logs), BlockMaxima().fit(MAXIMA)
    for values, limits, tolerance in [
        (laws.isf(0.01), fit.return_level(100)[1:], {"rel": 0.02}),
        (laws.isf(0.5), fit.return_level(2)[1:], {"rel": 0.004}),
        (laws.sf(16), fit.exceedance_probability(16)[1:], {"rel": 0.04}),
        (shapes, fit.confidence_interval_, {"abs": 0.025}),
    ]:
        expected = [weighted_quantile(values, weights, level) for level in (0.025, 0.975)]
        assert list(limits) == pytest.approx(expected, **tolerance)


@pytest.mark.parametrize("shape", [-0.3, 0.0, 0.8])
def test_a_long_record_gives_the_maximum_likelihood_fit(shape):
    x = stats.genextreme(-shape, 10, 2).rvs(size=1500, random_state=0)
    c, location, scale = stats.genextreme.fit(x, -shape, loc=10, scale=2)
    fit = BlockMaxima().fit(x)
    assert (fit.gamma_, fit.location_, fit.scale_) == pytest.approx((-c, location, scale), abs=0.01)


def test_answers_are_those_of_the_fitted_distribution():
    fit = BlockMaxima().fit(MAXIMA)
    law = stats.genextreme(-fit.gamma_, fit.location_, fit.scale_)
    np.testing.assert_allclose(fit.return_level([1.5, 100]).estimate, law.isf([1 / 1.5, 0.01]))
    np.testing.assert_allclose(fit.exceedance_probability([7, 30]).probability, law.sf([7, 30]))
    assert fit.score(MAXIMA[:20]) == pytest.approx(law.logpdf(MAXIMA[:20]).mean())
    assert fit.return_level(100, 0.975, "less")[1:] == (-np.inf, fit.return_level(100).high)
    assert tuple(fit.summary(periods=[100]).to_frame().iloc[0]) == fit.return_level(100)


def test_minima_units_and_columns():
    level = np.array(BlockMaxima().fit(MAXIMA).return_level(50))
    fit = BlockMaxima(side="lower").fit(np.column_stack([-MAXIMA, 7 - 1e6 * MAXIMA]))
    found = np.array(fit.return_level([50]))[:, 0]
    np.testing.assert_allclose(found.T, [-level[[0, 2, 1]], 7 - 1e6 * level[[0, 2, 1]]])
    assert fit.location_[0] == -BlockMaxima().fit(MAXIMA).location_
    np.testing.assert_allclose(fit.maxima_, [-MAXIMA, 7 - 1e6 * MAXIMA])


def test_a_block_counts_for_the_share_that_was_observed():
    rows = np.random.RandomState(0).gumbel(size=(1500, 20))
    rows[::2, 11:] = np.nan
    fit = BlockMaxima(20, nan_policy="omit").fit(rows.ravel())
    assert (fit.location_, fit.scale_) == pytest.approx((np.log(20), 1), abs=0.07)


def test_dependent_maxima_warn_or_widen_the_interval():
    x = signal.lfilter([1], [1, -0.6], np.random.RandomState(0).gumbel(size=300))
    with pytest.warns(raised.DependenceWarning, match="sampling='blocks'"):
        plain = BlockMaxima().fit(x).return_level(2)
    wide = BlockMaxima(sampling="blocks").fit(x).return_level(2)
    assert np.ptp(wide) / np.ptp(plain) == pytest.approx(2, rel=0.25)  # sqrt(1.6 / 0.4)


@pytest.mark.parametrize(
    ("x", "category", "message"),
    [
        (MAXIMA[:15], "SmallSample", "15 independent maxima"),
        (MAXIMA + np.arange(40) / 4, "Dependence", "drift over time"),
        (MAXIMA + 30 * (np.arange(40) % 2), "TailFit", "do not follow"),
        (np.minimum(MAXIMA, 11), "Ties", "a cap"),
        (np.full(30, 2.0), "ConstantData", "constant"),
    ],
)
def test_doubts(x, category, message):
    with pytest.warns(getattr(raised, f"{category}Warning"), match=message):
        assert np.isfinite(BlockMaxima().fit(x).return_level(10)).all()


def test_bad_requests_are_named():
    fit = BlockMaxima().fit(np.sort(MAXIMA))
    with pytest.warns(raised.TailFitWarning, match="250 times as long as the record"):
        fit.return_level(10_000)
    for call, message in [
        (lambda: fit.return_level(1), "longer than one block"),
        (lambda: BlockMaxima(10).fit(MAXIMA), "4 block"),
        (lambda: BlockMaxima(365.25).fit(MAXIMA), "whole number"),
        (lambda: BlockMaxima("year").fit(MAXIMA), "date for every row"),
    ]:
        with pytest.raises(raised.SkmoonError, match=message):
            call()
