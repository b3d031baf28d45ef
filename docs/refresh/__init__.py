"""Keeps the outputs and pictures of the manual true to the code: python -m docs.refresh"""

from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
NOTEBOOKS = sorted(ROOT.glob("examples/*.ipynb"))
DRAWINGS = ROOT / "docs" / "figure.py"
