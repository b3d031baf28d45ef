"""With one seed the methods share their resamples, so they differ by exactly what each adds."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skmoon import confidence_band_test, m_out_of_n_test, null_bootstrap_test
from skmoon.exceptions import StatisticError
from skmoon.significance._diagnostics import coarse_law
from skmoon.significance._sizes import LeastChange, Setting
from tests.expected.tools import ignore_doubts, normal, typical

pytestmark = ignore_doubts
X = typical(stats.lognorm(1.5), 30)
QUICK = {"n_resamples": 400, "random_state": 0}
band = partial(confidence_band_test, X, "mean", **QUICK)
FAR = X.mean() + 1000


@pytest.fixture
def roots():
    return band(method="plain", alternative="greater").null_distribution


@pytest.fixture
def widening():
    """In full, as from three standard errors on."""
    return 1000 - band(null_value=FAR).statistic


def test_auto_gives_the_errors_students_factor_and_either_sign(roots):
    factor = stats.t.ppf(0.975, 29) / stats.norm.ppf(0.975) * (30 / 29) ** 0.5
    law = band(alternative="greater").null_distribution
    assert_allclose(np.sort(np.abs(law)), factor * np.sort(np.abs(roots)))
    assert np.isin(np.round(law / factor, 9), roots.round(9)).mean() == pytest.approx(0.5, abs=0.03)


def test_one_side_is_widened_half_as_much_again_and_the_plain_band_not_at_all(roots, widening):
    one_sided = band(null_value=FAR, alternative="less")
    assert widening > roots.std()
    assert one_sided.statistic == pytest.approx(-1000 + 1.5 * widening)
    plain = band(null_value=FAR, alternative="less", method="plain")
    assert plain.statistic == pytest.approx(-1000)
    assert plain.band.high == pytest.approx(X.mean() - plain.critical_value)


@pytest.mark.parametrize("test", [band, partial(null_bootstrap_test, X, "mean", **QUICK)])
def test_a_rejection_is_safe_beyond_four_times_the_widening(test, roots, widening):
    critical = test(null_value=FAR).critical_value
    safe = critical + 4 * widening * (critical / (3 * roots.std())) ** 2
    doubts = [str(test(null_value=X.mean() + share * safe).doubts) for share in (0.99, 1.01)]
    assert ["not safe" in each for each in doubts] == [True, False]


def test_the_sup_norm_is_the_largest_departure_and_a_series_goes_by_its_labels():
    frame = pd.DataFrame({"a": normal(20) + 1, "b": normal(20, 1) + 5})
    null_value = pd.Series({"b": 8, "a": 0})
    options = {"method": "plain", "n_resamples": 20, "random_state": 0}
    result = confidence_band_test(frame, "mean", null_value=null_value, **options)
    assert result.statistic == pytest.approx(3)


def test_rounding_is_judged_by_the_largest_value_of_a_law():
    assert "only 2 distinct" in coarse_law(np.r_[1e-14 * np.arange(9), 1])[0].message


def test_bickel_and_sakovs_sizes_fall_by_a_quarter_and_leave_two_rows_in_each_stratum():
    assert list(LeastChange(None).sizes(Setting(16, 2, 0.5, True, "less"))) == [6, 7, 9, 12, 16]
    options = {"strata": np.arange(30) % 3, "n_resamples": 20, "random_state": 0}
    assert m_out_of_n_test(X + 1000, "mean", **options).m == 6


@pytest.mark.parametrize("rate", [1, lambda n: 30 / n], ids=["rising", "falling"])
def test_no_resample_may_overflow_at_any_size(rate):
    # The mean is 0, but that of 5 rows is often over a half, and is multiplied by 6 or more.
    with pytest.raises(StatisticError, match="too large"):
        m_out_of_n_test(3e299 * normal(30), "mean", rate=rate, **QUICK)


def test_two_columns_that_miss_different_rows_lose_both():
    table = np.c_[np.r_[np.nan, X], np.r_[X, np.nan]]
    found = confidence_band_test(table, "mean", nan_policy="omit", **QUICK).estimate
    assert_allclose(found, table[1:-1].mean(axis=0))
