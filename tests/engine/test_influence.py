"""Influence values that are regressed from resamples, for statistics whose own are known."""

from itertools import combinations_with_replacement

import numpy as np
import pytest
import statsmodels.api as sm

from skmoon._engine import influence
from skmoon._engine.basis import terms_of
from skmoon._engine.influence import (
    Influence,
    regressed_on_jackknife,
    regressed_on_pilot,
    regressed_on_rows,
)
from skmoon._engine.leverage import leverage_of, pull_of
from skmoon._input.samples import Sample
from tests.engine.test_totals import resampler
from tests.expected.tools import normal

N, SIZES = 200, np.array([100, 60, 30, 10])
X, Z, FLAG = normal(N) / 10, normal(N, 1), np.arange(N) % 2.0


def span(columns, most, estimates=(), **beside):
    table = np.column_stack(columns)
    terms = terms_of(Sample(table, **beside), table, np.array(estimates), most)
    return np.array([term() for term in terms])


def assert_same_span(found, expected):
    ranks = [np.linalg.matrix_rank(own, 1e-9) for own in (found, expected, [*found, *expected])]
    assert ranks == [len(found)] * 3


def polynomials(columns, degree):
    """Up to `degree`, with the constant."""
    factors = combinations_with_replacement([np.ones(len(columns[0])), *columns], degree)
    return [np.prod(own, axis=0) for own in factors]


def ramps(x):
    return [
        np.maximum(x, cut) for cut in np.quantile(x, [0.1, 0.25, 0.5, 0.75, 0.9], method="midpoint")
    ]


@pytest.mark.parametrize(
    ("most", "degree"), [(3, 0), (4, 1), (9, 1), (10, 2), (39, 2), (40, 3), (239, 3), (240, 4)]
)
def test_the_10_cubes_of_three_columns_may_take_a_quarter_and_the_15_quartics_a_16th(most, degree):
    columns = [X * 10, Z, normal(N, 2)]
    expected = polynomials(columns, degree) if degree else np.ones((1, N))
    assert_same_span(span([*columns, np.ones(N)], most), expected)


def test_one_column_gets_ramps_at_five_quantiles_and_steps_at_three_estimates():
    steps = [value < Z for value in (0.2, 1)]
    assert_same_span(span([Z], 50, [0.2, 9, 1, -1]), polynomials([Z], 4) + ramps(Z) + steps)
    assert_same_span(span([Z], 2), polynomials([Z], 1))
    assert_same_span(span([Z], 1), np.ones((1, N)))


def test_two_columns_get_ramps_and_a_binary_one_multiplies_them():
    assert_same_span(span([X, Z], 79), polynomials([X, Z], 3) + ramps(X) + ramps(Z))
    expected = polynomials([Z, FLAG], 3) + ramps(Z) + [FLAG * own for own in ramps(Z)]
    assert_same_span(span([Z, FLAG], 79), expected)


@pytest.mark.parametrize("unit", [1e-300, 1, 1e308])
def test_a_term_runs_from_the_median_in_units_of_the_range_and_of_the_largest_weight(unit):
    x, weights = np.linspace(-1, 1.5, 11) ** 3 / 2, np.arange(1.0, 12)
    found = span([x * unit], 2, weights=weights * 1e-9)
    np.testing.assert_allclose(found, [np.ones(11), (x - np.median(x)) / np.ptp(x)] * weights / 11)


def test_the_first_20_columns_count_and_two_of_the_target():
    table = np.random.RandomState(0).normal(size=(N, 24))
    found = span(table.T[:21], 30, y=table[:, 21:])
    assert_same_span(found, polynomials([*table.T[:20], *table.T[21:23]], 1))


def drawn(statistic, x=X, count=60, sizes=SIZES, **beside):
    engine = resampler(statistic, x, **beside)
    engine.replicates(sizes, count)
    return engine


def test_exact_values_leave_nothing_unexplained():
    found = Influence.exact(np.ones((2, 5)))
    assert np.array(found[1:4]).tolist() == [[1, 1], [0, 0], [0, 0]]


