"""Bradley and Terry's (1952) ratings from matches, with their sandwich covariance."""

import math
from typing import Any

import numpy as np
from scipy import special
from scipy.sparse import csgraph

from skmoon._base.doubts import Doubt
from skmoon._base.typing import Data, Floats, Ints
from skmoon._input.models import read_scored_rows
from skmoon._input.numbers import as_labels, missing_entries, to_floats
from skmoon._input.samples import Sample, label_codes
from skmoon.exceptions import InputError, SmallSampleWarning
from skmoon.models._comparison.doubts import constant_doubts, design_doubts
from skmoon.models._comparison.joint import Score, joint_of
from skmoon.models._comparison.splits import Design, design_of
from skmoon.models._comparison.study import Comparison

_ELO_SCALE, _MEAN_RATING = 400 / math.log(10), 1000.0
_MOST_STEPS = 100
# Set by hand against benchmarks/models/leaderboards.py.
_TRUSTED_RESULTS = 5
_MOST_NAMED = 10


def read_matches(
    first: Data, second: Data, outcome: Data, groups: Data, weights: Data
) -> tuple[list[Any], Sample]:
    """The players' names, and the matches with the two players' numbers as `X`."""
    sides = [as_labels(first, "first").astype(object), as_labels(second, "second").astype(object)]
    y = to_floats(outcome, "outcome")
    if not sides[0].shape == sides[1].shape == y.shape == (len(y),):
        shapes = ", ".join(str(each.shape) for each in (*sides, y))
        raise InputError(f"first, second and outcome must have one entry a match; got {shapes}.")
    labels = np.concatenate(sides)
    if n_missing := missing_entries(labels).sum():
        raise InputError(f"first and second lack {n_missing} name(s). Drop those matches.")
    if len(wrong := np.flatnonzero(~((y >= 0) & (y <= 1)))):
        raise InputError(
            "outcome must be 1 if first won, 0 if it lost and 0.5 for a draw; got "
            f"{y[wrong[0]]:g} at row {wrong[0]}."
        )
    codes = label_codes(labels, "first and second")
    names = labels[np.unique(codes, return_index=True)[1]].tolist()
    if len({type(name) for name in names}) == 1 and isinstance(names[0], str | int):
        codes, names = np.argsort(np.argsort(names))[codes], sorted(names)
    players = codes.reshape(2, -1).T
    if len(alone := np.flatnonzero(players[:, 0] == players[:, 1])):
        raise InputError(
            f"{names[players[alone[0], 0]]!r} plays itself at row {alone[0]}, which says nothing "
            "of its rating. Drop those matches."
        )
    return names, read_scored_rows(players, y, groups, weights)


def rate(names: list[Any], sample: Sample) -> Comparison:
    (first, second), n = sample.X.T, len(names)
    weights = np.ones(sample.n_rows) if sample.weights is None else sample.weights
    weights = weights / weights[weights > 0].mean()
    wins = _table(first, second, weights * sample.y, (n, n))
    wins += _table(second, first, weights * (1 - sample.y), (n, n))
    _require_one_league(names, wins)
    strengths, inverse = _maximise_likelihood(wins)
    chances = special.expit(strengths[first] - strengths[second])
    information = weights * chances * (1 - chances)
    design = design_of(sample).weighed(information, False, [])
    # A match draws the fit towards its own outcome, as in MacKinnon and White's (1985) HC2.
    leverage = _leverage(sample.X, information, inverse, design)
    residuals = weights * (sample.y - chances) / np.sqrt(np.maximum(1 - leverage, 0.1))
    bins = design.bins()
    shape = n, bins.max() + 1
    errors = inverse @ (
        _table(first, bins, residuals, shape) - _table(second, bins, residuals, shape)
    )
    ratings = _MEAN_RATING + _ELO_SCALE * strengths
    models = [Score(r, r, _ELO_SCALE * own) for r, own in zip(ratings, errors, strict=True)]
    joint = joint_of(models, design)
    doubts = design_doubts(sample, design) + constant_doubts(names, joint)
    return Comparison(names, joint, {}, doubts + _record_doubts(names, wins), design.basis)


