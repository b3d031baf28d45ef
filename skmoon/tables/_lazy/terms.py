"""What the engine adds up in each bucket, and the estimates that follow from those totals."""

import operator
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations_with_replacement

import narwhals.stable.v2 as nw
import numpy as np

from skmoon._base.typing import Floats, Ints
from skmoon._statistics.named import Moment
from skmoon.tables._lazy.engines import Columns
from skmoon.tables._lazy.scan import Aggregates, Scan
from skmoon.tables._query import Metric
from skmoon.tables._sums import Linear, cuped_slopes

_LEAST_SPREAD, _ROUNDING = 1e-7, 1e-13  # as shares of the sums from which a spread is found


@dataclass(frozen=True)
class Terms:
    """The names of one metric's totals. Metrics that need the same total give it the same name.

    A product of columns is given by their places among the metric's columns and covariates.
    """

    scan: Scan
    place: int
    has_origins: bool = False  # whether the `shifted` columns are taken less their cell's mean

    @property
    def metric(self) -> Metric:
        return self.scan.query.metrics[self.place]

    @property
    def columns(self) -> tuple[Hashable, ...]:
        return self.metric.columns + self.metric.covariates

    @property
    def covariates(self) -> range:
        return range(len(self.metric.columns), len(self.columns))

    @property
    def shifted(self) -> list[int]:
        return [0] * (self.metric.kind in ("mean", "var", "std")) + list(self.covariates)

    @property
    def squared(self) -> list[int]:
        return [0] if self.metric.kind in ("var", "std") else list(self.covariates)

    def name(self, what: str) -> str:
        is_shared = self.scan.is_usable(self.metric) is None and not self.has_origins
        return what if is_shared else f"{what}_of{self.place}"

    def product(self, *factors: int) -> str:
        if not factors and self.scan.query.sample_weight is None:
            return self.count
        return self.name("_".join(["sum", *sorted(self._key(place) for place in factors)]))

    def origin(self, factor: int) -> str:
        return f"origin{factor}_of{self.place}"

    @property
    def count(self) -> str:
        return "rows" if self.scan.is_usable(self.metric) is None else self.name("count")

    @property
    def least_unit(self) -> str:
        return self.name("least_unit")

    def own(self, what: str) -> str:
        """The name of another aggregate of the metric's first column."""
        return self.name(f"{what}_{self._key(0)}")

    def aggregates(self) -> Aggregates:
        scan, metric, weight = self.scan, self.metric, self.scan.weight()
        found: dict[str, tuple[nw.Expr, str]] = {}
        if scan.query.groups:
            found[self.least_unit] = nw.col("unit"), "min"
        for factors in self._products() + [()] * (weight is not None):
            terms = [*map(self._column, factors), *([] if weight is None else [weight])]
            found[self.product(*factors)] = reduce(operator.mul, terms), "sum"
        if weight is not None and self.squared:
            found[self.name("squared_weights")] = weight * weight, "sum"
        if metric.quantile is not None:
            found |= {self.own(how): (self._column(0), how) for how in ("min", "max")}
        if metric.kind == "mean" and not (scan.design or metric.covariates):
            value = scan.number(metric.columns[0])
            found[self.own("not_binary")] = (value * (1 - value)).abs(), "max"
        if (usable := scan.is_usable(metric)) is None:
            return found
        found = {name: (nw.when(usable).then(term), how) for name, (term, how) in found.items()}
        return found | {self.count: (usable.cast(nw.Int64), "sum")}

    def _products(self) -> list[tuple[int, ...]]:
        if self.metric.kind is None:
            return []
        products: list[tuple[int, ...]] = [(place,) for place in range(len(self.columns))]
        products += combinations_with_replacement(self.squared, 2)
        return products + [(x, y) for x in self.covariates for y in range(self.covariates.start)]

    def _key(self, factor: int) -> str:
        return self.scan.names[self.columns[factor]] + f"f{factor}" * self.has_origins

    def _column(self, factor: int) -> nw.Expr:
        column = self.scan.number(self.columns[factor])
        is_shifted = self.has_origins and factor in self.shifted
        return column - nw.col(self.origin(factor)) if is_shifted else column


