"""`effect_table` beside closed formulas, published figures and simulated experiments."""

import itertools

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats
from statsmodels.stats.multitest import multipletests

from skmoon import Quantile, effect_table
from skmoon._intervals.contrasts import Mover, permuted
from skmoon._intervals.distribution import ConfidenceDistribution, Knots
from skmoon._intervals.knots import SCORES
from skmoon.exceptions import InputError, MisreadInputWarning, ParameterError

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
MEAN = {"mean": ("y", "mean")}
ARMS = {"arm": "arm", "control": "old", "random_state": 0}


def experiment(n=4000, seed=0, arms=("old", "new")):
    rng = np.random.RandomState(seed)
    arm, before = rng.choice(arms, n), rng.normal(10, 2, n)
    y = before + rng.normal(size=n) + 0.2 * (arm != "old")
    return pd.DataFrame({"arm": arm, "y": y, "before": before, "shop": rng.choice([2, 1], n)})


def one(data, metrics=MEAN, **options):
    (row,) = effect_table(data, metrics, **ARMS | options).itertuples()
    return row


def arms_of(data):
    return data.y[data.arm == "new"], data.y[data.arm == "old"]


def assert_limits(row, expected, share=0.01):
    assert (row.low, row.high) == pytest.approx(tuple(expected), abs=share * np.ptp(expected))


def fieller_limits(treated, control, treated_error, control_error, z=1.959964):
    squares = [control**2 - (z * control_error) ** 2, treated**2 - (z * treated_error) ** 2]
    return np.sort(np.roots([squares[0], -2 * treated * control, squares[1]])) - 1


def test_means_have_welchs_interval_and_pvalue():
    data = experiment()
    row, welch = one(data), stats.ttest_ind(*arms_of(data), equal_var=False)
    assert (row.treated, row.control) == pytest.approx([own.mean() for own in arms_of(data)])
    assert (row.n, row.method, row.doubt) == (4000, "normal", "")
    assert_limits(row, welch.confidence_interval())
    assert row.pvalue == pytest.approx(welch.pvalue, rel=0.05)
    greater = one(data, alternative="greater")
    assert (greater.pvalue, greater.high) == (pytest.approx(row.pvalue / 2), np.inf)
    assert 0 < one(data.assign(y=data.y + (data.arm == "new"))).pvalue < 1e-40


@pytest.mark.parametrize("shift", [-9.8, 0, -20])
def test_a_relative_mean_has_fiellers_interval(shift):
    data = experiment().eval(f"y = y + {shift}")
    arms, row = arms_of(data), one(data, relative=True)
    assert row.estimate == pytest.approx(row.treated / row.control - 1)
    assert_limits(row, fieller_limits(*(a.mean() for a in arms), *(a.sem() for a in arms)), 0.02)


@pytest.mark.parametrize("statistic", ["mean", "median"])
def test_a_control_near_zero_leaves_a_relative_effect_open(statistic):
    data = experiment()
    data["y"] -= arms_of(data)[1].agg(statistic) - 0.01
    row = one(data, {"m": ("y", statistic)}, relative=True)
    assert (row.low, row.high) == (-np.inf, np.inf)
    assert "relative=False" in row.doubt
    row = one(data.assign(y=data.y * (data.arm == "new")), {"m": ("y", statistic)}, relative=True)
    assert np.isnan(row.estimate)
    assert "control is 0" in row.doubt


@pytest.mark.parametrize(("treated", "control"), [(3, 2), (-3, 2), (3, -2), (-3, -2), (0.1, 2)])
def test_mover_is_exact_for_normal_errors(treated, control):
    def normal(estimate, error):
        return ConfidenceDistribution.of(Knots(np.array([estimate]), error * SCORES[None]))

    def limits(estimate, relative):
        mover = Mover(np.array([estimate]), normal(treated, 0.3), normal(control, 0.4), relative)
        return np.ravel(ConfidenceDistribution.of(mover).limits(0.05))

    assert limits(treated - control, False) == pytest.approx(
        stats.norm(treated - control, 0.5).interval(0.95)
    )
    assert limits(treated / control - 1, True) == pytest.approx(
        fieller_limits(treated, control, 0.3, 0.4), abs=1e-5
    )


def test_few_events_cover_at_every_pair_of_chances():
    limits, size = {}, 40
    for events in itertools.product(range(7), repeat=2):
        y = np.concatenate([np.arange(size) < count for count in events])
        row = one(pd.DataFrame({"y": y, "arm": np.repeat(["new", "old"], size)}))
        limits[events] = row.low, row.high
    assert limits[0, 0][0] < -0.07
    for chances in itertools.product([0.002, 0.02, 0.04], repeat=2):
        misses = [e for e, (low, high) in limits.items() if not low <= -np.diff(chances)[0] <= high]
        assert sum(stats.binom.pmf(events, size, chances).prod() for events in misses) < 0.05


