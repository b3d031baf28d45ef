"""How the reasons for doubt become one warning."""

import pickle
import warnings

import pytest

from skmoon._base.doubts import Doubt, labelled, report
from skmoon.exceptions import ConstantDataWarning, SmallSampleWarning, TiesWarning

TIES = Doubt(TiesWarning, "Ties.")


def test_no_doubt_is_no_warning():
    assert report([]) == []


def test_one_warning_has_the_gravest_class_every_reason_and_the_callers_line():
    doubts = [Doubt(SmallSampleWarning, "Few."), TIES, Doubt(ConstantDataWarning, "Flat."), TIES]
    with pytest.warns(ConstantDataWarning) as caught:
        assert report(doubts) == ["Flat.", "Ties.", "Few."]
    (warning,) = caught
    assert (str(warning.message), warning.filename) == ("Flat.\nTies.\nFew.", __file__)


def test_columns_are_named_only_when_there_are_several():
    assert labelled([[TIES]], ["a"]) == [TIES]
    with pytest.warns(TiesWarning, match=r"^a, c: Ties\.$"):
        report(labelled([[TIES], [], [TIES]], ["a", "b", "c"]))


def test_a_column_is_named_once_for_a_repeated_reason():
    with pytest.warns(TiesWarning, match=r"^a: Ties\.$"):
        report(labelled([[TIES, TIES], []], ["a", "b"]))


def test_a_wide_table_gives_a_short_warning_that_counts_every_column():
    labels = [f"x{index}" for index in range(1000)]
    with pytest.warns(TiesWarning, match=r"^x0, x1, x2, x3, x4 and 995 more: Ties\.$"):
        report(labelled([[TIES]] * 1000, labels))
    own = [[Doubt(TiesWarning, f"{count} ties.")] for count in range(1000)]
    with pytest.warns(TiesWarning):
        texts = report(labelled(own, labels))
    assert texts[4:] == ["x4: 4 ties. Likewise for x5, x6, x7, x8, x9 and 990 more."]


def test_a_reason_for_the_whole_fit_is_not_crowded_out_by_the_columns():
    own = [[Doubt(SmallSampleWarning, f"{count} values.")] for count in range(9)]
    with pytest.warns(SmallSampleWarning, match="Few groups"):
        report([*labelled(own, "abcdefghi"), Doubt(SmallSampleWarning, "Few groups.")])


FEW = Doubt(SmallSampleWarning, "Few.")


@pytest.mark.parametrize("doubt", [TIES, FEW])
def test_each_kind_can_be_raised_on_its_own(doubt):
    with warnings.catch_warnings(action="ignore"):
        warnings.simplefilter("error", doubt.category)
        with pytest.raises(doubt.category, match=f"^{doubt.message}$"):
            report([TIES, FEW])


@pytest.mark.parametrize(("ignored", "left"), [(TIES, FEW), (FEW, TIES)])
@pytest.mark.parametrize("by", ["category", "message"])
def test_each_kind_can_be_ignored_on_its_own(ignored, left, by):
    with warnings.catch_warnings(action="always", record=True) as caught:
        warnings.filterwarnings("ignore", module="elsewhere")
        warnings.filterwarnings("ignore", **{by: getattr(ignored, by)})
        assert report([TIES, FEW]) == ["Ties.", "Few."]
    assert [(each.category, str(each.message)) for each in caught] == [left[:2]]


def test_a_warning_of_two_kinds_is_both_even_after_a_pickle():
    with pytest.raises(SmallSampleWarning) as caught:
        report([TIES, FEW])
    copy = pickle.loads(pickle.dumps(caught.value))
    assert isinstance(copy, TiesWarning)
    assert isinstance(copy, SmallSampleWarning)
    assert str(copy) == "Ties.\nFew."
