"""What a call asks for, checked against the names of the columns before any row is read."""

import difflib
import inspect
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from skmoon._base.parameters import (
    check_alternative,
    check_choice,
    check_level,
    is_number,
    seed_sequence,
)
from skmoon._engine.runner import Runner
from skmoon._input.samples import NAN_POLICIES
from skmoon._statistics.named import NAMED, Moment, Quantile
from skmoon._statistics.statistics import Statistic, resolve_statistic
from skmoon.exceptions import InputError, ParameterError
from skmoon.resampling import MOutOfNBootstrap

INTERVAL_COLUMNS = ("estimate", "low", "high", "standard_error", "n", "method", "doubt")
EFFECT_COLUMNS = (
    *("control", "treated", "estimate", "low", "high", "pvalue", "adjusted_pvalue"),
    *("n", "method", "doubt"),
)
DEFAULTS = {
    name: parameter.default
    for name, parameter in inspect.signature(MOutOfNBootstrap).parameters.items()
    if name != "statistic"
}
# These have no say in which method is chosen.
_NEUTRAL = ("confidence_level", "alternative", "nan_policy", "random_state", "vectorized")
_OTHER_NAMES = {"sum": "total", "average": "mean", "avg": "mean", "share": "mean"}
_MOST_NAMES = 12


@dataclass(frozen=True)
class Metric:
    """A statistic of some `columns`, or of the frame if there are none."""

    name: Hashable
    columns: tuple[Hashable, ...]
    statistic: Any  # as it was given
    resolved: Statistic
    covariates: tuple[Hashable, ...] = ()

    @property
    def kind(self) -> str | None:
        """The name of a statistic of sums: "mean", "ratio", "total", "var" or "std"."""
        if isinstance(self.statistic, str) and self.statistic == "ratio":
            return "ratio"
        return self.resolved.named.kind if isinstance(self.resolved.named, Moment) else None

    @property
    def is_named(self) -> bool:
        return self.kind is not None or self.quantile is not None

    @property
    def quantile(self) -> float | None:
        named = self.resolved.named
        return named.q if isinstance(named, Quantile) else None


@dataclass(frozen=True)
class Effect:
    arm: Hashable
    control: Any
    relative: bool
    adjust: str | None


@dataclass(frozen=True)
class Query:
    """The checked arguments of either table. `options` are those of each fit."""

    metrics: tuple[Metric, ...]
    by: tuple[Hashable, ...]
    groups: tuple[Hashable, ...]
    strata: Hashable
    sample_weight: Hashable
    population_size: Any
    effect: Effect | None
    options: dict[str, Any]
    runner: Runner

    @property
    def labels(self) -> tuple[Hashable, ...]:
        """The columns that label a row of the table."""
        return self.by if self.effect is None else (*self.by, self.effect.arm)

    @property
    def results(self) -> tuple[str, ...]:
        return INTERVAL_COLUMNS if self.effect is None else EFFECT_COLUMNS

    @property
    def is_relative(self) -> bool:
        return self.effect is not None and self.effect.relative

    @property
    def is_series(self) -> bool:
        return bool(self.options["sampling"] == "blocks")

    @property
    def special_options(self) -> list[str]:
        """What was asked for beyond the default method on independent rows or clusters."""
        given = [
            name
            for name, value in self.options.items()
            if name not in _NEUTRAL and not _is_default(name, value)
        ]
        design = {
            "strata": self.strata is not None,
            "population_size": self.population_size is not None,
            "crossed groups": len(self.groups) > 1,
        }
        return given + [name for name, is_given in design.items() if is_given]


def read_query(
    columns: Sequence[Hashable],
    metrics: Any,
    by: Any,
    groups: Any,
    options: dict[str, Any],
    effect: Effect | None = None,
    covariates: Any = None,
) -> Query:
    options = dict(options)
    strata, weight = (
        _column(columns, options.pop(k, None), k) for k in ("strata", "sample_weight")
    )
    population = options.pop("population_size", None)
    if not is_number(population):
        _column(columns, population, "population_size")
    if effect is not None:
        _check_effect(columns, effect)
    options = _read_options(options)
    runner = Runner.create(0, options.pop("n_jobs"), options.pop("verbose"))
    query = Query(
        _read_metrics(columns, metrics, covariates, weight is not None, options["vectorized"]),
        _columns(columns, by, "by"),
        _columns(columns, groups, "groups"),
        *(strata, weight, population, effect, options, runner),
    )
    taken: list[Hashable] = ["metric", *query.results]
    for name in query.labels:
        if name in taken:
            raise ParameterError(
                f"The table would have two columns named {name!r}. Name a column once in by and "
                f"arm, and rename it if it is one of {_listed(['metric', *query.results])}."
            )
        taken.append(name)
    return query


def not_found(what: str, value: Any, choices: Iterable[Any], meant: str | None = None) -> str:
    """A sentence on a wrong name, with the nearest right one or else a list of them."""
    by_text = {str(choice).lower(): choice for choice in choices}
    if nearest := difflib.get_close_matches(meant or str(value).lower(), by_text, 1):
        return f"{what} {value!r}. Did you mean {by_text[nearest[0]]!r}?"
    return f"{what} {value!r}. Choose from {_listed(list(by_text.values()))}."


def check_option_names(options: Iterable[str], known: Sequence[str]) -> None:
    for name in options:
        if name not in known:
            raise ParameterError(not_found("There is no option", name, known))


def _listed(values: Sequence[Any]) -> str:
    more = len(values) - _MOST_NAMES
    return ", ".join(map(repr, values[:_MOST_NAMES])) + (f" and {more:,} more" if more > 0 else "")


