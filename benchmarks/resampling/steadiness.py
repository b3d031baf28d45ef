"""How much the default interval moves with the seed, its p-values, and its switch to "normal"."""

import numpy as np
from scipy import stats
from sklearn.metrics import roc_auc_score

from benchmarks.resampling.coverage import hits
from benchmarks.tools import generator, print_table, run_sections
from skmoon import MOutOfNBootstrap

N_SEEDS = 20


def own_mean(x, axis):
    return x.mean(axis)


def own_std(x, axis):
    return x.std(axis)


def own_median(x, axis):
    return np.median(x, axis)


def own_max(x, axis):
    return x.max(axis)


def correlation(x, y, axis):
    x, y = (column - column.mean(axis, keepdims=True) for column in (x, y))
    return (x * y).sum(axis) / np.sqrt((x * x).sum(axis) * (y * y).sum(axis))


def difference(a, b, axis):
    return a.mean(axis) - b.mean(axis)


def column_of(distribution):
    return lambda rng, n: [distribution.rvs(n, random_state=rng)]


def amounts(rng, n):
    x = rng.lognormal(0, 0.5, n)
    return [x * rng.lognormal(0, 0.5, n), x]


def scored_labels(rng, n):
    labels = rng.random(n) < 0.3
    return [labels, labels + rng.normal(size=n)]


NORMAL, SKEWED, UNIFORM = map(column_of, (stats.norm(), stats.lognorm(1), stats.uniform()))
NOISE_CASES = {
    '"mean", normal': ("mean", NORMAL),
    '"mean", lognormal': ("mean", SKEWED),
    '"std", lognormal': ("std", SKEWED),
    '"ratio"': ("ratio", amounts),
    '"max", uniform': ("max", UNIFORM),
    "AUC": (roc_auc_score, scored_labels),
    "own mean, normal": (own_mean, NORMAL),
    "own mean, lognormal": (own_mean, SKEWED),
    "own std, lognormal": (own_std, SKEWED),
    "own median": (own_median, NORMAL),
    "own correlation": (correlation, amounts),
    "own maximum": (own_max, UNIFORM),
}


def _noise(statistic, data):
    fits = (MOutOfNBootstrap(statistic, random_state=seed).fit(*data) for seed in range(N_SEEDS))
    limits = np.array([fit.confidence_interval_ for fit in fits])
    return limits.std(axis=0, ddof=1).max() / np.diff(limits).mean()


def noise(datasets, seed):
    """The noisier limit's standard deviation over seeds, as a share of the width"""

    def cell(name, n):
        (statistic, draw), rng = NOISE_CASES[name], generator(name, seed, n)
        return f"{np.mean([_noise(statistic, draw(rng, n)) for _ in range(datasets // 100)]):.1%}"

    sizes = (300, 2000, 20_000)
    rows = ([name, *(cell(name, n) for n in sizes)] for name in NOISE_CASES)
    print_table(["Statistic", *(f"n = {n:,}" for n in sizes)], rows)


def pvalues_near_two_percent(datasets, seed):
    """The least and greatest p-value over 20 seeds, over Student's or Welch's p-value of 0.02"""

    def row(name, distribution, n):
        rng, z = generator(name, seed, n), stats.norm.isf(0.01)
        a, b = distribution.rvs((2, n), random_state=rng)
        cases = [
            ("mean", [a], a.mean() - z * stats.sem(a)),
            (own_mean, [a], a.mean() - z * stats.sem(a)),
            (difference, [a, b], a.mean() - b.mean() - z * np.hypot(stats.sem(a), stats.sem(b))),
        ]
        cells = []
        for statistic, data, null in cases:
            boot = MOutOfNBootstrap(statistic, paired=len(data) == 1)
            fits = (boot.set_params(random_state=each).fit(*data) for each in range(N_SEEDS))
            ratios = [fit.pvalue(null) / 0.02 for fit in fits]
            cells.append(f"{min(ratios):.2f} to {max(ratios):.2f}")
        return [name, f"{n:,}", *cells]

    laws = {"normal": stats.norm(), "exponential": stats.expon(), "lognormal": stats.lognorm(1)}
    rows = (row(name, law, n) for name, law in laws.items() for n in (2000, 20_000))
    print_table(["Data", "n", '"mean"', "Own mean", "Own difference of two samples"], rows)


def pvalues_under_the_null(datasets, seed):
    """The share of p-values below each level, for a true mean"""
    levels = (0.05, 0.01, 0.001)

    def row(name, distribution, n):
        rng = generator(name, seed, n)
        tables = (distribution.rvs((n, 1000), random_state=rng) for _ in range(datasets // 20))
        fits = (MOutOfNBootstrap(random_state=seed).fit(table) for table in tables)
        pvalues = np.concatenate([fit.pvalue(distribution.mean()) for fit in fits])
        return [name, n, *(f"{np.mean(pvalues < level):.4f}" for level in levels)]

    laws = {"normal": stats.norm(), "exponential": stats.expon(), "lognormal": stats.lognorm(1)}
    rows = (row(name, law, n) for name, law in laws.items() for n in (60, 300, 2000))
    print_table(["Data", "n", *levels], rows)


def switch(datasets, seed):
    """Means on both sides of the switch, and with very heavy tails"""
    cases = [("exponential", stats.expon(), n) for n in (300, 600, 1200, 2400)]
    heavy = {"Pareto(1.5)": stats.pareto(1.5), "Lomax(1.6)": stats.lomax(1.6)}
    heavy["lognormal(2)"] = stats.lognorm(2)
    cases += [(name, law, n) for name, law in heavy.items() for n in (8000, 9000, 100_000)]

    def row(name, distribution, n):
        rng, outcomes = generator(name, seed, n), []
        for each in range(datasets):
            x = distribution.rvs(n, random_state=rng)
            fit = MOutOfNBootstrap(own_mean if each % 2 else "mean", random_state=each).fit(x)
            low, high = fit.confidence_interval_
            hit, doubted = hits([(low, high)], distribution.mean())[0], bool(fit.doubts_)
            shares = fit.method_ == "normal", hit, doubted, not (hit or doubted)
            outcomes.append([*shares, (high - low) / (3.92 * stats.sem(x))])
        *shares, widths = np.transpose(outcomes)
        return [name, f"{n:,}", *(f"{s.mean():.3f}" for s in shares), f"{np.median(widths):.2f}"]

    header = ["Data", "n", "Normal", "Coverage", "In doubt", "Missed without a doubt"]
    print_table([*header, "Width over Student's"], (row(*case) for case in cases))


def main():
    sections = [noise, pvalues_near_two_percent, pvalues_under_the_null, switch]
    run_sections(__doc__, sections, datasets=400)
