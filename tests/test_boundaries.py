"""The last value that is allowed, and the first that is not."""

import numpy as np
import pytest
from sklearn.naive_bayes import GaussianNB

from skmoon import ExtremeValueIndex, HillEstimator, MOutOfNBootstrap, MOutOfNClassifier
from skmoon.exceptions import ParameterError

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")
X = np.random.RandomState(0).pareto(2, 80) + 1


@pytest.mark.parametrize(
    ("estimator", "name", "last", "beyond"),
    [
        (MOutOfNBootstrap(method="studentized", n_resamples=40), "m", 4, 3),
        (MOutOfNBootstrap(method="normal", n_resamples=40), "m", 79, 80),
        (ExtremeValueIndex(), "k", 79, 80),
        (ExtremeValueIndex("pickands"), "k", 20, 21),
        (HillEstimator(), "k", 79, 80),
    ],
)
def test_the_range_of_a_size(estimator, name, last, beyond):
    assert getattr(estimator.set_params(**{name: last}).fit(X), f"{name}_") == last
    with pytest.raises(ParameterError, match=str(last)):
        estimator.set_params(**{name: beyond}).fit(X)


@pytest.mark.parametrize(("side", "sign"), [("upper", 1), ("lower", -1)])
def test_a_summary_names_its_tail(side, sign):
    assert side in HillEstimator(side=side).fit(sign * X).summary().title.lower()


@pytest.mark.parametrize(("alternative", "index", "end"), [("less", 0, 0), ("greater", 1, 1)])
def test_the_open_side_of_a_chance_ends_at_0_or_1(alternative, index, end):
    model = MOutOfNClassifier(GaussianNB(), alternative=alternative, n_resamples=20, random_state=0)
    band = model.fit(X[:, None], np.arange(80) % 2).predict_interval(X[:3, None])
    assert np.all(band[..., index] == end)
