"""Extremes with covariates: coverage and width, beside the profile likelihood and the bootstrap."""

from itertools import product

import numpy as np
from scipy import stats

from benchmarks.extremes.series import Autoregressive, Garch
from benchmarks.tools import generator, print_table, run_sections
from skmoon import BlockMaximaRegressor, HighQuantileRegressor
from skmoon.extremes._maxima import posterior
from skmoon.extremes._maxima.likelihood import Likelihood
from skmoon.extremes._maxima.profile import maximise

PERIOD, EVENT_PERIOD, N_RESAMPLES = 100, 20, 199
NOW, THEN = [[1.0]], [[0.0]]
# The location and the scale, as the covariate runs from 0 to 1.
EFFECTS = {
    "location": lambda x: (10 + x, 1 + 0 * x),
    "proportional": lambda x: (4 * np.exp(0.15 * x), np.exp(0.15 * x)),
    "both": lambda x: (10 + 0.5 * x, np.exp(0.15 * x)),
}
QUESTIONS = ["Return level", "Level change", "Probability ratio"]


class Climate:
    """The questions are the 100-year level now, its change, and a 20-year event's log ratio."""

    def __init__(self, effect, shape, n, seed):
        self.effect, self.X = effect, np.linspace(0, 1, n)[:, None] ** 2  # warming speeds up
        self.rng = generator(f"{effect} {shape}", seed, n)
        self.law, now, then = (
            stats.genextreme(-shape, *EFFECTS[effect](x)) for x in (self.X[:, 0], 1.0, 0.0)
        )
        level, self.event = now.isf([1 / PERIOD, 1 / EVENT_PERIOD])
        ratio = now.logsf(self.event) - then.logsf(self.event)
        self.truths = np.array([level, level - then.isf(1 / PERIOD), ratio])

    def samples(self, count):
        return self.law.rvs(size=(count, len(self.X)), random_state=self.rng)

    def limits(self, y, method="auto"):
        """A row for each question, and whether the fit was in doubt."""
        fit = BlockMaximaRegressor(self.effect, method=method).fit(self.X, y)
        with np.errstate(divide="ignore"):
            ratio = np.log(fit.probability_ratio(self.event, NOW, THEN))
        answers = [fit.return_level(PERIOD, NOW), fit.level_change(PERIOD, NOW, THEN), ratio]
        return np.array(answers)[:, 1:, 0], bool(fit.doubts_)

    def bootstrap_limits(self, y):
        """The percentile bootstrap of maximum likelihood, as attribution studies use it."""
        design = np.column_stack([np.ones(len(y)), stats.zscore(self.X)])
        whole, start = Likelihood.standardised(y, design, self.effect)
        start, fits = maximise(whole, start)[0]["parameters"], []
        for rows in self.rng.integers(len(y), size=(N_RESAMPLES, len(y))):
            fits.append(maximise(Likelihood(whole.model, y[rows], design[rows]), start)[0])
        curves = whole.model.curves(np.array([fit["parameters"] for fit in fits]), design[[-1, 0]])
        now, then = posterior.level(curves, 1 / PERIOD).T
        with np.errstate(invalid="ignore"):
            ratios = np.subtract(*posterior.log_exceedance(curves, self.event).T)
        answers = [now, now - then, np.where(np.isnan(ratios), np.inf, ratios)]
        return np.quantile(answers, [0.025, 0.975], axis=1, method="inverted_cdf").T

    def coverage(self, limits):
        return np.mean((limits[..., 0] <= self.truths) & (self.truths <= limits[..., 1]), axis=0)


def _width_ratios(limits, peers):
    """The median over the samples. Two infinite widths count as equal."""
    with np.errstate(invalid="ignore"):
        ratios = np.diff(limits[: len(peers)]) / np.diff(peers)
    return np.median(np.where(np.isnan(ratios), 1, ratios), axis=0)[:, 0]


