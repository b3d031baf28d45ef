"""The displays show the numbers of the fit."""

import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats
from sklearn.base import clone

from skmoon import BlockMaxima, EndpointBound, ExtremeValueIndex, HighQuantile, HillEstimator
from skmoon.exceptions import SkmoonError
from skmoon.plotting import EndpointDisplay, TailDisplay, TailIndexDisplay
from tests.expected.tools import typical

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
FRAME = pd.DataFrame(
    {"$a_$ <b>": typical(stats.cauchy, 600), "flat": typical(stats.uniform(-1, 2), 600, 1)}
)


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
    assert "cannot rule out a tail without an end" in ax.get_title()


def test_what_cannot_be_drawn_is_an_error(ax):
    with pytest.raises(SkmoonError, match="kind must be one of 'tail'"):
        HighQuantile().fit(FRAME).plot(ax, kind="path")
    with pytest.raises(SkmoonError, match="no fitted tail"):
        HighQuantile().fit(np.ones(20)).plot(ax=ax)


def test_the_frame_has_a_row_for_each_column():
    fit = ExtremeValueIndex().fit(FRAME)
    assert fit.to_frame()["tail"].to_dict() == {"$a_$ <b>": "heavy", "flat": "short"}


X = stats.pareto(3).rvs(size=800, random_state=0)
ESTIMATORS = [HighQuantile(), EndpointBound(), BlockMaxima(20)]


@pytest.mark.parametrize(
    ("estimator", "kind"),
    [(each, kind) for each in ESTIMATORS for kind in each._plot_kinds if kind != "layer"],
    ids=str,
)
def test_a_lower_tail_is_the_mirror_image_with_its_own_signs(estimator, kind):
    upper, lower = (
        clone(estimator).set_params(side=side).fit(x).plot(Figure().subplots(), kind=kind).ax_
        for side, x in [("upper", X), ("lower", -X)]
    )
    signs = {"qq": [-1, -1], "return_level": [1, -1], "shortfall": [1, -1]}.get(kind, [-1, 1])
    np.testing.assert_allclose(lower.lines[0].get_xydata(), upper.lines[0].get_xydata() * signs)


def test_the_curves_are_the_answers_of_the_fit(ax):
    fit = HighQuantile().fit(pd.Series(X, pd.date_range("2000", periods=len(X))))
    display = fit.plot(ax, kind="return_level")
    assert ax.get_xlabel() == "return period (years)"
    np.testing.assert_allclose(display.levels, fit.return_level(display.periods, "year"))
    assert display.observed[:, 0] == pytest.approx([801 / 365.2425, X.max()])
    display = fit.plot(ax, kind="layer", limit=3)
    np.testing.assert_allclose(display.means, fit.layer_mean(display.positions, 3))
    maxima = BlockMaxima(20).fit(X)
    display = maxima.plot(Figure().subplots())
    np.testing.assert_allclose(display.levels, maxima.return_level(display.periods))


def test_the_mean_excess_is_that_of_the_sample_and_of_the_fit(ax):
    fit = HighQuantile().fit(X)
    display = fit.plot(ax, kind="mean_excess")
    threshold = display.thresholds[40]
    excesses = X[threshold < X] - threshold
    reach = 1.959964 * stats.sem(excesses, ddof=0)
    assert display.band[:, 40] == pytest.approx(excesses.mean() + np.array([-reach, reach]))
    line = fit.scale_ + fit.gamma_ * (display.fitted[0] - fit.threshold_)
    np.testing.assert_allclose(display.fitted[1], line / (1 - fit.gamma_))


def test_the_qq_plot_holds_the_fitted_quantiles_and_their_range(ax):
    fit = HighQuantile(k=50).fit(X)
    display, law = fit.plot(ax, kind="qq"), stats.genpareto(fit.gamma_, fit.threshold_, fit.scale_)
    np.testing.assert_allclose(display.expected, law.isf(np.arange(1, 51) / 50 * 800 / 801))
    np.testing.assert_allclose(
        display.band[:, 9], law.isf(stats.beta(10, 41).interval(0.95)), rtol=0.02
    )


def test_the_band_of_the_path_is_the_normal_interval(ax):
    fit = HillEstimator(k=50, interval="normal").fit(X)
    display = fit.plot(ax)
    assert display.band[:, display.ks == 50].ravel() == pytest.approx(fit.confidence_interval_)
