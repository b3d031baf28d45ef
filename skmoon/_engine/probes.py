"""A few trial calls that find out whether a statistic can be read as it seems to ask."""

from dataclasses import replace

import numpy as np

from skmoon._base.silence import quiet
from skmoon._base.typing import Floats, Ints
from skmoon._engine.evaluation import Evaluator, evaluate_sample, is_constant, trial_values
from skmoon._input.containers import numeric_columns
from skmoon._input.samples import Sample
from skmoon._statistics.named import between, quantile_place
from skmoon._statistics.outputs import Output, read_entries
from skmoon._statistics.statistics import Statistic
from skmoon.exceptions import StatisticError

_MOST_ROWS = 1000
_BATCH = 3
_LABEL_TRIALS = 4
_ORDER_TRIALS = 24
_MOST_COLUMNS = 20
_MOST_BEYOND = 40  # rows; with more beyond it, a quantile lies well within the data


def probed(statistic: Statistic, output: Output, sample: Sample) -> Statistic:
    """`statistic`, with any way of calling or reading it that proves unsafe taken back."""
    if statistic.named is not None or (not statistic.columnwise and output.size == 1):
        return statistic
    rng = np.random.default_rng(0)  # the answer must not depend on the fit's seed
    with quiet():
        if statistic.columnwise:
            is_safe = statistic.calling != "batch" or _batches_agree(rng, statistic, output, sample)
            return statistic if is_safe else replace(statistic, calling="single")
        if output.by_name and _labels_move(rng, statistic, output, sample):
            statistic, output = replace(statistic, by_position=True), replace(output, by_name=False)
        # Rounding can break a tie either way, but hardly does so in several sets of rows.
        counts = [min(sample.n_rows, _MOST_ROWS) * share // 8 for share in (8, 7, 6, 5)]
        moves = (_entries_move(rng, statistic, output, sample, count) for count in counts)
        if not output.by_name and all(moves):
            raise StatisticError(
                f"The entries of {statistic.name} change places when the rows are shuffled, and "
                "have no labels to match them by. Sort them by their key, or return them with it: "
                "as a dict, a pandas Series, or a frame that keeps the column it is grouped by."
            )
    return statistic


def grows_with_weights(statistic: Statistic, estimate: Floats, sample: Sample) -> bool:
    """Whether a function of the user's is a weighted total: twice the weights double it."""
    if sample.weights is None or statistic.named or statistic.metric or not estimate.any():
        return False
    try:
        with quiet():
            doubled = evaluate_sample(statistic, replace(sample, weights=2 * sample.weights))[0]
    except StatisticError:
        return False
    return doubled.shape == estimate.shape and np.allclose(doubled / 2, estimate, 1e-9, 0)


def extreme_quantiles(
    statistic: Statistic, estimate: Floats, sample: Sample
) -> dict[int, tuple[Floats, float]]:
    """By their places, the estimates that are quantiles near a column's end: the column, and q.

    An estimate's rank gives q, and one call on every other row shows whether it is that quantile.
    """
    if not statistic.paired or len(estimate) > _MOST_COLUMNS:
        return {}
    suspects = []
    for column in numeric_columns(sample.X, _MOST_COLUMNS):
        first = column[:_MOST_ROWS]  # which rule out most estimates
        above = np.count_nonzero(first > estimate[:, None], axis=1)
        if (is_near := np.minimum(above, len(first) - above) <= _MOST_BEYOND).any():
            places = np.flatnonzero(is_near & (column.min() < estimate) & (estimate < column.max()))
            suspects += [
                (int(j), column, q) for j in places if (q := _level_of(estimate[j], column))
            ]
    if not suspects:
        return {}
    rows = np.arange(0, sample.n_rows, 2)
    with quiet():
        values = trial_values(statistic, sample.take(rows))
    if values is None or len(values) != len(estimate):
        return {}
    return {j: (column, q) for j, column, q in suspects if _is_quantile(values[j], column[rows], q)}


def _level_of(value: float, column: Floats) -> float | None:
    """The q of an inner `value` as a quantile, if it lies among a few untied values at one end."""
    below = int(np.count_nonzero(column < value))
    if min(below, len(column) - below) > _MOST_BEYOND:
        return None
    low, high = column[column < value].max(), column[column >= value].min()
    if np.count_nonzero((column == low) | (column == high)) > 2:
        return None
    return float((below - 1 + (value - low) / (high - low)) / (len(column) - 1))


def _is_quantile(value: float, column: Floats, q: float) -> bool:
    """By linear interpolation, or else as one of the nearest values."""
    ordered, (place, weight) = np.sort(column), quantile_place(q, len(column))
    low, high = ordered[place : place + 2]
    is_between = abs(value - between(low, high, weight)) <= 1e-4 * (high - low)
    return bool(is_between or value in ordered[max(place - 1, 0) : place + 3])


def _batches_agree(
    rng: np.random.Generator, statistic: Statistic, output: Output, sample: Sample
) -> bool:
    """Whether a batch gives what its resamples give one by one. It fails if an axis is left out."""
    if statistic.paired:
        ranges = [(0, sample.n_rows)]
    else:
        n_first = int(np.argmax(sample.y))
        ranges = [(0, n_first), (n_first, sample.n_rows)]
    # The resamples share no row, so that even a maximum of the whole batch shows.
    rows = np.hstack([_disjoint_rows(rng, start, stop) for start, stop in ranges])
    column = next((x for x in sample.X.T if not is_constant(x)), sample.X[:, 0])
    y, weights = (None if a is None else a[rows.ravel()] for a in (sample.y, sample.weights))
    data = column[None, rows.ravel()], y, None, None, weights
    positions, size = np.arange(rows.size).reshape(rows.shape), np.array([rows.shape[1]])
    together = Evaluator(statistic, output, *data)(positions, size)
    alone = Evaluator(replace(statistic, calling="single"), output, *data)(positions, size)
    tolerance = 1e-6 * np.ptp(alone, axis=-1, keepdims=True) + 1e-12 * np.abs(alone)
    agree = (np.abs(together - alone) <= tolerance) | (together == alone)
    return bool(np.all(agree | (np.isnan(together) & np.isnan(alone))))


def _disjoint_rows(rng: np.random.Generator, start: int, stop: int) -> Ints:
    size = min((stop - start) // _BATCH, _MOST_ROWS)
    if size == 0:
        return np.tile(np.arange(start, stop), (_BATCH, 1))
    return start + rng.choice(stop - start, (_BATCH, size), replace=False)


def _labels_move(
    rng: np.random.Generator, statistic: Statistic, output: Output, sample: Sample
) -> bool:
    """Whether subsamples bring labels of their own, as with `nlargest` or the bins of `qcut`."""
    known, shares = set(output.names or ()), []
    for _ in range(_LABEL_TRIALS):
        rows = np.sort(rng.choice(sample.n_rows, min(sample.n_rows // 4, _MOST_ROWS), False))
        try:
            result = statistic.of_rows(sample.X, sample.y, rows, sample.weights)
            names = read_entries(result, output.keys).names or ()
        except Exception:
            continue
        if len(names) == output.size:
            shares.append(np.mean([name not in known for name in names]))
    return bool(shares) and bool(np.mean(shares) > 1 / 3)


def _entries_move(
    rng: np.random.Generator, statistic: Statistic, output: Output, sample: Sample, n_rows: int
) -> bool:
    """Whether the same rows in another order give the same entries in another order."""
    rows, first = rng.choice(sample.n_rows, n_rows, replace=False), None
    for _ in range(_ORDER_TRIALS):
        try:
            result = statistic.of_rows(sample.X, sample.y, rng.permutation(rows), sample.weights)
            values = output.conform(result)
        except Exception:
            return False
        first = values.copy() if first is None else first
        if not _are_close(values, first):  # other values mean that it is random, or reads the order
            return _are_close(np.sort(values), np.sort(first))
    return False


def _are_close(values: Floats, others: Floats) -> bool:
    tolerance = 1e-9 * (np.nanmax(others) - np.nanmin(others))
    return bool(np.allclose(values, others, rtol=1e-12, atol=tolerance, equal_nan=True))
