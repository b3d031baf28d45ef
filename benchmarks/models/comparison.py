"""Coverage and width of ModelComparison's 95% intervals."""

from itertools import combinations, product

import numpy as np
from scipy import special, stats
from sklearn import set_config
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import get_scorer, make_scorer
from sklearn.naive_bayes import GaussianNB
from sklearn.tree import DecisionTreeRegressor

from benchmarks.tools import generator, print_table, run_sections
from skmoon import ModelComparison

POPULATION = 300_000
SCORERS = "roc_auc", "average_precision", "accuracy", "f1", "neg_log_loss", "neg_brier_score"
Z = stats.norm.ppf(0.975)


class Stored(BaseEstimator):
    """A fitted model whose predictions are one column of X."""

    def __init__(self, column=0, threshold=0.5):
        self.column = column
        self.threshold = threshold

    def __sklearn_is_fitted__(self):
        return True

    def fit(self, X, y):
        return self


class StoredChances(ClassifierMixin, Stored):
    classes_ = np.array([0, 1])

    def predict_proba(self, X):
        return np.column_stack([1 - X[:, self.column], X[:, self.column]])

    def predict(self, X):
        return (X[:, self.column] > self.threshold).astype(int)


class StoredValues(RegressorMixin, Stored):
    def predict(self, X):
        return X[:, self.column]


def signal(X):
    return X[:, :4] @ [1, -0.8, 0.6, 0.4] + 0.6 * X[:, 0] * X[:, 1] + 0.5 * np.abs(X[:, 2]) - 0.4


def classes(rng, n, intercept=0.0):
    X = rng.normal(size=(n, 8))
    return X, (rng.logistic(size=n) < intercept + signal(X)).astype(int)


def values(rng, n):
    X = rng.normal(size=(n, 8))
    return X, signal(X) + rng.standard_t(8, n)


def cost(y, predicted):
    """Stands for a user's own metric, which has no kernel."""
    return np.mean(np.where(y == 1, 5, 1) * (y != predicted))


def holds(limits, truth):
    return (limits[-2] <= truth) & (truth <= limits[-1])


def delong_widths(X, y):
    """Of each column's AUC."""
    ranks = stats.rankdata(X, axis=0)
    parts = [ranks[y == k] - stats.rankdata(X[y == k], axis=0) for k in (0, 1)]
    variances = [p.var(axis=0, ddof=1) / len(p) / (len(y) - len(p)) ** 2 for p in parts]
    return 2 * Z * np.sqrt(sum(variances))


def score_row(name, X, y, models, scoring, datasets, seed):
    scorer = get_scorer(scoring)
    truth = np.array([scorer(model, X, y) for model in models.values()])
    cells = [name, scoring if isinstance(scoring, str) else "a cost of one's own"]
    for n in (200, 2000):
        rng, each, gaps, widths = generator(name, seed, n), [], [], []
        while len(each) < datasets:
            rows = rng.integers(len(y), size=n)
            if np.count_nonzero(y[rows]) < 2:
                continue
            fit = ModelComparison(models, scoring=scoring, n_resamples=50, random_state=rng)
            low, high = fit.fit(X[rows], y[rows]).confidence_interval_
            each.append(holds((low, high), truth))
            pairs = combinations(models, 2)
            gaps.append([holds(fit.difference(a, b), truth[a] - truth[b]) for a, b in pairs])
            if scoring == "roc_auc":
                widths.append([high - low, delong_widths(X[rows], y[rows])])
        cells.append(f"{np.mean(each):.3f}, {np.mean(gaps):.3f}")
        if widths:
            cells[-1] += f" ({np.divide(*np.mean(widths, axis=(0, 2))):.2f})"
    return cells


