"""Every family of problems, with its share of the corpus."""

from collections.abc import Callable
from typing import NamedTuple

from calibration import irregular, regular, series
from calibration.problem import Problem, Setting


class Family(NamedTuple):
    """Families of one `group` resemble each other, and so are left out of a training together."""

    make: Callable[[Setting], Problem]
    share: float
    group: str
    least_n: int = 16
    trains: bool = True
    # Multiplies the price of a miss. It is high where the ordinary bootstrap fails, and low where
    # some problems have tails that no useful interval could allow for. Set by hand.
    price: float = 1.0


ROWS = {
    "means": Family(regular.means, 10, "means", least_n=4),
    "heavy means": Family(irregular.heavy_means, 4, "heavy tails", price=1.5),
    "no limit": Family(irregular.without_a_limit, 1, "heavy tails"),
    "spreads": Family(regular.spreads, 7, "heavy tails", least_n=8, price=0.6),
    "shapes": Family(regular.shapes, 1.5, "heavy tails", least_n=24, price=0.8),
    "quantiles": Family(regular.quantiles, 9, "order statistics", least_n=8),
    "lattice quantiles": Family(regular.lattice_quantiles, 2.5, "order statistics", price=1.5),
    "robust": Family(regular.robust, 2.5, "order statistics", least_n=8),
    "shortfalls": Family(regular.shortfalls, 3, "order statistics"),
    "inequality": Family(regular.inequality, 3, "order statistics"),
    "shares": Family(regular.shares, 4, "means", least_n=8),
    "ratios": Family(regular.ratios, 4, "means", least_n=6),
    "contrasts": Family(regular.contrasts, 5, "means"),
    "correlations": Family(regular.correlations, 4, "models", least_n=8),
    "slopes": Family(regular.slopes, 3, "models", least_n=8),
    "adjusted slopes": Family(regular.adjusted_slopes, 1.5, "models", least_n=24),
    "rankings": Family(regular.rankings, 4, "models", least_n=24),
    "confusions": Family(regular.confusions, 3, "models"),
    "optimised scores": Family(irregular.optimised_scores, 2.5, "bias", least_n=24, price=1.5),
    "endpoints": Family(irregular.endpoints, 5, "other rates", least_n=8),
    "kinks": Family(irregular.kinks, 5, "kinks", price=3),
    "norms": Family(irregular.norms, 2, "kinks", least_n=24, price=2),
    "best of many": Family(irregular.best_of_many, 3, "kinks", least_n=24, price=2),
    "cut points": Family(irregular.cut_points, 1.5, "other rates", least_n=24),
    "modes": Family(irregular.modes, 1.5, "other rates", least_n=24),
    "observed optima": Family(irregular.observed_optima, 2, "other rates", least_n=32, price=1.5),
    "rare rows": Family(irregular.rare_rows, 2.5, "heavy tails", least_n=32),
    "smoothers": Family(irregular.smoothers, 1.2, "other rates", least_n=32),
    "entropies": Family(irregular.entropies, 1.5, "bias", least_n=24, price=1.5),
    "cell distances": Family(irregular.cell_distances, 2.5, "bias", least_n=24, price=2),
    "curve distances": Family(irregular.curve_distances, 1.5, "bias", price=2),
    "pairs": Family(irregular.pairs, 1.2, "kinks"),
    "isotonic": Family(irregular.isotonic, 0.4, "other rates", least_n=32, trains=False),
}
SERIES = {
    "short memory": Family(series.short_memory, 10, "series", least_n=8),
    "long memory": Family(series.long_memory, 4, "series", least_n=50, price=1.5),
    "volatility": Family(series.volatility, 3, "series", least_n=50),
    "regimes": Family(series.regimes, 1.5, "series", least_n=32),
    "no limit": Family(series.without_a_limit, 0.4, "series", least_n=50),
    "seasons": Family(series.seasons, 2, "series", least_n=32),
}
FAMILIES = {"rows": ROWS, "series": SERIES}
