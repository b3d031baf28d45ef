"""Coverage and width of a rule on problems that it was not trained on."""

from typing import NamedTuple

import numpy as np
from scipy import special

from calibration.corpus import Corpus
from skmoon._base.typing import Bools, Floats
from skmoon._intervals.confidence import at_scores, miss_shares
from skmoon._intervals.learned.edges import Edge, believed_sides, guarded_edges, with_edges
from skmoon._intervals.learned.guard import Evidence, guarded
from skmoon._intervals.learned.network import Verdict, Weights, apply


class Outcome(NamedTuple):
    """For each usable data set of a problem that has a truth. Widths are in scales."""

    hit: Bools
    width: Floats


def verdicts(weights: Weights, corpus: Corpus, guard: float | None) -> Verdict:
    """With one row for each data set. `guard` is the guard's share, or None for no guard."""
    rows = corpus.misses.size
    # Every other problem goes without its name, as a user's own function would.
    name = np.repeat(corpus.name * (np.arange(len(corpus.name)) % 2), corpus.misses.shape[1])
    verdict = apply(weights, corpus.even.reshape(rows, -1), corpus.odd.reshape(rows, -1), name)
    plain = Evidence(*(getattr(corpus, name).ravel() for name in Evidence._fields))
    plain = plain._replace(slow_bias=np.where(name > 0, plain.bias, plain.slow_bias))
    edge = Edge(*(getattr(corpus, name).ravel() for name in Edge._fields))
    knots = verdict.knots if guard is None else guarded(verdict.knots, plain, guard)
    knots, tilt = with_edges(knots, verdict.tilt, believed_sides(edge.side, knots))
    return Verdict(knots if guard is None else guarded_edges(knots, edge), tilt, verdict.odds)


def judged(corpus: Corpus) -> Bools:
    return np.asarray(corpus.usable & ~np.isnan(corpus.misses)).ravel()


def two_sided(verdict: Verdict, corpus: Corpus, level: float = 0.95) -> Outcome:
    under, over = miss_shares(1 - level, verdict.tilt[:, None])
    low = np.minimum(at_scores(verdict.knots, special.ndtri(under))[:, 0], 0)
    high = np.maximum(at_scores(verdict.knots, -special.ndtri(over))[:, 0], 0)
    truth, kept = corpus.misses.ravel(), judged(corpus)
    return Outcome(((low <= truth) & (truth <= high))[kept], (high - low)[kept])


def one_sided(verdict: Verdict, corpus: Corpus, level: float) -> tuple[float, float]:
    """The coverage of the lower bounds, and of the upper ones."""
    scores = np.tile(special.ndtri([1 - level, level]), (len(verdict.knots), 1))
    kept = judged(corpus)
    (low, high), truth = at_scores(verdict.knots, scores)[kept].T, corpus.misses.ravel()[kept]
    return float(np.mean(low <= truth)), float(np.mean(truth <= high))
