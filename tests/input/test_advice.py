"""Each piece of advice in an error or a doubt works: a call that follows it succeeds."""

import re
import warnings
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import signal, sparse, stats
from sklearn import metrics
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import LinearRegression

import skmoon
from skmoon.exceptions import DoubtWarning, SkmoonError
from tests.expected.tools import normal, typical

N = 300
X, Z, ROWS = normal(N), normal(N, order=1), np.arange(N)
TABLE, POSITIVE, UNIFORM = np.c_[X, Z], np.exp(X / 3), typical(stats.uniform(), N)
HOLED = np.where(ROWS == 7, np.nan, X)
DAYS = pd.date_range("2020-01-01", periods=N)
SHUFFLED = pd.Series(X, DAYS, name="x").iloc[np.argsort(Z)]
SERIES = signal.lfilter([1], [1, -0.5], normal(2000))
RARE, SHOPS = (ROWS % 12 == 0) & (ROWS < 140), pd.DataFrame({"shop": np.argsort(Z) % 3, "x": X})
PANEL = pd.DataFrame({"x": np.append(X, Z)}, DAYS.append(DAYS))
CELLS = pd.MultiIndex.from_arrays(np.divmod(ROWS, 15))
WALK = signal.lfilter(np.arange(1, 2001) ** -0.6, [1], normal(4000, 1))[2000:]  # with long memory
SEEDED = {"n_resamples": 100, "random_state": 0}
band, small, null = (
    partial(test, **SEEDED)
    for test in (skmoon.confidence_band_test, skmoon.m_out_of_n_test, skmoon.null_bootstrap_test)
)


def fit(statistic="mean", *data, groups=None, strata=None, weights=None, **options):
    estimator = skmoon.MOutOfNBootstrap(statistic, **SEEDED | options)
    return estimator.fit(*data, groups=groups, strata=strata, sample_weight=weights)


def survey(population_size, strata=None, statistic="mean"):
    estimator = skmoon.MOutOfNBootstrap(statistic, **SEEDED)
    return estimator.fit(X, strata=strata, population_size=population_size)


def regress(X, y, model=None, **options):
    return skmoon.MOutOfNRegressor(model, n_resamples=20, random_state=0, **options).fit(X, y)


def censored(values=UNIFORM, codes=0 * ROWS, cdf="uniform", **options):
    return skmoon.censored_gof_test(values, codes, cdf, n_resamples=40, random_state=0, **options)


def gap(a, b, axis=-1):
    return a.mean(axis) - b.mean(axis)


def contrast(x, y):
    return x[y].mean() - x[~y].mean()


def fit_rare(y, m=30, **design):
    return fit(contrast, X, y, m=m, rate=0.5, method="symmetric", **design)


def shop_means(rows):
    return rows.groupby("shop", sort=False).x.mean()


def squared_mean(x, axis):
    return x.mean(axis) ** 2


def at_least_100(x):
    return x.mean() if len(x) >= 100 else np.nan


def counts(x):
    return np.unique(x, return_counts=True)[1] / len(x)


def weighted(x, sample_weight):
    return np.average(x, weights=sample_weight)


