"""Coverage and precision of the tail estimators' defaults at the 95% level."""

import numpy as np
from scipy import stats

from benchmarks.extremes.samples import Folded, fit_many
from benchmarks.tools import print_table, run_sections
from skmoon import EndpointBound, ExtremeValueIndex, HighQuantile, HillEstimator


class LogGamma:
    """A power tail times a logarithm, so that rho is 0."""

    def rvs(self, size, random_state):
        return np.exp(random_state.gamma(2, 0.5, size))


# name: (law, gamma)
HEAVY = {
    "Pareto(1/2)": (stats.pareto(0.5), 2),
    "Lévy": (stats.levy(), 2),
    "Cauchy": (stats.cauchy(), 1),
    "Fréchet(3)": (stats.invweibull(3), 1 / 3),
    "Student t(3)": (stats.t(3), 1 / 3),
    "Student t(6)": (stats.t(6), 1 / 6),
    "log-logistic(3)": (stats.fisk(3), 1 / 3),
    "Lomax(3)": (stats.lomax(3), 1 / 3),
    "F(5, 4)": (stats.f(5, 4), 0.5),
    "inverse gamma(3)": (stats.invgamma(3), 1 / 3),
    "Pareto(2) + 1": (stats.pareto(2, loc=1), 0.5),
    "log-gamma": (LogGamma(), 0.5),
    "stable(1.5)": (stats.levy_stable(1.5, 0), 2 / 3),
}
ANY_TAIL = {
    **{name: HEAVY[name] for name in ("Pareto(1/2)", "Cauchy", "Fréchet(3)", "Student t(3)")},
    "lognormal": (stats.lognorm(1), 0),
    "gamma(3)": (stats.gamma(3), 0),
    "normal": (stats.norm(), 0),
    "Beta(2, 5)": (stats.beta(2, 5), -0.2),
    "semicircle": (stats.semicircular(), -2 / 3),
    "uniform": (stats.uniform(), -1),
}
QUANTILE_LAWS = {name: law for name, (law, _) in ANY_TAIL.items()} | {
    "folded t(4)": Folded(stats.t(4)),
    "Weibull(1/2)": stats.weibull_min(0.5),
    "Poisson(20)": stats.poisson(20),
}
ENDPOINT_LAWS = {
    "arcsine": stats.arcsine(),
    "uniform": stats.uniform(),
    "normal cut at 2": stats.truncnorm(-2, 2),
    "semicircle": stats.semicircular(),
    "triangular": stats.triang(0.5),
    "Beta(5, 2)": stats.beta(5, 2),
    "Beta(3, 3)": stats.beta(3, 3),
    "Beta(2, 5)": stats.beta(2, 5),
    "normal (none)": stats.norm(),
    "gamma(3) (none)": stats.gamma(3),
    "Weibull(4) (none)": stats.weibull_min(4),
}


def _coverage(hits, doubted) -> str:
    """The share covered and, in brackets, the share that was covered or said to be in doubt."""
    hits = np.asarray(hits, bool)
    return f"{hits.mean():.2f} ({np.mean(hits | np.asarray(doubted, bool)):.2f})"


def _index_table(estimator, laws, relative, datasets, seed):
    sizes = (100, 2000, 20_000)

    def cell(law, gamma, n):
        fits = fit_many(estimator, law, n, datasets, seed)
        results = [(fit.gamma_, *fit.confidence_interval_, bool(fit.doubts_)) for fit in fits]
        estimates, low, high, doubted = np.transpose(results)
        unit = gamma if relative else 1
        error = np.sqrt(np.mean((estimates - gamma) ** 2)) / unit
        hits = (low <= gamma) & (gamma <= high)
        return f"{_coverage(hits, doubted)}, {np.median(high - low) / unit:.2f}, {error:.3f}"

    rows = ([name, *(cell(*case, n) for n in sizes)] for name, case in laws.items())
    print_table(["Distribution", *(f"n = {n:,}" for n in sizes)], rows)


def hill(datasets, seed):
    """HillEstimator: coverage (or doubt), median width and RMSE, both relative to gamma"""
    _index_table(HillEstimator(), HEAVY, True, datasets, seed)


def index(datasets, seed):
    """ExtremeValueIndex: coverage (or doubt), median width and RMSE"""
    _index_table(ExtremeValueIndex(), ANY_TAIL, False, datasets, seed)


def quantile(datasets, seed):
    """HighQuantile: coverage of the upper bound / of the interval, and the bound's excess"""
    cases = [(100, 1), (1000, 10), (1000, 1), (1000, 0.1), (20_000, 1)]

    def cell(law, n, expected):
        fits = fit_many(HighQuantile(expected / n), law, n, datasets, seed)
        results = [(*f.confidence_interval_, f.confidence_interval(None, "less")[1]) for f in fits]
        low, high, bound = np.transpose(results)
        truth = law.isf(expected / n)
        covered = np.mean((low <= truth) & (truth <= high))
        return f"{np.mean(bound >= truth):.2f} / {covered:.2f}, {np.median(bound) / truth - 1:.2g}"

    rows = ([name, *(cell(law, *case) for case in cases)] for name, law in QUANTILE_LAWS.items())
    print_table(["Distribution", *(f"n = {n:,}, p = {expected}/n" for n, expected in cases)], rows)


def endpoint(datasets, seed):
    """EndpointBound: coverage, share of finite bounds, and median gap over the ideal gap"""
    sizes = (100, 2000, 50_000)

    def cell(law, n):
        bounds = np.array(
            [f.confidence_interval_ for f in fit_many(EndpointBound(), law, n, datasets, seed)]
        )
        truth = law.support()[1]
        text = f"{np.mean(bounds[:, 1] >= truth):.2f}, {np.isfinite(bounds[:, 1]).mean():.2f}"
        if np.isinf(truth):
            return text
        ideal = truth - law.ppf(0.05 ** (1 / n))  # what one who knows the law adds to the maximum
        return f"{text}, {np.median(np.diff(bounds)) / ideal:.2f}"

    rows = ([name, *(cell(law, n) for n in sizes)] for name, law in ENDPOINT_LAWS.items())
    print_table(["Distribution", *(f"n = {n:,}" for n in sizes)], rows)


def main():
    sections = [hill, index, quantile, endpoint]
    run_sections(__doc__, sections, datasets=200)
