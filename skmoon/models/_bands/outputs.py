"""What a band is for: a regressor's prediction, or the chance of each of a classifier's classes.

`classes` is None for a regressor. The outputs of a row are next to each other among the points.
Of two classes only the second is an output, as the first one's chance is the rest.
"""

from typing import Any, TypeAlias

import numpy as np

from skmoon._base.typing import Data, Floats, Ints
from skmoon._input.containers import take_rows
from skmoon._input.numbers import to_floats
from skmoon.exceptions import StatisticError

Classes: TypeAlias = np.ndarray[Any, Any] | None
_N_LABELLINGS = 8


def count_outputs(classes: Classes) -> int:
    return 1 if classes is None or len(classes) == 2 else len(classes)


def predict_rows(model: Any, classes: Classes, X: Data, rows: Ints | None = None) -> Floats:
    """The outputs of `rows`, or of every row, of shape (rows, outputs). The model sees a copy."""
    rows = np.arange(X.shape[0]) if rows is None else rows
    if classes is not None:
        chances = np.zeros((len(rows), len(classes)))
        # A resample may lack a class, which then has no chance.
        columns = np.argmax(np.asarray(model.classes_)[:, None] == classes, axis=1)
        chances[:, columns] = model.predict_proba(take_rows(X, rows))
        return chances[:, -count_outputs(classes) :]
    values = to_floats(model.predict(take_rows(X, rows)), "The predictions")
    if values.size != len(rows):
        raise StatisticError(
            f"The model must predict one number for each row; for {len(rows)} rows it gave shape "
            f"{values.shape}."
        )
    return values.reshape(-1, 1)


def targets_of(y: Data, classes: Classes) -> Floats:
    """What the outputs aim at, of shape (rows, outputs)."""
    if classes is None:
        return np.asarray(y[:, None])
    return np.asarray(y[:, None] == classes[-count_outputs(classes) :], dtype=np.float64)


def noiseless_targets(fitted: Floats, classes: Classes, rng: np.random.Generator) -> list[Data]:
    """Values of y whose mean is the fit itself.

    Labels must be drawn, so there are several sets, over which each row has its classes in
    proportion. Their noise then cancels almost wholly in the mean of the fits.
    """
    if classes is None:
        return [fitted[:, 0]]
    edges = 1 - fitted if len(classes) == 2 else fitted.cumsum(axis=1)[:, :-1]
    turns = rng.permuted(np.tile(np.arange(_N_LABELLINGS), (len(fitted), 1)), axis=1)
    draws = (turns + rng.random((len(fitted), 1))) / _N_LABELLINGS
    return [classes[(draw[:, None] >= edges).sum(axis=1)] for draw in draws.T]
