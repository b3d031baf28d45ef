"""Resamples without noise: the roots are the quantiles of a distribution that the test chooses."""

import numpy as np
from scipy import stats

from skmoon._engine.resampler import Resampler


def use_roots(monkeypatch, law):
    """Let `law(resampler, size, z)` give the roots at the normal scores z. Returns the requests."""
    requests = []

    def roots(self, sizes, count):
        requests.append((self.n_units, [int(size) for size in sizes], count))
        z = stats.norm.ppf((np.arange(count) + 0.5) / count)
        shape = (len(self.estimate), count)
        return np.stack([np.broadcast_to(law(self, size, z), shape) for size in sizes], axis=1)

    monkeypatch.setattr(Resampler, "roots", roots)
    return requests


def subsampled(rate):
    """Errors of n^-rate z at size n, as resamples show them that overlap the sample."""

    def law(part, size, z):
        return z * (1 / size - (not part.design.replace) / part.n_units) ** rate

    return law


def failing(roots, share):
    """With NaN in place of an evenly spread `share`."""
    lost = np.diff(np.floor(share * np.arange(len(roots) + 1) + 1e-9)) > 0
    return np.where(lost, np.nan, roots)
