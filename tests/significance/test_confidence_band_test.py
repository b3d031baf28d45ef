from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from benchmarks.significance.rejections import GRID, SIZE_CASES, absolute_mean, ecdf, simulate
from skmoon import confidence_band_test
from skmoon.exceptions import DominantRowsWarning, ParameterError, RateWarning, TiesWarning

X = np.random.RandomState(0).normal(size=(300, 3))
MANY = {"n_resamples": 10000, "random_state": 0}
SKEWED = stats.lognorm(1).ppf((np.random.RandomState(0).permutation(60) + 0.5) / 60)
RESAMPLES = np.random.RandomState(1).choice(SKEWED, (20_000, 60))
ROOTS = RESAMPLES.mean(axis=1) - SKEWED.mean()
ignore_doubts = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")


@pytest.mark.parametrize("method", ["auto", "plain", "studentized"])
def test_agrees_with_the_t_test(method):
    x = X[:, 0] - X[:, 0].mean() + 2.1
    result = confidence_band_test(x, "mean", null_value=2, method=method, **MANY)
    assert result.statistic == pytest.approx(0.1, rel=0.02)
    assert result.pvalue == pytest.approx(stats.ttest_1samp(x, 2).pvalue, abs=0.012)
    assert result.critical_value == pytest.approx(1.968 * stats.sem(x), rel=0.03)


@pytest.mark.parametrize(
    ("norm", "limit"),
    [
        ("sup", stats.norm.ppf((1 + 0.95 ** (1 / 3)) / 2)),
        ("l2", stats.chi(3).ppf(0.95)),
        (lambda error: abs(error.sum()), 1.96 * 3**0.5),
    ],
)
def test_critical_value_is_that_of_the_normal_limit(norm, limit):
    white = np.linalg.qr(X - X.mean(axis=0))[0] * 300**0.5
    result = confidence_band_test(white, "mean", norm=norm, method="plain", **MANY)
    assert result.critical_value * 300**0.5 == pytest.approx(limit, rel=0.03)


def test_a_cdf_gets_nearly_kolmogorovs_band():
    x = np.random.RandomState(1).random(500)
    result = confidence_band_test(x, ecdf, null_value=GRID, random_state=0)
    assert_allclose(result.estimate, stats.ecdf(x).cdf.evaluate(GRID))
    # The greatest gap on a grid is a little less than that on the whole line.
    assert 0.8 < result.critical_value / stats.kstwo(500).ppf(0.95) < 1


@ignore_doubts
@pytest.mark.parametrize(
    ("method", "errors"),
    [("plain", ROOTS), ("studentized", ROOTS / RESAMPLES.std(axis=1) * SKEWED.std())],
)
@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_a_named_method_is_the_published_one(method, errors, alternative):
    turn = {"two-sided": np.abs, "greater": np.positive, "less": np.negative}[alternative]
    departure = -0.3 if alternative == "less" else 0.3
    options = MANY | {"method": method, "alternative": alternative, "n_resamples": 50_000}
    result = confidence_band_test(SKEWED, "mean", null_value=SKEWED.mean() - departure, **options)
    reach = np.quantile(turn(errors), 0.95)
    assert result.statistic == pytest.approx(departure)
    assert result.critical_value == pytest.approx(np.sign(departure) * reach, rel=0.04)
    assert result.pvalue == pytest.approx(np.mean(turn(errors) >= 0.3), abs=0.012)
    offsets = {"two-sided": [-1, 1], "greater": [-1, np.inf], "less": [-np.inf, 1]}[alternative]
    assert_allclose(np.subtract(result.band, SKEWED.mean()), np.multiply(offsets, reach), rtol=0.04)


@pytest.mark.parametrize(("alternative", "sign"), [("greater", 1), ("less", -1)])
def test_a_one_sided_test_of_a_vector_sees_only_that_side(alternative, sign):
    white = np.linalg.qr(X - X.mean(axis=0))[0] * 300**0.5
    options = {"alternative": alternative, "method": "plain", **MANY}
    test = partial(
        confidence_band_test, white + sign * np.array([0.03, 0.04, -9]), "mean", **options
    )
    largest, length = test(norm="sup"), test(norm="l2")
    assert (largest.statistic, length.statistic) == pytest.approx((sign * 0.04, sign * 0.05))
    assert largest.pvalue == pytest.approx(1 - stats.norm.cdf(0.04 * 300**0.5) ** 3, abs=0.015)
    mixture = stats.binom.pmf([1, 2, 3], 3, 0.5) @ stats.chi2.sf(0.05**2 * 300, [1, 2, 3])
    assert length.pvalue == pytest.approx(mixture, abs=0.015)


@pytest.mark.parametrize(
    ("case", "most_rejected"),
    [
        ("mean, normal", 0.08),
        ("variance, exponential, less", 0.08),
        ("skewness, exponential", 0.17),
    ],
)
def test_holds_its_level_or_warns(case, most_rejected):
    draw, test = SIZE_CASES[f"band: {case}"]
    rejected, doubted, silently = simulate(draw, partial(test, n_resamples=400), 200, 400, seed=1)
    assert 0.025 <= rejected <= most_rejected  # the published test gives 0.05, 0.14 and 0.25
    assert silently <= 0.07
    assert doubted <= rejected - silently + 0.02


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("alternative", "factor"), [("two-sided", 1), (None, 1.5)])
def test_band_widens_on_the_side_of_the_long_tail(sign, alternative, factor):
    alternative = alternative or {1: "less", -1: "greater"}[sign]
    result = confidence_band_test(
        sign * SKEWED, "mean", null_value=sign * SKEWED.mean(), alternative=alternative, **MANY
    )
    long = sign * result.band[sign > 0] - SKEWED.mean()
    z = np.quantile(np.abs(ROOTS), 0.95 if factor == 1 else 0.9) / ROOTS.std() * 1.03
    shift = stats.skew(SKEWED) / 60**0.5 * (2 * 1.96**2 + 1) / 6
    widening = factor * shift * (1 + 4 * shift) * (z / 1.96) ** 2
    assert abs(result.critical_value) == pytest.approx(z * ROOTS.std(), rel=0.05)
    assert (long - abs(result.critical_value)) / ROOTS.std() == pytest.approx(widening, rel=0.25)
    if factor == 1:
        assert SKEWED.mean() - sign * result.band[sign < 0] == pytest.approx(result.critical_value)


