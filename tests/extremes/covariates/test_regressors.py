"""What both regressors promise: scikit-learn's conventions, the handling of input, and plots."""

import pickle
import pickletools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, SplineTransformer
from sklearn.utils.estimator_checks import parametrize_with_checks

from skmoon import BlockMaximaRegressor, HighQuantileRegressor
from skmoon import exceptions as raised

RNG = np.random.RandomState(0)
X = pd.DataFrame({"year": np.arange(1700.0, 2000), "index": RNG.normal(size=300)})
NOISE = RNG.gumbel(size=300)
Y = pd.Series(20 + (X["year"] - 1700) / 100 + X["index"] + NOISE, name="$heat$")
MODELS = [
    BlockMaximaRegressor(),
    BlockMaximaRegressor("both", method="mle"),
    HighQuantileRegressor(),
]
CLASSES = [BlockMaximaRegressor, HighQuantileRegressor]
each_model = pytest.mark.parametrize("model", MODELS, ids=repr)
each_class = pytest.mark.parametrize("cls", CLASSES)
quiet = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")


@quiet
@parametrize_with_checks([cls() for cls in CLASSES])
def test_estimator_checks(estimator, check):
    check(estimator)


@each_model
@settings(max_examples=4, deadline=None, derandomize=True)
@given(power=st.integers(-100, 100), shift=st.floats(-1e4, 1e4), lower=st.booleans())
def test_results_move_with_the_units_and_the_side(model, power, shift, lower):
    expected = clone(model).fit(X, Y).predict_interval(X[:2])
    unit, other = (-1 if lower else 1) * 10.0**power, (X + shift) * 10.0**-power
    fit = clone(model).set_params(side="lower" if lower else "upper").fit(other, (Y + shift) * unit)
    found = np.sort(fit.predict_interval(other[:2]) / unit - shift)
    np.testing.assert_allclose(found, expected, atol=0.01)


@each_model
def test_constant_and_collinear_columns_are_left_out(model):
    wide = X.assign(one=0.1, twice=2 * X["year"] - X["index"])
    fit = clone(model).fit(wide, Y)
    expected = clone(model).fit(X, Y).predict_interval(X[:2])
    np.testing.assert_allclose(fit.predict_interval(wide[:2]), expected, atol=0.01)
    assert "implied by the others: one, twice" in fit.summary().note
    with pytest.warns(raised.TailFitWarning, match="combines the covariates in that way"):
        fit.predict(wide[:1].assign(twice=3500))


@each_model
def test_a_pickle_names_no_private_module_and_keeps_its_answers(model):
    fit = clone(model).fit(X, Y)
    dump = pickle.dumps(fit, protocol=2)
    named = [name for op, name, _ in pickletools.genops(dump) if op.name == "GLOBAL"]
    assert {name.split()[0] for name in named if "skmoon" in name} <= {"skmoon", "skmoon.results"}
    assert (pickle.loads(dump).predict_interval(X[:2]) == fit.predict_interval(X[:2])).all()


@each_model
def test_a_one_sided_bound_is_a_limit_of_the_interval(model):
    fit = clone(model).fit(X, Y)
    [[low, high]] = fit.predict_interval(X[:1], 0.9)
    assert low < fit.predict(X[:1])[0] < high
    assert fit.predict_interval(X[:1], 0.95, "less")[0] == pytest.approx([-np.inf, high])
    assert fit.predict_interval(X[:1], 0.95, "greater")[0] == pytest.approx([low, np.inf])
    assert fit.exceedance_probability(high, X[:1], 0.95, "less").low == 0


@quiet
@each_class
def test_a_grid_search_finds_that_the_effect_bends(cls):
    x = np.random.RandomState(1).uniform(-3, 3, (600, 1))
    y = 3 * np.cos(x[:, 0]) + np.random.RandomState(2).gumbel(size=600)
    pipeline = make_pipeline(SplineTransformer(), cls())
    search = GridSearchCV(
        pipeline, {"splinetransformer": ["passthrough", SplineTransformer()]}, cv=3
    )
    assert search.fit(x, y).best_index_ == 1
    assert np.subtract(*search.predict([[0], [np.pi / 2]])) == pytest.approx(3, abs=2)


