"""Generators whose numbers no release of NumPy changes.

NumPy keeps the streams of its bit generators and of `RandomState`, but not those of `Generator`'s
methods (NEP 19). A seeded simulation that passes today would then fail by chance one day.
"""

from contextlib import contextmanager
from unittest import mock

import numpy as np

from skmoon.extremes._hill.empirical_likelihood import _exponential_roots

NUMPY_DEFAULT_RNG = np.random.default_rng


class FrozenGenerator(np.random.Generator):
    """Draws everything by the methods of `RandomState`."""

    def __init__(self, bit_generator):
        super().__init__(bit_generator)
        self._state = np.random.RandomState(bit_generator)

    def __reduce__(self):
        return type(self), (self.bit_generator,)

    def integers(self, low, high=None, size=None, dtype=np.int64, endpoint=False):
        low, high = (0, low) if high is None else (low, high)
        return self._state.randint(low, high + endpoint, size, dtype)

    def permutation(self, x, axis=0):
        x = np.arange(x) if np.ndim(x) == 0 else np.asarray(x)
        return x.take(self._state.permutation(x.shape[axis]), axis)

    def permuted(self, x, *, axis):
        return np.take_along_axis(x, self._state.random(np.shape(x)).argsort(axis), axis)


def _of_random_state(name):
    return lambda self, *arguments, **options: getattr(self._state, name)(*arguments, **options)


for _name in set(dir(np.random.RandomState)) & set(dir(np.random.Generator)):
    if not _name.startswith("_") and _name not in vars(FrozenGenerator):
        setattr(FrozenGenerator, _name, _of_random_state(_name))


def frozen_rng(seed=None):
    if isinstance(seed, np.random.Generator | np.random.RandomState):
        return NUMPY_DEFAULT_RNG(seed)
    return FrozenGenerator(np.random.PCG64(seed))


@contextmanager
def drawing_with(default_rng):
    """Replaces `numpy.random.default_rng` in this process, and forgets what was drawn before."""
    _exponential_roots.cache_clear()
    with mock.patch.object(np.random, "default_rng", default_rng):
        yield
    _exponential_roots.cache_clear()
