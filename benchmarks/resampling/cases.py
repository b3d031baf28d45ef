"""Problems with a known answer, for the coverage study."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import signal, stats

from skmoon import Quantile


@dataclass(frozen=True)
class Case:
    """`statistic` on `draw(rng, n)`, which gives x or (x, y), estimates `truth`."""

    name: str
    kind: str  # "regular", "irregular", "series" or "clusters"
    draw: Callable
    statistic: Callable
    truth: float | Callable | None  # None: take the statistic of a very long sample
    rate: float = 0.5

    def sample(self, rng, n):
        """The arguments of `fit`. A series is 4n long, and clustered data have n/5 clusters."""
        if self.kind == "clusters":
            x, groups = self.draw(rng, n // 5)
            return (x,), {"groups": groups}
        data = self.draw(rng, 4 * n if self.kind == "series" else n)
        return data if isinstance(data, tuple) else (data,), {}

    @property
    def options(self):
        return {"sampling": "blocks"} if self.kind == "series" else {}

    def estimate(self, rng, n):
        return float(self.statistic(*self.sample(rng, n)[0]))

    def true_value(self, n):
        if self.truth is None:
            return _long_run_value(self)
        return self.truth(n) if callable(self.truth) else self.truth


@cache
def _long_run_value(case):
    rng = np.random.default_rng(0)
    return float(np.mean([case.estimate(rng, 500_000) for _ in range(8)]))


def iid(law):
    return lambda rng, n: law.rvs(size=n, random_state=rng)


def _sorted_by(x, y):
    return np.take_along_axis(y, np.argsort(x, axis=-1), axis=-1)


# Every statistic below works along the last axis.


def variance(x, axis=-1):
    return np.var(x, axis=axis, ddof=1)


def trimmed_mean(x, axis=-1):
    cut = x.shape[-1] // 5
    return np.sort(x)[..., cut : x.shape[-1] - cut].mean(axis=-1)


def gini(x, axis=-1):
    n = x.shape[-1]
    return np.sort(x) @ (2 * np.arange(1, n + 1) - n - 1.0) / ((n - 1) * x.sum(axis=-1))


def correlation(x, y, axis=-1):
    x, y = x - x.mean(axis=-1, keepdims=True), y - y.mean(axis=-1, keepdims=True)
    return (x * y).sum(-1) / np.sqrt((x * x).sum(-1) * (y * y).sum(-1))


def slope(x, y, axis=-1):
    x = x - x.mean(axis=-1, keepdims=True)
    return (x * y).sum(-1) / (x * x).sum(-1)


def ratio_of_means(x, y, axis=-1):
    return y.mean(axis=-1) / x.mean(axis=-1)


def auc(scores, labels, axis=-1):
    positive = _sorted_by(scores, labels)
    negatives_below = np.cumsum(1 - positive, axis=-1)
    return (positive * negatives_below).sum(-1) / (positive.sum(-1) * negatives_below[..., -1])


def best_accuracy(hits, axis=-1):
    """The best of five models, whose hits on a row are the bits of one number."""
    bits = hits.astype(np.uint8)
    return np.max([(bits >> model & 1).mean(axis=-1) for model in range(5)], axis=0)


def lasso_coefficient(x, y, axis=-1):
    """The Lasso with one feature and the usual penalty of order 1/sqrt(n)."""
    product = (x * y).mean(axis=-1)
    shrunk = np.maximum(np.abs(product) - 0.5 / np.sqrt(x.shape[-1]), 0)
    return np.sign(product) * shrunk / (x * x).mean(axis=-1)


def cut_point(scores, labels, axis=-1):
    """The threshold with the best accuracy: converges at the cube root of n."""
    best = np.argmax(np.cumsum(1 - 2 * _sorted_by(scores, labels), axis=-1), axis=-1)
    return np.take_along_axis(np.sort(scores), best[..., None], axis=-1)[..., 0]


def chatterjee(x, y, axis=-1):
    ranks = np.argsort(np.argsort(_sorted_by(x, y), axis=-1), axis=-1)
    return 1 - 3 * np.abs(np.diff(ranks)).sum(axis=-1) / (x.shape[-1] ** 2 - 1)


def mode(x, axis=-1):
    """The middle of the shortest interval that holds a third of the sample."""
    x, third = np.sort(x), x.shape[-1] // 3 + 1
    start = np.argmin(x[..., third:] - x[..., :-third], axis=-1)[..., None]
    return np.take_along_axis(x, start + np.array([0, third]), axis=-1).mean(axis=-1)


def positive_part(x, axis=-1):
    return np.maximum(x.mean(axis=-1), 0)


def larger_mean(x, y, axis=-1):
    return np.maximum(x.mean(axis=-1), y.mean(axis=-1))


def squared_correlation(x, y, axis=-1):
    return correlation(x, y) ** 2


def absolute_correlation(x, y, axis=-1):
    return np.abs(correlation(x, y))


def skewness(x, axis=-1):
    x = x - x.mean(axis=-1, keepdims=True)
    return (x * x * x).mean(axis=-1) / (x * x).mean(axis=-1) ** 1.5


def midrange(x, axis=-1):
    return (x.max(axis=-1) + x.min(axis=-1)) / 2


def sample_range(x, axis=-1):
    return np.ptp(x, axis=-1)


def distance_to_uniform(x, axis=-1):
    n = x.shape[-1]
    return np.abs(np.sort(x) - (np.arange(n) + 0.5) / n).max(axis=-1) + 0.5 / n


def lag_one_correlation(x, axis=-1):
    return correlation(x[..., 1:], x[..., :-1])


def sharpe_ratio(x, axis=-1):
    return x.mean(axis=-1) / x.std(axis=-1, ddof=1)


def pairs(rho):
    def draw(rng, n):
        x, noise = rng.normal(size=(2, n))
        return x, rho * x + np.sqrt(1 - rho**2) * noise

    return draw


def uneven_noise(rng, n):
    x = rng.normal(size=n)
    return x, 2 * x + (0.5 + np.abs(x)) * rng.normal(size=n)


def costs(rng, n):
    x = rng.gamma(3, size=n)
    return x, x * rng.exponential(2, size=n)


def scored_classes(share):
    def draw(rng, n):
        labels = (rng.random(n) < share).astype(float)
        return rng.normal(labels * 1.5, 1), labels

    return draw


def five_models(rng, n):
    return (rng.random((n, 5)) < [0.8, 0.8, 0.8, 0.79, 0.75]) @ 2.0 ** np.arange(5)


def near_zero(rng, n):
    return rng.normal(1.5 / np.sqrt(n), 1, n)


def autoregression(phi, mean=0.0):
    return lambda rng, n: mean + signal.lfilter([1], [1, -phi], rng.normal(size=n + 500))[500:]


def long_memory(d):
    """Fractionally integrated noise, whose mean has rate 1/2 - d."""

    def draw(rng, n):
        lags = np.arange(1, n + 1)
        covariance = np.cumprod(np.r_[1, (lags - 1 + d) / (lags - d)])
        spectrum = np.fft.rfft(np.r_[covariance, covariance[-2:0:-1]]).real
        return np.fft.irfft(np.sqrt(spectrum) * np.fft.rfft(rng.normal(size=2 * n)))[:n]

    return draw


def volatile_returns(rng, n):
    """Stochastic volatility with a half-life of two weeks."""
    return np.exp(0.12 * autoregression(0.95)(rng, n)) * rng.normal(size=n)


def clusters(effect):
    def draw(rng, n_clusters):
        groups = np.repeat(np.arange(n_clusters), 1 + rng.poisson(4, n_clusters))
        return effect(rng, n_clusters)[groups] + rng.normal(size=len(groups)), groups

    return draw


normal, uniform, exponential = iid(stats.norm()), iid(stats.uniform()), iid(stats.expon())
median, AUC = Quantile(0.5), stats.norm.cdf(1.5 / np.sqrt(2))
VOLATILITY = np.exp(0.12**2 / (1 - 0.95**2))

TEXTBOOK = [
    Case("mean, uniform", "regular", uniform, np.mean, 0.5),
    Case("mean, gamma(1/2)", "regular", iid(stats.gamma(0.5)), np.mean, 0.5),
    Case("mean, lognormal(1.1)", "regular", iid(stats.lognorm(1.1)), np.mean, np.exp(0.605)),
    Case("mean, 0/1 with p=0.15", "regular", iid(stats.bernoulli(0.15)), np.mean, 0.15),
    Case("variance, gamma(2)", "regular", iid(stats.gamma(2)), variance, 2),
    Case("median, exponential", "regular", exponential, median, np.log(2)),
    Case("0.1 quantile, normal", "regular", normal, Quantile(0.1), stats.norm.ppf(0.1)),
    Case("correlation 0.6", "regular", pairs(0.6), correlation, 0.6),
    Case("AUC, balanced", "regular", scored_classes(0.5), auc, AUC),
    Case("mean, 0/1 with p=0.04", "regular", iid(stats.bernoulli(0.04)), np.mean, 0.04),
    Case("skewness, gamma(8)", "regular", iid(stats.gamma(8)), skewness, 2 / np.sqrt(8)),
    Case("0.99 quantile, exponential", "irregular", exponential, Quantile(0.99), np.log(100)),
    Case("|correlation| at 0", "irregular", pairs(0), absolute_correlation, 0),
    Case("min, exponential", "irregular", exponential, np.min, 0, rate=1),
    Case("max, Beta(2, 0.6)", "irregular", iid(stats.beta(2, 0.6)), np.max, 1, rate=1 / 0.6),
    Case("min, Weibull(2.5)", "irregular", iid(stats.weibull_min(2.5)), np.min, 0, rate=0.4),
    Case("min, gamma(3)", "irregular", iid(stats.gamma(3)), np.min, 0, rate=1 / 3),
    Case("max, Beta(0.7, 1.6)", "irregular", iid(stats.beta(0.7, 1.6)), np.max, 1, rate=1 / 1.6),
    Case("midrange, uniform", "irregular", uniform, midrange, 0.5, rate=1),
    Case("positive part near 0", "irregular", near_zero, positive_part, lambda n: 1.5 / n**0.5),
    Case("squared correlation at 0", "irregular", pairs(0), squared_correlation, 0, rate=1),
    Case("larger of two equal means", "irregular", pairs(0), larger_mean, 0),
    Case("mode, normal", "irregular", normal, mode, 0, rate=1 / 3),
    Case("mean, t(1.7)", "irregular", iid(stats.t(1.7)), np.mean, 0, rate=0.7 / 1.7),
    Case(
        "mean, Pareto(1.7)", "irregular", iid(stats.pareto(1.7)), np.mean, 1.7 / 0.7, rate=0.7 / 1.7
    ),
    Case(
        "mean, Lomax(1.45)",
        "irregular",
        iid(stats.lomax(1.45)),
        np.mean,
        1 / 0.45,
        rate=0.45 / 1.45,
    ),
    Case("mean, AR(1) 0.7", "series", autoregression(0.7), np.mean, 0),
    Case("mean, AR(1) -0.4", "series", autoregression(-0.4), np.mean, 0),
    Case("mean, long memory d=0.25", "series", long_memory(0.25), np.mean, 0, rate=0.25),
    Case("lag-1 correlation, AR(1)", "series", autoregression(0.6), lag_one_correlation, 0.6),
    Case("std, volatile returns", "series", volatile_returns, np.std, VOLATILITY),
    Case("mean, clusters", "clusters", clusters(normal), np.mean, 0),
    Case("mean, t(4)", "regular", iid(stats.t(4)), np.mean, 0),
    Case("mean, Poisson(0.5)", "regular", iid(stats.poisson(0.5)), np.mean, 0.5),
    Case("std, Laplace", "regular", iid(stats.laplace()), np.std, np.sqrt(2)),
    Case("trimmed mean, Cauchy", "regular", iid(stats.cauchy()), trimmed_mean, 0),
    Case("0.95 quantile, normal", "regular", normal, Quantile(0.95), stats.norm.ppf(0.95)),
    Case("Gini index, exponential", "regular", exponential, gini, 0.5),
    Case("slope, uneven noise", "regular", uneven_noise, slope, 2),
    Case("ratio of means", "regular", costs, ratio_of_means, 2),
    Case("AUC, 15% positives", "regular", scored_classes(0.15), auc, AUC),
    Case("best of five accuracies", "irregular", five_models, best_accuracy, 0.8),
    Case("Lasso coefficient at 0", "irregular", pairs(0), lasso_coefficient, 0),
    Case("optimal cut-point", "irregular", scored_classes(0.5), cut_point, 0.75, rate=1 / 3),
    Case("Chatterjee's correlation", "irregular", pairs(0.7), chatterjee, None),
    Case("range, uniform", "irregular", uniform, sample_range, 1, rate=1),
    Case("max, triangular", "irregular", iid(stats.triang(0.5)), np.max, 1),
    Case("Kolmogorov distance at 0", "irregular", uniform, distance_to_uniform, 0),
    Case("variance, t(3.5)", "irregular", iid(stats.t(3.5)), variance, 3.5 / 1.5, rate=0.75 / 1.75),
    Case("median, AR(1) 0.9", "series", autoregression(0.9), median, 0),
    Case("median, long memory d=0.2", "series", long_memory(0.2), median, 0, rate=0.3),
    Case("Sharpe ratio, AR(1)", "series", autoregression(0.3, 0.5), sharpe_ratio, 0.5 * 0.91**0.5),
    Case("0.05 quantile, volatile returns", "series", volatile_returns, Quantile(0.05), None),
    Case("variance, AR(1) 0.6", "series", autoregression(0.6), variance, 1 / 0.64),
    Case("median, clusters", "clusters", clusters(normal), median, 0),
    Case("variance, skewed clusters", "clusters", clusters(exponential), variance, 2),
]
