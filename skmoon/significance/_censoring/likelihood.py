"""The nonparametric maximum likelihood estimate of a cdf from doubly censored samples.

An *event* is a distinct pair of a value and a kind of censoring. Events are ordered by value, and
at one value as left, observed, right: a censored row lies strictly below or above its value.
Many samples are fitted at once, laid end to end in flat arrays.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded

from skmoon._base.typing import Bools, Floats, Ints

LEFT, OBSERVED, RIGHT = -1, 0, 1
_MOST_STEPS = 500
_LAST_BARRIER = 1e-13  # smaller ones would cost the banded solver its precision
_TOLERANCE = 1e-11
_TO_BOUNDARY = 0.99


class Events(NamedTuple):
    """A sample's events in order, between one at -inf and one at +inf that no row has."""

    values: Floats
    kinds: Ints


class Fits(NamedTuple):
    """The events that each sample holds, and its cdf in the cell from each to the next.

    `low` and `high` differ where the estimate has mass inside a cell: the likelihood does not
    say where. A sample's last event, at +inf, has an empty cell.
    """

    starts: Ints
    events: Ints
    low: Floats
    high: Floats


def order_events(values: Floats, censoring: Ints) -> tuple[Events, Ints]:
    """The events of a sample, and the event of each row."""
    distinct, ranks = np.unique(values, return_inverse=True)
    keys, codes = np.unique(3 * ranks + censoring + 1, return_inverse=True)
    events = Events(
        np.concatenate([[-np.inf], distinct[keys // 3], [np.inf]]),
        np.concatenate([[RIGHT], keys % 3 - 1, [LEFT]]),
    )
    return events, codes + 1


def fit_samples(kinds: Ints, samples: Ints) -> Fits:
    """The estimate for each row of `samples`, whose entries are events of the given `kinds`."""
    n_samples, size = samples.shape
    padded = np.empty((n_samples, size + 2), np.intp)
    padded[:, 0], padded[:, 1:-1], padded[:, -1] = 0, np.sort(samples), len(kinds) - 1
    rows = padded.ravel()
    firsts = np.flatnonzero(np.diff(rows, prepend=-1))
    events, shares = rows[firsts], np.diff(firsts, append=len(rows)) / size
    kind = kinds[events]
    # Mass can sit on an observed value, or between a right-censored one and a left-censored next.
    ends_gap = (kind == LEFT) & (np.roll(kind, 1) == RIGHT)
    is_atom = (kind == OBSERVED) | ends_gap
    atom = np.cumsum(is_atom) - 1  # the last one at or before each event
    starts = np.flatnonzero(events == 0)
    first_atoms = atom[starts] + 1
    before_atoms = atom < np.repeat(first_atoms, np.diff(starts, append=len(events)))
    owner = np.maximum(atom, 0)
    observed, left, right = (
        np.bincount(owner, shares * ((kind == which) & ~before_atoms)).astype(np.float64)
        for which in (OBSERVED, LEFT, RIGHT)
    )
    cdf = _maximize(observed, left, right, first_atoms)
    low = np.where(before_atoms, 0.0, cdf[atom])
    return Fits(starts, events, low, np.where(np.roll(ends_gap, -1), np.roll(low, -1), low))


def _maximize(observed: Floats, left: Floats, right: Floats, starts: Ints) -> Floats:
    """The cdfs F with masses p that maximize sum(observed log p + left log F + right log(1 - F)).

    Turnbull's self-consistency iteration crawls, and can stop at a point that is no maximum.
    But the Hessian in F is tridiagonal, so a Newton step costs no more than one of his. A
    primal-dual barrier keeps the masses of the gaps, which may vanish, from going negative.
    """
    lengths = np.diff(starts, append=len(observed))
    ends = starts + lengths - 1
    is_gap = observed == 0
    # Start near the estimate that ignores the censoring.
    mass = observed + (left + np.roll(right, 1)) / 2 + np.repeat(0.1 / lengths, lengths)
    mass /= np.repeat(np.add.reduceat(mass, starts), lengths)
    cdf = _cumulate(mass, starts, lengths)
    slope = np.ones(len(mass))  # at the maximum, observed / mass
    n_gaps = np.maximum(np.add.reduceat(is_gap, starts), 1)
    for _ in range(_MOST_STEPS):
        slack = np.add.reduceat(slope * mass * is_gap, starts) / n_gaps
        barrier = np.maximum(np.minimum(0.1, slack**0.25) * slack, _LAST_BARRIER)
        target = np.where(is_gap, np.repeat(barrier, lengths), observed) / mass
        curvature = slope / mass
        cdf_step = _newton_step(cdf, target, curvature, left, right, ends)
        mass_step = np.diff(cdf_step, prepend=0.0)
        slope_step = target - slope - curvature * mass_step
        shrinkage = np.maximum.reduceat(-np.minimum(mass_step / mass, slope_step / slope), starts)
        length = np.repeat(_TO_BOUNDARY / np.maximum(shrinkage, _TO_BOUNDARY), lengths)
        cdf += length * cdf_step
        mass += length * mass_step
        slope += length * slope_step
        if slack.max() < 2 * _LAST_BARRIER and np.abs(cdf_step).max() < _TOLERANCE:
            return _without_empty_gaps(cdf, is_gap & (mass < slope), starts)
    raise RuntimeError(f"The likelihood was not maximized in {_MOST_STEPS} Newton steps.")


def _newton_step(
    cdf: Floats, target: Floats, curvature: Floats, left: Floats, right: Floats, ends: Ints
) -> Floats:
    if len(ends) == len(cdf):
        return np.zeros(len(cdf))
    survival = 1 - cdf
    survival[ends] = 1
    pull_up, pull_down = left / cdf, right / survival
    gradient = target + pull_up - pull_down
    gradient[:-1] -= target[1:]
    bands = np.zeros((2, len(cdf)))
    bands[0] = curvature + pull_up / cdf + pull_down / survival
    bands[0, :-1] += curvature[1:]
    bands[1, :-1] = -curvature[1:]
    # Each cdf ends at 1, which also uncouples it from the next sample's.
    gradient[ends], bands[0, ends], bands[1, ends], bands[1, ends - 1] = 0, 1, 0, 0
    return np.asarray(solveh_banded(bands, gradient, lower=True, check_finite=False))


def _cumulate(mass: Floats, starts: Ints, lengths: Ints) -> Floats:
    """Running sums within each sample, whose masses add up to 1."""
    steps = mass.copy()
    steps[starts[1:]] -= 1  # keeps the sums small, and so precise
    cdf = np.cumsum(steps)
    cdf[starts + lengths - 1] = 1
    return cdf


def _without_empty_gaps(cdf: Floats, is_empty: Bools, starts: Ints) -> Floats:
    """Take away the trace of mass that the barrier leaves where there should be none."""
    is_empty[starts] = is_empty[starts - 1] = False  # a sample's outer atoms always have mass
    return cdf[np.maximum.accumulate(np.where(is_empty, 0, np.arange(len(cdf))))]
