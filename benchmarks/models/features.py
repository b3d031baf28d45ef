"""Coverage of the manual's 95% intervals for coefficients and permutation importances."""

import numpy as np

from benchmarks.tools import generator, options, print_table
from skmoon import MOutOfNBootstrap

N_ROWS = 220
EFFECTS = np.array([1, 0.5, 0.2, 0])
FITTED = np.array([1, 0.5, 0.3, 0.2])  # the coefficients of the model whose importances are sought
PENALTY = 0.1


def ridge(X, y):
    scaled = (X - X.mean(axis=0)) / X.std(axis=0)
    return np.linalg.solve(scaled.T @ scaled + PENALTY * len(X) * np.eye(4), scaled.T @ y)


def growths(X, y, rng, counts_lending):
    order, residuals = rng.permutation(len(X)), (y - X @ FITTED)[:, None]
    change = (residuals + FITTED * (X - X[order])) ** 2 - residuals**2
    return change + counts_lending * (change[np.argsort(order)] - change.mean(axis=0))


def hits(rng):
    X = rng.normal(size=(N_ROWS, 4))
    y = X @ EFFECTS + rng.normal(size=N_ROWS)
    fits = [MOutOfNBootstrap(ridge, n_resamples=40, random_state=rng).fit(X, y)]
    for counts_lending in (True, False):
        table = np.mean([growths(X, y, rng, counts_lending) for _ in range(5)], axis=0)
        fits.append(MOutOfNBootstrap("mean", random_state=rng).fit(table))
    truths = np.array([EFFECTS / (1 + PENALTY), *[2 * EFFECTS * FITTED] * 2])
    low, high = np.moveaxis([fit.confidence_interval_ for fit in fits], 1, 0)
    return (low <= truths) & (truths <= high)


def main():
    given = options(__doc__, datasets=200, seed=0)
    rng = generator("features", given.seed)
    coverages = np.mean([hits(rng) for _ in range(given.datasets)], axis=0)
    names = "Ridge coefficients", "Importances", "Importances, without the rows that lend"
    rows = ([name, *(f"{c:.3f}" for c in row)] for name, row in zip(names, coverages, strict=True))
    print_table(["", *(f"Effect {effect:g}" for effect in EFFECTS)], rows)