@pytest.mark.parametrize("batch_values", [2**20, 3 * N, 1])
def test_a_mean_of_any_polynomial_is_recovered_exactly(batch_values, monkeypatch):
    monkeypatch.setattr(influence, "_BATCH_VALUES", batch_values)
    engine = drawn(lambda x, axis: (x + x**3).mean(axis), np.column_stack([X, Z]))
    found, terms = regressed_on_rows(engine), np.array([X + X**3, Z + Z**3])
    np.testing.assert_allclose(found.values, (terms - terms.mean(axis=1)[:, None]) / N, atol=1e-9)
    np.testing.assert_allclose(found.roots, engine.last_table.roots, atol=1e-8)
    np.testing.assert_allclose(found.explained + found.lean, 1)


@pytest.mark.parametrize("has_failures", [False, True])
def test_the_shares_are_those_of_a_regression_of_the_steps_between_three_sizes(has_failures):
    # The statistic is the first entry. The second shows each resample's mean, which is its term.
    engine = drawn(lambda x: [np.exp(30 * x.mean()), x.mean()], sizes=SIZES[[0, 0, 1, 2, 3]])
    roots = engine.last_table.roots
    roots[:, 2, :5] = np.nan if has_failures else roots[:, 2, :5]
    found = regressed_on_rows(engine, most=2)
    # A sum's roots are a Brownian motion in n / b - 1.
    times = np.r_[0, N / SIZES[:3] - 1]
    y, x = np.diff(roots[:, 1:4], axis=1, prepend=0) / np.sqrt(np.diff(times))[:, None]
    kept, size = np.isfinite(y), np.indices(y.shape)[0]
    levels = np.eye(3)[size[kept]]
    fitted, flat = (sm.OLS(y[kept], own).fit() for own in (np.c_[x[kept], levels], levels))
    squares, count = np.sum(y[kept] ** 2), kept.sum()
    np.testing.assert_allclose(found.values[0], fitted.params[0] * X / N, atol=1e-12)
    assert found.lean[0] == pytest.approx(1 - flat.ssr / squares)
    assert found.residual[0] == pytest.approx(np.sqrt(fitted.ssr / count))
    adjusted = fitted.ssr * count / (count - 2)  # for the two terms
    assert found.explained[0] == pytest.approx((flat.ssr - adjusted) / squares * kept.mean())


def test_a_constant_has_no_influence():
    found = regressed_on_rows(drawn(lambda x: 1.0))
    assert not any(np.any(own) for own in found)


@pytest.mark.parametrize(
    ("count", "n_sizes", "n_columns", "most_values", "expected"),
    [
        *[(20, 2, 1, 2**23, 10), (20, 3, 1, 2**23, 15), (140, 3, 1, 2**23, 100)],
        *[(20, 3, 1, 8 * N, 8), (20, 3, 1, N, 6), (20, 3, 20, 2**23, 15), (20, 3, 21, 2**23, 0)],
    ],
)
def test_a_term_needs_four_observations_and_room(
    count, n_sizes, n_columns, most_values, expected, monkeypatch
):
    asked = set()
    monkeypatch.setattr(influence, "_MOST_VALUES", most_values)
    monkeypatch.setattr(influence, "terms_of", lambda *a: asked.add(a[-1]) or terms_of(*a))
    table = np.tile(X, (n_columns, 1)).T
    regressed_on_rows(drawn(lambda x, axis: x.mean(axis), table, count), n_sizes)
    assert asked == {expected}


def test_a_pilot_goes_on_to_more_terms_if_any_estimate_needs_them():
    cut = np.quantile(Z, 0.75, method="midpoint")
    engine = drawn(lambda z: [z.mean(), np.maximum(z, cut).mean()], Z)
    found = regressed_on_pilot(engine)
    np.testing.assert_allclose(found.values[1], (np.maximum(Z, cut) - engine.estimate[1]) / N, 1e-5)
    for own in (engine, drawn(lambda z: np.exp(z.mean() / 100), Z)):  # from the two upper sizes
        before = regressed_on_pilot(own).values
        own.last_table.roots[:, 2:] = 0
        np.testing.assert_allclose(regressed_on_pilot(own).values, before, atol=1e-12)


@pytest.mark.parametrize("n", [63, 64])
def test_a_smooth_statistic_keeps_the_jackknifes_values(n):
    x, sizes = normal(n), np.array([32, 16, 8, 4])
    engine = drawn(lambda x: [x.mean(), np.exp(x.mean() / 2)], x, 100, sizes)
    left_out = np.array([np.delete(x, row).mean() for row in range(n)])
    found = regressed_on_jackknife(engine, engine.left_out())
    np.testing.assert_allclose(found.values[0], x / n, atol=1e-12)
    jackknife = (np.exp(left_out / 2).mean() - np.exp(left_out / 2)) * (n - 1) / n
    np.testing.assert_allclose(found.values[1], jackknife, atol=1e-12)
    # Beyond 63 units, smaller resamples are near enough to linear to count.
    engine.last_table.roots[0, 1:3] *= -1
    assert (regressed_on_jackknife(engine, engine.left_out()).explained[0] > 0.85) == (n < 64)


