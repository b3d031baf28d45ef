"""The rows of a table: their numbers, their adjusted p-values and their one warning."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from skmoon._base.doubts import Doubt, gravest_first, report
from skmoon._base.typing import Data, Floats
from skmoon._engine.rates import deviation
from skmoon._intervals.distribution import ConfidenceDistribution
from skmoon._intervals.inference import N_DRAWS
from skmoon.exceptions import DoubtWarning, UnusableColumnWarning
from skmoon.tables._frames import Frame, build_table
from skmoon.tables._query import Query

_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")

NO_BASELINE = Doubt(
    UnusableColumnWarning,
    "The control cannot be told from 0, so a relative effect has no finite limits. Use "
    "relative=False for this metric.",
)


class Key(NamedTuple):
    """Where a row stands, by the places of its labels. `arm` is 0 in a table without arms."""

    segment: int
    arm: int
    metric: int


class Row(NamedTuple):
    n: int
    estimate: float = np.nan
    low: float = np.nan
    high: float = np.nan
    standard_error: float = np.nan
    pvalue: float = np.nan
    control: float = np.nan
    treated: float = np.nan
    method: str = ""
    doubts: tuple[Doubt, ...] = ()
    is_exact: bool = False  # whether an effect is joined from limits that hold for any n
    mistake: Exception | None = None  # to be raised if no row of the metric fares better

    @classmethod
    def without_number(cls, n: int, reason: str, mistake: Exception | None = None) -> "Row":
        return cls(n, doubts=(Doubt(UnusableColumnWarning, reason),), mistake=mistake)


def filled(rows: Sequence[Row], distribution: ConfidenceDistribution, query: Query) -> list[Row]:
    """`rows`, one for each estimate, with the numbers that `distribution` gives."""
    alternative = query.options["alternative"]
    low, high = distribution.limits(1 - query.options["confidence_level"], alternative)
    numbers = {"estimate": distribution.estimate, "low": low, "high": high}
    errors = np.array([row.standard_error for row in rows])
    if query.effect is not None:
        numbers["pvalue"] = distribution.pvalue(np.zeros(len(rows)), alternative)
    elif np.isnan(errors).any():
        errors = np.where(np.isnan(errors), deviation(distribution.sorted_errors(N_DRAWS)), errors)
        numbers["standard_error"] = np.where(distribution.diverges(), np.inf, errors)
    by_row = zip(*(values.tolist() for values in numbers.values()), strict=True)
    return [
        row._replace(**dict(zip(numbers, own, strict=True)))
        for row, own in zip(rows, by_row, strict=True)
    ]


def without_baseline(row: Row) -> Row:
    """The `row` of a relative effect whose control may be 0, or of either sign."""
    return row._replace(low=-np.inf, high=np.inf, doubts=(NO_BASELINE, *row.doubts))


def adjusted_pvalues(pvalues: Floats, adjust: str | None) -> Floats:
    """By Holm (1979) or by Benjamini and Hochberg (1995), among the rows that have a p-value."""
    adjusted, known = pvalues.copy(), np.flatnonzero(~np.isnan(pvalues))
    if adjust == "fdr" and len(known):
        adjusted[known] = stats.false_discovery_control(pvalues[known])
    elif adjust == "holm":
        order = known[np.argsort(pvalues[known])]
        steps = pvalues[order] * np.arange(len(order), 0, -1)
        adjusted[order] = np.minimum(np.maximum.accumulate(steps), 1)
    return adjusted


def finish(found: dict[Key, Row], segments: Frame, arms: Frame, query: Query) -> Data:
    """The table, after one warning for all its doubts."""
    keys = sorted(found)
    rows, places = [found[key] for key in keys], np.array(keys)
    _raise_mistakes(keys, rows, query)
    series = [segments.get_column(name)[places[:, 0]] for name in segments.columns]
    series += [arms.get_column(name)[places[:, 1]] for name in arms.columns]
    names = [query.metrics[key.metric].name for key in keys]
    columns: dict[str, Any] = dict(
        zip(Row._fields, map(list, zip(*rows, strict=True)), strict=True)
    )
    columns["doubt"] = [" ".join(map(_first_sentence, _distinct(row.doubts))) for row in rows]
    if query.effect is not None:
        adjusted = adjusted_pvalues(np.array(columns["pvalue"]), query.effect.adjust)
        columns["adjusted_pvalue"] = adjusted
    results = {"metric": names} | {name: columns[name] for name in query.results}
    table = build_table(segments, list(zip(query.labels, series, strict=True)), results)
    report(_counted(rows, [*(column.to_list() for column in series), names]))
    return table


def _raise_mistakes(keys: Sequence[Key], rows: Sequence[Row], query: Query) -> None:
    """An error in the call itself shows in every row of a metric that gets as far as a fit."""
    working = {key.metric for key, row in zip(keys, rows, strict=True) if row.method}
    for key, row in zip(keys, rows, strict=True):
        if row.mistake is not None and key.metric not in working:
            message = f"For the metric {query.metrics[key.metric].name!r}: {row.mistake}"
            raise type(row.mistake)(message) from row.mistake.__cause__


def _distinct(doubts: Sequence[Doubt]) -> list[Doubt]:
    return gravest_first(dict.fromkeys(doubts))


def _first_sentence(doubt: Doubt) -> str:
    """The reason without the advice, unless the row has no number and the advice is all it has."""
    is_whole = doubt.category is UnusableColumnWarning
    text = doubt.message if is_whole else _SENTENCE_END.split(doubt.message)[0]
    return text if doubt.label is None else f"{doubt.label}: {text}"


def _counted(rows: Sequence[Row], labels: Sequence[Sequence[Any]]) -> list[Doubt]:
    """For each kind of doubt, how many rows have it, and the whole text of the first."""
    by_kind: dict[type[DoubtWarning], dict[int, Doubt]] = {}
    for place, row in enumerate(rows):
        for doubt in row.doubts:
            by_kind.setdefault(doubt.category, {}).setdefault(place, doubt)
    counted = []
    for kind, doubts in by_kind.items():
        place, first = next(iter(doubts.items()))
        where = ", ".join(str(column[place]) for column in labels)
        others = f" and {len(doubts) - 1:,} more" * (len(doubts) > 1)
        counted.append(Doubt(kind, f"({where}){others}: {first.message}"))
    if not counted:
        return []
    gravest, *rest = gravest_first(counted)
    count = sum(bool(row.doubts) for row in rows)
    head = f"There are doubts in {count:,} of {len(rows):,} rows; see the column 'doubt'."
    return [gravest._replace(message=f"{head}\n{gravest.message}"), *rest]
