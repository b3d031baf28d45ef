"""P-values and critical values on laws small enough to count by hand, and the tests' defaults."""

import numpy as np
import pytest
from scipy import stats

import skmoon
from skmoon.significance._decisions import decide
from tests.expected.tools import ignore_doubts, normal

LAW = np.arange(-10.0, 9)  # 19 values, so with the sample each is worth 5%


@pytest.mark.parametrize(
    ("alternative", "statistic", "n_extreme", "critical"),
    [("greater", 6, 3, 7), ("less", -6, 5, -9), ("two-sided", -6, 8, 9), ("greater", 99, 0, 7)],
)
def test_the_sample_counts_as_one_more_replicate(alternative, statistic, n_extreme, critical):
    for rounding in (1 - 1e-12, 1 + 1e-12):  # which must not break a tie
        decision = decide(statistic * rounding, LAW, 5, 0.9, alternative)
        assert (decision.pvalue, decision.critical_value) == ((1 + n_extreme) / 20, critical)


@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
def test_only_rounding_makes_a_tie_in_any_units(unit):
    found = [decide(unit * x, unit * LAW, 5, 0.9, "greater").pvalue for x in (6 + 1e-11, 6 + 1e-6)]
    assert found == [0.2, 0.15]


def test_the_critical_value_stays_within_the_law():
    levels = (1e-12, 0.901, 0.999)
    assert [decide(0, LAW, 5, level, "greater").critical_value for level in levels] == [-10, 8, 8]


@ignore_doubts
@pytest.mark.parametrize(
    ("test", "arguments"),
    [
        (skmoon.m_out_of_n_test, ["mean"]),
        (skmoon.confidence_band_test, ["mean"]),
        (skmoon.null_bootstrap_test, ["mean"]),
        (skmoon.censored_gof_test, [np.zeros(20), stats.norm]),
    ],
    ids=["m_out_of_n", "band", "null", "censored"],
)
def test_by_default_a_test_is_silent_and_at_5_percent_on_1000_resamples(test, arguments, capsys):
    result = test(normal(20) + 9, *arguments, random_state=0)
    assert len(result.null_distribution) == 1000
    assert result.summary().columns["critical value (5%)"] == result.critical_value
    assert capsys.readouterr() == ("", "")
    if arguments == ["mean"]:
        assert result.pvalue == 1 / 1001
