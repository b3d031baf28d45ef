"""A metric from its values on disjoint pieces, where the bias of each size of piece is known."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from skmoon.tables._lazy import pieces
from skmoon.tables._lazy.pieces import from_pieces, piece_fits
from skmoon.tables._results import Row
from tests.tables.tools import buckets_of, error_of_sum, hashes, jackknife

SIGNS = np.resize([1.0, -1], 8)  # of the 8 pieces; their mean has a standard error of 1 / sqrt(7)
PARTS = 5 + np.resize([1.0, -1], (8, 16)) * np.sqrt(127)  # whose mean has one of 1


def table(early, late, noise=0.0, parts=PARTS):
    """Quarters exceed their parts by `early`, and pieces their quarters by `late`, with `noise`."""
    quarters = parts.reshape(8, 4, 4).mean(axis=2) + early
    whole = quarters.mean(axis=1) + late + noise * np.sqrt(7) * SIGNS
    return np.column_stack([whole, quarters, parts, np.ones((8, 16))])


def reason(found):
    return found.doubts[0].message if isinstance(found, Row) else ""


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("early", "late", "noise", "drift"),
    [
        (40, 10, 0.5, 10.5),  # a clear step, with its noise added
        (2, 0.8, 0.3, 0.5),  # one within the error, with its noise taken off
        (0, 0.2, 0.3, 0),
    ],
)
def test_the_limits_allow_for_the_steps_that_may_be_still_to_come(early, late, noise, drift, sign):
    found = from_pieces(table(sign * early, sign * late, noise))[0].distribution
    # For a smooth statistic each step is a quarter of the last; at worst it is 0.7 of it.
    usual, most = (sum(decay**step for step in range(1, 99)) for decay in (0.25, 0.7))
    estimate = 5 + sign * (early + late + usual * late)
    variances = np.array([1, ((1 + usual) * noise) ** 2])
    welch = variances.sum() ** 2 / (variances**2 / [127, 7]).sum()
    reach = stats.t.ppf(0.975, welch) * np.sqrt(variances.sum())
    ends = estimate + sign * np.array([-reach - usual * drift, reach + (most - usual) * drift])
    assert found.estimate.item() == pytest.approx(estimate)
    np.testing.assert_allclose(np.ravel(found.limits(0.05)), np.sort(ends), atol=1e-6)


@pytest.mark.parametrize(
    ("early", "late", "noise", "is_refused"),
    [
        *[(100, 59, 5, False), (100, 61, 5, True)],  # with twice its noise, 0.7 of the step before
        *[(0, 0.95, 0, False), (0, 1.05, 0, True)],  # or else within the standard error
        *[(3.9, 0, 2, False), (4.1, 0, 2, True)],  # as a quarter of the step before must be too
    ],
)
def test_a_bias_that_is_not_seen_to_fall_is_refused(early, late, noise, is_refused):
    assert (
        "changes with the number" in reason(from_pieces(table(early, late, noise)))
    ) == is_refused


@pytest.mark.parametrize("error", [0, 0.8e-12, 1.2e-12])
def test_a_metric_that_varies_only_by_rounding_is_refused(error):
    found = from_pieces(table(0, 0, parts=1000 * (1 + (PARTS - 5) * error)))
    assert ("same in every bucket" in reason(found)) == (error < 1e-12)


@pytest.mark.parametrize("weight", [None, "w"])
def test_a_bias_of_one_over_the_size_is_taken_out_exactly(weight):
    rng = np.random.RandomState(0)
    x, w = rng.normal(size=6000), rng.uniform(1, 9, 6000) if weight else np.ones(6000)

    def biased(x, sample_weight=None):
        size = len(x) if sample_weight is None else sample_weight.sum()
        return np.average(x, weights=sample_weight) + 10 / size

    buckets = buckets_of({"x": x, "w": w}, {"m": ("x", biased)}, sample_weight=weight)
    ((found, linear),) = piece_fits(buckets, [(0, 0, 0)])
    assert found.estimate == pytest.approx(np.average(x, weights=w))
    expected = jackknife(lambda kept: np.average(x, weights=w * kept), hashes(6000) % 64)
    assert error_of_sum(linear.influence) == pytest.approx(error_of_sum(expected), rel=0.1)


@pytest.mark.parametrize(
    ("n", "most_held", "count"),
    [
        (3000, 10**6, 4),
        (79_999, 10**6, 4),
        (80_000, 10**6, 5),
        (280_000, 10**6, 16),
        (3000, 590, 6),
    ],
)
def test_4_to_16_pieces_have_1000_rows_in_a_part_and_fit_in_memory(
    n, most_held, count, monkeypatch
):
    monkeypatch.setattr(pieces, "MOST_HELD_ROWS", most_held)
    seen = []

    def mean(x):
        seen.append(len(x))
        return x.mean()

    piece_fits(buckets_of({"x": np.cos(np.arange(n))}, {"m": ("x", mean)}), [(0, 0, 0)])
    parts = np.bincount(hashes(n) % (16 * count))
    expected = [parts.reshape(-1, size).sum(axis=1) for size in (1, 4, 16)]
    assert sorted(seen) == sorted(np.concatenate(expected))


@pytest.mark.parametrize(
    ("filled", "largest", "is_refused"),
    [(615, 1, False), (614, 1, True), (1009, 16, False), (1008, 16, True)],  # 16 rows of 1,024
)
def test_units_must_fill_most_buckets_and_none_may_have_a_64th(filled, largest, is_refused):
    user = np.r_[np.arange(filled), np.zeros(largest - 1, int)]
    data = {"x": np.cos(user), "user": user}
    buckets = buckets_of(data, {"m": ("x", lambda x: x.mean())}, groups="user")
    assert ("too few or too unequal" in reason(*piece_fits(buckets, [(0, 0, 0)]))) == is_refused


def test_a_pass_takes_as_many_pieces_as_fit_in_two_million_rows():
    buckets = SimpleNamespace(rows=np.array([4, 3, 2]) * 10**6)
    batches = list(pieces._batches(buckets, {0: 4, 1: 4, 2: 4}))
    assert batches == [{0: [0, 1]}, {0: [2, 3]}, {1: [0, 1]}, {1: [2, 3], 2: [0]}, {2: [1, 2, 3]}]
