"""Coverage of cross-validated scores, for training sets from 25 rows to nearly all."""

import numpy as np
from scipy import stats
from sklearn import set_config
from sklearn.base import clone
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.model_selection import GroupKFold, GroupShuffleSplit, KFold, ShuffleSplit
from sklearn.naive_bayes import GaussianNB
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from benchmarks.models.comparison import classes, holds
from benchmarks.tools import generator, print_table, run_sections
from skmoon import ModelComparison

# The rows, the splits, and the rows that each trains and tests on. None stands for folds.
DESIGNS = [
    (2025, 1, 25, 2000),
    (2025, 5, 25, 2000),
    (200, 10, 25, 175),
    (50, 2, 25, None),
    (500, 3, 100, 400),
    (500, 5, 250, 250),
    (200, 5, 160, None),
    (200, 10, 180, None),
    (400, 10, 380, 20),
    (200, 20, 190, None),
]


def plane(rng, n):
    X = rng.normal(size=(n, 10))
    return X, X.sum(axis=1) / 2 + rng.normal(size=n)


def split_score(model, X, y, train, test):
    predicted = clone(model).fit(X[train], y[train]).predict(X[test])
    return np.mean(predicted == y[test] if y.dtype.kind == "i" else -((predicted - y[test]) ** 2))


def corrected_t(scores, tested_over_trained):
    """Nadeau and Bengio's (2003) interval, for each row of the splits' scores."""
    k = scores.shape[1]
    error = scores.std(axis=1, ddof=1) * np.sqrt(1 / k + tested_over_trained)
    return scores.mean(axis=1) + np.outer([-1, 1], stats.t.ppf(0.975, k - 1) * error)


def design_row(design, draw, scoring, models, datasets, seed):
    """The estimates are unbiased, so their mean over the data sets stands for the truth."""
    n, k, trained, tested = design
    rng, ours, theirs, warned = generator(scoring, seed, n, k), [], [], 0
    contrasts = np.vstack([np.eye(len(models)), np.eye(len(models))[1:] - np.eye(len(models))[0]])
    for _ in range(datasets):
        X, y = draw(rng, n)
        cv = ShuffleSplit(k, train_size=trained, test_size=tested, random_state=0)
        splits = list((cv if tested else KFold(k)).split(X))
        fit = ModelComparison(dict(enumerate(models)), scoring=scoring, cv=splits).fit(X, y)
        gaps = [fit.difference(name, 0) for name in fit.names_[1:]]
        ours.append(np.vstack([np.column_stack([fit.estimate_, *fit.confidence_interval_]), gaps]))
        warned += bool(fit.doubts_)
        if k > 1:
            scores = [[split_score(model, X, y, *split) for split in splits] for model in models]
            theirs.append(corrected_t(contrasts @ scores, len(splits[0][1]) / trained))
    estimates, low, high = np.moveaxis(ours, -1, 0)
    truth = estimates.mean(axis=0)
    coverage = holds((low, high), truth).mean(axis=0)
    cells = [n, k, trained, tested or n // k]
    cells += [", ".join(f"{c:.3f}" for c in part) for part in np.split(coverage, [len(models)])]
    if k == 1:
        return [*cells, "", "", f"{warned / datasets:.0%}"]
    lower, upper = np.moveaxis(theirs, 1, 0)
    widths = np.median(high - low, axis=0) / np.median(upper - lower, axis=0)
    corrected = holds((lower, upper), truth).mean(axis=0).min()
    ratios = f"{widths.min():.2f} to {widths.max():.2f}"
    return [*cells, f"{corrected:.3f}", ratios, f"{warned / datasets:.0%}"]


def table(*case):
    header = ["Rows", "Splits", "Trained on", "Tested on", "Scores", "Differences from the first"]
    header += ["Corrected t, at worst", "Width over the corrected t", "In doubt"]
    print_table(header, (design_row(design, *case) for design in DESIGNS))


def regression(datasets, seed):
    """Squared error of least squares, a heavy ridge and a tree, with ten features"""
    models = [LinearRegression(), Ridge(100), DecisionTreeRegressor(max_features=3, random_state=0)]
    table(plane, "neg_mean_squared_error", models, datasets, seed)


def classification(datasets, seed):
    """Accuracy of naive Bayes and of a stump"""
    models = [GaussianNB(), DecisionTreeClassifier(max_depth=1, random_state=0)]
    table(classes, "accuracy", models, datasets, seed)


def clustered(rng, n_groups):
    """Groups of ten rows, which share half of the variance of five features and of the noise."""
    groups = np.arange(10 * n_groups) // 10
    table = rng.normal(size=(len(groups), 6)) + rng.normal(size=(n_groups, 6))[groups]
    return table[:, 1:], table[:, 0] + 0.3 * table[:, 1:].sum(axis=1), groups


def groups(datasets, seed):
    """Squared error of least squares and of a heavy ridge, with splits by group"""

    def row(n_groups, name, cv):
        rng, found, warned = generator(name, seed, n_groups), [], []
        comparison = ModelComparison(
            [LinearRegression(), Ridge(100)], scoring="neg_mean_squared_error", cv=cv
        )
        for _ in range(datasets):
            X, y, labels = clustered(rng, n_groups)
            fit = comparison.fit(X, y, groups=labels)
            scores = np.column_stack([fit.estimate_, *fit.confidence_interval_])
            found.append([*scores, fit.difference(*fit.names_)])
            warned.append(bool(fit.doubts_))
        estimates, low, high = np.moveaxis(found, -1, 0)
        hits = holds((low, high), estimates.mean(axis=0))
        silent = np.mean(~hits[:, 0] & ~np.array(warned))
        return [
            n_groups,
            name,
            *(f"{x:.3f}" for x in (*hits.mean(axis=0), np.mean(warned), silent)),
        ]

    cases = [
        (6, "3 folds", GroupKFold(3)),
        *((n, "5 folds", GroupKFold(5)) for n in (10, 15, 20, 50)),
    ]
    cases += [(100, "5, trained on 5", GroupShuffleSplit(5, train_size=5, random_state=0))]
    header = ["Groups", "Splits", "Least squares", "Ridge", "Difference", "In doubt"]
    header += ["Least squares missed without a doubt"]
    print_table(header, (row(*case) for case in cases))


def main():
    set_config(assume_finite=True, skip_parameter_validation=True)
    run_sections(__doc__, [regression, classification, groups], datasets=300)
