"""What would stop a statistic from failing on resamples of these rows."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
from scipy import sparse

from skmoon._base.typing import Data, Ints
from skmoon._input.containers import take_rows
from skmoon._input.numbers import as_array, frame_columns, is_frame
from skmoon._input.samples import Sample, label_codes
from skmoon.exceptions import InputError

_MOST_COLUMNS = 30
_MOST_CLASSES = 100
_FIRST_LOOK = 1000
_RARE_SHARE = 0.15


def failure_advice(sample: Sample, paired: bool = True, is_metric: bool = False) -> str:
    """Strata, but only if there is a rare class that they could put in every resample."""
    columns = [("y_true", sample.X), ("y_pred", sample.y)] if is_metric else _columns(sample)
    rare = min(_rare_classes(sample, columns), default=None) if paired else None
    if rare is None:
        return (
            "Make the statistic work on fewer rows, or pass a larger m (to MOutOfNBootstrap, with "
            "a rate and a named method)."
        )
    count, name = rare
    found = f"A class of {name} has only {count:,} row(s)"
    if count < 2 or sample.groups is not None:
        return f"{found}, and many resamples lack it: merge it with another, or gather more."
    if sample.strata is not None:
        return f"{found}, and the strata do not set it apart: split them by {name}."
    return f"{found}: pass strata={name} so that every resample holds it."


def _rare_classes(sample: Sample, columns: Iterable[tuple[str, Data]]) -> Iterator[tuple[int, str]]:
    """The rows in the rarest class of each column of labels, and the column's name."""
    first_rows = np.arange(min(sample.n_rows, _FIRST_LOOK))
    for name, column in islice(columns, _MOST_COLUMNS):
        try:
            if label_codes(take_rows(column, first_rows), name).max() >= _MOST_CLASSES:
                continue
            codes = label_codes(column, name)
        except InputError:
            continue
        counts = np.bincount(codes + 1)[1:]
        are_classes = 1 < len(counts) <= min(_MOST_CLASSES, sample.n_rows / 4)
        if are_classes and counts.min() < _RARE_SHARE * sample.n_rows:
            in_class = codes == counts.argmin()
            if sample.strata is None or not _fills_a_stratum(in_class, sample.strata):
                yield int(counts.min()), name
                if name in ("y", "y_true"):  # the likeliest cause
                    return


def _fills_a_stratum(in_class: Data, strata: Ints) -> bool:
    return bool(np.any(np.bincount(strata, weights=~in_class) == 0))


def _columns(sample: Sample) -> Iterator[tuple[str, Data]]:
    for name, data in (("y", sample.y), ("X", sample.X)):
        if data is None or sparse.issparse(data):
            continue
        if is_frame(data):
            yield from ((f"{name}[{column.name!r}]", column) for column in frame_columns(data))
        elif data.shape[1:] in ((), (1,)):
            yield name, data
        elif len(data.shape) == 2:
            columns = enumerate(as_array(data, name).T)
            yield from ((f"{name}[:, {index}]", column) for index, column in columns)
