"""Rebuild or measure the default interval's rule.

train: simulate the problems, fit the weights and write them into the package.
evaluate: the shipped weights' coverage on the problems held out of the training.
leave-out: train without each kin of families in turn, and measure those with and without the guard.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from calibration import report
from calibration.corpus import Corpus, build
from calibration.families import FAMILIES, ROWS
from calibration.training import Recipe, train
from skmoon._base.typing import Bools
from skmoon._intervals.learned.network import WEIGHTS_FOLDER, shipped_weights

CACHE = Path("build/calibration")
N_PROBLEMS = {"rows": 40_000, "series": 16_000}
RECIPES = {
    "rows": Recipe(),
    "series": Recipe(aim=0.82, dearest_family=2, small_sample_power=0, epochs=25, hidden=(64, 32)),
}
_SHORT_RECIPE = Recipe(epochs=8)
_HELD_OUT_EVERY = 8


def corpus_of(kind: str, seed: int) -> Corpus:
    """Simulated once for each seed. Delete the cache after a change to problems or features."""
    path = CACHE / f"{kind}-{seed}.npz"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        build(kind, seed, N_PROBLEMS[kind]).save(path)
    return Corpus.load(path)


def held_out(corpus: Corpus, kind: str) -> Bools:
    untrained = [name for name, family in FAMILIES[kind].items() if not family.trains]
    return np.asarray(
        (np.arange(len(corpus.n)) % _HELD_OUT_EVERY == 0) | np.isin(corpus.family, untrained)
    )


def left_out_rows(corpus: Corpus, seed: int) -> Iterator[list[str]]:
    corpus = corpus._replace(name=0 * corpus.name)  # a user's own statistic has none
    for kin in dict.fromkeys(family.kin for family in ROWS.values()):
        names = [name for name, family in ROWS.items() if family.kin == kin]
        unseen = held_out(corpus, "rows") | np.isin(corpus.family, names)
        weights = train(corpus.take(~unseen), _SHORT_RECIPE, seed)
        for name in names:
            part = corpus.take(corpus.family == name)
            if not np.isnan(part.misses).all():
                yield [kin, name, *report.left_out_row(weights, part)]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("command", choices=["train", "evaluate", "leave-out"])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--kinds", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    given = parser.parse_args()
    if given.command == "leave-out":
        header = ["Left out with", "Family", *(f"Guard {share}" for share in report.GUARDS)]
        report.print_table(header, left_out_rows(corpus_of("rows", given.seed), given.seed))
        return
    for kind in given.kinds:
        corpus = corpus_of(kind, given.seed)
        held = held_out(corpus, kind)
        if given.command == "train":
            weights = train(corpus.take(~held), RECIPES[kind], given.seed)
            arrays = {name: array.astype(np.float32) for name, array in weights._asdict().items()}
            np.savez_compressed(WEIGHTS_FOLDER / f"{kind}.npz", allow_pickle=False, **arrays)
        print(f"## {kind}\n")
        report.print_held_out(shipped_weights(kind), corpus.take(held), kind)


if __name__ == "__main__":
    main()
