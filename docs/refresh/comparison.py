"""Whether two outputs are the same, but for the rounding of another processor."""

import difflib
import re
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

_NUMBER = re.compile(r"(-?\d+(?:\.\d*)?(?:e[-+]?\d+)?)")


class Update(NamedTuple):
    """A stale file, what it should hold, and how that differs."""

    path: Path
    content: bytes
    difference: str


@cache
def draws_as_shown() -> bool:
    """Whether NumPy still draws the numbers that the outputs were made from, as it need not."""
    rng = np.random.default_rng(0)
    draws = [rng.random(9), rng.normal(size=9), rng.exponential(size=9), rng.gamma(2, size=9)]
    draws += [rng.integers(99, size=9), rng.permutation(9), rng.choice(99, 9, replace=False)]
    draws += [rng.binomial(99, 0.3, 9), rng.hypergeometric(99, 99, 50, 9), rng.poisson(20, 9)]
    return bool(np.isclose(np.concatenate(draws) @ np.arange(90), 99112.89862, rtol=1e-9))


def same_output(shown: str, fresh: str) -> bool:
    """The words must match. Spacing may differ, since a number's length moves the columns."""
    first, second = _NUMBER.split(shown), _NUMBER.split(fresh)
    words = [["".join(text.split()) for text in parts[::2]] for parts in (first, second)]
    return words[0] == words[1] and all(map(_same_number, first[1::2], second[1::2]))


def difference(shown: str, fresh: str) -> str:
    lines = shown.splitlines(), fresh.splitlines()
    return "\n".join(difflib.unified_diff(*lines, "shown", "fresh", n=1, lineterm=""))


def _same_number(shown: str, fresh: str) -> bool:
    first, second = Decimal(shown), Decimal(fresh)
    size = max(abs(first), abs(second))
    last_digit = Decimal(10) ** min(first.as_tuple().exponent, second.as_tuple().exponent)
    # The cap keeps 3 from passing for 4, and the floor serves numbers printed in full.
    allowed = max(min(last_digit, size / 100), size / 10**5, Decimal("1e-12"))
    return abs(first - second) <= allowed
