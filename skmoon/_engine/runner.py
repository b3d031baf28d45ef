"""Seeded chunks of work, run through joblib."""

import os
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from sklearn import config_context, get_config

from skmoon._base.parameters import check_workers, seed_sequence
from skmoon._base.silence import is_quiet, quiet
from skmoon._base.typing import RandomState
from skmoon._engine.progress import progress_bar

Result = TypeVar("Result")
_MOST_LOSSES = 3


@dataclass(frozen=True)
class Runner:
    """Runs chunks whose sizes and seeds do not depend on the workers, so results do not either.

    Each call takes fresh seeds, so the order of the calls is part of a fit's result.
    """

    seed: np.random.SeedSequence
    n_jobs: int | None = None
    verbose: int = 0

    @classmethod
    def create(cls, random_state: RandomState, n_jobs: int | None = None, verbose: int = 0) -> Self:
        """A runner for an estimator's parameters, which are checked."""
        check_workers(n_jobs, verbose)
        return cls(seed_sequence(random_state), n_jobs, verbose)

    def generator(self) -> np.random.Generator:
        """A fresh generator, for randomness outside the chunks."""
        return np.random.default_rng(self.seed.spawn(1)[0])

    def run(
        self,
        task: Callable[..., Result],
        chunks: Sequence[Any],
        *shared: Any,
        threads: bool = False,
    ) -> list[Result]:
        """``task(rng, chunk, *shared)`` for each chunk, in order.

        Pass large arrays directly in `shared`: a cluster then receives them once. `threads` says
        that the task is pure NumPy, for which processes are not worth starting; a backend that
        the user chose still wins.
        """
        work = list(zip(self.seed.spawn(len(chunks)), chunks, strict=True))
        alone = len(work) == 1 or (self.n_jobs or effective_n_jobs(None)) == 1
        options = {"n_jobs": self.n_jobs, "prefer": "threads" if threads else None}
        results: list[Result] = []
        losses = 0
        with progress_bar(len(work), self.verbose) as advance:
            while len(results) < len(work):
                left = work[len(results) :]
                stream = _here(task, left, shared) if alone else _away(task, left, shared, options)
                try:
                    with closing(stream):
                        for result in stream:
                            results.append(result)
                            advance()
                except CancelledError:
                    # Dask cancels the tasks whose scattered data were on a worker that died.
                    losses += 1
                    if losses > _MOST_LOSSES:
                        raise
        return results


def split(total: int, most: int) -> list[int]:
    """Sizes of the fewest near-equal chunks of at most `most` that add up to `total`."""
    n_chunks = -(-total // max(most, 1))
    size, larger = divmod(total, n_chunks)
    return [size + 1] * larger + [size] * (n_chunks - larger)


class _Caller(NamedTuple):
    """The settings that a worker takes over.

    scikit-learn's `Parallel` does the same, but resets the process's warning filters in threads.
    """

    process: int
    config: dict[str, Any]
    filters: list[Any]
    is_quiet: bool


def _here(task: Callable[..., Any], work: list[Any], shared: tuple[Any, ...]) -> Any:
    return (task(np.random.default_rng(seed), chunk, *shared) for seed, chunk in work)


def _away(
    task: Callable[..., Any], work: list[Any], shared: tuple[Any, ...], options: dict[str, Any]
) -> Any:
    """A generator of the workers' results, as they come."""
    caller = _Caller(os.getpid(), get_config(), list(warnings.filters), is_quiet())
    calls = [delayed(_in_worker)(caller, task, seed, chunk, *shared) for seed, chunk in work]
    try:
        parallel = Parallel(return_as="generator", **options)
    except ValueError:  # the backend can only return whole lists
        return _results_in_waves(calls, options)
    return parallel(calls)


def _in_worker(
    caller: _Caller, task: Callable[..., Result], seed: np.random.SeedSequence, *arguments: Any
) -> Result:
    with ExitStack() as settings:
        settings.enter_context(config_context(**caller.config))
        # Only a task that has its process to itself may replace the filters.
        if os.getpid() != caller.process and threading.current_thread() is threading.main_thread():
            settings.enter_context(warnings.catch_warnings())
            warnings.filters = list(caller.filters)
        if caller.is_quiet:
            settings.enter_context(quiet())
        return task(np.random.default_rng(seed), *arguments)


def _results_in_waves(calls: list[Any], options: dict[str, Any]) -> Iterator[Any]:
    wave = 2 * effective_n_jobs(options["n_jobs"])
    with Parallel(**options) as parallel:
        for start in range(0, len(calls), wave):
            yield from parallel(calls[start : start + wave])
