"""What a model's fit learns from resamples: the rate, the scale of the band, and doubts."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from skmoon._base.doubts import Doubt
from skmoon._base.silence import quiet
from skmoon._base.typing import Floats, Ints
from skmoon._designs import Design
from skmoon._designs.clusters import effective_number, size_shares
from skmoon._engine.rates import REGULAR_RATE
from skmoon._engine.runner import Runner
from skmoon._input.containers import take_rows
from skmoon._input.doubts import weight_doubts
from skmoon._input.groups import key_doubts
from skmoon._input.samples import Sample
from skmoon._intervals.published import DEFAULT_POWER, overlap_doubts
from skmoon.exceptions import StatisticError
from skmoon.models._bands import doubts as checks
from skmoon.models._bands import limits
from skmoon.models._bands.averaging import Averaging, fit_averaging, is_local
from skmoon.models._bands.fits import Learner, fit_resamples, try_fit
from skmoon.models._bands.outputs import Classes, noiseless_targets, predict_rows, targets_of
from skmoon.models._fitting import attempt
from skmoon.models._residuals import complete_columns

_N_PROBES = 1000
_N_SHOWN = 256  # of them are enough for a rate or a plot
# Set by hand. benchmarks/models/bands.py measures the coverage that they give.
_N_WINDOWS = 8


class Settings(NamedTuple):
    """The checked parameters of a fit."""

    design: Design
    method: str
    m: int
    rate: float | None  # None if it is to be estimated
    n_resamples: int
    keep: bool


class Bias(NamedTuple):
    """What the default band knows of the model's bias."""

    refits: list[Any]  # the model fitted to its own predictions
    averaging: Averaging | None  # for a local smoother
    size: float
    hidden: float  # the part that the refits miss


class Study(NamedTuple):
    """`standard_error` and the size of the `bias` are root mean squares over training rows."""

    rate: float
    scale: float  # carries the roots to the errors at size n
    freedom: float
    standard_error: float
    bias: Bias
    n_failures: int
    probes: Ints  # some training rows
    models: list[Any]
    doubts: list[Doubt]


