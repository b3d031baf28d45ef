"""What a regressor's fit learns from resamples: the rate, the scale of the band, and doubts."""

import math
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats, Ints
from skmoon._engine.evaluation import quiet
from skmoon._engine.runner import Runner
from skmoon._engine.schemes import Scheme
from skmoon._input.containers import take_rows
from skmoon._input.doubts import size_doubts
from skmoon._input.samples import Sample
from skmoon._subsampling.profile import REGULAR_RATE, size_ratios
from skmoon.exceptions import SmallSampleWarning, StatisticError
from skmoon.models._bands import doubts as signs
from skmoon.models._bands import limits
from skmoon.models._bands.fits import Fits, fit_on_rows, fit_resamples, predict_rows

_N_PROBES = 256
_N_WINDOWS = 8
_PUBLISHED_POWER = 0.55
_MOST_OVERLAP = 0.2


class Design(NamedTuple):
    """The checked parameters of a fit."""

    scheme: Scheme
    method: str
    m: int
    rate: float | None  # None if it is to be estimated
    n_resamples: int
    keep: bool


class Study(NamedTuple):
    """`standard_error` and `bias` are root mean squares over the `probes`, some training rows."""

    rate: float
    scale: float  # carries the roots to the errors at size n
    freedom: float
    standard_error: float
    bias: float
    hidden_bias: float
    n_failures: int
    probes: Ints
    models: list[Any]
    echo: Any  # the model fitted to its own predictions, or None
    doubts: list[Doubt]


