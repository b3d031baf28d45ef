"""Each kind of container and each flaw in the data, against every public entry point."""

import array
import datetime
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from sklearn.base import BaseEstimator

import skmoon
from skmoon.exceptions import InputError, InputTypeError, SkmoonError

pytestmark = [
    pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning"),
    # As in scikit-learn, a regressor remarks on a target that comes as a table.
    pytest.mark.filterwarnings("ignore:A column-vector y"),
]

# Whole numbers that every dtype holds exactly, and whose sum overflows the small ones.
COUNTS = np.random.RandomState(0).randint(1, 128, 36)
VALUES = COUNTS.tolist()
FLOATS = COUNTS.astype(np.float64)


def read_only(values):
    values = values.copy()
    values.flags.writeable = False
    return values


CONTAINERS = {
    "list": VALUES,
    "tuple": tuple(VALUES),
    "array.array": array.array("b", VALUES),
    "decimals": [Decimal(value) for value in VALUES],
    "fractions": [Fraction(value) for value in VALUES],
    **{kind: COUNTS.astype(kind) for kind in ("int8", "uint64", "float16", ">f8", "longdouble")},
    "read-only": read_only(FLOATS),
    "strided": np.repeat(FLOATS[::-1], 2)[::-2],
    "unmasked": np.ma.masked_array(COUNTS),
    "column": FLOATS[:, None],
    **{
        f"pandas {kind}": pd.Series(COUNTS, index=COUNTS[::-1] % 5).astype(kind)
        for kind in ("Int8", "Float32", "int64[pyarrow]", "object", "category", "Sparse[int]")
    },
    "pandas frame": pd.DataFrame({"a": COUNTS}, index=COUNTS.astype(str), dtype="UInt8"),
    "pandas index": pd.Index(COUNTS),
    "polars Int8": pl.Series("a", VALUES, pl.Int8),
    "polars Int128": pl.Series(VALUES, dtype=pl.Int128),
    "polars Decimal": pl.Series(VALUES).cast(pl.Decimal(10, 2)),
    "polars frame": pl.DataFrame({"a": VALUES}),
    "arrow": pa.chunked_array([VALUES[:9], VALUES[9:]]),
}
THREE = np.arange(len(VALUES) + 3) < 3
WITH_THREE_MISSING = {
    "nan": np.concatenate([np.full(3, np.nan), FLOATS]),
    "mixed list": [None, pd.NA, Decimal("sNaN"), *VALUES],
    "masked": np.ma.masked_array([9, 9, 9, *VALUES], THREE),
    "list of masked": list(np.ma.masked_array([9, 9, 9, *VALUES], THREE)),
    "list of masked rows": list(np.ma.masked_array([9, 9, 9, *VALUES], THREE)[:, None]),
    "pandas nullable": pd.Series([None] * 3 + VALUES, dtype="Int64", name=pd.NA),
    "pandas arrow frame": pd.DataFrame({"a": [None] * 3 + VALUES}, dtype="double[pyarrow]"),
    "pandas category": pd.Series([None] * 3 + VALUES, dtype="category"),
    "polars null and nan": pl.Series([None, None, np.nan, *FLOATS]),
}
NOT_NUMBERS = {
    "comma": ([*VALUES, "1,5"], "'1,5' at row 36"),
    "underscore": ([*VALUES, "2020_01"], "'2020_01' at row 36"),
    "pandas text": (pd.DataFrame({"cost": [*VALUES, "n/a"]}), "'cost'.*'n/a' at row 36"),
    "polars text": (pl.Series("cost", ["1,5"] * 36), "'cost'.*'1,5' at row 0"),
    "dates": (pd.Series(pd.date_range("2001", periods=36), name="day"), "'day'.*2001-01-01"),
    "durations": (np.ma.masked_array(COUNTS.astype("m8[ns]")), "nanoseconds at row 0"),
    "polars dates": (pl.DataFrame({"day": [datetime.date(2001, 1, 1)] * 36}), "'day'.*2001-01-01"),
    "polars struct": (pl.DataFrame({"pair": [{"a": 1, "b": 2}] * 36}), "'pair'.*several values"),
    "complex": (FLOATS + 1j, r"\+1j\) at row 0"),
    "huge": ([*VALUES, 10**400], "too large"),
}


def test_every_estimator_and_function_is_a_subject(subjects):
    public = {name: getattr(skmoon, name) for name in skmoon.__all__}
    entry_points = {
        name
        for name, value in public.items()
        if not isinstance(value, type) or issubclass(value, BaseEstimator)
    }
    entry_points -= {"CurveBand", "ModelComparison", "MOutOfNClassifier"}  # they take labels
    entry_points -= {"interval", "interval_table", "effect_table", "plot_table"}  # see tests/tables
    assert entry_points == {subject.public_name for subject in subjects.values()}


