"""Groups of rows that are alike within, and independent of each other."""

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Floats
from skmoon._designs.rows import Rows
from skmoon._input.doubts import GROUPS_ARE_CLUSTERS
from skmoon._input.groups import MIN_GROUPS
from skmoon._input.samples import Sample
from skmoon.exceptions import DominantRowsWarning, SmallSampleWarning

_DOMINANT = 2.5  # times an even share


class Clusters(Rows):
    """Draws whole groups."""

    def doubts(self, sample: Sample, needed: float | None = None) -> list[Doubt]:
        return effective_doubts(size_shares(sample), sample, needed or MIN_GROUPS)


def size_shares(sample: Sample) -> Floats:
    """Each group's share of the rows, or of their weight."""
    assert sample.groups is not None
    weights = None if sample.weights is None else sample.weights / sample.weights.max()
    sizes = np.bincount(sample.groups, weights)
    return np.asarray(sizes / sizes.sum())


def effective_number(shares: Floats) -> Floats:
    """Of groups with these `shares` of an estimate, on the last axis (Kish, 1965)."""
    return np.asarray(1 / np.square(shares).sum(axis=-1))


def effective_freedom(freedom: float, shares: Floats, of_jackknife: bool = False) -> Floats:
    """What is left of `freedom` when the groups count by `shares` (Bell and McCaffrey, 2002).

    That suits an unbiased variance. The jackknife's grows with the groups' leverage, and so already
    allows for part of it (Hansen, 2025): it loses half as much, in logs.
    """
    kept = np.clip((effective_number(shares) - 1) / (shares.shape[-1] - 1), 0, 1)
    return np.asarray(np.maximum(freedom * (np.sqrt(kept) if of_jackknife else kept), 1))


def effective_doubts(shares: Floats, sample: Sample, needed: float = MIN_GROUPS) -> list[Doubt]:
    """Whether fewer than `needed` groups count, with the names of those that dominate."""
    effective, count = float(effective_number(shares)), len(shares)
    if effective > needed - 1e-9:
        return []
    below = f"below {needed:g}, intervals often cover less than they state"
    largest = [j for j in np.argsort(-shares)[:3] if shares[j] > min(_DOMINANT / count, 0.45)]
    if not largest:
        even = "" if effective > count - 0.05 else f", which count as {effective:.1f}"
        message = f"There are only {count} groups{even}; {below}. {GROUPS_ARE_CLUSTERS}"
        return [Doubt(SmallSampleWarning, message)]
    largest = [int(j) for j in largest if shares[j] > shares[largest[0]] / 3]
    factor = sample.factors[0] if len(sample.factors) == 1 else None
    assert sample.groups is not None
    rows = [np.argmax(sample.groups == j) for j in largest]
    names = ", ".join(map(repr, largest if factor is None else factor.labels[rows].tolist()))
    where = "" if factor is None or factor.name == "groups" else f" of {factor.name}"
    subject = f"Group {names}{where} decides" if len(rows) == 1 else f"Groups {names}{where} decide"
    message = (
        f"{subject} {shares[largest].sum():.0%} of the result, so the {count:,} groups count as "
        f"{effective:.1f}; {below}."
    )
    return [Doubt(DominantRowsWarning, message)]
