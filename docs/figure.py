"""Draws the README's picture: python docs/figure.py"""

import warnings
from pathlib import Path

import numpy as np
from matplotlib import pyplot
from scipy import stats

from skmoon import MOutOfNBootstrap

warnings.simplefilter("ignore")
rng = np.random.default_rng(0)
samples = rng.uniform(0, 10, size=(40, 500))
intervals = {
    "scipy.stats.bootstrap": [
        stats.bootstrap((x,), np.max, n_resamples=1000, random_state=rng).confidence_interval
        for x in samples
    ],
    "skmoon": [
        MOutOfNBootstrap("max", random_state=0).fit(x).confidence_interval_ for x in samples
    ],
}
figure, axes = pyplot.subplots(1, 2, figsize=(9, 3.2), sharey=True, layout="constrained")
for ax, (name, found) in zip(axes, intervals.items(), strict=True):
    low, high = np.transpose(found)
    holds = (low <= 10) & (high >= 10)
    ax.vlines(range(len(found)), low, high, colors=np.where(holds, "C0", "C3"), linewidth=3)
    ax.axhline(10, color="0.2", linewidth=1)
    ax.set(title=f"{name}: {holds.sum()} of {len(found)} hold the truth", xticks=[])
axes[0].set_ylabel("95% interval for the maximum")
figure.supxlabel("40 samples of 500 values, uniform on (0, 10)", fontsize="medium")
figure.savefig(Path(__file__).with_name("intervals.png"), dpi=100)
