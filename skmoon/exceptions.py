"""The errors and warnings that skmoon raises."""


class SkmoonError(Exception):
    """Base of skmoon's errors. Each is also a `ValueError` or a `TypeError`."""


class InputError(SkmoonError, ValueError):
    """The data cannot be used as they are."""


class InputTypeError(InputError, TypeError):
    """The data, or a value in them, are of a kind that cannot be used."""


class ParameterError(SkmoonError, ValueError, TypeError):
    """A parameter has a value or a type that is not allowed."""


class StatisticError(SkmoonError, ValueError):
    """The statistic failed, or returned something that cannot be used."""


class DoubtWarning(UserWarning):
    """Base of skmoon's warnings: the result is not to be taken at face value.

    A fit warns at most once. The message lists every reason, gravest first in the order of this
    module, and the warning is an instance of each one's class. A filter for one class ignores or
    raises only the reasons of that class.
    """


class MisreadInputWarning(DoubtWarning):
    """The input may not mean what the fit takes it to, as when `y` is ignored."""


class UnusableColumnWarning(DoubtWarning):
    """A column of a table could not be used, and its results are NaN."""


class ConstantDataWarning(DoubtWarning):
    """The data are constant, so they say nothing of the error."""


class FailedResamplesWarning(DoubtWarning):
    """The statistic failed on some resamples, which were left out."""


class NoHeavyTailWarning(DoubtWarning):
    """The method assumes a power tail, and the data do not show one."""


class TiesWarning(DoubtWarning):
    """Tied values make the estimated distribution coarse or degenerate."""


class DependenceWarning(DoubtWarning):
    """Neighbouring rows look dependent, and the method assumes that they are not."""


class SmallSampleWarning(DoubtWarning):
    """There are too few rows for the stated level to be trusted."""


class BiasWarning(DoubtWarning):
    """A model misses part of the function, and its band may not make up for that."""


class RateWarning(DoubtWarning):
    """The statistic converges very slowly, or not as a power of the sample size."""


class DominantRowsWarning(DoubtWarning):
    """A few rows decide the statistic, so rows not yet seen could move it far."""


class TailFitWarning(DoubtWarning):
    """The model of the tail fits badly, or is used far beyond the data."""
