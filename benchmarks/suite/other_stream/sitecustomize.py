"""Stands in for a NumPy whose generators draw other numbers, in workers too.

    SKMOON_STREAM=1 PYTHONPATH=$PWD/benchmarks/suite/other_stream pytest

`RandomState` is left alone, since NumPy has frozen its stream.
"""

import os

import numpy as np


def other_generator(seed=None):
    if isinstance(seed, np.random.Generator | np.random.BitGenerator | np.random.RandomState):
        return DEFAULT_RNG(seed)
    return DEFAULT_RNG(np.random.PCG64(seed).jumped(int(os.environ.get("SKMOON_STREAM", 1))))


DEFAULT_RNG, np.random.default_rng = np.random.default_rng, other_generator
