"""What every design knows: its units, its sizes, and how a resample's error goes with its size."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from skmoon._base.doubts import Doubt
from skmoon._base.parameters import check_whole, is_number
from skmoon._base.typing import Floats, Ints
from skmoon._designs.layout import Layout, centred_by, layout_of, totals_by, unit_strata
from skmoon._input.samples import Sample
from skmoon.exceptions import ParameterError

N_SIZES = 6  # with `depth` and `leading`, what calibration/ trained the network on
_BATCH_POSITIONS = 2**17  # keeps a batch in the processor's cache


class Batch(NamedTuple):
    """Some replicates, in which the resample of each size is a prefix of `positions`."""

    replicates: slice
    size_indices: slice
    positions: Ints  # (replicates, largest size)


@dataclass(frozen=True)
class Design(ABC):
    """Draws positions of units that are laid out one stratum after another. It holds no data."""

    stratum_sizes: tuple[int, ...]
    replace: bool = False
    unit: str = "row"

    is_series: ClassVar[bool] = False
    has_short_memory: ClassVar[bool] = False
    is_survey: ClassVar[bool] = False
    depth: ClassVar[int] = 64  # n over the least default size
    leading: ClassVar[int] = 0  # which of the default sizes says most about size n

    @property
    @abstractmethod
    def sampling(self) -> str:
        """The `sampling` parameter that asks for this way of drawing."""

    @abstractmethod
    def draw(
        self, rng: np.random.Generator, sizes: Ints, replicates: range, n_resamples: int
    ) -> Iterator[Batch]:
        """Batches for `replicates`, a part of `n_resamples`, at each of the ascending `sizes`."""

    @abstractmethod
    def doubts(self, sample: Sample, needed: float | None = None) -> list[Doubt]:
        """Whether too few units count. A method that takes more groups than usual says `needed`."""

    def memory_doubts(self, values: Floats, sample: Sample) -> list[Doubt]:
        """Whether `values`, one for each row, depend on each other for longer than is allowed."""
        return []

    @cached_property
    def n_units(self) -> int:
        return sum(self.stratum_sizes)

    def n_independent(self, sample: Sample) -> int:
        """How many units limit the error, which is what a result reports."""
        return self.n_units

    @property
    def has_small_strata(self) -> bool:
        """Whether the strata are too small to subsample, and are a survey's."""
        return False

    @property
    def freedom(self) -> int:
        """The degrees of freedom of a variance, if all units count alike."""
        return self.n_units - len(self.stratum_sizes)

    @property
    def has_independent_rows(self) -> bool:
        return self.unit == "row" and not self.is_series

    @property
    def has_clusters(self) -> bool:
        """Whether the units are groups that are drawn at random, and not the steps of a series."""
        return self.unit == "group" and not self.is_series

    @property
    def needs_jackknife(self) -> bool:
        """Whether the units may be so few, or so unequal, that leaving each out says most."""
        return self.has_clusters or self.is_survey

    @property
    def beyond_resamples(self) -> str | None:
        """What the design allows for that its resamples alone do not show, in the user's words."""
        return None

    @property
    def largest_size(self) -> int:
        """Without replacement, a resample of size n is the sample itself."""
        return self.n_units - (not self.replace)

    @property
    def largest_default_size(self) -> float:
        return self.n_units // 2

    def sizes(
        self, count: int = N_SIZES, top: float | None = None, span: int | None = None
    ) -> Ints:
        """Geometric sizes from the largest down, in which the rarest stratum has its exact share.

        They run from `top` to a `span` times less. In a small sample, or with small strata, some
        of them are equal.
        """
        top, rarest = top or self.largest_default_size, max(min(self.stratum_sizes), 2)
        step = self.n_units / rarest
        least = self.n_units / self.depth if span is None else top / span
        bottom = min(max(least, min(4, math.sqrt(top)), step), top)
        shares = np.round(top * (bottom / top) ** (np.arange(count) / (count - 1)) / step)
        sizes = np.round(np.clip(shares, 1, rarest // 2) * step)
        return np.asarray(sizes.clip(len(self.stratum_sizes)), np.intp)

    def checked_size(self, m: Any, also: str = "") -> int | None:
        """The size that the `m` parameter asks for; None for "auto"."""
        if isinstance(m, str) and m == "auto":
            return None
        name, least = "m", len(self.stratum_sizes)
        if callable(m):
            name, m = f"m({self.n_units})", m(self.n_units)
            m = round(m) if is_number(m) and np.isfinite(m) else m
        elif not is_number(m):
            raise ParameterError(
                f"m must be 'auto', a whole number, a callable of n{also}; got {m!r}."
            )
        if m == self.n_units > self.largest_size:
            raise ParameterError(
                f"{name} must be a whole number from {least} to {m - 1}; got {m}. "
                "To draw all n rows, use sampling='with_replacement'."
            )
        return check_whole(name, m, least, self.largest_size)

    def ratios(self, sizes: Any) -> Floats:
        """n over each size. Drawing b with replacement varies as n b / (n + b) without does."""
        return np.asarray(self.n_units / sizes + self.replace)

    def carrying_factors(self, ratios: Floats, rate: Any) -> tuple[Floats, Floats]:
        """What carries a size's mean root, and its deviations, to the error at size n.

        The estimate shares its rows with every resample. So the mean root is the bias at size b
        less that at size n, and the deviations shrink to nothing as b nears n.
        """
        return 1 / (ratios**rate - 1), (ratios - 1) ** -rate

    def separate_resamples(self, ratios: Floats) -> Floats:
        """The most independent resamples that those of each size can be worth."""
        return np.full(len(ratios), np.inf)

    def inclusion_chance(self, ratio: float) -> float:
        """The chance that a resample holds a given unit."""
        return 1 / ratio

    def slot_strata(self, size: int) -> Ints:
        """The stratum of each place in a resample, such that every prefix is in proportion."""
        if len(self.stratum_sizes) == 1:
            return np.zeros(size, np.intp)
        counts = np.array(self.stratum_sizes)
        # No stratum gets more than its share, and what the first places of the others shift.
        most = np.minimum((size + len(counts)) * counts // self.n_units + 2, counts)
        strata = np.repeat(np.arange(len(counts)), most)
        places = np.arange(len(strata)) - (np.cumsum(most) - most)[strata]
        turns = np.where(places, (places + 0.5) / counts[strata], 0)  # no stratum is left out
        return strata[np.argsort(turns, kind="stable")[:size]]

    def shares(self, size: int) -> Ints:
        """How many units of each stratum a resample holds."""
        if len(self.stratum_sizes) == 1:
            return np.array([size])
        return np.bincount(self.slot_strata(size), minlength=len(self.stratum_sizes))

    @property
    def offsets(self) -> Ints:
        """The position of each stratum's first unit."""
        return np.cumsum((0, *self.stratum_sizes[:-1]))

    def by_unit(self, values: Floats, sample: Sample) -> Floats:
        """`values` (any, rows), summed for each unit and centred in each stratum."""
        if sample.groups is not None:
            values = totals_by(sample.groups, values)
        if sample.strata is None:
            return np.asarray(values - values.mean(axis=1, keepdims=True))
        return centred_by(unit_strata(sample), values)

    def unsampled(self, sample: Sample) -> Floats:
        """The finite-population correction of each unit's variance."""
        return np.ones(1)

    def scaled(self, influence: Floats, sample: Sample) -> Floats:
        """Centred `influence` of the units, so that its squares add up to an unbiased variance."""
        factors = np.sqrt([size / max(size - 1, 1) for size in self.stratum_sizes])
        own = factors[0 if sample.strata is None else unit_strata(sample)]
        return np.asarray(influence * (own * np.sqrt(self.unsampled(sample))))

    def order(self, sample: Sample, rng: np.random.Generator) -> Ints:
        """The units by stratum, and at random within it unless their order is time."""
        units = np.arange(self.n_units) if self.is_series else rng.permutation(self.n_units)
        if sample.strata is None:
            return units
        strata = unit_strata(sample)
        narrow = strata.astype(np.min_scalar_type(strata.max()))  # which NumPy sorts in linear time
        return np.asarray(units[np.argsort(narrow[units], kind="stable")])

    def lay_out(self, sample: Sample, rng: np.random.Generator) -> Layout:
        return layout_of(sample, self.order(sample, rng))


def batches(count: int, size: int) -> Iterator[slice]:
    step = max(_BATCH_POSITIONS // size, 1)
    return (slice(start, min(start + step, count)) for start in range(0, count, step))
