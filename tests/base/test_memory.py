"""The guard against results that cannot be held."""

import re
import sys
import tracemalloc

import numpy as np
import pytest

from skmoon import MOutOfNBootstrap
from skmoon._base.memory import usable_memory
from skmoon.exceptions import ParameterError

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
X = np.random.RandomState(0).random((1000, 40))
MEMORY = 30_000_000


@pytest.mark.parametrize(
    ("statistic", "x", "method"),
    [
        ("max", X[:, 0], "auto"),
        ("median", X[:, 0], "symmetric"),
        ("mean", X**40, "auto"),
        ("std", X, "normal"),
    ],
)
def test_the_limit_in_the_message_is_one_that_fits(statistic, x, method, monkeypatch):
    monkeypatch.setattr("skmoon._base.memory.usable_memory", lambda: MEMORY)
    monkeypatch.setattr("skmoon._base.memory._ALWAYS_FITS", 0)
    boot = MOutOfNBootstrap(statistic, method=method, n_resamples=10**9, random_state=0)
    with pytest.raises(ParameterError, match="would not fit in memory") as caught:
        boot.fit(x)
    limit = int(re.search(r"this fit is ([\d,]+)", str(caught.value))[1].replace(",", ""))
    tracemalloc.start()
    try:
        boot.set_params(n_resamples=limit).fit(x)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert MEMORY / 4 < peak < MEMORY


def test_too_many_entries_are_named_as_the_cause(monkeypatch):
    monkeypatch.setattr("skmoon._base.memory.usable_memory", lambda: MEMORY)
    with pytest.raises(ParameterError, match=r"too many entries.*4% as many.*5,000 estimate"):
        MOutOfNBootstrap(lambda x: np.full(5000, x.mean())).fit(X[:, 0])


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the cap")
def test_a_cap_on_the_process_counts(monkeypatch):
    monkeypatch.setattr("resource.getrlimit", lambda kind: (2**31, 2**31))
    assert usable_memory() < 2**31 - 10**7  # less what the process has already taken
