"""How often clean and flawed samples are doubted, and how well a record's length is found."""

import numpy as np
import pandas as pd
from scipy import signal, stats

from benchmarks.tools import generator, print_table, run_sections
from skmoon import BlockMaxima, HighQuantile, HillEstimator
from skmoon._input.anomalies import outlier_doubts, trend_doubts

SIZES = (20, 30, 100, 1000, 10_000)
WORDS = ("drift over time", "far beyond the others", "stops short")


def _law(law):
    return lambda rng, n: law.rvs(size=n, random_state=rng)


def _garch(rng, n):
    returns, variance = rng.standard_normal(n + 200), 1.0
    for day in range(len(returns)):
        returns[day] *= variance**0.5
        variance = 0.05 + 0.1 * returns[day] ** 2 + 0.85 * variance
    return returns[200:]


def _seasonal_rain(rng, n):
    return rng.gamma(0.7, 2 + np.sin(np.arange(n) / 5), n).round(1) * (rng.random(n) < 0.3)


INDEPENDENT = {
    "Pareto(1)": _law(stats.pareto(1)),
    "Pareto(3)": _law(stats.pareto(3)),
    "Cauchy": _law(stats.cauchy()),
    "Student t(3)": _law(stats.t(3)),
    "Lomax(3)": _law(stats.lomax(3)),
    "lognormal(1)": _law(stats.lognorm(1)),
    "lognormal(2)": _law(stats.lognorm(2)),
    "Weibull(1/2)": _law(stats.weibull_min(0.5)),
    "Gumbel": _law(stats.gumbel_r()),
    "normal": _law(stats.norm()),
    "uniform": _law(stats.uniform()),
    "Poisson(5)": _law(stats.poisson(5)),
    "seasonal rain": _seasonal_rain,
}
SERIES = {
    "AR(0.5), t(3)": lambda rng, n: signal.lfilter([1], [1, -0.5], rng.standard_t(3, n + 50))[50:],
    "AR(0.8)": lambda rng, n: signal.lfilter([1], [1, -0.8], rng.normal(size=n + 50))[50:],
    "GARCH(0.1, 0.85)": _garch,
}


def _shares(doubts, words=WORDS) -> str:
    return ", ".join(f"{np.mean([word in str(each) for each in doubts]):.3f}" for word in words)


def clean(datasets, seed):
    """HighQuantile on clean samples: the shares doubted for a trend, an outlier, truncation"""

    def cell(name, draw, n):
        rng = generator(name, seed, n)
        estimator = HighQuantile(sampling="blocks" if name in SERIES else "independent")
        samples = (draw(rng, n) for _ in range(datasets))
        return _shares([estimator.fit(x).doubts_ for x in samples if len(set(x)) > 3])

    laws = INDEPENDENT | SERIES
    rows = ([name, *(cell(name, draw, n) for n in SIZES)] for name, draw in laws.items())
    print_table(["Distribution", *(f"n = {n:,}" for n in SIZES)], rows)


def whole(datasets, seed):
    """The checks of both ends and of the level, on clean samples: a trend, an outlier"""

    def cell(name, draw, n):
        rng = generator(name, seed, n)
        samples = (draw(rng, n) * 1.0 for _ in range(datasets))
        found = [trend_doubts(x, dependent=name in SERIES) + outlier_doubts(x) for x in samples]
        return _shares(found, WORDS[:2])

    laws = INDEPENDENT | SERIES
    rows = ([name, *(cell(name, draw, n) for n in SIZES)] for name, draw in laws.items())
    print_table(["Distribution", *(f"n = {n:,}" for n in SIZES)], rows)


def maxima(datasets, seed):
    """BlockMaxima on clean maxima: the shares doubted for a trend, an outlier"""

    def cell(shape, n):
        table = stats.genextreme(-shape).rvs(
            size=(datasets, n), random_state=generator("maxima", seed, n)
        )
        return _shares([BlockMaxima().fit(x).doubts_ for x in table], WORDS[:2])

    sizes = (20, 50, 150)
    rows = ([shape, *(cell(shape, n) for n in sizes)] for shape in (-0.4, 0, 0.2, 0.5))
    print_table(["Shape", *(f"n = {n}" for n in sizes)], rows)


