"""What a table makes of its arguments, and of the p-values of its rows."""

import numpy as np
import polars as pl
import pytest
from statsmodels.stats.multitest import multipletests

from skmoon import interval_table
from skmoon.exceptions import InputError, ParameterError
from skmoon.tables._query import not_found
from skmoon.tables._results import adjusted_pvalues
from tests.tables.tools import query_of

MEAN = {"m": ("x", "mean")}


@pytest.mark.parametrize(("adjust", "method"), [("holm", "holm"), ("fdr", "fdr_bh")])
def test_adjusted_pvalues_are_those_of_statsmodels_among_the_rows_that_have_one(adjust, method):
    pvalues = np.array([0.011, 0.7, 0.01, 0.6, 0.04])
    found = adjusted_pvalues(np.append(np.nan, pvalues), adjust)
    np.testing.assert_allclose(found, [np.nan, *multipletests(pvalues, method=method)[1]])


def test_two_factors_are_crossed_and_one_is_not():
    found = [query_of("xab", MEAN, groups=own).special_options for own in ("a", ["a", "b"])]
    assert found == [[], ["crossed groups"]]


def test_two_columns_are_the_two_arguments_of_a_function():
    assert query_of("xy", {"m": (["x", "y"], lambda a, b=None: 0)}).metrics[0].resolved.takes_y
    with pytest.raises(ParameterError, match="that takes one"):
        query_of("xy", {"m": (["x", "y"], lambda a: 0)})


def test_a_column_of_arrays_is_refused():
    with pytest.raises(InputError, match="several values in each row"):
        interval_table(pl.DataFrame({"x": np.ones((9, 2))}), MEAN)


def test_the_nearest_name_is_suggested():
    assert not_found("No", "shoq", ["shed", "shops", "shop"]).endswith("Did you mean 'shop'?")
