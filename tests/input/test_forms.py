"""A function gets float64, unless it needs its integers, booleans or lists as they were given."""

import warnings
from decimal import Decimal
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from sklearn import metrics

import skmoon
from skmoon.exceptions import DoubtWarning, InputError, StatisticError

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
RANDOM = np.random.RandomState(0)
X, ROWS = RANDOM.normal(size=200), np.arange(200)
A, B = RANDOM.rand(2, 200) < 0.6
SMALL = RANDOM.randint(50, 128, 200)
WORDS = [["ab"[k] for k in RANDOM.randint(2, size=size)] for size in RANDOM.randint(1, 6, 200)]


def fit(statistic, *data, **options):
    """With a given m, so that the limits rest on the statistic's values and not on the columns."""
    options = {"m": 50, "n_resamples": 40, "random_state": 0} | options
    return skmoon.MOutOfNBootstrap(statistic, **options).fit(*data)


def assert_same(found, expected):
    np.testing.assert_allclose(found.estimate_, expected.estimate_, rtol=1e-12)
    np.testing.assert_allclose(found.confidence_interval_, expected.confidence_interval_, rtol=1e-7)
    assert found.n_failures_ == expected.n_failures_


def nullable(dtype):
    return partial(pd.Series, dtype=dtype)


@pytest.mark.parametrize(
    "make",
    [
        np.asarray,
        np.uint8,
        np.uint64,
        np.ndarray.tolist,
        lambda _: range(200),
        pd.Series,
        pl.Series,
        nullable("Int16"),
        nullable("category"),
        pa.array,
        lambda i: i[:, None],
    ],
)
def test_row_numbers_can_index(make):
    assert_same(fit(lambda i: X[np.asarray(i)].mean(), make(ROWS)), fit(lambda x: x.mean(), X))


def test_so_they_can_along_an_axis_beside_y_and_in_two_samples():
    assert_same(fit(lambda i, axis: X[i].mean(axis), ROWS), fit(lambda x, axis: x.mean(axis), X))
    assert_same(
        fit(lambda w, i: w @ X[i] / len(w), X, ROWS + 0),
        fit(lambda w, x: w @ x / len(w), X, X),
    )
    far = np.append(np.zeros(2**15), X)  # beyond the integers that count as labels
    assert_same(
        fit(lambda w, i: np.mean(w * far[i]), X, ROWS + 2**15),
        fit(lambda w, x: np.mean(w * x), X, X),
    )
    assert_same(
        fit(
            lambda i, j, axis: X[i].mean(axis) - X[j].mean(axis), ROWS[:90], ROWS[90:], paired=False
        ),
        fit(lambda a, b, axis: a.mean(axis) - b.mean(axis), X[:90], X[90:], paired=False),
    )


@pytest.mark.parametrize(
    "make", [np.asarray, np.ndarray.tolist, pd.Series, pl.Series, nullable("boolean")]
)
def test_booleans_can_be_combined(make):
    expected = fit(lambda a, b: np.mean(a * b), A * 1.0, B * 1.0)
    assert_same(fit(lambda a, b: (a & b).mean(), make(A), make(B)), expected)


@pytest.mark.parametrize("make", [np.asarray, pd.Series])
def test_a_mask_selects_though_pandas_would_take_floats_for_labels(make):
    expected = fit(lambda mask, x: x[mask > 0].mean(), A * 1.0, X)
    assert_same(fit(lambda mask, x: x[mask].mean(), make(A), make(X)), expected)


def test_missing_integers_are_omitted_and_the_rest_stay_whole():
    expected = fit(lambda x: x.mean(), X[1:])
    for holed in (pd.Series([None, *ROWS[1:]], dtype="Int64"), [None, *ROWS[1:].tolist()]):
        assert_same(fit(lambda i: X[list(i)].mean(), holed, nan_policy="omit"), expected)
        with pytest.raises(InputError, match="1 missing"):
            fit(lambda i: X[list(i)].mean(), holed)


