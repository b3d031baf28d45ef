"""The shapes and labels of a statistic's results, and the integers that it may compute with."""

import numpy as np
import pandas as pd
import pytest

from skmoon._statistics.outputs import read_entries
from skmoon._statistics.overflow import watching


def test_the_parts_of_a_dict_make_a_table_only_if_they_have_one_shape():
    assert read_entries({"a": [1, 2], "b": [3, 4]}).values.tolist() == [[1, 2], [3, 4]]
    values, names = read_entries({"a": [1, 2], "b": 3})
    assert (values.tolist(), names) == ([1, 2, 3], ("a[0]", "a[1]", "b"))


def test_a_frame_with_one_column_beside_its_key_is_a_series():
    frame = pd.DataFrame({"k": ["p", "q"], "x": [1, 2], "y": [3, 4]})
    assert read_entries(frame[["k", "x"]], ("k",)).names == ("p", "q")
    assert read_entries(frame, ("k",)).names == ("p / x", "p / y", "q / x", "q / y")


@pytest.mark.parametrize("n", [2, 1000])
def test_integers_that_floats_can_only_round_are_no_overflow(n):
    x = np.append(2**62, np.full(n, 511))  # floats are 1,024 apart here, and lose each 511
    assert watching(np.cumsum)(x)[-1] == watching(np.add.accumulate)(x)[-1] == 2**62 + 511 * n
