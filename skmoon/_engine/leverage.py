"""How much each group can move an estimate, whatever it happened to do in this sample.

A group's own influence may be small by chance, as when the two treated groups agree. The sizes of
its rows' influence values are not, and so give the effective number (Bell and McCaffrey, 2002).
"""

from dataclasses import replace

import numpy as np

from skmoon._base.typing import Bools, Floats
from skmoon._designs.clusters import size_shares
from skmoon._designs.layout import totals_by
from skmoon._engine.influence import REGULAR, regressed_on_rows
from skmoon._engine.resampler import Resampler

N_CALLS = 150  # of a user's statistic, on resamples of rows
_MOST_ROWS = 1000
_TINY = np.finfo(float).tiny


def leverage_of(resampler: Resampler, left_out: Floats | None, may_call: bool) -> Floats:
    """Each group's share in each estimate. It is its share of the rows where nothing else is known.

    `left_out` are the jackknife's roots, if there are any.
    """
    sample = resampler.sample
    assert sample.groups is not None
    rows, is_known = _row_influence(resampler, may_call)
    sizes = totals_by(sample.groups, np.abs(rows))
    sizes = (sizes / sizes.max(axis=1, keepdims=True).clip(_TINY)) ** 2 / np.bincount(sample.groups)
    is_known = is_known & sizes.any(axis=1)
    found = sizes if is_known.all() else np.where(is_known[:, None], sizes, size_shares(sample))
    if left_out is not None:  # the statistic fails without these groups
        vital = np.isnan(left_out)
        found = np.where(vital.any(axis=1, keepdims=True), vital, found)
    found = found * resampler.design.unsampled(sample)
    return np.asarray(found / found.sum(axis=1, keepdims=True).clip(_TINY))


def pull_of(resampler: Resampler) -> tuple[Floats | float, float]:
    """How much each group hides its own influence by pulling a mean towards itself, and a power.

    Influence values times this are the jackknife's. An interval takes them times its power, which
    is 1/2 in small strata: there the other groups make up for one that is left out.
    """
    if resampler.statistic.is_total or resampler.design.unit == "row":
        return 1.0, 1.0
    pull = (1 - 1 / resampler.n_units) / (1 - size_shares(resampler.sample)).clip(1e-9)
    return pull, 0.5 if resampler.design.has_small_strata else 1.0


def _row_influence(resampler: Resampler, may_call: bool) -> tuple[Floats, Bools]:
    """The rows' influence values, and for which estimates they are known."""
    sample, count = resampler.sample, len(resampler.estimate)
    # A named mean, spread or quantile treats all rows alike.
    is_even = resampler.statistic.named is not None and not resampler.statistic.is_total
    if not is_even and resampler.row_influence is not None:
        return resampler.row_influence, np.ones(count, bool)
    if is_even or not may_call:
        return np.zeros((1, sample.n_rows)), np.zeros(count, bool)
    strata = np.repeat([0, 1], sample.sample_sizes) if sample.sample_sizes else None
    rows = resampler.of(replace(sample, groups=None, strata=strata, population_sizes=None))
    sizes = rows.design.sizes(3, min(sample.n_rows // 2, _MOST_ROWS), span=4)
    rows.replicates(sizes, N_CALLS // len(sizes))
    found = regressed_on_rows(rows)
    return found.values, found.explained >= REGULAR
