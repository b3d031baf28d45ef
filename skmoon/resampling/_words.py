"""What a fit's rate and m mean, in the reader's words."""

import numpy as np

from skmoon._base.typing import Floats, Ints

_SLOWEST = 0.16


def describe_rates(rates: Floats, sizes: Ints) -> str:
    """One line for a summary."""
    m = f"m = {sizes[0]:,}" if np.ptp(sizes) == 0 else "size m"
    if np.isnan(rates).all():
        return f"Resamples of {m} show too little spread to give a rate."
    rate = float(np.nanmedian(rates))
    if rate < -_SLOWEST:
        meaning = "in these resamples, the error grows with the rows"
    elif rate < _SLOWEST:
        meaning = "the error hardly shrinks as the rows grow"
    else:
        meaning = f"half the error takes {2 ** (1 / rate):.2g} times the data"
    name = "Rate" if len(rates) == 1 else "Median rate"
    return f"{name} {rate:.2f}: {meaning}. Resamples of {m} count most."
