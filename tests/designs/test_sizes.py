"""What a design says of its sizes and its variances, against listing every resample."""

import itertools

import numpy as np
import pytest
from scipy import stats

from skmoon._designs import base, design_for
from skmoon._designs.rows import Rows
from skmoon._designs.series import Series
from skmoon._designs.short_series import ShortSeries
from skmoon._designs.survey import Survey
from skmoon._input.samples import Sample
from skmoon.exceptions import InputError, ParameterError

X = np.array([1.0, 2, 4, 8, 16, 5, 7])


@pytest.mark.parametrize("design", [Rows((7,)), Rows((7,), True), ShortSeries((7,))])
def test_the_spread_of_resampled_means_is_carried_to_the_standard_error(design):
    rows = itertools.product(X, repeat=3) if design.replace else itertools.combinations(X, 3)
    factor = design.carrying_factors(design.ratios(np.array([3])), 0.5)[1]
    assert factor * np.mean(list(rows), axis=1).std() == pytest.approx(
        stats.sem(X, ddof=0 if design.replace else 1)
    )


@pytest.mark.parametrize(
    ("design", "rate", "power"),
    [
        (Rows, 0.3, 0.3),
        (ShortSeries, 0.2, 0.2),
        (Series, 0.7, 0.7),
        # A bias of a slow series is taken to go as its variance, up to the regular rate.
        (Series, 0.2, 0.4),
        (Series, 0.4, 0.5),
    ],
)
def test_the_change_of_a_bias_is_carried_to_the_bias_at_size_n(design, rate, power):
    factor = design((100,)).carrying_factors(np.array([100 / 20]), rate)[0]
    assert factor * (20**-power - 100**-power) == pytest.approx(100**-power)


@pytest.mark.parametrize("hurst", [0.5, 0.55, 0.9])
def test_the_spread_of_windows_is_carried_to_the_error_of_fractional_noise(hurst):
    lags = np.abs(np.subtract.outer(range(60), range(60)))
    covariance = np.diff(np.abs(lags[..., None] + [-1, 0, 1]) ** (2 * hurst), 2)[..., 0] / 2
    # Five windows that do not overlap, each less the mean of the whole.
    errors = np.repeat(np.eye(5), 12, axis=1) / 12 - 1 / 60
    spread = np.sqrt(np.trace(errors @ covariance @ errors.T) / 5)
    factor = Series((60,)).carrying_factors(np.array([5.0]), 1 - hurst)[1]
    assert factor * spread == pytest.approx(np.sqrt(covariance.mean()))


def test_windows_of_a_quick_statistic_are_carried_as_independent_rows_are():
    of_series, of_rows = (each((60,)).carrying_factors(X[1:], 0.8) for each in (Series, Rows))
    np.testing.assert_allclose(of_series, of_rows)


def test_overlapping_windows_are_worth_half_as_many_again_as_separate_ones():
    # A variance from windows has the variance of their squared correlations' sum.
    correlations = 1 - np.abs(np.arange(-999, 1000)) / 1000
    worth = Series((8000,)).separate_resamples(np.array([8.0]))
    assert worth == pytest.approx(8000 / np.sum(correlations**2))
    assert Rows((8000,)).separate_resamples(np.array([8.0])) == np.inf


def test_the_chance_of_holding_a_unit():
    subsets = list(itertools.combinations(range(7), 3))
    assert Rows((7,)).inclusion_chance(7 / 3) == pytest.approx(np.mean([0 in s for s in subsets]))
    for size in (1000, 7000):  # for the middle of a series
        starts = np.arange(10_000 - size + 1)
        share = np.mean((starts <= 5000) & (starts + size > 5000))
        assert Series((10_000,)).inclusion_chance(10_000 / size) == pytest.approx(share, rel=1e-3)


@pytest.mark.parametrize(
    ("design", "options", "sizes"),
    [
        (Rows((1000,)), {"count": 3, "top": 400, "span": 16}, [400, 100, 25]),
        (Rows((1000,)), {"count": 2, "top": 9, "span": 9}, [9, 3]),  # at least sqrt(top)
        (Rows((1000,)), {"count": 2, "top": 10}, [10, 10]),  # n / 64 is above the top
        (Rows((101,)), {"count": 2, "top": 90}, [50, 4]),  # at most half
        (Rows((2, 8, 10)), {"count": 2}, [10, 10]),  # one of the rarest stratum
        (Rows((1, 19)), {"count": 2}, [10, 10]),  # a certain unit counts as two
        (Rows((1, 1, 1, 2)), {"count": 2}, [4, 4]),  # every stratum has a place
        (Rows((9, 90)), {"count": 2, "top": 5}, [11, 11]),
        (Series((6,)), {"count": 2}, [2, 1]),
    ],
)
def test_sizes_are_geometric_within_their_limits(design, options, sizes):
    assert design.sizes(**options).tolist() == sizes


