"""How much each unit moves a statistic, to first order, as its replicates show.

A regular statistic's root is nearly a sum of one influence value for each unit drawn. Regressing
the roots on the resamples' totals of a few functions of the rows finds those values (Efron, 1990),
and with them a variance that hardly depends on which resamples were drawn.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from skmoon._base.typing import Bools, Floats, Ints
from skmoon._engine.basis import terms_of
from skmoon._engine.replicates import Replicates
from skmoon._engine.resampler import Resampler

_MOST_COLUMNS = 20
_LEAST_TERMS, _MOST_TERMS = 6, 100
_MOST_VALUES, _BATCH_VALUES = 2**23, 2**20  # of terms on all rows: in all, and at a time
_OBSERVATIONS_PER_TERM = 4
_UPPER_SIZES, _MANY_UNITS = 3, 64  # smaller resamples are far from linear
# The share of the roots that influence values explain: for a mean, a quantile and all between, but
# not for a kink or an edge; and for a smooth statistic. Set by hand, from such statistics.
REGULAR, _SMOOTH = 0.6, 0.9
_WHOLE = 0.998  # the rest cannot move a standard error by more than 0.1%


class Influence(NamedTuple):
    """One row or entry for each estimate."""

    values: Floats  # (estimates, units), centred in each stratum; the error is about their sum
    explained: Floats  # the share of the roots' mean square that such sums account for
    lean: Floats  # the share that is the roots' own mean
    residual: Floats  # the standard deviation at size n of the rest
    roots: Floats | None = None  # the sums on the resamples that were regressed

    @classmethod
    def exact(cls, values: Floats) -> "Influence":
        return cls(values, np.ones(len(values)), np.zeros(len(values)), np.zeros(len(values)))


def regressed_on_pilot(resampler: Resampler) -> Influence:
    """Each term is a pass over a large sample, so the simplest few are tried first."""
    found = regressed_on_rows(resampler, 2, _LEAST_TERMS)
    is_whole = (found.explained + found.lean).min() >= _WHOLE  # no term can explain the lean
    has_more = _MOST_VALUES // resampler.sample.n_rows > _LEAST_TERMS
    return regressed_on_rows(resampler, 2) if has_more and not is_whole else found


def regressed_on_rows(
    resampler: Resampler, n_sizes: int = _UPPER_SIZES, most: int = _MOST_TERMS
) -> Influence:
    """From the last table, on polynomials and splines of the columns that the statistic gets."""
    table, sample, design = resampler.last_table, resampler.sample, resampler.design
    assert table is not None
    n_observations = table.n_resamples * min(n_sizes, len(set(table.sizes)))
    affordable = max(_MOST_VALUES // sample.n_rows, _LEAST_TERMS)
    most = min(n_observations // _OBSERVATIONS_PER_TERM, most, affordable)
    inputs = [sample.X]
    if resampler.statistic.columnwise:
        inputs = list(sample.X.T[:, :, None])
        most *= len(inputs) <= _MOST_COLUMNS
    parts, step = [], max(_BATCH_VALUES // sample.n_rows, 1)
    for places, X in zip(np.split(np.arange(len(table.roots)), len(inputs)), inputs, strict=True):
        terms = terms_of(sample, X, resampler.estimate[places], most)
        batches = [
            lambda some=terms[at : at + step]: design.by_unit(np.array([f() for f in some]), sample)
            for at in range(0, len(terms), step)
        ]
        parts.append(_regressed(resampler, batches, len(terms), places, n_sizes))
    return Influence(*map(np.concatenate, zip(*parts, strict=True)))


def regressed_on_jackknife(resampler: Resampler, left_out: Floats) -> Influence:
    """From the roots with each unit `left_out`, checked against the last table.

    The jackknife of a quantile, or of anything else that is not smooth, has the wrong scale.
    """
    design, n = resampler.design, resampler.n_units
    units = replace(resampler.sample, groups=None, strata=resampler.unit_strata)
    values = design.by_unit(np.nan_to_num(-left_out) * (n - 1) / n, units)
    n_sizes = _UPPER_SIZES if n >= _MANY_UNITS else 1
    parts = [
        _regressed(resampler, [lambda j=j: values[[j]]], 1, np.array([j]), n_sizes)
        for j in range(len(values))
    ]
    found = Influence(*map(np.concatenate, zip(*parts, strict=True)))
    is_smooth = found.explained >= _SMOOTH * (1 - found.lean)
    return found._replace(
        values=np.where(is_smooth[:, None], values, found.values),
        residual=found.residual * ~is_smooth,
    )


def _regressed(
    resampler: Resampler,
    batches: Sequence[Callable[..., Floats]],
    n_terms: int,
    places: Ints,
    n_sizes: int,
) -> Influence:
    """From the `n_sizes` largest sizes of the last table. Each of `batches` gives centred terms.

    They are of shape (terms, units), and are made twice where they would not all fit in memory.
    """
    assert resampler.last_table is not None
    table = resampler.last_table.take(places)
    batches = [cache(batches[0])] if len(batches) == 1 else batches
    totals = resampler.last_totals((batch() for batch in batches), n_terms)
    sizes = np.abs(totals).max(axis=(1, 2), initial=np.finfo(float).tiny)
    totals = totals / sizes[:, None, None] * (resampler.n_units / table.sizes)[:, None]
    unit = np.where(table.scale > 0, table.scale, 1)[:, None]
    x, y = (_increments(table, a, n_sizes) for a in (totals, table.roots / unit[..., None]))
    # The few resamples that fail are left out, by giving them no terms and no root.
    complete = np.asarray(np.isfinite(y).all(axis=0))
    y, count = np.where(complete, y, 0).clip(-1e6, 1e6), max(int(complete.sum()), 1)
    squares = np.einsum("ijk,ijk->i", y, y)
    x, y = (_centred(a, complete) for a in (x, y))
    slopes = y @ x.T @ np.linalg.pinv(x @ x.T, 1e-10, hermitian=True)
    left, divisor = np.square(y - slopes @ x).sum(axis=1), np.where(squares > 0, squares, np.inf)
    spread = np.square(y).sum(axis=1)
    explained = (spread - left * count / max(count - len(x), 1)) / divisor
    values, start = 0.0, 0
    for batch in batches:
        terms = batch()
        own = slice(start, start := start + len(terms))
        values += (slopes[:, own] / sizes[own]) @ terms
    return Influence(
        values * unit,
        explained.clip(0) * complete.mean(),
        (squares - spread) / divisor,
        np.sqrt(left / count) * unit[:, 0],
        np.tensordot(slopes * unit, totals, 1),
    )


def _centred(values: Floats, complete: Bools) -> Floats:
    """At each size, and then with the sizes one after another."""
    counts = complete.sum(axis=-1, keepdims=True).clip(1)
    means = (values * complete).sum(axis=-1, keepdims=True) / counts
    return np.asarray(((values - means) * complete).reshape(len(values), -1))


def _increments(table: Replicates, roots: Floats, n_sizes: int) -> Floats:
    """From each size to the next, a sum's roots take independent steps with its own variance."""
    places = np.sort(np.unique(table.sizes, return_index=True)[1])[:n_sizes]
    steps = np.sqrt(np.diff(table.ratios[places], prepend=1))
    return np.asarray(np.diff(roots[:, places], axis=1, prepend=0) / steps[:, None])
