"""
The coefficients of a Lasso
===========================

Which of the Lasso's coefficients would survive more data? It sets some to exactly 0, and near 0 the
ordinary bootstrap is wrong.
"""

import matplotlib.pyplot as plt
from sklearn.datasets import load_diabetes
from sklearn.linear_model import Lasso
from sklearn.preprocessing import scale

from skmoon import MOutOfNBootstrap

diabetes = load_diabetes()


def coefficients(X, y):
    lasso = Lasso(alpha=2.0, max_iter=10_000).fit(X, y)
    return dict(zip(diabetes.feature_names, lasso.coef_, strict=True))


boot = MOutOfNBootstrap(coefficients, random_state=0).fit(scale(diabetes.data), diabetes.target)
boot.plot()
plt.show()

# %%
# The intervals are for the coefficients that this penalty would give on unlimited data, which are
# still shrunk towards 0.
#
# Among ten intervals, one may well miss by chance. To pick features, use a region that holds all
# ten coefficients at once.

region = boot.confidence_region("scaled")
limits = zip(diabetes.feature_names, region.low, region.high, strict=True)
clear = [name for name, low, high in limits if low > 0 or high < 0]
print("Clearly not 0:", ", ".join(clear))

# sphinx_gallery_start_ignore
assert {"bmi", "s5"} <= set(clear) <= {"sex", "bmi", "bp", "s3", "s5"}
# sphinx_gallery_end_ignore
