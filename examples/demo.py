"""skmoon beside scipy's bootstrap, on a statistic for which the ordinary bootstrap fails."""

import warnings

import numpy as np
from scipy import stats
from sklearn.datasets import load_diabetes

from skmoon import MOutOfNBootstrap
from skmoon.exceptions import DoubtWarning

N_DATA_SETS = 200
warnings.simplefilter("ignore", DoubtWarning)  # the summary shows any doubt


def scipy_interval(x, statistic, method, seed):
    options = {"method": method, "n_resamples": 1000, "random_state": np.random.default_rng(seed)}
    with warnings.catch_warnings(action="ignore"):
        return stats.bootstrap((x,), statistic, **options).confidence_interval


bmi = load_diabetes(scaled=False).data[:, 2]
print(f"How low can the body mass index go, among patients like these {len(bmi)}?\n")
print(MOutOfNBootstrap("min", random_state=0).fit(bmi).summary())
print("\nscipy's default: {:.1f} to {:.1f}".format(*scipy_interval(bmi, np.min, "BCa", 0)))
print("It stops at the lowest value seen, as if no patient could have a lower one.\n")

print(f"How often each 95% interval holds the true maximum, in {N_DATA_SETS} simulated samples:")
print(f"{'':12}{'skmoon':>8}{'scipy, default':>17}{'scipy, basic':>15}")
rng = np.random.default_rng(0)
for name, distribution in {"uniform": stats.uniform(), "triangular": stats.triang(0.5)}.items():
    hits = np.zeros(3)
    for seed in range(N_DATA_SETS):
        x = distribution.rvs(size=len(bmi), random_state=rng)
        intervals = [MOutOfNBootstrap("max", random_state=seed).fit(x).confidence_interval_]
        intervals += [scipy_interval(x, np.max, method, seed) for method in ("BCa", "basic")]
        hits += [low <= 1 <= high for low, high in intervals]
    print("{:12}{:8.0%}{:17.0%}{:15.0%}".format(name, *hits / N_DATA_SETS))
