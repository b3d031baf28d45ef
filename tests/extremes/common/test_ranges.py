"""The ends of the ranges that the tail estimators accept, for their parameters and their data."""

import numpy as np
import pytest
from scipy import stats

from skmoon import BlockMaxima, EndpointBound, ExtremeValueIndex, HighQuantile, HillEstimator
from skmoon._input.anomalies import outlier_doubts
from skmoon.exceptions import InputError, ParameterError
from tests.expected.tools import ignore_doubts, typical
from tests.extremes.test_double_bootstrap import use_known_minima

pytestmark = ignore_doubts
X = typical(stats.pareto(2), 40)


@pytest.mark.parametrize(
    ("estimator", "name", "accepted", "refused"),
    [
        (HillEstimator, "m1", [2], [1]),
        (HillEstimator, "m2_exponent", [0.011, 1], [0.01, 1.01]),
        (EndpointBound, "delta", [0.011, 999.9], [0.01, 1000]),
        (EndpointBound, "m", [1], [0]),
    ],
)
def test_a_parameter_is_checked_before_any_data_are_read(estimator, name, accepted, refused):
    assert all(callable(estimator(**{name: value})._fitter()) for value in accepted)
    for value in refused:
        with pytest.raises(ParameterError, match=f"{name} must be"):
            estimator(**{name: value}).fit(None)


def test_the_tail_may_be_all_but_one_of_the_values():
    assert EndpointBound(k=39).fit(X).threshold_ == X.min()


def test_the_tail_may_not_be_all_of_them():
    with pytest.raises(ParameterError, match="from 5 to 39"):
        EndpointBound(k=40).fit(X)


@pytest.mark.parametrize("method", ["moment", "pickands", "kernel"])
def test_eight_values_give_an_index_and_an_interval_about_it(method):
    fit = ExtremeValueIndex(method).fit(X[:8])
    assert -np.inf < fit.confidence_interval_.low < fit.gamma_ < fit.confidence_interval_.high


def test_a_table_is_refused_only_if_all_its_columns_are_short():
    table = np.ones((9, 2))
    table[:, 1] = np.nan
    assert np.isnan(HillEstimator(nan_policy="omit").fit(table).gamma_).tolist() == [False, True]
    table[7:] = np.nan
    with pytest.raises(InputError):
        HillEstimator(nan_policy="omit").fit(table)


@pytest.mark.parametrize("far", [1.1e300, -1.1e300])
def test_one_value_that_would_overflow_is_refused_on_either_side(far):
    with pytest.raises(InputError, match="overflow"):
        HillEstimator().fit(np.append(X, far))


def test_a_constant_names_its_side_and_has_one_column_and_nothing_to_plot():
    for side in ("upper", "lower"):
        fit = HillEstimator(side=side).fit(np.ones(8))
        assert f"heavy {side} tail" in fit.summary().title
    with pytest.raises(InputError, match="no fitted tail"):
        fit.plot_data("path")
    with pytest.raises(ParameterError, match="from 0 to 0"):
        fit.plot_data("path", 1)


def test_weissmans_quantile_takes_the_k_of_hills_estimator(monkeypatch):
    use_known_minima(monkeypatch, lambda size: (5 + size**2 / 400, 0.0))
    x, k = typical(stats.pareto(2), 200), "double_bootstrap"
    assert HighQuantile(method="weissman", k=k).fit(x).k_ == HillEstimator(k=k).fit(x).k_


def test_maxima_are_tested_for_outliers_at_the_level_of_4_percent():
    x, doubted = typical(stats.gumbel_r(), 30), []
    for low, high in [(0.02, 0.04), (0.04, 0.06)]:
        samples = (np.append(x, far) for far in np.geomspace(6, 200, 25))
        y = next(y for y in samples if outlier_doubts(y, level=high))
        assert not outlier_doubts(y, level=low)
        doubted.append("far beyond" in " ".join(BlockMaxima().fit(y).doubts_))
    assert doubted == [True, False]


def test_a_target_beside_one_sample_is_refused():
    with pytest.raises(InputError, match="y was passed with a 1-D X"):
        HillEstimator().fit(X, np.ones(40))


def test_an_outlier_is_looked_for_on_the_side_that_is_fitted():
    fit = ExtremeValueIndex("pickands", k=5).fit(np.append(1 / X, 1e6))
    assert "The value 1000000 lies" in " ".join(fit.doubts_)
