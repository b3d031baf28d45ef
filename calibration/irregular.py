"""Families on which the ordinary bootstrap fails: heavy tails, edges, kinks, slow rates, bias."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import optimize, special

from calibration import functionals as f
from calibration import laws
from calibration.functionals import Functional
from calibration.laws import log_uniform, pick
from calibration.problem import Problem, Setting
from calibration.regular import scored_classes
from skmoon._base.typing import Floats


def _power_tails(s: Setting, index: float, truth: float) -> Problem:
    """The mean of values whose tails fall as x**-index, on one side or both."""
    upward, shift = pick(s.rng, [1, 0.5, s.rng.uniform(0.5, 1)], [2, 1, 1]), s.rng.uniform(0, 1)

    def draw(shape: tuple[int, int]) -> list[Floats]:
        signs = np.where(s.rng.random(shape) < upward, 1, -1)
        return [signs * s.rng.pareto(index, shape) + shift * s.rng.normal(size=shape)]

    return s.direct(f.mean, draw, (2 * upward - 1) * truth)


def heavy_means(s: Setting) -> Problem:
    index = s.rng.uniform(1.3, 2.6)
    return _power_tails(s, index, 1 / (index - 1))


def without_a_limit(s: Setting) -> Problem:
    """Statistics that never settle: they teach the rule only when to doubt."""
    kind, count = pick(s.rng, ["mean", "maximum", "few rows"], [6, 3, 1]), s.rng.integers(1, 4)
    if kind == "mean":
        return _power_tails(s, s.rng.uniform(0.7, 1.05), np.nan)
    if kind == "few rows":
        problem = s.population(lambda x: x[..., :count].mean(-1), laws.smooth_values(s.rng, s.size))
        return replace(problem, truth=np.nan)
    index = s.rng.uniform(0, 0.7) ** 2  # from an exponential tail to a power one
    return s.direct(
        lambda x: x.max(-1), lambda n: [special.boxcox(1 / s.rng.random(n), index)], np.nan
    )


def endpoints(s: Setting) -> Problem:
    """A minimum or a range, where the mass within x of the edge grows as x**power."""
    power, other = log_uniform(s.rng, 0.4, 3.6), log_uniform(s.rng, 0.6, 4)
    if s.rng.random() < 0.15:
        return s.direct(lambda x: np.ptp(x, axis=-1), lambda n: [s.rng.beta(power, other, n)], 1.0)
    choices: list[Functional] = [
        lambda shape: s.rng.beta(power, other, shape),
        lambda shape: s.rng.random(shape) ** (1 / power),
        lambda shape: s.rng.weibull(power, shape),
        lambda shape: s.rng.gamma(power, size=shape),
    ]
    law = pick(s.rng, choices, [3, 2, 2, 1])
    return s.direct(lambda x: x.min(-1), lambda shape: [law(shape)], 0.0)


def _standard_errors_away(s: Setting, count: int = 1) -> Floats:
    """Distances from a kink in units of one row's spread: none, a few errors, or many."""
    errors = pick(s.rng, [0, s.rng.uniform(0, 4), log_uniform(s.rng, 1, 30)], [1, 2, 1])
    return np.asarray(errors * s.rng.uniform(0.3, 1.7, count) / np.sqrt(s.n))


def _noise(s: Setting) -> Floats:
    values = laws.recorded_values(s.rng, s.size, s.n) if s.rng.random() < 0.5 else None
    return laws.standardized(s.rng.normal(size=s.size) if values is None else values)


def kinks(s: Setting) -> Problem:
    """A function of a mean that has a corner or a flat point."""
    power, penalty = s.rng.uniform(1, 2.3), log_uniform(s.rng, 0.3, 3) / np.sqrt(s.n)
    choices: list[Functional] = [
        lambda x: np.abs(x.mean(-1)),
        lambda x: np.abs(x.mean(-1)) ** power,
        lambda x: np.maximum(x.mean(-1), 0),
        lambda x: x.mean(-1) - np.clip(x.mean(-1), -penalty, penalty),
    ]
    shift = _standard_errors_away(s)[0] * pick(s.rng, [1, -1], [4, 1])
    return s.population(pick(s.rng, choices, [2, 2.5, 2.5, 1.5]), _noise(s) + shift)


