"""The regressor as a part of scikit-learn, on the inputs that users have."""

import pickle
import pickletools

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.figure import Figure
from scipy import sparse
from sklearn import config_context
from sklearn.cluster import KMeans
from sklearn.compose import make_column_transformer
from sklearn.dummy import DummyRegressor
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.frozen import FrozenEstimator
from sklearn.impute import SimpleImputer
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder, StandardScaler
from sklearn.random_projection import GaussianRandomProjection
from sklearn.tree import DecisionTreeRegressor, ExtraTreeRegressor
from sklearn.utils.estimator_checks import parametrize_with_checks

from skmoon import MOutOfNRegressor
from skmoon.exceptions import FailedResamplesWarning, InputError, ParameterError, StatisticError

ignore_doubts = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
RNG = np.random.RandomState(0)
X = RNG.normal(size=(120, 2))
Y = X @ [1, -1] + RNG.normal(size=120)


def quick(model=None, **options):
    return MOutOfNRegressor(model, **{"n_resamples": 10, "random_state": 0} | options)


@ignore_doubts
@parametrize_with_checks([quick(Ridge(), rate=0.5), quick(DecisionTreeRegressor())])
def test_estimator_checks(estimator, check):
    check(estimator)


def test_predict_is_the_model_fitted_on_all_rows():
    template = ExtraTreeRegressor(random_state=3)
    predictions = quick(template).fit(X, Y).predict(X + 0.1)
    assert not hasattr(template, "tree_")
    np.testing.assert_array_equal(predictions, template.fit(X, Y).predict(X + 0.1))


@pytest.mark.any_stream
def test_the_seed_alone_decides_the_band():
    def band(**options):
        pipeline = make_pipeline(StandardScaler(), ExtraTreeRegressor())
        return quick(pipeline, **options).fit(X, Y).predict_interval(X[:9] + 0.1, True)

    before = np.random.get_state()[1:3]  # noqa: NPY002
    expected = band()
    np.testing.assert_equal(np.random.get_state()[1:3], before)  # noqa: NPY002
    np.testing.assert_array_equal(band(keep_models=False), expected)
    np.testing.assert_array_equal(band(n_jobs=2), expected)
    assert not np.allclose(band(random_state=1), expected)


@pytest.mark.parametrize("options", [{}, {"keep_models": False}, {"method": "normal", "m": 20}])
def test_a_points_limits_do_not_depend_on_the_other_points(options):
    model = quick(n_resamples=40, **options).fit(X, Y)
    np.testing.assert_allclose(model.predict_interval(X[[7]]), model.predict_interval(X)[[7]])


class Bulky(LinearRegression):
    def fit(self, X, y):
        self.ballast_ = np.zeros(2_000_000)
        return super().fit(X, y)


def test_large_models_are_not_kept():
    rows = X.copy()
    large, small = quick(Bulky()).fit(rows, Y), quick().fit(X, Y)
    assert (large.keeps_models_, small.keeps_models_) == (False, True)
    assert len(pickle.dumps(large)) < 2.1 * large.estimator_.ballast_.nbytes
    # Neither the user's later changes to the data nor to the parameters reach the repeated fits.
    rows[:] = 0
    large.set_params(m=20, sampling="blocks", random_state=1, estimator=Ridge(100))
    np.testing.assert_allclose(large.predict_interval(X), small.predict_interval(X))


