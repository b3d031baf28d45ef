"""Older fits of the tail estimators, whose dictionaries left out whatever did not apply."""

import math
from typing import Any

from skmoon._tails.empirical import EmpiricalTail
from skmoon._tails.pareto import Limits
from skmoon._tails.posterior import EffectiveSample
from skmoon._tails.quantile import allow_for_ties, within_bounds
from skmoon.extremes import BlockMaxima, HighQuantile
from skmoon.extremes._quantile.limits import model_limits
from skmoon.extremes._threshold.estimator import TailEstimator

_RENAMED = {"evidence": "sample", "seems_bounded": "normal_shape"}
_RENAMED |= {"shape_anchor": "shape_precision", "withheld": "model_doubts"}


def migrate(estimator: Any, version: int) -> None:
    if isinstance(estimator, BlockMaxima):
        added = {"occupied": 1.0, "bounds": (-math.inf, math.inf)}
        added["per_year"] = getattr(estimator, "blocks_per_year_", math.nan)
        estimator._fits_ = [fit and added | fit for fit in estimator._fits_]
    if not isinstance(estimator, TailEstimator):
        return
    rate = {"per_year": estimator.rows_per_year_} if hasattr(estimator, "rows_per_year_") else {}
    estimator._fits_ = [fit and _complete(fit) | rate for fit in estimator._fits_]
    if version < 2:
        estimator.scale_ = estimator._curve_field("scale")
        if isinstance(estimator, HighQuantile):
            estimator._store_shape()


def _complete(old: dict[str, Any]) -> dict[str, Any]:
    k, n = old["k"], len(old["top"])
    fit: dict[str, Any] = {"censored": None, "count_ratios": None, "variance_ratio": 1.0}
    fit |= {"bounds": (-math.inf, math.inf), "sample": tuple(EffectiveSample.plain(k, n))}
    if "p" in old:
        fit |= {"ranks_from": k / n, "step": 0.0, "cap_chance": 0.0, "shape_precision": (0, 0)}
        fit["truncated"] = False
    if "from_ranks" in old and "errors" not in old:
        fit["limits"] = format_1_limits
    elif old.get("at_cap"):
        fit["cap_chance"] = 1.0
    return fit | {_RENAMED.get(key, key): value for key, value in old.items()}


def format_1_limits(fit: Any, below: float, above: float) -> Limits:
    """Format 1 took both limits from the ranks, or both from the model. Pickles name this."""
    if fit["from_ranks"]:
        return EmpiricalTail.of(fit).limits(fit["p"], below, above)
    limits = model_limits(fit, below, above)(lambda curves: curves.quantile(fit["p"]))
    capped = fit | {"cap_chance": float(fit.get("at_cap", 0))}
    return within_bounds(fit, *allow_for_ties(capped, fit["p"], *limits), below, above)
