"""Runs tests against a mutant without writing it to disk, and without collecting them again.

A server collects the tests once, and forks for each request. A mutant in a function's body is
swapped into the fork. Any other acts at import, and gets a server of its own.
"""

import gc
import importlib
import os
import resource
import signal
import sys
from collections import defaultdict
from contextlib import contextmanager
from functools import cache
from importlib.machinery import SourceFileLoader
from itertools import pairwise
from multiprocessing import Pipe
from pathlib import Path
from types import CodeType, FunctionType

import joblib
import pytest

ROOT = Path(__file__).resolve().parents[2]
SLOW_IMPORTS = ["hypothesis.strategies", "matplotlib.pyplot", "pandas", "polars", "scipy.signal"]
SLOW_IMPORTS += ["sklearn.ensemble", "sklearn.utils.estimator_checks"]
QUICK = ["--assert=plain", "--tb=no", "-p", "no:cacheprovider", "--continue-on-collection-errors"]
CACHED = type(cache(len))
MOST_BYTES, MOST_WAIT = 2**32, 240


class Server:
    """A pytest plugin that answers requests in place of running the tests."""

    def __init__(self, connection):
        self.connection, self.failed = connection, False
        self.items, self.functions = {}, defaultdict(list)

    def pytest_runtest_logreport(self, report):
        self.failed |= report.failed

    def pytest_runtestloop(self, session):
        self.items = {item.nodeid: item for item in session.items}
        for found in gc.get_objects():
            if type(found) is FunctionType and str(ROOT / "skmoon") in found.__code__.co_filename:
                self.functions[found.__code__.co_filename].append(found)
            elif type(found) is CACHED and found.__module__.startswith("skmoon."):
                found.cache_clear()  # or its function's mutants would not run
        gc.freeze()  # or each fork's first collection copies every page
        self.serve()

    def serve(self):
        while request := self.connection.recv():
            job, arguments = request
            answer = None
            with _fork(lambda end, j=job, a=arguments: self._work(end, j, a)) as messages:
                try:
                    while messages.poll(MOST_WAIT):
                        answer = messages.recv()
                except EOFError:
                    pass
            self.connection.send(answer)

    def _work(self, connection, job, arguments):
        resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
        for answer in job(self, *arguments):
            connection.send(answer)

    def run(self, tests):
        """Runs each test after yielding its name."""
        for test, following in pairwise([*tests, None]):
            yield test
            if item := self.items.get(test):
                item.config.hook.pytest_runtest_protocol(
                    item=item, nextitem=self.items.get(following)
                )
            self.failed |= item is None  # its file could not be imported

    def swap_in(self, mutant):
        path = ROOT / mutant.path
        source = path.read_text("utf-8")
        versions = (compile(text, path, "exec") for text in (source, mutant.applied_to(source)))
        changed = dict(zip(*map(_with_nested, versions), strict=True))
        for function in self.functions[str(path)]:
            function.__code__ = changed.get(function.__code__, function.__code__)


def first_failure(server, limits, mutant=None):
    """A job: the first test that fails, or outlasts its limit of processor time, or else ""."""
    if mutant is not None:
        server.swap_in(mutant)
    for test in server.run(limits):
        if server.failed:
            return
        yield test
        signal.setitimer(signal.ITIMER_PROF, limits[test])  # which ends the fork
    if not server.failed:
        yield ""


@contextmanager
def serving(files, mutant=None):
    """Gives `ask(job, *arguments)`: the last answer that `job(server, *arguments)` yields."""
    for name in SLOW_IMPORTS:  # once, for all the servers
        importlib.import_module(name)

    def serve(connection):
        os.chdir(ROOT)
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        _isolate(mutant)
        server = Server(connection)
        pytest.main([*QUICK, *files], plugins=[server])
        server.serve()  # the package could not even be imported

    def ask(job, *arguments):
        connection.send((job, arguments))
        return connection.recv()

    with _fork(serve) as connection:
        yield ask


def _isolate(mutant):
    """Has the package imported anew, and keeps work from processes that lack the mutant."""
    for name in [name for name in sys.modules if name.partition(".")[0] == "skmoon"]:
        del sys.modules[name]
    del sys.modules["benchmarks.tools"]
    joblib.register_parallel_backend("loky", joblib.parallel.ThreadingBackend)
    sys.modules["distributed"] = None
    if mutant is not None:
        path, get_code = ROOT / mutant.path, SourceFileLoader.get_code
        code = compile(mutant.applied_to(path.read_text("utf-8")), path, "exec")
        SourceFileLoader.get_code = lambda loader, name: (
            code if loader.path == str(path) else get_code(loader, name)
        )


@contextmanager
def _fork(work):
    ours, theirs = Pipe()
    if not (child := os.fork()):
        try:
            ours.close()
            work(theirs)
        finally:
            os._exit(0)
    theirs.close()
    try:
        yield ours
    finally:
        ours.close()
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)


def _with_nested(code):
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)
