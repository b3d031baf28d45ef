"""What `HillEstimator` gives to its model of the bias, and what it makes of the answer."""

import numpy as np
import pytest
from scipy import stats

from skmoon import HillEstimator
from skmoon._tails.clusters import index_influence
from skmoon._tails.column import Column
from skmoon.exceptions import InputError, ParameterError, TailFitWarning
from skmoon.extremes._hill import fit as hill
from skmoon.extremes._hill.bias_model import (
    ESTIMATE_PRIOR,
    INTERVAL_PRIOR,
    mixture_quantile,
    posterior,
)
from tests.expected.tools import ignore_doubts, typical

pytestmark = ignore_doubts
N = 201
X = stats.fisk(2).rvs(N, random_state=0)
TOP, RANKS = np.sort(X)[::-1], np.arange(1, N)
SPACINGS = RANKS * np.log(TOP[:-1] / TOP[1:])


def model(prior, k, *series):
    return posterior(SPACINGS[:k], RANKS[:k] / (N + 1), N, prior, *series)


def central(found):
    return [mixture_quantile(found.mixture, level) for level in (0.025, 0.975)]


@pytest.mark.parametrize(
    ("options", "depths"), [({}, (184, 110)), ({"k": 60, "bias_correction": True}, (60, 60))]
)
def test_the_estimate_and_the_interval_come_from_their_own_priors(options, depths):
    fit = HillEstimator(**options).fit(np.append(X, -X[:50]))  # only positive values count
    sharp, wide = map(model, (ESTIMATE_PRIOR, INTERVAL_PRIOR), depths)  # 92% and 55% of them
    assert fit.gamma_ == pytest.approx(sharp.gamma)
    assert fit.confidence_interval_ == pytest.approx(central(wide))
    assert fit.k_ == options.get("k", sharp.best_k)
    assert fit.rho_ == pytest.approx(model(ESTIMATE_PRIOR, 184).rho)
    # Weissman's extrapolation: ten times the threshold is 10^(1 / gamma) times as rare.
    chance = fit.k_ / (N + 50) / 10 ** (1 / fit.gamma_)
    assert fit.transform([[10 * TOP[fit.k_]]]).item() == pytest.approx(chance)


def test_a_series_is_read_less_deeply_and_with_the_cost_of_its_clusters():
    order = np.argsort(np.convolve(np.random.RandomState(0).randn(N + 3), np.ones(4), "valid"))
    series = TOP[np.argsort(order)]
    column = Column.from_rows(series, None, dependent=True)
    ratio, correlation = column.variance_ratio(55, index_influence), column.neighbour_correlation
    assert ratio > 1.1
    assert correlation > 0.5
    wide = model(INTERVAL_PRIOR, INTERVAL_PRIOR.most_k(N, correlation), ratio, correlation)
    found = HillEstimator(sampling="blocks").fit(series).confidence_interval_
    assert found == pytest.approx(central(wide))


def test_censored_values_take_their_tail_fractions_from_kaplan_and_meier():
    censored, k = np.arange(N) % 3 == 1, 60
    events = np.flatnonzero(~censored[:k])
    survival = stats.ecdf(stats.CensoredData.right_censored(TOP, censored)).sf.evaluate
    shares = survival(TOP[events + 1]) * N / (N + 1)
    exposures = [part.sum() for part in np.split(SPACINGS[:k], events[1:])]
    expected = central(posterior(np.array(exposures), shares, 134, INTERVAL_PRIOR))
    found = HillEstimator(k=k).fit(TOP, censored=censored).confidence_interval_
    assert found == pytest.approx(expected)
    plain = HillEstimator(k=k, interval="normal").fit(TOP, censored=censored)
    assert plain.confidence_interval_ == pytest.approx(
        stats.norm.interval(0.95, SPACINGS[:k].sum() / 40, SPACINGS[:k].sum() / 40**1.5)
    )


@pytest.mark.parametrize("level", [0.0009, 0.0011, 0.09, 0.3, 0.91, 0.9989, 0.9991])
def test_the_estimate_is_held_in_the_central_80_percent_and_doubted_far_outside(level):
    law = stats.lognorm(0.2, scale=0.5)
    gamma, doubts = hill._reconciled(law.ppf(level), np.array([[1], [np.log(0.5)], [0.2]]))
    assert law.cdf(gamma) == pytest.approx(np.clip(level, 0.1, 0.9))
    assert [doubt.category for doubt in doubts] == [TailFitWarning] * (abs(level - 0.5) > 0.499)


def test_the_interval_reaches_an_uncorrected_estimate_that_is_far_off():
    fit = HillEstimator(k=195).fit(X)
    assert fit.confidence_interval_.high == fit.gamma_ == pytest.approx(SPACINGS[:195].mean())


def test_a_constant_has_the_index_0():
    fit = HillEstimator().fit(np.full(20, 3.0))
    assert (fit.gamma_, *fit.confidence_interval_) == (0, 0, 0)


