"""Rewrites the stale outputs and pictures of the README, the pages and the notebook."""

import argparse
from pathlib import Path

import matplotlib

from docs.refresh import DRAWINGS, NOTEBOOKS, PAGES, ROOT, notebooks, pages, pictures

FINDERS = {".md": pages.stale, ".ipynb": notebooks.stale, ".py": pictures.stale_drawings}

parser = argparse.ArgumentParser(prog="python -m docs.refresh", description=__doc__)
parser.add_argument("paths", nargs="*", type=Path, help="by default, all of them")
matplotlib.use("agg")
for source in parser.parse_args().paths or [*PAGES, DRAWINGS, *NOTEBOOKS]:
    for update in FINDERS[source.suffix](source.resolve()):
        update.path.write_bytes(update.content)
        print("rewrote", update.path.relative_to(ROOT))