# The words of the advice, a call that draws them, and then each way to follow them.
ADVICE = [
    # Containers and values
    (
        "Pass X.collect()",
        lambda: fit("mean", pl.LazyFrame(TABLE)),
        lambda: fit("mean", pl.LazyFrame(TABLE).collect()),
    ),
    (
        "Pass one field, or a data frame",
        lambda: fit("mean", SHOPS.to_records()),
        lambda: fit("mean", SHOPS.to_records()["x"]),
        lambda: fit("mean", pd.DataFrame(SHOPS[["x"]].to_records(index=False))),
    ),
    (
        "Split it up",
        lambda: fit("mean", pl.DataFrame({"pair": TABLE})),
        lambda: fit("mean", pl.DataFrame(TABLE)),
    ),
    (
        "Give each number a column",
        lambda: fit("mean", pd.Series(list(TABLE))),
        lambda: fit("mean", TABLE),
    ),
    (
        "Convert the text to numbers, or leave the column out",
        lambda: fit("mean", SHOPS.assign(shop="1,5")),
        lambda: fit("mean", SHOPS.assign(shop=Z)),
        lambda: fit("mean", SHOPS[["x"]]),
    ),
    (
        "take the real part or the modulus",
        lambda: fit("mean", X + 1j * Z),
        lambda: fit("mean", (X + 1j * Z).real),
        lambda: fit("mean", abs(X + 1j * Z)),
    ),
    (
        "Convert dates and durations to numbers, such as days",
        lambda: fit("mean", SHUFFLED.index),
        lambda: fit("mean", (SHUFFLED.index - DAYS[0]).days),
    ),
    (
        "The dates of a series belong in its pandas index",
        lambda: skmoon.HighQuantile().fit(SHUFFLED.reset_index()),
        lambda: skmoon.HighQuantile().fit(SHUFFLED).return_level("1 year"),
    ),
    (
        "too large for a 64-bit float: change the units",
        lambda: fit("mean", [int(v) * 10**400 for v in 99 * X]),
        lambda: fit("mean", [int(v) for v in 99 * X]),
    ),
    (
        "X.toarray()",
        lambda: fit("mean", sparse.csr_array(TABLE)),
        lambda: fit("mean", sparse.csr_array(TABLE).toarray()),
    ),
    ("Remove or replace them", lambda: fit("mean", np.append(X, np.inf)), lambda: fit("mean", X)),
    (
        "Fill them in, or pass nan_policy='omit'",
        lambda: fit("mean", HOLED),
        lambda: fit("mean", np.nan_to_num(HOLED)),
        lambda: fit("mean", HOLED, nan_policy="omit"),
    ),
    ("is X transposed?", lambda: fit("mean", X[None]), lambda: fit("mean", X[None].T)),
    (
        "x.reshape(-1, 1), or pass a data frame",
        lambda: skmoon.HighQuantile().fit(X).predict(X),
        lambda: skmoon.HighQuantile().fit(X).predict(X.reshape(-1, 1)),
        lambda: skmoon.HighQuantile().fit(SHOPS[["x"]]).predict(SHOPS[["x"]]),
    ),
    # What goes beside X
    (
        "Leave y out, or use a statistic of two arguments",
        lambda: fit("mean", X, POSITIVE),
        lambda: fit("mean", X),
        lambda: fit(gap, X, POSITIVE),
        lambda: fit("mean", X, weights=POSITIVE),
    ),
    (
        "or pass paired=False for two independent samples",
        lambda: fit(gap, X, Z[:200]),
        lambda: fit(gap, X, Z[:200], paired=False),
    ),
    (
        "Give one entry of groups for each row",
        lambda: fit("mean", X, groups=ROWS[:150]),
        lambda: fit("mean", X, groups=ROWS // 2),
    ),
    (
        "Pass them as fit(a, b)",
        lambda: fit(gap, (X, Z)),
        lambda: fit(gap, X, Z),
        lambda: fit(gap, X, Z, paired=False),
    ),
    ("as in fit(a, b)", lambda: fit(gap, X, paired=False), lambda: fit(gap, X, Z, paired=False)),
    (
        "lambda a, b, axis: a.mean(axis) - b.mean(axis)",
        lambda: fit("mean", X, Z, paired=False),
        lambda: fit(lambda a, b, axis: a.mean(axis) - b.mean(axis), X, Z, paired=False),
    ),
    (
        "a pair with one array for each sample, or one array",
        lambda: fit(gap, X, Z, paired=False, groups=ROWS),
        lambda: fit(gap, X, Z, paired=False, groups=(ROWS // 2, ROWS // 3)),
        lambda: fit(gap, X, Z, paired=False, groups=np.arange(600) // 2),
    ),
    (
        "independent samples, pass paired=False",
        lambda: fit(gap, np.sort(X), np.sort(POSITIVE)),
        lambda: fit(gap, np.sort(X), np.sort(POSITIVE), paired=False),
    ),
    (
        "take it as a second argument without a default",
        lambda: fit(lambda t, w=None: t.mean(), TABLE, POSITIVE),
        lambda: fit(lambda t, w: np.average(t[:, 0], weights=w), TABLE, POSITIVE),
        lambda: fit(weighted, X, weights=POSITIVE),
    ),
    # The order of the rows
    (
        "Use sampling='blocks' for a time series",
        lambda: fit("mean", SERIES),
        lambda: fit("mean", SERIES, sampling="blocks"),
    ),
    (
        "groups= for clusters",
        lambda: fit("mean", np.repeat(X, 3)),
        lambda: fit("mean", np.repeat(X, 3), groups=np.repeat(ROWS, 3)),
    ),
    (
        "Sort the rows with sort_index()",
        lambda: fit("mean", SHUFFLED, sampling="blocks"),
        lambda: fit("mean", SHUFFLED.sort_index(), sampling="blocks"),
    ),
    (
        "Sort the rows by date",
        lambda: fit(lambda t: t["x"].mean(), SHUFFLED.reset_index(), sampling="blocks"),
        lambda: fit(
            lambda t: t["x"].mean(), SHUFFLED.reset_index().sort_values("index"), sampling="blocks"
        ),
    ),
    (
        "pass the dates as groups=",
        lambda: fit("mean", PANEL, sampling="blocks"),
        lambda: fit("mean", PANEL, sampling="blocks", groups=PANEL.index),
    ),
    # The statistic's arguments
    (
        "Pass y, or fix its other arguments with functools.partial",
        lambda: fit(np.quantile, X),
        lambda: fit(partial(np.quantile, q=0.3), X),
    ),
    (
        "Pass sample_weight, or fix",
        lambda: fit(weighted, X),
        lambda: fit(weighted, X, weights=POSITIVE),
    ),
    (
        "Give it one, or use a named statistic",
        lambda: fit(lambda x: x.mean(), X, weights=POSITIVE),
        lambda: fit(weighted, X, weights=POSITIVE),
        lambda: fit("mean", X, weights=POSITIVE),
    ),
    (
        "Pass vectorized=False if it cannot",
        lambda: fit(lambda x, axis=0: x.mean(), X, vectorized=True),
        lambda: fit(lambda x, axis=0: x.mean(), X, vectorized=False),
    ),
    (
        "Pass vectorized=False to give it whole rows",
        lambda: fit(lambda t, axis=0: t["x"].mean(), SHOPS, vectorized=True),
        lambda: fit(lambda t, axis=0: t["x"].mean(), SHOPS, vectorized=False),
    ),
    (
        "use NumPy's functions, or pass one of those",
        lambda: fit(lambda x: x.median(), X),
        lambda: fit(np.median, X),
        lambda: fit(lambda x: x.median(), pd.Series(X)),
    ),
    (
        "astype(float) before that arithmetic",
        lambda: fit(lambda i: np.mean((i | 1) ** 8) ** (1 / 8), np.argsort(Z)),
        lambda: fit(lambda i: np.mean((i | 1).astype(float) ** 8) ** (1 / 8), np.argsort(Z)),
    ),
    # Its result
    (
        "Return a dict or a pandas Series",
        lambda: fit(counts, np.minimum(np.argsort(Z), 4 + ROWS % 2)),
        lambda: fit(lambda x: x.value_counts(normalize=True), SHOPS.shop),
    ),
    (
        "Sort them by their key, or return them with it",
        lambda: fit(lambda t: shop_means(t).to_numpy(), SHOPS),
        lambda: fit(lambda t: shop_means(t).sort_index().to_numpy(), SHOPS),
        lambda: fit(lambda t: dict(shop_means(t)), SHOPS),
        lambda: fit(lambda t: shop_means(t).reset_index(), SHOPS),
    ),
    ("would be lost. Change the units", lambda: fit("std", X * 1e-170), lambda: fit("std", X)),
    (
        "very large numbers: change their units",
        lambda: fit("var", X * 1e200),
        lambda: fit("var", X),
    ),
    (
        "no room to compute its interval. Change the units",
        lambda: fit("min", np.abs(X) * 1e303),
        lambda: fit("min", np.abs(X)),
    ),
    (
        "overflow encountered in exp. Change the units",
        lambda: fit(lambda x: np.exp(x).mean(), 900 * X),
        lambda: fit(lambda x: np.exp(x).mean(), X / 9),
    ),
    (
        "encountered in log. Leave out the rows that cause it",
        lambda: fit(lambda x: np.log(x).mean(), np.append(POSITIVE, 0)),
        lambda: fit(lambda x: np.log(x).mean(), POSITIVE),
    ),
    (
        "y_true has only one class or value, 1.0",
        lambda: fit(partial(metrics.roc_auc_score), np.ones(N), X),
        lambda: fit(metrics.roc_auc_score, X + Z > 0, X),
    ),
    (
        "y has only one class or value, 2.0",
        lambda: fit(lambda x, y: np.corrcoef(x, y)[0, 1], X, np.full(N, 2.0)),
        lambda: fit(lambda x, y: np.corrcoef(x, y)[0, 1], X, Z),
    ),
    # Failures on resamples
    (
        "or pass a larger m",
        lambda: fit(at_least_100, normal(700)),
        lambda: fit(at_least_100, normal(700), m=100, rate=0.5, method="symmetric"),
    ),
    (
        "pass strata=y so that every resample holds it",
        lambda: fit_rare(RARE),
        lambda: fit_rare(RARE, strata=RARE),
    ),
    (
        "split them by y",
        lambda: fit_rare(RARE, strata=ROWS < 150),
        lambda: fit_rare(RARE, strata=2 * RARE + (ROWS < 150)),
    ),
    (
        "merge it with another, or gather more",
        lambda: fit_rare(RARE, groups=ROWS // 2, m=12),
        lambda: fit_rare(RARE | (ROWS % 3 == 0), groups=ROWS // 2, m=12),
    ),
    # Models
    ("Fit each on its own", lambda: regress(TABLE, TABLE), lambda: regress(Z[:, None], X)),
    (
        "or 'propagate' if the model handles them",
        lambda: regress(HOLED[:, None], Z),
        lambda: regress(HOLED[:, None], Z, nan_policy="omit"),
        lambda: regress(
            HOLED[:, None], Z, HistGradientBoostingRegressor(max_iter=2), nan_policy="propagate"
        ),
    ),
    (
        "Drop them",
        lambda: skmoon.ModelComparison(LinearRegression(), cv=3).fit(Z[:, None], HOLED),
        lambda: skmoon.ModelComparison(LinearRegression(), cv=3).fit(Z[8:, None], HOLED[8:]),
    ),
    # Designs
    (
        "groups=index.to_frame()",
        lambda: fit("mean", X, groups=CELLS),
        lambda: fit("mean", X, groups=CELLS.to_frame()),
    ),
    (
        "Pass a fixed set of kinds as strata",
        lambda: fit("mean", X, groups=np.c_[ROWS // 3, ROWS // 150]),
        lambda: fit("mean", X, groups=ROWS // 3, strata=ROWS // 150),
    ),
    (
        "join the two into one label",
        lambda: fit("mean", X, groups=np.c_[ROWS // 6, ROWS % 2]),
        lambda: fit("mean", X, groups=2 * (ROWS // 6) + ROWS % 2),
    ),
    (
        "returns a groupby of the rows",
        lambda: fit("mean", X, groups=SHOPS.shop),
        lambda: fit(lambda t: t.groupby("shop").x.mean(), SHOPS, n_resamples=40),
    ),
    (
        "for each row, the size of its stratum's",
        lambda: survey(900, ROWS % 2),
        lambda: survey(np.full(N, 450), ROWS % 2),
    ),
    (
        "sizes that differ need strata=",
        lambda: survey(900 + ROWS % 2),
        lambda: survey(900 + ROWS % 2, ROWS % 2),
    ),
    ("not the share that was sampled", lambda: survey(0.1), lambda: survey(3000)),
    (
        "Give it a parameter named sample_weight",
        lambda: survey(900 + 900 * (ROWS % 2), ROWS % 2, lambda x: x.mean()),
        lambda: survey(900 + 900 * (ROWS % 2), ROWS % 2, weighted),
    ),
    (
        "fit(numerator, denominator)",
        lambda: fit("ratio", X),
        lambda: fit("ratio", X, POSITIVE),
        lambda: fit("ratio", np.c_[X, POSITIVE]),
    ),
    # The tests
    (
        "Pass a lower rate",
        lambda: small(WALK, "mean", sampling="blocks", memory="short"),
        lambda: small(WALK, "mean", sampling="blocks", rate=0.1),
    ),
    ("blocks", lambda: band(SERIES, "mean"), lambda: small(SERIES, "mean", sampling="blocks")),
    (
        "The ordinary bootstrap fails there: use m_out_of_n_test",
        lambda: band(UNIFORM, "max", null_value=1),
        lambda: small(UNIFORM, "max", null_value=1, rate=1, alternative="less"),
    ),
    (
        "Pass the signed quantity, or use m_out_of_n_test",
        lambda: band(X + 0.05, squared_mean),
        lambda: band(X + 0.05, "mean"),
        lambda: small(X + 0.05, squared_mean, rate=1),
    ),
    (
        "pass the statistic without a factor of n",
        lambda: small(X, lambda x: len(x) ** 0.5 * x.mean()),
        lambda: small(X, lambda x: x.mean()),
        lambda: small(X, lambda x: len(x) ** 0.5 * x.mean(), rate=0),
    ),
    (
        "such as 0.5, or a function of n",
        lambda: small(X, "mean", rate="auto"),
        lambda: small(X, "mean", rate=0.5),
        lambda: small(X, "mean", rate=np.sqrt),
    ),
    (
        "too large: change its units",
        lambda: small(X * 1e299, "mean", rate=2),
        lambda: small(X, "mean"),
    ),
    (
        '"scale" a spread or a ratio. Otherwise pass a callable as null',
        lambda: null(X, "var", null_value=2),
        lambda: null(X, "var", null_value=1.1, null="scale"),
        lambda: null(X, "var", null_value=1, null=lambda x: x / x.std(ddof=1)),
    ),
    (
        "null must be a callable that returns data",
        lambda: null(X, "mean", groups=ROWS // 2, null=stats.norm()),
        lambda: null(X, "mean", groups=ROWS // 2, null=lambda x: x - x.mean()),
    ),
    (
        "a distribution or a tuple (X, y)",
        lambda: null(X, gap, y=Z, null=lambda x, y: x),
        lambda: null(X, gap, y=Z, null=lambda x, y: (x - x.mean(), y - y.mean())),
    ),
    (
        "Sort them in the statistic",
        lambda: null(SHOPS, shop_means, null=lambda t: t.assign(shop=2 - t.shop)),
        lambda: null(
            SHOPS, lambda t: shop_means(t).sort_index(), null=lambda t: t.assign(shop=2 - t.shop)
        ),
    ),
    (
        "applies only to method='m_out_of_n'",
        lambda: censored(m=30),
        lambda: censored(m=30, method="m_out_of_n"),
    ),
    (
        "Is it a density or a survival function?",
        lambda: censored(cdf=stats.uniform.sf),
        lambda: censored(cdf=stats.uniform.cdf),
    ),
    ("Give one code for each value", lambda: censored(codes=[0]), censored),
    (
        "Leave them out",
        lambda: skmoon.turnbull(X, 0 * ROWS).cdf(HOLED),
        lambda: skmoon.turnbull(X, 0 * ROWS).cdf(HOLED[8:]),
    ),
]


def complaints(call):
    """The error or the doubts of a call."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            call()
        except SkmoonError as error:
            return [error]
    return [each.message for each in caught if issubclass(each.category, DoubtWarning)]


@pytest.mark.parametrize("case", ADVICE, ids=lambda case: re.sub(r"\W+", "_", case[0]))
def test_the_advice_works(case):
    words, wrong, *cures = case
    (complaint,) = complaints(wrong)
    assert words in str(complaint)
    for cure in cures:
        assert complaints(cure) == []
