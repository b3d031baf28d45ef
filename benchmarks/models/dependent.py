"""Coverage of comparisons and bands on unequal groups, crossed factors and series."""

import numpy as np
from scipy import signal, stats
from sklearn.base import BaseEstimator, RegressorMixin

from benchmarks.models.comparison import holds
from benchmarks.tools import generator, print_table, run_sections
from skmoon import ModelComparison, MOutOfNRegressor

# The number of groups, and the share of the rows in the first.
GROUPS = [(5, 0.2), (10, 0.1), (20, 0.05), (60, 0.1), (60, 0.2), (60, 0.45), (60, 0.8)]
N_ROWS = 1200
SOLVED = stats.norm.cdf(0.5)
COLUMNS = ["Coverage", "In doubt", "Silent misses"]


def unequal_groups(count, share):
    first = round(share * N_ROWS)
    return np.append(np.zeros(first, int), 1 + np.arange(N_ROWS - first) % (count - 1))


def effects(rng, groups, n_columns):
    return rng.normal(size=(groups.max() + 1, n_columns))[groups]


def tally(results):
    """From each fit's hits, and whether it was in doubt."""
    hits, doubted = map(np.array, zip(*results, strict=True))
    silent = np.mean(~hits & ~doubted[:, None])
    return f"{hits.mean():.3f}", f"{doubted.mean():.0%}", f"{silent:.1%}"


def compared(fit, truth):
    """Two equal models' scores, and their difference."""
    hits = [*holds(fit.confidence_interval_, truth), holds(fit.difference(0, 1), 0)]
    return hits, bool(fit.doubts_)


def group_row(count, share, datasets, seed):
    rng, groups = generator("groups", seed, count, round(100 * share)), unequal_groups(count, share)
    means, aucs = [], []
    for _ in range(datasets):
        noise = (effects(rng, groups, 2) + rng.normal(size=(N_ROWS, 2))) / np.sqrt(2)
        means.append(compared(ModelComparison.from_scores(noise > -0.5, groups=groups), SOLVED))
        y = rng.random(N_ROWS) < 0.3
        scores = np.where(y[:, None], 1 + noise, rng.normal(size=(N_ROWS, 2)))
        fit = ModelComparison.from_predictions(y, scores, scoring="roc_auc", groups=groups)
        aucs.append(compared(fit, stats.norm.cdf(1 / np.sqrt(2))))
    return [count, f"{share:.0%}", *tally(means), *tally(aucs)]


def groups(datasets, seed):
    """Accuracy and then AUC, where groups hold half of the variance"""
    rows = (group_row(*case, datasets, seed) for case in GROUPS)
    print_table(["Groups", "Share of the largest", *COLUMNS, *COLUMNS], rows)


def crossed_row(n_raters, n_items, spread, datasets, seed):
    rng, results = generator("crossed", seed, n_raters, round(10 * spread)), []
    cells = np.indices((n_raters, n_items)).reshape(2, -1).T
    for _ in range(datasets):
        noise = rng.normal(size=(len(cells), 2))
        scores = noise + spread * sum(effects(rng, factor, 2) for factor in cells.T)
        results.append(compared(ModelComparison.from_scores(scores, groups=cells), 0))
    return [n_raters, n_items, spread, *tally(results)]


def crossed(datasets, seed):
    """Mean scores of raters by items"""
    cases = [(6, 100, 0.0), (6, 100, 0.5), (30, 30, 0.0), (30, 30, 0.5)]
    rows = (crossed_row(*case, datasets, seed) for case in cases)
    print_table(["Raters", "Items", "Spread of their effects", *COLUMNS], rows)


class Line(RegressorMixin, BaseEstimator):
    """Least squares on one feature, without scikit-learn's checks, which would take the time."""

    def get_params(self, deep=True):
        return {}

    def fit(self, X, y):
        x = X[:, 0] - X.mean()
        self.slope_ = x @ y / (x @ x)
        self.intercept_ = y.mean() - self.slope_ * X.mean()
        return self

    def predict(self, X):
        return self.intercept_ + self.slope_ * X[:, 0]


def band_cells(draw, datasets, groups=None, **options):
    """The true line is 0. The oracle's band is the narrowest of fixed width that covers."""
    points, results, widths, errors = np.array([[-1.0], [0.0], [1.0]]), [], [], []
    for index in range(datasets):
        x, y = draw().T
        fit = MOutOfNRegressor(Line(), n_resamples=40, random_state=index, **options)
        band = fit.fit(x[:, None], y, groups=groups).predict_interval(points)
        results.append((holds(band.T, 0), bool(fit.doubts_)))
        widths.append(np.ptp(band, axis=1))
        errors.append(np.abs(fit.predict(points)))
    width = np.mean(np.mean(widths, axis=0) / 2 / np.quantile(errors, 0.95, axis=0))
    return *tally(results), f"{width:.2f}"


def band_rows(datasets, seed):
    rng = generator("bands", seed)
    for count, share in GROUPS[:-1]:
        labels = unequal_groups(count, share)

        def clustered(labels=labels):
            return effects(rng, labels, 2) + rng.normal(size=(N_ROWS, 2))

        name = f"{count} groups, the largest {share:.0%}"
        yield [name, *band_cells(clustered, datasets, labels, rate=0.5)]
    rng = generator("series", seed)
    for correlation, memory in [(0.5, "auto"), (0.5, "short"), (0.9, "short"), (0.998, "short")]:

        def series(correlation=correlation):
            noise = rng.normal(size=(3 * N_ROWS, 2))
            return signal.lfilter([1], [1, -correlation], noise, axis=0)[-N_ROWS:]

        name = f"AR({correlation}), memory={memory!r}"
        yield [name, *band_cells(series, datasets, sampling="blocks", memory=memory)]


def bands(datasets, seed):
    """The band of a line, on half as many data sets"""
    print_table(["Rows", *COLUMNS, "Width over the oracle's"], band_rows(datasets // 2, seed))


def main():
    run_sections(__doc__, [groups, crossed, bands], datasets=300)
