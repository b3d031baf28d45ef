"""Coverage, width and time of the 95% bands for ROC, precision-recall and calibration curves.

--only takes the cases whose name starts so.
"""

from functools import partial

import numpy as np
from scipy import stats

from benchmarks.curves.populations import (
    clustered,
    crossed,
    normal,
    rounded,
    sampled,
    separable,
    true_curves,
)
from benchmarks.curves.published import PUBLISHED
from benchmarks.tools import generator, options, print_table, seconds
from skmoon import CurveBand

useless = partial(normal, share=0.5, shift=0)
CASES = {
    "normal, 30 positives in 150": (normal, 150),
    "normal, 30 positives in 3,000": (partial(normal, share=0.01), 3000),
    "normal, 300 positives in 1,500": (normal, 1500),
    "normal, 4,000 positives in 20,000": (normal, 20_000),
    "no skill, 60 rows": (useless, 60),
    "no skill, 2,000 rows": (useless, 2000),
    "AUC 0.99": (partial(normal, shift=3.3), 400),
    "classes that hardly overlap": (separable, 300),
    "six tied scores": (rounded, 1500),
    "groups: 50, that shift the scores": (clustered, 1500),
    "groups: 50, that differ in skill": (partial(clustered, kind="skill"), 1500),
    "groups: 50, uneven": (partial(clustered, kind="skill", is_uneven=True), 1500),
    "groups: 15": (partial(clustered, kind="skill", n_groups=15), 1500),
    "groups: 5": (partial(clustered, kind="skill", n_groups=5), 1500),
    "groups: 150, each of copies": (partial(clustered, kind="copies", n_groups=150), 1500),
    "groups: 30 crossed with 30": (crossed, 1500),
    "weights: a tenth of the negatives": (partial(sampled, by="label"), 600),
    "weights: a fifth of the positives": (partial(sampled, by="both"), 1000),
    "weights: by the score": (partial(sampled, by="score"), 600),
}
COMPARED = ["normal, 30 positives in 150", "normal, 300 positives in 1,500", "AUC 0.99"]


def measure(draw, n, curve, band, given):
    """The shares of data sets covered and doubted, the width at 0.4, and the mean width."""
    truth, found = true_curves(draw)[curve], []
    for index in range(given.datasets):
        rng = generator("curves", given.seed, index)
        y, score, design = draw(rng, n)
        fit = CurveBand(curve).fit(y, score, **design)
        grid = fit.grid_
        low, high = fit.confidence_band_ if band is None else band(y, score, grid, rng)
        holds = np.all((low <= truth(grid) + 1e-9) & (truth(grid) - 1e-9 <= high))
        widths = np.interp([0.4, *np.linspace(grid[0], grid[-1], 100)], grid, high - low)
        found.append([holds, bool(fit.doubts_), widths[0], widths[1:].mean()])
    return np.mean(found, axis=0)


def print_coverage(given):
    def row(name, draw, n):
        found = [measure(draw, n, curve, None, given) for curve in given.curves]
        return [
            name,
            *(f"{each[0]:.3f} ({each[2]:.2f})" for each in found),
            f"{max(each[1] for each in found):.0%}",
        ]

    rows = (row(name, *case) for name, case in CASES.items() if name.startswith(given.only))
    print_table(["Coverage (width at 0.4)", *given.curves, "In doubt"], rows)


def print_published(given):
    def rows():
        for case in COMPARED:
            for curve in given.curves:
                for name, band in {"CurveBand": None, **PUBLISHED[curve]}.items():
                    coverage, _, *widths = measure(*CASES[case], curve, band, given)
                    yield [case, curve, name, *(f"{v:.3f}" for v in (coverage, *widths))]

    print_table(["Case", "Curve", "Band", "Coverage", "Width at 0.4", "Mean width"], rows())


def print_times(given):
    rng = generator("curves", given.seed)
    y, score, _ = normal(rng, 10**6)
    groups = rng.integers(10**5, size=10**6)
    jobs = {
        f"{curve}, a million rows{words}": partial(
            CurveBand(curve).fit, y, score, groups=given_groups
        )
        for curve in given.curves
        for words, given_groups in (("", None), (" in 100,000 groups", groups))
    }
    # Its default, BCa, would also take a jackknife of 100,000 means, so this flatters it.
    jobs["scipy's percentile bootstrap of a mean of 100,000 rows"] = partial(
        stats.bootstrap, (score[: 10**5],), np.mean, method="percentile", batch=50
    )
    rows = ([name, f"{seconds(job, repeats=1):.2g}"] for name, job in jobs.items())
    print_table(["Call", "Seconds"], rows)


def main():
    parts = {"coverage": print_coverage, "published": print_published, "time": print_times}
    given = options(__doc__, parts=parts, curves=PUBLISHED, only="", datasets=200, seed=0)
    for part in given.parts:
        parts[part](given)
