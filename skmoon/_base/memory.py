"""Refusing at once a number of resamples whose results could not be held."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from skmoon.exceptions import ParameterError

# Reading a table of replicates holds up to this many arrays of its size, and what is kept of each
# estimate takes as much as this many replicates would.
_PEAK_COPIES, _LEAST_COUNTED = 16, 200
_BYTES_PER_VALUE = 8 * _PEAK_COPIES
_ALWAYS_FITS = 2**27
_ASSUMED_MEMORY = 2**34  # where the system does not say
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def check_memory(n_resamples: int, values_each: int, cause: str = "") -> None:
    """Refuse resamples that store `values_each` apiece, for the `cause` given, and cannot fit."""
    needed = max(n_resamples, _LEAST_COUNTED) * values_each * _BYTES_PER_VALUE
    if needed <= _ALWAYS_FITS or needed <= (usable := usable_memory()):
        return
    limit = usable // (values_each * _BYTES_PER_VALUE)
    stored = f"Each resample stores {values_each:,} value(s)" + (f" ({cause})" if cause else "")
    account = (
        f"{stored}, which takes up to {needed / 1e9:,.1f} GB at the peak, and this process may "
        f"use {usable / 1e9:,.1f} GB."
    )
    if limit < _LEAST_COUNTED:
        raise ParameterError(
            "The statistic has too many entries, and would not fit in memory: the limit is "
            f"{usable / needed:.0%} as many. {account} Fit a part of them at a time."
        )
    raise ParameterError(
        f"n_resamples={n_resamples:,} would not fit in memory: the limit for this fit is "
        f"{limit:,}. {account}"
    )


def usable_memory() -> int:
    """The least of the machine's memory, a container's, and what is left under `ulimit -v`."""
    if sys.platform == "win32":
        return _ASSUMED_MEMORY
    import resource

    page = os.sysconf("SC_PAGE_SIZE")
    limits = [page * os.sysconf("SC_PHYS_PAGES")]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # no such file, or "max"
            limits.append(int(Path(path).read_text()))
    if (cap := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        with suppress(OSError):
            cap -= page * int(Path("/proc/self/statm").read_text().split()[0])
        limits.append(max(cap, 0))
    return min(limits)
