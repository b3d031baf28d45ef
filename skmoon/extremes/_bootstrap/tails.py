"""The upper order statistics of bootstrap resamples, drawn without drawing the resamples."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import comb

import numpy as np

from skmoon._base.typing import Floats, Ints
from skmoon._engine.runner import Runner, split

# Arrays of this many values stay in the processor's cache.
_VALUES_AT_ONCE = 16_000
RESAMPLES_PER_TASK = 250


@dataclass(frozen=True)
class Tails:
    """Descending samples, one in each row, known at some ranks only."""

    ranks: Ints  # increasing, from 1
    values: Floats  # the order statistics at those ranks
    power_sums: list[Floats]  # sums of values, of their squares, ... down to each rank

    def excess_moments(self) -> list[Floats]:
        """The mean of each power of the excesses over every rank but the first."""
        drop, k = -self.values[..., 1:], self.ranks[1:] - 1
        moments = []
        for order in range(1, len(self.power_sums) + 1):
            total = self.ranks[1:].astype(float)
            for power in range(1, order + 1):  # the binomial theorem, by Horner's rule
                total = total * drop + comb(order, power) * self.power_sums[power - 1][..., 1:]
            moments.append(total / k)
        return moments


def whole_tail(values: Floats, n_powers: int) -> Tails:
    """The descending sample `values` itself, at every rank."""
    return Tails(np.arange(1, len(values) + 1), values, _running_sums(values, n_powers))


def _running_sums(values: Floats, n_powers: int) -> list[Floats]:
    powers = (values**power for power in range(1, n_powers + 1))
    return [np.cumsum(each, out=each) for each in powers]


class TailSampler:
    """Draws with replacement from descending `values`, at a cost that does not grow with the size.

    The order statistics at the chosen ranks have their exact joint law, since cumulated gamma
    variables give sorted uniforms. The draws between two ranks enter the power sums through
    their conditional mean. With ranks 5% apart that omits about 0.02% of the sums' variance.
    """

    def __init__(self, values: Floats, n_powers: int) -> None:
        self.values = values
        self.running_sums = _running_sums(values, n_powers)

    def draw(
        self, rng: np.random.Generator, size: int, ranks: Ints, n_resamples: int
    ) -> Iterator[Tails]:
        """Batches of resamples of `size` values, `n_resamples` in all."""
        gaps = np.diff(ranks, prepend=0, append=size + 1).astype(float)
        for count in split(n_resamples, _VALUES_AT_ONCE // len(gaps)):
            steps = rng.standard_gamma(gaps, size=(count, len(gaps)))
            steps *= len(self.values) / steps.sum(axis=1, keepdims=True)
            yield self._read(ranks, gaps[:-1], steps[:, :-1])

    def map(
        self,
        runner: Runner,
        function: Callable[[Tails], Floats],
        size: int,
        ranks: Ints,
        n_resamples: int,
    ) -> list[Floats]:
        """`function` of each batch of resamples, shared out among the runner's workers."""
        counts = split(n_resamples, RESAMPLES_PER_TASK)
        tasks = runner.run(_map_batches, counts, self, function, size, ranks, threads=True)
        return [result for results in tasks for result in results]

    def _read(self, ranks: Ints, gaps: Floats, steps: Floats) -> Tails:
        positions = np.cumsum(steps, axis=1)
        rows = np.minimum(positions.astype(np.intp), len(self.values) - 1)
        values = self.values.take(rows)
        unreached = rows + 1 - positions
        draws_per_row = (gaps - 1) / np.maximum(steps, 1e-12)
        sums, powers = [], np.ones_like(values)
        for running in self.running_sums:
            powers *= values
            between = running.take(rows)
            between -= unreached * powers  # now the integral down to each position
            between[:, 1:] -= between[:, :-1]
            between *= draws_per_row
            between += powers
            sums.append(np.cumsum(between, axis=1, out=between))
        return Tails(ranks, values, sums)


def _map_batches(
    rng: np.random.Generator,
    count: int,
    sampler: TailSampler,
    function: Callable[[Tails], Floats],
    size: int,
    ranks: Ints,
) -> list[Floats]:
    return [function(tails) for tails in sampler.draw(rng, size, ranks, count)]
