"""The pictures whose code no page shows. `python -m docs.refresh` saves them in pictures/."""

import warnings

import numpy as np
from matplotlib import pyplot
from scipy import stats

from skmoon import MOutOfNBootstrap


def intervals():
    """For the README: scipy's intervals for a maximum beside skmoon's."""
    rng = np.random.default_rng(0)
    samples = rng.uniform(0, 10, size=(40, 500))

    def scipy_intervals(method):
        options = {"n_resamples": 1000, "method": method, "random_state": rng}
        return [stats.bootstrap((x,), np.max, **options).confidence_interval for x in samples]

    ours = MOutOfNBootstrap("max", random_state=0)
    with warnings.catch_warnings(action="ignore"):  # an interval counts, warned of or not
        found = {
            "scipy's default (BCa)": scipy_intervals("BCa"),
            "scipy's best (basic)": scipy_intervals("basic"),
            "skmoon": [ours.fit(x).confidence_interval_ for x in samples],
        }
    figure, axes = pyplot.subplots(1, 3, figsize=(9, 3.2), sharey=True, layout="constrained")
    for ax, (name, limits) in zip(axes, found.items(), strict=True):
        low, high = np.transpose(limits)
        holds = (low <= 10) & (high >= 10)
        ax.vlines(range(len(limits)), low, high, colors=np.where(holds, "C0", "C3"), linewidth=3)
        ax.axhline(10, color="0.2", linewidth=1)
        ax.set_title(f"{name}\n{holds.sum()} of {len(limits)} hold the truth", fontsize="medium")
        ax.set_xticks([])
    axes[0].set_ylabel("95% interval for the maximum")
    figure.supxlabel("40 samples of 500 values, uniform on (0, 10)", fontsize="medium")
    return figure


def why_it_fails():
    """The true error of a maximum, and what resamples of n and of m rows make of it."""
    n, m, n_draws = 1000, 50, 4000
    rng = np.random.default_rng(0)
    sample = rng.uniform(0, 10, size=n)

    def resampled_errors(size):
        return sample.max() - rng.choice(sample, size=(n_draws, size)).max(axis=1)

    errors = {
        "The truth:\nnew samples of 1,000 rows": 10 - rng.uniform(0, 10, (n_draws, n)).max(axis=1),
        "Ordinary bootstrap:\nresamples of 1,000 rows": resampled_errors(n),
        "m out of n:\nresamples of 50 rows, rescaled": resampled_errors(m) * m / n,
    }
    figure, axes = pyplot.subplots(1, 3, figsize=(9, 3.2), sharey=True, layout="constrained")
    bins, percent = np.linspace(0, 0.05, 21), np.full(n_draws, 100 / n_draws)
    for ax, (name, values), color in zip(axes, errors.items(), ("0.5", "C3", "C0"), strict=True):
        ax.hist(values, bins, weights=percent, color=color, edgecolor="white")
        ax.set_title(name, fontsize="medium")
        ax.spines[["top", "right"]].set_visible(False)
    axes[0].set_ylabel("share of draws, %")
    figure.supxlabel("how far the largest value falls short", fontsize="medium")
    return figure


PICTURES = [intervals, why_it_fails]
