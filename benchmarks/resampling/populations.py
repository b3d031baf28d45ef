"""Real populations from the data sets of statsmodels and arch.

Rows are drawn with replacement, so the truth is the statistic of the whole data set.
"""

from functools import cache

import numpy as np
from arch.data import sp500, wti
from statsmodels.datasets import fair, randhie

from benchmarks.resampling import cases
from benchmarks.resampling.cases import Case
from skmoon import Quantile


def upper_quartile(x, axis=-1):
    return np.quantile(x, 0.75, axis=-1)


def worst_twentieth(x, axis=-1):
    """The mean of the lowest 5% of the values."""
    taken = np.clip(0.05 * x.shape[-1] - np.arange(x.shape[-1]), 0, 1)
    return np.sort(x) @ taken / taken.sum()


def variation(x, axis=-1):
    return x.std(axis=-1) / x.mean(axis=-1)


def group_difference(x, y, axis=-1):
    return (x * y).sum(-1) / y.sum(-1) - (x * (1 - y)).sum(-1) / (1 - y).sum(-1)


def risk_ratio(x, y, axis=-1):
    return (x * y).sum(-1) / y.sum(-1) / ((x * (1 - y)).sum(-1) / (1 - y).sum(-1))


def highest_group_mean(x, y, axis=-1):
    return np.max([(x * (y == g)).sum(-1) / (y == g).sum(-1) for g in (1, 2, 3, 4)], axis=0)


def entropy(x, axis=-1):
    shares = np.stack([(x == value).mean(-1) for value in range(11)])
    return -(shares * np.log(np.where(shares > 0, shares, 1))).sum(axis=0)


def _case(name, statistic, *columns):
    columns = [np.asarray(column, dtype=float) for column in columns]

    def draw(rng, n):
        rows = rng.integers(len(columns[0]), size=n)
        return tuple(column[rows] for column in columns)

    return Case(name, "real", draw, statistic, float(statistic(*columns)))


@cache
def real_cases():
    health, survey = randhie.load_pandas().data, fair.load_pandas().data
    index = sp500.load()
    returns = 100 * index["Adj Close"].pct_change().dropna()
    volume = index["Volume"].iloc[1:] / 1e9
    oil = 100 * wti.load().dropna().iloc[:, 0].pct_change().dropna()
    visits, strayed = health["mdvis"], survey["affairs"] > 0
    # The AUC below takes no ties.
    unhappy = -survey["rate_marriage"] + np.random.default_rng(0).random(len(survey))
    return [
        _case("doctor visits: mean", np.mean, visits),
        _case("doctor visits: upper quartile", upper_quartile, visits),
        _case("doctor visits: 0.95 quantile", Quantile(0.95), visits),
        _case("doctor visits: Gini index", cases.gini, visits),
        _case("doctor visits: entropy", entropy, np.minimum(visits, 10)),
        _case("doctor visits: effect of a deductible", group_difference, visits, health["idp"]),
        _case("doctor visits: slope on illness", cases.slope, health["disea"], visits),
        _case("poor health: share", np.mean, health["hlthp"]),
        _case("frequent visits: risk ratio", risk_ratio, visits > 8, health["hlthf"]),
        _case("affairs: mean, mostly zeros", np.mean, survey["affairs"]),
        _case("affairs: highest of four groups", highest_group_mean, strayed, survey["religious"]),
        _case("affairs: AUC", cases.auc, unhappy, strayed),
        _case(
            "marriages: children per year",
            cases.ratio_of_means,
            survey["yrs_married"],
            survey["children"],
        ),
        _case("S&P 500: median return", np.median, returns),
        _case("S&P 500: volatility", np.std, returns),
        _case("S&P 500: expected shortfall", worst_twentieth, returns),
        _case("S&P 500: Sharpe ratio", cases.sharpe_ratio, returns),
        _case("S&P 500: volume against |return|", cases.correlation, volume, returns.abs()),
        _case("S&P 500: variation of volume", variation, volume),
        _case("oil: trimmed mean return", cases.trimmed_mean, oil),
    ]
