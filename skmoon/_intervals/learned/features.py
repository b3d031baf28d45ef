"""What the rule sees of a table of roots: numbers free of units and origin.

Mirroring the statistic leaves the `even` features alone, and turns the sign of the `odd` ones.
"""

from typing import NamedTuple

import numpy as np

from skmoon._base.typing import Floats
from skmoon._intervals.learned.ladder import Ladder

# The range of the training. Beyond it, a table looks no different.
MOST_REPLICATES = 200
_LEAST_REPLICATES = 18
_LARGEST_N = 16384

LEVELS = np.array([0.0, 0.03, 0.1, 0.25, 0.5, 0.75, 0.9, 0.97, 1.0])
_ROUNDING = 1e-7  # in units of the scale: closer roots count as equal
_LARGEST_ROOT = 1e6
_LEAST_SPREAD = 0.01
_BATCH_VALUES = 2**15  # keeps the work in the processor's cache


class Rungs(NamedTuple):
    """The roots at each rung, each of shape (estimates, rungs), as `describe` divides them."""

    counts: Floats  # of the resamples that did not fail
    means: Floats
    deviations: Floats
    skews: Floats
    kurtoses: Floats
    below: Floats  # the shares of negative and of positive roots
    above: Floats
    ties: Floats
    quantiles: Floats  # with `LEVELS` on a last axis


class Features(NamedTuple):
    """One row for each estimate."""

    even: Floats
    odd: Floats
    scale: Floats  # 0 if the statistic never varies
    rungs: Rungs


