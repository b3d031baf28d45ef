"""Statistics of sums and their effects, from the totals of each unit alone."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from skmoon._base.typing import Floats, Ints
from skmoon._intervals.contrasts import Fieller
from skmoon._intervals.distribution import ConfidenceDistribution, Quantiles
from skmoon._intervals.normal import Linearization
from skmoon._statistics.named import Moment
from skmoon.tables._query import Metric
from skmoon.tables._rows import Rows

_MOST_LEVERAGE = 0.99


class Linear(NamedTuple):
    """An estimate whose error is the sum of one influence value for each unit.

    Those of a total are the units' own totals, beside the zeros of `n_outside` other units.
    """

    estimate: float
    influence: Floats
    units: Ints | None = None  # their labels, ascending, unless no other arm can have them
    n_outside: int | None = None

    @classmethod
    def of_ratio(cls, above: Floats, below: Floats, units: Ints | None) -> "Linear":
        """Each value is how far the ratio moves without its unit, as in the jackknife."""
        total, n = below.sum(), len(below)
        estimate, sizes = above.sum() / total, np.abs(below)
        leverage = np.minimum(sizes / sizes.sum(), _MOST_LEVERAGE)
        influence = (above - estimate * below) / ((1 - leverage) * (total * n / (n - 1)))
        return cls(float(estimate), influence, units)

    def as_spread(self, moment: Moment, overlap: float) -> "Linear":
        """From a mean squared deviation. `overlap` is the sum of the rows' squared shares."""
        variance = np.float64(self.estimate) / (1 - moment.ddof * overlap)
        estimate, power = (variance, 1) if moment.kind == "var" else (np.sqrt(variance), 0.5)
        slope = power * estimate / self.estimate if self.estimate else 0
        return self._replace(estimate=float(estimate), influence=self.influence * slope)

    def padded(self) -> Floats:
        if not self.n_outside:
            return self.influence
        return np.concatenate([self.influence, np.zeros(self.n_outside)])


class Pivot(NamedTuple):
    """The treated less a multiple of the control, whose interval gives that of the `effect`."""

    effect: float
    strata: list[Floats]  # influence values: of each arm, or of all units if the arms share some
    covariance: Floats | None  # for a relative effect, as `Fieller` takes it, and the variance

    @classmethod
    def of(cls, treated: Linear, control: Linear, relative: bool, shared: float = 0) -> "Pivot":
        """`shared` is the variance of an error that both estimates have besides."""
        pair = _aligned(treated, control)
        own, other = pair or (treated.influence, control.influence)
        ratio, unit = (
            (treated.estimate / control.estimate, control.estimate) if relative else (1, 1)
        )
        own, other = own / unit, other / unit
        strata = [own - ratio * other] if pair else [own, -ratio * other]
        if not relative:
            return cls(treated.estimate - control.estimate, strata, None)
        both = np.cov(own, other)[0, 1] * len(own) if pair else 0.0
        covariance = np.array([_variance(own), _variance(other), both]) + shared / unit**2
        return cls(ratio - 1, strata, np.append(covariance, sum(map(_variance, strata))))

    def linearization(self) -> Linearization:
        parts = list(map(linearization, self.strata))
        return Linearization.of_sum(parts, [1] * len(parts))


def effect_distribution(pivots: Sequence[Pivot], found: Quantiles) -> ConfidenceDistribution:
    """From the quantiles of the pivots, centred on their effects."""
    found = replace(found, estimate=np.array([pivot.effect for pivot in pivots]))
    if pivots[0].covariance is not None:
        table = np.array([pivot.covariance for pivot in pivots])
        found = Fieller(found.estimate, found, np.sqrt(table[:, 3]), table[:, :3])
    return ConfidenceDistribution.of(found)


def linearization(influence: Floats) -> Linearization:
    n = len(influence)
    return Linearization.of((influence - influence.mean())[None] * np.sqrt(n / (n - 1)), n - 1)


def stacked(parts: Sequence[Linearization]) -> Linearization:
    return Linearization(*map(np.concatenate, zip(*parts, strict=True)))


