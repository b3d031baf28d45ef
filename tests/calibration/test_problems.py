"""The problems behind the default interval have the truths that they claim."""

import numpy as np
import pytest

from calibration.corpus import Corpus, summarise
from calibration.evaluation import two_sided, verdicts
from calibration.families import FAMILIES, ROWS, SERIES
from calibration.problem import Setting
from calibration.simulation import simulate
from skmoon._intervals.learned.guard import GUARD_SHARE
from skmoon._intervals.learned.network import shipped_weights

WITH_A_TRUTH = {name: family for name, family in (ROWS | SERIES).items() if name != "no limit"}


@pytest.mark.parametrize("name", WITH_A_TRUTH)
def test_the_truth_lies_within_reach_of_the_estimates(name):
    for seed in range(3):
        setting = Setting(np.random.default_rng(seed), 600, stratified=seed == 1 and name in ROWS)
        with np.errstate(all="ignore"):
            problem = WITH_A_TRUTH[name].make(setting)
            estimates = problem.statistic(*problem.draw(40))
        estimates = estimates[np.isfinite(estimates)]
        # An entropy of many cells is biased by several errors, so the reach is generous.
        assert abs(np.median(estimates) - problem.truth) <= 2 * np.ptp(estimates) + 1e-9


def test_a_seed_gives_the_same_problem():
    first, again, other = (simulate("rows", seed, 5) for seed in (0, 0, 1))
    np.testing.assert_array_equal(first.roots, again.roots)
    assert not np.array_equal(first.misses, other.misses)


@pytest.mark.parametrize("kind", FAMILIES)
def test_the_shipped_weights_cover_fresh_problems(kind):
    corpus = Corpus.join(summarise(simulate(kind, 2026, index)) for index in range(50))
    outcome = two_sided(verdicts(shipped_weights(kind), corpus, GUARD_SHARE), corpus)
    assert 0.93 < outcome.hit.mean() < 0.98