def score_rows(datasets, seed):
    rng = generator("population", seed)
    for intercept, threshold in ((-1.2, 0.5), (-4.3, 0.15)):
        training, (X, y) = classes(rng, 3000, intercept), classes(rng, POPULATION, intercept)
        forest = RandomForestClassifier(20, min_samples_leaf=20, random_state=0)
        fitted = [model.fit(*training) for model in (LogisticRegression(), GaussianNB(), forest)]
        X = np.column_stack([model.predict_proba(X)[:, 1] for model in fitted]).clip(1e-4)
        models = {column: StoredChances(column, threshold) for column in range(3)}
        name = f"{y.mean():.0%} positives"
        for scoring in SCORERS:
            yield score_row(name, X, y, models, scoring, datasets, seed)
        own = make_scorer(cost, greater_is_better=False)
        yield score_row(name, X, y, models, own, datasets // 3, seed)
    training, (X, y) = values(rng, 1000), values(rng, POPULATION)
    forest = RandomForestRegressor(20, min_samples_leaf=5, random_state=0)
    fitted = [LinearRegression(), DecisionTreeRegressor(max_depth=5, random_state=0), forest]
    X = np.column_stack([model.fit(*training).predict(X) for model in fitted])
    models = {column: StoredValues(column) for column in range(3)}
    for scoring in ("neg_mean_squared_error", "r2"):
        yield score_row("regression", X, y, models, scoring, datasets, seed)


def scores(datasets, seed):
    """Three fitted models: coverage of scores, of differences, and (width over DeLong's)"""
    print_table(["Data", "Scorer", "200 rows", "2,000 rows"], score_rows(datasets, seed))


def winner_row(n_models, layout, datasets, seed):
    """Binormal scores, whose AUC is known."""
    shifts = {
        "tied": np.ones(n_models),
        "close": np.linspace(1, 0.8, n_models),
        "one leads": np.append(1.6, np.linspace(1, 0.8, n_models - 1)),
    }[layout]
    truth, rng = stats.norm.cdf(shifts / np.sqrt(2)), generator(layout, seed, n_models)
    models, results = {column: StoredChances(column) for column in range(n_models)}, []
    for _ in range(datasets):
        y = (rng.random(500) < 0.3).astype(int)
        noise = (rng.normal(size=(500, 1)) + rng.normal(size=(500, n_models))) / np.sqrt(2)
        X = special.expit(np.outer(y, shifts) + noise)
        fit = ModelComparison(models, scoring="roc_auc", random_state=rng).fit(X, y)
        best = fit.best_name_
        plain = np.array(fit.confidence_interval_)[:, best]
        bonferroni = np.array(fit.confidence_interval(1 - 0.05 / n_models))[:, best]
        limits = fit.best_interval_, plain, bonferroni
        hits = [holds(each, truth[best]) for each in limits[:2]]
        kept = np.isin(np.flatnonzero(truth == truth.max()), fit.contenders_).mean()
        results.append([*hits, kept, len(fit.contenders_), *np.ptp(limits, axis=1)])
    *coverages, size, width, plain, bonferroni = np.mean(results, axis=0)
    hit, plain_hit, kept = (f"{coverage:.3f}" for coverage in coverages)
    widths = f"{width / plain:.2f}", f"{width / bonferroni:.2f}"
    return [n_models, layout, datasets, hit, plain_hit, *widths, kept, f"{size:.1f}"]


def winner(datasets, seed):
    """The winner's AUC and the contenders, on 500 test rows"""
    header = ["Models", "True scores", "Data sets", "Coverage", "Plain interval's"]
    header += ["Width over plain", "over Bonferroni's", "Best is a contender", "Contenders"]
    cases = product((2, 10, 100), ("tied", "close", "one leads"))
    counts = {2: 2 * datasets, 10: datasets, 100: datasets // 3}
    print_table(header, (winner_row(k, layout, counts[k], seed) for k, layout in cases))


def main():
    set_config(assume_finite=True, skip_parameter_validation=True)
    run_sections(__doc__, [scores, winner], datasets=300)
