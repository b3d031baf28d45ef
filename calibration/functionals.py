"""Random statistics of one column. Each works on the last axis, of many resamples at once."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from calibration.laws import log_uniform, pick
from skmoon._base.typing import Floats
from skmoon._statistics.named import Moment

Functional = Callable[..., Any]


mean = Moment("mean")


def centred(x: Floats) -> Floats:
    return np.asarray(x - x.mean(-1, keepdims=True))


def dot(x: Floats, y: Floats) -> Any:
    return np.einsum("...i,...i->...", x, y)


def correlation(x: Floats, y: Floats) -> Any:
    x, y = centred(x), centred(y)
    return dot(x, y) / np.sqrt(dot(x, x) * dot(y, y))


def slope(x: Floats, y: Floats) -> Any:
    x = centred(x)
    return dot(x, y) / dot(x, x)


def in_order_of(key: Floats, values: Floats) -> Floats:
    return np.take_along_axis(values, np.argsort(key, axis=-1), -1)


def at(values: Floats, places: Any) -> Any:
    return np.take_along_axis(values, places[..., None], -1)[..., 0]


def group_sums(codes: Floats, count: int, weights: Floats | None = None) -> Floats:
    """The total weight in each of `count` cells, on a new last axis."""
    rows = codes.reshape(-1, codes.shape[-1]).astype(np.intp)
    rows += count * np.arange(len(rows))[:, None]
    flat = None if weights is None else weights.ravel()
    sums = np.bincount(rows.ravel(), flat, len(rows) * count).astype(np.float64)
    return sums.reshape(*codes.shape[:-1], count)


def group_means(x: Floats, codes: Floats, count: int) -> Floats:
    return group_sums(codes, count, x) / group_sums(codes, count)


def group_quantile(x: Floats, member: Any, q: float) -> Any:
    ordered, place = np.sort(np.where(member, x, np.nan)), (member.sum(-1) - 1) * q
    low, high = (at(ordered, side(place).astype(np.intp)) for side in (np.floor, np.ceil))
    return low + place % 1 * (high - low)


def sorted_quantile(ordered: Floats, q: float, interpolate: bool = True) -> Any:
    size = ordered.shape[-1]
    place = (size - 1) * q if interpolate else max(np.ceil(size * q) - 1, 0)
    low, high = ordered[..., int(place)], ordered[..., int(np.ceil(place))]
    return low + place % 1 * (high - low)


def weighted_order(weight: Callable[[Floats], Any]) -> Functional:
    """An L-statistic, from the integral of its weight function."""
    return lambda x: np.sort(x) @ np.diff(weight(np.linspace(0, 1, x.shape[-1] + 1)))


def random_quantile(rng: Generator, n: int) -> Functional:
    tail = 0.5 if rng.random() < 0.25 else log_uniform(rng, max(0.7 / n, 0.003), 0.5)
    q, interpolate = tail if rng.random() < 0.3 else 1 - tail, rng.random() < 0.85
    return lambda x: sorted_quantile(np.sort(x), q, interpolate)


def random_spread(rng: Generator, n: int) -> Functional:
    if rng.random() < 0.15:
        return lambda x: np.abs(centred(x)).mean(-1)
    ddof = int(rng.integers(2))
    return Moment(pick(rng, ["std", "var"], [3, 2]), ddof)


def random_shape(rng: Generator, n: int) -> Functional:
    kurtosis = rng.random() < 0.35

    def shape(x: Floats) -> Any:
        x = centred(x)
        squares = x * x
        moment = dot(squares, squares if kurtosis else x) / x.shape[-1]
        return moment / squares.mean(-1) ** (2 if kurtosis else 1.5)

    return shape


def random_robust(rng: Generator, n: int) -> Functional:
    cut = rng.uniform(0.05, 0.3)

    def quantile_range(x: Floats) -> Any:
        ordered = np.sort(x)
        return sorted_quantile(ordered, 1 - cut) - sorted_quantile(ordered, cut)

    def median_deviation(x: Floats) -> Any:
        deviations = np.abs(x - sorted_quantile(np.sort(x), 0.5)[..., None])
        return sorted_quantile(np.sort(deviations), 0.5)

    trimmed = weighted_order(lambda u: np.clip(u, cut, 1 - cut) / (1 - 2 * cut))
    return pick(rng, [trimmed, quantile_range, median_deviation])


def random_shortfall(rng: Generator, n: int) -> Functional:
    share = log_uniform(rng, min(max(1.5 / n, 0.005), 0.3), 0.5)
    if rng.random() < 0.3:  # a risk measure that weighs all of the tail
        return weighted_order(lambda u: np.exp((u - 1) / share))
    return weighted_order(lambda u: np.maximum(u - 1 + share, 0) / share)


def random_inequality(rng: Generator, n: int) -> Functional:
    power = rng.uniform(0.2, 0.9)
    ranked = weighted_order(lambda u: u ** (1 / power**2))
    upper = random_shortfall(rng, n)
    choices: list[Functional] = [
        lambda x: x.std(-1) / x.mean(-1),
        lambda x: 1 - np.sqrt(x).mean(-1) ** 2 / x.mean(-1),
        lambda x: ranked(x) / x.mean(-1),
        lambda x: x.mean(-1) / upper(x),
    ]
    return pick(rng, choices)
