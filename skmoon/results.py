"""Small result objects."""

from typing import Any, NamedTuple


class ConfidenceInterval(NamedTuple):
    """The limits of an interval: floats, or arrays with one entry for each estimate."""

    low: Any
    high: Any
