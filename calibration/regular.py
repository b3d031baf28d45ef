"""Families whose error is normal in the end, however late that sets in."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from calibration import functionals as f
from calibration import laws
from calibration.functionals import Functional
from calibration.laws import log_uniform, pick
from calibration.problem import Problem, Setting
from skmoon._base.typing import Floats


def _of_one_column(choose: Callable[[Generator, int], Functional]) -> Callable[[Setting], Problem]:
    return lambda s: s.population(choose(s.rng, s.n), laws.recorded_values(s.rng, s.size, s.n))


means = _of_one_column(lambda rng, n: f.mean)
spreads = _of_one_column(f.random_spread)
robust = _of_one_column(f.random_robust)
shortfalls = _of_one_column(f.random_shortfall)
quantiles = _of_one_column(f.random_quantile)


def shapes(s: Setting) -> Problem:
    values = laws.smooth_values(s.rng, s.size)
    # A sample's skewness cannot exceed sqrt(n), so the population's must stay within reach.
    reach = np.quantile(values, [0.2 / s.n, 1 - 0.2 / s.n])
    return s.population(f.random_shape(s.rng, s.n), np.clip(values, *reach))


def lattice_quantiles(s: Setting) -> Problem:
    values = laws.smooth_values(s.rng, s.size)
    step = values.std() * log_uniform(s.rng, 0.5, 15) / np.sqrt(s.n)
    return s.population(f.random_quantile(s.rng, s.n), np.round(values / step))


def inequality(s: Setting) -> Problem:
    return s.population(f.random_inequality(s.rng, s.n), laws.amounts(s.rng, s.size, s.n))


def shares(s: Setting) -> Problem:
    """The chance of an event, among all rows or among the few that meet a condition."""
    among = 1.0 if s.rng.random() < 0.5 else log_uniform(s.rng, min(5 / s.n, 0.9), 1)
    chance = log_uniform(s.rng, min(2 / (s.n * among), 0.4), 0.5)
    event, condition = (s.rng.random(s.size) < p for p in (chance, among))
    return s.population(lambda x, y: f.dot(x, y) / y.sum(-1), event * 1.0, condition * 1.0)


def ratios(s: Setting) -> Problem:
    """A ratio of totals, a weighted mean, or a function of two means."""
    below = laws.amounts(s.rng, s.size, s.n)
    factor = laws.amounts(s.rng, s.size, s.n)
    above = factor * below ** s.rng.uniform(0, 1.2)
    choices: list[Functional] = [
        lambda x, y: x.sum(-1) / y.sum(-1),
        lambda x, y: np.log(x.sum(-1) / y.sum(-1)),
        lambda x, y: x.mean(-1) / x.std(-1),
        lambda x, y: x.mean(-1) * y.mean(-1),
    ]
    return s.population(pick(s.rng, choices, [5, 1, 1, 1]), above, below)


def _related_columns(s: Setting) -> tuple[Floats, Floats]:
    x = laws.standardized(laws.recorded_values(s.rng, s.size, s.n))
    noise = s.rng.normal(size=s.size)
    if s.rng.random() < 0.5:
        noise = laws.standardized(laws.smooth_values(s.rng, s.size))
    noise *= (1 + np.abs(x)) ** pick(s.rng, [0, s.rng.random()])
    bent = np.sign(x) * np.abs(x) ** pick(s.rng, [1, s.rng.uniform(0.5, 1.5)])
    return x, pick(s.rng, [0, log_uniform(s.rng, 0.1, 6)], [1, 5]) * bent + noise


def correlations(s: Setting) -> Problem:
    def of_ranks(x: Floats, y: Floats) -> Any:
        order = np.argsort(f.in_order_of(x, y), axis=-1).astype(np.float64)
        return f.correlation(order, np.arange(x.shape[-1], dtype=np.float64))

    choices: list[Functional] = [
        f.correlation,
        lambda x, y: f.correlation(x, y) ** 2,
        lambda x, y: f.dot(f.centred(x), y) / x.shape[-1],
    ]
    x, y = _related_columns(s)
    if s.rng.random() < 0.15:
        return s.population(of_ranks, x + 1e-9 * s.rng.random(s.size), y)
    return s.population(pick(s.rng, choices, [4, 1, 1]), x, y)


def slopes(s: Setting) -> Problem:
    point = s.rng.normal()
    choices: list[Functional] = [
        f.slope,
        lambda x, y: y.mean(-1) + f.slope(x, y) * (point - x.mean(-1)),
        lambda x, y: (y - f.slope(x, y)[..., None] * x).std(-1),
    ]
    return s.population(pick(s.rng, choices, [4, 1, 1]), *_related_columns(s))


def adjusted_slopes(s: Setting) -> Problem:
    """A coefficient of a regression on several columns, which small resamples cannot fit."""
    count = int(s.rng.integers(2, min(max(s.n // 8, 3), 6)))
    penalty = pick(s.rng, [0, log_uniform(s.rng, 0.1, 10)])
    x, y = _related_columns(s)
    others = [s.rng.uniform(-1, 1) * x + s.rng.normal(size=s.size) for _ in range(count - 1)]

    def coefficient(y: Floats, *columns: Floats) -> Any:
        design = np.stack([f.centred(column) for column in columns], axis=-2)
        gram = design @ np.swapaxes(design, -1, -2) + (penalty + 1e-6) * np.eye(count)
        return np.linalg.solve(gram, design @ y[..., None])[..., 0, 0]

    return s.population(coefficient, y + others[0] * s.rng.normal(), x, *others)


def contrasts(s: Setting) -> Problem:
    """Two groups, compared by the difference or the ratio of their means or quantiles."""
    group = laws.labels(s.rng, s.size, 2, s.n)
    values = laws.amounts(s.rng, s.size, s.n // 2)
    if s.rng.random() < 0.25:
        values = np.float64(1) * (
            s.rng.random(s.size) < log_uniform(s.rng, min(10 / s.n, 0.4), 0.5)
        )
    values *= np.exp(s.rng.normal(0, 0.3) * group)
    q = pick(s.rng, [None, s.rng.uniform(0.4, 0.95)], [4, 1])
    relative = q is None and s.rng.random() < 0.4

    def contrast(x: Floats, y: Floats) -> Any:
        if q is not None:
            return f.group_quantile(x, y == 1, q) - f.group_quantile(x, y == 0, q)
        first, second = (f.dot(x, member) / member.sum(-1) for member in (y, 1 - y))
        return first / second if relative else first - second

    return s.population(contrast, values, group, classes=group)


def scored_classes(s: Setting) -> tuple[Floats, Floats]:
    """A model's scores without ties, and the labels that they predict."""
    label = s.rng.random(s.size) < log_uniform(s.rng, min(max(5 / s.n, 0.01), 0.4), 0.5)
    noise = pick(s.rng, [s.rng.normal, s.rng.logistic, s.rng.gumbel])(size=s.size)
    noise = laws.standardized(noise) * np.exp(s.rng.normal(0, 0.3) * label)
    return noise + s.rng.uniform(0, 3) * label, label.astype(np.float64)


