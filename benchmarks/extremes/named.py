"""Coverage of every named interval at the 95% level, beside the default's."""

import numpy as np
from scipy import stats

from benchmarks.extremes.samples import fit_many
from benchmarks.tools import print_table, run_sections
from skmoon import EndpointBound, ExtremeValueIndex, HighQuantile, HillEstimator


def _table(estimators, cases, n, datasets, seed, size):
    """Each cell: coverage, the median of `size(low, high, truth, law)`, and the share in doubt."""

    def cell(estimator, law, truth):
        fits = fit_many(
            estimator(law) if callable(estimator) else estimator, law, n, datasets, seed
        )
        low, high, doubted = np.transpose(
            [(*f.confidence_interval_, bool(f.doubts_)) for f in fits]
        )
        covered = np.mean((low <= truth) & (truth <= high))
        return f"{covered:.2f}, {np.median(size(low, high, truth, law)):.2f}, {doubted.mean():.0%}"

    rows = ([name, *(cell(e, *case) for case in cases.values())] for name, e in estimators.items())
    print_table(["Method", *cases], rows)


def hill(datasets, seed):
    """Tail index, n = 2,000: coverage, width over gamma, share in doubt"""
    intervals = {
        "normal": {"interval": "normal"},
        "likelihood, chi2": {"interval": "empirical_likelihood", "calibration": "chi2"},
        "likelihood, exponential": {"interval": "empirical_likelihood"},
        **{
            name: {"interval": name}
            for name in ("spacings_bootstrap", "subsample_bootstrap", "bootstrap")
        },
    }
    estimators = {"default": HillEstimator()}
    for k in (20, 100):
        estimators |= {f"{name}, k = {k}": HillEstimator(k=k, **o) for name, o in intervals.items()}
    for interval in ("normal", "auto"):
        estimator = HillEstimator(k="double_bootstrap", interval=interval, n_resamples=200)
        estimators[f"{interval}, double bootstrap"] = estimator
    cases = {
        "Pareto(2)": (stats.pareto(2), 0.5),
        "Fréchet(2)": (stats.invweibull(2), 0.5),
        "Student t(3)": (stats.t(3), 1 / 3),
    }
    _table(
        estimators, cases, 2000, datasets, seed, lambda low, high, gamma, _: (high - low) / gamma
    )


def index(datasets, seed):
    """Extreme-value index, n = 2,000: coverage, width, share in doubt"""
    estimators = {
        f"{method}, k = {k}": ExtremeValueIndex(method, k=k, n_resamples=100)
        for method in ("moment", "pickands", "kernel")
        for k in ("auto", "double_bootstrap", 100)
    }
    cases = {
        "Fréchet(2)": (stats.invweibull(2), 0.5),
        "Student t(3)": (stats.t(3), 1 / 3),
        "exponential": (stats.expon(), 0),
        "Beta(2, 2)": (stats.beta(2, 2), -0.5),
    }
    _table(estimators, cases, 2000, datasets, seed, lambda low, high, gamma, _: high - low)


def quantile(datasets, seed):
    """Upper bound on the 1 - 1/n quantile, n = 1,000: coverage, excess, share in doubt"""
    estimators = {
        method: HighQuantile(method=method, alternative="less")
        for method in ("auto", "weissman", "tilting", "moment", "bickel_sakov")
    }
    laws = {
        "Pareto(2)": stats.pareto(2),
        "Fréchet(2)": stats.invweibull(2),
        "Student t(3)": stats.t(3),
        "exponential": stats.expon(),
    }
    cases = {name: (law, law.isf(1 / 1000)) for name, law in laws.items()}
    _table(estimators, cases, 1000, datasets, seed, lambda low, high, truth, _: high / truth - 1)


def endpoint(datasets, seed):
    """Endpoint of Beta(1, delta), n = 2,000: coverage, gap over the ideal gap, share in doubt"""
    n = 2000
    needing_delta = ("cooke", "weissman", "generalized_bootstrap", "m_out_of_n")
    others = ("auto", "weissman_free", "robson_whitlock", "random_subsample", "bootstrap")
    estimators = {method: EndpointBound(method=method) for method in others}
    for method in ("auto", *needing_delta):
        estimators[f"{method}, delta known"] = lambda law, method=method: EndpointBound(
            method=method, delta=law.args[1]
        )
    for delta in ("auto", "de_haan"):
        estimators |= {
            f"{m}, delta {delta}": EndpointBound(method=m, delta=delta) for m in needing_delta
        }
    cases = {f"delta = {delta}": (stats.beta(1, delta), 1) for delta in (0.5, 1, 2, 3)}

    def relative_gap(low, high, truth, law):
        return (high - low) / (truth - law.ppf(0.05 ** (1 / n)))

    _table(estimators, cases, n, datasets, seed, relative_gap)


def main():
    sections = [hill, index, quantile, endpoint]
    run_sections(__doc__, sections, datasets=400)