def positive(count):
    return np.append(TOP[:count], -TOP[:8])


@pytest.mark.parametrize(("k", "count", "needed"), [(6, 6, 7), (1, 3, 4), ("auto", 3, 4)])
def test_a_tail_needs_four_positive_values_and_one_more_than_k(k, count, needed):
    with pytest.raises(InputError, match=f"needs {needed} values.* there are {count}"):
        HillEstimator(k=k).fit(positive(count))


def test_of_four_positive_values_all_three_spacings_are_read():
    found = hill._posterior(Column(TOP[:4]), 4, INTERVAL_PRIOR, 1)
    assert found.ks.tolist() == [3]


@pytest.mark.parametrize(("k", "count"), [(1, 4), (5, 6)])
def test_so_few_values_give_hills_estimate_and_paretos_scale(k, count):
    fit = HillEstimator(k=k, interval="normal").fit(positive(count))
    assert fit.gamma_ == pytest.approx(SPACINGS[:k].mean())
    law = stats.pareto(1 / fit.gamma_, scale=TOP[k])
    assert fit.scale_ == pytest.approx(1 / law.pdf(TOP[k]))


def test_k_may_reach_the_least_value():
    assert HillEstimator(k=N - 1).fit(X).gamma_ == pytest.approx(SPACINGS.mean())
    with pytest.raises(ParameterError, match="from 1 to 200"):
        HillEstimator(k=N).fit(X)


def test_the_unit_does_not_matter_even_if_every_value_is_below_1():
    large, small = (HillEstimator().fit(unit * X) for unit in (1e3, 1e-3))
    assert small.confidence_interval_ == pytest.approx(large.confidence_interval_)


@pytest.mark.parametrize(
    ("above", "tied", "step", "below", "usable"),
    [
        (40, 11, 0.21, 9, 40),  # 11^2 exceeds twice the rank, 51, at which the run ends
        (40, 10, 0.21, 10, 59),  # 10^2 does not exceed twice 50
        (40, 11, 0.19, 9, 59),  # a step of less than a fifth is fine
        (40, 11, 0.01, 0, 40),  # but a floor is not
        (6, 5, 0.21, 9, 6),
        (3, 4, 0.21, 9, 15),  # four ties are no long run
        (2, 20, 0.21, 78, 10),  # sqrt(n) values are always read
        (0, 20, 0.21, 20, 39),  # a cap has no step above it
    ],
)
def test_the_model_stops_at_a_long_run_of_coarse_ties(above, tied, step, below, usable):
    parts = 1 + step + np.arange(above)[::-1], np.ones(tied), np.linspace(0.9, 0.1, below), [0, 0]
    assert hill._usable_k(3 * np.concatenate(parts), above + tied + below) == usable


def test_the_step_of_a_run_is_that_from_the_next_larger_value():
    assert hill._usable_k(np.array([9.0, *[2] * 9, 1]), 11) == 3
    assert hill._usable_k(np.array([9.0, 8, 2.1, *[2] * 9, 1]), 13) == 12


@pytest.mark.parametrize("k", [20, 45, 90, 150, 199])
def test_among_ties_k_moves_to_where_the_estimate_is_nearest_that_of_the_spread_values(k):
    column = Column(np.sort(np.round(2 * typical(stats.pareto(1), 200)))[::-1])
    top, spread = column.top, column.spread
    path = np.array([np.log(top[:j] / top[j]).mean() for j in range(1, 200)])
    target = np.log(spread[:k] / spread[k]).mean()
    best = min(np.flatnonzero(top == top[k]), key=lambda j: abs(path[j - 1] - target))
    assert hill._settle_among_ties(top, spread, path, k) == best


def test_without_ties_k_stays_where_it_is():
    path = np.cumsum(SPACINGS) / RANKS
    assert [hill._settle_among_ties(TOP, TOP, path, k) for k in (1, 2, 200)] == [1, 2, 200]


def test_a_k_within_a_cap_moves_to_the_first_value_below_it():
    top = np.minimum(TOP, TOP[29])
    assert hill._settle_among_ties(top, Column(top).spread, np.ones(N - 1), 10) == 30
    with pytest.raises(InputError, match="The 30 most extreme values are ties"):
        HillEstimator(k=29).fit(top)


def test_a_bootstrap_needs_one_resample_beyond_each_limit():
    fit = HillEstimator(k=50, interval="bootstrap", n_resamples=40, random_state=0).fit(X)
    assert fit.confidence_interval(0.975, "less").high == fit.confidence_interval_.high
    assert fit.confidence_interval(0.975, "greater").low == fit.confidence_interval_.low
    for interval in [(0.951, "two-sided"), (0.976, "less"), (0.976, "greater")]:
        with pytest.raises(ParameterError, match="too few"):
            fit.confidence_interval(*interval)
