"""What `BlockMaxima` answers at its edges, what it draws, and where each doubt sets in."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from skmoon import BlockMaxima
from skmoon import exceptions as raised
from skmoon._tails.clusters import sum_variance_ratio
from skmoon.extremes._maxima import fit as stationary
from skmoon.extremes._maxima.posterior import Posterior
from tests.expected.tools import autoregression, ignore_doubts, normal
from tests.extremes.maxima.tools import log_likelihood, maxima, said

Y = maxima(0.1, 30, 10, 2)
# 30 of these 40 half-years have an event.
HALVES = pd.date_range("1980-02-01", periods=40, freq="6MS")[np.arange(40) % 4 != 2]
SPARSE = pd.Series(Y, HALVES)


def law_of(fit):
    return stats.genextreme(-fit.gamma_, fit.location_, fit.scale_)


def scores_of(x):
    return stats.norm.ppf(stats.rankdata(x) / (len(x) + 1))


def sparse_fit(sign=1, **options):
    side = "upper" if sign > 0 else "lower"
    return BlockMaxima("6 months", side=side, **options).fit(sign * SPARSE, record_length=20)


@pytest.mark.parametrize(("n_slopes", "kept"), [(0, 1), (1, 0.96), (5, 0.8), (20, 0.5)])
def test_the_effective_count_reads_blocks_of_the_cube_root_and_allows_for_slopes(n_slopes, kept):
    scores = autoregression(125, 0.5)  # 25 blocks of 5, of which each slope takes one
    found = stationary.effective_count(scores, *[n_slopes][:n_slopes])
    assert found == pytest.approx(125 * kept / sum_variance_ratio(scores, 5))


def test_a_handful_of_maxima_that_only_rise_count_for_half_the_least_sample():
    assert stationary.effective_count(np.linspace(-1, 1, 8), 3) == stationary.MIN_SAMPLES / 2


@ignore_doubts
def test_dependent_maxima_have_their_likelihood_tempered_to_their_effective_count():
    y = stats.gumbel_r.ppf(stats.norm.cdf(0.8 * autoregression(64, 0.6)))
    count = 64 / sum_variance_ratio(scores_of(y), 4)
    fit = BlockMaxima(sampling="blocks").fit(y)
    np.testing.assert_allclose(
        fit._fits_[0]["cells"], Posterior(np.sort(y)[::-1], np.ones(64), count / 64).cells()
    )


@pytest.mark.parametrize(("effective", "doubted"), [(19.9, True), (20, False)])
def test_fewer_than_twenty_maxima_are_doubted(effective, doubted):
    assert bool(stationary.sample_doubts(Y, effective, spread=True)) == doubted


@pytest.mark.parametrize(
    ("n", "tied", "spread", "most"),
    [
        (40, 20, True, 10),
        (40, 99, True, 10),
        (40, 20, False, 10),
        (40, 99, False, 4),
        (12, 5, True, 4),
    ],
)
def test_ties_are_doubted_beyond_a_quarter_or_beyond_four_at_an_exact_cap(n, tied, spread, most):
    def doubts(count):
        y = np.append(np.arange(n - count) + 0.5, np.full(count, tied))
        return said(stationary.sample_doubts(y, 50, spread=spread))

    assert not doubts(most)
    assert f"{most + 1} of {n} share one value" in doubts(most + 1)


@pytest.mark.parametrize(("share", "doubted"), [(0.995, False), (1.005, True)])
def test_neighbours_are_alike_beyond_the_one_in_a_thousand_limit(share, doubted):
    def wave(frequency):
        return 3 * np.cos(frequency * np.arange(26))

    def excess(frequency):
        x = wave(frequency)
        return np.correlate(x, x, "full")[26] / np.sum(x**2) - share * stats.norm.isf(0.001) / 5

    assert bool(stationary.dependence_doubts(wave(optimize.brentq(excess, 0.3, 1.5)))) == doubted


@pytest.mark.parametrize(("limit", "doubted"), [(1.29, False), (1.31, True)])
def test_a_misfit_is_an_anderson_darling_distance_beyond_its_limit(limit, doubted):
    chances, u = stats.norm.sf(normal(100) + 0.2), (np.arange(20_000) + 0.5) / 20_000
    distance = 100 * np.mean((np.searchsorted(np.sort(chances), u) / 100 - u) ** 2 / (u * (1 - u)))
    # Dependence raises the limit by its variance ratio.
    assert bool(stationary.misfit_doubts(chances, distance / limit)) == doubted


def half_observed(y):
    """Blocks of two rows with the maxima `y`. Every other one lacks a row, by turns."""
    rows = np.column_stack([y, y])
    rows[::4, 0] = rows[2::4, 1] = np.nan
    return rows.ravel()


@pytest.mark.parametrize("method", ["auto", "mle"])
def test_half_observed_blocks_are_no_misfit(method):
    shares = np.resize([0.5, 1], 400)
    y = np.column_stack([maxima(0, 200, np.log(0.5)), maxima(0, 200, order=1)]).ravel()
    fit = BlockMaxima(2, method=method, nan_policy="omit").fit(half_observed(y))
    assert (fit.location_, fit.scale_, fit.gamma_) == pytest.approx((0, 1, 0), abs=0.01)
    expected = log_likelihood(y, fit.location_, fit.scale_, fit.gamma_, shares) / 400
    assert fit.score(half_observed(y)) == pytest.approx(expected)


@ignore_doubts
def test_dependence_excuses_a_distance_that_would_be_a_misfit_of_independent_maxima():
    y = np.repeat(np.random.RandomState(3).gumbel(size=40), 8) + normal(320) / 100
    assert "do not follow" in " ".join(BlockMaxima().fit(y).doubts_)
    assert "do not follow" not in " ".join(BlockMaxima(sampling="blocks").fit(y).doubts_)


@pytest.mark.parametrize("far", [-1e3, 1e9])
def test_an_impossible_maximum_scores_as_one_in_the_square_of_ten_records(far):
    fit = BlockMaxima().fit(Y)
    assert np.exp(fit.score([far])) == pytest.approx(1 / 300**2 / fit.scale_)


@ignore_doubts
def test_equal_maxima_are_certain_and_say_nothing_of_the_shape():
    fit = BlockMaxima().fit(np.full(30, 2.0))
    assert (fit.gamma_, fit.location_, fit.scale_) == (-np.inf, 2, 0)
    assert fit.confidence_interval_ == (-np.inf, np.inf)
    assert np.array(fit.return_level([5, 50])).tolist() == [[2, 2]] * 3
    assert np.array(fit.exceedance_probability([1.9, 2, 3])).tolist() == [[1, 0, 0]] * 3
    assert fit.score(Y) == -np.inf


def test_empty_blocks_thin_every_chance_and_bounds_make_it_certain():
    fit = sparse_fit(bounds=(6, 30))
    found = fit.exceedance_probability([5.9, 6, 15, 29, 30])
    expected = 0.75 * law_of(fit).sf([6, 15, 29])
    assert found.probability == pytest.approx([0.75, *expected, 0])
    assert np.array(found)[:, [0, -1]].tolist() == [[0.75, 0]] * 3
    assert fit.exceedance_probability(15, alternative="greater").high == 0.75
    assert fit.return_level(1.34).estimate == pytest.approx(law_of(fit).isf(1 / 1.005).clip(6))
    with pytest.raises(raised.ParameterError, match="mean time between blocks"):
        fit.return_level(1.33)


@pytest.mark.parametrize("sign", [1, -1])
def test_answers_are_doubted_beyond_a_hundred_records(sign):
    fit, law = sparse_fit(sign), law_of(sparse_fit())
    fit.return_level([10, 3990])  # the record has 40 blocks
    fit.exceedance_probability(sign * law.isf([0.1, 1 / 2990]))  # of which 30 have a maximum
    with pytest.warns(raised.TailFitWarning, match="101 times as long"):
        fit.return_level([10, 4040])
    with pytest.warns(raised.TailFitWarning, match="101 times as long"):
        fit.exceedance_probability(sign * law.isf([0.1, 1 / 3030]))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_level_cut_off_at_a_bound_is_doubted_unless_a_maximum_reaches_it(sign):
    def level(bound):
        return sparse_fit(sign, bounds=(None, sign * bound)[::sign]).return_level(1000).estimate

    assert level(Y.max()) == sign * Y.max()
    with pytest.warns(raised.TailFitWarning, match="runs past bounds"):
        assert level(Y.max() + 1) == sign * (Y.max() + 1)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_plots_put_the_maxima_at_weibulls_positions_in_years(sign):
    fit, law = sparse_fit(sign, confidence_level=0.8), law_of(sparse_fit())
    ranks, top = np.arange(1, 31), sign * np.sort(Y)[::-1]
    qq = fit.plot_data("qq")
    np.testing.assert_allclose([qq["observed"], qq["expected"]], [top, sign * law.isf(ranks / 31)])
    shown = fit.plot_data("return_level")
    # There are 1.5 maxima in a year.
    np.testing.assert_allclose(shown["observed"], [31 / ranks / 1.5, top])
    assert shown["periods"][[0, -1]] * 1.5 == pytest.approx([1.05, 301])
    expected = np.array(fit.return_level(2 * shown["periods"][[0, -1]]))
    np.testing.assert_allclose(np.sort(shown["levels"][:, [0, -1]], 0), np.sort(expected, 0))
    assert shown["unit"] == "years"


@ignore_doubts
def test_without_dates_the_plot_counts_blocks_and_reaches_two_hundred():
    shown = BlockMaxima().fit(Y[:12]).plot_data("return_level")
    assert (shown["unit"], shown["observed"][0, 0]) == ("blocks", pytest.approx(13))
    assert shown["periods"][-1] == pytest.approx(201)


@pytest.mark.parametrize(("years", "name"), [(30.2, "years"), (30.5, "blocks"), (None, "blocks")])
def test_blocks_are_called_years_if_there_is_one_a_year(years, name):
    summary = BlockMaxima().fit(Y, record_length=years).summary(periods=[10])
    assert summary.labels == [f"once in 10 {name}"]
    assert "(a block is one row)" in summary.title


@ignore_doubts
def test_an_unusable_column_has_no_blocks_and_no_limits():
    table = np.column_stack([Y, np.where(np.arange(30) < 2, Y, np.nan)])
    fit = BlockMaxima(1, method="mle", side="lower", nan_policy="omit").fit(-table)
    assert fit.n_blocks_.tolist() == [30, 0]
    assert [len(each) for each in fit.maxima_] == [30, 0]
    assert np.isnan(fit.scale_interval_).tolist() == [[False, True]] * 2
    assert "left out" not in fit.summary().columns
    assert "distribution of minima" in fit.summary().title
    assert fit.summary().note == f"Log likelihood: {fit.log_likelihood_[0]:.3f}, nan"


@ignore_doubts
@pytest.mark.parametrize(("count", "end"), [(10, "nan"), (11, "nan, ...")])
def test_the_summary_lists_ten_log_likelihoods(count, end):
    summary = BlockMaxima(method="mle").fit(np.ones((30, count))).summary()
    assert summary.note == f"Log likelihood: {'nan, ' * 9}{end}"
    assert "distribution of maxima" in summary.title