@ignore_doubts
@pytest.mark.parametrize(
    ("alternative", "side"), [("two-sided", 0), ("two-sided", 1), ("greater", 0), ("less", 1)]
)
def test_rejects_just_when_the_hypothesis_leaves_the_band(alternative, side):
    options = {"alternative": alternative, "n_resamples": 199, "random_state": 0}
    test = partial(confidence_band_test, X**2 * [1, -1, 1], "mean", **options)
    result = test()
    for component in np.eye(3):
        reach = component * (result.band[side] - result.estimate)
        inside, outside = (test(null_value=result.estimate + t * reach) for t in (0.999, 1.001))
        assert outside.pvalue <= 0.05 < inside.pvalue
    assert test(norm=np.linalg.norm).band is None


@pytest.mark.parametrize("method", ["auto", "plain"])
def test_only_a_rejection_that_unseen_rows_could_undo_is_in_doubt(method):
    test = partial(confidence_band_test, SKEWED, "mean", method=method, random_state=0)
    low, high = test(null_value=SKEWED.mean()).band
    with pytest.warns(DominantRowsWarning, match="not safe"):
        test(null_value=1.02 * high)
    assert not any(test(null_value=value).doubts for value in (0.98 * low, 0.98 * high, 9 * high))


def test_null_value_goes_by_label():
    frame = pd.DataFrame(X + np.arange(3), columns=["a", "b", "c"])
    test = partial(confidence_band_test, frame, "mean", n_resamples=99, random_state=0)
    by_label = {"c": 2, "a": 0, "b": 1}
    for null_value in (by_label, pd.Series(by_label), pd.Series([0, 1, 2])):
        assert test(null_value=null_value).statistic == test(null_value=[0, 1, 2]).statistic
    assert test(null_value=by_label).components == ["a", "b", "c"]
    with pytest.raises(ParameterError, match="labels"):
        test(null_value={"a": 0, "b": 1, "d": 2})


def test_weights_travel_with_their_rows():
    x, weights = X[:, 0], np.exp(X[:, 1] / 2)
    result = confidence_band_test(x, "mean", sample_weight=weights, method="plain", **MANY)
    mean = np.average(x, weights=weights)
    assert result.estimate == pytest.approx(mean)
    error = np.linalg.norm(weights * (x - mean)) / weights.sum()
    assert result.critical_value == pytest.approx(1.96 * error, rel=0.04)


def test_the_band_keeps_within_the_statistics_range():
    result = confidence_band_test(SKEWED, "var", null_value=3, alternative="less", random_state=0)
    assert result.band.low == 0


def test_null_law_does_not_depend_on_the_hypothesis():
    near, far = (confidence_band_test(X, "var", null_value=v, random_state=0) for v in (1, 9))
    assert_allclose(near.null_distribution, far.null_distribution)
    assert far.pvalue == 1 / 1001 < near.pvalue


def test_follows_units_and_origin():
    plain = confidence_band_test(X, "mean", norm="l2", random_state=0)
    moved = confidence_band_test(7 - 1e3 * X, "mean", norm="l2", null_value=7, random_state=0)
    assert moved.pvalue == plain.pvalue
    assert moved.critical_value == pytest.approx(1e3 * plain.critical_value)


@pytest.mark.parametrize("unit", [1e-170, 1e170])
def test_works_in_units_whose_squares_are_no_floats(unit):
    result = confidence_band_test(unit * X[:, 0], "mean", norm="l2", random_state=0)
    assert result.critical_value / unit == pytest.approx(1.96 * stats.sem(X[:, 0]), rel=0.1)


def test_two_samples_agree_with_welchs_test():
    a, b = 3 * X[:100, 0], X[100:, 0]

    def difference(a, b, axis):
        return a.mean(axis) - b.mean(axis)

    result = confidence_band_test(a, difference, y=b, paired=False, **MANY)
    assert result.pvalue == pytest.approx(stats.ttest_ind(a, b, equal_var=False).pvalue, abs=0.03)


def test_rare_events_keep_their_power():
    with pytest.warns(TiesWarning):
        result = confidence_band_test(np.arange(200) < 1, "mean", null_value=0.2, random_state=0)
    assert result.pvalue == 1 / 1001
    assert result.critical_value < 0.05


def test_omits_whole_rows_when_columns_miss_different_ones():
    holed = X.copy()
    holed[0, 0] = holed[1, 2] = np.nan
    omitted = confidence_band_test(holed, "mean", nan_policy="omit", random_state=0)
    assert omitted.pvalue == confidence_band_test(X[2:], "mean", random_state=0).pvalue


def test_warns_where_the_ordinary_bootstrap_fails():
    with pytest.warns(TiesWarning, match="m_out_of_n_test"):
        confidence_band_test(X[:, 0], "max", null_value=3, random_state=0)
    with pytest.warns(RateWarning, match="never cross"):
        confidence_band_test(X[:, 0] - X[:, 0].mean() + 0.11, absolute_mean, random_state=0)
