"""Reasons to distrust a result, and the one warning that reports them."""

import os
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from sys import _getframe
from typing import NamedTuple

from skmoon import exceptions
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


def report(doubts: Iterable[Doubt]) -> list[str]:
    """Warn once for all `doubts`, and return their texts, gravest first."""
    ordered = sorted(doubts, key=lambda doubt: _GRAVEST_FIRST.index(doubt.category))
    texts = _merge(ordered)
    if texts:
        warnings.warn("\n".join(texts), ordered[0].category, stacklevel=_caller_depth())
    return texts


def _merge(doubts: Sequence[Doubt]) -> list[str]:
    """One text for each message, and a bounded number however many columns there are."""
    by_kind: dict[type[DoubtWarning], dict[str, list[str]]] = {}
    for category, message, label in dict.fromkeys(doubts):
        labels = by_kind.setdefault(category, {}).setdefault(message, [])
        labels.extend([] if label is None else [label])
    texts = []
    for messages in by_kind.values():
        items = sorted(messages.items(), key=lambda item: bool(item[1]))  # the whole fit's first
        texts += [f"{_listed(at)}: {text}" if at else text for text, at in items[:_MOST_LABELS]]
        if rest := [label for _, labels in items[_MOST_LABELS:] for label in labels]:
            texts[-1] += f" Likewise for {_listed(rest)}."
    return texts


def _listed(labels: Sequence[str]) -> str:
    more = len(labels) - _MOST_LABELS
    return ", ".join(labels[:_MOST_LABELS]) + (f" and {more} more" if more > 0 else "")


def _caller_depth() -> int:
    """The `stacklevel` of the first frame outside skmoon, so the warning shows the user's line."""
    depth, frame = 1, _getframe(1)
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        depth, frame = depth + 1, frame.f_back
    return depth
