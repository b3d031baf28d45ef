"""From one model's predictions or resampled scores to how the rows move its score."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from skmoon._base.typing import Floats, Ints
from skmoon._input.samples import Sample
from skmoon._statistics.metrics import Kernel
from skmoon.models._comparison.joint import Score
from skmoon.models._comparison.predictions import Predicted, Resampled
from skmoon.models._comparison.scorers import Scoring
from skmoon.models._comparison.splits import Design

N_RELABELLED = 10  # rows for each class; set by hand, see benchmarks/models/comparison.py
_MOST_UNITS = 10_000  # more are pooled at random, which leaves the standard error within 1.5%
_MOST_UNSEEN = 1000
_RANKING = ("roc_auc_score", "average_precision_score")
_UNKNOWN_STEP = 100.0  # so large that the interval is the whole range


class NoKernel(Exception):
    """The scorer is not the metric that it seemed to be, or the kernel declines these data."""


class Influences:
    """Measures a metric's error by each row's influence on it, with no resampling.

    The test rows of all splits are pooled, and a row that is tested twice is one unit.
    """

    def __init__(
        self, sample: Sample, design: Design, scoring: Scoring, rng: np.random.Generator
    ) -> None:
        assert scoring.metric is not None
        self.metric, self.scoring, self.design = scoring.metric, scoring, design
        self.y, self.weights = np.asarray(sample.y), sample.weights
        self.bounds = scoring.bounds
        self.tested = np.concatenate([split.test for split in design.splits])
        self.seen = np.concatenate([split.seen for split in design.splits])
        self.ends = np.cumsum([len(split.test) for split in design.splits])
        self.bins = design.units[self.tested].clip(0)  # a row without a unit has no weight
        if design.n_units > _MOST_UNITS:
            self.bins = (rng.permutation(design.n_units) % _MOST_UNITS)[self.bins]
        self.probes = rng.choice(len(self.tested), min(len(self.tested), _MOST_UNSEEN), False)
        counted = design.units >= 0
        self.repeats = counted[self.tested].sum() / counted.sum()
        self.row_weight = self.repeats
        if self.weights is not None:
            shares = self.weights[counted] / self.weights[counted].sum()
            self.row_weight *= shares @ self.weights[counted]
        self.leverage = self._leverage()

    def of(self, outcomes: Sequence[Predicted]) -> Score | None:
        """One model's score; None if the metric is undefined for it."""
        pairs = list(zip(outcomes, self.design.splits, strict=True))
        responses = [outcome.response[: len(split.test)] for outcome, split in pairs]
        kernel, sign = self._kernel(self.tested, responses), self.scoring.sign
        self.bounds = self.scoring.signed(kernel.bounds)
        folds = np.split(np.arange(len(self.tested)), self.ends[:-1])
        scores = np.array([kernel(rows[None], np.array([len(rows)])).item() for rows in folds])
        # Predictions may be 32-bit floats, which scikit-learn also sums as such.
        if abs(sign * scores[0] - outcomes[0].score) > 1e-4 * abs(scores[0]) + 1e-6:
            raise NoKernel
        if not math.isfinite(kernel.estimate):
            return None
        estimate = kernel.estimate if np.isnan(scores).any() else float(scores.mean())
        ranks = self.metric.name in _RANKING and responses[0].ndim == 1
        if ranks and len(folds) > 1 and not np.isnan(scores).any():
            # Each fit's scores have a scale of their own.
            kernel = self._kernel(
                self.tested, [(stats.rankdata(r) - 0.5) / len(r) for r in responses]
            )
        found = kernel.sensitivity()
        is_plain = not self.design.refits and self.design.unit_name == "rows"
        seen = [outcome.response[len(split.test) :] for outcome, split in pairs]
        return Score(
            estimate=sign * estimate,
            second_estimate=sign
            * max(kernel.estimate - found.bias * self.repeats, kernel.bounds[0]),
            errors=np.bincount(self.bins, sign * found.influences * self.leverage).astype(float),
            unseen=found.unseen[:, self.probes].ravel() * self.row_weight / len(self.probes) ** 0.5,
            step=found.step * self.row_weight,
            refitting=self._refitting(found.influences, seen) if self.design.refits else 0.0,
            trials=share[1] if is_plain and (share := kernel.binomial()) else 0,
        )

    def unknown(self) -> Score:
        """For precision without a predicted positive, which scikit-learn scores as 0."""
        return Score(0.0, 0.0, np.zeros(self.bins.max() + 1), np.empty(0), _UNKNOWN_STEP, 0.0)

    def _kernel(self, rows: Ints, responses: list[np.ndarray[Any, Any]]) -> Kernel:
        if len({response.shape[1:] for response in responses}) > 1:
            raise NoKernel
        weights = None if self.weights is None else self.weights[rows]
        kernel = self.metric.prepare(self.y[rows], np.concatenate(responses), weights)
        if kernel is None:
            raise NoKernel
        return kernel

    def _leverage(self) -> Floats | float:
        """Bessel's correction, within each of two classes as in DeLong's variance."""
        n_units = self.design.n_units
        if self.design.unit_name != "rows" or self.y.ndim > 1:
            return math.sqrt(n_units / (n_units - 1))
        labels = self.y[self.design.units >= 0]
        is_first = labels == labels[0]
        if np.any(labels[~is_first] != labels[np.argmin(is_first)]):
            return math.sqrt(n_units / (n_units - 1))
        counts = np.where(self.y[self.tested] == labels[0], is_first.sum(), (~is_first).sum())
        return np.asarray(np.sqrt(counts / np.maximum(counts - 1, 1)))

    def _refitting(self, influences: Floats, seen: list[np.ndarray[Any, Any]]) -> float:
        """The share of a row's influence that is gone when the model was trained on the row.

        A row that sways its own prediction sways its neighbours' too, and they sway its own, so
        their errors are correlated. For least squares this share is that covariance, over the
        variance of independent rows. It is 1 for a model that interpolates.
        """
        try:
            kernel = self._kernel(self.seen, seen)
        except NoKernel:
            return 1.0
        if not math.isfinite(kernel.estimate):
            return 1.0
        counts = np.bincount(self.tested, minlength=len(self.y))
        outside = np.bincount(self.tested, influences) / counts[: self.tested.max() + 1].clip(1)
        outside = outside[self.seen] * len(self.tested)
        inside = kernel.sensitivity().influences * len(self.seen)
        if not (unit := np.abs(outside).max()):
            return 1.0
        outside, inside = outside / unit, inside / unit
        return float(np.clip(1 - outside @ inside / (outside @ outside), 0, 1))


def of_halves(outcomes: Sequence[Resampled], refits: bool) -> Score | None:
    """The score from a scorer on halves, whose errors are as large as the whole's.

    None if it fails on most halves. Without a kernel, the cost of refitting is taken at its most.
    """
    estimate = float(np.mean([outcome.score for outcome in outcomes]))
    halves = np.array([outcome.halves for outcome in outcomes])
    counts = np.count_nonzero(~np.isnan(halves), axis=0)
    if np.mean(counts > 0) < 0.5:
        return None
    errors = np.where(counts > 0, np.nansum(halves, axis=0) / counts.clip(1) - estimate, 0)
    errors[np.abs(errors) <= 16 * np.spacing(abs(estimate))] = 0
    changes = np.nan_to_num([outcome.relabelled - outcome.score for outcome in outcomes])
    unseen = changes.mean(axis=0) / math.sqrt(N_RELABELLED)
    errors /= math.sqrt(np.count_nonzero(counts))
    return Score(estimate, estimate, errors, unseen, 0.0, float(refits))
