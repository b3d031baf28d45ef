"""Size and power of the hypothesis tests at level 0.05.

--only takes the rows whose name starts so. Power uses a fifth of --datasets.
"""

import warnings
from functools import partial

import numpy as np
from scipy import stats

from benchmarks.tools import options, print_table, seconds
from skmoon import (
    censored_gof_test,
    confidence_band_test,
    m_out_of_n_test,
    null_bootstrap_test,
    turnbull,
)
from skmoon.exceptions import DoubtWarning

LEVEL = 0.05
GRID = np.linspace(0.05, 0.95, 19)
DEDUCTIBLES = np.arange(4)
WEIBULL_STOP_LOSS = 2 * (1 + np.sqrt(DEDUCTIBLES)) * np.exp(-np.sqrt(DEDUCTIBLES))


def normal(rng, n, shift=0.0):
    return rng.normal(shift, size=n)


def uniform(rng, n):
    return rng.random(n)


def exponential(rng, n):
    return rng.exponential(size=n) - 1


def lognormal(rng, n):
    return rng.lognormal(size=n) - np.exp(0.5)


def pareto(rng, n):
    return rng.pareto(3, n) - 0.5


def scaled_exponential(rng, n, shift=0.0):
    return rng.exponential(np.sqrt(1 + shift), n)


def weibull(rng, n):
    return rng.weibull(0.5, n)


def gamma(rng, n):
    return rng.gamma(2, size=n)


def student(rng, n):
    return rng.standard_t(5, n)


def rare_events(rng, n):
    return (rng.random(n) < 0.05) - 0.05


def autoregressive(rng, n):
    return np.convolve(rng.normal(size=n + 39), 0.5 ** np.arange(40), "valid")


def censored(rng, n, limits, shift=0.0):
    """Exponential lifetimes with mean 1 + shift, and the kind of censoring of each."""
    life = rng.exponential(1 + shift, n)
    values = np.clip(life, *limits(rng, n))
    return values, np.sign(life - values)


def random_window(rng, n):
    lower = rng.exponential(0.4, n)
    return lower, lower + rng.exponential(1.5, n)


def staggered_entry(rng, n):
    return 0, rng.uniform(0, 1.5, n)


def fixed_window(rng, n):
    return 0.3, 1.2


def absolute_mean(x, axis=-1):
    return np.abs(x.mean(axis))


def squared_mean(x, axis=-1):
    return x.mean(axis) ** 2


def gap_to_one(x, axis=-1):
    return 1 - x.max(axis)


def excess_variance(x, axis=-1):
    return x.var(axis, ddof=1) - 1


def skewness(x, axis=-1):
    centred = x - x.mean(axis, keepdims=True)
    squares = centred * centred
    return (squares * centred).mean(axis) / squares.mean(axis) ** 1.5


def kurtosis(x, axis=-1):
    squares = (x - x.mean(axis, keepdims=True)) ** 2
    return (squares * squares).mean(axis) / squares.mean(axis) ** 2


def variation(x, axis=-1):
    return x.std(axis, ddof=1) / x.mean(axis)


def top_decile(x, axis=-1):
    return np.quantile(x, 0.9, axis=axis)