@pytest.mark.parametrize("keep_models", [True, False])
def test_pickles_name_only_public_paths(keep_models):
    model = quick(keep_models=keep_models).fit(X, Y, groups=np.arange(120) // 2)
    stored = pickle.dumps(model)
    words = {word for _, word, _ in pickletools.genops(stored) if isinstance(word, str)}
    paths = {word for word in words if word.startswith("skmoon")}
    assert paths == {"skmoon", "skmoon:MOutOfNRegressor"}
    np.testing.assert_array_equal(
        pickle.loads(stored).predict_interval(X), model.predict_interval(X)
    )


@pytest.mark.parametrize(
    "convert",
    [
        np.ndarray.tolist,
        sparse.csc_array,
        lambda rows: pd.DataFrame(rows, columns=["a", "b"], index=np.arange(len(rows))[::-1]),
        lambda rows: pl.DataFrame(rows, schema=["a", "b"]),
    ],
)
def test_containers_give_the_arrays_band(convert):
    band = quick().fit(convert(X), pd.Series(Y)).predict_interval(convert(X))
    np.testing.assert_allclose(band, quick().fit(X, Y).predict_interval(X), atol=1e-5)


def test_a_model_that_overwrites_its_input_spoils_nothing():
    rows = X + 5
    model = make_pipeline(StandardScaler(copy=False), LinearRegression(copy_X=False))
    band = quick(model).fit(rows, Y).predict_interval(rows)
    np.testing.assert_array_equal(rows, X + 5)
    np.testing.assert_allclose(band, quick().fit(X, Y).predict_interval(X), atol=1e-9)


def test_feature_names_are_kept_and_checked():
    frame = pd.DataFrame(X, columns=["a", "b"])
    model = quick().fit(frame, Y)
    assert list(model.feature_names_in_) == list(model.estimator_.feature_names_in_) == ["a", "b"]
    with pytest.raises(InputError, match="feature names should match"):
        model.predict_interval(frame[["b", "a"]])


def test_a_pipeline_of_texts():
    texts = ["good film" if value > 0 else "bad film" for value in X[:, 0]]
    model = quick(make_pipeline(CountVectorizer(), Ridge(0.1))).fit(texts, Y)
    bad, good = model.predict_interval(["bad film", "good film"])
    assert bad[1] < 0 < good[0]


@pytest.mark.parametrize("method", ["auto", "normal"])
@ignore_doubts
def test_a_rare_category_spoils_only_its_own_band(method):
    frame = pd.DataFrame({"x": X[:, 0], "town": ["rare"] * 4 + ["a", "b"] * 58})
    encoder = make_column_transformer((OneHotEncoder(), ["town"]), remainder="passthrough")
    model = quick(make_pipeline(encoder, Ridge()), n_resamples=40, m=24, rate=0.5, method=method)
    with pytest.warns(FailedResamplesWarning, match="unknown categories"):
        model.fit(frame, Y)
    with pytest.warns(FailedResamplesWarning, match="for 1 of the rows"):
        together = model.predict_interval(frame[3:6])
    assert np.isfinite(together).all()
    np.testing.assert_allclose(together[1:], model.predict_interval(frame[4:6]))


@ignore_doubts
def test_sizes_too_small_for_the_model():
    assert np.isfinite(quick(KNeighborsRegressor(20)).fit(X, Y).rate_)  # 15 rows are left out
    model = quick(KNeighborsRegressor(70))
    with pytest.raises(StatisticError, match=r"size 60 .*n_neighbors.*larger m") as caught:
        model.fit(X, Y)
    assert isinstance(caught.value.__cause__, ValueError)
    assert not hasattr(model, "estimator_")


def test_missing_values():
    holed = X.copy()
    holed[0, 1] = np.nan
    with pytest.raises(InputError, match="1 missing value"):
        quick().fit(holed, Y)
    band = quick(nan_policy="omit").fit(holed, Y).predict_interval(holed)
    assert np.isnan(band[0]).all()
    np.testing.assert_allclose(band[1:], quick().fit(X[1:], Y[1:]).predict_interval(X[1:]))
    imputing = quick(make_pipeline(SimpleImputer(), Ridge()), nan_policy="propagate").fit(holed, Y)
    assert np.isfinite(imputing.predict_interval(holed)).all()
    assert imputing.n_features_in_ == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"estimator": LogisticRegression()}, "must be a regressor"),
        ({"estimator": Ridge}, "must be a regressor"),
        ({"m": 120}, "from 1 to 119"),
        ({"rate": "fast"}, "rate must be"),
        ({"method": "bca"}, "method must be"),
        ({"keep_models": "yes"}, "keep_models must be"),
        ({"confidence_level": 95}, "such as 0.95"),
        ({"n_resamples": 8}, "at least 10"),
        ({"n_resamples": 10**12}, "would not fit in memory"),
        ({"method": "symmetric", "confidence_level": 0.99}, "at least 200"),
    ],
)
def test_bad_parameters_are_named(options, message):
    with pytest.raises(ParameterError, match=message):
        MOutOfNRegressor(**options).fit(X, Y)


def test_several_targets_are_refused():
    with pytest.raises(InputError, match="y must be one column"):
        quick().fit(X, X)


@ignore_doubts
def test_grid_search_reaches_the_inner_model():
    search = GridSearchCV(quick(Ridge()), {"estimator__alpha": [1e4, 1]}, cv=2).fit(X, Y)
    assert search.best_params_ == {"estimator__alpha": 1}


def test_the_summary_has_the_fitted_values():
    model = quick().fit(X, Y)
    row = model.to_frame().loc["LinearRegression"]
    assert (row["m"], row["n"], row["rate"]) == (60, 120, model.rate_)


def test_the_plot_follows_the_one_feature_that_varies():
    model = quick().fit(pd.DataFrame(X, columns=["$a$", "b"]), Y)
    section = pd.DataFrame({"$a$": np.linspace(2, -2, 9), "b": 0.0})
    display = model.plot(Figure().subplots(), X=section)
    assert display.ax_.get_xlabel() == r"\$a\$"
    np.testing.assert_allclose(display.ax_.lines[0].get_ydata(), model.predict(section)[::-1])
    np.testing.assert_allclose(display.simultaneous, model.predict_interval(section, True))


