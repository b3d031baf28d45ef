"""Censored values, against SciPy and the published formulas."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from skmoon import HighQuantile, HillEstimator
from skmoon._tails import posterior as pareto
from skmoon._tails.censoring import kaplan_meier
from skmoon._tails.column import Column
from skmoon._tails.fit import fit_posterior, sample_of
from skmoon._tails.pareto import weighted_quantile
from skmoon.exceptions import InputError, ParameterError, TiesWarning
from tests.extremes.references import capped_claims

PAID, CAPPED = capped_claims(np.random.RandomState(0), 3000)
COLUMN = Column.from_rows(PAID, CAPPED, dependent=False)
SURVIVAL = stats.ecdf(stats.CensoredData.right_censored(PAID, CAPPED)).sf


@pytest.mark.filterwarnings("ignore:The confidence interval is undefined")
def test_kaplan_meier_and_greenwoods_variance_equal_scipys():
    chances, sizes = kaplan_meier(COLUMN.censored)
    at = np.flatnonzero(~COLUMN.censored)[[20, 100, 1000]]
    values = COLUMN.top[at]
    np.testing.assert_allclose(chances[at], SURVIVAL.evaluate(values))
    reach = SURVIVAL.confidence_interval().high.evaluate(values) - chances[at]
    errors = np.sqrt(chances[at] * (1 - chances[at]) / sizes[at])
    np.testing.assert_allclose(special.ndtri(0.975) * errors, reach)


def test_hills_estimate_is_divided_by_the_uncensored_share():
    k, top = 500, COLUMN.top
    events = np.count_nonzero(~COLUMN.censored[:k])
    expected = np.log(top[:k] / top[k]).sum() / events
    fit = HillEstimator(k=k, interval="normal").fit(PAID, censored=CAPPED)
    assert fit.gamma_ == pytest.approx(expected)
    assert fit.confidence_interval_.high == pytest.approx(expected * (1 + 1.959964 / events**0.5))
    assert fit.to_frame()["censored"].item() == CAPPED.sum()


def test_a_censored_excess_adds_its_survival_function_to_the_posterior():
    k = 150
    excesses, hidden = COLUMN.top[:k] - COLUMN.top[k], COLUMN.censored[:k]
    shapes, scales = np.meshgrid(np.linspace(-0.1, 1.6, 120), np.geomspace(0.8, 5, 50))
    logs = stats.genpareto.logpdf(excesses[~hidden, None, None], shapes, scale=scales).sum(0)
    logs += stats.genpareto.logsf(excesses[hidden, None, None], shapes, scale=scales).sum(0)
    fit = fit_posterior(COLUMN, k)
    curves, weights = pareto.posterior_curves(fit["span"], sample_of(fit), fit["grid"])
    for level in (0.05, 0.5, 0.95):
        expected = weighted_quantile(shapes.ravel(), special.softmax(logs).ravel(), level)
        assert weighted_quantile(curves.shape, weights, level) == pytest.approx(expected, abs=0.02)
    assert fit["curve"][1] == pytest.approx(SURVIVAL.evaluate(COLUMN.top[k]))


def test_the_defaults_recover_the_uncapped_tail():
    paid, capped = capped_claims(np.random.RandomState(1), 30_000, (2, 4, 8, 16))
    assert HillEstimator().fit(paid, censored=capped).gamma_ == pytest.approx(0.5, abs=0.02)
    fit, ps = HighQuantile().fit(paid, censored=capped), np.array([0.2, 0.03, 0.002])
    estimates, low, high = fit.quantile(ps, 0.9999)
    assert ((low < ps**-0.5) & (ps**-0.5 < high)).all()
    assert (abs(estimates * ps**0.5 - 1) < [0.025, 0.08, 0.5]).all()  # four standard errors
    assert fit.layer_mean(3, 7).estimate == pytest.approx(1 / 3 - 1 / 10, rel=0.11)
    assert fit.exceedance_probability(3).probability == pytest.approx(1 / 9, rel=0.07)


def test_unmarked_caps_are_named():
    paid, capped = capped_claims(np.random.RandomState(0), 3000, (6, 9, 14, 25))
    assert capped.sum() < 50
    for estimator in (HillEstimator(), HighQuantile()):
        with pytest.warns(TiesWarning, match="caps.*censored="):
            estimator.fit(paid)
        assert estimator.fit(paid, censored=capped).doubts_ == []


def test_the_mask_follows_its_rows():
    expected = HighQuantile().fit(PAID, censored=CAPPED).confidence_interval_
    table = -np.column_stack([np.append(np.nan, PAID), np.append(PAID, np.nan)])
    masks = np.column_stack([np.append(True, CAPPED), np.append(CAPPED, True)])
    fit = HighQuantile(side="lower", nan_policy="omit").fit(table, censored=masks)
    np.testing.assert_array_equal(fit.confidence_interval_.low, [-expected.high] * 2)
    plain = HighQuantile().fit(PAID[~CAPPED], censored=CAPPED[~CAPPED])
    assert plain.confidence_interval_ == HighQuantile().fit(PAID[~CAPPED]).confidence_interval_


@pytest.mark.parametrize(
    ("censored", "message"),
    [
        (CAPPED[1:], "each of the 3000 rows"),
        (np.full(3000, 12.0), r"censored=\(X >= limit\)"),
        (np.ones(3000, bool), "Only 0 values are not censored"),
        (pd.Series(CAPPED)[::-1], "different indexes"),
    ],
)
def test_a_bad_mask_is_named(censored, message):
    with pytest.raises(InputError, match=message):
        HillEstimator().fit(pd.Series(PAID), censored=censored)


@pytest.mark.parametrize(
    "estimator", [HillEstimator(k="double_bootstrap"), HighQuantile(method="moment")], ids=repr
)
def test_a_method_for_complete_data_refuses_censoring(estimator):
    with pytest.raises(ParameterError, match="does not allow for censored="):
        estimator.fit(PAID, censored=CAPPED)
