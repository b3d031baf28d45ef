"""Rebuild or measure the default interval's rule.

train: simulate the problems, fit the weights and write them into the package.
evaluate: the shipped weights' coverage on the problems held out of the training.
leave-out: train without each group of families in turn, and measure those with and without guards.
"""

import argparse
import json
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

import numpy as np

from calibration import report
from calibration.corpus import Corpus, build
from calibration.evaluation import evaluate
from calibration.families import FAMILIES, ROWS
from calibration.simulation import simulate
from calibration.training import Recipe, train
from skmoon._base.typing import Bools
from skmoon._intervals.learned.features import named_features
from skmoon._intervals.learned.network import WEIGHTS_FOLDER

CACHE = Path("build/calibration")
N_PROBLEMS = {"rows": 40_000, "series": 16_000}
RECIPES = {
    "rows": Recipe(),
    "series": Recipe(
        steadiness=0, aim=0.82, dearest_family=2, small_sample_power=0, epochs=25, hidden=(64, 32)
    ),
}
_SHORT_RECIPE = Recipe(epochs=8)
_HELD_OUT_EVERY = 8
_LEFT_OUT_PROBLEMS = 150  # of each family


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
    for group in dict.fromkeys(family.group for family in ROWS.values()):
        names = [name for name, family in ROWS.items() if family.group == group]
        unseen = held_out(corpus, "rows") | np.isin(corpus.family, names)
        weights = train(corpus.take(~unseen), _SHORT_RECIPE, seed)
        for name in (name for name in names if name != "no limit"):
            indices = np.flatnonzero(corpus.family == name)[:_LEFT_OUT_PROBLEMS].tolist()
            trials = [simulate("rows", seed, index)._replace(name="") for index in indices]
            yield [group, name, *report.left_out_row(weights, trials)]


def write_weights(kind: str, seed: int) -> None:
    """Train, and put the weights and their entry in the manifest into the package."""
    corpus = corpus_of(kind, seed)
    weights = train(corpus.take(~held_out(corpus, kind)), RECIPES[kind], seed)
    arrays = {name: array.astype(np.float32) for name, array in weights._asdict().items()}
    np.savez_compressed(WEIGHTS_FOLDER / f"{kind}.npz", allow_pickle=False, **arrays)
    path = WEIGHTS_FOLDER / "manifest.json"
    manifest = json.loads(path.read_text()) if path.exists() else {}
    even, odd = named_features(simulate(kind, seed, 0).table)
    manifest[f"{kind}.npz"] = {
        "command": f"python -m calibration train --kinds {kind} --seed {seed}",
        "seed": seed,
        "problems": N_PROBLEMS[kind],
        "held out every": _HELD_OUT_EVERY,
        "recipe": RECIPES[kind]._asdict(),
        "versions": {name: version(name) for name in ("numpy", "scipy", "jax", "optax")},
        "even features": {name: columns.shape[1] for name, columns in even.items()},
        "odd features": {name: columns.shape[1] for name, columns in odd.items()},
    }
    path.write_text(json.dumps(manifest, indent=2) + "\n")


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
        if given.command == "train":
            write_weights(kind, given.seed)
        print(f"## {kind}\n")
        indices = range(0, N_PROBLEMS[kind], _HELD_OUT_EVERY)
        report.print_held_out(evaluate(simulate(kind, given.seed, i) for i in indices), kind)


if __name__ == "__main__":
    main()