@pytest.mark.parametrize(("noise", "is_smooth"), [(0.08, True), (0.12, False)])
def test_the_jackknife_must_explain_nine_tenths_of_what_is_not_lean(noise, is_smooth):
    engine = drawn(lambda x: x.mean(), count=400, sizes=SIZES[:1])
    roots, other = engine.last_table.roots[0, 0], normal(400)
    other = sm.OLS(other, sm.add_constant(roots)).fit().resid
    roots += roots.std() * (1 + other / other.std() * np.sqrt(noise / (1 - noise)))
    found = regressed_on_jackknife(engine, 2 * engine.left_out())  # which has the wrong scale
    np.testing.assert_allclose(found.values[0], (2 if is_smooth else 1) * X / N, atol=1e-12)
    assert (found.residual[0] == 0) == is_smooth


GROUPS = np.repeat(np.arange(5), [10, 20, 30, 60, 80])


@pytest.mark.parametrize("statistic", ["total", lambda x: (x**2).mean()], ids=["named", "own"])
def test_a_groups_leverage_is_its_size_times_the_squared_mean_influence_of_its_rows(statistic):
    x = X * (1 + GROUPS)
    sizes = abs(x) if statistic == "total" else abs(x**2 - np.mean(x**2))
    expected = [np.sum(own) * sizes[own].mean() ** 2 for own in np.eye(5, dtype=bool)[:, GROUPS]]
    found = leverage_of(resampler(statistic, x, groups=GROUPS), None, may_call=True)
    np.testing.assert_allclose(found[0], expected / np.sum(expected), 1e-6)


def test_leverage_is_the_share_of_the_rows_where_no_more_is_known_unless_a_group_is_vital():
    shares = np.bincount(GROUPS) / N
    for statistic, may_call in (("mean", True), (lambda x: x.mean(), False), (lambda x: 1.0, True)):
        engine = resampler(statistic, X, groups=GROUPS)
        np.testing.assert_allclose(leverage_of(engine, None, may_call)[0], shares)
        assert engine.n_calls == 0
    vital = leverage_of(engine, np.array([[np.nan, 0, np.nan, 0, 0]]), False)
    np.testing.assert_allclose(vital, [[0.5, 0, 0.5, 0, 0]])


def test_a_stratum_has_leverage_only_as_far_as_it_is_unsampled():
    strata = GROUPS >= 2
    design = {"groups": GROUPS, "strata": strata, "population_size": np.where(strata, 30, 4)}
    engine = resampler("mean", X, sample_weight=np.ones(N), **design)
    expected = np.bincount(GROUPS) * np.array([0.5, 0.5, 0.9, 0.9, 0.9])
    np.testing.assert_allclose(leverage_of(engine, None, False)[0], expected / expected.sum())


def test_the_rows_influence_takes_150_calls_on_at_most_1000_rows():
    for n, largest in ((N, 100), (3000, 1000)):
        seen = []
        engine = resampler(
            lambda x, s=seen: s.append(len(x)) or x.mean(), normal(n), groups=np.arange(n) % 5
        )
        seen.clear()
        leverage_of(engine, None, may_call=True)
        assert sorted(seen) == np.repeat([largest // 4, largest // 2, largest], 50).tolist()


def test_influence_times_a_groups_pull_is_the_jackknifes():
    engine = resampler("mean", X, groups=GROUPS)
    pull, power = pull_of(engine)
    jackknife = [(X.mean() - X[group != GROUPS].mean()) * 4 / 5 for group in range(5)]
    np.testing.assert_allclose(np.bincount(GROUPS, X) / N * pull, jackknife)
    paired = resampler("mean", X, groups=np.arange(N) // 10, strata=np.arange(N) // 20)
    assert (power, pull_of(paired)[1]) == (1, 0.5)
    assert pull_of(resampler("mean", X)) == pull_of(resampler("total", X, groups=GROUPS)) == (1, 1)