@pytest.mark.parametrize(
    ("statistic", "data"),
    [
        (lambda x: np.unpackbits(x).mean(), SMALL.astype(np.uint8)),
        (lambda x: np.bincount(x, minlength=128).max() / len(x), SMALL.astype(np.int8)),
        (lambda x: x.cat.codes.mean(), pd.Series(SMALL, dtype="category")),
        (lambda x: (x.data >> 1).mean(), sparse.csr_array(SMALL[:, None])),
        (
            lambda x: float(sum(v.scaleb(2) for v in x) / len(x)),
            [Decimal(v) for v in SMALL.tolist()],
        ),
        (lambda x: np.mean([str(v) in ("60", "70", "80") for v in x]), SMALL),
        (lambda x: x.count("a") / len(x), [words[0] for words in WORDS]),
        (lambda x: x.count(("a",)) / len(x), tuple(tuple(words[:1]) for words in WORDS)),
        (lambda x: sum(map(len, x)) / len(x), WORDS),
        (lambda x: np.concatenate(x).mean(), [X[: len(words)] for words in WORDS]),
        (lambda table: table[:, 0].mean(), pa.table({"x": X})),
    ],
)
def test_the_estimate_is_what_the_function_gives_on_the_data_as_they_are(statistic, data):
    found = fit(statistic, data)
    own = statistic(np.asarray(data) if isinstance(data, pa.Table) else data)
    assert found.estimate_ == pytest.approx(own)
    assert found.n_failures_ == 0
    assert found.confidence_interval_.low < found.confidence_interval_.high


def word_error_rate(references, guesses):
    """Like the usual packages, it takes nothing but lists."""
    if not (isinstance(references, list) and isinstance(guesses, list)):
        raise TypeError("input should be a list")
    pairs = [[s.split() if isinstance(s, str) else s for s in p] for p in zip(references, guesses)]  # noqa: B905
    return sum(sum(map(str.__ne__, *pair)) for pair in pairs) / sum(len(p[0]) for p in pairs)


@pytest.mark.parametrize("make", [list, " ".join])
def test_a_word_error_rate_is_the_ratio_of_its_counts(make):
    guesses = [["a"] * len(words) for words in WORDS]
    counts = np.array([[words.count("b"), len(words)] for words in WORDS], float)
    found = fit(word_error_rate, list(map(make, WORDS)), list(map(make, guesses)))
    assert_same(found, fit(lambda wrong, total: wrong.sum() / total.sum(), *counts.T))
    assert np.isfinite(found.score(list(map(make, WORDS)), list(map(make, guesses))))


def test_a_function_cannot_change_the_users_lists():
    words = [list(each) for each in WORDS]
    assert fit(lambda rows: np.mean([row.pop() == "a" for row in rows]), words).n_failures_ == 0
    assert words == WORDS


def test_a_fault_of_the_function_is_shown_for_both_forms():
    with pytest.raises(StatisticError, match=r"IndexError.*as they were passed.*'men'"):
        fit(lambda i: X[i].men(), ROWS)


def test_long_keys_stay_distinct():
    keys = 2**60 + ROWS // 2
    share_of_repeats = lambda k: np.mean(np.diff(np.sort(k)) == 0)  # noqa: E731
    assert fit(share_of_repeats, keys).estimate_ == pytest.approx(100 / 199)


@pytest.mark.parametrize(
    ("statistic", "data"),
    [
        (lambda a, b: np.mean(a + b), (A, B * 1.0)),
        (lambda a: np.mean(a - a[::-1] / 2), (A,)),
        (lambda x: np.mean(x * x * x), (SMALL.astype(np.int8),)),
        (lambda x: np.mean(x**-1), (SMALL,)),
        (lambda x: np.mean(x * 2), (SMALL.tolist(),)),
        (lambda x: np.asarray(x).sum() / len(x), (SMALL << 55,)),
        (lambda x: (x * x).mean() - x.mean() ** 2, (np.float32(X + 1e4),)),
    ],
)
def test_a_function_that_works_on_float64_gets_it(statistic, data):
    floats = [np.asarray(each, np.float64) for each in data]
    assert_same(fit(statistic, *data), fit(statistic, *floats))


