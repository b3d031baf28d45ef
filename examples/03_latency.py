"""
The 99th percentile of latency
==============================

Does a service keep its promise, in each region, that 99% of requests take under 300 ms?

These data are simulated, so the truth is known. A log holds 1,200 sessions of 50 requests. Some
sessions have a slow connection, which makes all of their requests slow.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

from skmoon import Quantile, interval_table, plot_table

rng = np.random.default_rng(0)
typical = pd.Series({"east": 60, "north": 75, "west": 100})
session = np.repeat(np.arange(1200), 50)
log = pd.DataFrame({"session": session, "region": typical.index[session % 3]})
connection = rng.lognormal(0, 0.4, size=1200)[session]
log["latency"] = log["region"].map(typical) * connection * rng.lognormal(0, 0.3, size=len(log))
truth = typical * stats.lognorm(np.hypot(0.4, 0.3)).ppf(0.99)
print(truth.round().to_string())

# %%
# Taken as independent requests, the log seems to pin the percentile down. The call warns that its
# rows are not independent, and each row of the table says so.

metrics = {"p99": ("latency", Quantile(0.99))}
shown = ["region", "estimate", "low", "high", "n", "doubt"]
naive = interval_table(log, metrics, by="region")
print(naive[shown].round().to_string(index=False))

# %%
# The slowest requests come from a handful of sessions, so the log knows far less than it seems to.
# ``groups`` resamples whole sessions.

table = interval_table(log, metrics, by="region", groups="session", random_state=0)
print(table[shown].round().to_string(index=False))

(ax,) = plot_table(table).axes
ax.plot(truth, range(3), "k|", markersize=12, label="true p99")
ax.axvline(300, color="C3", linestyle=":", label="promise")
ax.set_xlabel("latency, ms")
ax.legend(fontsize="small")
plt.show()

# %%
# The promise is about one side only, and an upper bound answers it. It is kept in the east and the
# north, and the log cannot vouch for the west.

bounds = interval_table(
    log, metrics, by="region", groups="session", alternative="less", random_state=0
)
for region, high in zip(bounds["region"], bounds["high"], strict=True):
    print(f"With 95% confidence, p99 in the {region} is below {high:.0f} ms.")

# sphinx_gallery_start_ignore
assert naive["doubt"].str.contains("dependent").all()
assert (table["high"] - table["low"] > 2 * (naive["high"] - naive["low"])).all()
assert ((table["low"] < truth.to_numpy()) & (truth.to_numpy() < table["high"])).all()
assert list(bounds["high"] < 300) == [True, True, False]
# sphinx_gallery_end_ignore