def test_every_container_gives_the_result_of_the_float_array(subject):
    expected = subject.numbers(FLOATS)
    assert not np.isnan(expected).any()
    for name, container in CONTAINERS.items():
        np.testing.assert_array_equal(subject.numbers(container), expected, err_msg=name)


def test_a_range_and_booleans_are_numbers(subject):
    np.testing.assert_array_equal(subject.numbers(range(30)), subject.numbers(np.arange(30.0)))
    if subject.public_name not in ("HillEstimator", "HighQuantileRegressor"):  # they need a tail
        flags = COUNTS > 40
        np.testing.assert_array_equal(subject.numbers(flags), subject.numbers(flags * 1.0))


def test_the_largest_integers_do_not_overflow(subject):
    np.testing.assert_array_equal(subject.numbers(COUNTS << 56), subject.numbers(FLOATS * 2.0**56))


def test_missing_values_are_counted_or_omitted(subject):
    expected = subject.numbers(FLOATS)
    for name, container in WITH_THREE_MISSING.items():
        with pytest.raises(InputError, match=r"3 missing value.*nan_policy='omit'"):
            subject.run(container)
        omitted = subject.numbers(container, nan_policy="omit")
        np.testing.assert_array_equal(omitted, expected, err_msg=name)


@pytest.mark.parametrize("nan_policy", ["raise", "omit"])
def test_infinity_is_an_error(subject, nan_policy):
    values = [np.inf, -np.inf, *FLOATS]
    for container in (values, pd.DataFrame({"a": values}, dtype=object), pl.Series(values)):
        with pytest.raises(InputError, match="2 infinite value"):
            subject.run(container, nan_policy=nan_policy)


def test_what_is_no_number_is_shown_with_its_place(subject):
    # A statistic of whole rows may use dates; its own failure on text is explained.
    for name in ("comma", "pandas text", "polars text") if subject.reads_rows else NOT_NUMBERS:
        container, shown = NOT_NUMBERS[name]
        with pytest.raises(SkmoonError if subject.reads_rows else InputTypeError, match=shown):
            subject.run(container)


def test_too_few_rows_is_an_error_with_the_least_size(subject):
    least = 1 if subject.public_name == "turnbull" else 8
    for container in ([], pd.Series([], dtype=float), pl.Series([]), FLOATS[: least - 1]):
        with pytest.raises(InputError, match=f"at least {least}"):
            subject.run(container)
    with pytest.raises(InputError, match=f"0 sample.*after omitting.*at least {least}"):
        subject.run([None] * 20, nan_policy="omit")


def test_what_is_no_table_is_refused(subject):
    for container in (set(VALUES), {"a": VALUES}, "losses.csv"):
        with pytest.raises(InputTypeError, match=f"got {type(container).__name__}"):
            subject.run(container)
    with pytest.raises(InputError, match="same length"):
        subject.run([[1, 2]] * 20 + [[1]])
    with pytest.raises(InputTypeError, match="structured"):
        subject.run(pd.DataFrame({"a": VALUES}).to_records())


def test_the_data_and_the_global_generator_are_untouched(subject):
    values, state = FLOATS.copy(), np.random.get_state()  # noqa: NPY002
    draws_nothing = subject.public_name.startswith(("BlockMaxima", "HighQuantileReg", "turnbull"))
    subject.run(values, **({} if draws_nothing else {"random_state": None}))
    np.testing.assert_array_equal(values, FLOATS)
    np.testing.assert_equal(np.random.get_state(), state)  # noqa: NPY002


def test_a_query_may_be_one_number_of_any_kind():
    ask = skmoon.HighQuantile().fit(FLOATS).exceedance_probability
    assert ask(Decimal(130)) == ask(np.uint8(130)) == ask(130.0)
    for value, message in [(pd.NA, "missing"), ("1,5", "has '1,5'. "), ([[1], [2, 3]], "length")]:
        with pytest.raises(InputError, match=message):
            ask(value)


@pytest.mark.parametrize(
    ("container", "advice"),
    [(pl.LazyFrame({"a": VALUES}), r"X\.collect\(\)"), (FLOATS[None], "transposed")],
    ids=["lazy", "one row"],
)
@pytest.mark.parametrize("name", ["bootstrap", "bootstrap_rows", "hill", "m_out_of_n_test"])
def test_a_common_slip_gets_its_remedy(subjects, name, container, advice):
    with pytest.raises(InputError, match=advice):
        subjects[name].run(container)
