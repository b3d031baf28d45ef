"""Markdown pages, whose Python blocks run from top to bottom in one namespace.

What a block prints stands in a `text` block right under it. An image under that, in a folder named
`pictures`, is the figure that the block leaves open.
"""

import contextlib
import io
import re
import warnings
from pathlib import Path

from matplotlib import pyplot

from docs.refresh import pictures
from docs.refresh.comparison import Update, difference, same_output
from skmoon.exceptions import DoubtWarning

BLOCK = re.compile(
    r"(?P<source>^```python\n(?P<code>.*?)^```\n)"
    r"(?:\n```text\n(?P<output>.*?)^```\n)?"
    r"(?P<image>\n!\[[^\]]*\]\((?P<picture>[\w/]*pictures/[\w-]+\.png)\))?",
    re.DOTALL | re.MULTILINE,
)


def stale(page: Path) -> list[Update]:
    namespace = {"__name__": "__main__"}
    updates: list[Update] = []

    def refreshed(block: re.Match[str]) -> str:
        try:
            output = _run(block["code"], page, namespace)
            if block["picture"]:
                if not pyplot.get_fignums():
                    raise ValueError(
                        f"In {page.name}, the code above {block['picture']} draws nothing."
                    )
                updates.extend(pictures.stale(page.parent / block["picture"], pyplot.gcf()))
        finally:
            pyplot.close("all")
        if same_output(block["output"] or "", output):
            return block[0]
        return block["source"] + (output and f"\n```text\n{output}```\n") + (block["image"] or "")

    shown = page.read_text("utf-8")
    fresh = BLOCK.sub(refreshed, shown)
    if fresh != shown:
        updates.append(Update(page, fresh.encode(), difference(shown, fresh)))
    return updates


def _run(code: str, page: Path, namespace: dict[str, object]) -> str:
    printed = io.StringIO()
    # A summary repeats its fit's doubts.
    ignoring_doubts = warnings.catch_warnings(action="ignore", category=DoubtWarning)
    with ignoring_doubts, contextlib.redirect_stdout(printed):
        exec(compile(code, str(page), "exec"), namespace)
    return "".join(f"{line.rstrip()}\n" for line in printed.getvalue().splitlines())
