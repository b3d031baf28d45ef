"""How good is a classifier, when the test set holds only a few dozen positives?

A model looks for the digit 8, one image in ten. Small resamples may lack positives altogether, so
`strata` draws each class on its own. Images that were held back show what the metrics really are.
"""

import pandas as pd
from sklearn.datasets import load_digits
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import average_precision_score, roc_auc_score
from sklearn.model_selection import train_test_split

from skmoon import MOutOfNBootstrap

X, digit = load_digits(return_X_y=True)
y = digit == 8
X_train, X_rest, y_train, y_rest = train_test_split(
    X, y, train_size=200, stratify=y, random_state=0
)
scores = LogisticRegression(C=0.001).fit(X_train, y_train).decision_function(X_rest)
test_scores, held_back_scores, y_test, y_held_back = train_test_split(
    scores, y_rest, train_size=400, stratify=y_rest, random_state=0
)


def metrics(scores, labels):
    return pd.Series(
        {
            "ROC AUC": roc_auc_score(labels, scores),
            "average precision": average_precision_score(labels, scores),
        }
    )


boot = MOutOfNBootstrap(metrics, n_resamples=200, random_state=0)
boot.fit(test_scores, y_test, strata=y_test)
held_back = metrics(held_back_scores, y_held_back)

print(f"The test set has {y_test.sum()} positives in {len(y_test)} images.\n")
print(boot.summary())
print(f"\nOn {len(y_held_back)} other images:\n{held_back.round(3).to_string()}")
