"""Older fits of the bands and of `ModelComparison`."""

from typing import Any

from skmoon.models import ModelComparison, MOutOfNClassifier, MOutOfNRegressor


def migrate(fit: Any, version: int) -> None:
    state = vars(fit)
    if isinstance(fit, MOutOfNRegressor) and version < 2:
        # Format 1 drew every seed anew, and had one kind of default band.
        refit, names = state.pop("_echo_"), fit.estimator_.get_params()
        state.update(_echoes_=[] if refit is None else [refit], _averaging_=None)
        state["_seeds_"] = [name for name in names if name.rpartition("__")[2] == "random_state"]
    if isinstance(fit, MOutOfNRegressor | MOutOfNClassifier):
        state["_refits_"], state["_group_labels_"] = state.pop("_echoes_"), None
        state["_n_rows_"] = float("inf")  # a chance's limits could both be 0, or both 1
    if isinstance(fit, ModelComparison):
        # Shares had Wilson's interval, and the scores' correlations were taken as known.
        state["_joint_"] |= {"trials": [0] * len(fit.names_), "covariance_freedom": float("inf")}
        state["_joint_"]["direction"], state["_score_key_"] = 1, None
