"""Published simulations, with the papers' figures in brackets.

Table 3 of Bickel and Sakov (2008), and Tables 1 to 6 of Bertail, Politis and Romano (1999). The
part every_row prints those in full.
"""

from functools import cache, partial

import numpy as np
from scipy import stats

from benchmarks.resampling.papers_figures import (
    BERTAIL,
    BERTAIL_DATASETS,
    BICKEL_SAKOV,
    BICKEL_SAKOV_DATASETS,
)
from benchmarks.tools import generator, in_parallel, options, print_table, with_error
from skmoon import AdaptiveMSelector, MOutOfNBootstrap, RateEstimator
from skmoon._engine.loading import load
from skmoon._engine.rates import fit_power_law, log_spreads
from skmoon._engine.runner import Runner

# case: statistic, rate, interval
BOUNDS = {
    "mean": ("mean", 0.5, "equal_tailed"),
    "studentized mean": ("mean", 0.5, "studentized"),
    "maximum": ("max", 1, "equal_tailed"),
}
# law: the generator's method, and the parameter that is bounded
LAWS = {"exponential": ("exponential", 1), "normal": ("normal", 0), "uniform": ("uniform", 1)}
EXACT_BOUNDS = {
    "exponential": lambda x: x.sum() / stats.gamma.ppf(0.05, len(x)),
    "normal": lambda x: x.mean() + stats.t.ppf(0.95, len(x) - 1) * x.std(ddof=1) / len(x) ** 0.5,
    "uniform": lambda x: x.max() / 0.05 ** (1 / len(x)),
}

N_RESAMPLES = 3000
SAMPLE_SIZES = (100, 1000, 5000)
# A row is a method, its first and last level, and the number of levels.
RANGES = [("range", t, t, 1) for t in (0.99, 0.95, 0.75)] + [
    ("range", 0.75, 0.99, count) for count in (10, 600)
]
SINGLES = [("quantile", t, t, 1) for t in (0.99, 0.95, 0.9, 0.75)]
AVERAGES = [("quantile", 0.75, 0.95, count) for count in (15, 30, 600)]
CHECKED_ROW = RANGES[1]


def upper_bounds(case, law, n, datasets, seed=0, min_m=None):
    """On each data set: whether the 95% upper bound covers, the chosen m, and whether the exact
    bound that knows the family covers."""
    (statistic, rate, method), (draw, truth) = BOUNDS[case], LAWS[law]
    selector = AdaptiveMSelector(rate=rate, studentize=method == "studentized", min_m=min_m)
    bound = MOutOfNBootstrap(
        statistic, m=selector, rate=rate, sampling="with_replacement", method=method
    )
    outcomes = []
    for index in range(datasets):
        rng = generator(case + law, n, seed, index)
        x = getattr(rng, draw)(size=n)
        high = bound.set_params(alternative="less", random_state=rng).fit(x).confidence_interval_[1]
        outcomes.append((high >= truth, bound.m_, EXACT_BOUNDS[law](x) >= truth))
    return np.transpose(outcomes)


def bound_row(key, datasets, seed, min_m):
    covered, sizes, exact = upper_bounds(*key, datasets, seed, min_m)
    coverage, mean, deviation, median = BICKEL_SAKOV[key]
    error = np.sqrt(covered.var() / datasets)
    their_error = np.sqrt(coverage * (1 - coverage) / BICKEL_SAKOV_DATASETS)
    return [
        *key,
        f"{covered.mean():.3f} ± {error:.3f} ({coverage:.3f} ± {their_error:.3f})",
        f"{exact.mean():.3f}",
        f"{sizes.mean():.0f} ± {sizes.std() / np.sqrt(datasets):.1f} ({mean})",
        f"{sizes.std():.0f} ({deviation})",
        f"{np.median(sizes):.0f} ({median})",
    ]


def rows_of(table):
    return [*SINGLES[:3], *AVERAGES, *RANGES] if table <= 2 else [*SINGLES, AVERAGES[-1], *RANGES]


