"""Coverage and width of MOutOfNBootstrap's default interval.

--table peers: beside scipy's three intervals and HulC. sizes: at each --n. levels: other levels and
one-sided bounds. given: with m, the rate or the sampling given. few: with n_resamples=32.
double: the double bootstrap, which is slow.
doubts: the coverage of all fits that raise each doubt. --cases: real, textbook or all.
"""

import re
from collections import defaultdict
from functools import cache
from itertools import islice

import numpy as np
from scipy import stats

from benchmarks.resampling.cases import TEXTBOOK
from benchmarks.resampling.populations import real_cases
from benchmarks.tools import generator, in_parallel, options, print_table, with_error
from skmoon import MOutOfNBootstrap

DATA_SETS = {"datasets": 500, "peer_datasets": 100}
DOUBTS = ("In doubt", "Missed without a doubt")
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


@cache
def oracle_width(case, n):
    """The length of the shortest interval that holds 95% of the true errors."""
    rng = generator(case.name, n)
    estimates = np.array([case.estimate(rng, n) for _ in range(2000)])
    estimates = np.sort(estimates[np.isfinite(estimates)])
    inside = int(0.95 * len(estimates))
    return np.min(estimates[inside:] - estimates[:-inside])


def figures(case, n, intervals, digits=3):
    """Coverage, and the median width as a multiple of the oracle's, unless that is 0."""
    oracle = oracle_width(case, n)
    width = np.nanmedian(np.diff(intervals)) / oracle if oracle else np.nan
    return f"{hits(intervals, case.true_value(n)).mean():.{digits}f} ({width:.2f})"


def coverage_and_width(case, n, found):
    return figures(case, n, [fit.confidence_interval_ for fit in found])


def doubt_cells(case, n, found):
    doubted = np.array([bool(fit.doubts_) for fit in found])
    covered = hits([fit.confidence_interval_ for fit in found], case.true_value(n))
    return [f"{doubted.mean():.2f}", f"{np.mean(~covered & ~doubted):.3f}"]


def hulc(case, data, rng):
    """The hull of five or six batch estimates (Kuchibhotla, Balakrishnan and Wasserman, 2024)."""
    # Five batches miss with chance 1/16 and six with 1/32, so this mixture misses with 0.05.
    parts = np.array_split(np.arange(len(data[0])), 5 if rng.random() < 0.6 else 6)
    estimates = [case.statistic(*(column[part] for column in data)) for part in parts]
    return np.min(estimates), np.max(estimates)


def double_bootstrap(case, data, rng, n_outer=300, most_inner=150, enough=4):
    """The percentile interval, at the levels that resamples of each resample call for.

    Those stop once `enough` lie on each side of the estimate (Besag and Clifford, 1991).
    """
    n, estimate, outer, levels = len(data[0]), case.statistic(*data), [], []
    for rows in rng.integers(n, size=(n_outer, n)):
        own, below, above = [column[rows] for column in data], 0, 0
        outer.append(case.statistic(*own))
        while min(below, above) < enough and below + above < most_inner:
            inner = rng.integers(n, size=n)
            value = case.statistic(*(column[inner] for column in own))
            share = 1 if value < estimate else 0 if value > estimate else 0.5
            below, above = below + share, above + 1 - share
        levels.append(below / (below + above))
    return np.nanquantile(outer, np.quantile(levels, [0.025, 0.975]))


def double_row(case, args):
    if case.kind in ("series", "clusters"):
        return [case.name, "-"]
    n, rng = args.n[0], generator(case.name, args.seed)
    found = [double_bootstrap(case, data, rng) for data, _ in samples(case, n, args)]
    return [case.name, figures(case, n, found)]


def peer_cells(case, n, args):
    """The peers have no blocks or groups, so they are run on independent rows only."""
    if case.kind in ("series", "clusters"):
        return ["-"] * 4
    intervals = defaultdict(list)
    for seed, (data, _) in enumerate(islice(samples(case, n, args), args.peer_datasets)):
        result, rng = None, np.random.default_rng(seed)
        for method in SCIPY_METHODS:  # the three read the same resamples
            settings = {"n_resamples": 0 if result else 1000, "bootstrap_result": result}
            result = stats.bootstrap(
                data, case.statistic, paired=True, method=method, random_state=rng, **settings
            )
            intervals[method].append(result.confidence_interval)
        intervals["HulC"].append(hulc(case, data, rng))
    return [figures(case, n, found, digits=2) for found in intervals.values()]


def peers_row(case, args):
    n = args.n[0]
    found = fits(case, n, args)
    ours = [coverage_and_width(case, n, found), *doubt_cells(case, n, found)]
    return [case.name, *ours, *peer_cells(case, n, args)]


def few_row(case, args):
    n = args.n[0]
    return [case.name, coverage_and_width(case, n, fits(case, n, args, n_resamples=32))]


def doubts_row(case, args):
    """For each fit, the opening words of its first doubt, and whether it covered."""
    outcomes = []
    for n in args.n:
        found = fits(case, n, args)
        openings = [
            " ".join(fit.doubts_[0].split()[:4]) if fit.doubts_ else "None" for fit in found
        ]
        covered = hits([fit.confidence_interval_ for fit in found], case.true_value(n))
        outcomes += zip(openings, covered, strict=True)
    return outcomes


def print_doubts(outcomes_by_case):
    by_doubt = defaultdict(list)
    for outcomes in outcomes_by_case:
        for opening, covered in outcomes:
            by_doubt[opening].append(covered)
    total = sum(map(len, by_doubt.values()))
    rows = ((k, f"{len(v) / total:.4f}", with_error(v)) for k, v in sorted(by_doubt.items()))
    print_table(["Doubt", "Share of fits", "Coverage"], rows)


def with_means(rows):
    """The rows, then each column's mean coverage and geometric mean width."""
    seen = []
    for row in rows:
        seen.append(row[1:])
        yield row
    cells = []
    for column in zip(*seen, strict=True):
        known = np.array([re.findall(r"[\d.]+|inf|nan", c) for c in column if c != "-"], float)
        widths = [w for w in known[:, 1:].ravel() if 0 < w < np.inf]
        width = f" ({stats.gmean(widths):.2f})" if widths else ""
        cells.append(f"{known[:, 0].mean():.3f}{width}")
    yield ["**All**", *cells]


def sizes_row(case, args):
    cells = []
    for n in args.n:
        found = fits(case, n, args)
        cells += [coverage_and_width(case, n, found), *doubt_cells(case, n, found)]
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
        __doc__, table="peers", cases="all", only="", n=[500], seed=0, jobs=-1, **DATA_SETS
    )
    chosen = [*real_cases() * (args.cases != "textbook"), *TEXTBOOK * (args.cases != "real")]
    cases = [(case, args) for case in chosen if re.search(args.only, case.name)]
    if args.table == "doubts":
        print_doubts(in_parallel(doubts_row, cases, args.jobs))
        return
    row, header = {
        "peers": (peers_row, ["skmoon", *DOUBTS, *SCIPY_METHODS, "HulC"]),
        "sizes": (sizes_row, [cell for n in args.n for cell in (f"n = {n}", *DOUBTS)]),
        "levels": (levels_row, ["80%", "90%", "99%", "95% upper", "95% lower"]),
        "given": (given_row, ["m = sqrt(n)", "m = n/5", "True rate", "With replacement"]),
        "double": (double_row, ["Double bootstrap"]),
        "few": (few_row, ["n_resamples=32"]),
    }[args.table]
    print_table(["Case", *header], with_means(in_parallel(row, cases, args.jobs)))
