"""Reasons to distrust a result, and the one warning that reports them."""

import os
import re
import warnings
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from sys import _getframe
from types import FrameType
from typing import Any, NamedTuple

from skmoon import exceptions
from skmoon._base.silence import FILTERS_ARE_LOCAL
from skmoon.exceptions import DoubtWarning

_GRAVEST_FIRST = [kind for kind in vars(exceptions).values() if isinstance(kind, type)]
_PACKAGE = f"{Path(__file__).parents[1]}{os.sep}"
_MOST_LABELS = 5


class Doubt(NamedTuple):
    """One reason for doubt in plain words, and the column or component that it concerns."""

    category: type[DoubtWarning]
    message: str
    label: str | None = None


def labelled(doubts_by_column: Sequence[Iterable[Doubt]], labels: Sequence[str]) -> list[Doubt]:
    """All doubts of a fit, each with its column's label when there are several columns."""
    return [
        doubt._replace(label=label) if len(labels) > 1 else doubt
        for doubts, label in zip(doubts_by_column, labels, strict=True)
        for doubt in doubts
    ]


def gravest_first(doubts: Iterable[Doubt]) -> list[Doubt]:
    return sorted(doubts, key=lambda doubt: _GRAVEST_FIRST.index(doubt.category))


def report(doubts: Iterable[Doubt]) -> list[str]:
    """Warn once for all `doubts`, and return their texts, gravest first.

    The filters apply to each reason: those that they ignore are left out of the warning, and
    those that they make errors are raised.
    """
    reasons = _merge(gravest_first(doubts))
    if not reasons:
        return []
    depth, frame = _caller()
    actions = [(reason, _action_for(reason, frame)) for reason in reasons]
    told = [reason for reason, action in actions if action == "error"]
    told = told or [reason for reason, action in actions if action != "ignore"]
    if told:
        kinds = tuple(dict.fromkeys(reason.category for reason in told))
        warnings.warn(_warning(kinds, "\n".join(r.message for r in told)), stacklevel=depth)
    return [reason.message for reason in reasons]


def _warning(kinds: tuple[Any, ...], message: str) -> DoubtWarning:
    """A warning that is an instance of all `kinds`, and has the name of the first."""
    kind: type[DoubtWarning] = kinds[0] if len(kinds) == 1 else _joint_class(kinds)
    return kind(message)


@cache
def _joint_class(kinds: tuple[type[DoubtWarning], ...]) -> type[DoubtWarning]:
    def reduce(self: DoubtWarning) -> tuple[object, ...]:  # to come back from a worker
        return _warning, (kinds, str(self))

    members = {"__module__": exceptions.__name__, "__reduce__": reduce}
    return type(kinds[0].__name__, kinds, members)


def _action_for(reason: Doubt, frame: FrameType) -> str:
    """What the filters would do with `reason` as a warning of its own."""
    name = frame.f_globals.get("__name__", "<string>")
    if FILTERS_ARE_LOCAL:  # they cannot be read, but can safely be tried
        place = frame.f_code.co_filename, frame.f_lineno, name
        with warnings.catch_warnings(record=True) as shown:
            try:
                warnings.warn_explicit(reason.message, reason.category, *place)
            except reason.category:
                return "error"
        return "default" if shown else "ignore"
    for action, message, category, module, line in list(warnings.filters):
        if (
            issubclass(reason.category, category)
            and _matches(message, reason.message)
            and _matches(module, name)
            and line in (0, frame.f_lineno)
        ):
            return action
    return "default"


def _matches(pattern: re.Pattern[str] | str | None, text: str) -> bool:
    if isinstance(pattern, re.Pattern):
        return pattern.match(text) is not None
    return pattern in (None, text)


def _merge(doubts: Sequence[Doubt]) -> list[Doubt]:
    """One doubt for each message, and a bounded number however many columns there are."""
    by_kind: dict[type[DoubtWarning], dict[str, list[str]]] = {}
    for category, message, label in dict.fromkeys(doubts):
        labels = by_kind.setdefault(category, {}).setdefault(message, [])
        labels.extend([] if label is None else [label])
    merged = []
    for kind, messages in by_kind.items():
        items = sorted(messages.items(), key=lambda item: bool(item[1]))  # the whole fit's first
        texts = [f"{_listed(at)}: {text}" if at else text for text, at in items[:_MOST_LABELS]]
        if rest := [label for _, labels in items[_MOST_LABELS:] for label in labels]:
            texts[-1] += f" Likewise for {_listed(rest)}."
        merged += [Doubt(kind, text) for text in texts]
    return merged


def _listed(labels: Sequence[str]) -> str:
    more = len(labels) - _MOST_LABELS
    return ", ".join(labels[:_MOST_LABELS]) + (f" and {more} more" if more > 0 else "")


def _caller() -> tuple[int, FrameType]:
    """The first frame outside skmoon and its `stacklevel`, so a warning shows the user's line."""
    depth, frame = 1, _getframe(1)
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        depth, frame = depth + 1, frame.f_back
    return depth, frame
