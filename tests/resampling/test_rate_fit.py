"""`RateEstimator` on roots without noise, where every result has a closed form."""

import numpy as np
import pytest
from scipy import stats

from skmoon import RateEstimator
from skmoon import exceptions as raised
from skmoon.resampling._slow_factors import slow_factor, slow_terms, spread_covariance
from tests.expected.tools import ignore_doubts, normal
from tests.resampling.exact_roots import failing, subsampled, use_roots

pytestmark = ignore_doubts
X = normal(1000)
Z = stats.norm.ppf((np.arange(200) + 0.5) / 200)
WIDTH = 2 * np.quantile(np.abs(Z), 0.95)  # about 2 * 1.96
SIZES = 2 ** np.arange(2, 9)


@pytest.fixture
def fit(monkeypatch):
    def fit(law, statistic="mean", x=X, **options):
        fit.requests = use_roots(monkeypatch, law)
        return RateEstimator(statistic, **{"n_resamples": 200, "random_state": 0} | options).fit(x)

    return fit


def slope(sizes, spreads, **options):
    return -np.polyfit(np.log(sizes), np.log(spreads), 1, **options)[0]


@pytest.mark.parametrize("sampling", ["with_replacement", "without_replacement"])
@pytest.mark.parametrize("rate", [0.3, 1.0])
def test_a_power_law_is_recovered_with_the_widths_that_it_implies(fit, rate, sampling):
    found = fit(subsampled(rate), sampling=sampling)
    assert (found.rate_, *found.confidence_interval_) == pytest.approx([rate] * 3)
    assert found.spreads_ == pytest.approx(WIDTH * found.sizes_**-rate)
    counts = np.array([1, 2, 30, 999, 1001, 10**9])
    assert found.predict_spread(counts) == pytest.approx(WIDTH * counts**-rate)
    assert (found.required_samples(WIDTH * (counts - 0.01) ** -rate) == counts).all()
    assert found.required_samples(WIDTH * 0.9e18**-rate) == pytest.approx(0.9e18)
    with pytest.raises(raised.ParameterError, match="more than 1e18"):
        found.required_samples(WIDTH * 1.1e18**-rate)
    with pytest.raises(raised.ParameterError, match="positive"):
        found.required_samples(0)
    assert found.required_samples(100) == 1


def test_a_statistic_that_never_varies_has_no_rate_and_needs_one_row(fit):
    found = fit(lambda part, size, z: 0 * z, method="range")
    assert np.isnan([found.rate_, *found.spreads_]).all()
    assert (found.predict_spread(5), found.required_samples(1e-9)) == (0, 1)


def test_a_spread_at_one_size_alone_is_not_extrapolated(fit):
    found = fit(lambda part, size, z: z * (size == 256), sizes=[64, 256], method="range")
    assert np.isnan(found.rate_)
    assert found.predict_spread(5) == found.predict_spread(5000) > 0


def bent(part, size, z):
    """The rate is about a half, and falls as the size grows."""
    return subsampled(0.5)(part, size, z) * (1 + size / 1000)


def at_an_edge(part, size, z):
    """The gap to the largest of `size` uniform rows has the mean 1 / (size + 1)."""
    gaps = -stats.norm.logsf(z) * (1 - size / part.n_units) / (size + 1)
    return -gaps


def test_the_width_is_carried_from_near_n_to_three_quarters(fit):
    found = fit(bent, sizes=[20, 70, 180, 400], denominator=2)  # 1,000^0.75 is 178
    assert found.predict_spread(1000) == pytest.approx(WIDTH * 1.18 / 1000**0.5)


def test_at_an_edge_the_width_is_one_sided_and_carried_from_a_middle_size(fit):
    found = fit(at_an_edge, "max", sizes=[5, 22, 70, 180], denominator=1)  # 1,000^0.45 is 22
    gap = np.quantile(-stats.norm.logsf(Z), 0.95) * 22 / 23 / 1000
    assert found.predict_spread(1000) == pytest.approx(gap)
    assert found._errors_.max() < 0


def test_at_an_edge_the_interval_reaches_the_rate_in_the_size_plus_one(fit):
    found = fit(at_an_edge, "max")
    assert found.rate_ < 0.99
    assert found._fits_["most"] == pytest.approx([1])


def test_the_interval_reaches_as_far_as_the_slope_drifts_from_middle_to_upper_sizes(fit):
    def around(power):  # a normal window in the log of the size
        weights = stats.norm.pdf(np.log(SIZES) / np.log(1000), power, 0.15)
        overlap = 1 / SIZES - 1 / 1000
        return slope(1 / overlap, overlap**0.5 * (1 + SIZES / 1000), w=weights**0.5)

    fits = fit(bent, sizes=SIZES)._fits_
    expected = around(0.62) + around(0.75) - around(0.45), around(0.62)
    assert (*fits["least"], *fits["most"]) == pytest.approx(expected)


