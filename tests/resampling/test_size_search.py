"""The sizes that each rule for m tries, and the test of the bootstrap, on roots without noise."""

import numpy as np
import pytest
from scipy import stats

from skmoon import AdaptiveMSelector
from skmoon import exceptions as raised
from skmoon._engine.resampler import Resampler
from skmoon.resampling._size_search import _laws_differ
from tests.expected.tools import ignore_doubts, normal
from tests.resampling.exact_roots import failing, subsampled, use_roots

pytestmark = ignore_doubts
X = normal(256)
Z = np.sort(normal(1000))


@pytest.fixture
def select(monkeypatch):
    def select(law, x=X, strata=None, **options):
        select.requests = use_roots(monkeypatch, law)
        options = {"rate": 0.5, "q": 0.5, "n_resamples": 100, "random_state": 0} | options
        return AdaptiveMSelector(**options).fit(x, strata=strata)

    return select


def ratio(first, second):
    return first.std() / second.std()


def test_errors_are_scaled_to_n_by_the_estimated_rate_which_is_never_negative(select):
    steady = select(subsampled(0.7), rate="auto", metric=ratio)
    assert steady.rate_ == pytest.approx(0.7)
    assert steady.distances_ == pytest.approx(np.ones(5))
    assert steady._errors_.std() == pytest.approx(256**-0.7, rel=0.01)
    assert select(subsampled(-1), rate="auto", metric=ratio).distances_ == pytest.approx([2] * 5)


def test_a_rate_that_is_a_function_is_reported_at_the_middle_size(select):
    found = select(subsampled(0.5), rate=np.log)
    sizes = select.requests[0][1]
    middle = sizes[len(sizes) // 2]
    assert found.rate_ == pytest.approx(np.log(np.log(256) / np.log(middle)) / np.log(256 / middle))


def test_the_grid_runs_from_five_or_the_strata_to_n_or_half_of_it(select):
    def tried(**options):
        select(subsampled(0.5), **options)
        return [sizes[0] for _, sizes, _ in select.requests[1:-3]]

    assert tried(x=X[:160]) == [5, 10, 20, 40, 80, 160]
    assert tried(x=X[:160], sampling="without_replacement") == [5, 10, 20, 40, 80]
    assert tried(x=X[:160], strata=np.arange(160) % 6) == [10, 20, 40, 80, 160]
    assert tried(x=X[:8], sampling="without_replacement") == [4]
    with pytest.raises(raised.ParameterError, match="q must"):
        select(subsampled(0.5), q=1)


def test_columns_that_miss_different_rows_share_the_grid_of_the_shortest(select):
    table = np.column_stack([X, np.where(np.arange(256) < 40, X, np.nan)])
    assert select(subsampled(0.5), table, nan_policy="omit").m_grid_.tolist() == [10, 20, 40]


def test_goetzes_rule_compares_only_even_sizes_with_their_halves(select):
    found = select(subsampled(1), X[:44], rule="goetze", metric=ratio, min_m=3)
    # The grid is 3, 6, 11, 22 and 44. Its halves from 3 up are 3, 5, 11 and 22.
    assert found.m_grid_.tolist() == [6, 10, 22, 44]
    assert found.distances_ == pytest.approx([0.5**0.5] * 4)


def test_a_rule_needs_two_sizes_at_which_the_statistic_works(select):
    def from_size(least):
        return lambda part, size, z: failing(z / size**0.5, 0.6 * (size < least))

    assert select(from_size(128)).m_grid_.tolist() == [256]
    with pytest.raises(raised.StatisticError, match="too few sizes"):
        select(from_size(129))


def with_errors(monkeypatch, errors):
    """Let the resamples of a double bootstrap have these errors. Returns the requests."""
    requests = []

    def resampled(self, size, count, repeats):
        requests.append((size, count, repeats))
        for error in errors:
            inner = self.of(self.sample)
            inner.estimate = self.estimate + error
            yield inner

    monkeypatch.setattr(Resampler, "resampled", resampled)
    return requests


@pytest.mark.parametrize(("sampling", "outer"), [("with_replacement", 256), ("blocks", 192)])
def test_shermans_rule_averages_the_coverage_of_forty_resamples(
    select, monkeypatch, sampling, outer
):
    errors = np.linspace(-0.05, 0.15, 40)
    drawn = with_errors(monkeypatch, errors)
    options = {
        "rule": "sherman",
        "sampling": sampling,
        "n_resamples": 2500,
        "confidence_level": 0.9,
    }
    found = select(lambda part, size, z: -stats.norm.logsf(z) / size**0.5, X + 5, **options)
    sizes = np.round(256 ** np.linspace(0.3, 0.9, 15))
    sizes = sizes[sizes <= (128 if sampling == "blocks" else 256)]
    assert drawn == [(outer, 40, True)]
    assert select.requests[1][1:] == (sizes.tolist(), 500)
    shifts, (low, high) = np.outer(sizes**0.5, errors), stats.expon.interval(0.9)
    coverage = (stats.expon.cdf(high - shifts) - stats.expon.cdf(low - shifts)).mean(axis=1)
    assert found.distances_ == pytest.approx(np.abs(coverage - 0.9), abs=0.003)


@pytest.mark.parametrize(
    ("working", "failures", "usable"), [(21, 0.45, True), (20, 0, False), (21, 0.5, False)]
)
def test_shermans_rule_needs_most_of_the_resamples_at_both_levels(
    select, monkeypatch, working, failures, usable
):
    with_errors(monkeypatch, np.zeros(working))
    found = select(lambda part, size, z: failing(z, failures * (len(z) == 20)), rule="sherman")
    assert np.isfinite(found.distances_).all() == usable


@pytest.mark.parametrize(("n", "strata", "size"), [(256, 1, 37), (100, 25, 25)])
def test_the_ordinary_bootstrap_is_compared_with_that_at_n_to_the_power_065(
    select, n, strata, size
):
    labels = np.arange(n) % strata if strata > 1 else None
    found = select(subsampled(0.5), X[:n], labels, sampling="without_replacement")
    assert [request[1] for request in select.requests[-2:]] == [[size], [n]]
    assert not found.bootstrap_fails_


def test_distributions_differ_if_one_is_three_tenths_wider_at_its_80_percent_point():
    assert not _laws_differ(1.29 * Z, np.append(Z, np.nan))
    assert _laws_differ(1.31 * Z, Z)
    assert _laws_differ(Z, np.where(np.abs(Z) > 1.25, 2 * Z, Z))  # which is 21% of them
    assert not _laws_differ(Z, np.where(np.abs(Z) > 1.31, 2 * Z, Z))
    assert _laws_differ(Z, np.full(5, np.nan))


@pytest.mark.parametrize(("gap", "differ"), [(0.165, False), (0.175, True)])
def test_distributions_differ_if_their_kolmogorov_distance_passes_017(gap, differ):
    shift = stats.norm.ppf(0.5 + gap / 2)
    assert _laws_differ(Z - shift, Z + shift) == differ