def shortfall(x, axis=-1):
    return np.sort(x)[..., -max(x.shape[-1] // 10, 1) :].mean(axis)


def theil(x, axis=-1):
    shares = x / x.mean(axis, keepdims=True)
    return (shares * np.log(shares)).mean(axis)


def stop_loss(x, axis=-1):
    return np.stack([np.maximum(x - point, 0).mean(axis) for point in DEDUCTIBLES])


def kolmogorov(x, axis=-1):
    gaps = np.sort(x) - np.arange(x.shape[-1]) / x.shape[-1]
    return np.maximum(gaps, 1 / x.shape[-1] - gaps).max(axis)


def ecdf(x, axis=-1):
    return np.stack([(x <= point).mean(axis) for point in GRID])


def uncentred(statistic, **options):
    return partial(m_out_of_n_test, statistic=statistic, **options)


def band(statistic, **options):
    return partial(confidence_band_test, statistic=statistic, **options)


def under_null(statistic, **options):
    return partial(null_bootstrap_test, statistic=statistic, **options)


def two_samples(rng, n):
    """Of unequal sizes and shapes, with equal means."""
    return lognormal(rng, n // 4), exponential(rng, n - n // 4)


def difference(a, b, axis=-1):
    return a.mean(axis) - b.mean(axis)


def unpaired(test):
    return lambda data, random_state: test(
        data[0], y=data[1], paired=False, random_state=random_state
    )


def oversampled(rng, n):
    """Exponential values less their mean, where those above 1 are drawn three times as often."""
    x = rng.exponential(size=10 * n)
    x = x[(x > 1) | (rng.random(len(x)) < 1 / 3)][:n]
    return x - 1, np.where(x > 1, 1, 3)


def weighted(test):
    return lambda data, random_state: test(
        data[0], sample_weight=data[1], random_state=random_state
    )


def gof(method):
    # A fifth of the default resamples keeps the run short.
    return lambda data, random_state: censored_gof_test(
        *data, stats.expon, method=method, n_resamples=199, random_state=random_state
    )


def t_test(alternative):
    return lambda x, random_state: stats.ttest_1samp(x, 0, alternative=alternative)


UNCENTRED_NULLS = {
    "mean, normal": (normal, uncentred("mean")),
    "mean, normal, two-sided": (normal, uncentred("mean", alternative="two-sided")),
    "mean, exponential, less": (exponential, uncentred("mean", alternative="less")),
    "mean, lognormal, less": (lognormal, uncentred("mean", alternative="less")),
    "mean, AR(0.5), blocks": (autoregressive, uncentred("mean", sampling="blocks")),
    "median, normal": (normal, uncentred("median")),
    "absolute mean, normal": (normal, uncentred(absolute_mean)),
    "squared mean, normal, rate 1": (normal, uncentred(squared_mean, rate=1)),
    "1 - max, uniform, rate 1": (uniform, uncentred(gap_to_one, rate=1)),
    "Kolmogorov distance, uniform": (uniform, uncentred(kolmogorov)),
    "skewness, normal, two-sided": (normal, uncentred(skewness, alternative="two-sided")),
    "variance, exponential, less": (exponential, uncentred(excess_variance, alternative="less")),
    "two means, paired=False": (two_samples, unpaired(uncentred(difference, alternative="less"))),
    "mean, sample_weight": (oversampled, weighted(uncentred("mean"))),
}
BAND_NULLS = {
    "mean, normal": (normal, band("mean")),
    "mean, exponential": (exponential, band("mean")),
    "mean, lognormal": (lognormal, band("mean")),
    "mean, Pareto(3)": (pareto, band("mean")),
    "mean, 5% events": (rare_events, band("mean")),
    "median, normal": (normal, band("median")),
    "variance, normal": (normal, band("var", null_value=1)),
    "variance, exponential": (exponential, band("var", null_value=1)),
    "standard deviation, exponential": (exponential, band("std", null_value=1)),
    "coefficient of variation, exponential": (scaled_exponential, band(variation, null_value=1)),
    "skewness, normal": (normal, band(skewness)),
    "skewness, exponential": (exponential, band(skewness, null_value=2)),
    "kurtosis, normal": (normal, band(kurtosis, null_value=3)),
    "mean, lognormal, less": (lognormal, band("mean", alternative="less")),
    "mean, lognormal, greater": (lognormal, band("mean", alternative="greater")),
    "variance, exponential, less": (exponential, band("var", null_value=1, alternative="less")),
    # The next five played no part in setting the widening's constants.
    "skewness, gamma(2)": (gamma, band(skewness, null_value=2**0.5)),
    "variance, Student t(5)": (student, band("var", null_value=5 / 3)),
    "0.9 quantile, exponential": (scaled_exponential, band(top_decile, null_value=np.log(10))),
    "mean of the top tenth, exponential": (
        scaled_exponential,
        band(shortfall, null_value=1 + np.log(10)),
    ),
    "Theil index, exponential": (scaled_exponential, band(theil, null_value=1 - np.euler_gamma)),
    "two means, paired=False": (two_samples, unpaired(band(difference))),
    "mean, sample_weight": (oversampled, weighted(band("mean"))),
    "stop-loss curve, Weibull(0.5)": (weibull, band(stop_loss, null_value=WEIBULL_STOP_LOSS)),
    "cdf at 19 points, sup": (uniform, band(ecdf, null_value=GRID)),
    "cdf at 19 points, l2": (uniform, band(ecdf, null_value=GRID, norm="l2")),
}
PLAIN_NULLS = (
    "mean, lognormal",
    "variance, exponential",
    "skewness, exponential",
    "kurtosis, normal",
)
SIZE_CASES = {
    **{f"m-out-of-n: {name}": case for name, case in UNCENTRED_NULLS.items()},
    **{
        f"m={rule}: {name}": (UNCENTRED_NULLS[name][0], partial(UNCENTRED_NULLS[name][1], m=rule))
        for rule in ("bickel_sakov", "pvalue")
        for name in ("mean, normal", "1 - max, uniform, rate 1")
    },
    **{f"band: {name}": case for name, case in BAND_NULLS.items()},
    **{
        f"band, plain: {name}": (BAND_NULLS[name][0], partial(BAND_NULLS[name][1], method="plain"))
        for name in PLAIN_NULLS
    },
    "null, shift: mean, lognormal": (lognormal, under_null("mean")),
    "null, scale: variance, exponential": (
        exponential,
        under_null("var", null="scale", null_value=1),
    ),
    "band, misused: max, uniform": (uniform, band("max", null_value=1)),
    "band, misused: absolute mean, normal": (normal, band(absolute_mean)),
    **{
        f"censored, {method}: {limits.__name__.replace('_', ' ')}": (
            partial(censored, limits=limits),
            gof(method),
        )
        for method in ("confidence_band", "m_out_of_n")
        for limits in (random_window, staggered_entry, fixed_window)
    },
}


def power_curves(n):
    """For each family of alternatives: how to draw it, its shifts, and the tests compared."""
    return {
        "normal mean": (
            normal,
            (0, 0.1, 0.2, 0.3),
            {
                "t test, greater": t_test("greater"),
                "m-out-of-n, greater": uncentred("mean"),
                "m=bickel_sakov, greater": uncentred("mean", m="bickel_sakov"),
                "m=pvalue, greater": uncentred("mean", m="pvalue"),
                "naive bootstrap (m = n), greater": uncentred("mean", m=n),
                "t test, two-sided": t_test("two-sided"),
                "band, two-sided": band("mean"),
                "m-out-of-n, two-sided": uncentred("mean", alternative="two-sided"),
            },
        ),
        "exponential variance": (
            scaled_exponential,
            (-0.5, -0.25, 0.5, 1),
            {
                f"band, {method}": band("var", null_value=1, method=method)
                for method in ("auto", "plain")
            },
        ),
        "censored exponential mean": (
            partial(censored, limits=random_window),
            (0.15, 0.3, 0.45),
            {method: gof(method) for method in ("confidence_band", "m_out_of_n")},
        ),
    }


def simulate(draw, test, n, n_datasets, seed):
    """The shares of data sets rejected, put in doubt, and rejected with no doubt."""
    outcomes = []
    for index in range(n_datasets):
        rng = np.random.default_rng([seed, index])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DoubtWarning)  # counted below
            result = test(draw(rng, n), random_state=rng)
        rejected, doubted = result.pvalue <= LEVEL, bool(getattr(result, "doubts", None))
        outcomes.append((rejected, doubted, rejected and not doubted))
    return np.mean(outcomes, axis=0)


def print_sizes(given):
    def row(name, draw, test):
        shares = simulate(draw, test, given.n, given.datasets, given.seed)
        return [name, *(f"{share:.1%}" for share in shares)]

    rows = (row(name, *case) for name, case in SIZE_CASES.items() if name.startswith(given.only))
    print_table(["Null", "Rejected", "In doubt", "Rejected, no doubt"], rows)


def print_powers(given):
    def row(name, test, draw, shifts):
        draws = (partial(draw, shift=shift) for shift in shifts)
        n_datasets = max(given.datasets // 5, 1)
        return [
            name,
            *(f"{simulate(d, test, given.n, n_datasets, given.seed)[0]:.0%}" for d in draws),
        ]

    for family, (draw, shifts, tests) in power_curves(given.n).items():
        chosen = {name: test for name, test in tests.items() if name.startswith(given.only)}
        rows = (row(name, test, draw, shifts) for name, test in chosen.items())
        print_table([f"Shift of the {family}", *shifts], rows)


def print_times(given):
    def rows(n):
        x, data = normal(rng, n), censored(rng, n, random_window)
        fit = partial(censored_gof_test, *data, stats.expon)
        calls = {
            "m_out_of_n_test, mean": partial(m_out_of_n_test, x, "mean"),
            "confidence_band_test, mean": partial(confidence_band_test, x, "mean"),
            "censored_gof_test": fit,
            "censored_gof_test, m_out_of_n": partial(fit, method="m_out_of_n"),
            "turnbull": partial(turnbull, *data),
        }
        return ([name, f"{n:,}", f"{seconds(call):.2g}"] for name, call in calls.items())

    rng = np.random.default_rng(given.seed)
    print_table(
        ["Call", "n", "Seconds"], (row for n in (given.n, 100 * given.n) for row in rows(n))
    )


def main():
    parts = {"size": print_sizes, "power": print_powers, "time": print_times}
    given = options(__doc__, parts=parts, only="", n=200, datasets=1000, seed=0)
    for part in given.parts:
        parts[part](given)
