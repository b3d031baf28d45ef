"""Student's interval with a correction for skew, where the error is already close to normal.

That is so if the error is a sum of the units' influence values, and none of them stands out. A
heavy tail shows in the skewness of that sum at any n, even if the sample lacks its largest values.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import special

from skmoon._base.typing import Bools, Floats, Ints
from skmoon._engine.rates import REGULAR_RATE, fit_power_law
from skmoon._engine.replicates import Replicates
from skmoon._intervals.distribution import ConfidenceDistribution, Knots
from skmoon._intervals.inference import Inference, paths_of
from skmoon._intervals.knots import SCORES
from skmoon._intervals.learned.guard import extrapolated_bias
from skmoon._intervals.task import Task

# Set by hand, against `python -m benchmarks resampling.steadiness`.
_MOST_SKEW, _LEAST_UNITS = 0.06, 60
# What the influence values may leave unexplained: of the upper sizes, and of a pilot's.
_MOST_LEFT, _MOST_LEFT_IN_PILOT, _MOST_LEFT_FOR_SHAPE = 0.03, 0.08, 0.25
_FADED = 1.8  # the `departure` up to which the learned interval still leans on this one
# What the largest size of a pilot may show, at about 3.5 standard errors of 200 resamples. The
# rate has only 2, since a slower one would make the interval much too short.
_MOST_LEAN, _MOST_KURTOSIS, _MOST_ZEROS, _RATES = 0.25, 4.2, 0.01, (0.46, 0.65)


class Linearization(NamedTuple):
    """Errors that are sums of independent influence values v, with one entry for each estimate."""

    standard_error: Floats
    skew: Floats  # sum(v**3) / sum(v**2)**1.5
    concentration: Floats  # sum(v**4) / sum(v**2)**2: one over the effective number of units
    freedom: Floats

    @classmethod
    def of(cls, values: Floats, freedom: float) -> Self:
        """From centred values of shape (estimates, units), with the design's degrees of freedom."""
        unit = np.maximum(values.max(axis=1), -values.min(axis=1))
        values = values / np.where(unit > 0, unit, 1)[:, None]
        squares = values * values
        third, fourth = (np.einsum("ij,ij->i", squares, other) for other in (values, squares))
        found = cls.of_power_sums(squares.sum(axis=1), third, fourth, values.shape[1], freedom)
        return found._replace(standard_error=found.standard_error * unit)

    @classmethod
    def of_power_sums(cls, second: Any, third: Any, fourth: Any, n: Any, freedom: Any) -> Self:
        """From the sums of the powers of `n` centred values. Satterthwaite's degrees of freedom."""
        divisor = np.where(second > 0, second, np.inf)
        concentration = np.where(second > 0, fourth / divisor**2, 1)
        return cls(
            np.sqrt(second),
            third / divisor**1.5,
            concentration,
            2 / np.maximum(concentration - 1 / n, 2 / np.maximum(freedom, 1)),
        )

    @classmethod
    def of_sum(cls, parts: Sequence[Self], factors: Sequence[Any]) -> Self:
        """Of the sum of independent errors, each times its factor: (1, -1) for a difference."""
        errors = np.array([p.standard_error * f for p, f in zip(parts, factors, strict=True)])
        total = np.hypot.reduce(errors, axis=0, initial=0.0)
        shares = errors / np.where(total > 0, total, 1)
        _, skews, concentrations, freedoms = map(np.array, zip(*parts, strict=True))
        concentration = np.where(total > 0, (concentrations * shares**4).sum(axis=0), 1)
        freedom = 1 / np.where(total > 0, (shares**4 / freedoms).sum(axis=0), 1).clip(1e-12)
        return cls(total, (skews * shares**3).sum(axis=0), concentration, freedom)

    @property
    def departure(self) -> Floats:
        """How far the error is from normal. Up to 1 it counts as normal."""
        return np.maximum(np.abs(self.skew) / _MOST_SKEW, self.concentration * _LEAST_UNITS)

    def take(self, places: Any) -> Self:
        return type(self)(*(field[places] for field in self))

    def quantiles(self, estimate: Floats) -> Knots:
        """Student's, and on the long side as far as the Cornish-Fisher term of Johnson (1978)."""
        knots = special.stdtrit(self.freedom[:, None], special.ndtr(SCORES))
        shift = self.skew[:, None] * (2 * SCORES**2 + 1) / 6
        knots *= 1 + (shift / np.where(SCORES, SCORES, np.inf)).clip(0)
        return Knots(estimate, knots * self.standard_error[:, None], freedom=self.freedom)


