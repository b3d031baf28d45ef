"""A score's error from each row's influence on it, with no resampling."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

from skmoon._base.typing import Floats, Ints
from skmoon._input.samples import Sample
from skmoon._statistics.metrics import Kernel
from skmoon.models._comparison.joint import Score
from skmoon.models._comparison.predictions import Predicted
from skmoon.models._comparison.scorers import Scoring
from skmoon.models._comparison.splits import Design
from skmoon.models._comparison.stability import LEAST_ROWS, jumps, overfit
from skmoon.models._comparison.training import Refits, sway_of

RANKING = ("roc_auc_score", "average_precision_score")
_MOST_UNSEEN = 1000
_UNKNOWN_STEP = 100.0  # so large that the interval is the whole range


class NoKernel(Exception):
    """The metric's kernel declines these data."""


class Influences:
    """The test rows of all splits are pooled, and a row that is tested twice is one unit."""

    def __init__(self, sample: Sample, design: Design, scoring: Scoring) -> None:
        assert scoring.metric is not None
        self.metric, self.scoring, self.design = scoring.metric, scoring, design
        self.y, self.weights = np.asarray(sample.y), sample.weights
        self.bounds = scoring.bounds
        self.tested = np.concatenate([split.test for split in design.splits])
        sizes = [len(split.test) for split in design.splits]
        self.split_of = np.repeat(np.arange(len(sizes)), sizes)
        self.bins = design.bins()[self.tested]
        if design.refits:
            self.cells = _cells(self.split_of, self.bins)
        # These rows only compute a mean, so their seed is fixed.
        n = len(self.tested)
        self.some = np.random.default_rng(0).choice(n, min(n, _MOST_UNSEEN), False)
        counted = design.units >= 0
        self.repeats = counted[self.tested].sum() / counted.sum()

    def split_scores(self, outcomes: Sequence[Predicted]) -> Floats:
        """The score of each split, and NaN where it is undefined."""
        kernel = self._kernel(self.tested, [outcome.test for outcome in outcomes])
        folds = np.split(np.arange(len(self.tested)), np.flatnonzero(np.diff(self.split_of)) + 1)
        scores = [kernel(rows[None], np.array([len(rows)])).item() for rows in folds]
        return np.array([self.scoring.sign * score for score in scores])

    def of(self, outcomes: Sequence[Predicted], scores: Floats) -> tuple[Score, Floats] | None:
        """One model's score and each tested row's influence; None if the metric is undefined.

        The estimate is the mean of the splits' `scores`; without any, the score of all their rows.
        """
        responses, sign = [outcome.test for outcome in outcomes], self.scoring.sign
        weights = np.ones(len(self.tested)) if self.weights is None else self.weights[self.tested]
        scale: Any = 1.0
        if len(scores) > 1:
            scale = self._split_weights
            responses = self._comparable(responses)
        weights = weights * scale
        kernel = self._kernel(self.tested, responses, weights if len(scores) > 1 else None)
        self.bounds = self.scoring.signed(kernel.bounds)
        if not math.isfinite(kernel.estimate):
            return None
        found, refits, trials = kernel.sensitivity(), None, 0
        errors = sign * found.influences * self._corrections
        if self.design.refits:
            refits = self._refits(outcomes, found.influences / scale, scores, errors)
        elif self.design.unit_name == "rows" and (share := kernel.binomial()):
            trials = share[1]
        of_a_row = self.repeats * (weights / weights.sum() @ weights)
        unbiased = max(kernel.estimate - found.bias * self.repeats, kernel.bounds[0])
        score = Score(
            estimate=float(scores.mean()) if len(scores) else sign * kernel.estimate,
            second_estimate=sign * unbiased,
            errors=np.bincount(self.bins, errors).astype(float),
            unseen=found.unseen[:, self.some].ravel() * of_a_row / len(self.some) ** 0.5,
            step=found.step * of_a_row,
            trials=trials,
            refits=refits,
        )
        return score, errors

    def of_equal_splits(self, errors: Floats) -> Floats:
        """The units' `errors` without their splits' weights, so that equal misses tie again."""
        counts = np.bincount(self.bins)
        weights = np.bincount(self.bins, self._split_weights) / counts.clip(1)
        errors = errors / np.where(counts, weights, 1)
        return np.asarray(np.round(errors / (np.abs(errors).max() or 1), 12))

    def unknown(self, scores: Floats) -> Score:
        """For precision without a predicted positive, which scikit-learn scores as 0."""
        refits = None
        if self.design.refits:
            refits = Refits(0.0, np.zeros_like(scores), np.zeros(self.cells.max() + 1))
        return Score(0.0, 0.0, np.zeros(self.bins.max() + 1), step=_UNKNOWN_STEP, refits=refits)

    def _kernel(self, rows: Ints, responses: list[Any], weights: Floats | None = None) -> Kernel:
        arrays = [np.asarray(response) for response in responses]
        if len({array.shape[1:] for array in arrays}) > 1 or not arrays[0].ndim:
            raise NoKernel
        if weights is None and self.weights is not None:
            weights = self.weights[rows]
        kernel = self.metric.prepare(self.y[rows], np.concatenate(arrays), weights)
        if kernel is None:
            raise NoKernel
        return kernel

    @cached_property
    def _split_weights(self) -> Floats:
        """Of each tested row. In a mean of scores a small split counts as much as a large one."""
        weights = None if self.weights is None else self.weights[self.tested]
        totals = np.bincount(self.split_of, weights)
        return np.asarray((totals.mean() / np.where(totals > 0, totals, 1))[self.split_of])

    @cached_property
    def _corrections(self) -> Floats | float:
        """Bessel's, within each of two classes as in DeLong's variance.

        For groups it turns a sum of influences into the change from leaving the group out (the CV3
        of MacKinnon, Nielsen and Webb 2023), exactly so for a mean.
        """
        n_units, leverage = self.design.n_units, self.design.leverage
        if leverage is not None:
            rest = np.maximum(1 - leverage[self.tested], 1e-3)
            return np.asarray(math.sqrt(1 - 1 / n_units) / rest)
        if self.y.ndim > 1:
            return math.sqrt(n_units / (n_units - 1))
        labels = self.y[self.design.units >= 0]
        is_first = labels == labels[0]
        if np.any(labels[~is_first] != labels[np.argmin(is_first)]):
            return math.sqrt(n_units / (n_units - 1))
        counts = np.where(self.y[self.tested] == labels[0], is_first.sum(), (~is_first).sum())
        return np.asarray(np.sqrt(counts / np.maximum(counts - 1, 1)))

    def _refits(
        self, outcomes: Sequence[Predicted], influences: Floats, scores: Floats, errors: Floats
    ) -> Refits:
        """From the influences that rows have as test rows, and those they have once trained on."""
        splits, outside = self.design.splits, influences * len(influences)
        by_row = np.bincount(self.tested, outside) / np.bincount(self.tested).clip(1)
        seen, probed = [split.seen for split in splits], [split.probed for split in splits]
        inside = self._trained_on(seen, [outcome.seen for outcome in outcomes])
        sway = sway_of(self._overfit(seen, by_row, inside), self.metric.name)
        inside = self._trained_on(probed, self._comparable([each.probed for each in outcomes]))
        errors = np.bincount(self.cells, errors).astype(float)
        return Refits(sway, scores, errors, jumps(probed, inside, outside))

    def _overfit(self, seen: list[Ints], by_row: Floats, inside: Floats | None) -> float:
        """A model fits what a group's rows share sooner than their noise, so whole groups count."""
        rows = np.concatenate(seen)
        if inside is None or self.design.unit_name != "groups":
            return overfit(by_row[rows], inside)
        splits = np.repeat(np.arange(len(seen)), list(map(len, seen)))
        cells = _cells(splits, self.design.units[rows] + 1)  # -1 marks a row without weight
        outside, inside = (
            np.bincount(cells, each).astype(float) for each in (by_row[rows], inside)
        )
        return overfit(outside, inside)

    def _trained_on(self, rows: list[Ints], responses: list[Any]) -> Floats | None:
        """The influences of each split's `rows`, times their number; None if they are undefined."""
        if (joined := np.concatenate(rows)).size < LEAST_ROWS:
            return None
        try:
            kernel = self._kernel(joined, [each for each in responses if each is not None])
        except NoKernel:
            return None
        if not math.isfinite(kernel.estimate):
            return None
        return np.asarray(kernel.sensitivity().influences * len(joined))

    def _comparable(self, responses: list[Any]) -> list[Any]:
        """Ranks for a ranking metric, since each fit's scores have a scale of their own."""
        return [
            (stats.rankdata(each) - 0.5) / len(each)
            if self.metric.name in RANKING and np.ndim(each) == 1
            else each
            for each in responses
        ]


def _cells(splits: Ints, units: Ints) -> Ints:
    """A number for each unit in each split, from 0."""
    return np.unique(splits * (units.max() + 1) + units, return_inverse=True)[1]
