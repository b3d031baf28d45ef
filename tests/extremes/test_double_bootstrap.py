"""The double bootstrap, against tailestim and closed forms."""

import numpy as np
import pytest
import tailestim.estimators.tail_methods as peer
from scipy import stats

from skmoon import HillEstimator
from skmoon.extremes import _double_bootstrap as double
from skmoon.extremes._index import paths
from skmoon.extremes._order import rank_grid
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
