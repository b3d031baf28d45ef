"""The named statistics, plain and weighted, beside NumPy on the same rows."""

from functools import partial

import numpy as np
import pytest
from sklearn import metrics

from skmoon import Quantile, interval
from skmoon._input.samples import Sample
from skmoon._statistics import weighted
from skmoon._statistics.metrics import recognise
from skmoon._statistics.named import NAMED, Moment, named_equivalent, named_prefixes
from skmoon._statistics.ratio import Ratio
from skmoon._statistics.statistics import resolve_statistic
from skmoon._statistics.sums import sums_for
from skmoon._statistics.weighted import quantile_places, weighted_estimate, weighted_moments
from skmoon.exceptions import ParameterError

RNG = np.random.RandomState(0)
TABLE, WEIGHTS = RNG.exponential(size=(40, 2)) / 10, RNG.uniform(0.5, 3, 40)
X = TABLE[:, 0]
PLAIN = {"mean": np.mean, "total": np.sum, "median": np.median, "max": np.max, "min": np.min}
PLAIN |= {"var": partial(np.var, ddof=1), "std": partial(np.std, ddof=1)}


def moment(kind, x, weights, ddof=0):
    if kind in ("mean", "total"):
        return np.average(x, weights=weights) if kind == "mean" else np.dot(x, weights)
    return np.cov(x, aweights=weights, ddof=ddof) ** (1 if kind == "var" else 0.5)


@pytest.mark.parametrize("name", NAMED)
def test_a_name_is_numpys_function_along_the_last_axis_and_on_every_prefix(name):
    cube = TABLE.reshape(2, 4, 10)
    np.testing.assert_allclose(NAMED[name](cube), PLAIN[name](cube, axis=-1))
    rows, sizes = TABLE.T, np.array([2, 7, 30])
    expected = [[PLAIN[name](row[:size]) for size in sizes] for row in rows]
    np.testing.assert_allclose(named_prefixes(NAMED[name], rows.copy(), sizes), expected)


@pytest.mark.parametrize("weights", [None, WEIGHTS], ids=["plain", "weighted"])
@pytest.mark.parametrize("kind", ["mean", "total", "var", "std"])
def test_an_influence_is_the_derivative_by_the_log_of_the_rows_weight(kind, weights):
    table = np.column_stack([TABLE, np.zeros(40)])  # a constant has no influence, and no NaN
    own = np.ones(40) if weights is None else weights
    estimate = np.array([moment(kind, x, own) for x in table.T])
    nudged = [[moment(kind, x, w) for w in own * (1 + 1e-6 * np.eye(40))] for x in table.T]
    slopes = (nudged - estimate[:, None]) / 1e-6
    found = Moment(kind).influence(table, weights, estimate)
    np.testing.assert_allclose(found, slopes, rtol=1e-4, atol=1e-9)


@pytest.mark.parametrize("name", NAMED)
def test_data_may_be_read_only_as_those_of_pandas_are(name):
    x = np.random.RandomState(0).uniform(size=200)
    x.flags.writeable = False
    assert interval(name, x, random_state=0).estimate == pytest.approx(PLAIN[name](x))


@pytest.mark.parametrize("q", [-0.01, 1.01])
def test_a_quantile_is_at_a_probability(q):
    with pytest.raises(ParameterError, match="from 0 to 1"):
        Quantile(q)
    for function, scale in ((np.quantile, 1), (np.nanquantile, 1), (np.percentile, 100)):
        assert named_equivalent(partial(function, q=q * scale)) is None


@pytest.mark.parametrize(
    "function",
    [
        *(np.mean, np.average, np.median, np.max, np.min, np.nanmax, np.nanmin, np.var, np.nanstd),
        *(partial(f, q=0.5) for f in (np.quantile, np.nanquantile)),
        *(partial(f, q=q) for f in (np.percentile, np.nanpercentile) for q in (0, 0.5, 70)),
        *(partial(f, ddof=ddof) for f in (np.var, np.std) for ddof in (0, 1)),
    ],
)
def test_the_stand_in_for_a_numpy_function_has_its_value(function):
    assert named_equivalent(function)(X) == pytest.approx(function(X))


def test_a_variance_divides_by_the_rows_unless_told_otherwise():
    assert Moment("var")(np.array([1.0, 3])) == 1


def test_only_the_extremes_have_an_edge_and_only_spreads_a_bound():
    found = {name: resolve_statistic(name, None, has_y=False) for name in [*NAMED, np.ptp, "ratio"]}
    assert {name: own.edge for name, own in found.items() if own.edge} == {"max": 1, "min": -1}
    for name, own in found.items():
        assert own.bounds == (0 if name in ("var", "std") else -np.inf, np.inf)


@pytest.mark.parametrize("ddof", [0, 1])
@pytest.mark.parametrize("kind", ["mean", "var", "std"])
def test_weighted_moments_of_prefixes_depend_only_on_the_weights_ratios(kind, ddof):
    weights, sizes = np.array([WEIGHTS, WEIGHTS[::-1]]), np.array([3, 25])
    pairs = zip(TABLE.T, weights, strict=True)
    expected = [[moment(kind, x[:b], w[:b], ddof) for b in sizes] for x, w in pairs]
    for unit in (1, 1e200):
        found = weighted_moments(Moment(kind, ddof), TABLE.T, weights * unit, sizes)
        np.testing.assert_allclose(found, expected)
    whole = weighted_estimate(Moment(kind, ddof), X, WEIGHTS)
    assert whole == pytest.approx(moment(kind, X, WEIGHTS, ddof))


