"""What to do about resamples on which the statistic failed."""

from typing import NamedTuple

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats, Ints
from skmoon.exceptions import FailedResamplesWarning, StatisticError

# An interval rests on the sizes within this factor of the largest. Most statistics fail on some
# smaller resamples, without harm.
_WEIGHTY_SIZES = 4.2
_HARMLESS_SHARE = 0.05


class Laws(NamedTuple):
    """The replicates of one estimate at the sizes where the statistic mostly works."""

    sizes: Ints
    ordered: Floats  # (sizes, replicates), each row sorted
    n_failures: int
    doubts: list[Doubt]


def usable_laws(values: Floats, sizes: Ints, error: Exception | None, least_sizes: int = 1) -> Laws:
    """Sort `values`, of shape (sizes, replicates) with NaN for failures, and drop the failures.

    Raises an error, chained to the statistic's own, if fewer than `least_sizes` sizes are left.
    """
    ordered = np.sort(values)
    if not np.isnan(ordered[:, -1]).any():
        return Laws(sizes, ordered, 0, [])
    n_resamples = values.shape[1]
    failures = np.isnan(ordered).sum(axis=1)
    doubts = failure_doubts(failures, n_resamples, sizes, error, least_sizes)
    kept = failures < n_resamples / 2
    # Spread the survivors over a full row: each keeps its share of the law.
    places = (np.arange(n_resamples) + 0.5) / n_resamples * (n_resamples - failures[kept, None])
    ordered = np.take_along_axis(ordered[kept], places.astype(np.intp), axis=1)
    return Laws(sizes[kept], ordered, int(failures.sum()), doubts)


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