def _leverage(players: Ints, information: Floats, inverse: Floats, design: Design) -> Floats:
    """A group's is that of its matches of the same pair, or its share of the two players'."""
    (first, second), n = np.sort(players).T, len(inverse)
    own = information * (
        inverse[first, first] + inverse[second, second] - 2 * inverse[first, second]
    )
    if design.unit_name == "rows":
        return np.asarray(own)
    units, sides, doubled = design.units.clip(0), players.T.ravel(), np.tile(information, 2)
    shares = _sums_within(np.tile(units, 2) * n + sides, doubled) / _sums_within(sides, doubled)
    of_pair = _sums_within((units * n + first) * n + second, own)
    return np.asarray(np.maximum(of_pair, shares.reshape(2, -1).mean(axis=0)))


def _sums_within(keys: Ints, values: Floats) -> Floats:
    codes = np.unique(keys, return_inverse=True)[1]
    return np.bincount(codes, values).astype(float)[codes]


def _maximise_likelihood(wins: Floats) -> tuple[Floats, Floats]:
    """The strengths, which sum to 0, and the inverse information, by Newton's method."""
    n, games = len(wins), wins + wins.T
    strengths = np.zeros(n)
    for _ in range(_MOST_STEPS):
        chances = special.expit(strengths[:, None] - strengths)
        information = csgraph.laplacian(games * chances * (1 - chances))
        # Only differences are identified, so the common direction is added and taken out again.
        common = information.trace() / n**2
        inverse = np.linalg.inv(information + common) - 1 / (common * n**2)
        step = inverse @ (wins - games * chances).sum(axis=1)
        strengths += step / max(np.abs(step).max(), 1)
        if np.abs(step).max() < 1e-10:
            break
    return strengths - strengths.mean(), inverse


def _require_one_league(names: list[Any], wins: Floats) -> None:
    """Ratings are finite only if a chain of wins leads from any player to any other (Ford 1957)."""
    n_parts, parts = csgraph.connected_components(wins > 0, connection="strong")
    if n_parts == 1:
        return
    is_outside = parts != np.bincount(parts).argmax()
    outside, inside = (_listed(names, np.flatnonzero(side)) for side in (is_outside, ~is_outside))
    won, lost = wins[is_outside][:, ~is_outside].any(), wins[~is_outside][:, is_outside].any()
    if np.count_nonzero(~is_outside) < 2:
        unbeaten = _listed(names, np.flatnonzero(~wins.any(axis=0)))
        raise InputError(
            f"No ratings are finite: {unbeaten} never lost, and no result upsets the order of the "
            "others. More matches are needed."
        )
    cause = {
        (False, False): f"The league is in separate parts: {outside} never met {inside}",
        (True, False): f"{outside} never lost to or drew with the others",
        (False, True): f"{outside} never beat or drew with the others",
        (True, True): f"Each of {outside} either never lost to the others or never beat them",
    }[bool(won), bool(lost)]
    raise InputError(
        f"{cause}, so no ratings on one scale are finite. Leave out the matches of {outside}."
    )


def _record_doubts(names: list[Any], wins: Floats) -> list[Doubt]:
    message = (
        f"It has fewer than {_TRUSTED_RESULTS} wins or losses, so its interval can cover less than "
        "it states."
    )
    few = np.flatnonzero(np.minimum(wins.sum(axis=0), wins.sum(axis=1)) < _TRUSTED_RESULTS)
    return [Doubt(SmallSampleWarning, message, repr(names[index])) for index in few]


def _table(rows: Ints, columns: Ints, values: Floats, shape: tuple[int, int]) -> Floats:
    totals = np.bincount(rows * shape[1] + columns, values, shape[0] * shape[1])
    return totals.astype(float).reshape(shape)


def _listed(names: list[Any], places: Ints) -> str:
    more = len(places) - _MOST_NAMED
    listed = ", ".join(repr(names[index]) for index in places[:_MOST_NAMED])
    return listed + f" and {more} more" * (more > 0)
