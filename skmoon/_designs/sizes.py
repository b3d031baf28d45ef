"""The `m` parameter, as a size that a scheme can draw."""

from typing import Any

import numpy as np

from skmoon._base.parameters import check_whole, is_number
from skmoon._designs.schemes import Scheme
from skmoon.exceptions import ParameterError


def largest_size(scheme: Scheme) -> int:
    """Without replacement, a resample of size n is the sample itself."""
    return scheme.n_units - (scheme.sampling != "with_replacement")


def fixed_size(m: Any, scheme: Scheme, also: str = "") -> int | None:
    """The size that the `m` parameter asks for; None for "auto"."""
    if isinstance(m, str) and m == "auto":
        return None
    name = "m"
    if callable(m):
        name, m = f"m({scheme.n_units})", m(scheme.n_units)
        m = round(m) if is_number(m) and np.isfinite(m) else m
    elif not is_number(m):
        raise ParameterError(f"m must be 'auto', a whole number, a callable of n{also}; got {m!r}.")
    if m == scheme.n_units > largest_size(scheme):
        raise ParameterError(
            f"{name} must be a whole number from {len(scheme.stratum_sizes)} to {m - 1}; got {m}. "
            "To draw all n rows, use sampling='with_replacement'."
        )
    return check_whole(name, m, len(scheme.stratum_sizes), largest_size(scheme))
