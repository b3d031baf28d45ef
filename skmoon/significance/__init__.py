"""Hypothesis tests whose critical values come from resampling."""

from skmoon.significance._censored import censored_gof_test
from skmoon.significance._censoring.turnbull import turnbull
from skmoon.significance._confidence_band import confidence_band_test
from skmoon.significance._m_out_of_n import m_out_of_n_test
from skmoon.significance._null_bootstrap import null_bootstrap_test
from skmoon.significance._results import SignificanceResult, TurnbullResult

__all__ = [
    "SignificanceResult",
    "TurnbullResult",
    "censored_gof_test",
    "confidence_band_test",
    "m_out_of_n_test",
    "null_bootstrap_test",
    "turnbull",
]
