"""`memory`, and the arguments of other estimators that the tails refuse."""

import numpy as np
import pytest
from scipy import stats
from sklearn import config_context
from sklearn.model_selection import GridSearchCV, GroupKFold

from skmoon import BlockMaxima, EndpointBound, ExtremeValueIndex, HighQuantile, HillEstimator
from skmoon.exceptions import ParameterError

CLASSES = [HillEstimator, ExtremeValueIndex, HighQuantile, EndpointBound, BlockMaxima]
ROWS = np.random.RandomState(0).pareto(3, 3000)
pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")


@pytest.mark.parametrize("cls", CLASSES)
def test_short_memory_keeps_the_interval_and_doubts_long_spells(cls):
    spells = ROWS * np.exp(np.cos(np.linspace(0, 2 * np.pi, len(ROWS))))
    for series, contradicts in [(ROWS, False), (spells, True)]:
        auto, short = (cls(sampling="blocks", memory=m).fit(series) for m in ("auto", "short"))
        assert short.confidence_interval_ == auto.confidence_interval_
        assert any("contradicts memory='short'" in text for text in short.doubts_) == contradicts


@pytest.mark.parametrize("cls", CLASSES)
def test_memory_is_checked(cls):
    with pytest.raises(ParameterError, match="memory must be one of 'auto', 'short'"):
        cls(sampling="blocks", memory="long").fit(ROWS)
    with pytest.raises(ParameterError, match="needs sampling='blocks'"):
        cls(memory="short").fit(ROWS)


@pytest.mark.parametrize("cls", CLASSES)
@pytest.mark.parametrize("name", ["groups", "strata", "population_size", "sample_weight"])
def test_a_design_is_refused_by_name(cls, name):
    with pytest.raises(ParameterError, match=f"{cls.__name__} cannot honour {name}="):
        cls().fit(ROWS, **{name: np.ones(len(ROWS))})
    with pytest.raises(TypeError, match="unexpected keyword argument 'grups'"):
        cls().fit(ROWS, **{name: None}, grups=None)


@pytest.mark.parametrize("routing", [False, True])
def test_groups_still_reach_a_splitter(routing):
    search = GridSearchCV(HillEstimator(), {"k": [100, 200]}, cv=GroupKFold(2))
    with config_context(enable_metadata_routing=routing):
        assert np.isfinite(search.fit(ROWS[:, None], groups=np.arange(3000) % 4).best_score_)


def test_small_clusters_in_order_are_covered_as_the_refusal_advises():
    rng = np.random.RandomState(0)
    table = np.repeat(2 * rng.normal(size=(50, 100)), 40, axis=0) + rng.normal(size=(2000, 100))
    low, high = HighQuantile(0.005, sampling="blocks").fit(table).confidence_interval_
    truth = stats.norm(0, np.sqrt(5)).isf(0.005)
    covered = np.mean((low <= truth) & (truth <= high))
    assert covered >= 0.86