def test_text_stays_an_array_for_a_function_that_takes_one():
    first = [words[0] for words in WORDS]
    assert fit(lambda x: np.mean(x == "a"), first).estimate_ == first.count("a") / 200
    assert fit(lambda x, y: np.sum(x != y) / len(x), first, ["a"] * 200).estimate_ > 0.3


def test_a_function_that_reads_lists_otherwise_than_arrays_gets_the_lists():
    def sentence_error_rate(references, guesses):
        return np.mean([a != b for a, b in zip(references, guesses, strict=True)])

    pairs, guesses = [[words[0], words[-1]] for words in WORDS], [["a", "a"]] * 200
    assert fit(sentence_error_rate, pairs, guesses).estimate_ == 1 - pairs.count(["a", "a"]) / 200


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.sampled_from([np.int8, np.uint8, np.int16, np.int32]), st.integers(2, 8), st.booleans())
def test_small_integers_that_must_stay_whole_do_not_overflow(dtype, power, as_series):
    data = pd.Series(SMALL.astype(dtype)) if as_series else SMALL.astype(dtype)
    found = fit(lambda x: np.mean((x | 1) ** power), data).estimate_
    assert found == pytest.approx(np.mean([float(v | 1) ** power for v in SMALL]))


@pytest.mark.parametrize("make", [np.asarray, pd.Series, np.ndarray.tolist])
@pytest.mark.parametrize(
    "grow",
    [
        lambda x: np.mean(x**12),
        lambda x: np.prod(x),
        lambda x: np.dot(x**5, x**5),
        lambda x: (np.sort(x) * 2**56).sum(),
        lambda x: np.concatenate([x, x]).max() ** 9 * x.max() ** 9,
        lambda x: np.mean(np.asarray(x) ** 12),
    ],
)
def test_an_overflow_of_the_widest_integers_is_an_error(grow, make):
    with pytest.raises(StatisticError, match=r"overflows.*astype\(float\)"):
        fit(lambda x: grow(x | 1), make(SMALL))


def test_a_function_that_only_differs_on_objects_or_at_random_is_not_taken_to_overflow():
    assert fit(lambda x: (pd.Series(x) | 1).mean(), SMALL).estimate_ == np.mean(SMALL | 1)
    noise = np.random.RandomState(0)
    found = fit(lambda x: np.mean(x | 1) + noise.normal(scale=0.01), SMALL).estimate_
    assert found == pytest.approx(np.mean(SMALL | 1), abs=0.05)


CHANCES = np.append(0, RANDOM.rand(199))
LABELS = np.append(1, RANDOM.rand(199) < CHANCES[1:])


@pytest.mark.parametrize("dtype", [np.float16, np.float32])
@pytest.mark.parametrize("make", [np.asarray, pd.Series, lambda p: np.column_stack([1 - p, p])])
@pytest.mark.parametrize(
    "metric",
    [
        metrics.log_loss,
        partial(metrics.log_loss, labels=[0, 1]),
        metrics.d2_log_loss_score,
        lambda y, p: metrics.log_loss(y, p),
    ],
)
@pytest.mark.filterwarnings("ignore:The y_pr.* values do not sum to one")
def test_a_metric_gives_scikit_learns_value_on_narrow_floats(metric, make, dtype):
    chances = make(CHANCES.astype(dtype))
    expected, rounding = metric(LABELS, chances), 20 * float(np.finfo(dtype).eps)
    estimator = skmoon.MOutOfNBootstrap(
        metric, m=100, rate=0.5, method="normal", n_resamples=40, random_state=0
    )
    assert estimator.fit(LABELS, chances).estimate_ == pytest.approx(expected, abs=rounding)
    assert abs(metric(LABELS, np.float64(chances)) - expected) > 0.09


