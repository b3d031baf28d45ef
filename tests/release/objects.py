"""One of everything that a user of a release could have pickled.

Statistics and models come from the dependencies and hold only arrays, so that the pickles need no
code of the tests and open under later scikit-learns.
"""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import signal, stats
from sklearn import linear_model, metrics, model_selection
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor

import skmoon

# RandomState's stream is frozen, so these are the same numbers under every NumPy.
TABLE = np.random.RandomState(0).pareto(2, (160, 2)) + 1
TARGET = np.random.RandomState(1).normal(TABLE[:, 0])
LABELS = (TARGET > 1.5) * 1
X, ROWS = TABLE[:, 0], np.arange(len(TABLE))
LONG = np.random.RandomState(2).normal(5, 1, 20_000)
HEAVY = np.random.RandomState(3).pareto(3, 900) + 1
SERIES = np.exp(signal.lfilter([0.5], [1, -0.7], LONG[:900] - 5))
DESIGNS = [
    {"groups": ROWS // 2},
    {"groups": ROWS**2 // 2500},
    {"strata": ROWS % 3},
    {"sample_weight": TABLE[:, 1]},
    {"groups": ROWS // 2, "strata": ROWS // 40, "sample_weight": TABLE[:, 1]},
]
QUICK = {"n_resamples": 60, "random_state": 0}
QUARTILES = partial(np.quantile, q=[0.25, 0.75])
NEIGHBOURS = {"n_neighbors": 3, "algorithm": "brute"}


def with_holes(table):
    """Each column lacks other rows."""
    table = table.astype(float)
    table[:7, 0] = table[-30:, 1] = np.nan
    return table


def first_estimators():
    boot, quick = skmoon.MOutOfNBootstrap, {"n_resamples": 60, "random_state": 0}
    nested = {"m": skmoon.AdaptiveMSelector(**quick), "rate": skmoon.RateEstimator(**quick)}
    methods = ["equal_tailed", "symmetric", "normal", "studentized", "sherman"]
    found = [boot(name) for name in ("mean", "max", "std", np.median, skmoon.Quantile(0.3))]
    found += [boot(sampling=name) for name in ("blocks", "with_replacement")]
    found += [boot(method=name, m=20, rate=0.5) for name in methods]
    found += [boot(**nested), boot(m=20, rate=0.5)]
    rules = ["bickel_sakov", "goetze", "minimum_volatility", "sherman"]
    found += [skmoon.AdaptiveMSelector(rule=name) for name in rules]
    found += [skmoon.RateEstimator("max", method=name) for name in ("auto", "range", "variance")]
    found += [skmoon.MOutOfNRegressor(keep_models=keep) for keep in (True, False)]
    found += [skmoon.MOutOfNRegressor(method="normal")]
    intervals = ["auto", "normal", "bootstrap", "empirical_likelihood"]
    found += [skmoon.HillEstimator(interval=name) for name in intervals]
    found += [skmoon.HillEstimator(k="double_bootstrap"), skmoon.ExtremeValueIndex()]
    found += [skmoon.ExtremeValueIndex("pickands", k=40, side="lower")]
    found += [skmoon.HighQuantile(p) for p in (None, 0.2)]
    found += [skmoon.HighQuantile(method=name) for name in ("bickel_sakov", "weissman", "tilting")]
    found += [skmoon.EndpointBound(side=name) for name in ("upper", "lower")]
    found += [skmoon.EndpointBound(side="lower", method="m_out_of_n", delta=1)]
    return [estimator.set_params(**quick) for estimator in found]


def first_release():
    fits = [estimator.fit(TABLE, TARGET) for estimator in first_estimators()]
    x, codes = TABLE[:, 0], np.arange(len(TABLE)) % 5 // 4
    quick = {"n_resamples": 60, "random_state": 0}
    results = [
        skmoon.m_out_of_n_test(x - 2, "mean", **quick),
        skmoon.confidence_band_test(x - 2, "mean", **quick),
        skmoon.censored_gof_test(x, codes, stats.pareto(2).cdf, **quick),
        skmoon.turnbull(x, codes),
        fits[0].summary(),
        fits[0].confidence_interval_,
        fits[0].confidence_region(),
        skmoon.HighQuantile().fit(x).exceedance_probability(9.0),
        skmoon.Quantile(0.3),
    ]
    displays = [fit.plot(ax=Figure().subplots()) for fit in fits]
    displays.append(fits[0].plot(ax=Figure().subplots(), kind="m"))
    for display in displays:
        del display.ax_, display.figure_  # matplotlib's own
    return [*fits, *results, *{type(display): display for display in displays}.values()]


def default_intervals():
    boot, quantile = partial(skmoon.MOutOfNBootstrap, **QUICK), skmoon.Quantile
    whole, binary = partial(skmoon.MOutOfNBootstrap, random_state=0), (TABLE > 2) * 1
    for name in ("mean", "median", "max", "min", "std", "var", np.ptp, np.sum, QUARTILES):
        yield boot(name).fit(X)
    yield whole().fit(X)
    # The short cut for large samples.
    yield from (whole(name).fit(LONG) for name in ("mean", "std", np.mean))
    # Exact shares, alone and beside a column that is none.
    yield from (boot().fit(data) for data in (binary, np.zeros(50), np.c_[binary[:, 0], X]))
    for metric in (metrics.accuracy_score, metrics.recall_score, metrics.f1_score):
        yield boot(metric).fit(LABELS, binary[:, 0])
    yield boot(metrics.roc_auc_score).fit(LABELS, X, groups=ROWS // 2)
    # Exact ranks; a model of either tail beyond them; and too few rows for one.
    yield from (boot(quantile(q)).fit(TABLE) for q in (0.9, 0.995, 0.005))
    yield from (boot(name).fit(X[:8]) for name in ("median", quantile(0.7), quantile(0.99), "mean"))
    # Lattices, constants, and resamples that fail.
    grades = np.random.RandomState(4).randint(1, 6, (300, 2))
    yield from (boot(name).fit(grades) for name in (np.median, "median", "max"))
    yield boot("median").fit(grades[:160, 0], groups=ROWS // 2)
    yield boot().fit(np.full(40, 2.5))
    yield boot(metrics.roc_auc_score).fit(ROWS % 16 == 0, X)
    for name, data in (("mean", TABLE), ("median", TABLE), ("mean", binary), (QUARTILES, TABLE)):
        yield boot(name, nan_policy="omit").fit(with_holes(data))
    yield boot(m=20, method="symmetric", nan_policy="omit").fit(with_holes(TABLE))
    frame = pd.DataFrame(TABLE, columns=["loss", "size"])
    yield from (boot(name).fit(frame) for name in ("mean", pd.DataFrame.mean, pd.DataFrame.corr))
    for name in ("mean", "median", "max"):
        yield boot(name, sampling="blocks").fit(SERIES)
        yield from (boot(name).fit(X, **design) for design in DESIGNS)
    yield boot(np.corrcoef).fit(X, TARGET)
    yield boot(stats.wasserstein_distance, paired=False).fit(X, TARGET[:90])
    yield boot(bounds=(0, 2.1), confidence_level=0.9).fit(X)
    yield boot("max", alternative="less").fit(X)
    for given in ({"m": 20}, {"rate": 0.5}, {"m": 20, "sampling": "blocks"}):
        yield from (boot(name, **given).fit(TABLE) for name in ("mean", "max"))


def published_intervals():
    boot = partial(skmoon.MOutOfNBootstrap, **QUICK)
    for method in ("equal_tailed", "symmetric", "normal", "studentized", "sherman"):
        yield boot(method=method).fit(X)
        yield boot("std", method=method, m=20, sampling="blocks").fit(X)
    yield boot(method="symmetric", m=160, rate=0.5, sampling="with_replacement").fit(X)
    yield boot(method="symmetric").fit(X, **DESIGNS[-1])
    yield boot(stats.energy_distance, method="equal_tailed", paired=False).fit(X, TARGET[:90])
    rate = partial(skmoon.RateEstimator, **QUICK)
    yield from (rate(method=name).fit(X) for name in ("quantile", "norm"))
    yield rate(method="variance", least_squares="generalized").fit(X)
    yield rate(method="variance", slowly_varying="spline").fit(HEAVY)
    yield rate(sampling="blocks").fit(SERIES)
    yield rate().fit(X, **DESIGNS[0])
    yield rate(nan_policy="omit").fit(with_holes(TABLE))
    selector = partial(skmoon.AdaptiveMSelector, **QUICK)
    yield selector("max", metric="wasserstein1", smoothing=1).fit(X)
    yield selector(studentize=True, sampling="blocks").fit(X)
    yield selector(nan_policy="omit").fit(with_holes(TABLE))


def models():
    few = {"n_resamples": 24, "random_state": 0}
    regressor = partial(skmoon.MOutOfNRegressor, **few)
    yield regressor(KNeighborsRegressor(**NEIGHBOURS)).fit(TABLE, TARGET)
    yield regressor(linear_model.Lasso(0.2), keep_models=False).fit(TABLE, TARGET)
    yield regressor(sampling="blocks", keep_models=False).fit(TABLE, TARGET)
    yield regressor(keep_models=False).fit(TABLE, TARGET, **DESIGNS[-1])
    yield regressor(m=30, rate=0.5, method="symmetric", n_resamples=40).fit(TABLE, TARGET)
    yield regressor(nan_policy="omit").fit(with_holes(TABLE), TARGET)
    classifier = partial(skmoon.MOutOfNClassifier, **few)
    yield classifier().fit(TABLE, LABELS)
    yield classifier(GaussianNB(), keep_models=False).fit(TABLE, LABELS, **DESIGNS[0])
    grades = np.array(["low", "middle", "high"])[np.digitize(TARGET, [1, 2.5])]
    yield classifier(KNeighborsClassifier(**NEIGHBOURS)).fit(TABLE, grades)

    def compare(candidates, y, design=(), **options):
        named = {
            name: m.fit(TABLE[::3], y[::3]) for name, m in zip("abc", candidates, strict=False)
        }
        return skmoon.ModelComparison(named, **QUICK, **options).fit(TABLE, y, **dict(design))

    voters = [linear_model.LogisticRegression(), GaussianNB(), KNeighborsClassifier(**NEIGHBOURS)]
    lines = [linear_model.Ridge(), linear_model.Ridge(90), KNeighborsRegressor(**NEIGHBOURS)]
    for scoring in (None, "roc_auc", "f1", "neg_log_loss"):
        yield compare(voters, LABELS, scoring=scoring)
    yield compare(voters[:1], LABELS)
    yield compare(voters, LABELS, DESIGNS[0], cv=3)
    yield compare(voters, LABELS, DESIGNS[3], confidence_level=0.9)
    yield compare(lines, TARGET, scoring="neg_median_absolute_error")
    yield compare(lines, TARGET, scoring="neg_root_mean_squared_error", cv=4)
    yield compare(lines, TARGET, cv=model_selection.TimeSeriesSplit(3))
    yield compare(lines, TARGET, cv=model_selection.ShuffleSplit(3, test_size=0.4, random_state=0))


def tails():
    days = pd.date_range("1990-01-01", periods=len(LONG[:5500]))
    daily = pd.Series(np.exp(LONG[:5500] - 5), days)
    capped, censored = np.minimum(HEAVY, 5), HEAVY > 5
    classes = skmoon.HillEstimator, skmoon.HighQuantile
    for cls in classes:
        yield cls(**QUICK).fit(capped, censored=censored)
        yield cls(k="double_bootstrap", **QUICK).fit(HEAVY)
        yield cls(threshold=2.0, **QUICK).fit(HEAVY)
    for cls in (*classes, skmoon.ExtremeValueIndex, skmoon.EndpointBound):
        yield cls(sampling="blocks", **QUICK).fit(SERIES)
        yield cls(side="lower", **QUICK).fit(-HEAVY)
        yield cls(nan_policy="omit", **QUICK).fit(with_holes(TABLE))
        yield cls(**QUICK).fit(np.round(3 * HEAVY))
    hill = partial(skmoon.HillEstimator, **QUICK)
    for name in ("spacings_bootstrap", "subsample_bootstrap"):
        yield hill(interval=name).fit(HEAVY)
    yield hill(interval="empirical_likelihood", calibration="chi2").fit(HEAVY)
    yield hill(k="double_bootstrap", m1="danielsson", bias_correction=False).fit(HEAVY)
    yield skmoon.ExtremeValueIndex("kernel", **QUICK).fit(HEAVY)
    yield skmoon.HighQuantile(0.001, method="moment", **QUICK).fit(HEAVY)
    yield skmoon.HighQuantile(1e-4, bounds=(0, 30), **QUICK).fit(HEAVY)
    yield skmoon.HighQuantile(sampling="blocks", **QUICK).fit(daily)
    endpoint = partial(skmoon.EndpointBound, **QUICK)
    for method in (
        *("robson_whitlock", "random_subsample", "bootstrap", "cooke", "weissman"),
        *("generalized_bootstrap", "weissman_free"),
    ):
        yield endpoint(method=method).fit(1 - 1 / X)
    yield endpoint(estimator="jackknife", delta="de_haan", alternative="two-sided").fit(1 - 1 / X)
    yield skmoon.BlockMaxima().fit(TABLE)
    yield skmoon.BlockMaxima(side="lower", alternative="less").fit(X)
    yield skmoon.BlockMaxima(20, sampling="blocks").fit(SERIES)
    yield skmoon.BlockMaxima(nan_policy="omit").fit(with_holes(TABLE))
    yield from (
        skmoon.BlockMaxima(size).fit(daily) for size in ("year", "YS-OCT", "quarter", "90D")
    )


def results():
    codes, cdf = ROWS % 5 // 4 - (ROWS % 7 == 0), stats.pareto(2).cdf
    yield skmoon.null_bootstrap_test(X, "mean", null_value=2, **QUICK)
    yield skmoon.confidence_band_test(
        X, stats.energy_distance, y=TARGET[:90], paired=False, **QUICK
    )
    yield skmoon.m_out_of_n_test(X, "max", null_value=9, rate=1, m="bickel_sakov", **QUICK)
    yield skmoon.confidence_band_test(TABLE - 2, "mean", **DESIGNS[0], **QUICK)
    yield skmoon.confidence_band_test(TABLE - 2, "median", norm="l2", **QUICK)
    yield skmoon.censored_gof_test(X, codes, cdf, method="m_out_of_n", **QUICK)
    yield skmoon.turnbull(X, codes)
    yield skmoon.HighQuantile().fit(HEAVY).expected_shortfall([0.01, 0.001])
    yield skmoon.MOutOfNBootstrap(**QUICK).fit(TABLE).confidence_region("scaled")


def plots(fit):
    """Each kind of display that `fit` draws."""
    for kind in (None, "error", "m", "tail", "qq", "mean_excess", "return_level", "shortfall"):
        try:
            yield fit.plot(ax=Figure().subplots(), **({"kind": kind} if kind else {}))
        except (TypeError, skmoon.exceptions.SkmoonError):
            continue


def second_release():
    fits = [*default_intervals(), *published_intervals(), *models(), *tails()]
    one_of_each = {type(fit): fit for fit in reversed(fits)}.values()
    displays = {type(display): display for fit in one_of_each for display in plots(fit)}.values()
    for display in displays:
        del display.ax_, display.figure_
    return [*first_release(), *fits, *results(), *displays]


STORED_BY = {"8ff5d7d": first_release, "2c71ce6": second_release}
