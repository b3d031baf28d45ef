"""Markdown tables of a rule's coverage on problems that it was not trained on."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from scipy import special

from calibration.corpus import Corpus
from calibration.evaluation import judged, one_sided, two_sided, verdicts
from skmoon._intervals.learned.doubts import MOST_NO_LIMIT, MOST_RISK
from skmoon._intervals.learned.guard import GUARD_SHARE
from skmoon._intervals.learned.network import Weights

GUARDS = (None, 0.6, 0.7, 0.8, 0.9, 1.0)
_LEVELS = (0.5, 0.8, 0.9, 0.95, 0.99, 0.999)
_SIZES = (4, 16, 50, 300, 1500, 16385)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()


def print_held_out(weights: Weights, corpus: Corpus, kind: str) -> None:
    """Coverage by family, size and level, and among the fits whose risk raises a doubt."""
    verdict, kept = verdicts(weights, corpus, GUARD_SHARE), judged(corpus)
    hit, risk = two_sided(verdict, corpus).hit, special.expit(verdict.odds[kept, 0])
    no_limit = special.expit(verdict.odds[:, 1])
    family, n, replicates, stratified = (
        np.repeat(each, corpus.misses.shape[1])[kept]
        for each in (corpus.family, corpus.n, corpus.n_replicates, corpus.stratified)
    )
    parts = {name: family == name for name in np.unique(family)}
    for least, most in pairwise(_SIZES):
        parts[f"n from {least} to {most - 1}"] = (least <= n) & (n < most)
    parts |= {"under 40 resamples": replicates < 40, "in strata": stratified}
    parts["doubted as risky"] = risk > MOST_RISK
    parts["doubted as having no limit"] = no_limit[kept] > MOST_NO_LIMIT[kind]
    parts["all"] = np.ones(len(hit), bool)
    rows = (
        (name, part.sum(), f"{hit[part].mean():.3f}") for name, part in parts.items() if part.any()
    )
    print_table(["Problems", "Data sets", "Coverage"], rows)
    found = no_limit[(corpus.usable & np.isnan(corpus.misses)).ravel()] > MOST_NO_LIMIT[kind]
    print(f"Data sets without a limit that are doubted: {found.mean():.3f}\n")
    shares = (
        (two_sided(verdict, corpus, p).hit.mean(), *one_sided(verdict, corpus, p)) for p in _LEVELS
    )
    cells = (
        [level, *(f"{share:.4f}" for share in row)]
        for level, row in zip(_LEVELS, shares, strict=True)
    )
    print_table(["Level", "Interval", "Lower bound", "Upper bound"], cells)


def left_out_row(weights: Weights, corpus: Corpus) -> list[str]:
    """For each of `GUARDS`, the coverage, and the mean width beside that without a guard."""
    outcomes = [two_sided(verdicts(weights, corpus, guard), corpus) for guard in GUARDS]
    widths = [np.log(outcome.width + 0.1).mean() for outcome in outcomes]
    return [
        f"{outcome.hit.mean():.3f} ({np.exp(width - widths[0]):.2f})"
        for outcome, width in zip(outcomes, widths, strict=True)
    ]
