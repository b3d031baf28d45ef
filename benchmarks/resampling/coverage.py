"""Coverage and width of MOutOfNBootstrap's default interval.

--table scipy: beside scipy's three intervals. sizes: at each --n. levels: other levels and
one-sided bounds. given: with m, the rate or the sampling given.
"""

from itertools import islice

import numpy as np
from scipy import stats

from benchmarks.resampling.cases import DEVELOPMENT, JUDGEMENT
from benchmarks.tools import generator, in_parallel, options, print_table
from skmoon import MOutOfNBootstrap

DATA_SETS = {"datasets": 500, "scipy_datasets": 100}
SCIPY_METHODS = ("basic", "percentile", "BCa")
LEVELS = [(0.8, "two-sided"), (0.9, "two-sided"), (0.99, "two-sided")]
LEVELS += [(0.95, "less"), (0.95, "greater")]


def samples(case, n, args):
    rng = generator(case.name, args.seed, n)
    return (case.sample(rng, n) for _ in range(args.datasets))


def fits(case, n, args, **parameters):
    """A fit for each data set on which the statistic is defined."""
    parameters = case.options | parameters
    return [
        MOutOfNBootstrap(case.statistic, random_state=seed, **parameters).fit(*data, **beside)
        for seed, (data, beside) in enumerate(samples(case, n, args))
        if np.isfinite(case.statistic(*data)) and (len(data) == 1 or data[1].sum() != 1)
    ]


def hits(intervals, truth):
    low, high = np.transpose(intervals)
    return (low <= truth) & (truth <= high)


def oracle_width(case, n):
    """The length of the shortest interval that holds 95% of the true errors."""
    rng = generator(case.name, n)
    estimates = np.array([case.estimate(rng, n) for _ in range(2000)])
    estimates = np.sort(estimates[np.isfinite(estimates)])
    inside = int(0.95 * len(estimates))
    return np.min(estimates[inside:] - estimates[:-inside])


def coverage_and_width(case, n, found):
    intervals = [fit.confidence_interval_ for fit in found]
    width = np.median(np.diff(intervals)) / oracle_width(case, n)
    return f"{hits(intervals, case.true_value(n)).mean():.3f} ({width:.2f})"


def doubt_cells(case, n, found):
    quiet = [fit.confidence_interval_ for fit in found if not fit.doubts_]
    among = f"{hits(quiet, case.true_value(n)).mean():.3f}" if len(quiet) >= 50 else "-"
    return [f"{1 - len(quiet) / len(found):.2f}", among]


def scipy_coverage(case, n, args):
    """scipy has no blocks or groups, so it is run on independent rows only."""
    if case.kind in ("series", "clusters"):
        return ["-"] * 3
    intervals = {method: [] for method in SCIPY_METHODS}
    for seed, (data, _) in enumerate(islice(samples(case, n, args), args.scipy_datasets)):
        result = None
        for method in SCIPY_METHODS:  # the three read the same resamples
            settings = {"n_resamples": 0 if result else 1000, "bootstrap_result": result}
            np_rng = np.random.default_rng(seed)
            result = stats.bootstrap(
                data, case.statistic, paired=True, method=method, random_state=np_rng, **settings
            )
            intervals[method].append(result.confidence_interval)
    return [f"{hits(found, case.true_value(n)).mean():.2f}" for found in intervals.values()]


def scipy_row(case, args):
    n = args.n[0]
    found = fits(case, n, args)
    ours = [coverage_and_width(case, n, found), *doubt_cells(case, n, found)]
    return [case.name, case.kind, *ours, *scipy_coverage(case, n, args)]


def sizes_row(case, args):
    cells = []
    for n in args.n:
        found = fits(case, n, args)
        cells += [coverage_and_width(case, n, found), doubt_cells(case, n, found)[0]]
    return [case.name, *cells]


def levels_row(case, args):
    found, truth = fits(case, args.n[0], args), case.true_value(args.n[0])
    shares = (
        hits([fit.confidence_interval(*ask) for fit in found], truth).mean() for ask in LEVELS
    )
    return [case.name, *(f"{share:.3f}" for share in shares)]


def given_row(case, args):
    n = args.n[0]
    settings = [{"m": lambda n: n**0.5}, {"m": lambda n: n // 5}, {"rate": case.rate}]
    cells = [coverage_and_width(case, n, fits(case, n, args, **given)) for given in settings]
    if case.kind == "series":
        return [case.name, *cells, "-"]
    replacing = fits(case, n, args, sampling="with_replacement")
    return [case.name, *cells, coverage_and_width(case, n, replacing)]


def main():
    args = options(
        __doc__, table="scipy", half="both", only="", n=[500], seed=0, jobs=-1, **DATA_SETS
    )
    halves = {"development": DEVELOPMENT, "judgement": JUDGEMENT, "both": DEVELOPMENT + JUDGEMENT}
    row, header = {
        "scipy": (scipy_row, ["Kind", "skmoon", "In doubt", "If not", *SCIPY_METHODS]),
        "sizes": (sizes_row, [cell for n in args.n for cell in (f"n = {n}", "In doubt")]),
        "levels": (levels_row, ["80%", "90%", "99%", "95% upper", "95% lower"]),
        "given": (given_row, ["m = sqrt(n)", "m = n/5", "True rate", "With replacement"]),
    }[args.table]
    cases = [(case, args) for case in halves[args.half] if args.only in case.name]
    print_table(["Case", *header], in_parallel(row, cases, args.jobs))
