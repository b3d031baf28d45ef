"""The generalized Pareto fit behind the defaults of `HighQuantile` and `EndpointBound`."""

from collections.abc import Callable

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.parameters import check_whole
from skmoon._base.typing import Floats
from skmoon.exceptions import InputError
from skmoon.extremes import _diagnostics as diagnostics
from skmoon.extremes import _pareto_posterior as pareto
from skmoon.extremes._index.fit import choose_index_tail
from skmoon.extremes._order import count_above, spread_ties
from skmoon.extremes._state import Settings, TailFit, tail_fit


def fit_posterior(
    rng: np.random.Generator,
    top: Floats,
    settings: Settings,
    default_k: int,
    prior: Callable[[Floats], Floats] | None = None,
    shape: float | None = None,
) -> tuple[TailFit, list[Doubt]]:
    """A fit with no estimate yet, with the posterior's "grid" and the "span" that it read."""
    n, given, spread = len(top), settings["k"], spread_ties(top)
    if given == "auto":
        k = default_k
    elif given == "double_bootstrap":
        k = choose_index_tail(rng, top, "moment", given, settings["n_resamples"]).k
    else:
        k = check_whole("k", given, pareto.LEAST_K, n - 1)
    k = min(max(k, pareto.LEAST_K), n - 1)
    if spread[0] == spread[k]:  # ties whose rounding step is lost in floating point
        k = count_above(spread, np.nextafter(spread[0], -np.inf))
    if count_above(spread, float(spread[k])) < 2:
        raise InputError("The most extreme values are ties, or too close to tell apart.")
    grid = pareto.profile(spread, k, shape)
    weights = None
    if prior is not None:
        curves, weights = pareto.posterior_curves(spread[[0, k]], k, n, grid)
        weights = weights * prior(curves.shape)
    curve = pareto.central_curve(spread[[0, k]], k, n, grid, weights)
    fit = tail_fit(top, k, np.nan, curve)
    fit |= {"grid": grid, "span": spread[[0, k]]}
    ties = diagnostics.tie_doubts(top, k, spread=True)
    return fit, ties or diagnostics.misfit_doubts(spread, k, curve)
