"""skmoon beside scipy's bootstrap, on a statistic for which the ordinary bootstrap fails."""

import warnings

import numpy as np
from scipy import stats
from sklearn.datasets import load_diabetes

from skmoon import MOutOfNBootstrap
from skmoon.exceptions import DoubtWarning

N_DATA_SETS = 200
warnings.simplefilter("ignore", DoubtWarning)  # the summary shows any doubt


def scipy_interval(x, seed):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        rng = np.random.default_rng(seed)
        return stats.bootstrap((x,), np.max, n_resamples=1000, random_state=rng).confidence_interval


scores = load_diabetes().target
print(f"How high can the one-year progression score of diabetes go? ({len(scores)} patients)\n")
print(MOutOfNBootstrap("max", random_state=0).fit(scores).summary())
print("\nscipy.stats.bootstrap: {:.0f} to {:.0f}".format(*scipy_interval(scores, 0)))
print("It stops at the highest score seen, as if no patient could have a higher one.\n")

print(f"How often each 95% interval holds the true maximum, in {N_DATA_SETS} simulated samples:")
rng = np.random.default_rng(0)
for name, law in {"uniform": stats.uniform(), "triangular": stats.triang(0.5)}.items():
    ours = theirs = 0
    for seed in range(N_DATA_SETS):
        x = law.rvs(size=len(scores), random_state=rng)
        low, high = MOutOfNBootstrap("max", random_state=seed).fit(x).confidence_interval_
        ours += low <= 1 <= high
        low, high = scipy_interval(x, seed)
        theirs += low <= 1 <= high
    print(f"  {name:<11} skmoon {ours / N_DATA_SETS:4.0%}   scipy {theirs / N_DATA_SETS:4.0%}")