@dataclass(frozen=True)
class Totals:
    """One metric's totals in the buckets of one cell that have any of its rows."""

    terms: Terms
    columns: Columns

    def __call__(self, *factors: int) -> Floats:
        return self.columns[self.terms.product(*factors)]

    @property
    def buckets(self) -> Ints:
        return self.columns["bucket"]

    @property
    def n_rows(self) -> int:
        return int(self.columns[self.terms.count].sum())

    def own(self, what: str) -> Floats:
        return self.columns[self.terms.own(what)]

    def origin(self, factor: int) -> float:
        return float(self.columns.get(self.terms.origin(factor), [0])[0])

    def mean(self, factor: int) -> float:
        """Of a column less its origin."""
        return float(self(factor).sum() / self().sum())

    @property
    def is_share(self) -> bool:
        return self.terms.own("not_binary") in self.columns and not self.own("not_binary").any()

    @property
    def has_lost_digits(self) -> bool:
        """Whether a spread is so small beside its mean that the sums no longer show it."""
        if not self.n_rows or not self.terms.shifted:
            return False
        pairs = [(self(x, x).sum(), self(x).sum() * self.mean(x)) for x in self.terms.squared]
        if any(squares - part < _LEAST_SPREAD * squares for squares, part in pairs):
            return True
        spread = np.abs(self(0) - self.mean(0) * self()).max()
        return bool(0 in self.terms.shifted and spread < _LEAST_SPREAD * np.abs(self(0)).max())

    def linear(self, shift: Floats | float = 0.0) -> Linear:
        """A mean, ratio, variance or standard deviation, less CUPED's `shift` in each bucket."""
        metric = self.terms.metric
        if metric.kind in ("mean", "ratio"):
            found = _ratio(self(0) - shift, self._below(), self.buckets)
            return found._replace(estimate=found.estimate + self.origin(0))
        assert isinstance(metric.resolved.named, Moment)
        mean, weight = self.mean(0), self().sum()
        squares = self(0, 0) - 2 * mean * self(0) + mean**2 * self()
        squares *= squares.sum() > _ROUNDING * self(0, 0).sum()
        overlap = self.columns.get(self.terms.name("squared_weights"), self()).sum() / weight**2
        return _ratio(squares, self(), self.buckets).as_spread(metric.resolved.named, overlap)

    def centred_products(self) -> Floats:
        """Of the covariates and the outcome's residual, as `cuped_slopes` takes them."""
        xs, is_ratio = self.terms.covariates, self.terms.metric.kind == "ratio"
        estimate = self(0).sum() / self._below().sum()
        products = np.zeros((len(xs) + 1, len(xs) + 1))
        for row, x in enumerate(xs):
            products[row, :-1] = [self(x, z).sum() - self(x).sum() * self.mean(z) for z in xs]
            products[row, -1] = (
                self(x, 0).sum() - estimate * (self(x, 1) if is_ratio else self(x)).sum()
            )
            products[row] *= products[row, row] > _ROUNDING * self(x, x).sum()
        return products

    def _below(self) -> Floats:
        return self(1) if self.terms.metric.kind == "ratio" else self()


def cuped_shifts(arms: Sequence[Totals]) -> tuple[list[Floats], float]:
    """As `with_cuped`: what to take from each arm's buckets, and the variance that all share."""
    xs = arms[0].terms.covariates
    products = np.nan_to_num([arm.centred_products() for arm in arms if arm.n_rows])
    slopes, first = cuped_slopes(products.sum(axis=0)), next(arm for arm in arms if arm.n_rows)
    shifts = [
        slopes @ [arm(x) + (arm.origin(x) - first.origin(x)) * arm() for x in xs]
        if arm.n_rows
        else np.zeros(0)
        for arm in arms
    ]
    mean = sum(shift.sum() for shift in shifts) / sum(arm().sum() for arm in arms)
    shifts = [shift - mean * arm() for shift, arm in zip(shifts, arms, strict=True)]
    places = np.unique(np.concatenate([arm.buckets for arm in arms]), return_inverse=True)[1]
    errors = np.bincount(places, np.concatenate(shifts)) / sum(arm._below().sum() for arm in arms)
    return shifts, float(errors @ errors)


def _ratio(above: Floats, below: Floats, buckets: Ints) -> Linear:
    found = Linear.of_ratio(above, below, buckets)
    is_rounding = np.abs(found.influence).max() <= _ROUNDING * np.abs(above / below.sum()).max()
    return found._replace(influence=found.influence * (not is_rounding))
