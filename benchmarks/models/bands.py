"""Coverage and width of MOutOfNRegressor's default band.

Coverage is that of the true function at 20 points drawn as the features are. Widths are multiples
of the narrowest band around the same fits that would have covered, had the truth been known.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import signal
from sklearn import config_context
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import Lasso, LinearRegression
from sklearn.neighbors import KNeighborsRegressor
from sklearn.tree import DecisionTreeRegressor

from benchmarks.tools import generator, in_parallel, options, print_table
from skmoon import MOutOfNRegressor

N_POINTS = 20
LEVEL = 0.95


class Design(NamedTuple):
    features: Callable
    function: Callable
    noise: Callable
    sampling: str = "without_replacement"


def normal(d):
    return lambda rng, n: rng.normal(size=(n, d))


def uniform(d):
    return lambda rng, n: rng.uniform(size=(n, d))


def gaussian(scale):
    return lambda rng, X: scale(X) * rng.normal(size=len(X))


def autoregression(rng, n):
    return signal.lfilter([0.8], [1, -0.6], rng.normal(size=n + 50))[50:]


def friedman(X):
    a, b, c, d, e = X.T
    return 10 * np.sin(np.pi * a * b) + 20 * (c - 0.5) ** 2 + 10 * d + 5 * e


DESIGNS = {
    "plane": Design(normal(2), lambda X: X @ [2, -1], gaussian(lambda X: 0.5 + np.abs(X[:, 0]))),
    "skewed line": Design(
        lambda rng, n: rng.exponential(size=(n, 1)),
        lambda X: X[:, 0],
        lambda rng, X: (0.3 + X[:, 0]) * (rng.exponential(size=len(X)) - 1),
    ),
    "series": Design(
        lambda rng, n: autoregression(rng, n)[:, None],
        lambda X: X[:, 0],
        lambda rng, X: autoregression(rng, len(X)),
        "blocks",
    ),
    "wave": Design(
        uniform(1), lambda X: np.cos(7 * X[:, 0]), gaussian(lambda X: 0.3 + X[:, 0] / 3)
    ),
    "Friedman": Design(uniform(5), friedman, gaussian(lambda X: 1)),
    "sparse": Design(normal(10), lambda X: X[:, :3] @ [1.5, -1, 0.3], gaussian(lambda X: 1)),
}
FOREST = RandomForestRegressor(10, min_samples_leaf=3)
# Model, design, and its share of --datasets: slow models get fewer.
CASES = [
    ("linear", LinearRegression(), "plane", 1),
    ("linear", LinearRegression(), "skewed line", 0.5),
    ("linear, blocks", LinearRegression(), "series", 0.3),
    ("10 neighbours", KNeighborsRegressor(10), "wave", 0.3),
    ("10 neighbours", KNeighborsRegressor(10), "Friedman", 0.2),
    ("tree, leaves of 5", DecisionTreeRegressor(min_samples_leaf=5), "wave", 0.3),
    ("tree, fully grown", DecisionTreeRegressor(), "Friedman", 0.2),
    ("tree, depth 2", DecisionTreeRegressor(max_depth=2), "wave", 0.1),
    ("Lasso, alpha 0.1", Lasso(0.1), "sparse", 0.4),
    ("Lasso, alpha 0.4", Lasso(0.4), "sparse", 0.1),
    ("forest", FOREST, "wave", 0.1),
    ("forest", FOREST, "Friedman", 0.1),
]


def measure(name, model, design_name, count, n, seed):
    design = DESIGNS[design_name]
    points = design.features(generator(design_name, seed), N_POINTS)
    truth, errors, bands, doubted = design.function(points), [], [], []
    for index in range(count):
        rng = generator(name + design_name, seed, index)
        X = design.features(rng, n)
        y = design.function(X) + design.noise(rng, X)
        with config_context(assume_finite=True, skip_parameter_validation=True):
            fit = MOutOfNRegressor(model, sampling=design.sampling, random_state=rng).fit(X, y)
            errors.append(np.abs(fit.predict(points) - truth))
            bands.append([fit.predict_interval(points, whole) for whole in (False, True)])
        doubted.append(bool(fit.doubts_))
    low, high = np.moveaxis(bands, -1, 0)
    holds = (low <= truth) & (truth <= high)
    reach = np.quantile(errors, LEVEL, axis=0)
    stretch = np.quantile((errors / reach).max(axis=1), LEVEL)
    widths = (high - low).mean(axis=(0, 2)) / (2 * reach.mean() * np.array([1, stretch]))
    coverages = holds[:, 0].mean(), holds[:, 1].all(axis=1).mean()
    figures = [f"{c:.3f}" for c in coverages] + [f"{width:.2f}" for width in widths]
    return [name, design_name, count, *figures, f"{np.mean(doubted):.0%}"]


def main():
    given = options(__doc__, datasets=500, n=300, seed=0, only="", jobs=-1)
    header = ["Model", "Design", "Data sets", "Pointwise", "Simultaneous"]
    header += ["Pointwise width", "Simultaneous width", "In doubt"]
    cases = [
        (name, model, design, max(round(share * given.datasets), 2), given.n, given.seed)
        for name, model, design, share in CASES
        if given.only in name
    ]
    print_table(header, in_parallel(measure, cases, given.jobs))