@pytest.mark.parametrize(("memory", "reaches"), [("auto", True), ("short", False)])
def test_for_a_series_the_interval_reaches_the_rate_of_long_memory(fit, memory, reaches):
    def drifting(part, size, z):  # the mean of the series takes its own variance from the windows'
        return z * (size**-0.6 - part.n_units**-0.6) ** 0.5

    found = fit(drifting, sampling="blocks", memory=memory, sizes=SIZES)
    assert found.rate_ > 0.33
    assert (abs(found._fits_["least"][0] - 0.3) < 0.004) == reaches


def by_turns(rates):
    """The whole sample has the rate 0.5, and its halves these rates. NaN is a failure."""
    halves = {}

    def law(part, size, z):
        rate = 0.5 if part.n_units == 1000 else rates[halves.setdefault(part, len(halves))]
        return z * float(size) ** -rate

    return law


@pytest.mark.parametrize(("sampling", "factor"), [("with_replacement", 1.2), ("blocks", 1.7)])
def test_the_margin_is_students_on_the_spread_of_twelve_halves(fit, sampling, factor):
    rates = np.linspace(0.4, 0.7, 12)
    found = fit(by_turns(rates), method="range", sizes=[5, 7, 20, 101], sampling=sampling)
    assert fit.requests == [(1000, [5, 7, 20, 101], 200)] + [(500, [4, 10, 50], 50)] * 12
    least, most, error = *found._fits_["least"], *found._fits_["most"], factor * rates.std(ddof=1)
    reach = stats.t(11).isf([0.025, 0.1]) * error
    assert found.confidence_interval_ == pytest.approx((least - reach[0], most + reach[0]))
    assert found.confidence_interval(0.9, "less") == pytest.approx((-np.inf, most + reach[1]))


@pytest.mark.parametrize(("working", "finite"), [(5, False), (6, True)])
def test_the_margin_needs_six_halves(fit, working, finite):
    law = by_turns([0.5] * working + [np.nan] * (12 - working))
    assert np.isfinite(fit(law, method="range", sizes=[2, 20]).confidence_interval_).all() == finite
    assert fit.requests[1][1] == [2, 10]


def test_two_sizes_at_which_the_statistic_works_are_enough_and_one_is_not(fit):
    def law(part, size, z):
        return failing(z / size, 0.6 * (size < part.n_units / 20))

    found = fit(law, method="range", sizes=[10, 60, 120])
    assert np.isnan(found.spreads_).tolist() == [True, False, False]
    assert found.rate_ == pytest.approx(1)
    assert np.isfinite(found.confidence_interval_).all()
    with pytest.raises(raised.StatisticError, match="too few sizes"):
        fit(law, method="range", sizes=[10, 20, 120])


@pytest.mark.parametrize("n", [8, 1000])
def test_a_published_fit_keeps_to_sizes_up_to_n_to_seven_tenths_or_else_three(fit, n):
    every, kept = (fit(bent, x=X[:n], method=method).sizes_ for method in ("auto", "range"))
    assert kept.tolist() == (every[every <= 125] if n > 8 else every[:3]).tolist()


def test_each_further_term_takes_one_more_size(fit):
    fit(bent, sizes=[5, 10, 20], slowly_varying="log")
    with pytest.raises(raised.ParameterError, match="at least 4 different sizes; got \\[5"):
        fit(bent, sizes=[5, 10, 20], slowly_varying="log", least_squares="generalized")
    with pytest.raises(raised.ParameterError, match=r"at least 4 .* for want of rows"):
        fit(bent, x=X[:8], slowly_varying="log", least_squares="generalized")


def test_the_covariance_of_the_log_spreads_is_that_of_squares_of_normal_means():
    sizes, lags = np.array([100, 300, 1000]), np.arange(-1000, 1001)
    # Means of windows are correlated by their overlap, and their squares by the product of those.
    overlaps = np.maximum(1 - np.abs(lags) / sizes[:, None], 0)
    prefixes = (np.arange(1000) < sizes[:, None]) / np.sqrt(sizes[:, None])
    expected = (2 * overlaps @ overlaps.T / 50_000 + 2 * (prefixes @ prefixes.T) ** 2 / 200) / 4
    np.testing.assert_allclose(spread_covariance(sizes, 50_000, 200), expected, rtol=1e-3)


