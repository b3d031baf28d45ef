"""Coverage of ranks and of ratings from stored results, and the time that ranks take."""

from itertools import product

import numpy as np
from scipy import special, stats

from benchmarks.models.comparison import Z, holds
from benchmarks.tools import generator, print_table, run_sections, seconds
from skmoon import ModelComparison

# The step from one model to the next, in standard errors of a score on independent items.
STEPS = {"equal": 0.0, "close": 0.5, "far apart": 4.0}
ELO = 400 / np.log(10)


def item_scores(rng, n_models, n_items, step, kind):
    """Each model has its own effect in each cluster of ten. Solved items are 0 or 1."""
    groups = np.arange(n_items) // 10 if kind == "clusters" else None
    noise = rng.normal(size=(n_items, n_models))
    if groups is not None:
        noise += rng.normal(size=(n_items // 10, n_models))[groups] / 2
    scores = rng.normal(size=(n_items, 1)) + noise - step * np.arange(n_models) / np.sqrt(n_items)
    return scores > -1 if kind == "solved" else scores, groups


def rank_cell(n_models, n_items, layout, kind, datasets, seed):
    """Models that tie must get all the ranks that they share."""
    rng, each, together = generator(layout + kind, seed, n_models, n_items), [], []
    ranks = np.arange(1, n_models + 1)
    best, worst = (ranks, ranks) if STEPS[layout] else (1, n_models)
    for index in range(datasets):
        scores, groups = item_scores(rng, n_models, n_items, STEPS[layout], kind)
        fit = ModelComparison.from_scores(scores, groups=groups)
        low, high = fit.rank_interval(simultaneous=True)
        together.append(np.all((low <= best) & (worst <= high)))
        if index * n_models < 10 * datasets or datasets < 100:  # each has many single ranks
            low, high = fit.rank_interval()
            each.append((low <= best) & (worst <= high))
    return np.mean(each), np.mean(together)


def rank_row(n_models, n_items, count, kind, seed):
    equal, *others = (
        rank_cell(n_models, n_items, layout, kind, -(-count // 20) if step else count, seed)
        for layout, step in STEPS.items()
    )
    return [n_models, n_items, kind, count, *(f"{c:.3f}" for c in (*equal, np.min(others)))]


def ranks(datasets, seed):
    """Coverage of ranks. Models that differ get a twentieth of the data sets"""
    sizes = [(2, 50, 4), (10, 50, 2), (10, 500, 2), (100, 50, 0.5)]
    cases = [*product(sizes, ("normal", "solved", "clusters")), ((100, 5000, 0.32), "normal")]
    rows = (
        rank_row(n_models, n_items, round(effort * datasets), kind, seed)
        for (n_models, n_items, effort), kind in cases
    )
    header = ["Models", "Items", "Scores", "Data sets", "Equal, singly", "Equal, at once"]
    print_table([*header, "Close or far apart, at worst"], rows)


def sandwich_errors(ratings, first, second, outcome, groups):
    """The logistic regression's, by cluster."""
    X = np.eye(len(ratings))[first] - np.eye(len(ratings))[second]
    chances = special.expit(X @ ratings / ELO)
    bread = np.linalg.pinv(X.T * (chances * (1 - chances)) @ X, 1e-10, hermitian=True)
    scores = np.array([np.bincount(groups, column * (outcome - chances)) for column in X.T])
    return ELO * np.linalg.norm(bread @ scores, axis=1)


def rating_row(n_players, n_matches, per_group, datasets, seed):
    """The matches of a group are between one pair, and half of them repeat its first outcome."""
    rng, results = generator("matches", seed, n_players, n_matches, per_group), []
    truth, groups = np.linspace(-150, 150, n_players), np.arange(n_matches) // per_group
    while len(results) < datasets:
        first = rng.integers(n_players, size=n_matches)[groups]
        second = (first + rng.integers(1, n_players, n_matches)[groups]) % n_players
        luck = rng.random(n_matches)
        luck = np.where(rng.random(n_matches) < 0.5, luck[groups * per_group], luck)
        chances = special.expit((truth[first] - truth[second]) / ELO)
        outcome = np.mean([luck < chances - 0.05, luck < chances + 0.05], axis=0)
        clusters = groups if per_group > 1 else None
        fit = ModelComparison.from_matches(first, second, outcome, groups=clusters)
        errors = sandwich_errors(fit.estimate_, first, second, outcome, groups)
        low, high = fit.confidence_interval_
        plain = np.abs(fit.estimate_ - 1000 - truth) <= Z * errors
        hits = holds((low, high), 1000 + truth).mean(), plain.mean()
        results.append([*hits, np.mean(high - low) / np.mean(2 * Z * errors), bool(fit.doubts_)])
    ours, plain, width, warned = np.mean(results, axis=0)
    figures = f"{ours:.3f}", f"{plain:.3f}", f"{width:.2f}", f"{warned:.0%}"
    return [n_players, n_matches, per_group, *figures]


def ratings(datasets, seed):
    """Ratings from matches, a tenth of them drawn"""
    header = ["Players", "Matches", "In each group", "Coverage", "The sandwich's"]
    cases = [(3, 100, 1), (10, 200, 1), (10, 2000, 1), (30, 1000, 1), (10, 2000, 5), (5, 1000, 20)]
    rows = (rating_row(*case, datasets, seed) for case in cases)
    print_table([*header, "Width over the sandwich's", "In doubt"], rows)


def leaderboard(scores):
    fit = ModelComparison.from_scores(scores)
    return fit.rank_interval(), fit.rank_interval(simultaneous=True)


def speed(datasets, seed):
    """Seconds for all ranks of 200 models by 10,000 items, and for scipy's bootstrap of a mean"""
    rng = generator("speed", seed)
    tables = {
        name: item_scores(rng, 200, 10_000, step, "normal")[0] for name, step in STEPS.items()
    }
    cells = [
        f"{seconds(lambda t=table: leaderboard(t), repeats=1):.1f}" for table in tables.values()
    ]
    values = rng.normal(size=100_000)
    # The percentile interval is the default's resampling without its far slower jackknife.
    peer = seconds(
        lambda: stats.bootstrap([values], np.mean, method="percentile", batch=100), repeats=1
    )
    print_table([*STEPS, "scipy, 100,000 rows"], [[*cells, f"{peer:.1f}"]])


def main():
    run_sections(__doc__, [ranks, ratings, speed], datasets=250)