def maxima(datasets, seed, effects=EFFECTS, shapes=(-0.3, 0.0, 0.3), sizes=(40, 150)):
    """Coverage; on a quarter of the samples, width over the profile's, and (its coverage)"""

    def row(effect, n, shape):
        climate = Climate(effect, shape, n, seed)
        samples = climate.samples(datasets)
        limits, doubted = map(np.array, zip(*map(climate.limits, samples), strict=True))
        peers = np.array([climate.limits(y, "mle")[0] for y in samples[: datasets // 4]])
        figures = [climate.coverage(limits), _width_ratios(limits, peers), climate.coverage(peers)]
        cells = ["{:.3f}, {:.2f} ({:.2f})".format(*each) for each in np.transpose(figures)]
        return [effect, n, shape, *cells, f"{doubted.mean():.2f}"]

    rows = (row(*case) for case in product(effects, sizes, shapes))
    print_table(["Effect", "n", "Shape", *QUESTIONS, "Doubted"], rows)


def bootstrap(datasets, seed, shapes=(-0.3, 0.0, 0.3), n=70):
    """On a quarter as many samples: coverage of the default, and of the percentile bootstrap"""

    def row(shape):
        climate = Climate("location", shape, n, seed)
        samples = climate.samples(datasets // 4)
        own = climate.coverage(np.array([climate.limits(y)[0] for y in samples]))
        peer = climate.coverage(np.array([climate.bootstrap_limits(y) for y in samples]))
        return [n, shape, *(f"{a:.2f}, {b:.2f}" for a, b in zip(own, peer, strict=True))]

    print_table(["n", "Shape", *QUESTIONS], map(row, shapes))


NOISES = {"t(4)": stats.t(4), "lognormal": stats.lognorm(0.8), "gamma(2)": stats.gamma(2)}
# The shift and the scale of the noise, given standard normal covariates.
MODELS = {
    "shifted": lambda X: (X[:, 0] - 0.5 * X[:, 1], 1.0),
    "scaled": lambda X: (0.0, np.exp(0.5 * X[:, 0] - 0.25 * X[:, 1])),
    "both": lambda X: (X[:, 1], np.exp(0.3 * X[:, 0])),
}


def _quantile_row(draw, truths, asked, datasets, p=0.001, **options):
    """Coverage of the quantile and the shortfall, the quantile's median width, and the doubts."""
    hits, widths, doubted = [], [], []
    for _ in range(datasets):
        fit = HighQuantileRegressor(p, **options).fit(*draw())
        _, low, high = np.swapaxes([fit.quantile(p, asked), fit.expected_shortfall(p, asked)], 0, 1)
        hits.append(np.mean((low <= truths) & (truths <= high), axis=1))
        widths.append((high - low)[0] / truths[0])
        doubted.append(bool(fit.doubts_))
    coverages = (f"{each:.3f}" for each in np.mean(hits, axis=0))
    return [*coverages, f"{np.median(widths):.2f}", f"{np.mean(doubted):.2f}"]


def _tail_of(law, p=0.001):
    return np.array([[law.isf(p)], [law.expect(lb=law.isf(p), conditional=True)]])


def quantiles(datasets, seed, noises=NOISES, models=MODELS, n=4000, n_columns=3):
    """At p = 0.001 from 4,000 rows, for 50 new rows: coverage, and width over the quantile"""

    def row(noise, model):
        rng, law, effect = generator(noise + model, seed), noises[noise], models[model]

        def draw():
            shift, scale = effect(X := rng.normal(size=(n, n_columns)))
            return X, shift + scale * law.rvs(size=n, random_state=rng)

        shift, scale = effect(asked := rng.normal(size=(50, n_columns)))
        return [noise, model, *_quantile_row(draw, shift + scale * _tail_of(law), asked, datasets)]

    rows = (row(*case) for case in product(noises, models))
    print_table(["Noise", "Covariates", "Quantile", "Shortfall", "Width", "Doubted"], rows)


def series(datasets, seed, n=4000):
    """The same with sampling="blocks", when a slow covariate scales dependent noise"""

    def row(name, noise):
        rng, top = generator(name, seed), noise.top
        tail = np.array([[noise.isf(0.001)], [top[: len(top) // 10].mean()]])
        X, asked = np.sin(np.arange(n) / 200)[:, None], np.linspace(-1, 1, 9)[:, None]
        draws = iter(noise.draw(rng, n, datasets).T * np.exp(X.T / 2))
        truths = tail * np.exp(asked.T / 2)
        cells = _quantile_row(lambda: (X, next(draws)), truths, asked, datasets, sampling="blocks")
        return [name, *cells]

    noises = {"AR(0.7), t(4) noise": Autoregressive(0.7, 4), "GARCH(0.1, 0.85)": Garch(0.1, 0.85)}
    header = ["Noise", "Quantile", "Shortfall", "Width", "Doubted"]
    print_table(header, (row(*case) for case in noises.items()))


def main():
    run_sections(__doc__, [maxima, bootstrap, quantiles, series], datasets=400)
