"""Published simulations, with the papers' figures in brackets.

Table 3 of Bickel and Sakov (2008), and Tables 1 to 6 of Bertail, Politis and Romano (1999).
"""

from functools import cache, partial

import numpy as np

from benchmarks.resampling.papers_figures import (
    BERTAIL,
    BERTAIL_DATASETS,
    BICKEL_SAKOV,
    BICKEL_SAKOV_DATASETS,
)
from benchmarks.tools import generator, in_parallel, options, print_table
from skmoon import AdaptiveMSelector, MOutOfNBootstrap, RateEstimator
from skmoon._engine.loading import load
from skmoon._engine.runner import Runner
from skmoon._subsampling.rates import fit_power_law, log_spreads

# case: statistic, rate, interval
BOUNDS = {
    "mean": ("mean", 0.5, "equal_tailed"),
    "studentized mean": ("mean", 0.5, "studentized"),
    "maximum": ("max", 1, "equal_tailed"),
}
# law: the generator's method, and the parameter that is bounded
LAWS = {"exponential": ("exponential", 1), "normal": ("normal", 0), "uniform": ("uniform", 1)}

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
    """Whether the 95% upper bound covers, and the chosen m, on each data set."""
    (statistic, rate, method), (draw, truth) = BOUNDS[case], LAWS[law]
    selector = AdaptiveMSelector(rate=rate, studentize=method == "studentized", min_m=min_m)
    bound = MOutOfNBootstrap(
        statistic, m=selector, rate=rate, sampling="with_replacement", method=method
    )
    outcomes = []
    for index in range(datasets):
        rng = generator(case + law, n, seed, index)
        bound.set_params(alternative="less", random_state=rng).fit(getattr(rng, draw)(size=n))
        outcomes.append((bound.confidence_interval_.high >= truth, bound.m_))
    return np.transpose(outcomes)


def bound_row(key, datasets, seed, min_m):
    covered, sizes = upper_bounds(*key, datasets, seed, min_m)
    coverage, mean, deviation, median = BICKEL_SAKOV[key]
    error = np.sqrt(covered.var() / datasets)
    their_error = np.sqrt(coverage * (1 - coverage) / BICKEL_SAKOV_DATASETS)
    return [
        *key,
        f"{covered.mean():.3f} ± {error:.3f} ({coverage:.3f} ± {their_error:.3f})",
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


def rate_row(table, row, settings):
    method, first, last, count = row
    cells = [f"{method} {first}" + (f" to {last}, {count}" if count > 1 else "")]
    rows = tuple(rows_of(table))
    for n in SAMPLE_SIZES:
        estimate = rates_by_estimator if n <= settings.estimator_up_to else rates_by_engine
        design = mean_of(table), n, sizes_of(table, n), rows
        rates = simulate_rates(estimate, *design, settings.rate_datasets, settings.seed)
        cells += rate_cells(rates[rows.index(row)], *published(table, row, n))
    return cells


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
        parts=["bounds", "rates", "sampling"],
        datasets=300,
        rate_datasets=BERTAIL_DATASETS,
        estimator_up_to=100,
        min_m=5,
        seed=0,
        jobs=-1,
    )
    if "bounds" in settings.parts:
        print("Bickel and Sakov, Table 3\n")
        header = ["Bound on", "Law", "n", "Coverage", "Mean m", "SD of m", "Median m"]
        rows = [(key, settings.datasets, settings.seed, settings.min_m) for key in BICKEL_SAKOV]
        print_table(header, in_parallel(bound_row, rows, settings.jobs))
    for table in BERTAIL if "rates" in settings.parts else ():
        print(f"Bertail, Politis and Romano, Table {table}\n")
        header = [cell for n in SAMPLE_SIZES for cell in (f"Mean, n = {n}", "SD", "z")]
        rows = (rate_row(table, row, settings) for row in rows_of(table))
        print_table(["Method, levels", *header], rows)  # in one process: the rows share draws
    if "sampling" in settings.parts:
        print("The range at 0.95 and n = 1000, drawn in other ways\n")
        header = ["Table", "Mean, each size afresh", "SD", "z", "Mean, subsets", "SD", "z"]
        tables = [(table, settings) for table in BERTAIL]
        print_table(header, in_parallel(sampling_row, tables, settings.jobs))
