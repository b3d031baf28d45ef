"""The least samples, counts and factors that the resampling estimators take, and their defaults."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from skmoon import AdaptiveMSelector, MOutOfNBootstrap, RateEstimator
from skmoon._base import memory
from skmoon.exceptions import ParameterError, StatisticError
from skmoon.plotting import ForestDisplay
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


@pytest.mark.parametrize("cls", [MOutOfNBootstrap, RateEstimator, AdaptiveMSelector])
def test_a_fit_prints_nothing_by_default(cls, capsys):
    cls(np.ptp, n_resamples=40, random_state=0).fit(X[:10])
    assert capsys.readouterr() == ("", "")


def test_the_draws_are_as_many_as_asked_for_and_a_region_reads_at_least_a_thousand():
    few, many = (bootstrap(n_resamples=count).fit(X) for count in (50, 1500))
    assert (len(few.distribution_), len(many.distribution_)) == (50, 1500)
    assert np.isfinite(few.confidence_region(confidence_level=0.999).radius)


def test_two_columns_predict_for_no_rows_and_are_drawn_as_a_forest():
    fit = bootstrap().fit(X.reshape(-1, 2))
    assert fit.predict(np.empty((0, 2))).shape == (0, 2)
    assert isinstance(fit.plot(Figure().add_subplot()), ForestDisplay)


def test_groups_are_said_to_be_clusters_only_if_every_column_has_few():
    groups = np.arange(200) % 12
    table = np.column_stack([X, np.where(groups < 8, X, np.nan)])
    fit = bootstrap(nan_policy="omit").fit(table, groups=groups)
    fit.doubts_ = []
    assert "cluster" not in fit.summary().note


def test_five_groups_are_compared_with_pairs_and_have_too_few_sizes_for_a_further_term(monkeypatch):
    requests, groups = use_roots(monkeypatch, subsampled(0.5)), np.arange(200) % 5
    AdaptiveMSelector(rate=0.5, n_resamples=40).fit(X, groups=groups)
    assert requests[-2:] == [(5, [2], 40), (5, [5], 40)]
    with pytest.raises(ParameterError, match="for want of rows"):
        RateEstimator(slowly_varying="log").fit(X, groups=groups)


def test_an_inner_resampling_has_at_least_two_resamples(monkeypatch):
    requests = use_roots(monkeypatch, subsampled(0.5))
    options = {"n_resamples": 4, "confidence_level": 0.5, "random_state": 0}
    RateEstimator(method="variance", sizes=[4, 8], **options).fit(X)
    AdaptiveMSelector(rule="sherman", rate=0.5, **options).fit(X[:8])
    assert {count for *_, count in requests} == {2, 4}


def test_a_published_fit_keeps_three_sizes_where_strata_allow_no_small_ones(monkeypatch):
    use_roots(monkeypatch, subsampled(0.5))
    options = {"n_resamples": 40, "random_state": 0}
    every, kept = (
        RateEstimator(method=method, **options).fit(X, strata=np.arange(200) % 20).sizes_
        for method in ("auto", "variance")
    )
    assert kept.tolist() == every[:3].tolist() != every.tolist()


def test_the_shortest_column_sets_the_sizes_of_the_rate(monkeypatch):
    table = np.column_stack([X, np.where(np.arange(200) < 10, X, np.nan)])
    assert rate_of(monkeypatch, subsampled(0.5), table, nan_policy="omit").sizes_.max() == 5


def test_a_constant_statistic_has_no_quantile_at_which_it_changes_sign(monkeypatch):
    found = rate_of(monkeypatch, lambda part, size, z: 0 * z, method="quantile", quantiles=0.55)
    assert "changes sign" not in " ".join(found.doubts_)


def test_a_maximums_forecast_error_is_never_positive(monkeypatch):
    def law(part, size, z):  # half of the resamples hold the maximum
        return np.minimum(z, 0) / size**2

    assert rate_of(monkeypatch, law, statistic="max", sizes=[10, 40])._errors_.max() == 0
