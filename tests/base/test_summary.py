"""The table that every result prints."""

import numpy as np
import pytest

from skmoon import Summary
from skmoon._base.estimator import describe_interval


def cells(**columns):
    return str(Summary("Title", ["x"], columns)).splitlines()[2].split()[1:]


def test_text_aligns_the_columns_and_ends_with_the_doubts():
    summary = Summary("Title", ["a", "long"], {"estimate": [1.5, -20.0], "n": 7}, ["Few rows."])
    assert str(summary).splitlines() == [
        "Title",
        "      estimate  n",
        "a          1.5  7",
        "long       -20  7",
        "In doubt: Few rows.",
    ]


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ((0.123456, 0.012345, 0.234567), ["0.1235", "0.01235", "0.2346"]),
        ((1e6 + 0.5, 1e6 + 0.25, 1e6 + 0.75), ["1000000.5", "1000000.25", "1000000.75"]),
        ((2230667.2, 1125204.4, 3338966.1), ["2230667", "1125204", "3338966"]),
        ((2e-300, 1e-300, 3e-300), ["2e-300", "1e-300", "3e-300"]),
        ((0.0, -1.5e308, 1.5e308), ["0", "-1.5e+308", "1.5e+308"]),
        ((1e6 + 0.5, -np.inf, 1e6 + 0.75), ["1000000.5", "-inf", "1000000.75"]),
        ((np.nan, np.nan, np.nan), ["nan", "nan", "nan"]),
    ],
)
def test_limits_show_enough_digits_to_tell_them_apart(values, shown):
    assert cells(**dict(zip(("estimate", "low", "high"), values, strict=True))) == shown


def test_counts_flags_and_words_are_shown_as_they_are():
    assert cells(n=123456789, fails=True, tail="heavy") == ["123456789", "True", "heavy"]


def test_a_long_table_is_cut_in_print_but_not_in_its_frame():
    summary = Summary("Title", list(map(str, range(100))), {"m": np.arange(100)}, ["Ties."])
    assert str(summary).splitlines()[-2].split() == ["(70", "more)", "..."]
    frame = summary.to_frame()
    assert frame["m"].tolist() == list(range(100))
    assert frame.attrs["doubts"] == ["Ties."]


def test_editing_the_table_does_not_reach_the_fit():
    estimates = np.array([1.0, 2.0])
    summary = Summary("Title", ["a", "b"], {"estimate": estimates})
    frame = summary.to_frame()
    frame.iloc[0, 0] = 9
    with pytest.raises(ValueError, match="read-only"):
        summary.columns["estimate"][0] = 9
    assert estimates.tolist() == [1, 2]


def test_every_part_of_the_page_is_escaped():
    text = "<i>$&"
    page = Summary(text, [text], {text: text}, [text])._repr_html_()
    assert page.count("&lt;i&gt;<span>&#36;</span>&amp;") == 5
    assert "<i>" not in page


def test_a_title_never_rounds_the_level_to_certainty():
    assert describe_interval(0.95, "less") == "95% upper bound"
    assert describe_interval(1 - 1e-7, "two-sided") == "99.99999% interval"
