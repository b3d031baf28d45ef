"""The tables of Bickel and Sakov (2008), Loh (1984) and Qi (2008). Theirs are in brackets."""

import math

import numpy as np
from scipy import stats

from benchmarks.extremes.samples import fit_many
from benchmarks.tools import print_table, run_sections, with_error
from skmoon import EndpointBound, HighQuantile
from skmoon.extremes._endpoint import loh
from skmoon.extremes._hill.empirical_likelihood import critical_root

LAWS = {
    "exponential": (stats.expon(), 0),
    "normal": (stats.norm(), lambda n: math.sqrt(2 * math.log(n))),
    "Gumbel": (stats.gumbel_r(), 0),
    "uniform": (stats.uniform(), 1),
}
# law: {n: (coverage, relative excess, median m)}
TABLE_1 = {
    "exponential": {500: (0.92, 0.24, 15), 1000: (0.93, 0.22, 17)},
    "normal": {500: (0.92, 0.16, 21), 1000: (0.94, 0.14, 31)},
    "Gumbel": {500: (0.92, 0.22, 15), 1000: (0.93, 0.21, 13)},
    "uniform": {500: (0.92, 0.005, 15), 1000: (0.92, 0.002, 17)},
}
# law: {n: (coverage, mean rate, median m)}
TABLE_2 = {
    "exponential": {500: (0.84, -0.02, 16), 1000: (0.85, -0.01, 14), 10_000: (0.88, 0, 32)},
    "normal": {500: (0.82, 0.18, 16), 1000: (0.86, 0.16, 14), 10_000: (0.88, 0.13, 32)},
    "Gumbel": {500: (0.80, 0.02, 12), 1000: (0.84, 0.01, 14), 10_000: (0.88, 0, 24)},
    "uniform": {500: (0.89, 0.94, 16), 1000: (0.92, 0.94, 18), 10_000: (0.92, 0.98, 32)},
}
# delta: the limiting errors of the maximum, Robson and Whitlock, Cooke, random subsampling
# (Table 3.1) and the generalized bootstrap (Table 4.1)
LOH = {
    loh.BOOTSTRAP_DELTA: (6.172, 9.969, 4.699, 7.367, 4.70),
    1: (2.000, 2.000, 1.331, 1.333, 1.33),
    2: (1.000, 0.667, 0.719, 0.599, 0.46),
    3: (0.903, 0.602, 0.704, 0.609, 0.29),
    4: (0.886, 0.620, 0.728, 0.650, 0.21),
    5: (0.887, 0.651, 0.754, 0.687, 0.16),
}
# miss: the coefficients of 1, 1 / sqrt(k) and 1 / k
QI = {
    0.10: (2.7055, -0.51269, 18.14242),
    0.05: (3.8415, -1.12486, 32.90613),
    0.01: (6.6349, -4.56941, 98.98899),
}


def _bounds(name, n, rate, datasets, seed):
    law = LAWS[name][0]
    estimator = HighQuantile(method="bickel_sakov", rate=rate, alternative="less")
    fits = fit_many(estimator, law, n, datasets, seed)
    bounds, sizes, rates = np.array([(f.confidence_interval_.high, f.m_, f.rate_) for f in fits]).T
    return bounds / law.isf(1 / n) - 1, sizes, rates


def known_rate(datasets, seed):
    """Bickel and Sakov, Table 1: a 95% bound on the 1 - 1/n quantile, with the rate known"""

    def row(name, n, coverage, excess, m):
        excesses, sizes, _ = _bounds(name, n, LAWS[name][1], datasets, seed)
        return (
            name,
            n,
            f"{with_error(excesses >= 0)} ({coverage})",
            f"{np.median(excesses):.3f} ({excess})",
            f"{np.median(sizes):.0f} ({m})",
        )

    rows = (row(name, n, *paper) for name in TABLE_1 for n, paper in TABLE_1[name].items())
    print_table(["Law", "n", "Coverage", "Excess", "Median m"], rows)


def estimated_rate(datasets, seed):
    """Bickel and Sakov, Table 2: the same with the rate estimated"""

    def row(name, n, coverage, rate, m):
        excesses, sizes, rates = _bounds(name, n, "auto", datasets, seed)
        return (
            name,
            n,
            f"{with_error(excesses >= 0)} ({coverage})",
            f"{rates.mean():.2f} ({rate})",
            f"{rates.std():.2f} (0.1)",
            f"{np.median(sizes):.0f} ({m})",
        )

    rows = (row(name, n, *paper) for name in TABLE_2 for n, paper in TABLE_2[name].items())
    print_table(["Law", "n", "Coverage", "Mean rate", "Its SD", "Median m"], rows)


def limiting_errors(datasets, seed):
    """Loh, Tables 3.1 and 4.1: mean squared errors under the order statistics' limit law"""
    rng, depth = np.random.default_rng(seed), 300

    def row(delta, paper):
        laws = [
            np.zeros(1),
            np.ones(1),
            *(law(10**6, delta)[:depth] for law in loh.RESAMPLING_LAWS.values()),
        ]
        errors = []
        for _ in range(datasets):
            tops = -(rng.standard_exponential((200, depth + 1)).cumsum(axis=1) ** (1 / delta))
            errors += [[top[0] + loh.mean_bias(top, law) for law in laws] for top in tops]
        cells = zip(np.square(errors).T, paper, strict=True)
        return f"{delta:.3g}", *(f"{with_error(ours)} ({theirs})" for ours, theirs in cells)

    header = ["delta", "Maximum", "Robson-Whitlock", "Cooke", "Random subsample", "Generalized"]
    print_table(header, (row(*entry) for entry in LOH.items()))


def exact_coverage(datasets, seed):
    """Loh, section 3: the random-subsample bound for uniform data covers 1 - 2^-i at every n"""

    def row(n):
        estimator = EndpointBound(method="random_subsample")
        fits = fit_many(estimator, stats.uniform(), n, 4 * datasets, seed)
        hits = [[f.confidence_interval(1 - 0.5**i).high >= 1 for i in (1, 2, 4)] for f in fits]
        return n, *map(with_error, np.transpose(hits))

    print_table(["n", "Level 0.5", "Level 0.75", "Level 0.9375"], map(row, (10, 50, 1000)))


def calibration(datasets, seed):
    """Qi, section 3.1: critical values of the empirical likelihood ratio for k exponentials"""

    def cell(k, miss):
        formula = np.dot(QI[miss], [1, k**-0.5, 1 / k])
        return f"{critical_root(k, miss, 'exponential') ** 2:.2f} ({formula:.2f})"

    rows = ([k, *(cell(k, miss) for miss in QI)] for k in (30, 50, 100, 200))
    print_table(["k", "10%", "5%", "1%"], rows)


def main():
    sections = [known_rate, estimated_rate, limiting_errors, exact_coverage, calibration]
    run_sections(__doc__, sections, datasets=1000)