def test_the_plot_ranks_the_rows_of_a_table_and_shades_an_open_side():
    display = quick(alternative="less").fit(X, Y).plot(Figure().subplots())
    assert "ranked" in display.ax_.get_xlabel()
    for shade in display.ax_.collections:
        assert shade.get_paths()[0].vertices[:, 1].min() == Y.min()


@ignore_doubts
def test_a_grid_search_scores_the_rows_that_are_complete():
    holed, target = X.copy(), Y.copy()
    holed[::10, 0] = target[5] = np.nan
    model = quick(Ridge(), nan_policy="omit")
    search = GridSearchCV(model, {"estimator__alpha": [1e4, 1]}, cv=2).fit(holed, target)
    assert np.isfinite(search.cv_results_["mean_test_score"]).all()
    whole = ~np.isnan(holed[:, 0] + target)
    expected = Ridge().fit(X[whole], Y[whole]).score(X[whole], Y[whole])
    assert search.score(holed, target) == pytest.approx(expected)


class DtypeMean(DummyRegressor):
    def predict(self, X):
        return super().predict(X) + X.dtype.num


@ignore_doubts
@pytest.mark.parametrize("dtype", [np.int8, np.int64, np.float32, bool])
@pytest.mark.parametrize("container", [np.asarray, sparse.csr_array])
def test_the_model_gets_the_users_dtype(dtype, container):
    rows = container((3 * X).astype(dtype))
    expected = DtypeMean().fit(rows, Y).predict(rows)
    np.testing.assert_allclose(quick(DtypeMean()).fit(rows, Y).predict(rows), expected)


@ignore_doubts
@pytest.mark.parametrize("keep_models", [True, False])
def test_a_seed_that_is_set_stays_on_resamples(keep_models):
    def widths(*steps, rows):
        model = quick(make_pipeline(*steps, LinearRegression()), keep_models=keep_models)
        return np.diff(model.fit(rows, Y).predict_interval(rows))

    projected = GaussianRandomProjection(1, random_state=0).fit_transform(X)
    expected = widths(rows=projected)
    np.testing.assert_allclose(
        widths(GaussianRandomProjection(1, random_state=0), rows=X), expected
    )
    assert widths(GaussianRandomProjection(1), rows=X).mean() > 1.5 * expected.mean()


@pytest.mark.parametrize(
    ("model", "extras", "message"),
    [
        (LogisticRegression(), {}, "Use MOutOfNClassifier"),
        (make_pipeline(StandardScaler(), KMeans(2)), {}, "a clusterer"),
        (KernelRidge(kernel="precomputed"), {}, "precomputed kernel"),
        (FrozenEstimator(Ridge().fit(X, Y)), {}, "frozen model"),
        (GridSearchCV(Ridge(), {}, cv=GroupKFold(2)), {}, "GroupKFold needs groups"),
        (KNeighborsRegressor(), {"sample_weight": Y**2}, "KNeighborsRegressor takes no weights"),
    ],
)
def test_a_model_that_cannot_have_a_band_is_told_why(model, extras, message):
    with pytest.raises(ParameterError, match=message):
        quick(model).fit(X, Y, **extras)


def test_a_models_own_splitter_gets_the_groups():
    search = GridSearchCV(Ridge(), {"alpha": [1]}, cv=GroupKFold(2))
    groups = np.arange(120) // 2
    nested, plain = (quick(m, rate=0.5).fit(X, Y, groups=groups) for m in (search, Ridge()))
    np.testing.assert_allclose(nested.predict_interval(X), plain.predict_interval(X))


@pytest.mark.parametrize("routed", [False, True])
def test_weights_reach_the_last_step_of_a_pipeline(routed):
    weights = np.arange(120) % 4
    with config_context(enable_metadata_routing=routed):
        last = Ridge().set_fit_request(sample_weight=True) if routed else Ridge()
        model = quick(make_pipeline(FunctionTransformer(), last), keep_models=False)
        band = model.fit(X, Y, sample_weight=weights).predict_interval(X)
    np.testing.assert_allclose(model.predict(X), Ridge().fit(X, Y, weights).predict(X))
    kept = weights > 0
    alone = quick(Ridge()).fit(X[kept], Y[kept], sample_weight=weights[kept])
    np.testing.assert_allclose(band, alone.predict_interval(X))


@ignore_doubts
def test_dates_out_of_order_are_in_doubt():
    dates = pd.date_range("2020", periods=120)[RNG.permutation(120)]
    model = quick(sampling="blocks").fit(pd.DataFrame(X, index=dates), Y)
    assert any("sort_index" in doubt for doubt in model.doubts_)


def test_weights_reach_the_model_inside_a_search():
    weights, search = np.arange(120) % 4 + 1, GridSearchCV(Ridge(), {"alpha": [1]}, cv=2)
    nested = quick(make_pipeline(FunctionTransformer(), search), rate=0.5)
    nested.fit(X, Y, sample_weight=weights)
    np.testing.assert_allclose(nested.predict(X), Ridge().fit(X, Y, weights).predict(X))
