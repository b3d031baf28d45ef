"""The private classes that fits store. Pickles name them by this path, so it must stay."""

from skmoon._intervals.distribution import (
    Binomial,
    ConfidenceDistribution,
    Knots,
    OrderStatistics,
    ScaledErrors,
)

__all__ = ["Binomial", "ConfidenceDistribution", "Knots", "OrderStatistics", "ScaledErrors"]
