"""Coverage of the tail estimators on time series, with and without sampling="blocks"."""

import re
from functools import cached_property

import numpy as np
from scipy import optimize, signal, stats

from benchmarks.extremes.samples import covered
from benchmarks.tools import generator, print_table, run_sections
from skmoon import HighQuantile, HillEstimator

BURN_IN = 1000
_SIMULATED = 20_000_000
SIZES = (2000, 20_000)


class Series:
    """`draw` gives a series in each column."""

    def isf(self, p):
        return self.top[round(p * _SIMULATED)]

    @cached_property
    def top(self):
        """The largest hundredth of many simulated values, descending."""
        rng, keep = np.random.default_rng(0), _SIMULATED // 100
        draws = (self.draw(rng, _SIMULATED // 4000, 1000).ravel() for _ in range(4))
        tops = [np.partition(values, -keep)[-keep:] for values in draws]
        return np.sort(np.concatenate(tops))[::-1][:keep]


class Autoregressive(Series):
    """With Student's t noise, whose tail index the series keeps."""

    def __init__(self, coefficient, freedom):
        self.coefficient, self.freedom, self.gamma = coefficient, freedom, 1 / freedom

    def draw(self, rng, n, count):
        noise = rng.standard_t(self.freedom, (count, n + BURN_IN))
        return signal.lfilter([1], [1, -self.coefficient], noise).T[BURN_IN:]


class MaxAutoregressive(Series):
    """With Fréchet margins, and the extremal index 1 - `memory`."""

    def __init__(self, memory, gamma):
        self.memory, self.gamma = memory, gamma

    def draw(self, rng, n, count):
        rows = 1 / rng.standard_exponential((n, count))
        for i in range(1, n):
            rows[i] = np.maximum(self.memory * rows[i - 1], (1 - self.memory) * rows[i])
        return rows**self.gamma

    def isf(self, p):
        return stats.invweibull(1 / self.gamma).isf(p)


class Garch(Series):
    """GARCH(1, 1) with normal noise. Its tail index solves Kesten's equation."""

    def __init__(self, shock, memory):
        self.shock, self.memory = shock, memory
        z, weights = np.polynomial.hermite_e.hermegauss(100)
        growth = shock * z**2 + memory
        moment = optimize.brentq(lambda a: np.average(growth**a, weights=weights) - 1, 0.1, 20)
        self.gamma = 1 / (2 * moment)

    def draw(self, rng, n, count):
        rows, variance = rng.standard_normal((n + BURN_IN, count)), np.ones(count)
        for row in rows:
            row *= np.sqrt(variance)
            variance = 1 + self.shock * row**2 + self.memory * variance
        return rows[BURN_IN:]


class FractionalNoise(Series):
    """Normal rows with long memory, drawn by the method of Davies and Harte (1987)."""

    def __init__(self, hurst):
        self.hurst = hurst

    def draw(self, rng, n, count):
        powers = np.abs(np.arange(-1, n + 2)) ** (2.0 * self.hurst)
        roots = np.sqrt(np.fft.hfft(np.diff(powers, 2) / 2)[: n + 1])
        return np.fft.irfft(roots * np.fft.rfft(rng.standard_normal((count, 2 * n)))).T[:n]

    def isf(self, p):
        return stats.norm.isf(p)


SERIES = {
    "AR(0.8), Cauchy noise": Autoregressive(0.8, 1),
    "AR(0.5), t(3) noise": Autoregressive(0.5, 3),
    "max-AR(0.5)": MaxAutoregressive(0.5, 0.5),
    "max-AR(0.8)": MaxAutoregressive(0.8, 0.25),
    "GARCH(0.1, 0.85)": Garch(0.1, 0.85),
    "GARCH(0.15, 0.82)": Garch(0.15, 0.82),
    "GARCH(0.4, 0.4)": Garch(0.4, 0.4),
}
INDEPENDENT = {"Pareto(3)": stats.pareto(3), "Student t(2)": stats.t(2)}


def dependent(datasets, seed, cases=SERIES):
    """Coverage with sampling="blocks", and the mean extremal index"""

    def cells(name, series, n):
        table = series.draw(generator(name, seed, n), n, datasets)
        hill = HillEstimator(sampling="blocks").fit(table)
        fit = HighQuantile(sampling="blocks").fit(table)
        return [
            covered(hill.confidence_interval_, series.gamma),
            covered(fit.quantile(10 / n)[1:], series.isf(10 / n)),
            covered(fit.confidence_interval_, series.isf(1 / n)),
            f"{fit.extremal_index_.mean():.2f}",
        ]

    rows = ([name, n, *cells(name, series, n)] for name, series in cases.items() for n in SIZES)
    print_table(["Series", "n", "Hill", "p = 10/n", "p = 1/n", "Extremal index"], rows)


def independent(datasets, seed):
    """On independent rows: the median width with sampling="blocks", over that without"""

    def cell(estimator, table):
        widths = [
            np.diff(estimator(sampling=sampling).fit(table).confidence_interval_, axis=0)
            for sampling in ("blocks", "independent")
        ]
        return f"{np.median(widths[0] / widths[1]):.2f}"

    def cells(name, law, n):
        table = law.rvs(size=(n, datasets // 4), random_state=generator(name, seed, n))
        return [cell(estimator, table) for estimator in (HillEstimator, HighQuantile)]

    rows = ([name, n, *cells(name, law, n)] for name, law in INDEPENDENT.items() for n in SIZES)
    print_table(["Distribution", "n", "Hill", "p = 1/n"], rows)


def memory(datasets, seed):
    """With memory="short": how often dependence is doubted, and p = 10/n is missed in silence"""

    def cells(name, series, n):
        table, truth = series.draw(generator(name, seed, n), n, datasets), series.isf(10 / n)
        fits = [HighQuantile(10 / n, sampling="blocks", memory="short").fit(x) for x in table.T]
        low, high = np.transpose([fit.confidence_interval_ for fit in fits])
        doubted = np.array([bool(re.search("drift|spells", str(fit.doubts_))) for fit in fits])
        missed = (truth < low) | (high < truth)
        return [f"{np.mean(each):.2f}" for each in (doubted, missed, missed & ~doubted)]

    cases = {name: SERIES[name] for name in ("max-AR(0.8)", "GARCH(0.1, 0.85)")}
    cases |= {f"Hurst {hurst}": FractionalNoise(hurst) for hurst in (0.5, 0.8, 0.9)}
    rows = ([name, n, *cells(name, series, n)] for name, series in cases.items() for n in SIZES)
    print_table(["Series", "n", "Doubted", "Missed", "Missed in silence"], rows)


def main():
    run_sections(__doc__, [dependent, independent, memory], datasets=300)
