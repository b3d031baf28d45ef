"""Newton's method for a loss that may be infinite in places, where SciPy's line searches fail."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from skmoon._base.typing import Floats

_MOST_STEPS = 100
_MOST_HALVINGS = 50


class Minimum(NamedTuple):
    point: Floats
    loss: float
    root: Floats  # the symmetric square root of the inverse Hessian
    converged: bool


def minimise(
    loss: Callable[[Floats], float],
    derivatives: Callable[[Floats], tuple[Floats, Floats]],
    start: Floats,
    tolerance: float = 1e-9,
) -> Minimum:
    """Stop when the step's squared length, in standard errors, is below `tolerance`."""
    point, height = start, loss(start)
    for _ in range(_MOST_STEPS):
        gradient, hessian = derivatives(point)
        curvatures, axes = np.linalg.eigh(hessian)
        # Where the loss is not convex, absolute curvatures still give a step downhill.
        sizes = np.maximum(np.abs(curvatures), 1e-14 * np.abs(curvatures).max() + 1e-100)
        root = axes / np.sqrt(sizes) @ axes.T
        step = root @ (root @ gradient)
        gain = float(gradient @ step)
        if gain < tolerance + 1e-13 * abs(height):
            return Minimum(point, height, root, bool(curvatures[0] > 0))
        for share in 0.5 ** np.arange(_MOST_HALVINGS):
            if (lower := loss(point - share * step)) < height - 0.1 * share * gain:
                point, height = point - share * step, lower
                break
        else:
            return Minimum(point, height, root, gain < 1e-3)  # rounding hides what is left
    return Minimum(point, height, root, False)
