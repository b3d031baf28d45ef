"""What a fit's rate and m mean, in the reader's words."""

import numpy as np

from skmoon._base.typing import Floats, Ints

_SLOWEST = 0.1


def describe_rates(rates: Floats, sizes: Ints) -> str:
    """One line for a summary, about the slowest of `rates`."""
    m = f"m = {sizes[0]:,}" if np.ptp(sizes) == 0 else "m"
    if np.isnan(rates).all():
        return f"Resamples of size {m} show too little spread to give a rate."
    rate = float(np.nanmin(rates))
    name = f"{'Rate' if len(rates) == 1 else 'Slowest rate'} {rate:.2f}"
    if rate < _SLOWEST:
        meaning = "more data would hardly shrink the error"
    else:
        meaning = f"halving the error takes {2 ** (1 / rate):.2g} times the data (4 for a mean)"
        meaning = meaning if rate > 1 / 6.6 else "halving the error takes over 100 times the data"
    return f"{name}: {meaning}. Resamples of size {m} weigh most."
