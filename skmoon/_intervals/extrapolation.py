"""The error at size n as a power law foretells it, with no margin for what is unsure."""

import numpy as np

from skmoon._base.typing import Floats
from skmoon._intervals.profile import MIDDLE, UPPER, Profile


def _weights(profile: Profile) -> Floats:
    # Near an edge, large resamples hold little news.
    return profile.weights(MIDDLE if profile.edge else UPPER)


def leading_size(profile: Profile) -> int:
    """The index of the size that says most about size n."""
    return int(np.argmax(_weights(profile)))


def errors_at_n(profile: Profile, roots: Floats, rate: float) -> Floats:
    """The `roots` of the leading size, carried to size n and left in their order."""
    index = leading_size(profile)
    of_centre, of_spread = (factors[index] for factors in profile.factors(rate))
    centre = profile.centres[index] * profile.unit
    errors: Floats = centre * of_centre + (roots - centre) * of_spread
    errors[profile.edge * errors > 0] = 0
    return errors


def width_at_n(profile: Profile, rate: float, level: float) -> float:
    """The width that holds `level` of the errors: around 0, or on one side of it at an edge."""
    reach = np.quantile(profile.magnitudes(rate, _weights(profile)), level) * profile.unit
    return float(reach if profile.edge else 2 * reach)
