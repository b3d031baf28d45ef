"""The `n_resamples` parameter, and the levels that a number of resamples can serve."""

from skmoon._base.parameters import check_resamples, is_number, tail_probabilities
from skmoon._designs.base import N_SIZES
from skmoon._intervals.inference import N_DRAWS
from skmoon.exceptions import ParameterError

# The default interval reads no quantile of its resamples, and was calibrated down to these.
_LEAST_RESAMPLES = 20


def count_for(
    n_resamples: object, method: str, level: float, alternative: str, n_estimates: int
) -> int | None:
    """The checked number of resamples, or None for "auto"."""
    if isinstance(n_resamples, str) and n_resamples == "auto":
        check_count(N_DRAWS, method, level, alternative)
        return None
    if not is_number(n_resamples):
        raise ParameterError(f"n_resamples must be 'auto' or a whole number; got {n_resamples!r}.")
    count = check_resamples(n_resamples, values_each=N_SIZES * n_estimates * (method == "auto"))
    check_count(count, method, level, alternative)
    return count


def check_count(count: int, method: str, level: float, alternative: str) -> None:
    """Refuse a level that `count` resamples cannot serve."""
    miss = max(tail_probabilities(level, alternative))
    if method != "auto" or miss * _LEAST_RESAMPLES >= 1:
        check_resamples(count, level, alternative, values_each=0)
    elif count < _LEAST_RESAMPLES:
        raise ParameterError(
            f"n_resamples={count} is too few for confidence_level={level:g}: "
            f"at least {_LEAST_RESAMPLES} are needed."
        )
