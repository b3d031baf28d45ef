"""An A/B test of mean spend, in which 4% of the users buy, beside Welch's interval."""

import numpy as np
from scipy import stats

from benchmarks.resampling.coverage import hits
from benchmarks.tools import generator, in_parallel, options, print_table
from skmoon import MOutOfNBootstrap

BUYERS, LIFT = 0.04, 0.15


def difference(treated, control, axis=-1):
    return treated.mean(axis=axis) - control.mean(axis=axis)


def row(sigma, args):
    rng, ours, welch = generator("spend", args.seed), [], []
    for seed in range(args.datasets):
        spend = rng.lognormal(0, sigma, (2, args.users)) * (rng.random((2, args.users)) < BUYERS)
        spend[0] *= 1 + LIFT
        fit = MOutOfNBootstrap(difference, paired=False, random_state=seed).fit(*spend)
        ours.append(fit.confidence_interval_)
        welch.append(stats.ttest_ind(*spend, equal_var=False).confidence_interval())
    truth = LIFT * BUYERS * np.exp(sigma**2 / 2)
    shares = [f"{hits(found, truth).mean():.3f}" for found in (ours, welch)]
    shares += [f"{np.mean(np.array(found)[:, 0] > 0):.2f}" for found in (ours, welch)]
    return [sigma, f"{np.median(np.diff(ours) / np.diff(welch)):.2f}", *shares]


def main():
    args = options(__doc__, users=20_000, sigma=[0.6, 1.0, 1.4], datasets=200, seed=0, jobs=-1)
    header = ["Log spread of a purchase", "Width over Welch's", "Coverage", "Welch's"]
    rows = in_parallel(row, [(sigma, args) for sigma in args.sigma], args.jobs)
    print_table([*header, "Lift found", "By Welch's"], rows)