def test_generalized_least_squares_is_the_textbooks_with_a_bias_of_one_over_the_size(fit):
    def law(part, size, z):
        return bent(part, size, z) * np.exp(np.sin(size) / 20)

    found = fit(law, method="range", least_squares="generalized", sizes=SIZES)
    overlap, logs = 1 / SIZES - 1 / 1000, np.log(1 + SIZES / 1000) + np.sin(SIZES) / 20
    design = np.column_stack([np.log(overlap), overlap, np.ones(7)])
    root = np.linalg.cholesky(spread_covariance(SIZES, 1000, 200))
    whitened = (np.linalg.solve(root, each) for each in (design, logs + np.log(overlap) / 2))
    assert found.rate_ == pytest.approx(np.linalg.lstsq(*whitened, rcond=None)[0][0])


def spline(sizes):
    """With ten sizes from 2 to 512 the knots are at 32 and 512."""
    return np.exp(
        np.maximum(np.log([32, 512]) - np.log(np.asarray(sizes)[..., None]), 0) ** 2 @ [0.03, -0.01]
    )


@pytest.mark.parametrize(
    ("form", "factor"),
    [("log", lambda n: np.log(n) ** 2), ("spline", spline), (np.log1p, np.log1p)],
)
def test_a_slowly_varying_factor_is_recovered_and_carried_to_n(fit, form, factor):
    def error(size):
        return size**-0.4 / factor(size)

    sizes = np.array([2, 3, 4, 8, 16, 32, 64, 128, 256, 512])
    found = fit(
        lambda part, size, z: z * error(size), method="variance", sizes=sizes, slowly_varying=form
    )
    assert (found.rate_, getattr(found, "log_power_", 2)) == pytest.approx((0.4, 2))
    asked = np.array([2, 50, 10_000])
    assert found.predict_spread(asked) == pytest.approx(Z.std() * error(asked))
    # An outer fit gets the one exponent that leads from the middle size to n.
    assert found._usable_rates() == pytest.approx([slope([16, 1000], error(np.array([16, 1000])))])


@pytest.mark.parametrize(("count", "knots"), [(4, [100]), (9, [100]), (10, [10, 100])])
def test_a_spline_has_a_knot_for_every_five_sizes(count, knots):
    sizes = np.linspace(1, 100, count)
    assert np.exp(slow_factor("spline", sizes)["knots"]) == pytest.approx(knots)
    assert slow_terms(slow_factor(None, sizes), sizes).shape == (count, 0)


@pytest.mark.parametrize(
    ("largest", "noise", "doubted"),
    [(470, 1, False), (500, 1, True), (100, 0.49, True), (100, 0.51, False)],
)
def test_overlap_is_doubted_if_it_adds_a_fifth_or_two_standard_errors(fit, largest, noise, doubted):
    sizes = np.array([20, largest])
    inflated = slope(sizes, (1 / sizes - 1 / 1000) ** 0.5)  # a fifth too high at about 490
    halves = by_turns(0.5 + stats.zscore(np.arange(12), ddof=1) * noise * (inflated - 0.5) / 1.2)

    def law(part, size, z):
        return (subsampled(0.5) if part.n_units == 1000 else halves)(part, size, z)

    found = " ".join(fit(law, method="range", sizes=sizes).doubts_)
    assert (f"{inflated:.2f} would be about 0.50" in found) == doubted


@pytest.mark.parametrize(
    ("level", "doubted"), [(0.29, False), (0.31, True), (0.49, True), (0.51, False)]
)
def test_a_quantile_within_a_tenth_of_the_roots_zero_is_doubted(fit, level, doubted):
    def law(part, size, z):  # 0 from the 38% to the 42% quantile
        return np.where(abs(stats.norm.cdf(z) - 0.4) < 0.02, 0, stats.norm.cdf(z) - 0.4) / size

    found = " ".join(fit(law, method="quantile", quantiles=[level, 0.9]).doubts_)
    assert ("changes sign at its 0.40 quantile" in found) == doubted


def test_each_columns_vector_has_one_rate_and_the_width_of_its_widest_entry(fit):
    def ends(x, axis):
        return np.array([x.mean(axis), x.std(axis)])

    def law(part, size, z):
        return np.array([[3], [4], [6], [8]]) * z / size ** np.array([[0.5], [0.5], [1], [1]])

    found = fit(law, ends, X.reshape(-1, 2), method="norm", sampling="with_replacement")
    assert found.rate_ == pytest.approx([0.5, 1])
    assert found.required_samples(WIDTH * 0.0401).tolist() == [
        9951,
        200,
    ]  # (4 / 0.0401)^2, 8 / 0.0401


@pytest.mark.parametrize("options", [{"quantiles": 0}, {"quantiles": 1}])
def test_a_quantile_lies_strictly_between_zero_and_one(fit, options):
    with pytest.raises(raised.ParameterError, match="between 0 and 1"):
        fit(bent, **options)
