"""Short runs of the published simulations. Tolerances are Monte Carlo errors of both."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.resampling import papers
from benchmarks.resampling.papers_figures import BERTAIL, BICKEL_SAKOV, BICKEL_SAKOV_DATASETS

# The papers' designs are fixed, and some of their data sets are rightly in doubt.
pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")


@pytest.mark.parametrize("key", [key for key in BICKEL_SAKOV if key[-1] == 100], ids=str)
def test_bickel_and_sakovs_bounds(key):
    covered, sizes = papers.upper_bounds(*key, datasets=60, seed=1)
    coverage = BICKEL_SAKOV[key][0]
    errors = 3 * np.sqrt(1 / len(covered) + 1 / BICKEL_SAKOV_DATASETS)
    assert covered.mean() == pytest.approx(coverage, abs=errors * (coverage - coverage**2) ** 0.5)
    # The sizes differ from the paper's (see docs/papers.md), but are small in the same case.
    assert (np.median(sizes) < 20) == (BICKEL_SAKOV[key][-1] < 20)


@pytest.mark.parametrize("table", BERTAIL)
def test_bertail_politis_and_romanos_rates(table):
    n, rows = 100 if table <= 4 else 1000, tuple(papers.rows_of(table))
    design = papers.mean_of(table), n, papers.sizes_of(table, n), rows
    found = papers.simulate_rates(papers.rates_by_engine, *design, datasets=25, seed=1)
    gaps = [
        papers.gap(rates, *papers.published(table, row, n))
        for row, rates in zip(rows, found, strict=True)
    ]
    assert np.abs(gaps).max() < 3.5


@pytest.mark.parametrize("table", [1, 4])
def test_the_shortcut_gives_the_estimators_rates(table):
    x = np.random.default_rng(0).normal(papers.mean_of(table), 1, 100)
    design = x, papers.sizes_of(table, 100), papers.rows_of(table), 0
    # A callable, so that the engine cuts the work, and so draws the rows, as for the estimator.
    shortcut = papers.rates_by_engine(*design, mean=lambda x, axis: x.mean(axis))
    assert_allclose(shortcut, papers.rates_by_estimator(*design))
