"""Families of stationary series: short and long memory, volatility, regimes and seasons.

Each is a function of Gaussian processes, so many series of two rows give its true marginal law.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import fft, special

from calibration import functionals as f
from calibration.functionals import Functional
from calibration.laws import log_uniform, pick
from calibration.problem import Problem, Setting
from skmoon._base.typing import Floats

Shape = tuple[int, int]
Process = Callable[[Shape], Floats]


def _gaussian(s: Setting, correlation: Callable[[Floats], Floats]) -> Process:
    """A process with unit variance, by circulant embedding (Davies and Harte, 1987)."""

    def draw(shape: Shape) -> Floats:
        count, length = shape
        if length == 2:
            first, fresh = s.rng.normal(size=(2, count))
            rho = correlation(np.ones(1))[0]
            return np.column_stack([first, rho * first + np.sqrt(1 - rho**2) * fresh])
        half = fft.next_fast_len(length)
        row = correlation(np.arange(half + 1.0))
        spectrum = fft.rfft(np.r_[row, row[-2:0:-1]]).real.clip(0)
        noise = fft.rfft(s.rng.normal(size=(count, 2 * half)))
        return np.asarray(fft.irfft(noise * np.sqrt(spectrum))[:, :length])

    return draw


def _short_memory(s: Setting) -> Process:
    """An autoregression, perhaps oscillating or in noise, or a moving average."""
    memory = log_uniform(s.rng, 0.3, min(max(s.n / 25, 0.6), 60))
    share, turn = pick(s.rng, [1, s.rng.uniform(0.2, 1)]), s.rng.uniform(0.3, np.pi)
    choices: list[Callable[[Floats], Floats]] = [
        lambda lag: np.where(lag == 0, 1, share * np.exp(-lag / memory)),
        lambda lag: np.exp(-lag / min(memory, 4)) * np.cos(turn * lag),
        lambda lag: np.maximum(1 - lag / np.ceil(2 * memory), 0),
        lambda lag: (lag == 0) * 1.0,
    ]
    return _gaussian(s, pick(s.rng, choices, [6, 1, 1, 1.5]))


def _long_memory(s: Setting) -> Process:
    """Fractionally integrated noise (Hosking, 1981), perhaps in white noise."""
    d, share = s.rng.uniform(0.05, 0.4), pick(s.rng, [1, s.rng.uniform(0.4, 1)], [3, 1])

    def correlation(lag: Floats) -> Floats:
        logs = special.gammaln(lag + d) - special.gammaln(lag + 1 - d)
        values = np.exp(logs + special.gammaln(1 - d) - special.gammaln(d))
        return np.where(lag == 0, 1, share * values)

    return _gaussian(s, correlation)


def _volatile(s: Setting) -> Process:
    memory, strength = log_uniform(s.rng, 2, max(s.n / 20, 3)), s.rng.uniform(0.2, 0.8)
    volatility = _gaussian(s, lambda lag: np.exp(-lag / min(memory, 100)))
    return lambda shape: np.exp(strength * volatility(shape)) * s.rng.normal(size=shape)


def _regimes(s: Setting) -> Process:
    state, gap, cut = _short_memory(s), s.rng.uniform(0.5, 4), s.rng.uniform(0, 1.3)
    return lambda shape: gap * (state(shape) > cut) + s.rng.normal(size=shape)


def _seasonal(s: Setting) -> Process:
    period, size = round(log_uniform(s.rng, 3, max(s.n / 5, 4))), log_uniform(s.rng, 0.3, 4)
    noise = _short_memory(s)

    def draw(shape: Shape) -> Floats:
        steps = s.rng.integers(period, size=(shape[0], 1)) + np.arange(shape[1])
        return np.asarray(size * np.cos(2 * np.pi * steps / period) + noise(shape))

    return draw


def without_a_limit(s: Setting) -> Problem:
    """Series that wander, drift or jump, and so have no true value: they teach only doubt."""
    noise, size = _short_memory(s), log_uniform(s.rng, 1.5, 20)
    time, jump = np.arange(s.n) / s.n, s.rng.uniform(0.2, 0.8)
    levels: list[Process] = [
        lambda shape: s.rng.normal(size=shape).cumsum(axis=1) * 2 / np.sqrt(s.n),
        lambda shape: 2 * time,
        lambda shape: (time > jump).astype(np.float64),
    ]
    level = pick(s.rng, levels, [3, 1, 1])
    choices: list[Functional] = [f.mean, f.random_quantile(s.rng, 8)]
    statistic = pick(s.rng, choices, [3, 1])
    return s.direct(statistic, lambda shape: [size * level(shape) + noise(shape)], np.nan)


def _problem(make: Callable[[Setting], Process], s: Setting) -> Problem:
    process, skew, cut = make(s), s.rng.uniform(0.2, 1), s.rng.uniform(-0.5, 1.2)
    marginals: list[Callable[[Floats], Floats]] = [
        lambda x: x,
        lambda x: np.logaddexp(0, x) ** (1 + 2 * skew),
        lambda x: np.sinh(np.arcsinh(x) * (1 + skew)),
        lambda x: np.maximum(x - cut, 0),
        lambda x: np.round(2 * x),
    ]
    marginal = pick(s.rng, marginals, [5, 2, 1, 1, 0.5])
    kind = pick(s.rng, ["one column", "lagged", "two series", "edge"], [14, 2, 3, 1])
    if kind == "edge" and make is not _volatile:
        power = log_uniform(s.rng, 0.5, 3)
        latent = make(s) if make in (_short_memory, _long_memory) else _short_memory(s)
        return s.direct(lambda x: x.min(-1), lambda n: [special.ndtr(latent(n)) ** (1 / power)], 0)
    other, link = make(s), s.rng.uniform(0, 1.5)

    def draw(shape: Shape) -> list[Floats]:
        x = marginal(process((shape[0], shape[1] + 1)))
        if kind == "two series":
            return [x[:, 1:], link * x[:, 1:] + other((shape[0], shape[1] + 1))[:, 1:]]
        return [x[:, 1:], x[:, :-1]] if kind == "lagged" else [x[:, 1:]]

    statistic = pick(s.rng, [f.slope, f.correlation])
    if kind in ("one column", "edge"):
        statistic = _of_one_column(s, cut)
    truth = statistic(*(column[:, 0] for column in draw((max(2**15, 40 * s.n), 1))))
    return s.direct(statistic, draw, float(truth))


def _of_one_column(s: Setting, cut: float) -> Functional:
    choices: list[Functional] = [
        f.mean,
        f.random_spread(s.rng, s.n),
        f.random_quantile(s.rng, max(s.n // 4, 3)),
        f.random_shortfall(s.rng, max(s.n // 4, 3)),
        f.random_robust(s.rng, s.n),
        lambda x: (x > cut).mean(-1),
        lambda x: x.mean(-1) / x.std(-1),
        lambda x: np.abs(x.mean(-1)),
    ]
    return pick(s.rng, choices, [8, 3, 4, 1.5, 1, 1, 1, 0.5])


short_memory = partial(_problem, _short_memory)
long_memory = partial(_problem, _long_memory)
volatility = partial(_problem, _volatile)
regimes = partial(_problem, _regimes)
seasons = partial(_problem, _seasonal)
