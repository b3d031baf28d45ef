"""The share of small wrong changes to the maths that the tests catch.

Each mutant meets the tests that reach its line, the nearest and quickest first, until one fails or
--seconds have passed. --count draws so many at random; 0 takes all. Read the survivors: some change
no behaviour. What is known is kept in build/mutations, so a later run tries only tests and
functions that changed. Delete that folder to start afresh. Needs fork.
"""

import hashlib
import random
from contextlib import nullcontext
from functools import cache
from itertools import groupby

from benchmarks.suite import reach
from benchmarks.suite.forks import ROOT, first_failure, serving
from benchmarks.suite.mutants import all_mutants
from benchmarks.tools import options, print_table


class Trials:
    """Tries mutants against the tests, and remembers the outcomes."""

    def __init__(self, records, ask, seconds):
        self.records, self.ask, self.seconds = records, ask, seconds
        self.passes_anyway = cache(lambda test: ask(first_failure, self._limits([test])) == "")

    def survivors(self, path, mutants):
        known = reach.load(path)  # for each mutant, whether each version of a test caught it
        catchers = {test for tried in known.values() for (test, _), hit in tried.items() if hit}
        for mutant in mutants:
            tried = known.setdefault(_identity(mutant), {})
            if not any(hit and key == self._key(key[0]) for key, hit in tried.items()):
                if (test := self._catcher(mutant, tried, catchers)) is None:
                    yield mutant
                catchers.add(test)
        reach.save(path, known)

    def _catcher(self, mutant, tried, catchers):
        tests = reach.tests_reaching(mutant, self.records)
        tests = reach.most_promising(tests, mutant, self.records, catchers, self.seconds)
        tests = [test for test in tests if self._key(test) not in tried]
        while tests:
            files = None if mutant.in_function else _files(tests)
            with serving(files, mutant) if files else nullcontext(self.ask) as ask:
                test = ask(first_failure, self._limits(tests), None if files else mutant)
            count = tests.index(test) if test else len(tests)
            tried |= {self._key(passed): False for passed in tests[:count] if test is not None}
            if test and self.passes_anyway(test):
                tried[self._key(test)] = True
                return test
            tests = tests[count + 1 :]
        return None

    def _key(self, test):
        return test, self.records[test].digest if test in self.records else None

    def _limits(self, tests):
        return {test: 3 + 20 * self.records[test].seconds for test in tests}


def _identity(mutant):
    """The same for as long as its function is."""
    (first, last), (line, start, _, end) = mutant.statement, mutant.span
    text = "\n".join(reach.source_lines(mutant.path)[first - 1 : last])
    return hashlib.sha256(text.encode()).hexdigest()[:16], line - first, start, end, mutant.new


def _files(tests):
    return list(dict.fromkeys(test.partition("::")[0] for test in tests))


def main():
    given = options(__doc__, count=100, seed=0, only=[""], seconds=30.0)
    records = reach.all_records()
    candidates = [m for m in all_mutants(ROOT) if any(part in m.path for part in given.only)]
    count = min(given.count or len(candidates), len(candidates))
    drawn, survivors = sorted(random.Random(given.seed).sample(candidates, count)), []
    paths = {mutant.path for mutant in drawn}
    near = [test for test, it in records.items() if any(path in paths for path, _ in it.lines)]
    with serving(_files(near)) as ask:
        trials = Trials({test: records[test] for test in near}, ask, given.seconds)

        def rows():
            for path, mutants in groupby(drawn, lambda mutant: mutant.path):
                for mutant in trials.survivors(path, mutants):
                    survivors.append(mutant)
                    yield f"{path}:{mutant.span[0]}:{mutant.span[1]}", mutant.old, mutant.new

        print_table(["Survivor", "Was", "Became"], rows())
    print(f"Caught {count - len(survivors)} of {count}, drawn from {len(candidates)}.")
