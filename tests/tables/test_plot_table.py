"""The forest plot shows each row's numbers."""

import matplotlib
import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib import pyplot

from skmoon import plot_table
from skmoon.exceptions import InputError

matplotlib.use("agg")
TABLE = pd.DataFrame(
    {
        "shop": ["$a$", "$a$", None, None],
        "metric": ["sales", "wait"] * 2,
        "estimate": [2.0, 20, 3, np.nan],
        "low": [1.0, 10, 2, np.nan],
        "high": [4.0, 30, 5, np.nan],
        "doubt": ["", "", "Few rows.", "No rows."],
    }
)


@pytest.fixture(autouse=True)
def _close():
    yield
    pyplot.close("all")


def names(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


@pytest.mark.parametrize("library", [lambda table: table, pl.from_pandas])
def test_each_metric_has_a_panel(library):
    figure = plot_table(library(TABLE))
    sales, wait = figure.axes
    assert (sales.get_title(), names(sales)) == ("sales", [r"\$a\$", "(missing)"])
    assert [line[:, 0].tolist() for line in sales.collections[0].get_segments()] == [[1, 4], [2, 5]]
    assert [line.get_xdata().tolist() for line in sales.lines] == [[2, 3], [3]]
    assert [text.get_text() for text in wait.texts] == ["no interval"]
    assert [text.get_text() for text in figure.legends[0].texts] == ["in doubt"]


def test_relative_effects_share_an_axis_of_percents_that_reaches_zero():
    (ax,) = plot_table(TABLE[:2].assign(control=[5, 2], treated=[15, 42])).axes
    assert names(ax) == [r"\$a\$, sales", r"\$a\$, wait"]
    assert ax.get_xlim()[0] < 0
    assert ax.xaxis.get_major_formatter()(0.25) == "25%"


def test_a_given_axes_gets_all_rows():
    _, ax = pyplot.subplots()
    assert plot_table(TABLE.drop(columns="shop"), ax=ax) is ax.figure
    assert names(ax) == ["sales", "wait"] * 2


def test_another_table_is_refused():
    with pytest.raises(InputError, match="'low'"):
        plot_table(TABLE.drop(columns="low"))
