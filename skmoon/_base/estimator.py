"""What every skmoon estimator shares: an all-or-nothing fit, its doubts and its summary."""

import inspect
import pkgutil
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from skmoon._base.doubts import Doubt, report
from skmoon._base.parameters import check_alternative, check_level
from skmoon._base.pickling import Exported
from skmoon._base.summary import Summary
from skmoon.exceptions import InputError

# Stored with each fit, so that a later release can tell which pickles to migrate.
FORMAT_VERSION = 3


class InferenceEstimator(BaseEstimator, metaclass=Exported):
    """Base class. The name of every fitted attribute, private ones too, ends in an underscore."""

    _summary_details: tuple[str, ...] = ()

    def summary(self) -> Summary:
        """The results, what was chosen, and any reason for doubt, as a small table."""
        check_is_fitted(self)
        return Summary(
            *self._summary_table(), self.doubts_, self._summary_note(), self._summary_details
        )

    def to_frame(self) -> Any:
        """The table of `summary` as a pandas DataFrame."""
        return self.summary().to_frame()

    def __setstate__(self, state: dict[str, Any]) -> None:
        version = state.get("_format_version_", FORMAT_VERSION)
        if version > FORMAT_VERSION:
            raise InputError(
                f"This {type(self).__name__} was stored by a newer skmoon (format {version}; this "
                f"one reads up to {FORMAT_VERSION}). Upgrade skmoon to open it."
            )
        # Parameters that came after the estimator was stored take their defaults.
        parameters = inspect.signature(type(self).__init__).parameters.values()
        defaults = {p.name: p.default for p in parameters if p.default is not p.empty}
        super().__setstate__(defaults | state)
        if version < FORMAT_VERSION:
            # By name, since the migrations know every estimator.
            pkgutil.resolve_name("skmoon._compat:migrate")(self, version)
            self._format_version_ = FORMAT_VERSION

    def _summary_table(self) -> tuple[str, Sequence[str], dict[str, Any]]:
        """The summary's title, row labels and columns."""
        raise NotImplementedError

    def _summary_note(self) -> str:
        """A line that says what the table means."""
        return ""

    def _fit_whole(self, fit: Callable[..., Iterable[Doubt]], *args: Any) -> Self:
        """Run `fit`, which stores results and returns doubts; keep nothing if it fails."""
        self._forget_fit()
        try:
            self.doubts_ = report(fit(*args))
            self._format_version_ = FORMAT_VERSION
        except BaseException:
            self._forget_fit()
            raise
        return self

    def _forget_fit(self) -> None:
        for name in [name for name in vars(self) if name.endswith("_") and name[:2] != "__"]:
            delattr(self, name)

    def _level_and_alternative(
        self, confidence_level: float | None = None, alternative: str | None = None
    ) -> tuple[float, str]:
        """The checked arguments, with the estimator's own parameters in place of None."""
        return (
            check_level(self.confidence_level if confidence_level is None else confidence_level),
            check_alternative(self.alternative if alternative is None else alternative),
        )


def describe_interval(level: float, alternative: str) -> str:
    """Words for a title, such as "95% upper bound"."""
    kind = {"two-sided": "interval", "less": "upper bound", "greater": "lower bound"}[alternative]
    return f"{100 * level:.10g}% {kind}"


def per_column(values: Any, shape: tuple[int, ...] | None = None) -> Any:
    """One value for each estimate, as users get it: a Python scalar when there is only one.

    `shape` is that of a vector statistic, which keeps its shape even with one entry.
    """
    array = np.asarray(values)
    if shape is None:
        shape = () if array.size == 1 else array.shape
    return array.reshape(shape) if shape else array.item()
