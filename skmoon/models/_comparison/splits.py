"""Which rows are scored, by which fit, and which of them vary together."""

from copy import copy
from typing import Any, NamedTuple

import numpy as np
from sklearn.model_selection import GroupKFold, StratifiedGroupKFold, StratifiedKFold, check_cv

from skmoon._base.parameters import check_whole, is_number
from skmoon._base.typing import Data, Floats, Ints
from skmoon._designs import MIN_GROUPS
from skmoon._designs.clusters import effective_freedom, effective_number
from skmoon._input.numbers import as_labels
from skmoon._input.samples import MIN_SAMPLES, Sample
from skmoon.exceptions import InputError, ParameterError
from skmoon.models._fitting import is_unseeded, takes_groups

_MOST_BINS = 10_000  # which leaves the standard error within 1.5%
_MOST_PROBED, _PROBED_IN_ALL = 500, 100_000  # rows for one split, and for very many together


class Split(NamedTuple):
    """`train` is None for models that are fitted already."""

    train: Ints | None
    test: Ints
    seen: Ints  # training rows that the split before tested
    probed: Ints = np.empty(0, np.intp)  # training rows on which the splits' fits are compared


class Design(NamedTuple):
    """`units` numbers the independent units from 0, with -1 for a row that is never tested.

    Once `weighed`, groups and periods have `shares` of the score, and each row has its unit's
    share as its `leverage`.
    """

    splits: list[Split]
    units: Ints
    unit_name: str  # "rows", "groups" or "periods"
    shares: Floats | None = None
    leverage: Floats | None = None

    @property
    def n_units(self) -> int:
        return int(self.units.max()) + 1

    @property
    def refits(self) -> bool:
        return self.splits[0].train is not None

    @property
    def basis(self) -> str:
        """What the intervals rest on, for a title."""
        units = f"{self.n_units:,} {self.unit_name}"
        return f"{units}, {len(self.splits)} splits" if self.refits else units

    @property
    def freedom(self) -> float:
        if self.shares is None:
            return self.n_units - 1
        return float(effective_freedom(self.n_units - 1, self.shares, of_jackknife=True))

    def weighed(self, weights: Floats | None, by_split: bool, classes: list[Ints]) -> "Design":
        """`by_split` if the splits count alike. A score may rest on each of `classes` of rows."""
        if self.unit_name == "rows":
            return self
        n, units = len(self.units), self.units.clip(0)
        weights, counted = np.ones(n) if weights is None else weights, np.zeros(n)
        for split in self.splits:
            own = weights[split.test]
            counted[split.test] += own / (own.sum() or 1) if by_split else own
        table, leverage = [], np.zeros(n)
        for rows in [np.arange(n), *classes]:
            totals = np.bincount(units[rows], counted[rows], self.n_units)
            table.append(totals / totals.sum())
            leverage[rows] = table[-1][units[rows]]
        return self._replace(shares=min(table, key=effective_number), leverage=leverage)

    def bins(self) -> Ints:
        """Each row's unit; very many are pooled at random, but in the same way on every run."""
        units = self.units.clip(0)  # a row without a unit has no weight
        if self.n_units <= _MOST_BINS:
            return units
        return np.asarray(np.random.default_rng(0).permutation(self.n_units)[units] % _MOST_BINS)


def design_of(sample: Sample, pairs: list[tuple[Ints, Ints]] | None = None) -> Design:
    """Without `pairs` of training and test rows, all rows are a test set."""
    if pairs is None:
        splits, is_series = [Split(None, np.arange(sample.n_rows), np.empty(0, np.intp))], False
    else:
        # These rows only compute a mean, so their seed is fixed.
        count = min(sample.n_rows, _MOST_PROBED, _PROBED_IN_ALL // len(pairs)) * (len(pairs) > 2)
        probed = np.random.default_rng(0).choice(sample.n_rows, count, replace=False)
        splits = [
            Split(train, test, *(np.intersect1d(train, r) for r in (pairs[index - 1][1], probed)))
            for index, (train, test) in enumerate(pairs)
        ]
        is_series = len(pairs) > 1 and all(train.max() < test.min() for train, test in pairs)
    is_tested = np.zeros(sample.n_rows, bool)
    for split in splits:
        is_tested[split.test] = True
    if sample.weights is not None:
        is_tested &= sample.weights > 0
    n = int(is_tested.sum())
    if n < MIN_SAMPLES:
        raise InputError(f"cv tests {n} row(s); at least {MIN_SAMPLES} are needed.")
    units, name = np.full(sample.n_rows, -1), "rows"
    if sample.groups is not None:
        units[is_tested], name = (
            np.unique(sample.groups[is_tested], return_inverse=True)[1],
            "groups",
        )
    elif is_series:  # batch means: ever more periods, each ever longer; the rule was set by hand
        units[is_tested], name = np.arange(n) * round(2 * n ** (1 / 3)) // n, "periods"
    else:
        units[is_tested] = np.arange(n)
    if units.max() + 1 < MIN_GROUPS:
        raise InputError(
            f"{units.max() + 1} group(s) are tested; at least {MIN_GROUPS} are needed."
        )
    return Design(splits, units, name)


def split_rows(
    sample: Sample, groups: Data, cv: Any, classifies: bool, rng: np.random.Generator
) -> list[tuple[Ints, Ints]]:
    """The training and test rows of each split. The splitter gets `groups` as they were given."""
    if len(sample.factors) > 1:
        raise ParameterError(
            "Cross-validation cannot allow for crossed factors in groups, as no split keeps all of "
            "them apart. Pass one of them, or score fitted models on a test set."
        )
    if (
        groups is not None and as_labels(groups, "groups").ndim > 1
    ):  # nested factors, of which the outer one counts
        groups = sample.factors[0].labels
    if cv is None or is_number(cv):
        cv = check_whole("cv", 5 if cv is None else cv, 2)
        if groups is not None:
            by_class = isinstance(check_cv(cv, sample.y, classifier=classifies), StratifiedKFold)
            cv = (StratifiedGroupKFold if by_class else GroupKFold)(cv)
    elif isinstance(cv, str) or not (hasattr(cv, "split") or np.iterable(cv)):
        raise ParameterError(f"cv must be 'prefit', a number of folds or a splitter; got {cv!r}.")
    splitter = copy(check_cv(cv, sample.y, classifier=classifies))
    if is_unseeded(splitter):
        splitter.random_state = int(rng.integers(2**31))
    rows = np.arange(sample.n_rows)
    try:
        found = splitter.split(sample.X, sample.y, groups if takes_groups(splitter) else None)
        pairs = [(rows[train], rows[test]) for train, test in found]
    except (ValueError, IndexError) as error:
        raise InputError(f"cv cannot split these rows: {error}") from error
    if not pairs or not all(len(train) and len(test) for train, test in pairs):
        raise ParameterError("cv must give splits, each with some training and some test rows.")
    return pairs
