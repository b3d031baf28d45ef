"""The 100-year level from annual maxima, beside the profile-likelihood interval."""

import numpy as np
from scipy import special, stats

from benchmarks.extremes.samples import covered
from benchmarks.tools import generator, print_table, run_sections
from skmoon import BlockMaxima

PERIOD = 100
SHAPES = np.linspace(-0.8, 1.5, 47)[:, None] + 1e-9


def profile_interval(x):
    """The levels whose profile likelihood is within the chi-square limit of its greatest.

    The shape runs over a grid. For each shape and level, a golden-section search finds the scale.
    """
    centre, unit = np.median(x), stats.iqr(x)
    z, levels = (x - centre) / unit, np.geomspace(0.7, 300, 40)
    depth = -np.log(-np.log1p(-1 / PERIOD))
    reach = depth * special.exprel(SHAPES * depth)

    def likelihood(location):
        scale = (levels - location) / reach
        base = 1 + SHAPES[..., None] * (z - location[..., None]) / scale[..., None]
        # Outside the support this is very low, and rises towards it.
        outside = np.minimum(base, 0).sum(axis=-1)
        logs = np.log(np.maximum(base, 1e-9)) / SHAPES[..., None]
        terms = (1 + SHAPES[..., None]) * logs + np.exp(np.minimum(-logs, 30))
        inside = -terms.sum(axis=-1) - len(z) * np.log(scale)
        return np.where(outside < 0, 1e20 * (outside - 1), inside)

    low, high = np.full((2, len(SHAPES), len(levels)), [[[-1.0]], [[0.5]]])
    step = (np.sqrt(5) - 1) / 2
    best = low + step * (high - low)
    height = likelihood(best)
    for _ in range(9):
        trial = low + high - best
        other = likelihood(trial)
        best, worse = np.where(other > height, (trial, best), (best, trial))
        low, high = np.where(worse < best, (worse, high), (low, worse))
        height = np.maximum(height, other)
    profile = height.max(axis=0)
    fine = np.geomspace(levels[0], levels[-1], 2000)
    drop = profile.max() - np.interp(np.log(fine), np.log(levels), profile)
    return centre + unit * fine[drop <= stats.chi2(1).ppf(0.95) / 2][[0, -1]]


def return_level(datasets, seed, shapes=(-0.2, 0.0, 0.15, 0.3), sizes=(30, 50, 100)):
    """Coverage, and on a tenth of the samples the median width over the profile likelihood's"""

    def cell(shape, n):
        law = stats.genextreme(-shape)
        table = law.rvs(size=(n, datasets), random_state=generator(str(shape), seed, n))
        _, low, high = BlockMaxima().fit(table).return_level(PERIOD)
        compared = datasets // 10
        peer = np.transpose([profile_interval(x) for x in table.T[:compared]])
        ratio = np.median((high - low)[:compared] / (peer[1] - peer[0]))
        return f"{covered((low, high), law.isf(1 / PERIOD))}, {ratio:.2f}"

    rows = ([shape, *(cell(shape, n) for n in sizes)] for shape in shapes)
    print_table(["Shape", *(f"{n} maxima" for n in sizes)], rows)


def main():
    run_sections(__doc__, [return_level], datasets=400)
