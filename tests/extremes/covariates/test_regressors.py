"""What both regressors promise: scikit-learn's conventions, and the handling of input."""

import pytest
from sklearn.utils.estimator_checks import parametrize_with_checks

from skmoon.extremes import BlockMaxima, BlockMaximaRegressor, HighQuantileRegressor

pytestmark = pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning")


@parametrize_with_checks(
    [
        BlockMaximaRegressor(),
        HighQuantileRegressor(),
        BlockMaximaRegressor("both", method="mle"),
        BlockMaximaRegressor("proportional"),
        BlockMaxima(method="mle"),
    ]
)
def test_estimator_checks(estimator, check):
    check(estimator)