def test_a_given_size_is_from_one_for_each_stratum_to_the_largest_that_varies():
    assert [Rows((4, 6)).checked_size(m) for m in (2, 9, lambda n: n / 3)] == [2, 9, 3]
    assert Rows((4, 6), True).checked_size(10) == 10
    for m in (1, 10, 11):
        with pytest.raises(ParameterError, match="from 2 to 9") as error:
            Rows((4, 6)).checked_size(m)
        assert ("with_replacement" in str(error.value)) == (m == 10)


@pytest.mark.parametrize("counts", [(7,), (3, 5), (2, 3, 29, 11), (2, 2, 2, 2, 2, 90), (40, 41, 3)])
def test_places_go_to_the_strata_by_websters_method(counts):
    """After one place for each, the next goes to the greatest count over places + 1/2."""
    design, turns = Rows(counts), list(range(len(counts)))
    while len(turns) <= sum(counts):
        shares = np.bincount(turns)
        assert design.slot_strata(len(turns)).tolist() == turns
        assert design.shares(len(turns)).tolist() == shares.tolist()
        turns.append(np.argmin((shares + 0.5) / counts))


def test_batches_cover_the_replicates_once_however_large_a_resample_is():
    for count, size in [(10, 5), (1000, 700), (3, 10**7)]:
        parts = [np.arange(each.start, each.stop) for each in base.batches(count, size)]
        assert np.concatenate(parts).tolist() == list(range(count))
    assert len(parts) == 3


@pytest.mark.parametrize("groups", [None, np.array([0, 1, 1, 2, 3, 4, 4])])
@pytest.mark.parametrize("populations", [None, np.array([5, 40])])
def test_scaled_influence_gives_cochrans_variance_of_a_stratified_total(groups, populations):
    strata = np.array([0, 1, 1, 0, 1, 1, 1])
    sizes = None if populations is None else populations[strata]
    sample = Sample(X, groups=groups, strata=strata, population_sizes=sizes)
    design, variance = design_for(sample, "without_replacement"), 0
    for stratum in (0, 1):
        own = strata == stratum
        units = X[own] if groups is None else [X[groups == g].sum() for g in set(groups[own])]
        left = 1 if populations is None else 1 - len(units) / populations[stratum]
        variance += left * len(units) * np.var(units, ddof=1)
    influence = design.scaled(design.by_unit(X[None], sample), sample)
    assert np.sum(influence**2) == pytest.approx(variance)
    assert design.freedom == (7 if groups is None else 5) - 2


def test_without_strata_the_variance_is_the_textbook_one():
    design = design_for(sample := Sample(X), "without_replacement")
    influence = design.scaled(design.by_unit(X[None] / 7, sample), sample)
    assert np.linalg.norm(influence) == pytest.approx(stats.sem(X))


def test_a_stratum_that_is_wholly_sampled_adds_no_freedom():
    cases = {(0.5, 1, 0): 2 + 5, (1, 1, 0.99): 5, (1, 1, 1): 1}
    for shares, freedom in cases.items():
        design = Survey((3, 4, 6), sampled_shares=shares)
        assert (design.freedom, design.is_census) == (freedom, freedom == 1)


@pytest.mark.parametrize(("sizes", "small"), [((9, 50), True), ((10, 50), False), ((5,), False)])
def test_weighted_strata_of_fewer_than_ten_are_a_survey(sizes, small):
    strata = np.repeat(range(len(sizes)), sizes)
    sample = Sample(1.0 * strata, strata=strata, weights=1.0 + strata)
    assert isinstance(design_for(sample, "without_replacement"), Survey) == small


def test_four_groups_and_two_units_in_each_stratum_are_the_least():
    assert design_for(Sample(X, groups=np.arange(7) % 4), "blocks").stratum_sizes == (4,)
    assert design_for(Sample(X, strata=np.arange(7) // 5), "blocks").stratum_sizes == (5, 2)
    with pytest.raises(InputError, match="2 of the strata have a single row"):
        design_for(Sample(X, strata=np.arange(7) % 4 * (np.arange(7) < 3) % 3), "blocks")