def describe(roots: Floats, ladder: Ladder) -> Features:
    """The features of `roots`, of shape (estimates, rungs, replicates) with NaN for failures."""
    step = max(_BATCH_VALUES // roots[0].size, 1)
    if len(roots) <= step:
        return _describe(roots, ladder)
    parts = (_describe(roots[i : i + step], ladder) for i in range(0, len(roots), step))
    *tables, rungs = zip(*parts, strict=True)
    even, odd, scale = map(np.concatenate, tables)
    return Features(even, odd, scale, Rungs(*map(np.concatenate, zip(*rungs, strict=True))))


def _describe(roots: Floats, ladder: Ladder) -> Features:
    # After this division, a mean's roots vary at every size as its estimate does.
    roots = roots / np.sqrt(ladder.ratios - 1)[:, None]
    failed = np.isnan(roots)
    valid = 1.0 - failed
    counts = valid.sum(axis=-1)
    each = 1 / np.maximum(counts, 1)
    roots[failed] = 0
    scale = _scale(
        (np.abs(roots) / roots.shape[-1]).sum(axis=-1) * (roots.shape[-1] * each), ladder
    )
    with np.errstate(over="ignore"):
        roots /= np.where(scale > 0, scale, 1)[:, None, None]
    np.clip(roots, -_LARGEST_ROOT, _LARGEST_ROOT, out=roots)

    means = roots.sum(axis=-1) * each
    centred = (roots - means[..., None]) * valid
    squares = centred * centred
    deviations = np.sqrt(squares.sum(axis=-1) * each)
    padded = deviations + 1e-5
    skews = np.einsum("...i,...i", squares, centred) * each / padded**3
    kurtoses = np.einsum("...i,...i", squares, squares) * each / padded**4
    mean_deviations = np.abs(centred).sum(axis=-1) * each
    even = [
        np.log(deviations + _LEAST_SPREAD),
        np.log(mean_deviations + _LEAST_SPREAD),
        np.log1p(kurtoses),
        np.sqrt(1 - counts / roots.shape[-1]),
        np.arcsinh(np.abs(means) / padded),
    ]
    odd = [np.arcsinh(2 * means), np.arcsinh(skews), np.arcsinh(means / padded)]
    order = _order(np.sort(np.where(failed, np.nan, roots)), counts, each)
    for more_even, more_odd in (_order_features(order), _neighbour_features(roots, valid, ladder)):
        even += more_even
        odd += more_odd
    even.append(np.tile(_setting(ladder, roots.shape[-1]), (len(roots), 1)))
    shape = counts, means, deviations, skews, kurtoses
    rungs = Rungs(*shape, order.below, order.above, order.ties, order.quantiles)
    return Features(np.hstack(even), np.hstack(odd), scale, rungs)


def _scale(mean_sizes: Floats, ladder: Ladder) -> Floats:
    """The standard deviation of a normal law with the mean absolute root of the upper rungs.

    The largest windows of a series are too few to tell. Where the upper rungs do not vary, the
    first one that does stands in.
    """
    weights = [0.2, 0.4, 0.4] if ladder.sampling == "blocks" else [0.6, 0.4, 0.0]
    upper = mean_sizes[:, :3] @ weights
    first = mean_sizes[np.arange(len(mean_sizes)), np.argmax(mean_sizes > 0, axis=1)]
    return np.asarray(np.sqrt(np.pi / 2) * np.where(upper > 0, upper, first))


class _Order(NamedTuple):
    below: Floats
    above: Floats
    zeros: Floats
    ties: Floats
    quantiles: Floats
    step_down: Floats  # from the estimate to the nearest other value; 0 if there is none
    step_up: Floats


def _order(ordered: Floats, counts: Floats, each: Floats) -> _Order:
    """From sorted roots, with NaN last."""
    last = np.maximum(counts - 1, 0)[..., None]
    below = (ordered < -_ROUNDING).sum(axis=-1)
    above = (ordered > _ROUNDING).sum(axis=-1)
    ties = (ordered[..., 1:] - ordered[..., :-1] <= _ROUNDING).sum(axis=-1)
    nearest = np.stack([below - 1, counts - above], axis=-1).clip(0, last)
    places = np.concatenate([last * LEVELS, nearest], axis=-1)
    starts = np.arange(0, ordered.size, ordered.shape[-1]).reshape(*counts.shape, 1)
    low, high = (ordered.take(starts + f(places).astype(np.intp)) for f in (np.floor, np.ceil))
    values = np.where(counts[..., None] > 0, low + places % 1 * (high - low), 0)
    shares = (count * each for count in (below, above, counts - below - above, ties))
    steps = -values[..., -2] * (below > 0), values[..., -1] * (above > 0)
    return _Order(*shares, values[..., :-2], *steps)  # type: ignore[call-arg]


def _order_features(order: _Order) -> tuple[list[Floats], list[Floats]]:
    rows, middle = len(order.ties), len(LEVELS) // 2
    spans = order.quantiles[..., :middle:-1] - order.quantiles[..., :middle]
    quantiles = np.arcsinh(order.quantiles)
    leans = quantiles[..., : middle + 1] + quantiles[..., : middle - 1 : -1]
    down, up = np.arcsinh(4 * order.step_down), np.arcsinh(4 * order.step_up)
    below, above = np.sqrt(order.below), np.sqrt(order.above)
    even = [np.log(spans + 10 * _LEAST_SPREAD).reshape(rows, -1), up + down, order.ties]
    even += [np.sqrt(order.zeros), above + below]
    return even, [leans.reshape(rows, -1), up - down, above - below]


def _neighbour_features(
    roots: Floats, valid: Floats, ladder: Ladder
) -> tuple[list[Floats], list[Floats]]:
    """How a resample's root goes with that of its own part, at the next rung down.

    The correlation with the size of the step between them shows how the spread moves with the
    estimate, as the acceleration of the BCa interval does.
    """
    factors = np.sqrt(ladder.ratios - 1)
    larger, smaller = roots[:, :-1], roots[:, 1:]
    step = smaller * (factors[1:] / factors[:-1])[:, None] - larger
    parts = np.stack([larger, smaller, step, np.abs(step), np.abs(larger)], axis=2)
    both = (valid[:, :-1] * valid[:, 1:])[:, :, None]
    parts *= both
    parts -= parts @ np.swapaxes(both, -1, -2) / np.maximum(both.sum(axis=-1, keepdims=True), 1)
    parts *= both
    products = parts @ np.swapaxes(parts, -1, -2)
    norms = np.sqrt(np.einsum("...ii->...i", products)) + 1e-4
    r = products / norms[..., None] / norms[..., None, :]
    return [r[..., 0, 1], r[..., 0, 2], r[..., 3, 4]], [r[..., 0, 3], r[..., 2, 4]]


def _setting(ladder: Ladder, n_replicates: int) -> Floats:
    n, log_ratios = min(ladder.n, _LARGEST_N), np.log(ladder.ratios)
    replicates = min(max(n_replicates, _LEAST_REPLICATES), MOST_REPLICATES)
    with_replacement = ladder.sampling == "with_replacement"
    return np.array([np.log(n), n**-0.5, replicates**-0.5, with_replacement, *log_ratios])
