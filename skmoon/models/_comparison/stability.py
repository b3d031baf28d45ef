"""How much a fit depends on its training rows, from their influences on the score.

`outside` holds the influences of rows as test rows, and `inside` those under fits that trained on
the rows. `inside` is None where the metric is undefined on them.
"""

from collections.abc import Sequence

import numpy as np

from skmoon._base.typing import Floats, Ints

LEAST_ROWS = 20  # that say anything of a fit; set by hand


def overfit(outside: Floats, inside: Floats | None) -> float:
    """The share of a row's influence that is gone when the model was trained on the row.

    A row that sways its own prediction sways its neighbours' too, and they sway its own, so their
    errors are correlated. For least squares this share is that covariance, over the variance of
    independent rows. It is 1 for a model that interpolates.
    """
    if inside is None or not (unit := np.abs(outside).max()):
        return 1.0
    outside, inside = outside / unit, inside / unit
    return float(np.clip(1 - outside @ inside / (outside @ outside), 0, 1))


def jumps(rows: Sequence[Ints], inside: Floats | None, outside: Floats) -> float:
    """How far the fit moves from split to split, counted as far as it moves in a few jumps.

    A stump, or a choice of features, stays as it is until two candidates change places. That
    happens when the rows that favour one of them are left out, and it is those rows that are then
    tested: their errors are correlated far beyond what `overfit` shows. `inside` is that of each
    split's `rows`, one split after another.

    The result is the root mean square change in a row's influence, over that of a test row's
    influence, times the square of the share of splits that take no part in the change. The form
    was chosen by hand, against the stumps of benchmarks/models/training_sets.py.
    """
    if inside is None or not (unit := np.abs(outside).max()):
        return 0.0
    fits = np.split(inside / unit, np.cumsum([len(own) for own in rows])[:-1])
    changes, squares = [], 0.0
    for index, own in enumerate(rows):
        both, here, before = np.intersect1d(own, rows[index - 1], True, return_indices=True)
        if len(both) >= LEAST_ROWS:
            parts = np.square(fits[index][here] - fits[index - 1][before]) / len(both)
            changes.append(parts.sum())
            # Over pairs of different rows: one that crosses a smooth boundary is no jump.
            squares += parts.sum() ** 2 - parts @ parts
    if squares <= 0:
        return 0.0
    taking_part = min(np.sum(changes) ** 2 / squares / len(changes), 1)  # Kish's effective share
    size = np.sqrt(np.mean(changes) / np.mean(np.square(outside / unit)))
    # An influence can at most change its sign. More means that the test rows had next to none.
    return float((1 - taking_part) ** 2 * min(size, 2))
