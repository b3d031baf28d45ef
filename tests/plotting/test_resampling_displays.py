import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from skmoon import AdaptiveMSelector, MOutOfNBootstrap, RateEstimator
from skmoon.exceptions import ParameterError

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
TABLE = pd.DataFrame(np.random.RandomState(0).random((300, 2)), columns=["a", r"$\bad$"])
TABLE["flat"] = 2.5


def draw(estimator, **options):
    display = estimator.plot(Figure().subplots(), **options)
    display.figure_.savefig(io.BytesIO())
    return display


@pytest.mark.parametrize("alternative", ["two-sided", "less"])
@pytest.mark.parametrize("kind", ["error", "m"])
def test_the_interval_of_each_column_is_in_view(kind, alternative):
    found = MOutOfNBootstrap("max", alternative=alternative, random_state=0).fit(TABLE)
    for name, high in zip(TABLE, found.confidence_interval_.high, strict=True):
        display = draw(found, column=name, kind=kind)
        start, end = display.ax_.get_xlim() if kind == "error" else display.ax_.get_ylim()
        assert start < display.high == high < end


def test_a_table_gets_every_interval_with_its_name():
    found = MOutOfNBootstrap(alternative="greater", random_state=0).fit(TABLE)
    ax = draw(found).ax_
    assert [label.get_text() for label in ax.get_yticklabels()] == ["a", r"\$\bad\$", "flat"]
    starts = [segment[0, 0] for segment in ax.collections[0].get_segments()]
    np.testing.assert_array_equal(starts, found.confidence_interval_.low)
    assert ax.get_legend_handles_labels()[1] == ["no limit on this side"]


def test_the_error_plot_gives_the_level_and_marks_an_infinite_limit():
    found = MOutOfNBootstrap(confidence_level=0.9, alternative="greater", random_state=0)
    ax = draw(found.fit(TABLE["a"])).ax_
    assert any(text.startswith("90% lower bound: 0.") for text in ax.get_legend_handles_labels()[1])
    assert [text.get_text() for text in ax.texts] == ["no upper limit →"]


def test_the_rate_is_the_slope_of_the_line():
    found = RateEstimator(random_state=0).fit(TABLE)
    x, y = np.log(draw(found, column=1).ax_.lines[1].get_data())
    assert np.polyfit(x, y, 1)[0] == pytest.approx(-found.rate_[1])
    assert "no rate" in draw(found, column="flat").ax_.texts[0].get_text()


def test_the_chosen_m_is_marked():
    found = AdaptiveMSelector("max", random_state=0).fit(TABLE)
    assert draw(found, column=1).ax_.lines[1].get_xdata()[0] == found.m_[1]
    assert "Bickel and Sakov" in draw(found).ax_.get_title()
    with pytest.raises(ParameterError, match="'flat'"):
        draw(found, column="missing")


def test_extras_are_imported_only_when_needed():
    code = "import sys, skmoon; print({'matplotlib', 'tqdm', 'distributed'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
