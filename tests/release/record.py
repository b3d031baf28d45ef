"""Records what a release stores, answers and exports, for `test_release.py` to hold later code to.

With a checkout of the release first on the path:

    PYTHONPATH=<checkout> python tests/release/record.py <commit>
"""

import gzip
import importlib
import inspect
import json
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import skmoon

FOLDER = Path(__file__).parent
PUBLIC_MODULES = ["", ".exceptions", ".extremes", ".plotting", ".resampling", ".results"]
PUBLIC_MODULES += [".significance"]
# RandomState's stream is frozen, so these are the same numbers under every NumPy.
TABLE = np.random.RandomState(0).pareto(2, (160, 2)) + 1
TARGET = np.random.RandomState(1).normal(TABLE[:, 0])
QUERIES = {
    "confidence_interval": [(0.8,), (0.9, "less"), (0.9, "greater")],
    "confidence_region": [(), ("scaled",), ("l2", 0.8)],
    "pvalue": [(1.7,), (2.2, "less")],
    "predict": [(TABLE[:5],)],
    "predict_interval": [(TABLE[:5],)],
    "transform": [(TABLE[:5],)],
    "score": [(TABLE, TARGET)],
    "exceedance_probability": [(9.0,)],
    "predict_spread": [(400,)],
    "required_samples": [(0.3,)],
    "contains": [(2.0,)],
    "cdf": [([1.2, 3.0],)],
    "sf": [([1.2, 3.0],)],
}


def estimators():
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


def stored_objects():
    """One of everything that a user could have pickled."""
    fits = [estimator.fit(TABLE, TARGET) for estimator in estimators()]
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


def plain(value):
    """`value` as JSON can hold it, or None if it is no number, text or array of them."""
    if isinstance(value, tuple | list):
        return [plain(entry) for entry in value]
    array = np.asarray(value)
    return array.tolist() if array.dtype.kind in "biufU" else None


def answers(stored):
    """Every public attribute of `stored`, and what its methods return."""
    names = stored._fields if isinstance(stored, tuple) else vars(stored)
    found = {name: plain(getattr(stored, name)) for name in names if not name.startswith("_")}
    if hasattr(stored, "summary"):
        found |= {f"summary.{k}": plain(v) for k, v in stored.summary().columns.items()}
    for name, calls in QUERIES.items():
        for index, arguments in enumerate(calls):
            method = getattr(stored, name, None)
            if inspect.ismethod(method):
                try:
                    found[f"{name}.{index}"] = plain(method(*arguments))
                except skmoon.exceptions.SkmoonError:
                    continue
    return {name: value for name, value in found.items() if value is not None}


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def interface():
    """The parameters of every public function, class and method, and the bases of each error."""
    found = {}
    for suffix in PUBLIC_MODULES:
        module = importlib.import_module(f"skmoon{suffix}")
        own = [k for k, v in vars(module).items() if getattr(v, "__module__", "")[:6] == "skmoon"]
        for name in getattr(module, "__all__", own):
            value, path = getattr(module, name), f"{module.__name__}:{name}"
            if isinstance(value, type) and issubclass(value, Exception):
                found[path] = {"bases": [base.__name__ for base in value.__mro__]}
                continue
            found[path] = {"parameters": parameters(value)}
            for key, method in inspect.getmembers(value, inspect.isroutine):
                if key[0] != "_" and str(getattr(method, "__module__", "")).startswith("skmoon"):
                    found[f"{path}.{key}"] = {"parameters": parameters(method)}
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    folder = FOLDER / sys.argv[1]
    folder.mkdir(exist_ok=True)
    objects = stored_objects()
    files = {
        "objects.pickle.gz": pickle.dumps(objects, protocol=4),
        "answers.json.gz": json.dumps(list(map(answers, objects))).encode(),
        "interface.json.gz": json.dumps(interface()).encode(),
    }
    for name, content in files.items():
        (folder / name).write_bytes(gzip.compress(content, mtime=0))