def norms(s: Setting) -> Problem:
    """The length of a vector of cell totals, at or near 0."""
    count = round(log_uniform(s.rng, 2, min(max(s.n / 6, 2), 20)))
    cell, values = laws.categories(s.rng, s.size, count, s.n), _noise(s)
    shifts = _standard_errors_away(s, count) * s.rng.normal(size=count) * np.sqrt(count)
    # Rows in rare cells are often the noisier ones.
    values *= (f.group_sums(cell, count) / s.size)[cell.astype(np.intp)] ** -s.rng.uniform(0, 0.3)
    values /= values.std()
    values += (shifts - f.group_means(values, cell, count))[cell.astype(np.intp)]
    order, power = pick(s.rng, [(1, 1), (2, 1), (2, 2), (np.inf, 1)])

    def norm(x: Floats, y: Floats) -> Any:
        return np.linalg.norm(f.group_sums(y, count, x) / x.shape[-1], order, axis=-1) ** power

    return s.population(norm, values, cell)


def best_of_many(s: Setting) -> Problem:
    """The largest of several means that are tied or nearly so, of groups or of columns."""
    count = round(log_uniform(s.rng, 2, min(max(s.n / 10, 2), 12)))
    gaps = _standard_errors_away(s, count) * (np.arange(count) > 0)
    if s.rng.random() < 0.4:
        common = _noise(s) * s.rng.uniform(0, 2)
        columns = [common + _noise(s) - gap for gap in gaps[:6]]
        return s.population(lambda *xs: np.max([x.mean(-1) for x in xs], axis=0), *columns)
    group, values = laws.labels(s.rng, s.size, count, s.n), _noise(s) * pick(s.rng, [1, -1])
    values -= (gaps * np.sqrt(count) + f.group_means(values, group, count))[group.astype(np.intp)]
    extremes: list[Functional] = [np.max, np.ptp]
    extreme = pick(s.rng, extremes, [4, 1])
    return s.population(
        lambda x, y: extreme(f.group_means(x, y, count), axis=-1), values, group, classes=group
    )


def optimised_scores(s: Setting) -> Problem:
    """The gain of a classifier at its best threshold, which flatters it."""
    score, label = scored_classes(s)
    cost = min(label.mean() * log_uniform(s.rng, 0.5, 4), 0.7)

    def best_gain(score: Floats, label: Floats) -> Any:
        gains = np.cumsum(f.in_order_of(-score, label) - cost, -1)
        return np.maximum(gains.max(-1), 0) / label.shape[-1]

    return s.population(best_gain, score, label, classes=label)


def cut_points(s: Setting) -> Problem:
    """Where a rising curve crosses 0, or jumps over it: rate 1/3, or 1."""
    place, strength = s.rng.uniform(0.25, 0.75), log_uniform(s.rng, 1, 8)
    power = pick(s.rng, [1, 0, s.rng.uniform(0, 1.3)], [3, 1, 1])

    def draw(shape: tuple[int, int]) -> list[Floats]:
        x = s.rng.random(shape)
        signal = np.sign(x - place) * np.abs(2 * (x - place)) ** power * strength / 2
        return [x, signal + s.rng.normal(size=shape)]

    def cut(x: Floats, y: Floats) -> Any:
        order = np.argsort(x, axis=-1)
        return f.at(x, f.at(order, np.cumsum(np.take_along_axis(y, order, -1), -1).argmin(-1)))  # type: ignore[arg-type]

    return s.direct(cut, draw, place)


def modes(s: Setting) -> Problem:
    """The middle of the shortest stretch that holds a share of the values: rate 1/3."""
    share, df = s.rng.uniform(0.2, 0.7), log_uniform(s.rng, 1, 30)

    def middle(x: Floats) -> Any:
        x, span = np.sort(x), int(share * x.shape[-1])
        low, high = x[..., : x.shape[-1] - span], x[..., span:]
        return f.at(low + high, np.argmin(high - low, axis=-1)) / 2

    return s.direct(middle, lambda shape: [s.rng.standard_t(df, shape)], 0.0)


