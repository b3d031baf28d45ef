"""How many groups count, and which of them a doubt names."""

from dataclasses import replace

import numpy as np
import pytest

from skmoon._designs import clusters, design_for
from skmoon._designs.crossed import one_way
from skmoon._input.groups import Factor
from skmoon._input.samples import Sample
from skmoon.exceptions import InputError


def message(sizes, needed):
    groups = np.repeat(range(len(sizes)), sizes)
    sample = Sample(1.0 * groups, groups=groups, factors=(Factor("groups", groups, groups),))
    return "".join(
        doubt.message for doubt in design_for(sample, "with_replacement").doubts(sample, needed)
    )


@pytest.mark.parametrize(
    ("sizes", "needed", "start"),
    [
        ([3] * 7, 7, ""),
        ([3] * 7, 7.001, "There are only 7 groups;"),
        # Kish's number is 100^2 over the sum of squares: 3.96 and 3.94.
        ([29, 25, 23, 23], 5, "There are only 4 groups;"),
        ([30, 25, 23, 22], 5, "There are only 4 groups, which count as 3.9;"),
        # A group dominates with 45% of the rows, or with 2.5 times an even share.
        ([44, 20, 18, 18], 5, "There are only 4 groups, which count as 3.4;"),
        ([46, 18, 18, 18], 5, "Group 0 decides 46% of the result, so the 4 groups count as 3.2;"),
        ([24, 12] + [8] * 8, 10, "There are only 10 groups, which"),
        ([10, 26] + [8] * 8, 10, "Group 1 decides 26%"),
        # Up to three are named, if they have a third of the largest's share.
        ([14, 16, 15, 13] + [1] * 42, 20, "Groups 1, 2, 0 decide 45%"),
        ([30, 11, 9] + [1] * 50, 20, "Groups 0, 1 decide 41%"),
    ],
)
def test_few_groups_are_doubted_and_the_dominant_ones_named(sizes, needed, start):
    found = message(sizes, needed)
    assert found.startswith(start)
    assert bool(found) == bool(start)


def test_shares_are_of_the_weight_in_any_unit():
    weights = np.array([1e-310, 2, 4, 10]) * 1.5e307
    sample = Sample(np.zeros(4), groups=np.array([0, 1, 0, 1]), weights=weights)
    assert clusters.size_shares(sample) == pytest.approx([0.25, 0.75])


@pytest.mark.parametrize("repeats", [1, 2])
def test_crossed_factors_are_judged_one_by_one_and_cells_of_one_row_are_rows(repeats):
    cells = np.repeat(range(30), repeats)
    factors = tuple(
        Factor(name, codes, codes) for name, codes in [("a", cells % 5), ("b", cells // 5)]
    )
    sample = Sample(1.0 * cells, groups=cells, factors=factors)
    *alone, last = one_way(sample)
    assert [each.groups.max() + 1 for each in alone] == [5, 6]
    assert last.groups is (None if repeats == 1 else cells)
    design = design_for(sample, "without_replacement")
    assert [len(design.doubts(sample, needed)) for needed in (5, 6, 40)] == [0, 1, 2]
    assert design.n_independent(sample) == 5
    with pytest.raises(InputError, match="both crossed factors in groups and strata"):
        design_for(replace(sample, strata=cells // 15), "without_replacement")


def test_uneven_groups_keep_the_freedom_of_the_even_ones_that_they_are_worth():
    # Of five groups, five, two and one count, which leaves 4, 1 and none of 4 degrees of freedom.
    shares = np.array([[0.2] * 5, [0.5, 0.5, 0, 0, 0], [1, 0, 0, 0, 0]])
    assert clusters.effective_freedom(12, shares) == pytest.approx([12, 3, 1])
    assert clusters.effective_freedom(12, shares, of_jackknife=True) == pytest.approx([12, 6, 1])
