"""Type aliases shared by the whole package."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]
RandomState: TypeAlias = int | np.random.RandomState | np.random.Generator | None
# Arrays, lists, data frames, series and sparse matrices have no common type.
Data: TypeAlias = Any
