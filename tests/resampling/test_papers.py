"""Short runs of the published simulations. Tolerances are Monte Carlo errors of both."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.resampling import papers
from benchmarks.resampling.papers_figures import BERTAIL, BICKEL_SAKOV, BICKEL_SAKOV_DATASETS

# The papers' designs are fixed, and some of their data sets are rightly in doubt.
pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")


def test_bickel_and_sakovs_bounds():
    keys = [key for key in BICKEL_SAKOV if key[-1] == 100]
    covered, sizes, _ = np.transpose(
        [papers.upper_bounds(*key, datasets=100, seed=1) for key in keys], (1, 0, 2)
    )
    # One row's 100 data sets would pass a coverage of 0.86, so the rows are also pooled.
    coverages = np.array([BICKEL_SAKOV[key][0] for key in keys])
    variances = coverages * (1 - coverages) * (1 / 100 + 1 / BICKEL_SAKOV_DATASETS)
    gaps = covered.mean(axis=1) - coverages
    assert np.all(np.abs(gaps) < 2.5 * np.sqrt(variances))
    assert abs(gaps.sum()) < 2.5 * np.sqrt(variances.sum())
    # The sizes differ from the paper's (see docs/papers.md), but are small in the same case.
    assert (np.median(sizes, axis=1) < 20).tolist() == [BICKEL_SAKOV[key][-1] < 20 for key in keys]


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
    x = np.random.RandomState(0).normal(papers.mean_of(table), 1, 100)
    design = x, papers.sizes_of(table, 100), papers.rows_of(table), 0
    # A callable, so that the engine cuts the work, and so draws the rows, as for the estimator.
    shortcut = papers.rates_by_engine(*design, mean=lambda x, axis: x.mean(axis))
    assert_allclose(shortcut, papers.rates_by_estimator(*design))
