"""Notebooks, which store their output so that they can be read without being run."""

import copy
from pathlib import Path

import nbclient
import nbformat
from nbformat import NotebookNode

from docs.refresh import ROOT
from docs.refresh.comparison import Update, difference, same_output

# Makes each figure's text form its description, so that comparing texts compares pictures too.
_DESCRIBE_FIGURES = """
from matplotlib.figure import Figure
from docs.refresh.pictures import describe

%matplotlib inline
get_ipython().display_formatter.formatters["text/plain"].for_type(
    Figure, lambda figure, printer, cycle: printer.text(describe(figure))
);
"""


def stale(path: Path, checks: str = "") -> list[Update]:
    """`checks` is code to run after the last cell."""
    shown = nbformat.read(path, as_version=4)
    fresh = copy.deepcopy(shown)
    first, last = map(nbformat.v4.new_code_cell, (_DESCRIBE_FIGURES, checks))
    fresh.cells = [first, *fresh.cells, last]
    options = {"record_timing": False, "coalesce_streams": True, "timeout": 300}
    nbclient.NotebookClient(fresh, resources={"metadata": {"path": ROOT}}, **options).execute()
    fresh.cells, fresh.metadata = fresh.cells[1:-1], shown.metadata
    for cell in fresh.cells:
        for numbered in [cell, *cell.get("outputs", [])]:
            if numbered.get("execution_count"):
                numbered.execution_count -= 1
    if same_output(_text(shown), _text(fresh)):
        return []
    content = f"{nbformat.writes(fresh)}\n".encode()
    return [Update(path, content, difference(_text(shown), _text(fresh)))]


def _text(notebook: NotebookNode) -> str:
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return "\n".join(output.get("text") or output.data["text/plain"] for output in outputs)
