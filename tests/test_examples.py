"""Every example runs, and finds what its story says."""

import runpy
from pathlib import Path

import matplotlib
import nbclient
import nbformat
import numpy as np
import pytest
from matplotlib import pyplot
from scipy import stats

EXAMPLES = Path(__file__).parents[1] / "examples"
NOTEBOOK = EXAMPLES / "market_tour.ipynb"
pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")


@pytest.fixture
def found(request, monkeypatch):
    """The variables of the script that the test is named after."""
    matplotlib.use("agg")
    monkeypatch.setattr(pyplot, "show", lambda: None)
    yield runpy.run_path(str(EXAMPLES / f"{request.node.name.removeprefix('test_')}.py"))
    pyplot.close("all")


def holds(fit, value):
    low, high = fit.confidence_interval_
    return bool(np.all((low <= value) & (value <= high)))


def width(fit):
    low, high = fit.confidence_interval_
    return high - low


def test_every_script_has_a_test():
    scripts = {path.stem for path in EXAMPLES.glob("*.py")} - {"demo"}
    assert {f"test_{script}" for script in scripts} <= set(globals())


def test_rare_class_metric(found):
    boot = found["boot"]
    assert holds(boot, found["held_back"].to_numpy())
    assert not np.any(boot.n_failures_)
    assert boot.confidence_interval_.low[0] > 0.7  # far better than chance


def test_best_of_many_models(found):
    boot, held_back = found["boot"], found["held_back"].mean(axis=0)
    low, high = boot.confidence_interval_
    assert holds(boot, held_back.max())
    assert held_back[found["winner"]] < boot.estimate_
    assert boot.bias_ > 0
    assert boot.estimate_ - low > high - boot.estimate_


def test_lasso_coefficients(found):
    assert {"bmi", "s5"} <= set(found["clear"]) <= {"sex", "bmi", "bp", "s3", "s5"}


def test_rows_needed(found):
    assert found["needed"] == pytest.approx(4 * 500, rel=0.35)  # a median has the rate 1/2
    assert width(found["check"]) == pytest.approx(found["width_now"] / 2, rel=0.4)


def test_regression_band(found):
    table = found["table"]
    assert found["line_will_do"]
    assert np.all(table["high"].to_numpy()[:-2] < table["low"].to_numpy()[2:])
    assert len(pyplot.gca().collections) == 2


def test_market_risk(found):
    assert width(found["in_blocks"]) > 3 * width(found["as_independent"])
    assert any("blocks" in doubt for doubt in found["as_independent"].doubts_)
    assert 2 < found["tail"].alpha_ < 5
    assert found["crash"].confidence_interval_.high < found["normal_crash"]
    returns = found["returns"]
    assert (
        stats.binomtest(
            int((returns < found["crash"].estimate_).sum()),
            len(returns),
            found["once_in_ten_years"],
        ).pvalue
        > 0.05
    )


def test_the_notebook_tells_the_truth():
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    claims = """
narrow, wide = (np.ptp(fit.confidence_interval_) for fit in (as_independent, in_blocks))
assert wide > 3 * narrow and np.ptp(decades.to_numpy()) > 2 * narrow
assert as_independent.doubts_ and raw_tail.doubts_ and not tail.doubts_
assert crash.confidence_interval_.high < normal_crash
assert overpriced.min() < X["VIX"].median() < overpriced.max()
"""
    notebook.cells.append(nbformat.v4.new_code_cell(claims))
    nbclient.NotebookClient(notebook, timeout=300).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert not [output for output in outputs if output.get("name") == "stderr"]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 4