@pytest.mark.parametrize("make", [pl.Series, nullable("Float32"), list, pl.DataFrame, pd.DataFrame])
def test_so_it_does_in_containers_that_scikit_learn_widens(make):
    chances = make(CHANCES.astype(np.float32))
    expected = metrics.log_loss(LABELS, chances)
    assert fit(metrics.log_loss, LABELS, chances).estimate_ == pytest.approx(expected, abs=1e-5)


def test_the_tests_pass_the_same_forms():
    options = {"n_resamples": 99, "random_state": 0}
    for test in (skmoon.confidence_band_test, skmoon.m_out_of_n_test):
        expected = test(X, lambda x: x.mean(), **options).pvalue
        assert test(ROWS, lambda i: X[i].mean(), **options).pvalue == expected


SALES = {"price": np.random.RandomState(0).randint(1, 100, 200), "count": 2 + np.arange(200) % 5}
NOISE = np.random.RandomState(0)
REVENUE = np.mean(SALES["price"] * SALES["count"])


def sales(dtype, make=pd.DataFrame):
    return make({name: column.astype(dtype) for name, column in SALES.items()})


def revenue(rows):
    return (rows["price"] * rows["count"]).mean()


def doubts_of(statistic, *data, **options):
    boot = skmoon.MOutOfNBootstrap(statistic, n_resamples=32, random_state=0, **options)
    with warnings.catch_warnings(action="ignore", category=DoubtWarning):
        return [doubt for doubt in boot.fit(*data).doubts_ if "overflows" in doubt]


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize("dtype", ["int8", "uint8"])
def test_an_overflow_in_a_frame_is_a_doubt_until_its_columns_are_cast(make, dtype):
    [doubt] = doubts_of(revenue, sales(dtype, make))
    assert f"it is {revenue(sales(dtype, make)):.6g}, but {REVENUE:.6g} with int64" in doubt
    assert not doubts_of(revenue, sales("int64", make))


def test_so_is_a_negative_difference_of_unsigned_integers():
    assert doubts_of(lambda rows: (rows["count"] - rows["price"]).mean(), sales("uint32"))


def test_so_it_is_in_a_second_argument_and_under_any_column_names():
    small, wide = sales("int8"), sales("int64")
    assert doubts_of(lambda a, b: revenue(a) - revenue(b), wide, small, paired=False)
    assert doubts_of(lambda a, b: revenue(a) - revenue(b), wide, small)
    assert not doubts_of(lambda rows: rows.to_numpy().mean(), pl.DataFrame({"^a$": small["price"]}))
    assert doubts_of(lambda rows: (rows[0] * rows[1]).mean(), small.set_axis([0, 1], axis=1))


@pytest.mark.parametrize(
    "statistic",
    [
        lambda rows: rows["price"].sum() / rows["count"].sum(),
        lambda rows: np.log(rows["price"]).astype(float).mean(),  # in half precision
        lambda rows: rows["price"].mean() + NOISE.random(),
    ],
)
def test_small_integers_that_do_not_overflow_raise_no_doubt(statistic):
    assert not doubts_of(statistic, sales("int8"))


@pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame])
def test_a_table_widens_the_columns_that_it_passes_and_doubts_a_whole_frame(make):
    rows = {name: column.astype("int8") for name, column in SALES.items()}
    frame = make(rows | {"arm": np.arange(200) % 2, "user": np.arange(200) // 2})
    metrics = {"columns": (["price", "count", "user"], lambda a, b, c: (a * b).mean())}
    metrics["frame"], options = revenue, {"n_resamples": 32, "random_state": 0}
    table = skmoon.interval_table(frame, metrics, **options)
    effects = skmoon.effect_table(frame, metrics, arm="arm", control=0, groups="user", **options)
    assert table["estimate"][0] == pytest.approx(REVENUE)
    assert (effects["control"][0] + effects["treated"][0]) / 2 == pytest.approx(REVENUE)
    for found in (table, effects):
        assert ["overflows" in doubt for doubt in found["doubt"]] == [False, True]
