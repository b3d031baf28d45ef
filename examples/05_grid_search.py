"""
The winner of a grid search
===========================

A grid search always names a winner, and reports its score. That score is too high, because the
winner won partly by luck. How good is it really, and which other settings would do as well?
"""

import matplotlib.pyplot as plt
from sklearn.datasets import load_diabetes
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor

from skmoon import ModelComparison

X, y = load_diabetes(return_X_y=True)
grid = {"n_neighbors": [1, 2, 4, 8, 16, 32, 64, 128, 256]}
search = GridSearchCV(KNeighborsRegressor(), grid, scoring="r2")

# %%
# Pass the search itself. It stands for its candidates, its scoring and its cross-validation.

comparison = ModelComparison(search, random_state=0).fit(X, y)
print(comparison.summary())
comparison.plot()
plt.show()

# %%
# ``best_interval_`` is the figure to report, since it allows for the winner's having been picked.
# The data cannot choose among the contenders, so take whichever is simplest or fastest.

low, high = comparison.best_interval_
print(f"Winner: {comparison.best_params_}, with a true R² of {low:.2f} to {high:.2f}")
print("Contenders:", *comparison.contenders_, sep="\n  ")

# sphinx_gallery_start_ignore
assert 2 <= len(comparison.contenders_) <= 6
assert low < comparison.estimate_.max() < high
assert not comparison.doubts_
# sphinx_gallery_end_ignore
