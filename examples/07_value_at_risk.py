"""
Value at risk and expected shortfall
====================================

How much can the S&P 500 lose in a day? The data are its daily returns from 1999 to 2018.
"""

import matplotlib.pyplot as plt
from arch.data import sp500
from scipy import stats

from skmoon import HighQuantile

losses = (-100 * sp500.load()["Adj Close"].pct_change()).dropna().rename("daily loss, %")
losses.plot(linewidth=0.5, ylabel=losses.name, figsize=(8, 3))
plt.show()

# %%
# Bad days come in clusters, so twenty years hold less news than 5,000 independent days would.
# ``sampling="blocks"`` allows for that.
#
# The 99% value at risk is the quantile that is exceeded with probability 0.01. The expected
# shortfall is the mean loss on the days beyond it. One fit gives both, at any probability.

risk = HighQuantile(0.001, sampling="blocks").fit(losses)
print(risk.summary(p=[0.01, 0.001]))

# %%
# A normal distribution with the same mean and variance would be far too hopeful.

normal = stats.norm.isf(0.001, losses.mean(), losses.std())
print(f"It puts the 99.9% value at risk at {normal:.1f}%, to be passed on 5 of these days.")
print(f"That loss was passed on {(losses > normal).sum()}.")

# %%
# Before you trust the figures, see that the fitted tail follows the worst days.

risk.plot()
plt.show()

# sphinx_gallery_start_ignore
# sphinx_gallery_thumbnail_number = 2
assert normal < risk.confidence_interval_.low
assert round(0.001 * len(losses)) == 5
assert risk.expected_shortfall(0.001).high < float("inf")
assert not risk.doubts_
# sphinx_gallery_end_ignore
