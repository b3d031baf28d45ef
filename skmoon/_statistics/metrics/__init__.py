"""scikit-learn's metrics on many resamples at once.

`recognise` tells whether a function is one of them, `Metric.prepare` reads the rows once, and the
`Kernel` that it returns evaluates resamples.
"""

from skmoon._statistics.metrics.kernel import Kernel
from skmoon._statistics.metrics.recognition import Metric, recognise, scikit_learn_calls

__all__ = ["Kernel", "Metric", "recognise", "scikit_learn_calls"]
