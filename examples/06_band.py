"""
A band around a fitted curve
============================

How does the progress of diabetes depend on body mass, and how sure is the curve?
``MOutOfNRegressor`` wraps any scikit-learn regressor or pipeline.
"""

import matplotlib.pyplot as plt
import pandas as pd
from sklearn.datasets import load_diabetes
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import SplineTransformer

from skmoon import MOutOfNRegressor

X, y = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
X = X[["bmi"]]
spline = make_pipeline(SplineTransformer(n_knots=3, degree=2), LinearRegression())

model = MOutOfNRegressor(spline, random_state=0).fit(X, y)
model.plot(X=X, y=y).ax_.set(xlabel="body mass index", ylabel="progress of the disease in a year")
plt.show()

# %%
# The band is for the mean progress at each body mass. Single patients scatter far outside it.
#
# To judge the shape of the curve, use the simultaneous band, which holds at all points at once. A
# straight line stays inside it, so the data give no reason to prefer the spline.

grid = pd.DataFrame({"bmi": [20.0, 24.0, 28.0, 32.0, 36.0, 40.0]})
table = grid.assign(spline=model.predict(grid), line=LinearRegression().fit(X, y).predict(grid))
table[["low", "high"]] = model.predict_interval(grid, simultaneous=True)
print(table.round().to_string(index=False))

# sphinx_gallery_start_ignore
assert table["line"].between(table["low"], table["high"]).all()
assert table["high"].iloc[0] < table["low"].iloc[2]
assert not model.doubts_
# sphinx_gallery_end_ignore