def test_permutations_give_the_quantiles_of_welchs_statistic():
    rng = np.random.RandomState(0)
    treated, control = (rng.lognormal(size=n) for n in (30, 400))
    treated, control = (own - own.mean() for own in (treated, control))
    treated *= np.abs(control).mean() / np.abs(treated).mean()
    pooled = np.array([rng.permutation(np.append(treated, control)) for _ in range(4000)])
    welch = stats.ttest_ind(pooled[:, :30], pooled[:, 30:], axis=1, equal_var=False).statistic
    found = permuted(treated / 30, control / 400, np.random.default_rng(0))
    reach = found.knots[0, SCORES == 2] / np.hypot(stats.sem(treated), stats.sem(control))
    assert reach == pytest.approx(-np.quantile(welch, special.ndtr(-2)), rel=0.12)
    assert reach > 2.6


@pytest.mark.parametrize(("statistic", "truth"), [("mean", np.exp(0.5)), (Quantile(0.9), 3.602)])
def test_skewed_effects_cover(statistic, truth):
    rng = np.random.RandomState(0)
    arm = np.tile(np.repeat(["new", "old"], [100, 300]), 120)
    y = rng.lognormal(size=len(arm)) * np.where(arm == "new", 1.5, 1)
    data = pd.DataFrame({"arm": arm, "y": y, "trial": np.arange(len(y)) // 400})
    table = effect_table(data, {"m": ("y", statistic)}, by="trial", **ARMS)
    assert ((table.low < truth / 2) & (truth / 2 < table.high)).mean() > 0.88
    assert np.median(table.high - table.low) < 6 * table.estimate.std()
    assert ((table.pvalue < 0.05) == (table.low * table.high > 0)).all()


def test_cuped_is_the_regression_with_one_slope():
    data = experiment(arms=("old", "new", "newer")).assign(noise=lambda d: np.cos(d.index))
    table = effect_table(data, MEAN, covariates={"mean": ["before", "noise"]}, **ARMS)
    fitted = smf.ols("y ~ C(arm, Treatment('old')) + before + noise", data).fit()
    np.testing.assert_allclose(table.estimate, fitted.params.iloc[1:3])
    np.testing.assert_allclose(table[["low", "high"]], fitted.conf_int().iloc[1:3], atol=0.004)
    constant = one(experiment().assign(before=0.1), covariates={"mean": "before"})
    assert constant.low == pytest.approx(one(experiment()).low)


def test_a_large_relative_effect_allows_for_the_covariates_mean():
    data = experiment().assign(y=lambda d: d.before + 30 * (d.arm == "new") + np.cos(d.index) / 100)
    row = one(data, covariates={"mean": "before"}, relative=True)
    # The effect is 30 over the mean of the covariate, and has that mean's error alone.
    assert_limits(
        row, 30 / stats.norm(data.before.mean(), data.before.sem()).ppf([0.975, 0.025]), 0.03
    )


def test_a_ratio_of_clusters_has_the_delta_methods_interval():
    data = experiment(9000).sort_values("arm").assign(user=lambda d: np.arange(len(d)) // 3)
    data = data[data.groupby("user").arm.transform("nunique") == 1]
    row = one(data, {"ratio": (["y", "before"], "ratio")}, groups="user")
    variance = 0
    for _, own in data.groupby("arm"):
        totals = own.groupby("user")[["y", "before"]].sum()
        residuals = totals.y - totals.before * totals.y.sum() / totals.before.sum()
        variance += (residuals.sem() / totals.before.mean()) ** 2
    assert_limits(row, stats.norm(row.estimate, np.sqrt(variance)).interval(0.95))
    assert row.n == data.user.nunique()


def crossover(n=500):
    rng = np.random.RandomState(0)
    y = np.tile(rng.normal(50, 10, n), 2) + rng.normal(size=2 * n) + np.repeat([1, 0], n)
    return pd.DataFrame({"y": y, "arm": np.repeat(["new", "old"], n), "user": np.tile(range(n), 2)})


@pytest.mark.parametrize(("statistic", "share"), [("mean", 0.01), (lambda y: y.mean(), 0.15)])
def test_units_in_both_arms_are_pairs(statistic, share):
    data = crossover()
    row = one(
        data, {"m": ("y", statistic)}, groups="user", n_resamples=64 if share > 0.1 else "auto"
    )
    assert_limits(row, stats.ttest_rel(*arms_of(data)).confidence_interval(), share)
    assert (row.n, row.doubt) == (500, "")


def test_few_pairs_and_their_relative_effect():
    data = crossover(30)
    row, expected = one(data, groups="user"), stats.ttest_rel(*arms_of(data)).confidence_interval()
    assert_limits(row, expected, 0.25)
    assert_limits(one(data, groups="user", relative=True), np.array(expected) / row.control, 0.25)


def test_five_clusters_in_both_arms_are_enough():
    data = crossover(50).assign(user=lambda d: d.user % 5)
    means = data.groupby(["arm", "user"]).y.mean()
    expected = stats.ttest_rel(means["new"], means["old"]).confidence_interval()
    assert_limits(one(data, groups="user"), expected, 0.3)


def test_a_few_units_in_both_arms_are_doubted():
    data = experiment().assign(user=lambda d: d.index)
    data.loc[data.index[data.arm == "new"][:3], "user"] = data.index[data.arm == "old"][:3]
    with pytest.warns(MisreadInputWarning, match="3 of the 3,997 units are in both arms"):
        one(data, groups="user")


def test_arms_that_take_turns_in_a_series_share_its_drift():
    rng = np.random.RandomState(0)
    drift = np.convolve(rng.normal(size=1099), np.ones(100), "valid")
    data = pd.DataFrame({"arm": ["old", "new"] * 500, "y": drift + np.arange(1000) % 2})
    row = one(data, sampling="blocks", n_resamples=50)
    assert 0.5 < row.low < 1 < row.high < 1.5


@pytest.mark.parametrize("design", [{}, {"strata": "shop"}])
def test_a_total_allows_for_the_chance_in_the_arms_sizes(design):
    data = experiment()
    row = one(data, {"total": ("y", "total")}, **design)
    signed = data.y * np.where(data.arm == "new", 1, -1)
    assert_limits(row, stats.norm(signed.sum(), 4000 * signed.sem()).interval(0.95))
    relative = one(data, {"total": ("y", "total")}, relative=True, **design)
    assert relative.high - relative.low == pytest.approx(
        (row.high - row.low) / row.control, rel=0.1
    )


@pytest.mark.parametrize(("adjust", "method"), [("holm", "holm"), ("fdr", "fdr_bh"), (None, None)])
def test_order_and_adjustment_over_all_rows(adjust, method):
    data = experiment(arms=("old", "new", "zeta"))
    data = pl.from_pandas(data[(data.shop == 1) | (data.arm != "zeta")])
    metrics = MEAN | {"before": ("before", "median")}
    table = effect_table(data, metrics, by="shop", adjust=adjust, **ARMS)
    numbers = ["control", "treated", "estimate", "low", "high", "pvalue", "adjusted_pvalue"]
    assert table.columns == ["shop", "arm", "metric", *numbers, "n", "method", "doubt"]
    assert table[:, :3].rows() == list(itertools.product([1, 2], ["new", "zeta"], metrics))
    assert "treated arm has 0 row(s)" in table["doubt"][-1]
    pvalues = table["pvalue"].to_numpy()[:6]
    expected = multipletests(pvalues, method=method)[1] if method else pvalues
    np.testing.assert_allclose(table["adjusted_pvalue"], [*expected, np.nan, np.nan])


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.sampled_from(["mean", "median", "std"]), st.floats(1e-6, 1e6))
def test_swapping_the_arms_and_changing_units(seed, statistic, unit):
    data, metrics = experiment(1500, seed), {"m": ("y", statistic)}
    row, swapped = one(data, metrics), one(data.assign(y=data.y * unit), metrics, control="new")
    assert_limits(row, [-swapped.high / unit, -swapped.low / unit], 0.03)


def test_a_missing_arm_follows_the_nan_policy():
    data = experiment()
    data.loc[:9, "arm"] = None
    with pytest.raises(InputError, match="'arm' has 10 missing"):
        one(data)
    assert one(data, nan_policy="omit").n == 3990


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"control": "Old"}, InputError, "no arm 'Old'. Did you mean 'old'"),
        ({"arm": "shop", "control": "1"}, InputError, "no arm '1'. Did you mean 1"),
        ({"arm": "arms"}, InputError, "Did you mean 'arm'"),
        ({"by": "arm"}, ParameterError, "two columns named 'arm'"),
        ({"adjust": "bonferroni"}, ParameterError, "'holm', 'fdr'"),
        ({"covariates": {"meen": "before"}}, ParameterError, "Did you mean 'mean'"),
        ({"covariates": {"mean": "befor"}}, InputError, "Did you mean 'before'"),
        ({"covariates": {"median": "before"}}, ParameterError, "is neither"),
        ({"covariates": "before"}, ParameterError, "must be a dict"),
        ({"paired": True}, ParameterError, "in groups"),
    ],
)
def test_a_wrong_call_is_named(options, error, message):
    with pytest.raises(error, match=message):
        effect_table(experiment(100), MEAN | {"median": ("y", "median")}, **ARMS | options)


def test_a_control_alone_is_refused():
    with pytest.raises(InputError, match="only the control"):
        one(experiment(arms=("old",)))