def blocks(datasets, seed):
    """BlockMaxima(50) on clean rows: the shares doubted for a trend, an outlier, truncation"""

    def row(name, draw):
        rng = generator(name, seed, 3000)
        return name, _shares(
            [BlockMaxima(50).fit(draw(rng, 3000)).doubts_ for _ in range(datasets)]
        )

    print_table(["Distribution", "Doubted"], (row(*law) for law in (INDEPENDENT | SERIES).items()))


def _with_first(x, value):
    x[0] = value(x)
    return x


def _truncated(alpha, end, n):
    return lambda rng: stats.truncpareto(alpha, end).rvs(size=n, random_state=rng)


def flawed(datasets, seed):
    """Flawed samples: the shares doubted for a trend, an outlier, truncation"""
    tail, minima = HighQuantile(), BlockMaxima(side="lower")
    cases = {
        "75 years of rain whose intensity doubles": (
            tail,
            lambda rng: _seasonal_rain(rng, 27_393) * np.linspace(1, 2, 27_393),
        ),
        "75 maxima that double": (tail, lambda rng: rng.gumbel(4, 1, 75) * np.linspace(1, 2, 75)),
        "2,000 Pareto(3) values that double at once": (
            tail,
            lambda rng: (1 + rng.pareto(3, 2000)) * np.repeat([1, 2], 1000),
        ),
        "2,000 Pareto(3) values, one set to 1,000": (
            tail,
            lambda rng: _with_first(1 + rng.pareto(3, 2000), lambda x: 1000),
        ),
        "50 minima, one ten times too large": (
            minima,
            lambda rng: _with_first(30 * rng.weibull(4, 50), lambda x: 10 * x[0]),
        ),
        "50 minima of 1,000 ± 70, one ten times too small": (
            minima,
            lambda rng: _with_first(rng.normal(1000, 70, 50), lambda x: x[0] / 10),
        ),
        "3,000 Pareto(1) values truncated at 100": (HillEstimator(), _truncated(1, 100, 3000)),
        "The same, in blocks of 10": (BlockMaxima(10), _truncated(1, 100, 3000)),
        "3,000 Pareto(1) values truncated at 300": (HillEstimator(), _truncated(1, 300, 3000)),
        "3,000 Pareto(1) values truncated at 20": (HillEstimator(), _truncated(1, 20, 3000)),
        "1,000 Pareto(1) values truncated at 50": (HillEstimator(), _truncated(1, 50, 1000)),
        "20,000 Pareto(2) values truncated at 20": (HillEstimator(), _truncated(2, 20, 20_000)),
    }

    def row(name, estimator, draw):
        rng = generator(name, seed)
        return name, _shares([estimator.fit(draw(rng)).doubts_ for _ in range(datasets)])

    print_table(["Sample", "Doubted"], (row(name, *case) for name, case in cases.items()))


def calendar(datasets, seed):
    """35 years of peaks: the rate over the true one (median, largest), years lost, false doubts"""

    def row(rate, shape, season):
        rng, ratios, lost, doubts = generator("peaks", seed, rate), [], [], []
        for _ in range(datasets):
            years = np.repeat(np.arange(35), rng.poisson(rng.gamma(shape, rate / shape, 35)))
            days = np.sort(365.2425 * (years + season * rng.random(len(years))))
            dates = pd.Timestamp("1970-01-01 12:00") + pd.to_timedelta(days.round(), "D")
            peaks = pd.Series(rng.exponential(size=len(days)), dates)
            fit = HighQuantile().fit(peaks)
            ratios.append(fit.rows_per_year_ * 35 / len(peaks))
            lost.append(dates.year.nunique() - BlockMaxima("year").fit(peaks).n_blocks_)
            doubts.append(fit.doubts_)
        figures = f"{np.median(ratios):.3f}, {max(ratios):.3f}", f"{np.mean(lost):.3f}"
        return rate, shape, season, *figures, _shares(doubts, ["gap(s)", "frequent"])

    cases = [(2, 100, 1), (4, 100, 1), (4, 2, 1), (4, 1, 1), (4, 2, 0.4), (30, 100, 1), (30, 2, 1)]
    header = ["Peaks a year", "Gamma shape of a year's rate", "Season, in years", "Rate"]
    print_table([*header, "Years lost", "A gap, a trend"], (row(*case) for case in cases))


def main():
    run_sections(__doc__, [clean, whole, maxima, blocks, flawed, calendar], datasets=200)
