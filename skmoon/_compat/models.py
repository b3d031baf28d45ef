"""Older fits of the bands and of `ModelComparison`."""

from typing import Any

from skmoon.models import MOutOfNRegressor
from skmoon.models._fitting import seed_names


def migrate(fit: Any, version: int) -> None:
    if isinstance(fit, MOutOfNRegressor) and version < 2:
        # Format 1 drew every seed anew, and had one kind of default band.
        echo = vars(fit).pop("_echo_")
        fit._echoes_, fit._averaging_ = [] if echo is None else [echo], None
        fit._seeds_ = seed_names(fit.estimator_)
