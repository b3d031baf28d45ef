"""RateEstimator's estimate and interval, and AdaptiveMSelector's decision on the bootstrap."""

import numpy as np

from benchmarks.resampling.cases import TEXTBOOK, Case, exponential, normal, uniform
from benchmarks.resampling.coverage import hits, samples
from benchmarks.tools import in_parallel, options, print_table
from skmoon import AdaptiveMSelector, RateEstimator

SHOWN = [
    "mean, lognormal(1.1)",
    "median, exponential",
    "correlation 0.6",
    "min, exponential",
    "min, Weibull(2.5)",
    "max, Beta(2, 0.6)",
    "squared correlation at 0",
    "larger of two equal means",
    "mode, normal",
    "mean, Pareto(1.7)",
    "mean, AR(1) 0.7",
    "mean, long memory d=0.25",
]
CASES = [
    Case("mean, normal", "regular", normal, np.mean, 0),
    Case("std, exponential", "regular", exponential, np.std, 1),
    Case("max, uniform", "irregular", uniform, np.max, 1, rate=1),
    *(case for case in TEXTBOOK if case.name in SHOWN),
]


def row(case, args):
    rates, decisions = [], []
    for seed, (data, _) in enumerate(samples(case, args.n, args)):
        shared = {"random_state": seed, **case.options}
        rates.append(RateEstimator(case.statistic, **shared).fit(*data))
        # The decision does not depend on the grid, so a coarse one saves time.
        selector = AdaptiveMSelector(case.statistic, q=0.01, rate=case.rate, **shared)
        decisions.append(selector.fit(*data).bootstrap_fails_)
    estimates, intervals = [fit.rate_ for fit in rates], [fit.confidence_interval_ for fit in rates]
    return [
        case.name,
        f"{case.rate:.2f}",
        f"{np.mean(estimates):.2f} ± {np.std(estimates):.2f}",
        f"{hits(intervals, case.rate).mean():.2f} ({np.median(np.diff(intervals)):.2f})",
        "no" if case.kind == "regular" else "yes",
        f"{np.mean(decisions):.2f}",
    ]


def main():
    args = options(__doc__, n=1000, datasets=100, seed=0, only="", jobs=-1)
    header = ["Case", "Rate", "`rate_`", "Coverage (width)", "Bootstrap fails", "Said to fail"]
    cases = [(case, args) for case in CASES if args.only in case.name]
    print_table(header, in_parallel(row, cases, args.jobs))
