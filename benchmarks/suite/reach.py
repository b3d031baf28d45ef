"""Which tests run each line of the package, and how long they take."""

import hashlib
import linecache
import re
import signal
import time
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

import coverage
import pytest

NO_MATHS = {"base", "calibration", "input", "plotting", "release"}  # folders of tests
# A simulation has reached its lines long before it ends, so it is cut short and its time guessed.
CUT_SECONDS, GUESSED_SECONDS = 0.4, 2.5


class Record(NamedTuple):
    seconds: float
    lines: frozenset[tuple[str, str]]  # the file and the text, which outlasts most edits


class Recorder:
    """A pytest plugin that makes a `Record` of each test that does not fail."""

    def __init__(self, root):
        self.root, self.seconds, self.fixtures, self.failed = root, {}, {}, set()
        self.tracer = coverage.Coverage(data_file=None, include=[f"{root}/skmoon/*"])

    def pytest_collection_finish(self):
        self.tracer.start()

    def pytest_runtest_logreport(self, report):
        if report.failed:
            self.failed.add(report.nodeid)

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef):
        self.tracer.switch_context(fixturedef.argname)  # it may serve later tests too
        return (yield)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item):
        self.tracer.switch_context(item.nodeid)
        start = time.process_time()
        signal.signal(signal.SIGPROF, lambda *_: pytest.skip("cut short"))
        signal.setitimer(signal.ITIMER_PROF, CUT_SECONDS)
        try:
            return (yield)
        finally:
            was_cut = signal.setitimer(signal.ITIMER_PROF, 0)[0] == 0
            self.seconds[item.nodeid] = GUESSED_SECONDS if was_cut else time.process_time() - start
            self.fixtures[item.nodeid] = item.fixturenames

    def records(self):
        self.tracer.stop()
        data, lines = self.tracer.get_data(), defaultdict(set)
        for file in data.measured_files():
            for number, contexts in data.contexts_by_lineno(file).items():
                text = linecache.getline(file, number).strip()
                line = Path(file).relative_to(self.root).as_posix(), text
                for context in contexts:
                    lines[context].add(line)
        return {
            test: Record(
                seconds, frozenset(lines[test].union(*map(lines.__getitem__, self.fixtures[test])))
            )
            for test, seconds in self.seconds.items()
            if test not in self.failed
        }


def test_files(root):
    """A digest of each test file, by name."""
    return {
        path.relative_to(root).as_posix(): _digest(path)
        for path in sorted((root / "tests").glob("*/**/test_*.py"))
        if path.relative_to(root).parts[1] not in NO_MATHS
        and "distributed" not in path.read_text("utf-8")  # a cluster that is cut short hangs
    }


def _digest(path):
    helpers = [other for other in path.parent.glob("*.py") if not other.name.startswith("test_")]
    return hashlib.sha256(b"".join(map(Path.read_bytes, [path, *sorted(helpers)]))).hexdigest()


def tests_for(mutant, records, root, seconds):
    """The tests that reach `mutant`, the most promising first, for about `seconds` in all."""
    source = (root / mutant.path).read_text("utf-8").splitlines()
    first, _, last, _ = mutant.span
    wanted = source[first - 1 : last]
    if constant := re.match(r"([A-Z_, 0-9]+)[=:]", wanted[0]):  # it matters where it is used
        names = re.compile("|".join(re.findall(r"\w+", constant[1])))
        wanted = [line for line in source if names.search(line)]
    lines = {(mutant.path, line.strip()) for line in wanted}
    reaching = [test for test, record in records.items() if not lines.isdisjoint(record.lines)]
    reaching = reaching or [
        test for test, record in records.items() if any(p == mutant.path for p, _ in record.lines)
    ]
    area, repeats, ranks = Path(mutant.path).parts[1].strip("_"), Counter(), {}
    for test in reaching:
        # A test's later cases, and other areas' tests, seldom catch what the rest did not.
        function = test.partition("[")[0]
        repeats[function] += 1
        distance = 1 if test.startswith((f"tests/{area}/", "tests/expected/")) else 3
        ranks[test] = (records[test].seconds + 0.02) * repeats[function] ** 0.5 * distance
    chosen = []
    for test in sorted(reaching, key=ranks.get):
        if seconds > 0:
            chosen.append(test)
            seconds -= records[test].seconds
    return chosen
