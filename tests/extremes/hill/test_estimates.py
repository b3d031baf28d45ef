"""Hill's estimate on counts, and with its bias corrected."""

import numpy as np
import pytest
from scipy import stats

from skmoon import HillEstimator

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")


@pytest.mark.parametrize("k", ["auto", "double_bootstrap"])
@pytest.mark.parametrize("to_counts", [np.floor, np.round])
def test_hill_works_on_counts(k, to_counts):
    counts = to_counts(stats.pareto(1.1).rvs(size=30_000, random_state=0))
    fit = HillEstimator(k=k, n_resamples=200, random_state=0).fit(counts)
    assert fit.gamma_ == pytest.approx(1 / 1.1, rel=0.08)
    assert fit.confidence_interval_.low < 1 / 1.1 < fit.confidence_interval_.high


def test_bias_correction_at_a_fixed_k_removes_most_of_the_bias():
    table = stats.fisk(2).rvs(size=(3000, 30), random_state=0)
    plain, corrected = (HillEstimator(k=1500, bias_correction=c).fit(table) for c in (False, True))
    assert plain.gamma_.mean() > 0.65
    assert corrected.gamma_.mean() == pytest.approx(0.5, abs=0.03)
