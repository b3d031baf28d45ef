"""
A metric, and a comparison of models
====================================

Four classifiers look for the handwritten digit 8, which is one image in ten. How good is each, and
is the test set large enough to tell them apart?
"""

import matplotlib.pyplot as plt
from sklearn.datasets import load_digits
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import train_test_split
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier

from skmoon import ModelComparison, MOutOfNBootstrap

X, digit = load_digits(return_X_y=True)
X_train, X_test, y_train, y_test = train_test_split(X, digit == 8, train_size=400, random_state=0)
models = {
    "logistic": LogisticRegression(C=0.01),
    "naive Bayes": GaussianNB(var_smoothing=0.01),
    "neighbours": KNeighborsClassifier(10),
    "forest": RandomForestClassifier(random_state=0),
}
for model in models.values():
    model.fit(X_train, y_train)

# %%
# For one score, pass scikit-learn's metric as the statistic. skmoon recognises it, and knows that
# it cannot pass 1.

scores = models["logistic"].predict_proba(X_test)[:, 1]
auc = MOutOfNBootstrap(roc_auc_score, random_state=0).fit(y_test, scores)
print(auc.summary())

# %%
# ``ModelComparison`` scores all the models on the same rows. The contenders are those that could
# still be the best.

comparison = ModelComparison(models, scoring="average_precision", random_state=0)
comparison.fit(X_test, y_test)
print(comparison.summary())
comparison.plot()
plt.show()

# %%
# Do not judge a pair by whether their intervals overlap. Models tend to fail on the same images, so
# a difference has its own, narrower interval. Even so, these two cannot be told apart.

estimate, low, high = comparison.difference("forest", "logistic")
print(f"The forest leads the logistic model by {estimate:.3f} ({low:.3f} to {high:.3f}).")

# sphinx_gallery_start_ignore
assert 0.9 < auc.confidence_interval_.low < auc.confidence_interval_.high <= 1
assert not auc.doubts_ + comparison.doubts_
assert "naive Bayes" not in comparison.contenders_
assert low < 0 < estimate
# sphinx_gallery_end_ignore