def default_size(scheme: Scheme, method: str) -> int:
    """Halves need no extrapolation, but a series has only two, and the textbook needs m << n."""
    n = scheme.n_units
    if method != "auto":
        size = round(n**_PUBLISHED_POWER)
    else:
        size = max(n // _N_WINDOWS, 4) if scheme.sampling == "blocks" else n // 2
    return max(min(size, n // 2), len(scheme.stratum_sizes))


def roots_of(predictions: Floats, estimate: Floats) -> Floats:
    """`predictions` less the estimate, with differences that are only rounding set to 0."""
    with np.errstate(all="ignore"):
        roots = predictions - estimate[:, None]
    roots[np.abs(roots) <= 16 * np.spacing(np.abs(estimate))[:, None]] = 0
    roots[np.isinf(roots)] = np.nan
    return roots


def study(model: Any, sample: Sample, design: Design, runner: Runner, main: Runner) -> Study:
    """Resample the fitted `model`. The fits of size m take their seeds from `main` alone."""
    n, sampling = design.scheme.n_units, design.scheme.sampling
    fitted = predict_rows(model, sample.X)
    if not np.isfinite(fitted).all():
        raise StatisticError("The model predicts NaN or infinity for rows that it was fitted on.")
    probes = np.sort(runner.generator().permutation(sample.n_rows)[:_N_PROBES])
    points, estimate = take_rows(sample.X, probes), fitted[probes]
    plan = sampling, design.m, design.n_resamples, main
    fits = fit_resamples(model, sample, *plan, points, keep=design.keep, watched=probes)
    roots = roots_of(fits.predictions, estimate)
    doubts = signs.failure_doubts(_without_rare_rows(roots), design.m, fits.error)
    spreads = limits.root_mean_square(roots)
    # Solvers leave more than the last digits of noise on data that they fit exactly.
    is_constant = spreads.max() <= 1e-14 * np.abs(fitted).max()
    rate = math.nan if design.rate is None else design.rate
    if design.rate is None and not is_constant:
        rate = _estimate_rate(model, sample, design, runner, probes, estimate, roots)
    ratio = float(size_ratios(np.array(design.m), n, sampling))
    scale = _scale(design, ratio, rate)
    standard_error = scale * float(limits.root_mean_square(spreads))
    noise = _held_out_errors(fits, sample.y[probes])
    echo = _fit_echo(model, sample, fitted) if design.method == "auto" else None
    biases = bias_at(echo, points, estimate)
    hidden = limits.hidden_bias(roots * scale, biases, standard_error)
    bias = math.hypot(float(limits.root_mean_square(biases)), hidden)
    if is_constant:
        doubts.append(signs.CONSTANT)
    else:
        doubts += signs.spread_doubts(spreads, rate, ratio, design.rate is not None)
        doubts += signs.bias_doubts(bias, standard_error)
        doubts += [signs.NO_BIAS_FIT] if echo is None and design.method == "auto" else []
        if sample.groups is None and sampling != "blocks":
            doubts += signs.residual_doubts(sample, sample.y / 2 - fitted / 2, standard_error / 2)
    return Study(
        rate,
        scale,
        limits.degrees_of_freedom(noise, standard_error, n, ratio, sampling),
        standard_error,
        bias if bias > 1e-9 * standard_error else 0.0,  # not a solver's rounding
        hidden,
        int(np.isnan(roots).any(axis=0).sum()),
        probes,
        fits.models,
        echo,
        doubts + _design_doubts(sample, design),
    )


def bias_at(echo: Any, points: Any, estimate: Floats) -> Floats:
    """How far the model falls from a truth that equals its own fit: its bias, in part."""
    if echo is None:
        return np.zeros(len(estimate))
    with quiet():
        return np.nan_to_num(roots_of(predict_rows(echo, points)[:, None], estimate)[:, 0])


def _fit_echo(model: Any, sample: Sample, fitted: Floats) -> Any:
    try:
        with quiet():
            echo = fit_on_rows(clone(model), sample.X, fitted, np.arange(sample.n_rows))
            return echo if np.isfinite(predict_rows(echo, sample.X, np.arange(2))).all() else None
    except MemoryError:
        raise
    except Exception:
        return None


def _estimate_rate(
    model: Any,
    sample: Sample,
    design: Design,
    runner: Runner,
    probes: Ints,
    estimate: Floats,
    roots: Floats,
) -> float:
    """The rate, from `roots` at size m and from fits at two more sizes."""
    scheme, m = design.scheme, design.m
    is_small = 4 * m <= scheme.n_units
    others = {2 * m, m // 2} if is_small else {m // 2, m // 4}
    # Only a small m leans on the rate, and then fits are cheap.
    count = design.n_resamples if is_small else max(design.n_resamples // 2, 2)
    points, tables = take_rows(sample.X, probes), {m: roots}
    for size in sorted(size for size in others if size >= max(len(scheme.stratum_sizes), 2)):
        fits = fit_resamples(model, sample, scheme.sampling, size, count, runner, points)
        if np.isnan(fits.predictions).mean() < 0.5:
            tables[size] = roots_of(fits.predictions, estimate)
    sizes = np.array(list(tables))
    if design.method != "auto":
        return limits.published_rate(list(tables.values()), sizes)
    ratios = size_ratios(sizes, scheme.n_units, scheme.sampling)
    return limits.fitted_rate(list(tables.values()), ratios)


def _scale(design: Design, ratio: float, rate: float) -> float:
    if design.method == "auto":
        return limits.default_scale(ratio, rate, design.scheme.sampling, design.rate is not None)
    exponent = REGULAR_RATE if math.isnan(rate) else rate
    return float((design.m / design.scheme.n_units) ** exponent)


def _held_out_errors(fits: Fits, y: Floats) -> Floats:
    errors = roots_of(fits.predictions, y)[fits.unseen]
    return errors[~np.isnan(errors)]


def _without_rare_rows(roots: Floats) -> Floats:
    """A few rows that most fits refuse spoil their own bands, and not the whole fit."""
    usable = np.isnan(roots).mean(axis=1) <= 0.75
    return roots[usable] if usable.mean() > 0.5 else roots


def _design_doubts(sample: Sample, design: Design) -> list[Doubt]:
    scheme = design.scheme
    share = design.m / scheme.n_units
    doubts = size_doubts(scheme.stratum_sizes, scheme.sampling, sample.groups is not None)
    doubts += signs.width_doubts(sample, share * sample.n_rows)
    if design.method != "auto" and scheme.sampling != "with_replacement" and share > _MOST_OVERLAP:
        message = (
            f"m is {share:.0%} of n, and the published intervals assume a small share: this band "
            "is too narrow. Use a smaller m, or method='auto'."
        )
        doubts.append(Doubt(SmallSampleWarning, message))
    return doubts