def default_size(design: Design, method: str) -> int:
    """Halves need no extrapolation, but a series has only two, and the textbook needs m << n."""
    n = design.n_units
    if method != "auto":
        size = round(n**DEFAULT_POWER)
    else:
        # Windows need only outlast a short memory, so a longer series has more of them.
        n_windows = max(_N_WINDOWS, math.isqrt(n) // 2 * design.has_short_memory)
        size = max(n // n_windows, 4) if design.is_series else n // 2
    return max(min(size, n // 2), len(design.stratum_sizes))


def roots_of(predictions: Floats, estimate: Floats) -> Floats:
    """`predictions` less the estimate, with differences that are only rounding set to 0."""
    with np.errstate(all="ignore"):
        roots = predictions - estimate[:, None]
    roots[np.abs(roots) <= 16 * np.spacing(np.abs(estimate))[:, None]] = 0
    roots[np.isinf(roots)] = np.nan
    return roots


def study(
    learner: Learner, sample: Sample, settings: Settings, runner: Runner, main: Runner
) -> Study:
    """Resample the fitted model. The fits of size m take their seeds from `main` alone."""
    design, n, classes = settings.design, settings.design.n_units, learner.classes
    fitted = predict_rows(learner.model, classes, sample.X)
    if not np.isfinite(fitted).all():
        raise StatisticError("The model predicts NaN or infinity for rows that it was fitted on.")
    drawn = runner.generator().permutation(sample.n_rows)
    probes = np.append(np.sort(drawn[:_N_SHOWN]), np.sort(drawn[_N_SHOWN:_N_PROBES]))
    points, estimate = take_rows(sample.X, probes), fitted[probes].ravel()
    plan = design.sampling, settings.m, settings.n_resamples, main
    fits = fit_resamples(learner, sample, *plan, points, keep=settings.keep, watched=probes)
    roots = roots_of(fits.predictions, estimate)
    doubts = checks.failure_doubts(_without_rare_rows(roots), settings.m, fits.error)
    spreads = limits.root_mean_square(roots)
    # Solvers leave more than the last digits of noise on data that they fit exactly.
    is_constant = spreads.max() <= 1e-14 * np.abs(fitted).max()
    rate = math.nan if settings.rate is None else settings.rate
    if settings.rate is None and not is_constant:
        rate = _estimate_rate(learner, sample, settings, runner, probes, estimate, roots)
    ratio = float(design.ratios(settings.m))
    scale = _scale(settings, ratio, rate)
    standard_error = scale * float(limits.root_mean_square(spreads))
    targets = targets_of(sample.y, classes)
    noise = roots_of(fits.predictions, targets[probes].ravel())[fits.unseen]
    freedom = limits.degrees_of_freedom(noise[~np.isnan(noise)], standard_error, design, ratio)
    if sample.groups is not None and not design.is_series:
        freedom = min(freedom, max(float(effective_number(size_shares(sample))) - 1, 1))
    bias = Bias([], None, 0.0, 0.0)
    if settings.method == "auto":
        refits = _fit_to_own_predictions(learner, sample, fitted, runner.generator())
        averaging = None
        on_halves = not (design.replace or design.is_series) and settings.m == n // 2
        if on_halves and not is_constant and is_local(roots, fits.unseen):
            # Within groups, features can predict the noise too.
            columns = complete_columns(points) if sample.groups is None else []
            weights = np.ones(len(probes)) if sample.weights is None else sample.weights[probes]
            rows = targets[probes], columns, weights
            averaging = fit_averaging(
                fits.predictions, fits.unseen, *rows, freedom, classes is not None
            )
        seen = bias_at(refits, classes, points, estimate)
        hidden = limits.hidden_bias(roots * scale, seen, standard_error)
        unit = (
            1.0
            if classes is None
            else limits.typical_scale(estimate + np.nan_to_num(roots).mean(axis=1))
        )
        unexplained = 0.0 if averaging is None else unit * averaging["unexplained"]
        size = math.hypot(max(float(limits.root_mean_square(seen)), unexplained), hidden)
        # Less than this is a solver's rounding.
        bias = Bias(refits, averaging, size if size > 1e-9 * standard_error else 0.0, hidden / unit)
    if is_constant:
        doubts.append(checks.CONSTANT)
    else:
        doubts += checks.flat_doubts(spreads) if bias.averaging is None else []
        doubts += checks.rate_doubts(rate, ratio) if settings.rate is None else []
        doubts += checks.bias_doubts(bias.size, standard_error)
        doubts += [checks.NO_BIAS_FIT] if settings.method == "auto" and not bias.refits else []
        residuals = targets[:, -1] / 2 - fitted[:, -1] / 2  # halves cannot overflow
        doubts += design.memory_doubts(residuals, sample)
        if design.has_independent_rows:
            # One class after another is no dependence.
            in_order = classes is None or np.sum(sample.y[1:] != sample.y[:-1]) >= len(classes)
            doubts += checks.residual_doubts(sample, residuals, standard_error / 2, in_order)
    return Study(
        rate=rate,
        scale=scale,
        freedom=freedom,
        standard_error=standard_error,
        bias=bias,
        n_failures=int(np.isnan(roots).any(axis=0).sum()),
        probes=probes[:_N_SHOWN],
        models=fits.models,
        doubts=doubts + _settings_doubts(sample, settings),
    )


def bias_at(refits: list[Any], classes: Classes, points: Any, estimate: Floats) -> Floats:
    """How far the model falls from a truth that equals its own fit: its bias, in part."""
    if not refits:
        return np.zeros(len(estimate))
    with quiet():
        mean = np.mean([predict_rows(model, classes, points).ravel() for model in refits], axis=0)
    return np.nan_to_num(roots_of(mean[:, None], estimate)[:, 0])


def _fit_to_own_predictions(
    learner: Learner, sample: Sample, fitted: Floats, rng: np.random.Generator
) -> list[Any]:
    refits, rows, labelled = [], np.arange(sample.n_rows), learner.with_labels(sample)
    for y in noiseless_targets(fitted, learner.classes, rng):
        model = clone(learner.model)
        with quiet():
            found = attempt(try_fit, model, learner.classes, replace(labelled, y=y), rows)
        if not isinstance(found, Exception) and np.isfinite(found).all():
            refits.append(model)
    return refits


def _estimate_rate(
    learner: Learner,
    sample: Sample,
    settings: Settings,
    runner: Runner,
    probes: Ints,
    estimate: Floats,
    roots: Floats,
) -> float:
    """The rate, from `roots` at size m and from fits at two more sizes."""
    design, m = settings.design, settings.m
    is_small = 4 * m <= design.n_units
    others = {2 * m, m // 2} if is_small else {m // 2, m // 4}
    # Only a small m leans on the rate, and then fits are cheap.
    count = settings.n_resamples if is_small else max(settings.n_resamples // 2, 2)
    shown = slice(_N_SHOWN * len(estimate) // len(probes))
    points, tables = take_rows(sample.X, probes[:_N_SHOWN]), {m: roots[shown]}
    for size in sorted(size for size in others if size >= max(len(design.stratum_sizes), 2)):
        fits = fit_resamples(learner, sample, design.sampling, size, count, runner, points)
        if np.isnan(fits.predictions).mean() < 0.5:
            tables[size] = roots_of(fits.predictions, estimate[shown])
    sizes = np.array(list(tables))
    if settings.method != "auto":
        return limits.published_rate(list(tables.values()), sizes)
    ratios = design.ratios(sizes)
    return limits.fitted_rate(list(tables.values()), ratios)


def _scale(settings: Settings, ratio: float, rate: float) -> float:
    if settings.method == "auto":
        return limits.default_scale(ratio, rate, settings.design, settings.rate is not None)
    exponent = REGULAR_RATE if math.isnan(rate) else rate
    return float((settings.m / settings.design.n_units) ** exponent)


def _without_rare_rows(roots: Floats) -> Floats:
    """A few rows that most fits refuse spoil their own bands, and not the whole fit."""
    usable = np.isnan(roots).mean(axis=1) <= 0.75
    return roots[usable] if usable.mean() > 0.5 else roots


def _settings_doubts(sample: Sample, settings: Settings) -> list[Doubt]:
    design = settings.design
    share = settings.m / design.n_units
    doubts = design.doubts(sample)
    doubts += weight_doubts(sample) + key_doubts(sample.factors, sample.strata)
    doubts += checks.width_doubts(sample, share * sample.n_rows)
    return doubts + ([] if settings.method == "auto" else overlap_doubts(design, settings.m))