@each_class
def test_a_pipeline_takes_sparse_categories(cls):
    kinds = np.resize(["a", "b", "c"], (300, 1))
    fit = make_pipeline(OneHotEncoder(), cls()).fit(kinds, NOISE + 50 * (kinds[:, 0] == "b"))
    assert np.diff(fit.predict([["a"], ["b"], ["c"]])) == pytest.approx([50, -50], abs=4)


@each_class
def test_rows_that_miss_a_value_are_refused_or_left_out(cls):
    holed = X.copy()
    holed.iloc[0, 1] = np.nan
    with pytest.raises(raised.InputError, match="first in column 'index'"):
        cls().fit(holed, Y)
    found = cls(nan_policy="omit").fit(holed, Y).predict_interval(holed[:2])
    assert np.isnan(found[0]).all()
    np.testing.assert_allclose(found[1:], cls().fit(X[1:], Y[1:]).predict_interval(X[1:2]))


@each_class
def test_an_exact_function_has_no_width_and_says_so(cls):
    with pytest.warns(raised.ConstantDataWarning):
        fit = cls().fit(X, 2 * X["year"])
    assert fit.predict_interval(X[:1])[0] == pytest.approx([3400, 3400])


@each_class
@pytest.mark.parametrize(
    ("covariates", "y", "kind", "words"),
    [
        (X[["index"]], Y, raised.DependenceWarning, "leave this trend over"),
        (X, Y + 2 * X["index"] ** 2, raised.TailFitWarning, "bend away"),
        (X, Y.where(X.index != 7, 9999), raised.DominantRowsWarning, "value 9999 lies"),
        (X, Y.clip(upper=25), raised.TiesWarning, "ties"),
        (RNG.normal(size=(300, 40)), NOISE, raised.SmallSampleWarning, "too many covariates"),
    ],
    ids=["trend", "curve", "outlier", "cap", "slopes"],
)
def test_a_flaw_is_doubted(cls, covariates, y, kind, words):
    with pytest.warns(kind, match=words):
        cls().fit(covariates, y)


@each_class
def test_a_row_far_outside_is_doubted_and_a_near_one_is_not(cls):
    fit = cls().fit(X, Y)
    fit.predict(X[:1].assign(year=2050))
    with pytest.warns(
        raised.TailFitWarning, match="year is 2200 in one, and ran from 1700 to 1999"
    ):
        fit.predict_interval(X[:1].assign(year=2200))


@each_class
def test_rows_sorted_by_value_are_no_trend(cls):
    assert cls().fit(X.iloc[np.argsort(Y)], np.sort(Y)).doubts_ == []


@each_class
def test_bad_requests_name_their_cause(cls):
    with pytest.raises(raised.ParameterError, match="cannot honour groups="):
        cls().fit(X, Y, groups=np.arange(300))
    with pytest.raises(raised.InputError, match="Use fewer covariates"):
        cls().fit(np.eye(10), NOISE[:10])
    fit = cls().fit(X, Y)
    with pytest.raises(raised.InputError, match="one for each of the 3 rows"):
        fit.exceedance_probability([25, 26], X[:3])
    with pytest.raises(raised.ParameterError, match="against must name a covariate"):
        fit.plot_data("covariate", against="month")
    with pytest.raises(raised.ParameterError, match="has no option colour"):
        fit.plot_data("qq", colour="red")


@each_class
@pytest.mark.parametrize("sign", [1, -1])
def test_the_plots_show_the_fit(cls, sign):
    own = {"period": 50} if cls is BlockMaximaRegressor else {}
    fit = cls(side="upper" if sign > 0 else "lower", **own).fit(X, sign * Y)
    ax = fit.plot(Figure().subplots()).ax_
    np.testing.assert_allclose(ax.lines[0].get_data(), [X["year"], sign * Y])
    np.testing.assert_allclose(ax.lines[1].get_data(), [X["year"], fit.predict(X)])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("year", r"\$heat\$")
    assert (fit.plot_data("covariate", against="index")["positions"] == np.sort(X["index"])).all()
    qq = fit.plot(Figure().subplots(), kind="qq")
    assert np.median(np.abs(qq.expected - qq.observed)) < 0.15


def test_the_plot_of_two_climates_shows_their_levels():
    fit = BlockMaximaRegressor().fit(X, Y)
    shown = fit.plot(Figure().subplots(), kind="return_level", X=X[::299], names=["then", "now"])
    assert [line.get_label() for line in shown.ax_.lines] == ["then", "now"]
    np.testing.assert_allclose(shown.levels[1], fit.return_level(shown.periods, X[-1:]))
