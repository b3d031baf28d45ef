"""Silence for one thread.

`warnings.catch_warnings` swaps the filters of the whole process, so two threads that overlap can
leave one's "ignore" behind for good. The filter used here matches only in the threads that asked
for it, and so does no harm whoever copies or restores it.
"""

import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

import numpy as np

_silent = ContextVar("silent", default=False)
# As in free-threaded Python 3.14. There `catch_warnings` is safe, and hides the shared filters.
FILTERS_ARE_LOCAL = bool(getattr(sys.flags, "context_aware_warnings", False))


class _MatchesWhenSilent(type):
    def __subclasscheck__(cls, category: type) -> bool:
        return _silent.get()


class _Silenced(Warning, metaclass=_MatchesWhenSilent):
    """As a filter's category: every warning of a silent thread, and none of any other."""


class _SharedFilter:
    """Stands first among the filters while any thread needs it."""

    entry = ("ignore", None, _Silenced, None, 0)

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.n_users = 0
        self.lists: dict[int, Any] = {}  # other code swaps the list, and may put an old one back

    def __enter__(self) -> None:
        with self.lock:
            self.n_users += 1
            filters: Any = warnings.filters
            self.lists[id(filters)] = filters
            if filters[:1] != [self.entry]:
                filters.insert(0, self.entry)

    def __exit__(self, *error: object) -> None:
        with self.lock:
            self.n_users -= 1
            if self.n_users:
                return
            self.lists[id(warnings.filters)] = warnings.filters
            for filters in self.lists.values():
                with suppress(ValueError):
                    while True:
                        filters.remove(self.entry)
            self.lists.clear()


_filter = _SharedFilter()


@contextmanager
def quiet() -> Iterator[None]:
    """Silence this thread's warnings, such as a statistic's on thousands of small resamples."""
    token = _silent.set(True)
    try:
        filters = warnings.catch_warnings(action="ignore") if FILTERS_ARE_LOCAL else _filter
        with filters, np.errstate(all="ignore"):
            yield
    finally:
        _silent.reset(token)


def is_quiet() -> bool:
    return _silent.get()
