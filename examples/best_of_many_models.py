"""How good is the best of many models that were compared on one test set?

The winner's score is too high, because it won partly by luck. The best score has a kink wherever
two models tie, and there the ordinary bootstrap is wrong. Let the statistic choose the winner anew
in each resample, and the interval is for the best true score among the models.
"""

import warnings

import numpy as np
from sklearn.datasets import load_digits
from sklearn.model_selection import train_test_split
from sklearn.tree import DecisionTreeClassifier

from skmoon import MOutOfNBootstrap
from skmoon.exceptions import DoubtWarning

warnings.simplefilter("ignore", DoubtWarning)  # the summary repeats its doubts

X, y = load_digits(return_X_y=True)
X_train, X_rest, y_train, y_rest = train_test_split(X, y, train_size=500, random_state=0)
models = [DecisionTreeClassifier(max_features=0.3, random_state=seed) for seed in range(40)]
# One row for each image and one column for each model: was it right?
correct = np.column_stack([m.fit(X_train, y_train).predict(X_rest) == y_rest for m in models])
test, held_back = correct[:200], correct[200:]


def best_accuracy(correct):
    return correct.mean(axis=0).max()


boot = MOutOfNBootstrap(best_accuracy, random_state=0).fit(test)
winner = test.mean(axis=0).argmax()

print(boot.summary())
print(f"\nChoosing the winner flatters the score by about {boot.bias_:.3f}.")
print(f"On {len(held_back)} other images the winner scores {held_back[:, winner].mean():.3f},")
print(f"and the best of the {len(models)} models scores {best_accuracy(held_back):.3f}.")