def test_weights_may_span_the_whole_range_of_floats():
    weights = np.append(WEIGHTS[1:] * 1e150, 1e-150)
    expected = np.cov(X[:-1], aweights=WEIGHTS[1:])
    assert weighted_estimate(NAMED["var"], X, weights) == pytest.approx(expected)
    assert of_sums(NAMED["var"], X[:, None], weights, np.arange(40))[0] == pytest.approx(expected)
    above, below = WEIGHTS[1:] @ TABLE[:-1]
    assert Ratio.of(TABLE * 1e50, None, weights).estimate == pytest.approx(above / below)


@pytest.mark.parametrize("unit", [1, 0.1, 0.7])  # whose sums are rounded either way
def test_a_weighted_quantile_is_that_of_repeated_rows(unit):
    counts = np.tile([1, 3, 2, 2], 10)
    ordered = np.sort(np.repeat(X, counts))
    for rank in range(81):  # which falls between two rows, so that their mean is taken
        expected = ordered[max(rank - 1, 0) : rank + 1].mean()
        assert weighted_estimate(Quantile(rank / 80), X, counts * unit) == pytest.approx(expected)
    assert weighted_estimate(Quantile(0.33), X, counts * unit) == ordered[26]


def test_a_share_that_is_missed_by_more_than_rounding_is_no_tie():
    for q, places in ((0.5 - 1e-10, (1, 1)), (0.5, (1, 2)), (0.5 + 1e-10, (2, 2))):
        assert quantile_places(np.ones(4), q) == places


@pytest.mark.parametrize("q", [0.01, 0.3, 0.97, 0.99])
@pytest.mark.parametrize("shift", [0, 5, -5])  # of every other row, which misleads the guide
def test_a_weighted_quantile_of_many_rows_is_exact(q, shift):
    rng = np.random.RandomState(1)
    x, counts = rng.normal(size=40_001), rng.randint(1, 4, 40_001)
    x[::2] += shift
    expected = np.quantile(np.repeat(x, counts), q, method="averaged_inverted_cdf")
    assert weighted_estimate(Quantile(q), x, counts * 1.0) == expected


@pytest.mark.parametrize("q", [0.03, 0.5, 0.97])
def test_only_the_rows_within_two_percent_of_a_weighted_quantile_are_sorted(q):
    x = np.random.RandomState(1).uniform(size=40_000)
    values, weights = weighted._bracketed(x, np.ones(len(x)), q)
    np.testing.assert_allclose(np.sort(values)[[1, -2]], [q - 0.02, q + 0.02], atol=0.008)
    lumps = weights[np.argsort(values)[[0, -1]]] / len(x)
    np.testing.assert_allclose(lumps, [q - 0.02, 0.98 - q], atol=0.008)


def of_sums(statistic, table, weights, rows):
    sums = sums_for(statistic, Sample(table, weights=weights))
    return sums.of_totals(sums.terms(rows).sum(axis=0)[None], np.array([[len(rows)]]))[0]


ROWS = RNG.randint(40, size=25)


@pytest.mark.parametrize("name", ["mean", "total", "var", "std"])
def test_a_moment_follows_from_the_sums_of_its_terms(name):
    np.testing.assert_allclose(of_sums(NAMED[name], TABLE, None, ROWS), PLAIN[name](TABLE[ROWS], 0))
    if name != "total":  # whose weights are put into its values
        expected = [moment(name, x, WEIGHTS[ROWS], 1) for x in TABLE[ROWS].T]
        np.testing.assert_allclose(of_sums(NAMED[name], TABLE, WEIGHTS, ROWS), expected)


def test_sums_keep_a_small_spread_beside_outliers_and_give_a_constant_none():
    x = np.append([-1e9, 1e9], 1e5 + TABLE.ravel().repeat(10))[:, None]
    rows = np.arange(2, len(x))
    assert of_sums(NAMED["var"], x, None, rows)[0] == pytest.approx(x[2:].var(ddof=1), rel=1e-9)
    assert all(of_sums(NAMED["std"], TABLE, None, np.full(7, row))[0] == 0 for row in range(40))


@pytest.mark.parametrize("weights", [None, WEIGHTS], ids=["plain", "weighted"])
@pytest.mark.parametrize(
    "metric",
    [metrics.root_mean_squared_error, metrics.r2_score, partial(metrics.f1_score, average="macro")],
)
def test_a_metric_follows_from_the_sums_of_its_terms(metric, weights):
    y, guess = TABLE.sum(axis=1), X
    if isinstance(metric, partial):
        y, guess = (np.digitize(own, [0.1, 0.2]) for own in (y, guess))
    expected = metric(
        y[ROWS], guess[ROWS], sample_weight=None if weights is None else weights[ROWS]
    )
    kernel = recognise(metric).prepare(y, guess, weights)
    assert of_sums(kernel, TABLE, None, ROWS)[0] == pytest.approx(expected)


def test_a_weighted_ratio_with_its_influence_and_its_prefixes():
    def ratio(weights, rows=slice(None)):
        above, below = weights[rows] @ TABLE[rows]
        return above / below

    kernel = Ratio.of(TABLE * 1e200, None, WEIGHTS * 1e200)
    assert (kernel.estimate, kernel.bounds) == (pytest.approx(ratio(WEIGHTS)), (-np.inf, np.inf))
    slopes = [(ratio(w) - ratio(WEIGHTS)) / 1e-6 for w in WEIGHTS * (1 + 1e-6 * np.eye(40))]
    np.testing.assert_allclose(kernel.sensitivity().influences, slopes, rtol=1e-4)
    assert len(kernel.sensitivity().unseen) == 0
    expected = [ratio(WEIGHTS, ROWS[:size]) for size in (4, 25)]
    np.testing.assert_allclose(kernel(ROWS[None], np.array([4, 25]))[:, 0], expected)
    assert of_sums(kernel, TABLE, None, ROWS)[0] == pytest.approx(expected[1])