def observed_optima(s: Setting) -> Problem:
    """The best cut-off of a marker, or the shortest half, for skewed or rounded values."""
    values = laws.smooth_values(s.rng, s.size)
    if s.rng.random() < 0.3:
        values = np.round(values / (values.std() * log_uniform(s.rng, 0.005, 0.1)))
    share = s.rng.uniform(0.3, 0.6)
    ranks = np.argsort(np.argsort(values)) / s.size
    odds = log_uniform(s.rng, 1, 8) * (ranks - 0.5) - s.rng.uniform(0, 2)
    label = s.rng.random(s.size) < special.expit(odds)

    def cut_off(x: Floats, y: Floats) -> Any:  # Youden's
        order = np.argsort(x, axis=-1)
        x, gains = np.take_along_axis(x, order, -1), np.take_along_axis(f.centred(y), order, -1)
        ends_tie = np.diff(x, axis=-1, append=np.inf) > 0
        return f.at(x, np.where(ends_tie, gains.cumsum(-1), np.inf).argmin(-1))

    def shortest(x: Floats) -> Any:
        x, span = np.sort(x), int(share * x.shape[-1])
        sums = x.cumsum(-1)
        start = np.argmin(x[..., span:] - x[..., : x.shape[-1] - span], axis=-1)
        return (f.at(sums, start + span) - f.at(sums, start) + f.at(x, start)) / (span + 1)

    if s.rng.random() < 0.5:
        return s.population(cut_off, values, label)
    return s.population(shortest, values)


