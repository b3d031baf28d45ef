"""Which of the Lasso's coefficients would survive more data?

The Lasso sets coefficients to exactly 0, and near 0 the ordinary bootstrap is wrong. The intervals
are for the coefficients that this penalty would give on unlimited data, which are still shrunk.
"""

import warnings

import pandas as pd
from sklearn.datasets import load_diabetes
from sklearn.linear_model import Lasso
from sklearn.preprocessing import scale

from skmoon import MOutOfNBootstrap
from skmoon.exceptions import DoubtWarning

warnings.simplefilter("ignore", DoubtWarning)  # the summary repeats its doubts

diabetes = load_diabetes()


def coefficients(X, y):
    return pd.Series(Lasso(alpha=2.0).fit(X, y).coef_, index=diabetes.feature_names)


boot = MOutOfNBootstrap(coefficients, n_resamples=300, random_state=0)
boot.fit(scale(diabetes.data), diabetes.target)

# Picking features from ten intervals takes a band that holds all ten at once.
band = boot.confidence_region("scaled")
limits = zip(diabetes.feature_names, band.low, band.high, strict=True)
clear = [name for name, low, high in limits if low > 0 or high < 0]

print(boot.summary())
print("\nAway from 0, allowing for having looked at all ten:", ", ".join(clear))
