"""
The 99th percentile of latency
==============================

Does a service keep its promise that 99% of requests take under 300 ms?

These data are simulated, so the truth is known. A log holds 400 sessions of 50 requests. Some
sessions have a slow connection, which makes all of their requests slow.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import stats

from skmoon import MOutOfNBootstrap, Quantile

rng = np.random.default_rng(0)
session = np.repeat(np.arange(400), 50)
connection = rng.lognormal(0, 0.4, size=400)[session]
latency = 80 * connection * rng.lognormal(0, 0.3, size=len(session))
truth = stats.lognorm(np.hypot(0.4, 0.3), scale=80).ppf(0.99)
print(f"The true p99 is {truth:.0f} ms.")

# %%
# Taken as 20,000 independent requests, the log seems to pin the percentile down. The fit warns
# that its rows are not independent.

naive = MOutOfNBootstrap(Quantile(0.99), random_state=0).fit(latency)
print(naive.summary())

# %%
# The slowest requests come from a handful of sessions, so the log knows far less than it seems to.
# ``groups`` resamples whole sessions.

p99 = MOutOfNBootstrap(Quantile(0.99), random_state=0).fit(latency, groups=session)
print(p99.summary())

ax = p99.plot().ax_
ax.axvline(truth, color="black", linestyle=":", label="true p99")
ax.set_xlabel("p99 latency, ms")
ax.legend(fontsize="small")
plt.show()

# %%
# The promise is about one side only, and so is the answer. It needs no new fit.

bound = p99.confidence_interval(0.95, alternative="less").high
print(f"With 95% confidence, p99 is below {bound:.0f} ms.")

# sphinx_gallery_start_ignore
assert any("groups" in doubt for doubt in naive.doubts_)
assert np.ptp(p99.confidence_interval_) > 2 * np.ptp(naive.confidence_interval_)
assert p99.confidence_interval_.low < truth < bound < 300
# sphinx_gallery_end_ignore
