"""The least samples, counts and factors that the resampling estimators take, and their defaults."""

import numpy as np
import pytest

from skmoon import AdaptiveMSelector, RateEstimator
from skmoon._base import memory
from skmoon.exceptions import ParameterError, StatisticError
from skmoon.resampling._resample_counts import check_count, count_for
from tests.expected.tools import bootstrap, ignore_doubts, normal
from tests.resampling.exact_roots import failing, subsampled, use_roots

pytestmark = ignore_doubts
X = normal(200)


@pytest.mark.parametrize("alternative", ["less", "greater"])
def test_a_one_sided_default_bound_at_a_low_level_needs_one_resample_beyond_it(alternative):
    check_count(10, "auto", 0.9, alternative)
    with pytest.raises(ParameterError, match="at least 10 are needed"):
        check_count(9, "auto", 0.9, alternative)


def test_the_default_must_hold_six_sizes_of_each_estimate_in_memory(monkeypatch):
    monkeypatch.setattr(memory, "usable_memory", lambda: 2**30)
    with pytest.raises(ParameterError, match="Each resample stores 60 value"):
        count_for(10**9, "auto", 0.95, "two-sided", 10)
    assert count_for(10**9, "symmetric", 0.95, "two-sided", 10) == 10**9  # it is checked later


def test_the_null_value_is_zero_by_default():
    fit = bootstrap().fit(X + 0.1)
    assert fit.pvalue() == fit.pvalue(0) > 0.1


def test_an_exact_interval_is_not_doubted_for_few_rows():
    assert bootstrap("median").fit(X[:9]).doubts_ == []
    assert bootstrap("mean").fit(X[:9]).doubts_ != []


def test_in_eight_rows_the_bootstrap_is_compared_with_half_samples(monkeypatch):
    requests = use_roots(monkeypatch, subsampled(0.5))
    selector = AdaptiveMSelector(rate=0.5, sampling="without_replacement", n_resamples=40)
    assert not selector.fit(X[:8]).bootstrap_fails_
    assert requests[-2:] == [(8, [4], 40), (8, [8], 40)]


def rate_of(monkeypatch, law, x=X, **options):
    use_roots(monkeypatch, law)
    return RateEstimator(n_resamples=40, random_state=0, **options).fit(x)


def test_a_known_factor_may_be_below_one_and_the_denominator_may_be_one(monkeypatch):
    found = rate_of(monkeypatch, subsampled(0.8), slowly_varying=lambda n: 0.5, denominator=1)
    assert found.rate_ == 1


def test_a_known_factor_must_be_positive(monkeypatch):
    with pytest.raises(ParameterError, match="slowly_varying"):
        rate_of(monkeypatch, subsampled(0.5), slowly_varying=lambda n: 0)


@pytest.mark.parametrize(("rate", "usable"), [(0.04, False), (0.06, True)])
def test_a_rate_below_a_twentieth_cannot_be_extrapolated(monkeypatch, rate, usable):
    found = rate_of(monkeypatch, subsampled(rate), sizes=[10, 40])
    if usable:
        assert found.required_samples(found.predict_spread(499.5)) == 500
    else:
        with pytest.raises(StatisticError, match="does not converge"):
            found.required_samples(1)


def test_the_halves_too_need_only_two_sizes_at_which_the_statistic_works(monkeypatch):
    def law(part, size, z):
        return failing(z / size, 0.6 * (size < part.n_units / 15))

    found = rate_of(monkeypatch, law, method="range", sizes=[8, 20, 40])
    assert found.confidence_interval_.low < found.rate_ == pytest.approx(1)
    assert np.isfinite(found.confidence_interval_).all()
