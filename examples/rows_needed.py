"""How many more test rows would pin a model's error down to a given precision?

`RateEstimator` measures how fast a statistic settles on the rows at hand, and extrapolates. Here a
pilot of 500 days sizes the test set for a model of the NASDAQ's daily return, given the S&P 500's.
"""

import numpy as np
from arch.data import nasdaq, sp500
from sklearn.linear_model import LinearRegression

from skmoon import MOutOfNBootstrap, RateEstimator

market, technology = (100 * np.log(s.load()["Adj Close"]).diff().dropna() for s in (sp500, nasdaq))
# Days drawn at random from the twenty years are independent, as a test set's rows should be.
days = np.random.default_rng(0).permutation(len(market))
X, y = market.to_numpy()[days, None], technology.to_numpy()[days]
model = LinearRegression().fit(X[:500], y[:500])
errors = np.abs(y[500:] - model.predict(X[500:]))

pilot = RateEstimator("median", random_state=0).fit(errors[:500])
width_now = pilot.predict_spread(500)
needed = pilot.required_samples(width_now / 2)
check = MOutOfNBootstrap("median", random_state=0).fit(errors[:needed])
low, high = check.confidence_interval_

print(pilot.summary())
print(
    f"\nOn 500 days the median error is {pilot.estimate_:.3f}, within a width of {width_now:.3f}."
)
print(f"Half that width takes {needed} days, which is {needed - 500} more.")
print(f"With them, the interval is {low:.3f} to {high:.3f}: a width of {high - low:.3f}.")
