"""Seeded fits of every estimator and test, over a spread of data and settings.

Each family takes a `RandomState`, whose stream NumPy has frozen, and the number of the scenario. It
gives a fit and some calls of its methods.
"""

from functools import partial

import numpy as np
import pandas as pd
from scipy import signal
from sklearn import metrics
from sklearn.linear_model import Lasso, LinearRegression, LogisticRegression, Ridge
from sklearn.model_selection import KFold, ShuffleSplit, TimeSeriesSplit
from sklearn.naive_bayes import GaussianNB
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

import skmoon

DRAWS = [
    lambda r, n: r.lognormal(0, r.uniform(0.3, 1.5), n),
    lambda r, n: r.pareto(r.uniform(0.7, 4), n) + 1,
    lambda r, n: r.beta(2, r.uniform(0.5, 3), n),
    lambda r, n: r.standard_t(r.uniform(1, 8), n),
    lambda r, n: np.round(r.pareto(2, n) * r.choice([2, 10, 40])),
    lambda r, n: r.exponential(size=n) * (r.rand(n) < r.uniform(0.05, 0.6)),
    lambda r, n: r.normal(5, 1, n),
    lambda r, n: np.minimum(r.pareto(1.5, n) + 1, r.choice([5, 8, 20, 1000], n)),
    lambda r, n: r.weibull(r.uniform(0.5, 3), n),
    lambda r, n: r.rand(n) + 30 * r.rand(n) * (r.rand(n) < 0.02),
    lambda r, n: r.poisson(r.uniform(1, 30), n) * 1.0,
]


def pick(r, *choices):
    return choices[r.randint(len(choices))]


def cycle(index, *choices):
    return choices[index % len(choices)]


def draw(r, least, most, is_series=False):
    """Values of some distribution. A series has them in the order of an autoregression."""
    x = pick(r, *DRAWS)(r, int(least * (most / least) ** r.rand()))
    if not is_series:
        return x
    order = signal.lfilter([1], [1, -pick(r, 0.3, 0.6, 0.9, 0.99)], r.normal(size=len(x)))
    return np.sort(x)[order.argsort().argsort()]