def sizes_of(table, n):
    if table <= 2:
        return (n * 4 // 10, n * 9 // 10)
    parts = 21 if table <= 4 else {100: 21, 1000: 42, 5000: 168}[n]
    return tuple(n * i // parts for i in range(1, 21))


def mean_of(table):
    """The squared mean has the rate 1/2 in the odd tables, and 1 in the even ones."""
    return 2 * (table % 2)


def squared_mean(x, axis=-1):
    return x.mean(axis) ** 2


def rates_by_estimator(x, sizes, rows, seed, sampling="with_replacement"):
    shared = {"sizes": sizes, "sampling": sampling, "n_resamples": N_RESAMPLES}
    estimator = RateEstimator(squared_mean, random_state=seed, **shared)
    return [
        estimator.set_params(method=method, quantiles=np.linspace(*levels)).fit(x).rate_
        for method, *levels in rows
    ]


def rates_by_engine(x, sizes, rows, seed, sampling="with_replacement", afresh=False, mean="mean"):
    """The same from one table of roots. With `afresh`, the sizes do not share their rows."""
    runner = Runner.create(seed, None, 0)
    (resampler,) = load(x, statistic=mean, sampling=sampling, runner=runner).resamplers
    draws = [[size] for size in sizes] if afresh else [sizes]
    means = np.concatenate([resampler.values(draw, N_RESAMPLES)[0] for draw in draws])
    roots = np.sort(means**2 - squared_mean(x))
    return [
        fit_power_law(sizes, log_spreads(roots, method, np.linspace(*levels)))[0]
        for method, *levels in rows
    ]


@cache  # Tables 5 and 6 begin with the columns of Tables 3 and 4
def simulate_rates(estimate, mean, n, sizes, rows, datasets, seed=0):
    """The rates, of shape (rows, datasets)."""
    generators = (generator("squared mean", n, seed, index) for index in range(datasets))
    return np.transpose([estimate(rng.normal(mean, 1, n), sizes, rows, rng) for rng in generators])


def published(table, row, n):
    """The paper's mean and standard deviation of the rate."""
    column = 2 * SAMPLE_SIZES.index(n)
    return BERTAIL[table][rows_of(table).index(row)][column : column + 2]


def gap(rates, mean, deviation):
    """Our mean less the paper's, in Monte Carlo errors of that difference."""
    variance = rates.var(ddof=1) / len(rates) + deviation**2 / BERTAIL_DATASETS
    return (rates.mean() - mean) / np.sqrt(variance)


def rate_cells(rates, mean, deviation):
    return [
        f"{rates.mean():.3f} ({mean:.3f})",
        f"{rates.std(ddof=1):.3f} ({deviation:.3f})",
        f"{gap(rates, mean, deviation):+.1f}",
    ]


def rates_of(table, n, settings):
    """The simulated rates of each row of a table."""
    estimate = rates_by_estimator if n <= settings.estimator_up_to else rates_by_engine
    design = mean_of(table), n, sizes_of(table, n), tuple(rows_of(table))
    rates = simulate_rates(estimate, *design, settings.rate_datasets, settings.seed)
    return dict(zip(rows_of(table), rates, strict=True))


def rate_row(table, row, settings):
    method, first, last, count = row
    cells = [f"{method} {first}" + (f" to {last}, {count}" if count > 1 else "")]
    for n in SAMPLE_SIZES:
        cells += rate_cells(rates_of(table, n, settings)[row], *published(table, row, n))
    return cells


def summary_row(table, settings):
    cells = [table]
    for n in SAMPLE_SIZES:
        rates = rates_of(table, n, settings)
        gaps = [gap(rates[row], *published(table, row, n)) for row in rates]
        cells += rate_cells(rates[CHECKED_ROW], *published(table, CHECKED_ROW, n))[:2]
        cells.append(f"{max(gaps, key=abs):+.1f}")
    return cells


def limit_of_table_2(method, level):
    """The mean estimated rate as n grows, by quadrature over Z, the standardized sample mean.

    At size s n, n times the squared mean of a resample is a noncentral chi-square over s.
    """
    z, shares = stats.norm.ppf(0.5 + (np.arange(2000) + 0.5) / 4000), np.array([[0.4], [0.9]])
    upper, lower = (stats.ncx2.ppf(t, 1, shares * z**2) / shares - z**2 for t in (level, 1 - level))
    small, large = np.log(upper if method == "quantile" else upper - lower)
    return np.mean(small - large) / np.log(0.9 / 0.4)


def limit_row(row, settings):
    method, level, *_ = row
    ours, theirs = with_error(rates_of(2, 5000, settings)[row]), published(2, row, 5000)[0]
    return [f"{method} {level}", f"{limit_of_table_2(method, level):.3f}", ours, theirs]


def sampling_row(table, settings):
    """One row at n = 1000 under two other ways to draw the resamples."""
    n, cells = SAMPLE_SIZES[1], [table]
    for way in ({"afresh": True}, {"sampling": "without_replacement"}):
        design = mean_of(table), n, sizes_of(table, n), (CHECKED_ROW,)
        estimate = partial(rates_by_engine, **way)
        (rates,) = simulate_rates(estimate, *design, settings.rate_datasets, settings.seed)
        cells += rate_cells(rates, *published(table, CHECKED_ROW, n))
    return cells


def main():
    settings = options(
        __doc__,
        parts=["bounds", "rates", "limit", "sampling"],
        datasets=300,
        rate_datasets=BERTAIL_DATASETS,
        estimator_up_to=0,
        min_m=5,
        seed=0,
        jobs=-1,
    )
    if "bounds" in settings.parts:
        print("Bickel and Sakov, Table 3\n")
        header = [
            "Bound on",
            "Data",
            "n",
            "Coverage",
            "Exact bound",
            "Mean m",
            "SD of m",
            "Median m",
        ]
        rows = [(key, settings.datasets, settings.seed, settings.min_m) for key in BICKEL_SAKOV]
        print_table(header, in_parallel(bound_row, rows, settings.jobs))
    if "rates" in settings.parts:
        print("Bertail, Politis and Romano: the range at 0.95, and the largest gap of any row\n")
        header = [cell for n in SAMPLE_SIZES for cell in (f"Mean, n = {n}", "SD", "Largest z")]
        print_table(["Table", *header], (summary_row(table, settings) for table in BERTAIL))
    if "limit" in settings.parts:
        print("Their Table 2 at n = 5000, beside its limit\n")
        rows = (limit_row(row, settings) for row in (SINGLES[1], *RANGES[1:3]))
        print_table(["Method, level", "Limit", "skmoon", "Paper"], rows)
    for table in BERTAIL if "every_row" in settings.parts else ():
        print(f"Bertail, Politis and Romano, Table {table}\n")
        header = [cell for n in SAMPLE_SIZES for cell in (f"Mean, n = {n}", "SD", "z")]
        rows = (rate_row(table, row, settings) for row in rows_of(table))
        print_table(["Method, levels", *header], rows)  # in one process: the rows share draws
    if "sampling" in settings.parts:
        print("The range at 0.95 and n = 1000, drawn in other ways\n")
        header = ["Table", "Mean, each size afresh", "SD", "z", "Mean, subsets", "SD", "z"]
        tables = [(table, settings) for table in BERTAIL]
        print_table(header, in_parallel(sampling_row, tables, settings.jobs))
