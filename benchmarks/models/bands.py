"""Coverage and width of the default band of MOutOfNRegressor and MOutOfNClassifier.

Coverage is that of the true function at 60 points drawn as the features are; a simultaneous band
is for 20 of them at a time. Widths are multiples
of the narrowest band around the same fits that would have covered, had the truth been known.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import signal, special
from sklearn import config_context
from sklearn.ensemble import (
    GradientBoostingRegressor,
    RandomForestClassifier,
    RandomForestRegressor,
)
from sklearn.linear_model import Lasso, LinearRegression, LogisticRegression
from sklearn.neighbors import KNeighborsRegressor
from sklearn.tree import DecisionTreeRegressor

from benchmarks.tools import generator, in_parallel, options, print_table
from skmoon import MOutOfNClassifier, MOutOfNRegressor

N_POINTS = 60
N_TOGETHER = 20
LEVEL = 0.95


class Design(NamedTuple):
    features: Callable
    function: Callable
    noise: Callable | None = None  # without it, the function is the probability of a class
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
    "noisy plane": Design(normal(10), lambda X: X[:, :4] @ [3, 2, -2, 1], gaussian(lambda X: 4)),
    "logit": Design(normal(3), lambda X: special.expit(X @ [1.5, -1, 0.5] - 0.5)),
    "rare logit": Design(normal(3), lambda X: special.expit(X @ [1, -0.5, 0] - 3)),
}
FOREST = RandomForestRegressor(10, min_samples_leaf=3)
# Model, design, and its share of --datasets: slow models get fewer.
CASES = [
    ("logistic", LogisticRegression(), "logit", 1),
    ("forest of classes", RandomForestClassifier(10, min_samples_leaf=5), "logit", 0.2),
    ("forest", FOREST, "Friedman", 0.2),
    ("10 neighbours", KNeighborsRegressor(10), "Friedman", 0.4),
    ("forest", FOREST, "noisy plane", 0.12),
    (
        "boosting",
        GradientBoostingRegressor(n_estimators=20, learning_rate=0.3),
        "noisy plane",
        0.12,
    ),
    ("logistic", LogisticRegression(), "rare logit", 0.6),
    ("linear", LinearRegression(), "plane", 1.5),
    ("linear", LinearRegression(), "skewed line", 1),
    ("linear, blocks", LinearRegression(), "series", 0.5),
    ("10 neighbours", KNeighborsRegressor(10), "wave", 0.3),
    ("tree, leaves of 5", DecisionTreeRegressor(min_samples_leaf=5), "wave", 0.3),
    ("tree, depth 2", DecisionTreeRegressor(max_depth=2), "wave", 0.3),
    ("Lasso, alpha 0.1", Lasso(0.1), "sparse", 0.4),
    ("Lasso, alpha 0.4", Lasso(0.4), "sparse", 0.2),
]


def fitted_bands(model, design, X, points, resamples, rng):
    """The predictions, both bands, and whether the fit is in doubt."""
    # On halves the band does not depend on the rate, so its fits are spared.
    rate = "auto" if design.sampling == "blocks" else 0.5
    settings = {"sampling": design.sampling, "rate": rate, "n_resamples": resamples}
    if design.noise is None:
        y = rng.random(len(X)) < design.function(X)
        fit = MOutOfNClassifier(model, random_state=rng, **settings).fit(X, y)
        predictions = fit.predict_proba(points)[:, 1]
    else:
        y = design.function(X) + design.noise(rng, X)
        fit = MOutOfNRegressor(model, random_state=rng, **settings).fit(X, y)
        predictions = fit.predict(points)
    parts = np.split(points, N_POINTS // N_TOGETHER)
    whole = np.concatenate([fit.predict_interval(part, simultaneous=True) for part in parts])
    bands = np.array([fit.predict_interval(points), whole])
    return predictions, bands[:, :, 1] if design.noise is None else bands, bool(fit.doubts_)


def measure(name, model, design_name, count, n, resamples, seed):
    design = DESIGNS[design_name]
    points = design.features(generator(design_name, seed), N_POINTS)
    truth, results = design.function(points), []
    for index in range(count):
        rng = generator(name + design_name, seed, index)
        with config_context(assume_finite=True, skip_parameter_validation=True):
            X = design.features(rng, n)
            results.append(fitted_bands(model, design, X, points, resamples, rng))
    predictions, bands, doubted = map(np.array, zip(*results, strict=True))
    (low, high), errors = np.moveaxis(bands, -1, 0), np.abs(predictions - truth)
    holds = (low <= truth) & (truth <= high)
    reach = np.quantile(errors, LEVEL, axis=0)
    stretch = np.quantile((errors / reach).reshape(-1, N_TOGETHER).max(axis=1), LEVEL)
    widths = (high - low).mean(axis=(0, 2)) / (2 * reach.mean() * np.array([1, stretch]))
    coverages = holds[:, 0].mean(), holds[:, 1].reshape(-1, N_TOGETHER).all(axis=1).mean()
    figures = [f"{c:.3f}" for c in coverages] + [f"{width:.2f}" for width in widths]
    return [name, design_name, count, *figures, f"{np.mean(doubted):.0%}"]


def main():
    given = options(__doc__, datasets=100, n=300, resamples=40, seed=0, only="", jobs=-1)
    header = ["Model", "Design", "Data sets", "Pointwise", "Simultaneous"]
    header += ["Pointwise width", "Simultaneous width", "In doubt"]
    cases = [
        (
            name,
            model,
            design,
            max(round(share * given.datasets), 2),
            given.n,
            given.resamples,
            given.seed,
        )
        for name, model, design, share in CASES
        if given.only in name
    ]
    print_table(header, in_parallel(measure, cases, given.jobs))