def design(r, n):
    rows = np.arange(n)
    beside = {"groups": rows // 3}, {"strata": rows % 7 < 2}, {"sample_weight": r.gamma(2, size=n)}
    return pick(r, {}, {}, {}, {}, *beside)


def quartiles(x, axis):
    return np.quantile(x, [0.25, 0.75], axis=axis)


def squared_mean(x, axis):
    return (x.mean(axis) - 1) ** 2


def skewness(x, axis):
    centred = x - x.mean(axis, keepdims=True)
    squares = centred * centred
    return (squares * centred).mean(axis) / (squares.mean(axis) + 1e-6) ** 1.5


def fragile_mean(x, axis):
    return np.where(x.std(axis) > x.mean(axis) / 2, x.mean(axis), np.nan)


def difference(a, b, axis):
    return a.mean(axis) - b.mean(axis)


NAMED = ["mean", "max", "median", "std", "min", skmoon.Quantile(0.9), "var", skmoon.Quantile(0.995)]
STATISTICS = [*NAMED, quartiles, squared_mean, np.ptp, fragile_mean, np.sum]
LEVELS = [("confidence_interval", 0.8), ("confidence_interval", 0.9, "less")]
LEVELS += [("confidence_interval", 0.4, "greater")]
KINDS = ["qq", "tail", "return_level", "mean_excess", "shortfall", "layer"]
PLOTS = [("plot", {"kind": kind}) for kind in KINDS]


def resampled(cls, r, index, most_rows, **options):
    sampling = pick(r, *["without_replacement"] * 2, "with_replacement", "blocks")
    statistic, x = cycle(index, *STATISTICS), draw(r, 20, most_rows, sampling == "blocks")
    if r.rand() < 0.15:
        x = np.column_stack([x, x + r.normal(size=len(x)), r.rand(len(x)) < 0.2])
    beside = design(r, len(x)) if statistic in NAMED else {}
    fit = cls(statistic, sampling=sampling, random_state=0, **options).fit(x, **beside)
    return fit, [("score", x[::2]), ("plot",)]


def default_interval(r, index):
    given = pick(r, {}, {}, {}, {}, {"m": 9}, {"rate": pick(r, 0.4, 1)}, {"n_resamples": 450})
    most_rows = 40_000 if index % 13 < 2 else 1000
    fit, calls = resampled(skmoon.MOutOfNBootstrap, r, index, most_rows, **given)
    calls += [("confidence_region", pick(r, "sup", "l2", "scaled")), ("plot", {"kind": "m"})]
    calls += [("confidence_region", "l1")]
    return fit, [*calls, *LEVELS, ("pvalue", fit.estimate_ + fit.standard_error_)]


def large_sample(r, index):
    statistic, x = cycle(index, "mean", "median", "std"), draw(r, 8000, 70_000)
    return skmoon.MOutOfNBootstrap(statistic, random_state=0).fit(x), LEVELS


def named_interval(r, index):
    method = cycle(index, "equal_tailed", "symmetric", "normal", "studentized", "sherman")
    options = {"method": method, "n_resamples": 60, "m": pick(r, "auto", 8)}
    fit, calls = resampled(skmoon.MOutOfNBootstrap, r, index, 300, **options)
    return fit, [*calls, *LEVELS, ("confidence_region", "scaled"), ("plot", {"kind": "m"})]


def rate(r, index):
    method = pick(r, "auto", "auto", "auto", "variance", "quantile", "range", "norm")
    more = pick(r, {}, {}, {}, {"least_squares": "generalized"}, {"slowly_varying": "spline"})
    fit, calls = resampled(
        skmoon.RateEstimator, r, index, 900, method=method, n_resamples=60, **more
    )
    return fit, [*calls, *LEVELS, ("required_samples", 0.1), ("predict_spread", 50)]


def selector(r, index):
    rule = cycle(index, "bickel_sakov", "goetze", "minimum_volatility", "bickel_sakov", "sherman")
    metric = pick(r, "ks", "restricted_ks", "wasserstein1", "wasserstein2", "quantile")
    options = {"rule": rule, "metric": metric, "smoothing": pick(r, 0, 1), "n_resamples": 50}
    return resampled(skmoon.AdaptiveMSelector, r, index, 200, **options)


def metric(r, index):
    n, names = r.randint(40, 300), "roc_auc average_precision accuracy balanced_accuracy f1 r2"
    function = cycle(
        index,
        *(getattr(metrics, f"{name}_score") for name in names.split()),
        metrics.log_loss,
        metrics.brier_score_loss,
        metrics.root_mean_squared_error,
        partial(metrics.fbeta_score, beta=2),
    )
    risks = np.round(r.beta(1, 2, n), pick(r, 1, 5))
    y = (r.rand(n) < risks) * 1
    predicted = (risks > 0.4) * 1 if index % 10 in (2, 3, 4, 9) else risks
    return skmoon.MOutOfNBootstrap(function, random_state=0).fit(y, predicted, **design(r, n)), []


def significance(r, index):
    x, statistic = draw(r, 20, 300), pick(r, "mean", "mean", "std", "max", "median", quartiles)
    centre = skmoon.MOutOfNBootstrap(statistic, n_resamples=40, random_state=0).fit(x)
    test = cycle(
        index,
        partial(skmoon.confidence_band_test, method=pick(r, "auto", "plain", "studentized")),
        partial(skmoon.m_out_of_n_test, m=pick(r, "auto", "auto", "bickel_sakov", "pvalue")),
        partial(skmoon.confidence_band_test, norm=pick(r, "sup", "l2")),
        partial(skmoon.m_out_of_n_test, rate=pick(r, 0.5, 1), sampling="without_replacement"),
        partial(skmoon.null_bootstrap_test, null=pick(r, "shift", "scale")),
    )
    null_value = centre.estimate_ + r.normal(1, 3) * centre.standard_error_
    side = pick(r, "two-sided", "less", "greater")
    return test(
        x, statistic, null_value=null_value, alternative=side, n_resamples=99, random_state=0
    ), []


def censored(r, index):
    life = np.round(r.exponential(r.uniform(0.8, 1.4), r.randint(15, 80)), pick(r, 1, 6))
    lower = r.exponential(pick(r, 0.01, 0.4), len(life))
    values = np.clip(life, lower, lower + r.exponential(pick(r, 0.7, 3), len(life)))
    data, method = (
        (values, np.sign(life - values)),
        cycle(index, None, "confidence_band", "m_out_of_n"),
    )
    if method is None:
        return skmoon.turnbull(*data), [("sf", [0.3, 1, 9])]
    return skmoon.censored_gof_test(
        *data, "expon", method=method, n_resamples=20, random_state=0
    ), []


def tail(cls, r, may_censor=False, **options):
    sampling = pick(r, "independent", "independent", "blocks")
    x = draw(r, 25, 4000, is_series=sampling == "blocks" or r.rand() < 0.1)
    sign, beside = pick(r, 1, 1, -1), {}
    if may_censor and r.rand() < 0.2:
        limits = np.quantile(x, r.uniform(0.9, 1.1, len(x)).clip(max=1))
        x, beside = np.minimum(x, limits), {"censored": x > limits}
    size = pick(r, *[{}] * 4, {"k": len(x) // pick(r, 6, 30) + 4}, {"k": "double_bootstrap"})
    side = {1: "upper", -1: "lower"}[sign]
    estimator = cls(side=side, sampling=sampling, n_resamples=60, random_state=0, **size | options)
    fit = estimator.fit(sign * x, **beside)
    calls = [("score", sign * x[::2] * 1.1), ("transform", sign * x[:20, None]), ("plot",)]
    return fit, [*calls, *LEVELS, *PLOTS[r.randint(3) :: 3]], sign * x.max()


def hill(r, index):
    intervals = "normal", "empirical_likelihood", "spacings_bootstrap", "subsample_bootstrap"
    interval = cycle(index, *["auto"] * 4, *intervals, "bootstrap")
    more = {"calibration": "exponential" if index == 5 else "chi2"}
    more |= {"m1": pick(r, "auto", "auto", "danielsson"), "m2_exponent": pick(r, 1.0, 0.7)}
    return tail(skmoon.HillEstimator, r, interval == "auto", interval=interval, **more)[:2]


def extreme_value_index(r, index):
    return tail(skmoon.ExtremeValueIndex, r, method=cycle(index, "moment", "pickands", "kernel"))[
        :2
    ]


def high_quantile(r, index):
    method = cycle(index, *["auto"] * 4, "bickel_sakov", "weissman", "moment", "tilting")
    p = None if method == "bickel_sakov" else pick(r, None, 0.1, 0.01, 1e-5)
    bounds = pick(r, None, None, (-3000, 3000))
    options = {"method": method, "tail_probability": p, "bounds": bounds}
    fit, calls, extreme = tail(skmoon.HighQuantile, r, method == "auto", **options)
    calls += [("quantile", [0.3, 0.02, 1e-4]), ("return_level", [5, 100], 12)]
    calls += [("return_level", 50, 12, {"clusters": True})]
    calls += [("expected_shortfall", [0.2, 1e-3]), ("layer_mean", [extreme / 9, extreme], 3.0)]
    calls += [("exceedance_probability", extreme * np.array([0.2, 0.9, 1.5]))]
    return fit, calls[r.randint(2) :: 2]


def endpoint(r, index):
    named = "robson_whitlock random_subsample bootstrap cooke weissman generalized_bootstrap"
    method = cycle(index, *["auto"] * 3, *named.split(), "m_out_of_n", "weissman_free")
    points = "max jackknife robson_whitlock cooke random_subsample generalized_bootstrap moment"
    options = {"estimator": pick(r, *["auto"] * 5, *points.split())}
    options |= {"delta": pick(r, "auto", "auto", "de_haan", 1.5)}
    options |= {"alternative": pick(r, None, None, "two-sided")}
    return tail(skmoon.EndpointBound, r, method=method, **options)[:2]


def block_maxima(r, index):
    size = cycle(index, None, 20, "month", "quarter", "YS-OCT", "30D")
    sampling, sign = pick(r, "independent", "blocks"), pick(r, 1, -1)
    x = sign * (draw(r, 15, 150) if size is None else draw(r, 1500, 5000, sampling == "blocks"))
    period = [10, 200]
    if isinstance(size, str):
        waits = np.ones(len(x)) if r.rand() < 0.6 else r.exponential(size=len(x))
        waits[len(x) // 3] = pick(r, 1, 12, 100)
        x = pd.Series(x, pd.to_datetime((9000.4 + waits.cumsum()) * 86_400 // 1, unit="s"))
        period = "50 years"
    fit = skmoon.BlockMaxima(size, side={1: "upper", -1: "lower"}[sign], sampling=sampling).fit(x)
    calls = [("return_level", period), ("exceedance_probability", sign * np.max(sign * x))]
    return fit, [*calls, *LEVELS, ("score", x), pick(r, ("plot",), PLOTS[0])]


def features_and_target(r, classifies, n_classes=2):
    n = r.randint(50, 260)
    X = r.uniform(-2, 2, (n, pick(r, 1, 2, 4)))
    function = X[:, 0] + pick(r, 0, 0.3, 2) * np.sin(3 * X[:, -1])
    noise = signal.lfilter([1], [1, -pick(r, 0, 0, 0.25, 0.6)], r.standard_t(5, n))
    y = function + pick(r, 0.2, 1) * noise * (1 + pick(r, 0, 1) * np.abs(X[:, 0]))
    if classifies:
        y = np.digitize(y, np.quantile(y, [0.3, 0.7] if n_classes > 2 else [pick(r, 0.5, 0.9)]))
    return X, y


def band(r, index):
    classifies = index % 3 == 2
    X, y = features_and_target(r, classifies, pick(r, 2, 3))
    leaves = {"min_samples_leaf": pick(r, 1, 5, 15), "random_state": 0}
    if classifies:
        cls, model = (
            skmoon.MOutOfNClassifier,
            pick(r, GaussianNB(), DecisionTreeClassifier(**leaves)),
        )
    else:
        trees = [DecisionTreeRegressor(**leaves)] * 3
        cls, model = skmoon.MOutOfNRegressor, pick(r, LinearRegression(), Lasso(0.3), *trees)
    given = pick(r, *[{}] * 6, {"sampling": "blocks"}, {"m": 14}, {"method": "symmetric"})
    beside = {} if isinstance(model, Lasso) else design(r, len(y))
    fit = cls(model, n_resamples=20, random_state=0, **given).fit(X, y, **beside)
    asked = {"confidence_level": 0.8, "alternative": pick(r, "two-sided", "less", "greater")}
    return fit, [("predict_interval", X[:9], *pick(r, (), (True,), (True, asked), (asked,)))]


def comparison(r, index):
    scorings = "accuracy roc_auc f1 neg_log_loss average_precision balanced_accuracy precision"
    of_numbers = ["r2", "neg_root_mean_squared_error", "neg_mean_absolute_error"]
    scoring = cycle(index, *scorings.split(), *of_numbers, "neg_median_absolute_error")
    X, y = features_and_target(r, scoring in scorings.split())
    if scoring in scorings.split():
        models = [GaussianNB(), LogisticRegression(), DecisionTreeClassifier(max_depth=2)]
    else:
        models = [Ridge(), Ridge(30), DecisionTreeRegressor(max_depth=3)]
    splitters = [KFold(3), TimeSeriesSplit(3), ShuffleSplit(3, test_size=0.4)]
    cv = pick(r, *["prefit"] * 3, *splitters)
    if cv == "prefit":
        models[2].set_params(random_state=0)
        models = [model.fit(X[::3], y[::3]) for model in models]
    beside = {name: value for name, value in design(r, len(y)).items() if name != "strata"}
    estimator = skmoon.ModelComparison(
        dict(zip("abc", models, strict=True)),
        scoring=scoring,
        cv=cv,
        n_resamples=40,
        random_state=0,
    )
    calls = [("difference", "a", "c"), ("best_interval", 0.8, "greater"), ("contenders", 0.5)]
    return estimator.fit(X, y, **beside), [*calls, *LEVELS]


def wide_table(r, index):
    """Doubts turn on thresholds, which only many columns come near."""
    n, sampling = pick(r, 40, 120, 500), cycle(index // 8, "independent", "independent", "blocks")
    columns = [draw(r, n, n, sampling == "blocks") for _ in range(60 if index % 8 < 5 else 25)]
    drawn = {"random_state": 0} | ({"sampling": sampling} if sampling == "blocks" else {})
    resampling = partial(skmoon.MOutOfNBootstrap, n_resamples=60, **drawn)
    estimator = cycle(
        index,
        resampling(pick(r, "mean", "std")),
        resampling(pick(r, "max", np.ptp)),
        resampling(skewness),
        resampling(quartiles),
        resampling(pick(r, "mean", "max", "var"), method="symmetric"),
        skmoon.HighQuantile(sampling=sampling),
        skmoon.HillEstimator(sampling=sampling),
        pick(r, skmoon.EndpointBound, skmoon.ExtremeValueIndex)(sampling=sampling),
    )
    return estimator.fit(np.column_stack(columns)), []


COUNTS = {
    default_interval: 78,
    large_sample: 9,
    named_interval: 15,
    rate: 26,
    selector: 10,
    metric: 20,
    significance: 60,
    censored: 9,
    hill: 54,
    extreme_value_index: 45,
    high_quantile: 48,
    endpoint: 44,
    block_maxima: 12,
    band: 48,
    comparison: 33,
    wide_table: 48,
}
SCENARIOS = {
    f"{family.__name__} {index}": (family, index)
    for family, count in COUNTS.items()
    for index in range(count)
}
