"""The size of the resamples, chosen from the data."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from skmoon._base.doubts import Doubt, labelled
from skmoon._base.parameters import (
    check_between,
    check_choice,
    check_level,
    check_resamples,
    check_whole,
)
from skmoon._base.typing import Floats, RandomState
from skmoon._designs import SAMPLINGS
from skmoon._engine.loading import Problem
from skmoon._engine.rates import REGULAR_RATE
from skmoon._engine.resampler import Resampler
from skmoon._intervals.doubts import rate_doubts
from skmoon._intervals.failures import complete_replicates
from skmoon._intervals.rate_tables import best_rate, rate_sizes, rates_by_size
from skmoon._intervals.size_rules import DEFAULT_MIN_M, METRICS, least_index, smooth
from skmoon.exceptions import ParameterError
from skmoon.plotting import SizeChoiceDisplay
from skmoon.resampling._base import ResamplingEstimator
from skmoon.resampling._rate_estimator import RateEstimator
from skmoon.resampling._size_search import RULES, Search, Settings, bootstrap_fails

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class AdaptiveMSelector(ResamplingEstimator):
    """Choose m where the scaled error's distribution is steadiest, and test the ordinary bootstrap.

    Parameters
    ----------
    statistic : str, Quantile or callable, default="mean"
        As for `MOutOfNBootstrap`.
    rule : {"bickel_sakov", "goetze", "minimum_volatility", "sherman"}
        What is least at the chosen m: the distance to the distribution at the next smaller size of
        the grid ``ceil(q ** j * n)``; the distance to that at m / 2; the variation of the limits
        over neighbouring sizes; or the coverage error of Sherman and Carlstein's interval in a
        double bootstrap.
    q : float, default=0.75
        The ratio of neighbouring sizes, for the first two rules.
    metric : {"ks", "restricted_ks", "wasserstein1", "wasserstein2", "quantile"} or callable
        Between distributions, for the first two rules. A callable gets two sorted samples.
    smoothing : int, default=0
        Average each distance with this many neighbours on each side.
    min_m : int, optional
        The least size tried; by default 5.
    rate : "auto", float, callable of n or RateEstimator, default="auto"
        As for `MOutOfNBootstrap`.
    studentize : bool, default=False
        Compare the studentized errors, which need no rate.
    sampling : {"auto", "with_replacement", "without_replacement", "blocks"}
        "auto" draws with replacement, or in a `MOutOfNBootstrap` as that does. Sizes go up to n
        with replacement, and otherwise to n / 2.
    confidence_level : float, default=0.95
        The level of the intervals in the last two rules.
    memory, n_resamples, vectorized, paired, nan_policy, n_jobs, random_state, verbose
        As for `MOutOfNBootstrap`.

    Attributes
    ----------
    m_ : int or ndarray
    m_grid_ : ndarray of shape (n_sizes,)
        The candidates, ascending.
    distances_ : ndarray of shape (n_sizes, ...)
        What the rule minimises, for each candidate; infinite where the statistic mostly fails.
    bootstrap_fails_ : bool or ndarray
        Whether the ordinary bootstrap differs from that at a small size, in scale or shape.
    estimate_, rate_ : float or ndarray
    doubts_ : list of str

    References
    ----------
    Bickel and Sakov (2008); Götze and Račkauskas (2001); Politis, Romano and Wolf (1999); Sherman
    and Carlstein (2004).

    Examples
    --------
    >>> import numpy as np
    >>> from skmoon import AdaptiveMSelector
    >>> x = np.random.default_rng(0).uniform(size=1000)
    >>> selector = AdaptiveMSelector("max", rate=1, random_state=0).fit(x)
    >>> selector.bootstrap_fails_, selector.m_ < 100
    (True, True)
    """

    def __init__(
        self,
        statistic: Any = "mean",
        *,
        rule: str = "bickel_sakov",
        q: float = 0.75,
        metric: Any = "ks",
        smoothing: int = 0,
        min_m: int | None = None,
        rate: Any = "auto",
        studentize: bool = False,
        sampling: str = "auto",
        memory: str = "auto",
        confidence_level: float = 0.95,
        n_resamples: int = 1000,
        vectorized: bool | None = None,
        paired: bool = True,
        nan_policy: str = "raise",
        n_jobs: int | None = None,
        random_state: RandomState = None,
        verbose: int = 0,
    ) -> None:
        self.statistic = statistic
        self.rule = rule
        self.q = q
        self.metric = metric
        self.smoothing = smoothing
        self.min_m = min_m
        self.rate = rate
        self.studentize = studentize
        self.sampling = sampling
        self.memory = memory
        self.confidence_level = confidence_level
        self.n_resamples = n_resamples
        self.vectorized = vectorized
        self.paired = paired
        self.nan_policy = nan_policy
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def plot(self, ax: Axes | None = None, *, column: int | str = 0) -> SizeChoiceDisplay:
        """Draw the distance against m, with the chosen m."""
        return SizeChoiceDisplay.from_estimator(self, column=column, ax=ax)

    @property
    def _sampling(self) -> Any:
        sampling = check_choice("sampling", self.sampling, ["auto", *SAMPLINGS])
        return "with_replacement" if sampling == "auto" else sampling

    def _fit_problem(self, problem: Problem) -> list[Doubt]:
        rule = RULES[check_choice("rule", self.rule, RULES)]
        settings = self._settings(problem)
        neighbours = self.smoothing
        if not isinstance(neighbours, bool):
            neighbours = check_whole("smoothing", neighbours, 0)
        rate = self.rate
        if isinstance(rate, RateEstimator):
            rate = self._nested(rate, problem)._usable_rates()
        distances, chosen, errors, rates, fails, doubts = [], [], [], [], [], []
        for resampler, own_rate in zip(problem.resamplers, problem.split(rate), strict=True):
            best, own_doubts = self._rates_and_doubts(resampler, own_rate, settings.n_resamples)
            if isinstance(own_rate, str):
                own_rate = np.maximum(np.nan_to_num(best, nan=REGULAR_RATE), 0)
            search = Search(resampler, own_rate, settings)
            sizes, table = rule(search)
            curves = [smooth(row, int(neighbours)) for row in table]
            picks = [int(sizes[least_index(curve)]) for curve in curves]
            by_size = {size: search.errors(size) for size in sorted(set(picks))}
            errors += [
                complete_replicates(by_size[size][[j]], size, resampler.error)
                for j, size in enumerate(picks)
            ]
            distances += curves
            chosen += picks
            rates.append(best)
            fails.append(bootstrap_fails(resampler, settings.n_resamples))
            doubts += [a + b for a, b in zip(search.doubts, own_doubts, strict=True)]
        self._errors_, self._rates_ = np.concatenate(errors), np.concatenate(rates)
        # Sizes that only serve as a neighbour of others are no candidates.
        candidates = ~np.isnan(distances).all(axis=0) | np.isin(sizes, chosen)
        self.m_grid_ = sizes[candidates]
        table = np.nan_to_num(np.transpose(distances)[candidates], nan=np.inf)
        self.distances_ = table.reshape(-1, *self._shape_)
        self.m_, self.rate_ = self._shaped(chosen), self._shaped(self._rates_)
        self.bootstrap_fails_ = self._shaped(np.concatenate(fails))
        self._title_ = f"Choice of m for {problem.name}, by the {self.rule} rule"
        return labelled(doubts, problem.labels)

    def _settings(self, problem: Problem) -> Settings:
        # Columns that miss different rows share the grid of the shortest.
        n = min(resampler.n_units for resampler in problem.resamplers)
        max_m = n if problem.resamplers[0].design.replace else n // 2
        n_strata = len(problem.resamplers[0].design.stratum_sizes)
        min_m = min(max(DEFAULT_MIN_M, n_strata), max_m) if self.min_m is None else self.min_m
        if not isinstance(self.studentize, bool | np.bool_):
            raise ParameterError(f"studentize must be True or False; got {self.studentize!r}.")
        metric, level = self.metric, check_level(self.confidence_level)
        if not callable(metric):
            metric = METRICS[check_choice("metric", metric, METRICS, "a callable")]
        return Settings(
            studentize=bool(self.studentize),
            q=check_between("q", self.q, 0, 1),
            metric=metric,
            min_m=check_whole("min_m", min_m, n_strata, max_m),
            n=n,
            max_m=max_m,
            level=level,
            n_resamples=check_resamples(self.n_resamples, level, values_each=100),
        )

    @staticmethod
    def _rates_and_doubts(
        resampler: Resampler, rate: Any, n_resamples: int
    ) -> tuple[Floats, list[list[Doubt]]]:
        sizes = rate_sizes(resampler.design)
        known, table = (
            rates_by_size(rate, sizes, resampler),
            resampler.replicates(sizes[::-1], n_resamples),
        )
        found, misfit = best_rate(table)
        doubts = rate_doubts(table, resampler.estimate, found, misfit, known is not None)
        return found if known is None else known[:, len(sizes) // 2], doubts

    def _summary_table(self) -> tuple[str, Sequence[str], dict[str, Any]]:
        columns = {"estimate": self.estimate_, "m": self.m_, "n": self._n_units_}
        columns |= {"rate": self.rate_, "bootstrap_fails": self.bootstrap_fails_}
        return self._title_, self._labels_, columns
