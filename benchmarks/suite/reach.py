"""Which tests run each line of the package, and how long they take."""

import hashlib
import linecache
import os
import pickle
import re
import signal
import sys
import time
from collections import Counter, defaultdict
from functools import cache
from pathlib import Path
from typing import NamedTuple

import coverage
import pytest

from benchmarks.suite.forks import ROOT, serving

CACHE = ROOT / "build" / "mutations"
# A simulation has reached most of its lines long before it ends, so it is cut short and its time
# guessed.
CUT_SECONDS, GUESSED_SECONDS = 0.5, 2.5


class Record(NamedTuple):
    seconds: float
    lines: frozenset[tuple[str, str]]  # the file and the text, which outlasts most edits
    digest: str  # of the test's file


class Recorder:
    """A pytest plugin that makes a `Record` of each test that does not fail."""

    def __init__(self):
        self.seconds, self.fixtures, self.unfit, self.current = {}, {}, set(), None
        self.setups = Counter()
        self.tracer = coverage.Coverage(data_file=None, include=[f"{ROOT}/skmoon/*"])

    def audit(self, event, _):
        if event == "subprocess.Popen":  # which lacks the mutant, and may differ for that alone
            self.unfit.add(self.current)

    def pytest_runtest_logreport(self, report):
        if report.failed:
            self.unfit.add(report.nodeid)

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef):
        self.tracer.switch_context(fixturedef.argname)  # it may serve later tests too
        start = time.process_time()
        try:
            return (yield)
        finally:
            self.setups[fixturedef.argname] = time.process_time() - start

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item):
        self.current, start = item.nodeid, time.process_time()
        self.tracer.switch_context(item.nodeid)
        signal.signal(signal.SIGPROF, lambda *_: pytest.skip("cut short"))
        signal.setitimer(signal.ITIMER_PROF, CUT_SECONDS)
        try:
            return (yield)
        finally:
            was_cut = signal.setitimer(signal.ITIMER_PROF, 0)[0] == 0
            self.seconds[item.nodeid] = GUESSED_SECONDS if was_cut else time.process_time() - start
            self.fixtures[item.nodeid] = item.fixturenames

    def records(self, digest):
        self.tracer.stop()
        data, lines = self.tracer.get_data(), defaultdict(set)
        for file in data.measured_files():
            for number, contexts in data.contexts_by_lineno(file).items():
                text = linecache.getline(file, number).strip()
                line = Path(file).relative_to(ROOT).as_posix(), text
                for context in contexts:
                    lines[context].add(line)
        return {
            test: Record(
                seconds + sum(self.setups[name] for name in self.fixtures[test]),
                frozenset(lines[test].union(*map(lines.__getitem__, self.fixtures[test]))),
                digest,
            )
            for test, seconds in self.seconds.items()
            if test not in self.unfit
        }


def recorded(server, file, digest):
    """A job: the records of a file's tests."""
    recorder = Recorder()
    tests = [test for test in server.items if test.partition("::")[0] == file]
    if tests:
        server.items[tests[0]].config.pluginmanager.register(recorder)
        sys.addaudithook(recorder.audit)
        recorder.tracer.start()
        for _ in server.run(tests):
            yield {}  # a sign of life
        yield recorder.records(digest)


def all_records():
    """Only files that changed are run again."""
    digests = {
        path.relative_to(ROOT).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in sorted((ROOT / "tests").rglob("test_*.py"))
    }
    found = {file: load(file) for file in digests}
    if stale := [file for file, digest in digests.items() if digest not in found[file]]:
        with serving(stale) as ask:
            for file in stale:
                found[file] = load(file)  # another run may have done it meanwhile
                if digests[file] not in found[file]:
                    found[file] = {digests[file]: ask(recorded, file, digests[file]) or {}}
                    save(file, found[file])
    return {test: record for file in digests for test, record in found[file][digests[file]].items()}


def load(name):
    path = CACHE / f"{name}.pickle"
    return pickle.loads(path.read_bytes()) if path.exists() else {}


def save(name, content):
    path = CACHE / f"{name}.pickle"
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{os.getpid()}")
    partial.write_bytes(pickle.dumps(content))
    partial.replace(path)


@cache
def source_lines(path):
    return (ROOT / path).read_text("utf-8").splitlines()


def tests_reaching(mutant, records):
    """By its own lines or, if no test is known to run those, by the lines around it."""
    source = source_lines(mutant.path)
    wanted, around = (source[a - 1 : b] for a, b in (mutant.span[::2], mutant.statement))
    if constant := re.match(r"([A-Z_, 0-9]+)[=:]", around[0]):  # it matters where it is used
        names = re.compile("|".join(re.findall(r"\w+", constant[1])))
        wanted = [line for line in source if names.search(line)]
    for texts in (wanted, around, source):
        lines = {(mutant.path, text.strip()) for text in texts}
        if found := [test for test, it in records.items() if not lines.isdisjoint(it.lines)]:
            return found
    return []


def most_promising(tests, mutant, records, catchers, seconds):
    """Tests for about `seconds` in all. The `catchers` caught other mutants of the same file."""
    area, repeats, ranks = Path(mutant.path).parts[1].strip("_"), Counter(), {}
    for test in tests:
        # A test's later cases, and other areas' tests, seldom catch what the rest did not.
        function = test.partition("[")[0]
        repeats[function] += 1
        distance = 1 if test.startswith((f"tests/{area}/", "tests/expected/")) else 3
        distance *= 0.1 if test in catchers else repeats[function] ** 0.5
        ranks[test] = (records[test].seconds + 0.01) * distance
    chosen = []
    for test in sorted(tests, key=ranks.get):
        if records[test].seconds <= seconds:
            chosen.append(test)
            seconds -= records[test].seconds + 0.003
    return chosen
