import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from skmoon import null_bootstrap_test
from skmoon.exceptions import DominantRowsWarning, ParameterError, TiesWarning

RNG = np.random.RandomState(0)
X = RNG.exponential(size=60)
RESAMPLES = RNG.choice(X, (20_000, 60))
MANY = {"n_resamples": 20_000, "random_state": 0}
LEVELS = [0.025, 0.5, 0.975]
ignore_doubts = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")


def assert_same_law(result, errors):
    found, expected = np.quantile([result.null_distribution, errors], LEVELS, axis=1).T
    assert_allclose(found, expected, atol=0.07 * errors.std())


@ignore_doubts
@pytest.mark.parametrize(("alternative", "sign"), [("greater", 1), ("less", -1)])
def test_shift_resamples_the_centred_values(alternative, sign):
    null_value = X.mean() - 0.2 * sign
    result = null_bootstrap_test(X, "mean", null_value=null_value, alternative=alternative, **MANY)
    errors = RESAMPLES.mean(axis=1) - X.mean()
    assert_same_law(result, errors)
    assert result.statistic == pytest.approx(0.2 * sign)
    assert result.pvalue == pytest.approx(np.mean(sign * errors >= 0.2), abs=0.007)


@ignore_doubts
@pytest.mark.parametrize("statistic", ["var", lambda x: x.var(ddof=1)])
def test_scale_takes_the_spread_at_the_null_value(statistic):
    x = X if statistic == "var" else pd.Series(X)
    count = 20_000 if statistic == "var" else 200
    options = {"null": "scale", "null_value": 3, "n_resamples": count, "random_state": 0}
    result = null_bootstrap_test(x, statistic, **options)
    errors = 3 * RESAMPLES.var(axis=1) / X.var() - 3
    assert result.null_distribution.std() == pytest.approx(errors.std(), rel=4 / count**0.5)
    assert result.estimate == pytest.approx(X.var(ddof=1))


def test_a_distribution_gives_the_exact_test():
    options = {"null_value": 1, "alternative": "greater", "n_resamples": 4000, "random_state": 0}
    result = null_bootstrap_test(X, "mean", null=stats.expon(), **options)
    exact = stats.gamma(60, scale=1 / 60)
    assert result.pvalue == pytest.approx(exact.sf(X.mean()), abs=0.02)
    assert result.critical_value == pytest.approx(exact.ppf(0.95) - 1, rel=0.05)


def test_a_fitted_distribution_gives_lilliefors_test():
    def distance(x):
        gaps = -np.expm1(-np.sort(x) / x.mean()) - np.arange(60) / 60
        return np.maximum(gaps, 1 / 60 - gaps).max()

    result = null_bootstrap_test(
        X, distance, null=lambda x: stats.expon(0, x.mean()), random_state=0
    )
    # Stephens (1974) has 1.094 as the 5% point of this form.
    modified = (result.critical_value - 0.2 / 60) * (60**0.5 + 0.26 + 0.5 / 60**0.5)
    assert modified == pytest.approx(1.094, rel=0.05)


def test_a_callable_gets_a_copy_and_its_data_are_not_centred():
    def doubled(x):
        x *= 2
        return x

    x = X.copy()
    assert_same_law(
        null_bootstrap_test(x, "mean", null=doubled, **MANY), 2 * RESAMPLES.mean(axis=1)
    )
    assert_array_equal(x, X)


@pytest.mark.parametrize("null", ["shift", lambda a, b: (a - a.mean(), b - b.mean())])
def test_two_samples_agree_with_welchs_test(null):
    a, b = np.random.RandomState(1).normal(size=150), np.random.RandomState(2).normal(0.4, 3, 300)

    def difference(a, b, axis):
        return a.mean(axis) - b.mean(axis)

    options = {"y": b, "paired": False, "null": null, "n_resamples": 5000, "random_state": 0}
    welch = stats.ttest_ind(a, b, equal_var=False)
    assert null_bootstrap_test(a, difference, **options).pvalue == pytest.approx(
        welch.pvalue, abs=0.02
    )


@ignore_doubts
@pytest.mark.parametrize("null", ["shift", "scale", stats.expon()])
def test_each_column_has_its_own_test(null):
    table = np.column_stack([X / X.mean(), X + 2])
    result = null_bootstrap_test(
        table, "mean", null=null, null_value=1, n_resamples=99, random_state=0
    )
    assert_allclose(result.pvalue, [1, 0.01])


def test_workers_do_not_change_the_draws():
    options = {"null": stats.expon(), "n_resamples": 40, "random_state": 0}
    with parallel_config("threading"):
        one, two = (null_bootstrap_test(X, "mean", n_jobs=jobs, **options) for jobs in (1, 2))
    assert_array_equal(one.null_distribution, two.null_distribution)


def test_moved_data_keep_the_band_tests_doubts():
    with pytest.warns(TiesWarning, match="m_out_of_n_test"):
        null_bootstrap_test(X, "max", null_value=9, random_state=0)
    with pytest.warns(DominantRowsWarning, match="not safe"):
        null_bootstrap_test(
            X**2, "mean", null_value=np.mean(X**2) + 2.5 * stats.sem(X**2), random_state=0
        )


@pytest.mark.parametrize(
    ("statistic", "options", "message"),
    [
        ("var", {"null_value": 2}, "No shift of X"),
        ("mean", {"null": "scale", "null_value": -1}, "No scale of X"),
        (lambda x: np.mean(x) ** 3, {"null_value": 5}, "No shift of X"),
        (lambda x: np.quantile(x, [0.3, 0.6]), {}, "No shift of X"),
        ("mean", {"null": "tilt"}, "'shift', 'scale'"),
        ("mean", {"null": lambda x: None}, "must return a distribution or a new X"),
        ("mean", {"null": lambda x: x[:50]}, "as many rows"),
        ("mean", {"null": stats.gamma}, "Drawing from null failed"),
        ("mean", {"null": stats.multivariate_normal([0, 0])}, "rows like X's"),
        ("mean", {"null": stats.norm(), "groups": np.arange(60) // 2}, "independent rows"),
    ],
)
def test_a_null_that_cannot_be_drawn_from_is_named(statistic, options, message):
    with pytest.raises(ParameterError, match=message):
        null_bootstrap_test(X, statistic, n_resamples=20, **options)


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="SciPy 1.15 brought these distributions.")
@pytest.mark.parametrize("is_fitted", [False, True])
def test_scipys_newer_distributions_give_the_z_test(is_fitted):
    x = np.random.RandomState(0).normal(size=100)
    null = (lambda x: stats.Normal(mu=0, sigma=2)) if is_fitted else 2 * stats.Normal()
    result = null_bootstrap_test(x - x.mean() + 0.2, "mean", null=null, random_state=0)
    assert result.pvalue == pytest.approx(2 * stats.norm.sf(1), abs=0.06)