def linearization_of(task: Task) -> Linearization:
    """What the influence values leave unexplained adds its variance, and the resamples' noise."""
    influence, design = task.influence, task.resampler.design
    found = Linearization.of(design.scaled(influence.values, task.resampler.sample), design.freedom)
    if influence.roots is None:
        return found
    zeros, noise = np.zeros(len(influence.values)), (1 - influence.explained**2) / 2
    unsampled = np.sqrt(design.unsampled(task.resampler.sample).mean())
    rest = Linearization(influence.residual * unsampled, zeros, zeros, zeros + np.inf)
    freedom = 1 / (1 / found.freedom + noise / influence.roots.shape[-1])
    return Linearization.of_sum([found, rest], [1, 1])._replace(freedom=freedom)


def departure_of(task: Task) -> Floats:
    """As `Linearization.departure`, and more if the statistic is not nearly linear."""
    resampler = task.resampler
    too_few = resampler.design.freedom * _FADED < _LEAST_UNITS
    if too_few or resampler.design.is_series or resampler.statistic.edge:
        return np.full(len(resampler.estimate), np.inf)
    left, departure = 1 - task.influence.explained, linearization_of(task).departure
    if task.influence.roots is None or (pilot := task.pilot) is None:
        return np.maximum(departure, left / _MOST_LEFT)
    # A statistic that is not smooth, or whose rows are hidden, is judged by its pilot alone.
    of_pilot = np.abs(pilot.skews[:, 0]) / np.sqrt(pilot.ratios[0]) / (_MOST_SKEW * _FADED)
    departure = np.where(left <= _MOST_LEFT_FOR_SHAPE, departure, np.where(of_pilot < 1, 0, np.inf))
    return np.maximum(departure, left / _MOST_LEFT_IN_PILOT * ~_has_settled(pilot))


def applies(task: Task) -> Bools:
    return departure_of(task) <= 1


def quantiles_of(task: Task, places: Ints) -> tuple[Knots, Floats]:
    """The quantiles, and the bias that they allow for."""
    found = linearization_of(task).take(places).quantiles(task.resampler.estimate[places])
    if task.influence.roots is None or task.pilot is None:
        return found, np.zeros(len(places))
    # What is unexplained may be bias.
    pilot, left = task.pilot.take(places), 1 - task.influence.explained[places]
    bias = extrapolated_bias(pilot, len(pilot.sizes)) * pilot.scale * left
    found.knots -= bias[:, None]
    return found, bias


def fade_into(quantiles: Knots, task: Task, places: Ints) -> None:
    """Draw other `quantiles` towards these near the switch, so that no limit jumps there."""
    share = ((_FADED - departure_of(task)[places]) / (_FADED - 1)).clip(0, 1)
    if share.any():
        own = quantiles_of(task, places)[0].knots
        quantiles.knots += share[:, None] * np.where(share[:, None], own - quantiles.knots, 0)
        quantiles.asymmetry *= 1 - share


def infer(task: Task, places: Ints) -> Inference:
    (quantiles, bias), rates = quantiles_of(task, places), np.full(len(places), REGULAR_RATE)
    distribution, n = ConfidenceDistribution.of(quantiles), task.resampler.n_units
    found = Inference.without_resamples(distribution, "normal", n, rates, [[] for _ in places])
    if task.influence.roots is None:
        return found
    table = (task.pilot or task.table).take(places)
    return found._replace(
        m=[int(table.sizes[0])] * len(places),
        bias=bias,
        n_failures=(~table.succeeded).sum(axis=(1, 2)),
        paths=paths_of(table, quantiles.estimate, rates),
    )


def _has_settled(pilot: Replicates) -> Bools:
    """Whether small resamples already have a centred normal error that falls as 1 / sqrt(b)."""
    # Standard deviations are steadier than ranges, where the error is normal.
    logs = np.log(np.where(pilot.deviations > 0, pilot.deviations, np.nan))
    rate = REGULAR_RATE + fit_power_law(1 / (pilot.ratios - 1), logs)[0]
    return np.asarray(
        (pilot.counts[:, :2] == pilot.n_resamples).all(axis=1)
        & (np.abs(pilot.means[:, 0]) < _MOST_LEAN * pilot.deviations[:, 0])
        & (pilot.kurtoses[:, 0] < _MOST_KURTOSIS)
        & (pilot.zeros[:, 0] <= _MOST_ZEROS)
        & (_RATES[0] < rate)
        & (rate < _RATES[1])
    )
