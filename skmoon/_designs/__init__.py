"""How the rows were sampled, and so how they are resampled. Each design is one file."""

import numpy as np

from skmoon._base.parameters import check_choice
from skmoon._designs.base import Design as Design
from skmoon._designs.clusters import Clusters
from skmoon._designs.crossed import Crossed
from skmoon._designs.layout import unit_strata
from skmoon._designs.rows import Rows
from skmoon._designs.series import Series
from skmoon._designs.short_series import ShortSeries
from skmoon._designs.survey import Survey
from skmoon._input.doubts import GROUPS_ARE_CLUSTERS
from skmoon._input.groups import MIN_GROUPS as MIN_GROUPS
from skmoon._input.populations import sampled_shares
from skmoon._input.samples import Sample
from skmoon.exceptions import InputError, ParameterError

SAMPLINGS = ("without_replacement", "with_replacement", "blocks")
_SERIES = {"auto": Series, "short": ShortSeries}


def design_for(sample: Sample, sampling: object, memory: object = "auto") -> Design:
    """The design of `sample`. Refuses what leaves nothing to draw, or does not go together."""
    is_series = check_choice("sampling", sampling, SAMPLINGS) == "blocks"
    series = _SERIES[check_choice("memory", memory, _SERIES)]
    if memory != "auto" and not is_series:
        raise ParameterError(f"memory={memory!r} is for a series, and needs sampling='blocks'.")
    _check_combination(sample, is_series)
    unit = "row" if sample.groups is None else "group"
    sizes, shares = _stratum_sizes(sample, unit)
    drawing = sizes, sampling == "with_replacement", unit
    if is_series:
        return series(*drawing)
    if len(sample.factors) > 1:
        return Crossed(*drawing)
    survey = Survey(*drawing, shares)
    is_uneven = sample.groups is not None or sample.weights is not None
    if sample.population_sizes is not None or (is_uneven and survey.has_small_strata):
        return survey
    return (Rows if sample.groups is None else Clusters)(*drawing)


def _check_combination(sample: Sample, is_series: bool) -> None:
    given = {
        "crossed factors in groups": len(sample.factors) > 1,
        "population_size": sample.population_sizes is not None,
        "sampling='blocks'": is_series,
        "strata": len(sample.factors) > 1 and sample.strata is not None,
    }
    if len(names := [name for name, is_given in given.items() if is_given]) > 1:
        raise InputError(f"No design has both {names[0]} and {names[1]}. Leave one of them out.")


def _stratum_sizes(sample: Sample, unit: str) -> tuple[tuple[int, ...], tuple[float, ...]]:
    """The units of each stratum, and their share of its population."""
    sizes = np.array([sample.n_rows if sample.groups is None else sample.groups.max() + 1])
    if sizes[0] < MIN_GROUPS and sample.groups is not None:
        raise InputError(
            f"groups has {sizes[0]} group(s); at least {MIN_GROUPS} are needed. "
            + GROUPS_ARE_CLUSTERS
        )
    if sample.strata is not None:
        sizes = np.bincount(unit_strata(sample))
    shares = np.zeros(len(sizes))
    if sample.population_sizes is not None:
        shares = sampled_shares(sample.population_sizes, sample.groups, sample.strata)
    if lonely := np.count_nonzero((sizes < 2) & (shares < 1)):
        raise InputError(
            f"{lonely} of the strata have a single {unit}; each needs at least 2. Merge the small "
            "strata."
        )
    return tuple(sizes.tolist()), tuple(shares.tolist())


def refuse_special_design(design: Design, subject: str) -> None:
    """For a method that only draws resamples."""
    if what := design.beyond_resamples:
        raise ParameterError(f"{subject} cannot allow for {what}. MOutOfNBootstrap's default can.")
