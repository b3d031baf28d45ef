"""The network, and the rule that applies it, with weights whose effect is known."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from skmoon._intervals.learned.features import features_of
from skmoon._intervals.learned.network import Weights, apply, shipped_weights
from skmoon._intervals.learned.rule import Control, apply_rule
from tests.intervals.tools import RATIOS, ROWS, SERIES, Z, regular_roots, table_of

ZERO = np.zeros(1)


def one_pass(weights, even, odd, name):
    def activated(values):
        return np.array([math.exp(math.asinh(x)) / 2 for x in values])

    first = even @ weights.even + odd @ weights.odd + weights.first_bias
    first += weights.named[name - 1] if name else 0
    second = activated(first) @ weights.second + weights.second_bias
    return activated(second) @ weights.last + weights.last_bias


def reaches(outputs):
    """Each output is the log of the factor by which the quantiles steepen at the next knot."""
    return np.cumsum(np.cumprod(np.exp(outputs))) / 2


def test_the_network_reads_a_table_and_its_mirror_image():
    rng = np.random.RandomState(0)
    shapes = [(5, 4), (3, 4), (3, 4), (4,), (4, 6), (6,), (6, 11), (11,)]
    weights = Weights(*(rng.normal(0, 0.3, shape) for shape in shapes))
    even, odd = rng.normal(size=(4, 5)), rng.normal(size=(4, 3))
    found = apply(weights, even, odd, np.arange(4))
    for name in range(4):
        own, mirrored = (one_pass(weights, even[name], s * odd[name], name) for s in (1, -1))
        odd_part, even_part = (own - mirrored) / 2, (own + mirrored) / 2
        offsets = [*-reaches(mirrored[4:])[::-1], 0, *reaches(own[4:])]
        assert_allclose(found.knots[name], math.sinh(odd_part[0]) + np.array(offsets))
        assert found.asymmetry[name] == pytest.approx(special.expit(2 * odd_part[1]) - 0.5)
        assert_allclose(found.odds[name], even_part[2:4])


@pytest.mark.parametrize("sign", [1, -1])
def test_no_output_of_the_network_overflows(sign):
    last, last_bias = np.eye(1, 11), np.r_[0, 0, 0, 0, np.full(7, sign * 1000.0)]
    one, zero = np.ones((1, 1)), np.zeros(1)
    weights = Weights(one, one, np.zeros((3, 1)), zero, one, zero, last, last_bias)
    (knots,) = apply(weights, 0 * one, sign * 1e4 * one, 0).knots
    assert knots[7] == pytest.approx(sign * math.sinh(12))
    assert_allclose(np.diff(knots), math.exp(sign * 12) / 2, rtol=1e-4)


def fixed_weights(risk=0.05, no_limit=0.001):
    """Whatever the table, they give normal quantiles of one scale, and these chances."""
    weights = Weights(*(0 * each for each in shipped_weights("rows")))
    weights.last_bias[2:4] = special.logit([risk, no_limit])
    return weights


@pytest.mark.parametrize(
    ("design", "chances", "is_widened", "words"),
    [
        (ROWS, (0.099, 0.029), False, None),
        (ROWS, (0.101, 0.029), False, "say little"),
        (ROWS, (0.101, 0.029), True, None),
        (ROWS, (0.099, 0.031), False, "very slowly"),
        (SERIES, (0.099, 0.099), False, None),
        (SERIES, (0.099, 0.101), False, "very slowly"),
    ],
)
def test_the_networks_own_chances_of_failure_raise_doubts(design, chances, is_widened, words):
    table = table_of(regular_roots() / 7, design)
    found = apply_rule(table, ZERO, weights=fixed_weights(*chances), is_widened=is_widened)
    assert [words in doubt.message for doubt in found.doubts[0]] == [True] * bool(words)
    assert_allclose([found.risk[0], found.no_limit[0]], chances)
    assert_allclose(found.quantiles.knots[0], Z / 7, rtol=0.01)


def noisy_table(count, seed, unit=0.1):
    steps = np.random.RandomState(seed).exponential(size=(2, 6, count)) - 1
    return table_of(unit * np.cumsum(steps * np.sqrt(RATIOS / 2), axis=1))


def unguarded(table, **options):
    found = apply_rule(table, np.zeros(len(table.roots)), guard=None, **options)
    odds = special.logit([found.risk, found.no_limit])
    return np.column_stack([found.quantiles.knots, found.quantiles.asymmetry, *odds])


@pytest.mark.parametrize(("count", "n_parts"), [(201, 2), (400, 2), (401, 3)])
def test_more_resamples_than_in_training_are_read_in_equal_parts(count, n_parts):
    whole = noisy_table(count, 0)
    parts = [whole.roots[..., j::n_parts][..., : count // n_parts] for j in range(n_parts)]
    assert_allclose(unguarded(whole), np.mean([unguarded(table_of(p)) for p in parts], axis=0))


@pytest.mark.parametrize(("name", "place"), [("", 0), ("extreme", 0), ("mean", 1), ("var", 3)])
def test_the_network_is_told_of_named_moments_only(name, place):
    table = noisy_table(50, 0)
    expected = apply(shipped_weights("rows"), *features_of(table), place).knots
    assert_allclose(unguarded(table, name=name)[:, :15], expected * table.scale[:, None])


def test_a_control_takes_off_its_share_of_the_luck_of_the_draw():
    table, same, fresh = (noisy_table(100, seed) for seed in range(3))
    share = np.array([0.3, 0.1])
    luck = unguarded(same) - unguarded(fresh)
    found = unguarded(table, control=Control(same, fresh, share))
    assert_allclose(found, unguarded(table) - share[:, None] * luck)


def test_a_control_never_puts_all_the_misses_on_one_side():
    table, weights = noisy_table(100, 0), shipped_weights("rows")
    table = table_of([table.roots[0], -table.roots[0]])
    weights = weights._replace(last=weights.last * np.where(np.arange(11) == 1, 1e6, 1))
    found = unguarded(table, weights=weights, control=Control(table, table, np.ones(2)))
    assert sorted(found[:, 15]) == [-0.49, 0.49]
