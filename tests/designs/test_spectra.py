"""The stretch of an error under short memory, against a loop over spectra in their usual forms."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from skmoon._designs.spectra import NOT_SHORT, stretch_of
from tests.expected.tools import autoregression

SCORES = np.array([0.3, 1.96, 3.5])


def spectra(n):
    """The prior chance, the shape at the n - 1 cosines and the kind of each spectrum."""
    angles = np.pi * np.arange(1, n) / n
    # Of a difference of neighbours, in units in which it is near the number of the cosine.
    gain = np.abs(1 - np.exp(1j * angles)) * n / np.pi

    def fractional(angle, d):
        """Fractional noise, by Hurwitz's zeta function: 8 aliases on each side are kept."""
        aliases = [
            special.zeta(2 * d + 2, start + sign * angle / (2 * np.pi))
            for start, sign in [(0, 1), (1, -1), (9, 1), (9, -1)]
        ]
        power = (1 - np.cos(angle)) * np.tensordot([1, 1, -1, -1], aliases, 1)
        return power * 2 * (n / np.pi) ** 2 / (2 * n) ** (2 * d + 2)

    yield 0.3, np.ones(n - 1), "plain"
    for d in (0.2, 0.3, 0.4, 0.5, 0.7, 1):
        slow, slowest = fractional(angles, d), fractional(np.pi / n / 2, d)
        yield 0.04 / 6, slow / slowest, "long"
        yield 0.02 / 6, (1 + 19 * slow) / (1 + 19 * slowest), "long"
    for corner in np.geomspace(4, n, 12):
        phi = min(np.roots([1, -2 - (corner * np.pi / n) ** 2, 1]))
        ar = np.abs((1 - phi) / (1 - phi * np.exp(1j * angles))) ** 2
        yield 0.25 / 12, ar, "plain"
        yield 0.055 / 12, 2 - ar, "plain"
        for noise in (0.05, 0.2, 0.5):
            is_quick = (2 * corner / n) ** 4 > noise
            yield 0.085 / 12, noise + (1 - noise) * ar, "plain" if is_quick else "mixed"
        yield 0.07 / 12, (2 * corner**2 / (2 * corner**2 + gain**2)) ** 2, "plain"
        yield 0.07 / 12, ar * 2 / (3 - np.cos(angles)), "plain"


def by_a_loop(x):
    """The stretches at `SCORES`, and the log odds of long memory against plain short memory."""
    n, (priors, shapes, kinds) = len(x), map(np.array, zip(*spectra(len(x)), strict=True))
    cosines = np.cos(np.pi * np.outer(range(1, n), np.arange(n) + 0.5) / n) @ x * np.sqrt(2 / n)
    levels = np.sqrt([np.mean(cosines**2 / shape) for shape in shapes])
    likelihoods = stats.norm.pdf(cosines, 0, levels[:, None] * np.sqrt(shapes)).prod(axis=1)
    chances = priors * likelihoods / (priors @ likelihoods)

    def excess(stretch, z):
        return chances @ special.ndtr(-z * stretch * x.std(ddof=1) / levels) - special.ndtr(-z)

    long, plain = (
        np.average(likelihoods, weights=priors * (kinds == kind)) for kind in ("long", "plain")
    )
    return [optimize.brentq(excess, 0.01, 100, (z,)) for z in SCORES], np.log(long / plain)


@pytest.mark.parametrize(("n", "memory"), [(16, 0), (40, -0.6), (40, 0.6), (128, 0.3), (64, 0.95)])
def test_the_stretch_is_that_of_a_mixture_over_spectra(n, memory):
    x = autoregression(n, memory)
    assert stretch_of(1e200 * x, SCORES)[0] == pytest.approx(by_a_loop(x)[0], rel=1e-3)


@pytest.mark.parametrize(("n", "memory"), [(24, -0.3), (64, 0), (100, 0.2)])
def test_short_memory_is_doubted_once_long_memory_is_e_times_as_likely(n, memory):
    def series(slope):
        return autoregression(n, memory, 1) + slope * np.linspace(0, 1, n)

    edge = optimize.brentq(lambda slope: by_a_loop(series(slope))[1] - 1, 0, 12, rtol=1e-4)
    found = [stretch_of(series(edge * share), SCORES)[1] for share in (0.999, 1.001)]
    assert found == [[], [NOT_SHORT]]


def test_no_influence_has_no_stretch():
    stretches, doubts = stretch_of(np.zeros(20), SCORES)
    assert (stretches.tolist(), doubts) == ([1, 1, 1], [])
