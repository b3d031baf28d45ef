"""Functions of the rows, of which the influence of most statistics is nearly a weighted sum."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from skmoon._base.typing import Data, Floats
from skmoon._input.containers import regressors
from skmoon._input.samples import Sample

Term = Callable[[], Floats]
# Set by hand; benchmarks/resampling/steadiness.py measures the result.
_MOST_COLUMNS = 20
_CUTS = np.array([10, 25, 50, 75, 90])  # percentiles
_GUIDE_ROWS = 2000


def terms_of(sample: Sample, X: Data, estimates: Floats, most: int) -> list[Term]:
    """Up to `most` of them, the simplest first, times the rows' weights. Each is made on demand."""
    columns = [] if most < 2 else [*regressors(X, _MOST_COLUMNS), *regressors(sample.y, 2)]
    products: list[list[Term]] = [[]]
    for more in _of_rising_order(columns, estimates, most):
        products += more if len(products) + len(more) <= most else []
    weights = np.broadcast_to(1.0, sample.n_rows)
    if sample.weights is not None:
        weights = sample.weights / sample.weights.max()
    return [partial(_product, weights, factors) for factors in products]


def _product(weights: Floats, factors: list[Term]) -> Floats:
    product = weights.copy()
    for factor in factors:
        product *= factor()
    return product


def _of_rising_order(
    columns: list[Floats], estimates: Floats, most: int
) -> Iterator[list[list[Term]]]:
    """Sets of terms, each as its factors: polynomials, then splines for what sorts the rows."""
    linear: list[Term] = []
    binary, splines = [], []
    for column in (column for column in columns if column.min() < column.max()):
        guide = np.sort(column[:: -(-len(column) // _GUIDE_ROWS)])
        low, high = column.min(), column.max()
        linear.append(partial(_ramp, column, guide[len(guide) // 2], high / 2 - low / 2, -np.inf))
        if np.isin(guide, (low, high)).all():
            binary.append(linear[-1])
            continue
        # Halfway between two rows, so that -x gets the mirror image of the interval of x.
        places = _CUTS * (len(guide) - 1)
        cuts = np.unique(guide[places // 100] / 2 + guide[-(-places // 100)] / 2)
        own: list[Any] = [partial(_ramp, column, cut, high / 2 - low / 2, 0) for cut in cuts]
        own += [partial(np.greater, column, value) for value in estimates[:3] if low < value < high]
        splines.append(own)
    for degree, share in enumerate((1, 1, 1 / 4, 1 / 16), 1):
        if math.comb(len(linear) + degree - 1, degree) <= share * most:
            products = map(list, combinations_with_replacement(linear, degree))
            yield [each for each in products if all(each.count(term) < 2 for term in binary)]
    for own in splines if len(splines) <= 2 else []:
        yield [[spline] for spline in own]
        yield [[spline, term] for term in binary[:1] for spline in own]


def _ramp(column: Floats, origin: float, half_range: float, least: float) -> Floats:
    values = column / 2  # whose differences cannot overflow
    values -= origin / 2
    values /= half_range
    return np.maximum(values, least, out=values)
