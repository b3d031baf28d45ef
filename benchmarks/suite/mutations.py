"""The share of random wrong changes to the maths that the tests catch.

Each is made in a temporary copy. It meets the tests that reach its line, the nearest and quickest
first, until one fails or --seconds have passed. The first run times every test; later ones only
those in files that changed. Read the survivors: some change no behaviour. Needs fork.
"""

import importlib
import multiprocessing
import os
import pickle
import random
import resource
import shutil
import signal
import sys
import tempfile
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import pytest

from benchmarks.suite import reach
from benchmarks.suite.mutants import all_mutants
from benchmarks.tools import options, print_table

ROOT = Path(__file__).parents[2]
CACHE = ROOT / "build" / "reach.pickle"
SLOW_IMPORTS = ["hypothesis.strategies", "matplotlib.pyplot", "pandas", "polars", "scipy.signal"]
SLOW_IMPORTS += ["sklearn.ensemble", "sklearn.utils.estimator_checks"]
FIRST_FILES = 2  # collecting a file can take longer than the test that catches the mutant
MOST_BYTES, MOST_WAIT = 2**32, 600
EXHAUSTED = "(ran out of time or memory)"


class Selection:
    """A pytest plugin that runs only `tests`, in their order, and notes the first that fails."""

    def __init__(self, tests):
        self.places, self.failed = {test: place for place, test in enumerate(tests)}, None

    def pytest_runtest_logreport(self, report):
        if report.failed:
            self.failed = self.failed or report.nodeid

    pytest_collectreport = pytest_runtest_logreport

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, items):
        kept = [item for item in items if item.nodeid in self.places]
        items[:] = sorted(kept, key=lambda item: self.places[item.nodeid])


@contextmanager
def working_copy():
    for name in SLOW_IMPORTS:  # once, for all the forks
        importlib.import_module(name)
    with tempfile.TemporaryDirectory() as folder:
        ignored = shutil.ignore_patterns(".*", "build", "dist", "__pycache__")
        yield shutil.copytree(ROOT, Path(folder).resolve() / "copy", ignore=ignored)


def run_pytest(copy, arguments, plugin, result, seconds=None):
    """`result(plugin)` after a run in a fork that sees only the copy; None if the fork died."""

    def run(connection):
        os.chdir(copy)
        sys.path.insert(0, str(copy))
        os.environ["PYTHONPATH"] = str(copy)
        own = ("skmoon", "benchmarks", "tests")
        for name in [name for name in sys.modules if name.partition(".")[0] in own]:
            if not name.startswith("benchmarks.suite"):
                del sys.modules[name]
        signal.alarm(MOST_WAIT)
        if seconds:
            resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
            resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        quick = ["--assert=plain", "--tb=no", "-p", "no:cacheprovider"]
        pytest.main([*quick, *arguments], plugins=[plugin])
        connection.send(result(plugin))
        os._exit(0)  # without waiting for idle workers

    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=run, args=(sender,))
    process.start()
    sender.close()
    try:
        return receiver.recv()
    except EOFError:
        return None
    finally:
        process.join()


def records_of(copy):
    """The `Record` of every test that does not fail."""
    known = pickle.loads(CACHE.read_bytes()) if CACHE.exists() else {}
    digests = reach.test_files(copy)
    for file, digest in digests.items():
        if known.get(file, [None])[0] != digest:
            records = run_pytest(copy, [file], reach.Recorder(copy), reach.Recorder.records)
            known[file] = digest, records or {}
            CACHE.parent.mkdir(exist_ok=True)
            CACHE.write_bytes(pickle.dumps(known))
    return {test: record for file in digests for test, record in known[file][1].items()}


def first_failure(copy, tests, seconds):
    files = dict.fromkeys(test.partition("::")[0] for test in tests)
    limit = int(4 * seconds) + 30
    found = run_pytest(copy, ["-x", *files], Selection(tests), lambda s: [s.failed], limit)
    return EXHAUSTED if found is None else found[0]


@cache
def fails_anyway(copy, test):
    return first_failure(copy, [test], 30) is not None


def catcher(mutant, copy, records, seconds):
    """The test that fails with `mutant` and passes without it, or None."""
    path = copy / mutant.path
    source = path.read_text("utf-8")
    while tests := reach.tests_for(mutant, records, copy, seconds):
        with rewritten(path, mutant.applied_to(source)):
            near = tuple(dict.fromkeys(test.partition("::")[0] for test in tests))[:FIRST_FILES]
            stages = ([t for t in tests if t.startswith(near) is first] for first in (True, False))
            failures = (first_failure(copy, stage, seconds) for stage in stages if stage)
            test = next(filter(None, failures), None)
        if test not in records or not fails_anyway(copy, test):
            return test
        del records[test]
    return None


@contextmanager
def rewritten(path, text):
    def write(text):
        path.write_text(text, "utf-8")
        for compiled in path.parent.glob(f"__pycache__/{path.stem}.*"):
            compiled.unlink()

    source = path.read_text("utf-8")
    write(text)
    try:
        yield
    finally:
        write(source)


def main():
    given = options(__doc__, count=60, seed=0, only="", seconds=10.0)
    with working_copy() as copy:
        records, caught = records_of(copy), []
        candidates = [mutant for mutant in all_mutants(copy) if given.only in mutant.path]
        drawn = random.Random(given.seed).sample(candidates, min(given.count, len(candidates)))

        def row(mutant):
            caught.append(catcher(mutant, copy, records, given.seconds))
            place = f"{mutant.path}:{mutant.span[0]}"
            return [place, mutant.old, mutant.new, caught[-1] or "SURVIVED"]

        print_table(["Place", "Was", "Became", "Caught by"], map(row, drawn))
    print(f"Caught {sum(map(bool, caught))} of {len(drawn)}, drawn from {len(candidates)}.")
