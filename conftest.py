"""Tests draw frozen random numbers, so that a later NumPy cannot fail them by chance."""

import pytest

from benchmarks.suite.frozen_stream import NUMPY_DEFAULT_RNG, drawing_with, frozen_rng
from docs.refresh.comparison import draws_as_shown

DRAWS_AS_SHOWN = draws_as_shown()


def pytest_configure(config):
    config.addinivalue_line("markers", "any_stream: holds for any draws, so it gets NumPy's own")
    config.addinivalue_line("markers", "shown_stream: gets NumPy's own while they stay the same")


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    with drawing_with(frozen_rng):
        return (yield)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    is_shown = isinstance(item, pytest.DoctestItem) or item.get_closest_marker("shown_stream")
    is_own = item.get_closest_marker("any_stream") or (is_shown and DRAWS_AS_SHOWN)
    with drawing_with(NUMPY_DEFAULT_RNG if is_own else frozen_rng):
        return (yield)
