"""Markdown tables of a rule's coverage on problems that it was not trained on."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from calibration.evaluation import LEVELS, Outcomes, evaluate
from calibration.simulation import Trial
from skmoon._intervals.learned.network import Weights
from skmoon._intervals.learned.rule import MOST_NO_LIMIT, MOST_RISK

GUARDS = (None, 0.7, 1.0)
_SIZES = (4, 16, 50, 300, 1500, 16385)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()


def print_held_out(found: Outcomes, kind: str) -> None:
    """Coverage by family, size and level, and among the fits whose risk raises a doubt."""
    no_limit = found.no_limit > MOST_NO_LIMIT[kind]
    parts = {name: found.family == name for name in np.unique(found.family)}
    for least, most in pairwise(_SIZES):
        parts[f"n from {least} to {most - 1}"] = (least <= found.n) & (found.n < most)
    parts |= {"under 40 resamples": found.n_resamples < 40, "in strata": found.stratified}
    parts |= {"doubted as risky": found.risk > MOST_RISK, "doubted as having no limit": no_limit}
    parts = {name: part & found.has_truth for name, part in (parts | {"all": True}).items()}
    columns = found.hit, found.doubted, ~found.hit & ~found.doubted
    rows = (
        (name, part.sum(), *(f"{column[part].mean():.3f}" for column in columns))
        for name, part in parts.items()
        if part.any()
    )
    print_table(["Problems", "Data sets", "Coverage", "In doubt", "Missed without a doubt"], rows)
    print(f"Data sets without a limit that are doubted: {no_limit[~found.has_truth].mean():.3f}\n")
    shares = found.hits[found.has_truth].mean(axis=0)
    cells = ([p, *(f"{x:.4f}" for x in row)] for p, row in zip(LEVELS, shares, strict=True))
    print_table(["Level", "Interval", "Lower bound", "Upper bound"], cells)


def left_out_row(weights: Weights, trials: Sequence[Trial]) -> list[str]:
    """For each of `GUARDS`, the coverage, and the mean width beside that without a guard."""
    outcomes = [evaluate(trials, weights, guard) for guard in GUARDS]
    widths = [np.log(np.minimum(found.width, 1e6) + 0.1).mean() for found in outcomes]
    return [
        f"{found.hit.mean():.3f} ({np.exp(width - widths[0]):.2f})"
        for found, width in zip(outcomes, widths, strict=True)
    ]
