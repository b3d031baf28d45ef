"""The notebook is current and tells the truth. `make docs` runs the gallery, and its assertions."""

import ast

import numpy as np
import pytest

from docs.refresh import ROOT, notebooks
from docs.refresh.comparison import draws_as_shown

EXAMPLES = ROOT / "examples"
CLAIMS = """
narrow, wide = (np.ptp(fit.confidence_interval_) for fit in (as_independent, in_blocks))
assert wide > 3 * narrow and 1.8 < np.ptp(decades.to_numpy()) / narrow < 2.3
assert as_independent.doubts_ and not tail.doubts_ and 2.5 < tail.alpha_ < 3.8
assert crash.return_level("40 years").high < normal_crash
assert overpriced.min() < X["VIX"].median() < overpriced.max()
"""


@pytest.mark.shown_stream
def test_the_notebook_is_current_and_tells_the_truth():
    path = EXAMPLES / "market_tour.ipynb"
    updates = notebooks.stale(path, checks=CLAIMS)
    assert '"stderr"' not in path.read_text("utf-8")
    if np.lib.NumpyVersion(np.__version__) < "2.0.0" or not draws_as_shown():
        pytest.skip("The code ran, but the notebook shows the output of current libraries.")
    assert not updates, f"Run `make refresh`:\n{updates[0].difference}"


@pytest.mark.parametrize("script", sorted(EXAMPLES.glob("[0-9]*.py")), ids=lambda path: path.name)
def test_a_gallery_script_checks_its_story_and_is_linked_from_the_guide(script):
    statements = ast.parse(script.read_text("utf-8")).body
    assert any(isinstance(statement, ast.Assert) for statement in statements)
    assert script.name in (ROOT / "docs" / "guide.md").read_text("utf-8")
