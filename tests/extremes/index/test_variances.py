"""Each index's variance, against the delta method on the independent spacings of a tail."""

import numpy as np
import pytest
from scipy import integrate

from skmoon.extremes._bootstrap.tails import Tails, whole_tail
from skmoon.extremes._index import paths

KERNELS = {
    paths.BIWEIGHT: lambda u: 15 / 8 * (1 - u**2) ** 2,
    paths.TRIWEIGHT: lambda u: 35 / 16 * (1 - u**2) ** 3,
}


def kernel_estimate(spacings, ranks, k, kernel):
    """Groeneboom, Lopuhaä and de Wolf's sums over the log spacings, at the exponent 0.6."""
    u, step = ranks / k, 1e-20
    slopes = ((u + step * 1j) ** 1.6 * kernel(u + step * 1j)).imag / step
    return spacings @ (u * kernel(u)) - 1 + spacings @ slopes / (spacings @ (u**0.6 * kernel(u)))


@pytest.mark.parametrize("kernel", KERNELS, ids=["biweight", "triweight"])
def test_kernel_estimates_are_the_published_sums(kernel):
    logs = -np.sort(np.log(np.random.RandomState(0).rand(31)))
    found = paths.kernel_estimates(whole_tail(logs, 0), kernel)
    assert np.isnan(found[0])  # the kernel gives the only spacing no weight
    for k in (2, 7, 30):
        expected = kernel_estimate(-np.diff(logs)[:k], np.arange(1, k + 1), k, KERNELS[kernel])
        assert found[k - 1] == pytest.approx(expected)
    # Between two known ranks the spacings, here 1, 2 to 4 and 5 to 10, count at their middle.
    ranks = np.array([1, 2, 5, 11])
    expected = kernel_estimate(
        -np.diff(logs[ranks - 1]), np.array([1, 3, 7.5]), 10, KERNELS[kernel]
    )
    found = paths.kernel_estimates(Tails(ranks, logs[ranks - 1], []), kernel)
    assert found[-1] == pytest.approx(expected)


@pytest.mark.parametrize("gamma", [-2, -0.4, 0, 0.3, 1.5])
def test_the_kernel_variance_is_the_sum_of_squared_sensitivities(gamma):
    k, ranks = 400, np.arange(1, 401)
    # A log spacing is exponential with this mean. If the tail is not heavy its logs are tiny.
    means = gamma / ranks if gamma > 0 else 1e-9 * (ranks / k) ** -gamma / ranks
    changes = 1e-4 * np.diag(means)
    up, down = (
        kernel_estimate(means + sign * changes, ranks, k, KERNELS[paths.BIWEIGHT])
        for sign in (1, -1)
    )
    expected = k * np.sum(((up - down) / 2e-4) ** 2)
    # The sum of u^-0.4 nears its integral slowly, which leaves a gap if gamma is not negative.
    tolerance = 0.005 if gamma < 0 else 0.04
    assert paths.kernel_variance(gamma, k) == pytest.approx(expected, rel=tolerance)


def test_the_kernel_variance_of_two_spacings_is_that_of_the_first():
    # At u = 1/2 the kernel is 135/128, and u K' / K is -4/3. At u = 1 both vanish.
    influence = 3 * 135 / 128 + 2 * (0.6 - 4 / 3)
    assert paths.kernel_variance(3, 2) == pytest.approx(influence**2 / 2)


@pytest.mark.parametrize("gamma", [-3, -0.4, 0.3, 2])
def test_pickands_variance_follows_from_the_covariance_of_three_quantiles(gamma):
    ranks = np.array([1.0, 2, 4])
    values, slopes = ranks**-gamma / gamma, ranks ** (-gamma - 1)
    steps = 1e-6 * np.diag(slopes)
    up, down = (paths.pickands_estimates(*(values + sign * steps).T) for sign in (1, -1))
    gradient = (up - down) / 2e-6
    expected = gradient @ np.minimum.outer(ranks, ranks) @ gradient  # of a Brownian motion
    assert paths.pickands_variance(gamma) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("gamma", [-2.5, -0.4, 0.3, 2])
def test_the_moment_variance_follows_from_the_moments_of_the_log_excesses(gamma):
    def excess(u):
        return -gamma * np.log(u) if gamma > 0 else 1 - u**-gamma

    moments = np.array([integrate.quad(lambda u, p=p: excess(u) ** p, 0, 1)[0] for p in range(5)])
    first, second = moments[1:3]
    spread = second - first**2
    gradient = np.array([(gamma > 0) - first * second / spread**2, first**2 / spread**2 / 2])
    covariance = [moments[2:4], moments[3:5]] - np.outer(moments[1:3], moments[1:3])
    assert paths.moment_variance(gamma) == pytest.approx(gradient @ covariance @ gradient, rel=1e-5)


@pytest.mark.parametrize("name", paths.INDEX_METHODS)
def test_a_variance_stays_finite_at_any_index_and_has_no_jump_at_0(name):
    variance = paths.INDEX_METHODS[name].variance
    assert all(variance(0, 50) < variance(gamma, 50) < np.inf for gamma in (-1e4, 1e4))
    assert variance(-1e-9, 50) == pytest.approx(variance(0, 50))


def test_ties_leave_an_estimate_undefined_and_near_ties_do_not():
    tied, close = np.array([5, 5, 5, 3, 2, 1.0]), np.array([5.001, 5, 3.0])
    # Equal excesses have no variance, and only the spacings before the k-th have any weight.
    for path in (paths.moment_path, paths.kernel_path):
        assert np.isnan(path(tied)).tolist() == [True, True, True, False, False]
        assert np.isfinite(path(close)[1])
    assert np.isnan(paths.pickands_path(tied)).all()