def rare_rows(s: Setting) -> Problem:
    """A ratio of spreads, or a mean under very uneven weights: rows that a sample may lack."""
    values = laws.amounts(s.rng, s.size, s.n // 2)
    if s.rng.random() < 0.5:
        weights = values ** s.rng.uniform(0, 1) * s.rng.lognormal(0, s.rng.uniform(0, 1.5), s.size)
        return s.population(lambda x, y: f.dot(x, y) / y.sum(-1), values, weights)
    group, power = laws.labels(s.rng, s.size, 2, s.n // 2), pick(s.rng, [0.5, 1.0])

    def variance(x: Floats, member: Floats) -> Any:
        count = member.sum(-1)
        return f.dot(x * x, member) / count - (f.dot(x, member) / count) ** 2

    def ratio(x: Floats, y: Floats) -> Any:
        return (variance(x, y) / variance(x, 1 - y)) ** power

    return s.population(ratio, values, group, classes=group)


def smoothers(s: Setting) -> Problem:
    """A density or a regression at a point, with a window that shrinks as the sample grows."""
    point, power, width = s.rng.uniform(-1, 1), s.rng.uniform(0.2, 0.4), s.rng.uniform(1.2, 3)
    bend = s.rng.uniform(0, 0.5)

    def kernel(x: Floats) -> Floats:
        window = width * x.shape[-1] ** -power
        return np.asarray(np.maximum(1 - ((x - point) / window) ** 2, 0) * 0.75 / window)

    def draw(shape: tuple[int, int]) -> list[Floats]:
        x = s.rng.normal(size=shape)
        return [x, bend * np.cos(x - point) + s.rng.normal(size=shape)]

    def local_mean(x: Floats, y: Floats) -> Any:
        weights = kernel(x)
        return f.dot(weights, y) / weights.sum(-1)

    if s.rng.random() < 0.5:
        return s.direct(local_mean, draw, bend)
    density = float(np.exp(-(point**2) / 2) / np.sqrt(2 * np.pi))
    return s.direct(lambda x, y: kernel(x).mean(-1), draw, density)


def entropies(s: Setting) -> Problem:
    count = round(log_uniform(s.rng, 2, min(max(s.n / 5, 3), 100)))
    cell = s.rng.choice(
        count, s.size, p=s.rng.dirichlet(np.full(count, log_uniform(s.rng, 0.5, 50)))
    )
    measure = pick(s.rng, [special.entr, np.square, np.sqrt], [4, 2, 1])
    return s.population(lambda x: measure(f.group_sums(x, count) / x.shape[-1]).sum(-1), cell * 1.0)


def cell_distances(s: Setting) -> Problem:
    """How far the shares of cells are from given ones, or from independence of a group."""
    count = round(log_uniform(s.rng, 2, min(max(s.n / 8, 2), 30)))
    cell = laws.categories(s.rng, s.size, count, s.n)
    tilts = _standard_errors_away(s, count) * s.rng.normal(size=count) * np.sqrt(count)
    given = f.group_sums(cell, count) * np.exp(np.clip(tilts, -2, 2))
    given /= given.sum()
    choices: list[Functional] = [
        lambda p, q: np.abs(p - q).sum(-1),
        lambda p, q: np.sqrt(((np.sqrt(p) - np.sqrt(q)) ** 2).sum(-1)),
        lambda p, q: special.rel_entr(p, (p + q) / 2).sum(-1),
        lambda p, q: np.abs(p - q).max(-1),
    ]
    distance = pick(s.rng, choices)
    if s.rng.random() < 0.5:
        return s.population(lambda x: distance(f.group_sums(x, count) / x.shape[-1], given), cell)
    group = s.rng.random(s.size) < special.expit(2 * tilts + s.rng.normal(0, 0.5))[cell.astype(int)]

    def between_groups(x: Floats, y: Floats) -> Any:
        ones, zeros = (f.group_sums(x, count, w) / w.sum(-1, keepdims=True) for w in (y, 1 - y))
        return distance(ones, zeros)

    return s.population(between_groups, cell, group * 1.0, classes=group * 1.0)


def curve_distances(s: Setting) -> Problem:
    """How far a sample's quantile function is from the uniform one, in some norm."""
    bend = np.exp(min(_standard_errors_away(s)[0], 1.5))
    order, power = pick(s.rng, [(1, 1), (2, 1), (2, 2), (np.inf, 1)])

    def distance(x: Floats) -> Any:
        size = x.shape[-1]
        gaps = np.sort(x) - (np.arange(size) + 0.5) / size
        return (np.linalg.norm(gaps, order, axis=-1) / size ** (1 / order)) ** power

    truth = float(distance(((np.arange(s.size) + 0.5) / s.size) ** bend))
    return s.direct(distance, lambda shape: [s.rng.random(shape) ** bend], truth)


def pairs(s: Setting) -> Problem:
    """Averages over pairs of rows, whose noise is not that of a mean: all pairs, or neighbours."""
    shift, signal = _standard_errors_away(s)[0], pick(s.rng, [0, s.rng.uniform(0, 2)])

    def mean_product(x: Floats) -> Any:
        return (x.sum(-1) ** 2 - f.dot(x, x)) / (x.shape[-1] * (x.shape[-1] - 1.0))

    def neighbour_product(x: Floats, y: Floats) -> Any:
        y = f.in_order_of(x, y)
        return f.dot(y[..., 1:], y[..., :-1]) / (y.shape[-1] - 1.0)

    def draw(shape: tuple[int, int]) -> list[Floats]:
        x = s.rng.uniform(-1, 1, shape)
        return [x, signal * x + s.rng.normal(size=shape)]

    if s.rng.random() < 0.5:
        return s.direct(mean_product, lambda shape: [s.rng.normal(shift, 1, shape)], shift**2)
    return s.direct(neighbour_product, draw, signal**2 / 3)


def isotonic(s: Setting) -> Problem:
    """Isotonic regression at a point. No rule is trained on it."""
    point, strength = s.rng.uniform(0.3, 0.7), log_uniform(s.rng, 0.5, 8)
    power = s.rng.uniform(0.7, 2)

    def draw(shape: tuple[int, int]) -> list[Floats]:
        x = s.rng.random(shape)
        return [x, strength * x**power + s.rng.normal(size=shape)]

    def fitted(x: Floats, y: Floats) -> Any:
        rows = f.in_order_of(x, y).reshape(-1, y.shape[-1])
        curves = np.reshape([optimize.isotonic_regression(row).x for row in rows], y.shape)
        return f.at(curves, np.minimum((x < point).sum(-1), y.shape[-1] - 1))

    return s.direct(fitted, draw, strength * point**power)
