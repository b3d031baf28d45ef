import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from benchmarks.resampling.cases import autoregression, long_memory, volatile_returns
from skmoon import MOutOfNBootstrap, exceptions

RNG = np.random.RandomState(0)
NORMAL = RNG.normal(size=1000)


def two_regimes(x, axis=-1):
    return np.mean(x, axis=axis) * (4 if 50 < x.shape[axis] < 200 else 1)


@pytest.mark.parametrize(
    ("statistic", "x", "category", "words"),
    [
        ("mean", RNG.standard_cauchy(1000), exceptions.DominantRowsWarning, "few rows"),
        ("max", RNG.exponential(size=1000), exceptions.RateWarning, "near 0"),
        (np.sum, NORMAL, exceptions.RateWarning, "does not converge"),
        (two_regimes, NORMAL - NORMAL.mean(), exceptions.RateWarning, "power of the sample size"),
        ("median", RNG.randint(1, 6, 300), exceptions.TiesWarning, "Ties"),
        ("max", RNG.random(500).round(2), exceptions.TiesWarning, "Ties"),
        ("mean", autoregression(0.4)(RNG, 500), exceptions.DependenceWarning, "blocks"),
        ("std", volatile_returns(RNG, 3000), exceptions.DependenceWarning, "blocks"),
        ("mean", NORMAL[:20], exceptions.SmallSampleWarning, "only 20 rows"),
    ],
)
def test_each_doubt_warns_once_and_is_in_the_summary(statistic, x, category, words):
    with pytest.warns(category, match=words) as caught:
        found = MOutOfNBootstrap(statistic, random_state=0).fit(x)
    assert [warning.filename for warning in caught] == [__file__]
    assert words in " ".join(str(found.summary()).split())


@pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
def test_a_cauchy_mean_is_nearly_always_in_doubt():
    samples = np.random.RandomState(1).standard_cauchy((100, 500))
    assert np.mean([bool(MOutOfNBootstrap(random_state=0).fit(x).doubts_) for x in samples]) >= 0.9


def test_a_heavy_tails_maximum_has_no_finite_limit():
    x = np.random.RandomState(0).pareto(2, size=(2000, 2))
    with pytest.warns(exceptions.RateWarning, match="EndpointBound"):
        found = MOutOfNBootstrap("max", random_state=0).fit(x)
    np.testing.assert_array_equal(found.confidence_interval_, [x.max(axis=0), [np.inf, np.inf]])
    assert found.confidence_region("l2").radius == np.inf
    assert found.pvalue(1e9).tolist() == [1, 1]


def test_sorted_rows_are_not_dependent():
    assert MOutOfNBootstrap(random_state=0).fit(np.sort(NORMAL)).doubts_ == []


@pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
def test_long_memory_has_a_slow_rate_and_a_wide_interval():
    x = long_memory(0.35)(np.random.RandomState(0), 2000)
    blocks = MOutOfNBootstrap(sampling="blocks", random_state=0).fit(x)
    rows = MOutOfNBootstrap(random_state=0).fit(x)
    assert blocks.rate_ < 0.35
    assert np.diff(blocks.confidence_interval_) > 5 * np.diff(rows.confidence_interval_)


def test_strata_cure_the_failures_of_a_rare_class():
    labels = np.arange(300) % 30 == 0
    scores = NORMAL[:300] + labels
    boot = MOutOfNBootstrap(lambda s, y: roc_auc_score(y, s), n_resamples=60, random_state=0)
    with pytest.warns(exceptions.FailedResamplesWarning, match="strata"):
        assert boot.fit(scores, labels).n_failures_ > 0
    assert boot.fit(scores, labels, strata=labels).n_failures_ == 0
