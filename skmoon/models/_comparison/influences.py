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
from skmoon.models._comparison.training import Refits, sway_of

RANKING = ("roc_auc_score", "average_precision_score")
_MOST_UNSEEN = 1000
_LEAST_SEEN = 20  # rows that tell how closely a model fits; set by hand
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
        self.seen = np.concatenate([split.seen for split in design.splits])
        sizes = [len(split.test) for split in design.splits]
        self.split_of = np.repeat(np.arange(len(sizes)), sizes)
        self.bins = design.bins()[self.tested]
        if design.refits:
            cells = self.split_of * (self.bins.max() + 1) + self.bins
            self.cells = np.unique(cells, return_inverse=True)[1]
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
            # In that mean a small split counts as much as a large one.
            totals = np.bincount(self.split_of, weights)
            scale = (totals.mean() / np.where(totals > 0, totals, 1))[self.split_of]
            if self.metric.name in RANKING and responses[0].ndim == 1:
                # Each fit's scores have a scale of their own.
                responses = [(stats.rankdata(each) - 0.5) / len(each) for each in responses]
        weights = weights * scale
        kernel = self._kernel(self.tested, responses, weights if len(scores) > 1 else None)
        self.bounds = self.scoring.signed(kernel.bounds)
        if not math.isfinite(kernel.estimate):
            return None
        found, refits, trials = kernel.sensitivity(), None, 0
        errors = sign * found.influences * self._corrections
        if self.design.refits:
            sway = sway_of(self._overfit(found.influences / scale, outcomes), self.metric.name)
            refits = Refits(sway, scores, np.bincount(self.cells, errors).astype(float))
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

    def _overfit(self, influences: Floats, outcomes: Sequence[Predicted]) -> float:
        """The share of a row's influence that is gone when the model was trained on the row.

        A row that sways its own prediction sways its neighbours' too, and they sway its own, so
        their errors are correlated. For least squares this share is that covariance, over the
        variance of independent rows. It is 1 for a model that interpolates.
        """
        if len(self.seen) < _LEAST_SEEN:
            return 1.0
        try:
            kernel = self._kernel(self.seen, [o.seen for o in outcomes if o.seen is not None])
        except NoKernel:
            return 1.0
        if not math.isfinite(kernel.estimate):
            return 1.0
        outside = np.bincount(self.tested, influences) / np.bincount(self.tested).clip(1)
        outside = outside[self.seen] * len(self.tested)
        inside = kernel.sensitivity().influences * len(self.seen)
        if not (unit := np.abs(outside).max()):
            return 1.0
        outside, inside = outside / unit, inside / unit
        return float(np.clip(1 - outside @ inside / (outside @ outside), 0, 1))
