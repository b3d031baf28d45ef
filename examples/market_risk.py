"""How volatile is the S&P 500, and how bad can one day be?

Calm and wild days come in spells, so twenty years hold far less news than 5,000 independent days
would. Blocks keep the spells together. Losses beyond the data take a model of the tail.
"""

import warnings

import numpy as np
from arch.data import sp500
from scipy import stats

from skmoon import HighQuantile, HillEstimator, MOutOfNBootstrap
from skmoon.exceptions import DoubtWarning

warnings.simplefilter("ignore", DoubtWarning)  # each summary repeats its doubts

returns = 100 * np.log(sp500.load()["Adj Close"]).diff().dropna().rename("daily return, %")

as_independent = MOutOfNBootstrap("std", random_state=0).fit(returns)
in_blocks = MOutOfNBootstrap("std", sampling="blocks", random_state=0).fit(returns)
print("Days taken as independent:", as_independent.summary(), sep="\n")
print("\nDays kept in blocks:", in_blocks.summary(), sep="\n")

once_in_ten_years = 1 / 2520
tail = HillEstimator(side="lower").fit(returns)
crash = HighQuantile(once_in_ten_years, side="lower").fit(returns)
normal_crash = stats.norm.ppf(once_in_ten_years, returns.mean(), returns.std())
print("", tail.summary(), "", crash.summary(), sep="\n")
print(f"\nA normal law puts the worst day in ten years at {normal_crash:.1f}%.")
print(f"In twenty years, {(returns < normal_crash).sum()} days were worse.")
