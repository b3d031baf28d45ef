"""Which rows stand behind the positions that a design draws."""

from typing import NamedTuple

import numpy as np

from skmoon._base.typing import Floats, Ints
from skmoon._input.samples import Sample
from skmoon.exceptions import InputError


class Layout(NamedTuple):
    """The rows behind each position: `rows[starts[p] : starts[p + 1]]`, or `rows[p]` alone."""

    rows: Ints
    starts: Ints | None


def layout_of(sample: Sample, units: Ints) -> Layout:
    if sample.groups is None:
        return Layout(units, None)
    position_of_row = np.argsort(units)[sample.groups]
    starts = np.concatenate([[0], np.cumsum(np.bincount(position_of_row))])
    return Layout(np.argsort(position_of_row, kind="stable"), starts)


def expand_groups(positions: Ints, starts: Ints) -> tuple[Ints, Ints]:
    """The laid-out rows of the groups at `positions`, and how many each prefix of groups has."""
    lengths = starts[positions + 1] - starts[positions]
    ends = np.cumsum(lengths)
    return np.repeat(starts[positions] - (ends - lengths), lengths) + np.arange(ends[-1]), ends


def totals_by(codes: Ints, values: Floats) -> Floats:
    """For each row of `values`, its sum over the places that have each code."""
    return np.array([np.bincount(codes, row) for row in values])


def centred_by(codes: Ints, values: Floats) -> Floats:
    """Each row of `values`, less its mean over the places that have the same code."""
    return np.asarray(values - (totals_by(codes, values) / np.bincount(codes))[:, codes])


def unit_strata(sample: Sample) -> Ints:
    """The stratum of each row, or of each group."""
    assert sample.strata is not None
    if sample.groups is None:
        return sample.strata
    of_group = np.empty(sample.groups.max() + 1, np.intp)
    of_group[sample.groups] = sample.strata
    if np.any(of_group[sample.groups] != sample.strata):
        raise InputError(
            "A group has rows in several strata. Whole groups are drawn, so give all the rows of "
            "a group the same stratum. If the groups are numbered anew in each stratum, make their "
            "labels unique: groups=frame.groupby([stratum, group]).ngroup()."
        )
    return of_group
