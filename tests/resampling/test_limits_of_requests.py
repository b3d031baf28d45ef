"""What `MOutOfNBootstrap` accepts as bounds and counts, and what its summary adds."""

import numpy as np
import pytest

from skmoon import AdaptiveMSelector
from skmoon.exceptions import ParameterError
from skmoon.resampling._resample_counts import check_count
from tests.expected.tools import bootstrap, ignore_doubts, normal
from tests.resampling.exact_roots import use_roots

pytestmark = ignore_doubts
X = normal(200)


@pytest.mark.parametrize("sign", [1, -1])
def test_an_estimate_may_pass_a_bound_by_rounding_alone(sign):
    def interval(excess):
        bounds = (None, sign * 1e3 * (1 - excess))[::sign]
        return bootstrap(bounds=bounds).fit(sign * 1e3 + X).confidence_interval_[::sign]

    inner, outer = sign * np.array(interval(0.9e-12))
    assert inner < 1e3 - 0.1
    assert outer == pytest.approx(1e3, rel=1e-14, abs=0)
    with pytest.raises(ParameterError, match="lies outside bounds"):
        interval(1.1e-12)


def test_the_first_estimate_outside_its_bounds_is_named():
    with pytest.raises(ParameterError, match="estimate of x1, 3, lies outside"):
        bootstrap(bounds=(-1, 1)).fit(X[:, None] + [0, 3, 4])


def test_the_mean_of_zeros_and_ones_keeps_to_its_own_range_within_wider_bounds():
    fit = bootstrap(method="normal", bounds=(-5, 5)).fit(np.column_stack([X > 2.6, X < 2.6]) * 1.0)
    assert (fit.confidence_interval_.low[0], fit.confidence_interval_.high[1]) == (0, 1)


@pytest.mark.parametrize(
    ("method", "level", "least"),
    [("auto", 0.999, 20), ("auto", 0.89, 19), ("auto", 0.5, 4), ("symmetric", 0.99, 200)],
)
def test_the_default_needs_twenty_resamples_or_one_beyond_each_limit(method, level, least):
    check_count(least, method, level, "two-sided")
    with pytest.raises(ParameterError, match=f"at least {least} are needed"):
        check_count(least - 1, method, level, "two-sided")


def test_a_region_needs_one_draw_outside_it():
    fit = bootstrap().fit(X.reshape(-1, 2))
    assert np.isfinite(fit.confidence_region(confidence_level=0.999).radius)
    with pytest.raises(ParameterError, match=r"1,000 draws, too few .* n_resamples=1001 or"):
        fit.confidence_region(confidence_level=1 - 1 / 1000.5)


def test_the_radius_of_a_scaled_band_is_its_longest_reach():
    for sign in (1, -1):
        fit = bootstrap().fit(sign * np.exp(X.reshape(-1, 2)) * [1, 10])
        band = fit.confidence_region("scaled")
        assert band.radius == pytest.approx(np.abs([band.low, band.high] - fit.estimate_).max())


def test_the_entries_of_a_vector_share_the_median_of_their_chosen_sizes(monkeypatch):
    def law(part, size, z):  # each entry is steadiest from one size to the next
        steadiest = np.array([[50], [13], [100], [25], [13]])
        return z * (np.log2(size / steadiest * 2**0.5) ** 2 + 1) / size**0.5

    use_roots(monkeypatch, law)
    selector = AdaptiveMSelector(q=0.5, n_resamples=200)
    fit = bootstrap(m=selector, rate=0.5, method="symmetric").fit(np.tile(X, (5, 1)).T)
    assert fit.m_selector_.m_.tolist() == [50, 13, 100, 25, 13]
    assert fit.m_.tolist() == [25] * 5


@pytest.mark.parametrize(("rate", "hinted"), [(0.34, False), (0.36, True)])
def test_a_series_without_signs_of_long_memory_is_told_of_the_narrower_interval(rate, hinted):
    fit = bootstrap(sampling="blocks").fit(X)
    fit.doubts_, fit._rates_ = [], np.array([rate])
    assert ("memory='short'" in fit.summary().note) == hinted


@pytest.mark.parametrize(("count", "told"), [(9, True), (10, False)])
def test_fewer_than_ten_groups_are_said_to_be_clusters(count, told):
    fit = bootstrap().fit(X, groups=np.arange(200) % count)
    fit.doubts_ = []
    assert ("cluster" in fit.summary().note) == told
