"""When an error counts as normal, and the interval that it then gets."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skmoon._designs.rows import Rows
from skmoon._engine.influence import Influence
from skmoon._intervals import normal
from skmoon._intervals.distribution import Knots
from skmoon._intervals.learned.guard import extrapolated_bias
from skmoon._intervals.normal import Linearization
from tests.intervals.tools import LEVELS, Z, regular_roots, scores, showing, table_of, task_of

FIRST = np.arange(1)
LARGE, PILOT_SIZES = Rows((16_640,)), np.array([520, 130, 32])
PILOT_RATIOS = LARGE.ratios(PILOT_SIZES)[:, None]


def skewed(n, seed=0):
    x = np.random.RandomState(seed).gamma(2, size=n)
    return x - x.mean()


@pytest.mark.parametrize("unit", [1e-200, -0.01, 1e200])
def test_a_sum_has_the_cumulants_of_its_terms_and_satterthwaites_freedom(unit):
    x = skewed(50)
    kurtosis = stats.kurtosis(x, fisher=False)
    # A chi-square with f degrees of freedom has the relative variance 2 / f.
    freedom = 2 / (np.var(x**2) / 50 / np.var(x) ** 2)
    expected = [abs(unit) * np.linalg.norm(x), np.sign(unit) * stats.skew(x) / 50**0.5]
    assert_allclose(
        np.ravel(Linearization.of(unit * x[None], 49)), [*expected, kurtosis / 50, freedom]
    )
    assert [Linearization.of(x[None], most).freedom for most in (5, 0)] == [5, 1]


def test_power_sums_need_no_common_unit_and_a_constant_is_not_normal():
    x = skewed(50) / 99
    found = Linearization.of_power_sums(*(np.sum(x**p) for p in (2, 3, 4)), 50, 49)
    assert_allclose(found, np.ravel(Linearization.of(x[None], 49)))
    constant = Linearization.of(np.zeros((1, 50)), 49)
    assert np.ravel(constant)[:3].tolist() == [0, 0, 1]
    assert np.ravel(Linearization.of_sum([constant] * 2, [1, -1])).tolist() == [0, 0, 1, 1]


def test_a_contrast_has_the_shape_of_all_its_terms_together():
    a, b = skewed(30) / 99, skewed(50, 1) / 99
    found = Linearization.of_sum([Linearization.of(x[None], 9) for x in (a, b)], [2, -3])
    assert_allclose(found[:3], Linearization.of(np.r_[2 * a, -3 * b][None], 9)[:3])


@pytest.mark.parametrize("skew", [0.2, -0.2])
def test_the_long_side_is_stretched_by_johnsons_term(skew):
    found = Linearization(*np.array([[3], [skew], [0.01], [12]])).quantiles(np.zeros(1))
    johnson = Z + skew / 6 + skew * Z**2 / 3
    stretch = np.divide(johnson, Z, out=np.ones(15), where=Z * skew > 0)
    assert_allclose(found.knots[0], stats.t(12, scale=3).ppf(LEVELS) * stretch, atol=1e-12)


def pilot_of(rate=0.5, **summaries):
    roots = (PILOT_RATIOS - 1) ** rate * scores(200) / 9
    return table_of(roots, LARGE, PILOT_SIZES, **summaries)


def regressed(x, explained=1.0, pilot=None, residual=0.0, **design):
    """The task of a mean, as if 50 resamples had `explained` only so much of it."""
    rest = np.array([[explained], [0], [residual]])
    influence = Influence((x - x.mean())[None] / len(x), *rest, np.zeros((1, 6, 50)))
    return showing(task_of("mean", x, **design), influence=influence, pilot=pilot)


def test_what_is_unexplained_adds_its_variance_and_the_noise_of_the_resamples():
    x = np.tile([-1.0, 1], 40)
    found = normal.linearization_of(regressed(x, 0.8, residual=0.2, population_size=320))
    assert found.standard_error**2 == pytest.approx((stats.sem(x) ** 2 + 0.2**2) * (1 - 80 / 320))
    assert 1 / found.freedom == pytest.approx(1 / 79 + (1 - 0.8**2) / (2 * 50))
    alone = Linearization.of(skewed(80)[None], 79)
    halved = normal.linearization_of(regressed(skewed(80), residual=stats.sem(skewed(80))))
    assert_allclose(halved[1:3], [alone.skew / 2**1.5, alone.concentration / 4])


def test_the_departure_is_one_at_a_skew_of_six_hundredths_sixty_units_or_3_percent_unexplained():
    x, even = skewed(3000), np.tile([-1.0, 1], 60)
    assert normal.departure_of(task_of("mean", x)) == pytest.approx(
        stats.skew(x) / 3000**0.5 / 0.06
    )
    assert normal.departure_of(task_of("mean", even)) == pytest.approx(60 / 120)
    assert normal.departure_of(regressed(even, 0.94)) == pytest.approx(2)
    assert [normal.applies(task_of("mean", even[:n])) for n in (58, 62)] == [False, True]


def test_too_few_rows_to_fade_a_series_and_an_extreme_are_never_near_normal():
    x = np.resize([-1.0, 1], 200)
    assert np.isfinite(normal.departure_of(task_of("mean", x[:35])))
    for task in (task_of("mean", x[:34]), task_of("mean", x, sampling="blocks"), task_of("max", x)):
        assert normal.departure_of(task) == np.inf


@pytest.mark.parametrize(
    ("name", "within", "beyond"),
    [
        ("means", -0.24, -0.26),
        ("kurtoses", 4.1, 4.3),
        ("zeros", 0.01, 0.015),
        ("rate", 0.465, 0.455),
        ("rate", 0.6495, 0.6505),
        ("counts", [200, 200, 9], [200, 199, 200]),
    ],
)
def test_a_pilot_that_is_normal_at_the_regular_rate_excuses_what_is_unexplained(
    name, within, beyond
):
    even = np.tile([-1.0, 1], 60)
    for value, expected in [(within, 0.5), (beyond, 0.2 / 0.08)]:
        pilot = pilot_of(value) if name == "rate" else pilot_of(deviations=0.5)
        if name != "rate":
            value = np.multiply(value, 0.5 if name == "means" else 1)
            showing(pilot, **{"kurtoses": np.full((1, 3), 3)} | {name: np.resize(value, (1, 3))})
        assert normal.departure_of(regressed(even, 0.8, pilot)) == pytest.approx(expected)


def test_beyond_a_quarter_unexplained_the_pilots_own_skew_decides():
    even, most = np.tile([-1.0, 1], 60), 1.8 * 0.06 * np.sqrt(32)  # a skew falls as 1 / sqrt(n)
    for explained, skew, expected in [(0.76, 1.01, 0.5), (0.74, 0.99, 0), (0.74, -1.01, np.inf)]:
        task = regressed(even, explained, pilot_of(skews=skew * most))
        assert normal.departure_of(task) == pytest.approx(expected)


def test_the_unexplained_share_of_a_pilots_bias_is_taken_off():
    roots = 0.3 * (regular_roots(200, PILOT_RATIOS) + 2 * (PILOT_RATIOS**0.5 - 1))
    roots[2, :3] = np.nan
    x, pilot = scores(200), table_of(roots, LARGE, PILOT_SIZES)
    plain, _ = normal.quantiles_of(regressed(x, 0.9), FIRST)
    found = normal.infer(regressed(x, 0.9, pilot), FIRST)
    assert found.bias == pytest.approx(0.1 * extrapolated_bias(pilot, 3) * pilot.scale)
    assert found.bias == pytest.approx(0.1 * 0.3 * 2, rel=0.03)
    assert_allclose(found.distribution.knots(), plain.knots - found.bias, atol=1e-12)
    assert (found.m, list(found.n_failures)) == ([520], [3])


@pytest.mark.parametrize(("departure", "share"), [(0.9, 1), (1.2, 0.75), (1.6, 0.25), (1.9, 0)])
def test_other_quantiles_fade_into_the_normal_ones_near_the_switch(departure, share):
    task = regressed(np.tile([-1.0, 1], 60), 1 - 0.03 * departure)
    other = Knots(np.zeros(1), Z[None] + 1, np.array([0.4]))
    normal.fade_into(other, task, FIRST)
    own = normal.quantiles_of(task, FIRST)[0].knots
    assert_allclose(other.knots, share * own + (1 - share) * (Z + 1), atol=1e-12)
    assert other.asymmetry == pytest.approx(0.4 * (1 - share))
