"""P-values and critical values from a simulated null law."""

import math
from typing import Any, NamedTuple

import numpy as np

from skmoon._base.typing import Floats

# On a lattice a replicate can equal the statistic, and rounding must not break the tie.
_TIE = 1e-9


class Decision(NamedTuple):
    """One test: the statistic, its sorted null law, and the size of the resamples behind that."""

    statistic: float
    pvalue: float
    critical_value: float
    null_distribution: Floats
    m: int


def extremity(values: Any, alternative: str) -> Any:
    """`values` turned so that large ones speak against the hypothesis."""
    if alternative == "two-sided":
        return np.abs(values)
    return -values if alternative == "less" else values


def pvalues(statistic: float, laws: Floats, alternative: str) -> Any:
    """The p-value under each law along the last axis. The sample counts as one replicate."""
    least = extremity(statistic, alternative) - _TIE * abs(statistic)
    return (1 + (extremity(laws, alternative) >= least).sum(axis=-1)) / (1 + laws.shape[-1])


def decide(statistic: float, law: Floats, m: int, level: float, alternative: str) -> Decision:
    """Compare `statistic` with its sorted null `law`."""
    n_beyond = min(max(math.floor((1 - level) * (len(law) + 1) + _TIE), 1), len(law))
    critical = float(np.sort(extremity(law, alternative))[-n_beyond])
    pvalue = float(pvalues(statistic, law, alternative))
    return Decision(statistic, pvalue, -critical if alternative == "less" else critical, law, m)
