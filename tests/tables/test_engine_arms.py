"""Experiments inside an engine whose arms or segments take different routes."""

import numpy as np
import pandas as pd
import pytest

from skmoon import effect_table
from skmoon.tables._lazy import pieces, table
from skmoon.tables._results import Key
from tests.expected.tools import normal
from tests.tables.tools import buckets_of, ignore_doubts, in_engine

pytestmark = ignore_doubts
ARMS = {"arm": "arm", "control": 0}


def test_the_smaller_arm_decides_the_number_of_pieces(monkeypatch):
    asked = []
    monkeypatch.setattr(pieces, "_ROWS_IN_A_PART", 20)
    monkeypatch.setattr(pieces, "_batches", lambda _, counts: asked.append(counts) or [])
    monkeypatch.setattr(pieces, "from_pieces", len)
    for smaller in (16 * 20 * 5, 16 * 20 * 18):
        data = {"x": np.ones(smaller + 6000), "arm": np.repeat([0, 1], [smaller, 6000])}
        buckets = buckets_of(data, {"m": ("x", lambda x: x.mean())}, **ARMS)
        pieces.piece_fits(buckets, [(0, 0, 0), (0, 1, 0)])
    assert asked == [{0: 5}, {0: 16}]


def test_each_metric_reads_only_the_rows_of_the_segments_that_it_needs():
    data = {"x": normal(80), "arm": np.arange(80) % 2, "shop": np.arange(80) // 40}
    metrics = dict.fromkeys("ab", ("x", "median"))
    keys = [Key(0, 1, 0), Key(1, 1, 1)]
    found = table._from_rows(buckets_of(data, metrics, by="shop", **ARMS), keys)
    medians = np.median(data["x"].reshape(2, 20, 2), axis=1)
    np.testing.assert_allclose([(found[key].control, found[key].treated) for key in keys], medians)


def test_the_effect_on_the_maximum_of_few_rows_is_that_in_memory():
    data = pd.DataFrame(
        {"x": np.random.RandomState(1).uniform(size=200), "arm": np.arange(200) % 2}
    )
    metrics, options = {"m": ("x", "max")}, ARMS | {"n_resamples": 20, "random_state": 0}
    numbers = ["control", "treated", "low", "high"]
    expected = effect_table(data, metrics, **options).loc[0, numbers].tolist()
    assert in_engine(data, metrics, **options).loc[0, numbers].tolist() == pytest.approx(expected)
