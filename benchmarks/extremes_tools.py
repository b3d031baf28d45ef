"""What the benchmarks of the tail estimators share: options, repeated fits and tables."""

import argparse
import warnings
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from sklearn.base import clone

from skmoon.exceptions import DoubtWarning


def run_sections(description: str, sections: dict[str, Callable], datasets: int) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--only", choices=sections, nargs="+", default=list(sections))
    parser.add_argument("--datasets", type=int, default=datasets)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    warnings.simplefilter("ignore", DoubtWarning)
    for name in args.only:
        print(f"\n## {sections[name].__doc__}\n")
        sections[name](args.datasets, args.seed)


def fit_many(estimator, law, n: int, datasets: int, seed: int) -> Iterable:
    """Fits to fresh samples from `law`, which needs only an `rvs` method."""
    rng = np.random.default_rng(seed)
    for index in range(datasets):
        yield clone(estimator).set_params(random_state=index).fit(law.rvs(size=n, random_state=rng))


class Folded:
    """The absolute value of a symmetric law."""

    def __init__(self, law) -> None:
        self.law = law

    def rvs(self, size, random_state):
        return np.abs(self.law.rvs(size=size, random_state=random_state))

    def isf(self, probability):
        return self.law.isf(probability / 2)


def with_error(values: Sequence[float], digits: int = 3) -> str:
    """A mean and its Monte Carlo standard error."""
    return f"{np.mean(values):.{digits}f} ± {np.std(values) / np.sqrt(len(values)):.{digits}f}"


def print_table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, each row as soon as it is known."""
    print("| " + " | ".join(map(str, header)) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
