"""How many units a cell has, and how many of them two arms share."""

from collections.abc import Sequence
from typing import NamedTuple

import narwhals.stable.v2 as nw
import numpy as np

from skmoon.tables._lazy.buckets import Buckets
from skmoon.tables._lazy.engines import N_BUCKETS
from skmoon.tables._lazy.scan import aggregated, arrays_of
from skmoon.tables._lazy.terms import Totals
from skmoon.tables._results import Key

# A count of distinct units holds them all in the engine's memory, once for each flag.
MOST_COUNTED_ROWS, _MOST_FLAGS = 5_000_000, 32


class Count(NamedTuple):
    """Of the units in an arm or the control, and of those in both."""

    units: int
    shared: int = 0


def count_units(buckets: Buckets, keys: Sequence[Key]) -> dict[Key, Count]:
    """Exact, unless they are groups among more than `MOST_COUNTED_ROWS` rows."""
    found = {}
    for segment, arm, place in keys:
        arms = [buckets.totals(segment, own, place) for own in {arm, buckets.control}]
        found[Key(segment, arm, place)] = _count(arms, buckets.is_by_unit[segment])
    segments = sorted({key.segment for key in keys if not buckets.is_by_unit[key.segment]})
    n_flags = len({terms.count for terms in buckets.terms}) * buckets.hashes.shape[1]
    is_cheap = buckets.rows[segments].sum() <= MOST_COUNTED_ROWS and n_flags <= _MOST_FLAGS
    if buckets.scan.query.groups and segments and is_cheap:
        found |= {key: own for key, own in _counted(buckets, segments).items() if key in found}
    return found


def estimated_units(cells: Sequence[Totals]) -> int:
    """From the least hash in each bucket, which is about 1 over the number of its units.

    The error is 3%. An empty bucket is a censored observation of that exponential variable.
    """
    if not cells[0].terms.scan.query.groups:
        return sum(cell.n_rows for cell in cells)
    least = np.ones(N_BUCKETS)
    for cell in cells:
        np.minimum.at(least, cell.buckets % N_BUCKETS, cell.columns[cell.terms.least_unit] / 2**63)
    return round(float(N_BUCKETS * np.count_nonzero(least < 1) / least.sum()))


def _count(arms: Sequence[Totals], is_by_unit: bool) -> Count:
    if is_by_unit:
        units = len(np.unique(np.concatenate([arm.buckets for arm in arms])))
        return Count(units, sum(len(arm.buckets) for arm in arms) - units)
    units = estimated_units(arms)
    if len(arms) == 1 or not arms[0].terms.scan.query.groups or not units:
        return Count(units)
    # A bucket's least hash is the same in two arms just if that unit is in both (Broder, 1997).
    first, second = (arm.columns[arm.terms.least_unit] for arm in arms)
    same = np.intersect1d(first, second)
    return Count(units, round(units * len(same) / len(np.union1d(*(a.buckets for a in arms)))))


def _counted(buckets: Buckets, segments: Sequence[int]) -> dict[Key, Count]:
    scan, n_arms = buckets.scan, buckets.hashes.shape[1]
    places, arms = np.nonzero(buckets.hashes[segments] >= 0)
    frame = scan.joined(buckets.hashes[segments][places, arms], {"segment": places, "arm": arms})
    flags, sums = {}, {}
    for terms in buckets.terms:
        usable = scan.is_usable(terms.metric)
        for arm in range(n_arms):
            flag = nw.col("arm") == arm if usable is None else usable & (nw.col("arm") == arm)
            own, other = f"{terms.count}_{arm}", f"{terms.count}_{buckets.control}"
            flags[own] = flag.cast(nw.Int8), "max"
            sums[f"all_{own}"] = nw.col(own).cast(nw.Int64), "sum"
            sums[f"both_{own}"] = (nw.col(own) * nw.col(other)).cast(nw.Int64), "sum"
    table = scan.collect(
        aggregated(aggregated(frame, ["segment", "unit"], flags), ["segment"], sums)
    )
    counts, found = arrays_of(table.sort("segment"), sums), {}
    for row, arm, place in np.ndindex(len(segments), n_arms, len(buckets.terms)):
        name = buckets.terms[place].count
        alone, both = (int(counts[f"{what}_{name}_{arm}"][row]) for what in ("all", "both"))
        units = alone + int(counts[f"all_{name}_{buckets.control}"][row]) - both
        found[Key(segments[row], arm, place)] = Count(units, both * (arm != buckets.control))
    return found
