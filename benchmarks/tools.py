"""What the benchmarks share: options, seeds, timing and Markdown tables."""

import argparse
import sys
import time
import warnings

import numpy as np
from joblib import Parallel, delayed

from skmoon.exceptions import DoubtWarning


def options(description, **defaults):
    """Command-line options with these defaults.

    A list takes several values, and a dict several of its keys, by default all.
    """
    parser = argparse.ArgumentParser(prog=sys.argv[0], description=description)
    for name, default in defaults.items():
        if isinstance(default, dict):
            settings = {"choices": list(default), "nargs": "+", "default": list(default)}
        elif isinstance(default, list):
            settings = {"type": type(default[0]), "nargs": "+", "default": default}
        else:
            settings = {"type": type(default), "default": default}
        parser.add_argument(f"--{name}", help="default: %(default)s", **settings)
    warnings.simplefilter("ignore", DoubtWarning)  # the tables count them
    return parser.parse_args()


def run_sections(description, sections, datasets):
    """Run each `section(datasets, seed)` that --only names, under its docstring as a heading."""
    by_name = {section.__name__: section for section in sections}
    given = options(description, only=by_name, datasets=datasets, seed=0)
    for name in given.only:
        print(f"## {by_name[name].__doc__}\n")
        by_name[name](given.datasets, given.seed)


def generator(name, *numbers):
    return np.random.default_rng([*numbers, *name.encode()])


def seconds(job, clock=time.process_time, repeats=3):
    """The least time that `job()` takes."""
    times = []
    for _ in range(repeats):
        start = clock()
        job()
        times.append(clock() - start)
    return min(times)


def with_error(values, digits=3):
    """A mean and its Monte Carlo standard error."""
    return f"{np.mean(values):.{digits}f} ± {np.std(values) / np.sqrt(len(values)):.{digits}f}"


def in_parallel(row, arguments, jobs):
    """`row(*each)` for each of `arguments`, in order and without warnings."""
    calls = (delayed(_silently)(row, *each) for each in arguments)
    return Parallel(n_jobs=jobs, return_as="generator")(calls)


def print_table(header, rows):
    """A Markdown table, each row as soon as it is known."""
    print(_line(header) + "\n" + "|---" * len(header) + "|")
    for row in rows:
        print(_line(row), flush=True)
    print()


def _line(cells):
    return "| " + " | ".join(str(cell).replace("|", r"\|") for cell in cells) + " |"


def _silently(row, *arguments):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return row(*arguments)
