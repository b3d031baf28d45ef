"""A proper score of observed values under a predicted distribution."""

import numpy as np

from skmoon._base.typing import Floats


def scaled_crps(predicted: Floats, observed: Floats, resolution: float) -> float:
    """The mean scaled continuous ranked probability score (Bolin and Wallin, 2023).

    Greater is better, and a change of units only adds a constant, so scores at several sizes and
    of several columns can be averaged. Distances below `resolution` count as `resolution`.
    """
    ordered, count = np.sort(predicted), len(predicted)
    signs = (2 * np.arange(count) + 1 - count) / count**2
    within = max(2 * float(ordered @ signs), resolution)
    between = max(float(np.abs(ordered - observed[:, None]).mean()), resolution)
    return float(-between / within - np.log(within) / 2)