def _is_default(name: str, value: Any) -> bool:
    return type(value) is type(DEFAULTS[name]) and bool(value == DEFAULTS[name])


def _column(columns: Sequence[Hashable], name: Any, role: str) -> Hashable:
    if not isinstance(name, Hashable) or (np.iterable(name) and not isinstance(name, str)):
        raise ParameterError(
            f"For {role}, give the name of a column, and not a {type(name).__name__}. Put the "
            "values in a column of the data."
        )
    if name is not None and name not in columns:
        raise InputError(not_found(f"For {role}, the data have no column", name, columns))
    return name


def _columns(columns: Sequence[Hashable], names: Any, role: str) -> tuple[Hashable, ...]:
    listed = names if isinstance(names, list | tuple) else [names]
    return tuple(_column(columns, name, role) for name in listed if name is not None)


def _check_effect(columns: Sequence[Hashable], effect: Effect) -> None:
    if _column(columns, effect.arm, "arm") is None:
        raise ParameterError("arm must name the column that holds each row's arm.")
    if effect.adjust is not None:
        check_choice("adjust", effect.adjust, ("holm", "fdr"), "None")
    if effect.relative not in (True, False):
        raise ParameterError(f"relative must be True or False; got {effect.relative!r}.")


def _read_options(options: dict[str, Any]) -> dict[str, Any]:
    if "paired" in options:
        raise ParameterError(
            "A table has no option paired. Name the column that identifies a pair in groups."
        )
    design = ["by", "groups", "strata", "sample_weight", "population_size"]
    check_option_names(options, [*DEFAULTS, *design])
    options = DEFAULTS | options
    check_level(options["confidence_level"])
    check_alternative(options["alternative"])
    check_choice("nan_policy", options["nan_policy"], NAN_POLICIES)
    # Every fit gets this one seed, so no row depends on the others, or on the workers.
    return options | {"random_state": seed_sequence(options["random_state"]).entropy}


def _read_metrics(
    columns: Sequence[Hashable], metrics: Any, covariates: Any, has_weights: bool, vectorized: Any
) -> tuple[Metric, ...]:
    if not isinstance(metrics, Mapping) or not metrics:
        raise ParameterError(
            "metrics must be a dict with an entry for each metric, such as "
            f"{{'revenue': ('revenue', 'mean')}}; got {metrics!r:.80}."
        )
    covariates = {} if covariates is None else covariates
    if not isinstance(covariates, Mapping):
        raise ParameterError(
            "covariates must be a dict from a metric's name to a column, such as "
            f"{{'revenue': 'revenue_before'}}; got {covariates!r:.80}."
        )
    for name in covariates:
        if name not in metrics:
            raise ParameterError(not_found("For covariates, there is no metric", name, metrics))
    found = []
    for name, entry in metrics.items():
        own, statistic = _read_entry(columns, name, entry)
        resolved = _resolve(name, statistic, len(own), has_weights, vectorized)
        before = _columns(columns, covariates.get(name), f"the covariate of {name!r}")
        found.append(Metric(name, own, statistic, resolved, before))
        if before and found[-1].kind not in ("mean", "ratio"):
            raise ParameterError(
                f"Covariates can adjust a 'mean' or a 'ratio', and the metric {name!r} is neither."
            )
    return tuple(found)


def _read_entry(
    columns: Sequence[Hashable], name: Hashable, entry: Any
) -> tuple[tuple[Hashable, ...], Any]:
    if callable(entry) and not isinstance(entry, Quantile):
        return (), entry
    if not isinstance(entry, tuple | list) or len(entry) != 2 or not np.size(entry[0]):
        raise ParameterError(
            f"The metric {name!r} must be a pair such as ('revenue', 'mean') or (['label', "
            f"'score'], roc_auc_score), or a function of the frame; got {entry!r:.80}."
        )
    return _columns(columns, entry[0], f"the metric {name!r}"), entry[1]


def _resolve(
    name: Hashable, statistic: Any, n_columns: int, has_weights: bool, vectorized: Any
) -> Statistic:
    names = [*NAMED, "ratio"]
    if not callable(statistic) and (not isinstance(statistic, str) or statistic not in names):
        meant = _OTHER_NAMES.get(str(statistic))
        raise ParameterError(
            not_found(f"For the metric {name!r}, there is no statistic", statistic, names, meant)
            + " A Quantile or a function will also do."
        )
    has_y = n_columns > 1
    try:
        resolved = resolve_statistic(
            statistic, vectorized, has_y, y_is_meant=has_y, has_weights=has_weights
        )
    except InputError as error:
        if "sample_weight was passed" in str(error):
            raise InputError(f"For the metric {name!r}: {error}") from error
        raise ParameterError(
            f"The function of the metric {name!r} takes two arguments. Name a column for each, as "
            "in (['label', 'score'], function), or fix the second with functools.partial."
        ) from error
    needed = 2 if statistic == "ratio" else 1
    if (needed == 2 or resolved.named is not None) and n_columns != needed:
        form = "['numerator', 'denominator']" if needed == 2 else "'column'"
        raise ParameterError(
            f"The metric {name!r} names {n_columns} column(s), and {resolved.name} takes {needed}: "
            f"write ({form}, {resolved.name!r})."
        )
    if has_y and resolved.named is None and not resolved.takes_y:
        raise ParameterError(
            f"The metric {name!r} names {n_columns} columns, which are its function's arguments, "
            "but that takes one. A function of the frame goes in metrics without columns."
        )
    return resolved
