"""The displays show the numbers of the fit."""

import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from skmoon import EndpointBound, ExtremeValueIndex, HighQuantile, HillEstimator
from skmoon.exceptions import SkmoonError
from skmoon.plotting import EndpointDisplay, TailDisplay, TailIndexDisplay

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
RNG = np.random.default_rng(0)
FRAME = pd.DataFrame({"$a_$ <b>": RNG.standard_cauchy(600), "flat": RNG.uniform(-1, 1, 600)})


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.mark.parametrize(
    "estimator", [HillEstimator(), ExtremeValueIndex(), ExtremeValueIndex("kernel")], ids=repr
)
def test_the_path_shows_the_chosen_k(estimator, ax):
    fit = estimator.fit(FRAME)
    display = fit.plot(ax=ax)
    ax.figure.savefig(io.BytesIO(), dpi=30)  # the label would be bad mathtext
    assert isinstance(display, TailIndexDisplay)
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), fit.gamma_path_[0][display.ks - 1])
    assert ax.lines[1].get_xdata()[0] == fit.k_[0]
    assert ax.get_ylim()[0] < fit.confidence_interval_.low[0]


@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
def test_a_heavy_lower_tail_keeps_its_sign_on_log_axes(alternative, ax):
    fit = HighQuantile(side="lower", alternative=alternative).fit(FRAME)
    display = TailDisplay.from_estimator(fit, ax=ax)
    ax.figure.savefig(io.BytesIO(), dpi=30)
    assert (ax.get_xscale(), ax.get_yscale()) == ("symlog", "log")
    assert ax.lines[0].get_xdata()[0] == FRAME.iloc[:, 0].min()
    assert display.quantile[1] == fit.estimate_[0]


def test_the_profile_passes_through_the_bound(ax):
    fit = EndpointBound(side="lower").fit(FRAME)
    display = fit.plot(column="flat", ax=ax)
    assert isinstance(display, EndpointDisplay)
    assert display.bounds[display.levels == 0.95] == [fit.bound_[1]]


def test_an_infinite_bound_is_said_in_words(ax):
    EndpointBound().fit(FRAME).plot(ax=ax)
    assert any("infinite" in text.get_text() for text in ax.get_legend().get_texts())


def test_what_cannot_be_drawn_is_an_error(ax):
    with pytest.raises(SkmoonError, match="kind must be one of 'tail'"):
        HighQuantile().fit(FRAME).plot(ax, kind="path")
    with pytest.raises(SkmoonError, match="no fitted tail"):
        HighQuantile().fit(np.ones(20)).plot(ax=ax)


def test_the_frame_has_a_row_for_each_column():
    fit = ExtremeValueIndex().fit(FRAME)
    assert fit.to_frame()["tail"].to_dict() == {"$a_$ <b>": "heavy", "flat": "short"}
