"""What to do about resamples on which the statistic failed."""

from typing import Any, NamedTuple

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats, Ints
from skmoon._engine.replicates import Replicates
from skmoon.exceptions import FailedResamplesWarning, StatisticError

# An interval rests on the sizes within this factor of the largest. Most statistics fail on some
# smaller resamples, without harm.
_WEIGHTY_SIZES = 4.2
_HARMLESS_SHARE = 0.05


class Usable(NamedTuple):
    """The replicates of one estimate at the sizes where the statistic mostly works."""

    sizes: Ints
    ordered: Floats  # (sizes, replicates), each row sorted
    n_failures: int
    doubts: list[Doubt]


def usable_replicates(
    values: Floats, sizes: Ints, error: Exception | None, least_sizes: int = 1
) -> Usable:
    """Sort `values`, of shape (sizes, replicates) with NaN for failures, and drop the failures.

    Raises an error, chained to the statistic's own, if fewer than `least_sizes` sizes are left.
    """
    ordered = np.sort(values)
    if not np.isnan(ordered[:, -1]).any():
        return Usable(sizes, ordered, 0, [])
    n_resamples = values.shape[1]
    failures = np.isnan(ordered).sum(axis=1)
    doubts = failure_doubts(failures, n_resamples, sizes, error, least_sizes)
    kept = failures < n_resamples / 2
    # Spread the survivors over a full row: each keeps its share of the law.
    places = (np.arange(n_resamples) + 0.5) / n_resamples * (n_resamples - failures[kept, None])
    ordered = np.take_along_axis(ordered[kept], places.astype(np.intp), axis=1)
    return Usable(sizes[kept], ordered, int(failures.sum()), doubts)


def count_failures(table: Replicates, least_sizes: Any) -> tuple[Ints, list[list[Doubt]]]:
    """Each estimate's failures, and their doubts; an error if fewer than `least_sizes` are left."""
    sizes, places = np.unique(table.sizes, return_index=True)
    count, least = table.n_resamples, np.broadcast_to(least_sizes, len(table.roots))
    failures = count - table.counts[:, places].astype(np.intp)
    doubts: list[list[Doubt]] = [[] for _ in failures]
    for j in np.flatnonzero(failures.any(axis=1)):
        doubts[j] = failure_doubts(failures[j], count, sizes, table.error, least[j])
    return failures.sum(axis=1), doubts


def complete_replicates(roots: Floats, size: int, error: Exception | None) -> Floats:
    """The roots at one `size`. Each replicate with a failure gives way to a copy of another."""
    count, complete = roots.shape[1], np.flatnonzero(~np.isnan(roots).any(axis=0))
    if len(complete) < 2:
        raise StatisticError(
            f"The statistic fails on almost every resample of size {size}."
        ) from error
    return roots if len(complete) == count else roots[:, np.resize(complete, count)]


def failure_doubts(
    failures: Ints,
    n_resamples: int,
    sizes: Ints,
    error: Exception | None,
    least_sizes: int = 1,
) -> list[Doubt]:
    """Whether the `failures` at each size can harm the interval.

    A size at which half fail is lost, and it is an error if fewer than `least_sizes` are left.
    """
    shares = failures / n_resamples
    kept = shares < 0.5
    is_hopeless = kept.sum() < min(least_sizes, len(sizes))
    weighty = sizes * _WEIGHTY_SIZES >= sizes.max()
    if not is_hopeless and shares[weighty].mean() <= _HARMLESS_SHARE:
        return []
    account = (
        f"The statistic failed on {failures.sum():,} of {n_resamples * len(sizes):,} resamples"
    )
    why = " ".join([f"{_cause(error).rstrip('.')}.", *getattr(error, "__notes__", [])])
    if is_hopeless:
        raise StatisticError(f"{account}, which leaves too few sizes. {why}") from error
    dropped = ", ".join(map(str, sizes[~kept]))
    left_out = f", and the sizes {dropped} were left out" if dropped else ""
    return [Doubt(FailedResamplesWarning, f"{account}{left_out}. {why}")]


def _cause(error: Exception | None) -> str:
    if error is None:
        return "It gave NaN or infinity"
    if isinstance(error, StatisticError):
        return str(error)
    return f"It raised {type(error).__name__}: {error}"
