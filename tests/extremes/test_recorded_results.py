"""The results from which the manual's benchmarks were measured.

Other tests show that the formulas are right. These hold the tuned constants, which only a long
simulation can judge: after changing one, run the benchmarks again and record the new results with

    python tests/extremes/test_recorded_results.py
"""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import signal, stats
from sklearn.base import clone

from skmoon import BlockMaxima, EndpointBound, ExtremeValueIndex, HighQuantile, HillEstimator

RECORD = Path(__file__).with_name("recorded_results.json")
# RandomState's stream is frozen, so these are the same numbers under every NumPy.
U = np.random.RandomState(0).random_sample(3000)
LIMITS = np.resize([3, 6, 12, np.inf], len(U))
SAMPLES = {
    "short": stats.lognorm(0.4).isf(U[:90]),
    "signed": stats.t(3).isf(U),
    "shifted": 1 + U[:1500] ** -0.5,
    "bounded": stats.beta(2, 2).isf(U[:1000]),
    "counts": np.floor(U**-0.6),
    "wet": np.round(stats.weibull_min(0.6).isf(np.minimum(5 * U, 1)), 2),
    "series": signal.lfilter([1], [1, -0.6], stats.t(2).isf(U)),
    "capped": np.minimum(U**-0.5, LIMITS),
}
DEFAULTS = [
    HillEstimator(),
    ExtremeValueIndex(),
    HighQuantile(),
    EndpointBound(alternative="two-sided"),
]
NAMED = [
    ExtremeValueIndex("pickands"),
    ExtremeValueIndex("kernel"),
    HighQuantile(method="weissman"),
    HighQuantile(method="moment"),
    HighQuantile(0.1),
    EndpointBound(method="weissman"),
    EndpointBound(method="weissman_free"),
    BlockMaxima(10),
]
CASES = {f"{name}: {e!r}": (e, name) for name in SAMPLES for e in DEFAULTS}
CASES |= {f"{name}: {e!r}": (e, name) for name in ("signed", "bounded") for e in NAMED}
CASES |= {f"{name}: {BlockMaxima()!r}": (BlockMaxima(), name) for name in ("short", "series")}


def results(estimator, name):
    x, fit = SAMPLES[name], clone(estimator)
    fit.set_params(sampling="blocks" if name == "series" else "independent")
    marks = name == "capped" and isinstance(fit, HillEstimator | HighQuantile)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit.fit(x, **({"censored": x == LIMITS} if marks else {}))
        numbers = [c.item() for c in fit.summary().columns.values() if c.dtype.kind != "U"]
        numbers += [fit.score(x[:80]), getattr(fit, "rho_", 0)]
        if isinstance(fit, HighQuantile):
            numbers += [*fit.quantile(0.1), *fit.expected_shortfall(0.2), *fit.gamma_interval_]
            numbers += [*fit.layer_mean(np.median(x), 5), *fit.exceedance_probability(x[0])]
    return [[float(f"{number:.7g}") for number in numbers], [text[:24] for text in fit.doubts_]]


@pytest.mark.parametrize("case", CASES)
def test_results_are_as_recorded(case):
    numbers, doubts = results(*CASES[case])
    expected = json.loads(RECORD.read_text("utf-8"))[case]
    np.testing.assert_allclose(numbers, expected[0], rtol=1e-5)
    assert doubts == expected[1]


if __name__ == "__main__":
    lines = [f"{json.dumps(case)}: {json.dumps(results(*CASES[case]))}" for case in CASES]
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