def linearized(metric: Metric, rows: Rows, n_all: int) -> Linear:
    """A statistic of sums on `rows`, which hold some of a table's `n_all` units."""
    values, weights = rows.columns[0], rows.weights
    units, places = rows.clusters if rows.groups else (None, None)

    def totals(terms: Floats) -> Floats:
        terms = terms if weights is None else terms * weights
        return terms if places is None else np.bincount(places, terms).astype(float, copy=False)

    if metric.kind == "total":
        own = totals(values)
        return Linear(own.sum(), own, rows.positions if units is None else units, n_all - len(own))
    if metric.kind == "ratio":
        return Linear.of_ratio(totals(values), totals(rows.columns[1]), units)
    # Differences from a value of the data keep their digits, and leave constant data constant.
    changes, sizes = values - values[0], totals(np.ones(len(rows)))
    mean = Linear.of_ratio(totals(changes), sizes, units)
    if metric.kind == "mean":
        return mean._replace(estimate=mean.estimate + values[0])
    assert isinstance(metric.resolved.named, Moment)
    overlap = 1 / len(rows) if weights is None else np.square(weights / weights.sum()).sum()
    squares = Linear.of_ratio(totals((changes - mean.estimate) ** 2), sizes, units)
    return squares.as_spread(metric.resolved.named, overlap)


def correlation(treated: Linear, control: Linear) -> float:
    pair = _aligned(treated, control)
    return (
        0.0 if pair is None else float(np.nan_to_num(np.corrcoef(*pair)[0, 1]).clip(-0.999, 0.999))
    )


def cuped_slopes(products: Floats) -> Floats:
    """From the sums of products of the centred covariates and, last, the outcome's residual."""
    scale = np.sqrt(np.diag(products)[:-1].clip(0))
    scale[scale == 0] = np.inf  # a constant covariate has no slope
    correlations = products[:-1, :-1] / np.outer(scale, scale)
    inverse = np.linalg.pinv(correlations, 1e-10, hermitian=True)
    return np.asarray(inverse @ (products[:-1, -1] / scale) / scale)


def with_cuped(metric: Metric, rows: Rows, arms: Sequence[slice]) -> tuple[Rows, float]:
    """The outcome less b (x - mean x), with one slope from within all arms (Deng et al., 2013).

    Also the variance that the estimate of mean x gives to every arm's estimate alike.
    """
    weights = np.ones(len(rows)) if rows.weights is None else rows.weights
    below = rows.columns[1] if metric.kind == "ratio" else np.ones(len(rows))
    covariates = np.array([column - column[0] for column in rows.covariates])
    centred = np.vstack([covariates, rows.columns[0]])
    for arm in (arm for arm in arms if arm.stop > arm.start):
        own, size = centred[:, arm], below[arm] @ weights[arm]
        own[-1] -= (own[-1] @ weights[arm] / size if size else 0) * below[arm]
        own -= np.average(own, axis=1, weights=weights[arm])[:, None]
    shift = cuped_slopes(centred * weights @ centred.T) @ covariates
    shift -= np.average(shift, weights=weights)
    errors = np.bincount(rows.clusters[1], shift * weights) if rows.groups else shift * weights
    shared = float(errors @ errors / (below @ weights) ** 2)
    return replace(rows, columns=(rows.columns[0] - shift, *rows.columns[1:])), shared


def _variance(influence: Floats) -> float:
    return float(influence.var(ddof=1) * len(influence))


def _aligned(treated: Linear, control: Linear) -> tuple[Floats, Floats] | None:
    """Both arms' influence values on the same units, unless the arms are independent."""
    if treated.units is None or control.units is None:
        return None
    units, places = np.unique(np.concatenate([treated.units, control.units]), return_inverse=True)
    if treated.n_outside is None and len(units) == len(places):
        return None
    count = len(units) if treated.n_outside is None else len(treated.units) + treated.n_outside
    own, other = np.zeros((2, count))
    own[places[: len(treated.units)]] = treated.influence
    other[places[len(treated.units) :]] = control.influence
    return own, other
