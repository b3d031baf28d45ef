"""Every public entry point behind one call, so that one test can try an input on them all."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pytest
from scipy import stats

import skmoon


class Subject(NamedTuple):
    """`run(x, **options)` gives a fitted estimator or a result for one sample."""

    run: Callable
    public_name: str
    reads_rows: bool = False  # the statistic gets the container, so skmoon asks for no numbers

    def numbers(self, x, **options):
        """All the numbers that the user is shown, as one array."""
        result = self.run(x, **options)
        if isinstance(result, skmoon.TurnbullResult):
            return np.concatenate([result.intervals.ravel(), result.masses])
        columns = result.summary().columns.values()
        return np.concatenate([column for column in columns if column.dtype.kind != "U"])


def mean_of_rows(rows):
    return np.asarray(rows, dtype=np.float64).mean()


def _quick(options):
    return {"n_resamples": 40, "random_state": 0} | options


def _estimator(cls, *args, reads_rows=False):
    return Subject(lambda x, **o: cls(*args, **_quick(o)).fit(x), cls.__name__, reads_rows)


def _test(function, statistic, reads_rows=False):
    return Subject(
        lambda x, **o: function(x, statistic, **_quick(o)), function.__name__, reads_rows
    )


def _from_the_end(x, period):
    """A cycle of numbers, one for each row, that stays in place when leading rows are dropped."""
    return np.arange(len(x))[::-1] % period


def _regress(x, **options):
    model = skmoon.MOutOfNRegressor(**_quick({"n_resamples": 10} | options))
    return model.fit(_from_the_end(x, 7)[:, None], x)


def _extremes_regressor(cls):
    return Subject(lambda x, **o: cls(**o).fit(_from_the_end(x, 7)[:, None], x), cls.__name__)


def _turnbull(x, **options):
    return skmoon.turnbull(x, _from_the_end(x, 5) // 4, **options)


def _censored(x, **options):
    cdf = stats.expon(scale=30).cdf
    return skmoon.censored_gof_test(x, _from_the_end(x, 5) // 4, cdf, **_quick(options))


SUBJECTS = {
    "bootstrap": _estimator(skmoon.MOutOfNBootstrap),
    "bootstrap_quantile": _estimator(skmoon.MOutOfNBootstrap, skmoon.Quantile(0.8)),
    "bootstrap_rows": _estimator(skmoon.MOutOfNBootstrap, mean_of_rows, reads_rows=True),
    "selector": _estimator(skmoon.AdaptiveMSelector),
    "rate": _estimator(skmoon.RateEstimator),
    "regressor": Subject(_regress, "MOutOfNRegressor"),
    "hill": _estimator(skmoon.HillEstimator),
    "index": _estimator(skmoon.ExtremeValueIndex),
    "high_quantile": _estimator(skmoon.HighQuantile),
    "endpoint": _estimator(skmoon.EndpointBound),
    "m_out_of_n_test": _test(skmoon.m_out_of_n_test, "mean"),
    "band_test": _test(skmoon.confidence_band_test, "mean"),
    "band_test_rows": _test(skmoon.confidence_band_test, mean_of_rows, reads_rows=True),
    "null_test": _test(skmoon.null_bootstrap_test, "mean"),
    "censored_test": Subject(_censored, "censored_gof_test"),
    "block_maxima": Subject(lambda x, **o: skmoon.BlockMaxima(**o).fit(x), "BlockMaxima"),
    "maxima_regressor": _extremes_regressor(skmoon.BlockMaximaRegressor),
    "quantile_regressor": _extremes_regressor(skmoon.HighQuantileRegressor),
    "turnbull": Subject(_turnbull, "turnbull"),
}
_NOT_RESAMPLING = ("block_maxima", "maxima_regressor", "quantile_regressor", "turnbull")


@pytest.fixture(scope="session")
def subjects():
    return SUBJECTS


@pytest.fixture(params=SUBJECTS)
def subject(request):
    return SUBJECTS[request.param]


@pytest.fixture(params=[name for name in SUBJECTS if name not in _NOT_RESAMPLING])
def resampling_subject(request):
    """Those that take the conventional parameters, and report doubts."""
    return SUBJECTS[request.param]
