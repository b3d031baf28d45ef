"""Coverage of the default interval with sampling weights, and for two independent samples."""

import numpy as np
from scipy import special, stats
from sklearn.metrics import roc_auc_score

from benchmarks.tools import generator, print_table, run_sections, with_error
from skmoon import MOutOfNBootstrap, Quantile

POPULATION = 1_000_000
HEADER = ["Coverage", "Width", "In doubt"]


def measure(name, fit, truth, datasets, seed):
    """The width is a multiple of the shortest fixed one that holds 95% of the true errors."""
    rng = generator(name, seed)
    fits = [fit(rng) for _ in range(datasets)]
    low, high = np.array([each.confidence_interval_ for each in fits]).T
    errors = np.sort([each.estimate_ - truth for each in fits])
    held = int(0.95 * datasets)
    shortest = np.min(errors[held:] - errors[:-held])
    return [
        with_error((low <= truth) & (truth <= high)),
        f"{np.median(high - low) / shortest:.2f}",
        f"{np.mean([bool(each.doubts_) for each in fits]):.2f}",
    ]


def slope(x, y, axis, weights=None):
    centred = x - np.average(x, axis, weights, keepdims=True)
    return np.average(centred * y, axis, weights) / np.average(centred**2, axis, weights)


def weights(datasets, seed):
    """Sampling weights: 500 rows, drawn with unequal chances from a known population"""
    rng = np.random.default_rng(0)
    size, noise = rng.normal(size=(2, POPULATION))
    income = np.exp(0.6 * size + 0.5 * noise)
    is_ill = rng.random(POPULATION) < special.expit(1.5 * size - 3.5)
    by_size, by_chance = np.exp(0.6 * size), np.exp(0.8 * rng.normal(size=POPULATION))
    cases = [
        ("Mean income", "rich oversampled", "mean", [income], by_size),
        ("Mean income", "rich undersampled", "mean", [income], 1 / np.sqrt(by_size)),
        ("Mean income", "unrelated weights", "mean", [income], by_chance),
        ("Median income", "rich oversampled", "median", [income], by_size),
        ("90% quantile", "rich oversampled", Quantile(0.9), [income], by_size),
        ("Standard deviation", "rich oversampled", "std", [income], by_size),
        ("Share ill", "rich oversampled", "mean", [is_ill], by_size),
        ("Slope", "rich oversampled", slope, [size, income], by_size),
        ("AUC", "cases oversampled", roc_auc_score, [is_ill, size], np.where(is_ill, 10.0, 1.0)),
    ]

    def row(name, design, statistic, data, chances):
        cumulative = np.cumsum(chances)

        def fit(rng):
            rows = np.searchsorted(cumulative, rng.uniform(0, cumulative[-1], 500))
            boot = MOutOfNBootstrap(statistic, random_state=rng)
            return boot.fit(*(column[rows] for column in data), sample_weight=1 / chances[rows])

        plain = getattr(np, statistic) if isinstance(statistic, str) else statistic
        truth = slope(*data, axis=-1) if statistic is slope else plain(*data)
        return [name, design, *measure(name + design, fit, truth, datasets, seed)]

    print_table(["Statistic", "Design", *HEADER], (row(*case) for case in cases))


def difference_of(function):
    return lambda a, b, axis: function(a, axis=axis) - function(b, axis=axis)


def ratio_of_means(a, b, axis):
    return a.mean(axis) / b.mean(axis)


def two_samples(datasets, seed):
    """Two independent samples"""
    means, medians, maxima = map(difference_of, (np.mean, np.median, np.max))
    normal = stats.norm(0, 3), stats.norm(1, 1)
    skewed = stats.lognorm(1), stats.lognorm(0.5)
    bounded = stats.uniform(0, 2), stats.uniform(0, 1)
    shares = stats.bernoulli(0.06), stats.bernoulli(0.05)
    cases = [
        ("Difference of normal means", means, normal, (100, 300), -1),
        ("Difference of normal means", means, normal, (30, 3000), -1),
        ("Difference of lognormal means", means, skewed, (200, 300), np.exp(0.5) - np.exp(0.125)),
        ("Ratio of lognormal means", ratio_of_means, skewed, (200, 300), np.exp(0.375)),
        ("Difference of lognormal medians", medians, skewed, (200, 300), 0),
        ("Difference of shares near 5%", means, shares, (1000, 1000), 0.01),
        ("Difference of uniform maxima", maxima, bounded, (200, 300), 1),
    ]

    def row(name, statistic, laws, lengths, truth):
        def fit(rng):
            samples = (law.rvs(n, random_state=rng) for law, n in zip(laws, lengths, strict=True))
            return MOutOfNBootstrap(statistic, paired=False, random_state=rng).fit(*samples)

        rows = "{:,} and {:,}".format(*lengths)
        return [name, rows, *measure(name + rows, fit, truth, datasets, seed)]

    print_table(["Statistic", "Rows", *HEADER], (row(*case) for case in cases))


def main():
    run_sections(__doc__, [weights, two_samples], datasets=1000)
