"""Statistics and models that read whole rows, and the labels that go beside the rows."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from sklearn.linear_model import LinearRegression

import skmoon
from skmoon.exceptions import (
    DependenceWarning,
    DoubtWarning,
    FailedResamplesWarning,
    InputError,
    InputTypeError,
    StatisticError,
)

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
QUICK = {"n_resamples": 40, "random_state": 0}
X = np.random.RandomState(0).normal(size=60)
CLUSTERS = np.arange(60) // 3
LONG_IDS = [None] * 3 + (CLUSTERS[3:] + 2**60).tolist()  # as floats these would all be equal


@pytest.fixture(
    params=[
        "MOutOfNBootstrap",
        "RateEstimator",
        "AdaptiveMSelector",
        "m_out_of_n_test",
        "confidence_band_test",
    ]
)
def run(request):
    """The summary of each entry point that takes a statistic."""
    entry = getattr(skmoon, request.param)

    def run(statistic, X, nan_policy="raise", **beside):
        options = QUICK | {"nan_policy": nan_policy}
        if isinstance(entry, type):
            return entry(statistic, **options).fit(X, **beside).summary()
        return entry(X, statistic, **beside, **options).summary()

    return run


def assert_same(summary, expected):
    for name, column in expected.columns.items():
        if name == "method":
            assert summary.columns[name].tolist() == column.tolist()
        else:
            np.testing.assert_allclose(
                summary.columns[name] * 1.0, column * 1.0, 1e-9, 0, True, name
            )


def plain_mean(values):
    return values.mean()


@pytest.mark.parametrize("library", [pd, pl])
def test_a_frame_keeps_its_kind_and_dtypes_and_is_drawn_by_position(run, library):
    frame = library.DataFrame({"x": X[:16], "arm": ["a", "b"] * 8, "age": np.int8(CLUSTERS[:16])})
    if library is pd:
        frame.index = np.arange(16)[::-1] % 3
    seen = set()

    def statistic(rows):
        seen.add((type(rows), str(list(rows.columns)), str(list(rows.dtypes))))
        return rows["x"].to_numpy().mean()

    assert_same(run(statistic, frame), run(plain_mean, X[:16]))
    assert seen == {(type(frame), str(list(frame.columns)), str(list(frame.dtypes)))}


@pytest.mark.parametrize("kind", [sparse.csc_matrix, sparse.coo_array])
def test_a_sparse_matrix_is_for_a_statistic_of_rows(run, kind):
    matrix = kind(X[:16, None])
    assert_same(run(lambda rows: rows.toarray().mean(), matrix), run(plain_mean, X[:16]))
    with pytest.raises(InputTypeError, match="toarray"):
        run("mean", matrix)


def test_y_is_matched_by_position_and_not_by_index(run):
    def statistic(x, y):
        return np.mean(np.asarray(x) * np.asarray(y))

    x, y = X[:16], X[16:32]
    shuffled = run(statistic, pd.Series(x), y=pd.Series(y, index=np.arange(16)[::-1]))
    assert_same(shuffled, run(statistic, x, y=y))
    with pytest.raises(InputError, match="16 rows and 15"):
        run(statistic, x, y=y[1:])
    with pytest.raises(InputError, match=r"y is None. Pass y"):
        run(statistic, x)


@pytest.mark.parametrize("library", [pd, pl])
def test_a_flaw_in_a_frame_names_its_column(run, library):
    frame = library.DataFrame({"x": X, "note": [None] + ["a"] * 59})
    with pytest.raises(InputError, match=r"column 'note'.* 1 missing"):
        run(len, frame)
    frame = library.DataFrame({"x": [np.nan, *X], "ratio": [*X, np.inf]})
    with pytest.raises(InputError, match=r"column 'ratio'.* 1 infinite"):
        run(len, frame, nan_policy="omit")


def test_a_statistic_may_overwrite_its_argument(run):
    def of_rows(x):
        result, x[:] = x.mean(), 0
        return result

    def of_resamples(x, axis):
        result, x[:] = x.mean(axis=axis), 0
        return result

    x = X.copy()
    assert_same(run(of_rows, x), run(plain_mean, X))
    assert_same(run(of_resamples, x), run(lambda x, axis: x.mean(axis=axis), X))
    np.testing.assert_array_equal(x, X)


@pytest.mark.parametrize("library", [pd, pl])
def test_a_statistic_may_overwrite_its_frame(library):
    def of_frame(rows):
        result = rows["x"].mean()
        getattr(rows, "iloc", rows)[0, 0] = 1e6
        return result

    found = skmoon.MOutOfNBootstrap(of_frame, **QUICK).fit(library.DataFrame({"x": X}))
    assert_same(found.summary(), skmoon.MOutOfNBootstrap(plain_mean, **QUICK).fit(X).summary())


def test_small_integer_results_do_not_wrap_around(run):
    x = np.arange(60.0) * 4
    assert_same(run(lambda x: np.uint8(x.max()), x), run(lambda x: x.max(), x))


def test_a_statistic_that_mostly_fails_is_an_error_chained_to_its_own(run):
    def needs_every_row(x):
        return 1 / int(len(set(x)) == 60)

    with pytest.raises(StatisticError, match="fewer rows") as caught:
        run(needs_every_row, X)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


def test_a_result_whose_shape_changes_is_an_error(run):
    with pytest.raises(StatisticError, match="shape of its result changes"):
        run(lambda x: np.unique(x), X)


def test_a_rare_class_is_reported_and_strata_cure_it():
    def auc(scores, labels):
        return np.mean(scores[labels == 1, None] > scores[labels == 0])

    labels = np.arange(300) % 60 == 0
    scores = np.random.RandomState(0).normal(labels)
    fit = skmoon.MOutOfNBootstrap(auc, n_resamples=100, random_state=0)
    with pytest.warns(FailedResamplesWarning, match="left out.*strata"):
        assert fit.fit(scores, labels).n_failures_ > 0
    assert fit.fit(scores, labels, strata=labels).n_failures_ == 0


@pytest.mark.parametrize("cls", [skmoon.MOutOfNBootstrap, skmoon.RateEstimator])
@pytest.mark.parametrize(
    ("statistic", "law"), [(np.sum, "standard_exponential"), ("mean", "standard_cauchy")]
)
def test_a_statistic_that_does_not_converge_is_in_doubt(cls, statistic, law):
    x = getattr(np.random.RandomState(0), law)(1000)
    with pytest.warns(DoubtWarning, match="converge"):
        cls(statistic, random_state=0).fit(x)


@pytest.mark.parametrize(
    "labels",
    [
        [None] * 3 + [f"site {code}" for code in CLUSTERS[3:]],
        np.where(CLUSTERS == 0, np.datetime64("NaT"), CLUSTERS.astype("M8[D]")),
        [np.nan] * 3 + LONG_IDS[3:],
        np.ma.masked_array(CLUSTERS + 2**60, CLUSTERS == 0),
        pd.Series(LONG_IDS, dtype="Int64"),
        pd.Series(LONG_IDS, dtype="Int64").astype("category"),
        pd.DataFrame({"id": LONG_IDS}, dtype="int64[pyarrow]"),
        pl.Series(LONG_IDS),
        pa.array(LONG_IDS),
    ],
    ids=["text", "dates", "list", "masked", "nullable", "category", "frame", "polars", "arrow"],
)
@pytest.mark.parametrize("role", ["groups", "strata"])
def test_labels_of_any_kind_stay_distinct(role, labels):
    fit = skmoon.MOutOfNBootstrap(nan_policy="omit", **QUICK)
    expected = fit.fit(X[3:], **{role: CLUSTERS[3:]}).summary()
    assert_same(fit.fit(X, **{role: labels}).summary(), expected)
    with pytest.raises(InputError, match=f"{role} has 3 missing"):
        fit.set_params(nan_policy="raise").fit(X, **{role: labels})


def test_lists_are_no_labels(run):
    with pytest.raises(InputTypeError, match="groups must hold numbers or text"):
        run("mean", X, groups=pd.Series([[code] for code in CLUSTERS]))


def test_dependence_is_noticed_in_an_object_column():
    frame = pd.DataFrame({"level": np.sin(np.arange(200) / 3)}, dtype=object)
    with pytest.warns(DependenceWarning):
        skmoon.MOutOfNBootstrap(lambda rows: rows.to_numpy(float).mean(), **QUICK).fit(frame)


def test_a_regressor_takes_its_features_in_any_container():
    counts = np.column_stack([CLUSTERS, np.arange(60) % 7])

    def band(features):
        model = skmoon.MOutOfNRegressor(LinearRegression(), n_resamples=10, random_state=0)
        return model.fit(features, X).predict_interval(features)

    expected = band(counts * 1.0)
    for features in (
        counts.tolist(),
        counts.astype(">i2"),
        pd.DataFrame(counts, index=CLUSTERS, columns=["a", "b"], dtype="Int8"),
        pl.DataFrame(counts),
        sparse.csc_array(counts),
    ):
        np.testing.assert_allclose(band(features), expected, atol=1e-5)
