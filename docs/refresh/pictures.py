"""Committed pictures. Pixels vary with fonts, so each PNG carries a description to compare."""

import io
import runpy
from pathlib import Path

import numpy as np
from matplotlib import pyplot
from matplotlib.figure import Figure
from PIL import Image

from docs.refresh.comparison import Update, difference, same_output


def describe(figure: Figure) -> str:
    """The words of a figure, and the range and the centre of what it draws."""
    lines = [text.get_text() for text in figure.texts]
    for ax in figure.axes:
        legend = ax.get_legend()
        texts = [*ax.texts, *(legend.get_texts() if legend else [])]
        lines += [ax.get_title(), ax.get_xlabel(), ax.get_ylabel()]
        lines += [text.get_text() for text in texts]
        shapes = [line.get_xydata() for line in ax.lines] + [ax.dataLim.get_points()]
        for collection in ax.collections:
            paths = [path.vertices for path in collection.get_paths()]
            shapes.append(np.concatenate([collection.get_offsets(), *paths]))
        for points in shapes:
            finite = np.ma.masked_invalid(points)
            if finite.count(axis=0).all():
                lines.append("{:.4g} {:.4g}".format(*finite.mean(axis=0)))
    return "\n".join(filter(None, lines))


def stale(path: Path, figure: Figure) -> list[Update]:
    shown, fresh = "", describe(figure)
    if path.exists():
        with Image.open(path) as image:
            shown = image.info.get("Description", "")
    if same_output(shown, fresh):
        return []
    content = io.BytesIO()
    metadata = {"Description": fresh, "Software": None}
    figure.savefig(content, format="png", dpi=100, bbox_inches="tight", metadata=metadata)
    return [Update(path, content.getvalue(), difference(shown, fresh))]


def stale_drawings(script: Path) -> list[Update]:
    """For the pictures whose code no page shows. Each is named after the function that draws it."""
    try:
        return [
            update
            for draw in runpy.run_path(str(script))["PICTURES"]
            for update in stale(script.parent / "pictures" / f"{draw.__name__}.png", draw())
        ]
    finally:
        pyplot.close("all")
