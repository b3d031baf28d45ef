"""A fit's results as a small table, for the terminal, the notebook and pandas."""

import html
import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from skmoon._base.pickling import Exported

_MOST_ROWS = 30
_LOCATIONS = ("estimate", "low", "high", "bound")


class Summary(metaclass=Exported):
    """What a fit found: a title, a table with one row for each estimate, and any doubts.

    Prints as text, shows as HTML in a notebook, and converts with `to_frame`.

    Attributes
    ----------
    title : str
    labels : list of str
        The name of each row.
    columns : dict of str to ndarray
        The table, one entry for each row in each column. Rows print in the order of `rank`, if any.
    doubts : list of str
        Reasons not to take the result at face value.
    note : str
        What the table means, in a line.
    details : tuple of str
        The columns that are not printed, and that `to_frame` has too.
    """

    # Summaries that were stored before they had these take them from the class.
    note = ""
    details: tuple[str, ...] = ()

    def __init__(
        self,
        title: str,
        labels: Sequence[str],
        columns: Mapping[str, Any],
        doubts: Sequence[str] = (),
        note: str = "",
        details: Sequence[str] = (),
    ) -> None:
        self.title = title
        self.labels = list(labels)
        self.columns = {
            name: np.broadcast_to(np.ravel(values), len(labels)) for name, values in columns.items()
        }
        self.doubts = list(doubts)
        self.note, self.details = note, tuple(details)

    def to_frame(self) -> Any:
        """The table as a pandas DataFrame, with the doubts in ``attrs["doubts"]``."""
        try:
            import pandas
        except ImportError as error:
            raise ImportError("to_frame needs pandas: pip install pandas") from error
        frame = pandas.DataFrame(self.columns, index=self.labels)
        frame.attrs["doubts"] = list(self.doubts)
        return frame

    def __repr__(self) -> str:
        rows = self._cells()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
            for row in rows
        ]
        doubts = [
            textwrap.fill(doubt, 96, initial_indent="In doubt: ", subsequent_indent="  ")
            for doubt in self.doubts
        ]
        return "\n".join([self.title, *table, *textwrap.wrap(self.note, 100), *doubts])

    def _repr_html_(self) -> str:
        header, *body = self._cells()
        head = "".join(f"<th>{_escape(cell)}</th>" for cell in header)
        rows = "".join(
            f"<tr><th>{_escape(label)}</th>"
            + "".join(f"<td>{_escape(cell)}</td>" for cell in cells)
            + "</tr>"
            for label, *cells in body
        )
        doubts = "".join(f"<p><b>In doubt:</b> {_escape(doubt)}</p>" for doubt in self.doubts)
        note = f"<p>{_escape(self.note)}</p>" if self.note else ""
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{_escape(self.title)}</b></p>'
            f"<table><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>"
            f"{note}{doubts}</div>"
        )

    def _cells(self) -> list[list[str]]:
        shown = {name: column for name, column in self.columns.items() if name not in self.details}
        rows = [["", *shown]]
        order = np.argsort(self.columns.get("rank", np.arange(len(self.labels))), kind="stable")
        for index in order[:_MOST_ROWS]:
            values = {name: column[index] for name, column in shown.items()}
            digits = digits_to_tell_apart([values[n] for n in _LOCATIONS if n in values])
            cells = [
                format_number(v, digits if name in _LOCATIONS else 4) for name, v in values.items()
            ]
            rows.append([self.labels[index], *cells])
        if (hidden := len(self.labels) - _MOST_ROWS) > 0:
            rows.append([f"({hidden} more)", *["..."] * len(shown)])
        return rows


def digits_to_tell_apart(values: Sequence[float]) -> int:
    """Significant digits that show an interval's width, however far from 0 it lies."""
    finite = [float(value) for value in values if math.isfinite(value)]
    width = max(finite) - min(finite) if finite else 0.0
    if not 0 < width < math.inf:
        return 6
    return min(max(4, 3 + math.ceil(math.log10(max(map(abs, finite)) / width))), 16)


def format_number(value: Any, digits: int) -> str:
    if not isinstance(value, float):
        return str(value)
    value += 0.0  # no "-0"
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e10 else f"{value:.{digits}g}"


def _escape(text: str) -> str:
    # Notebooks pair up bare dollar signs as mathematics.
    return html.escape(text).replace("$", "<span>&#36;</span>")
