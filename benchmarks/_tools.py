"""What the resampling benchmarks share: options, seeds and Markdown tables."""

import argparse
import warnings

import numpy as np
from joblib import Parallel, delayed


def options(description, **defaults):
    """Command-line options with these defaults, and --jobs."""
    parser = argparse.ArgumentParser(description=description)
    for name, default in {**defaults, "jobs": -1}.items():
        many = isinstance(default, list)
        kind = type(default[0] if many else default)
        parser.add_argument(f"--{name}", type=kind, default=default, nargs="+" if many else None)
    return parser.parse_args()


def generator(name, *numbers):
    return np.random.default_rng([*numbers, *name.encode()])


def print_table(header, row, arguments, jobs):
    """Print `row(*each)` for each of `arguments` as a Markdown table, line by line."""
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    calls = (delayed(_silently)(row, *each) for each in arguments)
    for cells in Parallel(n_jobs=jobs, return_as="generator")(calls):
        print("| " + " | ".join(str(cell).replace("|", r"\|") for cell in cells) + " |", flush=True)
    print()


def _silently(row, *arguments):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return row(*arguments)
