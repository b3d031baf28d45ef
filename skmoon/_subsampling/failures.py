"""What to do about resamples on which the statistic failed."""

from typing import NamedTuple

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats, Ints
from skmoon.exceptions import FailedResamplesWarning, StatisticError

_ADVICE = "If a rare class is the cause, pass strata=y so that every resample holds it."
_NEGLIGIBLE_SHARE = 0.02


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
    kept = failures < n_resamples / 2
    cause = "gave NaN or infinity" if error is None else f"raised {type(error).__name__}: {error}"
    account = f"The statistic failed on {failures.sum():,} of {values.size:,} resamples"
    if kept.sum() < min(least_sizes, len(sizes)):
        raise StatisticError(
            f"{account}, which leaves too few sizes. It {cause.rstrip('.')}. {_ADVICE}"
        ) from error
    # Spread the survivors over a full row: each keeps its share of the law.
    places = (np.arange(n_resamples) + 0.5) / n_resamples * (n_resamples - failures[kept, None])
    ordered = np.take_along_axis(ordered[kept], places.astype(np.intp), axis=1)
    doubts = []
    # Most statistics fail on some of the very smallest resamples, which weigh little.
    upper_share = failures[len(sizes) * 2 // 3 :].max() / n_resamples
    if not kept[1:].all() or upper_share > _NEGLIGIBLE_SHARE:
        dropped = ", ".join(map(str, sizes[~kept]))
        left_out = f", and the sizes {dropped} were left out" if dropped else ""
        message = f"{account}{left_out}. It {cause.rstrip('.')}. {_ADVICE}"
        doubts.append(Doubt(FailedResamplesWarning, message))
    return Laws(sizes[kept], ordered, int(failures.sum()), doubts)