def rankings(s: Setting) -> Problem:
    """The mean of a function of the positives' ranks, or of the negatives that outrank them."""
    power, top = pick(s.rng, [1, log_uniform(s.rng, 1, 20)]), log_uniform(s.rng, 0.05, 0.5)

    def placement(score: Floats, label: Floats) -> Any:
        label = f.in_order_of(score, label)
        beaten = np.cumsum(1 - label, -1)
        return f.dot(label, (beaten / beaten[..., -1:]) ** power) / label.sum(-1)

    def caught_at_top(score: Floats, label: Floats) -> Any:
        taken = np.clip(top * label.shape[-1] - np.arange(label.shape[-1]), 0, 1)
        return f.in_order_of(-score, label) @ taken / label.sum(-1)

    score, label = scored_classes(s)
    return s.population(
        pick(s.rng, [placement, caught_at_top], [3, 1]), score, label, classes=label
    )


def confusions(s: Setting) -> Problem:
    """Scores of a classifier's table of right and wrong calls."""
    score, label = scored_classes(s)
    share = min(max(label.mean() * log_uniform(s.rng, 0.4, 2), 4 / s.n), 0.7)
    call, weight = (score > np.quantile(score, 1 - share)) * 1.0, s.rng.uniform(0.2, 0.8)
    choices: list[Functional] = [
        lambda x, y: f.dot(x, y) / (weight * x.sum(-1) + (1 - weight) * y.sum(-1)),
        lambda x, y: f.dot(x, y) / (x.sum(-1) + y.sum(-1) - f.dot(x, y)),
        lambda x, y: f.slope(y, x),
        f.correlation,
    ]
    return s.population(pick(s.rng, choices), call, label, classes=label)
