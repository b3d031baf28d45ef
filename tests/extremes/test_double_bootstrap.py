"""The double bootstrap, against tailestim and closed forms."""

import numpy as np
import pytest
import tailestim.estimators.tail_methods as peer
from scipy import integrate, stats

from skmoon import HillEstimator
from skmoon._tails.order import rank_grid
from skmoon.extremes._bootstrap import double
from skmoon.extremes._bootstrap.tails import whole_tail
from skmoon.extremes._index import paths
from tests.extremes.references import generalized_pareto_tops

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")


@pytest.mark.parametrize(("gamma", "r1"), [(0.8, 100), (-0.2, 100), (-1.5, 30)])
def test_the_moment_constant_equals_tailestims(gamma, r1):
    rho = np.log(r1) / (2 * np.log(r1 / 1000))
    ours = double.moment_constant(gamma, rho) ** (1 / (1 - 2 * rho))
    assert ours == pytest.approx(peer.moments_dbs_prefactor(gamma, 1000, r1))


def test_pickands_auxiliary_has_the_variance_that_its_constant_assumes():
    ranks = np.unique(np.outer([1, 2, 4, 8], rank_grid(100, 0.05)))
    tops = generalized_pareto_tops(0.5, 800, 2000)[:, ranks - 1]
    ks, values = double.AUXILIARIES["pickands"].statistic(double.Tails(ranks, tops, []))
    expected = 13 / 3 * paths.pickands_variance(0.5) / ks[-1]
    assert np.mean(values[:, -1] ** 2) == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize(
    "options", [{}, {"m1": "danielsson"}, {"m1": 3000}, {"m2_exponent": 0.5}], ids=str
)
def test_the_double_bootstrap_finds_the_best_k_of_a_burr_law(options):
    n, law = 5000, stats.fisk(2)
    best = (2 * n**2) ** (1 / 3)  # the minimiser of 1 / k + (k / 2n)^2
    estimator = HillEstimator(k="double_bootstrap", n_resamples=40, random_state=0, **options)
    fit = estimator.fit(law.rvs(size=(n, 9), random_state=0))
    assert best / 2 < np.median(fit.k_) < 2 * best
    # The formula for rho converges as 1 / log(n). At the best r1 it gives -1.5 here, not -1.
    assert np.median(fit.rho_) == pytest.approx(-1.5, abs=0.5)
    assert fit.gamma_[0] == fit.gamma_path_[0][fit.k_[0] - 1]


def use_known_minima(monkeypatch, minimum):
    monkeypatch.setattr(double, "_minimum", lambda _, __, ___, size, *rest: minimum(size))


@pytest.mark.parametrize("a", [1.0, 0.5])
def test_the_minima_are_extrapolated_by_qis_steps_3_and_4(monkeypatch, a):
    use_known_minima(monkeypatch, lambda size: (1.5 * size**0.6, 0.0))
    x, m1 = stats.fisk(2).rvs(size=20_000, random_state=0), 9000
    fit = HillEstimator(k="double_bootstrap", m1=m1, m2_exponent=a).fit(x)
    r1, r2 = 1.5 * m1**0.6, 1.5 * int(m1 * (m1 / len(x)) ** a) ** 0.6
    rho = np.log(r1) / (-2 * np.log(m1) + 2 * np.log(r1))
    assert fit.rho_ == pytest.approx(rho)
    assert fit.k_ == round(
        r1 ** ((a + 1) / a) / r2 ** (1 / a) * (1 - 1 / rho) ** (1 / (2 * rho - 1))
    )


def test_danielssons_m1_minimises_the_ratio_of_mean_squares(monkeypatch):
    def error(size):
        return np.abs(np.log(size / 6000)) ** 1.5

    use_known_minima(monkeypatch, lambda size: (size**0.5 + 20, error(size) + (size < 1500) * -50))
    x = stats.fisk(2).rvs(size=20_000, random_state=0)
    sizes = np.geomspace(len(x) ** 0.75, 0.85 * len(x), 8).round()
    second = (sizes**2 / len(x)).astype(int)
    best = sizes[np.argmin(2 * error(sizes) - error(second) + 50 * (second < 1500))]
    fits = [HillEstimator(k="double_bootstrap", m1=m1).fit(x) for m1 in ("danielsson", int(best))]
    assert fits[0].rho_ == fits[1].rho_


@pytest.mark.parametrize("name", ["hill", "moment"])
def test_the_auxiliary_statistics_are_qis(name):
    top = np.sort(stats.invweibull(2).rvs(size=300, random_state=0))[::-1]
    first, second, third = (np.mean(np.log(top[:60] / top[60]) ** i) for i in (1, 2, 3))
    moment = first + 1 - 0.5 / (1 - first**2 / second)
    other = np.sqrt(second / 2) + 1 - 2 / 3 / (1 - first * second / third)
    auxiliary = double.AUXILIARIES[name]
    ks, values = auxiliary.statistic(whole_tail(np.log(top), auxiliary.n_powers))
    expected = second - 2 * first**2 if name == "hill" else abs(moment - other)
    assert values[ks == 60] == pytest.approx(expected)


@pytest.mark.parametrize("rho", [-0.5, -2.0])
def test_the_kernel_constant_follows_from_the_two_kernels(rho):
    u = np.linspace(0, 1, 20_001)
    biweight, triweight = 15 / 8 * (1 - u**2) ** 2, 35 / 16 * (1 - u**2) ** 3
    kernels = np.array([biweight, biweight - triweight])
    ratios = integrate.simpson(kernels**2, x=u) / integrate.simpson(kernels * u**-rho, x=u) ** 2
    found = double.AUXILIARIES["kernel"].constant(0.5, rho)
    assert found == pytest.approx(ratios[0] / ratios[1], rel=1e-3)


@pytest.mark.parametrize("gamma", [-1.0, -0.2])
def test_the_moment_constant_is_qis_for_a_bounded_tail(gamma):
    g, rho = gamma, -0.5
    variance = (1 - g) ** 2 * (1 - 2 * g) * (6 * g**2 - g + 1) / ((1 - 3 * g) * (1 - 4 * g))
    other = (1 - g) ** 2 * np.polyval([72, -222, 263, -154, 48, -8, 1], g)
    other /= 4 * np.prod(1 - np.arange(2, 7) * g)
    if g < rho:
        bias = (1 - g) * (1 - 2 * g) / ((1 - rho - g) * (1 - rho - 2 * g))
        other_bias = -rho * (1 - g) ** 2 / (2 * np.prod(1 - rho - np.arange(1, 4) * g))
    else:
        bias = 1 / (1 - g)
        other_bias = (1 - 2 * g - np.sqrt((1 - g) * (1 - 2 * g))) / ((1 - g) * (1 - 2 * g))
    expected = variance * other_bias**2 / (other * bias**2)
    assert double.moment_constant(g, rho) == pytest.approx(expected)
