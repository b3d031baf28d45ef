"""How does the progress of diabetes depend on body mass, and how sure is the curve?

The band is for the mean progress at each body mass index. Single patients scatter far outside it.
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

grid = pd.DataFrame({"bmi": [20.0, 24.0, 28.0, 32.0, 36.0]})
table = grid.assign(fit=model.predict(grid), line=LinearRegression().fit(X, y).predict(grid))
table[["low", "high"]] = model.predict_interval(grid, simultaneous=True)
line_will_do = table["line"].between(table["low"], table["high"]).all()

print(model.summary(), table.round(1).to_string(index=False), sep="\n\n")
print(f"\nA straight line {'stays inside' if line_will_do else 'leaves'} the simultaneous band.")
model.plot(X=X, y=y).ax_.set_ylabel("progress of the disease in a year")
plt.show()
