"""Coverage of HighQuantile with zeros and policy limits, and of its shortfalls and layer means."""

import numpy as np
from scipy import integrate, stats

from benchmarks.extremes.samples import covered
from benchmarks.tools import generator, print_table, run_sections
from skmoon import HighQuantile, HillEstimator

AMOUNTS = {
    "gamma(0.7)": stats.gamma(0.7),
    "lognormal(1.2)": stats.lognorm(1.2),
    "log-logistic(2.5)": stats.fisk(2.5),
}
# name: (distribution, gamma if it is positive)
CLAIMS = {
    "Pareto(1.5)": (stats.pareto(1.5), 2 / 3),
    "log-logistic(2.5)": (stats.fisk(2.5), 0.4),
    "lognormal(1.2)": (stats.lognorm(1.2), None),
}
# The tail probabilities at the limits, of which each policy has one. 0 is no limit.
LIMITS = {"four, high": (0.03, 0.012, 0.005, 0.002), "low, or none": (0.3, 0.1, 0.02, 0)}
LOSSES = {
    "Beta(2, 4)": stats.beta(2, 4),
    "logistic": stats.logistic(),
    "Weibull(0.7)": stats.weibull_min(0.7),
    "Student t(5)": stats.t(5),
    "Lomax(3)": stats.lomax(3),
    "Fréchet(2)": stats.invweibull(2),
}


def zeros(datasets, seed, laws=AMOUNTS, n=10_000):
    """Mostly zeros, n = 10,000: coverage at p = 10/n and at 1/n"""
    shares, ps = (0.9, 0.98, 0.995), np.array([10, 1]) / n

    def cell(name, law, share):
        rng = generator(name, seed, round(1000 * share))
        table = np.zeros((n, datasets))
        wet = rng.random(table.shape) > share
        table[wet] = law.rvs(size=wet.sum(), random_state=rng)
        _, low, high = HighQuantile().fit(table).quantile(ps)
        truths = law.isf(ps / (1 - share))
        return ", ".join(
            covered(*each) for each in zip(zip(low, high, strict=True), truths, strict=True)
        )

    rows = ([name, *(cell(name, law, share) for share in shares)] for name, law in laws.items())
    print_table(["Amounts", *(f"{share:.1%} zeros" for share in shares)], rows)


def censoring(datasets, seed, laws=CLAIMS, n=3000):
    """Policy limits, n = 3,000: coverage with censored="""

    def cells(name, law, gamma, chances):
        rng = generator(name, seed)
        claims = law.rvs(size=(n, datasets), random_state=rng)
        limits = rng.choice(law.isf(chances), claims.shape)
        paid, capped = np.minimum(claims, limits), claims > limits
        fit = HighQuantile().fit(paid, censored=capped)
        results = [covered(fit.quantile(p)[1:], law.isf(p)) for p in (0.05, 10 / n, 1 / n)]
        if gamma is None:
            return [f"{capped.mean():.1%}", *results, ""]
        hill = HillEstimator().fit(paid, censored=capped)
        return [f"{capped.mean():.1%}", *results, covered(hill.confidence_interval_, gamma)]

    rows = (
        [name, kind, *cells(name, *case, chances)]
        for name, case in laws.items()
        for kind, chances in LIMITS.items()
    )
    print_table(["Claims", "Limits", "Capped", "p = 0.05", "p = 10/n", "p = 1/n", "Hill"], rows)


def means(datasets, seed, laws=LOSSES, n=2000):
    """n = 2,000: coverage of the shortfall, and of the layer between the quantiles p and p/10"""
    expected = (200, 10, 1)

    def cells(name, law):
        fit = HighQuantile().fit(law.rvs(size=(n, datasets), random_state=generator(name, seed)))
        for p in np.divide(expected, n):
            start, end = law.isf([p, p / 10])
            shortfall = integrate.quad(law.isf, 0, p)[0] / p
            layer = integrate.quad(law.sf, start, end)[0]
            yield (
                f"{covered(fit.expected_shortfall(p)[1:], shortfall)}, "
                f"{covered(fit.layer_mean(start, end - start)[1:], layer)}"
            )

    rows = ([name, *cells(name, law)] for name, law in laws.items())
    print_table(["Losses", *(f"p = {count}/n" for count in expected)], rows)


def main():
    run_sections(__doc__, [zeros, censoring, means], datasets=400)
