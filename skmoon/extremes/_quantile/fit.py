"""One column's fit for `HighQuantile`."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.parameters import is_number
from skmoon._base.typing import Floats
from skmoon.exceptions import ParameterError, RateWarning, TailFitWarning
from skmoon.extremes import _diagnostics as diagnostics
from skmoon.extremes._hill.fit import choose_pareto_tail
from skmoon.extremes._index.fit import choose_index_tail, moment_curve
from skmoon.extremes._pareto import Curve
from skmoon.extremes._posterior_fit import fit_posterior
from skmoon.extremes._quantile.limits import shape_prior
from skmoon.extremes._resampled_maximum import error_law, estimate_rate
from skmoon.extremes._state import Settings, TailFit, constant_fit, tail_fit

METHODS = ("auto", "bickel_sakov", "weissman", "moment", "tilting")
# The expected number of exceedances in the sample below which no level can be promised.
_FARTHEST_TRUSTED = 0.01


def fit_quantile(
    rng: np.random.Generator, top: Floats, settings: Settings
) -> tuple[TailFit, list[Doubt]]:
    n, method = len(top), settings["method"]
    p = settings["tail_probability"] or 1 / n
    if top[0] == top[-1]:
        return constant_fit(top, top[0], (top[0], top[0])) | {"p": p}, []
    if method in ("weissman", "tilting"):
        fit, doubts = _fit_pareto(rng, top, settings)
    elif method == "moment":
        fit, doubts = _fit_moment(rng, top, settings)
    else:
        fit, doubts = fit_posterior(rng, top, settings, _default_k(top, p), shape_prior)
        fit["step"] = diagnostics.rounding_step(top, fit["k"])
    # Where the sample itself reaches well beyond the quantile, no model is needed.
    fit["from_ranks"] = n * p >= (fit["k"] / 4 if method == "auto" else fit["k"])
    if fit["from_ranks"]:
        fit["estimate"], doubts = float(np.quantile(top, 1 - p, method="median_unbiased")), []
    else:
        fit["estimate"] = float(Curve(*fit["curve"]).quantile(p))
        # Spreading a cap over its step would put the top quantile of 1-to-5 ratings at 5.5.
        fit["at_cap"] = method == "auto" and diagnostics.cap_count(top) > n * p
        if fit["at_cap"]:
            fit["estimate"] = float(top[0])
    if method == "bickel_sakov":
        doubts = _add_bickel_sakov(rng, fit, p, settings)
    if n * p < _FARTHEST_TRUSTED:
        message = (
            f"The quantile is {1 / (n * p):,.0f} times rarer than anything that {n:,} values can "
            "show. The interval holds only if the tail keeps its shape that far."
        )
        doubts.append(Doubt(TailFitWarning, message))
    fit |= {"p": p, "method": method, "cutoff": fit["estimate"]}
    return fit, doubts + ([] if fit["from_ranks"] else diagnostics.size_doubts(n))


def _default_k(top: Floats, p: float) -> int:
    n = len(top)
    # A symmetric law has only half of its values on the tail's side of the mode, a skewed one more.
    high, middle, low = top[[n // 10, n // 2, n - 1 - n // 10]]
    skewness = (high + low - 2 * middle) / (high - low) if high > low else 0.0
    allowance = 1 + min(max(2 * skewness, 0), 0.5)
    # Bias grows faster than noise with the distance extrapolated.
    caution = min(max(n * p, _FARTHEST_TRUSTED), 1) ** 0.08
    return round(float(allowance * caution * min(5.6 * n**0.4, n / 4)))


def _fit_pareto(
    rng: np.random.Generator, top: Floats, settings: Settings
) -> tuple[TailFit, list[Doubt]]:
    spread, path, model, k, _ = choose_pareto_tail(rng, top, settings)
    gamma = float(path[k - 1])
    doubts = [
        *diagnostics.heavy_tail_doubts(spread, model.best_k),
        *diagnostics.tie_doubts(top, k, spread=False),
        *diagnostics.hill_bias_doubts(model, k),
    ]
    return tail_fit(top, k, math.nan, Curve(top[k], k / len(top), gamma * top[k], gamma)), doubts


def _fit_moment(
    rng: np.random.Generator, top: Floats, settings: Settings
) -> tuple[TailFit, list[Doubt]]:
    tail = choose_index_tail(rng, top, "moment", settings["k"], settings["n_resamples"])
    doubts = diagnostics.tie_doubts(top, tail.k, spread=isinstance(settings["k"], str))
    if isinstance(settings["k"], str):
        message = (
            "This k is best for the estimate, and leaves a bias that the moment method's interval "
            "ignores, so it can cover far less often than stated. Use method='auto'."
        )
        doubts.append(Doubt(TailFitWarning, message))
    return tail_fit(top, tail.k, math.nan, moment_curve(tail, len(top))), doubts


def _add_bickel_sakov(
    rng: np.random.Generator, fit: TailFit, p: float, settings: Settings
) -> list[Doubt]:
    top, rate, count = fit["top"], settings["rate"], settings["n_resamples"]
    n = len(top)
    if not math.isclose(n * p, 1, rel_tol=1e-6):
        raise ParameterError(
            f"method='bickel_sakov' bounds only the 1 - 1/n quantile, so tail_probability must be "
            f"None or 1/{n}; got {p:g}. Use method='auto' for other quantiles."
        )
    doubts = diagnostics.tie_doubts(top, fit["k"], spread=False)
    if isinstance(rate, str):
        rate = estimate_rate(rng, top, count)
        message = (
            "With an estimated rate, Bickel and Sakov's 95% bound can cover as little as 80% of "
            "the time. Give the rate if it is known, or use method='auto'."
        )
        doubts.append(Doubt(RateWarning, message))
    log_scale = _log_scale(rate)
    fit["m"], fit["errors"] = error_law(rng, top, log_scale, count, at_endpoint=False)
    fit["rate"] = (log_scale(n) - log_scale(n // 2)) / math.log(n / (n // 2))
    fit["estimate"], fit["from_ranks"] = float(top[0] - np.median(fit["errors"])), False
    return doubts


def _log_scale(rate: Any) -> Callable[[int], float]:
    def log_scale(size: int) -> float:
        if not callable(rate):
            return float(rate) * math.log(size)
        scale = rate(size)
        if not (is_number(scale) and 0 < scale < math.inf):
            raise ParameterError(f"rate({size}) must be a positive number; got {scale!r}.")
        return math.log(scale)

    return log_scale
