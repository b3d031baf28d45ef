"""The arrays behind the plots that only `HighQuantile` has."""

from typing import Any

import numpy as np

from skmoon._base.typing import Floats
from skmoon._tails.pareto import Curve
from skmoon._tails.quantile import QuantileFit
from skmoon.extremes._quantile import answers
from skmoon.extremes._threshold.plot_data import observed_tail

_N_POINTS = 50


def _chances(fit: QuantileFit) -> Floats:
    """From the threshold out to ten times rarer than the sample shows, or to the fit's quantile."""
    least = min(0.1 / len(fit["top"]), fit["p"])
    return np.geomspace(min(Curve(*fit["curve"]).probability, 0.5), least, _N_POINTS)


def return_level_arrays(fit: QuantileFit, sign: int, level: float, rows: float) -> dict[str, Any]:
    """Periods are in units of `rows` rows."""
    chances, miss = _chances(fit), (1 - level) / 2
    positions, observed = observed_tail(fit, chances[0])
    return {
        "periods": 1 / (chances * rows),
        "levels": sign * answers.quantiles(fit, chances, miss, miss),
        "observed": np.array([1 / (observed * rows), sign * fit["top"][positions]]),
        "level": level,
    }


def shortfall_arrays(fit: QuantileFit, sign: int, level: float) -> dict[str, Any]:
    chances, miss = _chances(fit), (1 - level) / 2
    means = sign * answers.shortfalls(fit, chances, miss, miss)
    return {"positions": chances, "means": means, "level": level}


def layer_arrays(fit: QuantileFit, sign: int, level: float, limit: float) -> dict[str, Any]:
    starts, miss = np.linspace(fit["threshold"], fit["top"][0], _N_POINTS), (1 - level) / 2
    means = answers.layer_means(fit, starts, np.full(_N_POINTS, limit), miss, miss)
    return {"positions": sign * starts, "means": means, "level": level, "limit": limit}
