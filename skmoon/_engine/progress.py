"""The progress bar behind ``verbose=1``."""

import itertools
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from skmoon._base.silence import quiet


@contextmanager
def progress_bar(total: int, verbose: int) -> Iterator[Callable[[], object]]:
    """Yield a function to call after each of `total` chunks. Without tqdm, it prints a count."""
    if not verbose:
        yield lambda: None
        return
    try:
        with quiet():  # in a notebook without widgets tqdm warns, then rightly draws a text bar
            from tqdm.auto import tqdm
    except ImportError:
        done = itertools.count(1)
        yield lambda: print(f"\rResampling: {next(done)}/{total}", end="", file=sys.stderr)
        print(file=sys.stderr)
        return
    with tqdm(total=total, desc="Resampling", unit="chunk") as bar:
        yield bar.update
