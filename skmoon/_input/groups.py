"""Labels of clusters: one column, or several for factors such as users and items."""

from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Data, Ints
from skmoon._input.numbers import as_labels, frame_columns, is_frame, missing_entries
from skmoon.exceptions import InputError, InputTypeError, MisreadInputWarning

# Set by hand; benchmarks/resampling/dependent.py measures the result.
MIN_GROUPS = 4


class Factor(NamedTuple):
    """One column of `groups`, with an entry for each row."""

    name: str
    codes: Ints  # from 0 in order of first appearance, and -1 for a missing label
    labels: np.ndarray[Any, Any]

    def take(self, rows: Ints) -> "Factor":
        return Factor(self.name, codes_of(self.codes[rows]), self.labels[rows])


def read_factors(groups: Data) -> list[Factor]:
    if is_frame(groups):
        columns = [(f"groups[{str(each.name)!r}]", each) for each in frame_columns(groups)]
    else:
        array = as_labels(groups, "groups")
        columns = [("groups", array)]
        if array.ndim == 2 and array.shape[0] > array.shape[1]:
            columns = [(f"groups[:, {j}]", column) for j, column in enumerate(array.T)]
    if len(columns) < 2:
        columns = [("groups", columns[0][1] if columns else groups)]
    labels = ((name, as_labels(column, name)) for name, column in columns)
    return [Factor(name, label_codes(own, name), own.reshape(-1)) for name, own in labels]


def crossed_factors(factors: tuple[Factor, ...]) -> tuple[Factor, ...]:
    """`factors`, less those that are nested in another and so add nothing."""
    for factor in factors if len(factors) > 1 else ():
        if (count := factor.codes.max() + 1) < MIN_GROUPS:
            raise InputError(
                f"{factor.name} has {count} level(s), and each column of groups needs at least "
                f"{MIN_GROUPS}. Pass a fixed set of kinds as strata. If it numbers the clusters "
                "within another column, join the two into one label."
            )
    kept = list(range(len(factors)))
    for inner, outer in permutations(range(len(factors)), 2):
        if (
            inner in kept
            and outer in kept
            and _is_nested(factors[inner].codes, factors[outer].codes)
        ):
            kept.remove(inner)
    return tuple(factors[j] for j in kept)


def cell_codes(factors: tuple[Factor, ...]) -> Ints:
    """A code for each combination of the factors' levels."""
    codes = factors[0].codes
    for factor in factors[1:]:
        codes = codes_of(codes * (factor.codes.max() + 1) + factor.codes)
    return codes


def key_doubts(factors: tuple[Factor, ...], strata: Ints | None) -> list[Doubt]:
    """Whether each label is a pair, as of a user and an item, whose parts other labels share."""
    if len(factors) != 1 or not all(isinstance(key, tuple) for key in factors[0].labels[:1]):
        return []
    parts = (np.fromiter(part, object) for part in zip(*factors[0].labels, strict=False))
    levels = [codes for codes in map(codes_of, parts) if codes.max() + 1 >= MIN_GROUPS]
    if strata is not None and any(_is_nested(strata, codes) for codes in levels):
        return []
    if len(levels) < 2 or any(_is_nested(*pair) for pair in permutations(levels, 2)):
        return []
    message = (
        "groups is one key of several levels, so each combination is taken as independent of all "
        "others. If the levels are crossed factors, such as users and items, pass them as "
        "columns: groups=index.to_frame()."
    )
    return [Doubt(MisreadInputWarning, message)]


def _is_nested(inner: Ints, outer: Ints) -> bool:
    of_level = np.empty(inner.max() + 1, np.intp)
    of_level[inner] = outer
    return bool(np.all(of_level[inner] == outer))


def label_codes(labels: Data, name: str) -> Ints:
    """A number for each label, from 0 in order of first appearance, and -1 for a missing one."""
    array = as_labels(labels, name)
    if array.ndim > 1 and array.shape[1:] != (1,):
        raise InputError(f"{name} must hold one label for each row; got shape {array.shape}.")
    array = array.reshape(-1)
    missing = missing_entries(array)
    try:
        if not missing.any():
            return codes_of(array)
        codes = np.full(len(array), -1, np.intp)
        codes[~missing] = codes_of(array[~missing])
    except TypeError as error:
        raise InputTypeError(f"{name} must hold numbers or text as labels: {error}.") from error
    return codes


def codes_of(labels: np.ndarray[Any, Any]) -> Ints:
    n = len(labels)
    if labels.dtype.kind == "O" or not n:  # mixed labels cannot be sorted
        seen: dict[Any, int] = {}
        return np.fromiter((seen.setdefault(label, len(seen)) for label in labels), np.intp, n)
    if labels.dtype.kind not in "iub" or labels.min() < 0 or labels.max() > 2 * n:
        labels = np.unique(labels, return_inverse=True)[1]
    labels = labels.astype(np.intp, copy=False)
    first = np.full(labels.max() + 1, n)
    np.minimum.at(first, labels, np.arange(n))
    present = np.flatnonzero(first < n)
    first[present[np.argsort(first[present])]] = np.arange(len(present))
    return np.asarray(first[labels])
