"""What a scenario answers, reduced to two numbers."""

import re
import warnings
import zlib
from unittest.mock import patch

import numpy as np

from skmoon.exceptions import DoubtWarning, SkmoonError
from skmoon.plotting._base import Display
from tests.recorded.scenarios import SCENARIOS

NUMBER = re.compile(r"-?\d+\.?\d*")


def numbers_in(value):
    """Every number in a result. Of a text, only its numbers count, so that it can be reworded."""
    if isinstance(value, str):
        return [1.0, *map(float, NUMBER.findall(value))]
    if isinstance(value, tuple | list):
        return np.concatenate([[len(value)], *map(numbers_in, value)])
    if hasattr(value, "__dict__") and type(value).__module__.startswith("skmoon"):
        skipped = value.get_params() if hasattr(value, "get_params") else ()
        fields = sorted(name for name in vars(value) if name[0] != "_" and name not in skipped)
        return numbers_in([getattr(value, name) for name in fields])
    array = np.ravel(value)
    return array.astype(float) if array.dtype.kind in "biuf" else []


def checksum(value):
    """One number that moves with the relative change of any number in `value`."""
    numbers = np.nan_to_num(np.array(numbers_in(value)), nan=0.123, posinf=1e30, neginf=-1e30)
    terms = np.arcsinh(1e4 * numbers.clip(-1e30, 1e30))
    return round(float(terms @ (2 + np.cos(np.arange(len(terms)))) / (len(terms) + 1) ** 0.5), 8)


def answer(fit, method, *arguments):
    options = arguments[-1] if arguments and isinstance(arguments[-1], dict) else {}
    try:
        return getattr(fit, method)(*arguments[: len(arguments) - bool(options)], **options)
    except SkmoonError:
        return None


def answers(name):
    """Checksums of the fit and of each call, or nothing if the fit is refused."""
    family, index = SCENARIOS[name]
    undrawn = patch.object(Display, "plot", lambda self, *_, **__: self)
    with warnings.catch_warnings(), undrawn:
        warnings.simplefilter("ignore", DoubtWarning)
        try:
            fit, calls = family(np.random.RandomState(zlib.crc32(name.encode())), index)
        except SkmoonError:
            return []
        results = [answer(fit, *call) for call in calls if hasattr(fit, call[0])]
    return [checksum(fit), checksum(results)]
