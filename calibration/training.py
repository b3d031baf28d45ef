"""Least width, subject to coverage in every problem (after Elliott, Müller and Watson, 2015).

At a miss rate `a`, one more miss saves ``1 / (2 z phi(z))`` of the log width of a normal interval.
The penalty on a problem's miss rate starts with that slope at `a`, and is mostly quadratic, so a
problem that misses too often pays more for each miss than one that does not. Its price rises and
falls, for each level and each family, until their miss rates meet the aim (dual ascent).
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax.scipy.special import ndtri
from scipy import stats

from calibration.corpus import Corpus
from calibration.families import ROWS, SERIES
from skmoon._intervals.knots import SCORE_STEP, SCORES, miss_shares
from skmoon._intervals.learned.network import NAMES, Weights, apply

# (miss rate, weight in the loss, quadratic share of the penalty). Sixteen data sets say too little
# of one problem's rarest misses for a square.
_TWO_SIDED = np.array(
    [
        (0.5, 0.1, 0.5),
        (0.2, 0.15, 0.7),
        (0.1, 0.3, 0.7),
        (0.05, 1, 0.75),
        (0.01, 0.2, 0.4),
        (0.001, 0.03, 0),
    ]
)
_EQUAL_TAILED = np.array([(0.2, 0.05, 0.6), (0.1, 0.15, 0.6), (0.05, 0.08, 0.5), (0.01, 0.03, 0)])
_SMOOTHING = 0.02  # of the width, over which a miss fades into a hit
_PRICE_STEP = 0.004
_MAIN = int(np.argmax(_TWO_SIDED[:, 1]))
_RATES = np.r_[_TWO_SIDED[:, 0], _EQUAL_TAILED[:, 0]]
_NO_LIMIT_WEIGHT = 3
_LARGE_CHANGE = 0.15  # of the width, beyond which a change is priced less than its square
_BATCH = 96


class Recipe(NamedTuple):
    aim: float = 0.92  # the miss rate sought, as a share of the one stated
    cap: float = 3.0  # the miss rate, over the one stated, at which the penalty stops curving
    dearest_family: float = 1.4
    # The gain from a narrower interval ends at this share of the problem's usual width. Without
    # it, the rule gives up on the data sets that happen to show little spread.
    least_width: float = 0.3
    small_sample_power: float = 0.45
    named_prices: tuple[float, ...] = (1.0, 1.1, 0.7)  # in place of the family's, by `NAMES`
    steadiness: float = 14.0  # the price of a limit's squared change with the seed, in widths
    epochs: int = 20
    hidden: tuple[int, int] = (128, 64)
    learning_rate: float = 3e-3
    weight_decay: float = 0.1


class Prices(NamedTuple):
    """Logs of the multipliers of the penalty."""

    of_levels: Any
    of_families: Any


def train(corpus: Corpus, recipe: Recipe, seed: int) -> Weights:
    """Weights that take the features as they are."""
    rng, seen = np.random.default_rng(seed), corpus.usable
    centre, even_unit = corpus.even[seen].mean(axis=0), corpus.even[seen].std(axis=0) + 0.02
    odd_unit = np.sqrt(np.mean(corpus.odd[seen] ** 2, axis=0)) + 0.02
    data = (
        (corpus.even - centre) / even_unit,
        corpus.odd / odd_unit,
        corpus.misses,
        corpus.typical,
        seen,
        (corpus.repeat_even - centre) / even_unit,
        corpus.repeat_odd / odd_unit,
        corpus.repeat_scale,
    )
    names, family = np.unique(corpus.family, return_inverse=True)
    factor = np.array([(ROWS | SERIES)[name].price for name in names])[family]
    # In a small sample many problems are hopeless, and the fit warns of its size anyway.
    by_size = np.clip(corpus.n / 100, 1 / 3, 1) ** recipe.small_sample_power
    prices = Prices(jnp.zeros(len(_RATES)), jnp.zeros(len(names)))
    weights = _initial_weights(rng, len(centre), len(odd_unit), recipe.hidden)
    n_steps = recipe.epochs * (len(seen) // _BATCH)
    schedule = optax.warmup_cosine_decay_schedule(0, recipe.learning_rate, n_steps // 30, n_steps)
    decayed = Weights(*(array.ndim == 2 for array in weights))
    optimizer = optax.chain(
        optax.clip_by_global_norm(1.0),
        optax.adamw(schedule, weight_decay=recipe.weight_decay, mask=decayed),
    )

    def update(carried: Any, progress: float, family: Any, factor: Any, *batch: Any) -> Any:
        weights, state, prices = carried
        price = factor[:, None] * jnp.exp(prices.of_levels + prices.of_families[family, None])
        gradient, (missed, count) = jax.grad(_loss, has_aux=True)(
            weights, recipe, progress, price, *batch
        )
        updates, state = optimizer.update(gradient, state, weights)
        excess = (missed / (recipe.aim * _RATES) - count) / count.mean() * (progress > 0.15)
        return (
            optax.apply_updates(weights, updates),
            state,
            _repriced(prices, excess, family, recipe),
        )

    step = jax.jit(update)  # as a decorator it has no types where JAX is not installed
    carried = weights, optimizer.init(weights), prices
    for epoch in range(recipe.epochs):
        order = rng.permutation(len(seen))[: len(seen) // _BATCH * _BATCH]
        # Half of the named statistics pass for a user's own in each epoch.
        name = corpus.name * rng.integers(2, size=len(seen)) if corpus.name.any() else corpus.name
        factors = by_size * np.where(name > 0, np.take(recipe.named_prices, name - 1), factor)
        for rows in order.reshape(-1, _BATCH):
            carried = step(
                carried, epoch / recipe.epochs, *(a[rows] for a in (family, factors, name, *data))
            )
    weights = carried[0]
    fitted = Weights(*map(np.asarray, weights))
    even = fitted.even / even_unit[:, None]
    return fitted._replace(
        even=even, odd=fitted.odd / odd_unit[:, None], first_bias=fitted.first_bias - centre @ even
    )


def _repriced(prices: Prices, excess: Any, family: Any, recipe: Recipe) -> Prices:
    """`excess` is each problem's miss rate at each level, over the aim, less 1."""
    levels = prices.of_levels + _PRICE_STEP * excess.mean(axis=0)
    capped = jnp.minimum(excess[:, _MAIN], recipe.cap / recipe.aim - 1)
    beyond_others = capped - capped.mean()
    families = prices.of_families.at[family].add(_PRICE_STEP / 4 * beyond_others)
    # Bounded, since no width would cover some families, and others are covered for nothing.
    return Prices(levels.clip(-0.5, 1.5), families.clip(-0.3, np.log(recipe.dearest_family)))


def _initial_weights(
    rng: np.random.Generator, n_even: int, n_odd: int, hidden: tuple[int, int]
) -> Weights:
    """The output starts near 0, which stands for the normal interval."""
    first, second, n_outputs = *hidden, 4 + len(SCORES) // 2
    arrays = (
        rng.normal(size=(n_even, first)) / np.sqrt(n_even + n_odd),
        rng.normal(size=(n_odd, first)) / np.sqrt(n_even + n_odd),
        np.zeros((len(NAMES) - 1, first)),
        np.zeros(first),
        rng.normal(size=(first, second)) / np.sqrt(first),
        np.zeros(second),
        rng.normal(size=(second, n_outputs)) * 0.003,
        np.zeros(n_outputs),
    )
    return Weights(*(jnp.asarray(array, jnp.float32) for array in arrays))


def _loss(
    weights: Weights,
    recipe: Recipe,
    progress: float,
    price: Any,
    name: Any,
    even: Any,
    odd: Any,
    misses: Any,
    typical: Any,
    usable: Any,
    *repeat: Any,
) -> Any:
    """The loss, and each problem's counts of misses at each level and of data sets."""
    shape = misses.shape
    even, odd = even.reshape(misses.size, -1), odd.reshape(misses.size, -1)
    knots, asymmetry, odds = apply(weights, even, odd, jnp.repeat(name, shape[1]), jnp)
    known = (usable & ~jnp.isnan(misses)).reshape(-1, 1)
    truth = jnp.nan_to_num(misses).reshape(-1, 1)

    def average(values: Any) -> Any:
        return (values * known).sum(axis=0) / known.sum()

    def penalty(missed: Any, table: Any, price: Any, parts: int) -> Any:
        """For intervals whose miss rate is held in `parts` equal parts, of which this is one."""
        target, _, curved = table.T
        missed = (missed * known).reshape(*shape, -1) * parts / target
        count = known.reshape(*shape, 1).sum(axis=1)
        others = (missed.sum(axis=1, keepdims=True) - missed) / jnp.maximum(count - 1, 1)[:, None]
        # The slope of the square at the miss rate of a problem's other data sets, up to a cap:
        # beyond it, no width that the rest could bear would cover the problem.
        steepness = 1 - curved + curved * jax.lax.stop_gradient(others).clip(0, recipe.cap)
        z = stats.norm.isf(target / 2)
        slope = target / (2 * z * stats.norm.pdf(z)) / parts
        return slope * (price * (steepness * missed).sum(axis=1)).sum(axis=0) / known.sum()

    def interval(table: Any, asymmetry: Any, holds_estimate: bool) -> tuple[Any, Any, Any]:
        """The mean log width, and how far each data set counts as a miss below and above."""
        under, over = miss_shares(table[:, 0], asymmetry[:, None])
        low, high = _at_scores(knots, ndtri(under)), _at_scores(knots, -ndtri(over))
        can_miss = (truth < 0, truth > 0) if holds_estimate else (1, 1)
        if holds_estimate:
            low, high = jnp.minimum(low, 0), jnp.maximum(high, 0)
        normal = 2 * stats.norm.isf(table[:, 0] / 2)
        width = high - low + recipe.least_width * normal * typical.reshape(-1, 1)
        blur = _SMOOTHING * (1 + 3 * jnp.maximum(1 - 2 * progress, 0)) * (high - low + 0.1 * normal)
        blur = jax.lax.stop_gradient(blur)
        below, above = jax.nn.sigmoid((low - truth) / blur), jax.nn.sigmoid((truth - high) / blur)
        log_width = (1 + recipe.least_width) * average(jnp.log(width))
        return log_width, below * can_miss[0], above * can_miss[1]

    width, below, above = interval(_TWO_SIDED, asymmetry, holds_estimate=True)
    missed, split = below + above, len(_TWO_SIDED)
    two_sided = width + penalty(missed, _TWO_SIDED, price[:, :split], 1)
    width, *sides = interval(_EQUAL_TAILED, 0 * asymmetry, holds_estimate=False)
    one_sided = width + sum(penalty(side, _EQUAL_TAILED, price[:, split:], 2) for side in sides)
    missed = (jnp.hstack([missed, sum(sides)]) > 0.5) & known

    # The pinball loss starts the search, and later keeps every knot near a true quantile.
    gaps = jnp.arcsinh(truth) - jnp.arcsinh(knots)
    pinball = average(gaps * (stats.norm.cdf(SCORES) - (gaps < 0)) / stats.norm.pdf(SCORES) ** 0.5)
    risk = average(optax.sigmoid_binary_cross_entropy(odds[:, 0], missed[:, _MAIN])[:, None]).sum()
    no_limit = optax.sigmoid_binary_cross_entropy(odds[:, 1], jnp.isnan(misses).ravel())
    direct = two_sided @ _TWO_SIDED[:, 1] + one_sided @ _EQUAL_TAILED[:, 1]
    loss = (
        jnp.minimum(10 * progress, 1) * direct
        + pinball.mean()
        + risk
        + _NO_LIMIT_WEIGHT * (no_limit * usable.ravel()).mean()
        + recipe.steadiness * _unsteadiness(weights, name, knots, asymmetry, known, *repeat)
        + 0.02 * jnp.mean(asymmetry**2)
    )
    return loss, (missed.reshape(*shape, -1).sum(axis=1), known.reshape(*shape, 1).sum(axis=1))


def _unsteadiness(
    weights: Weights, name: Any, knots: Any, asymmetry: Any, known: Any, *repeat: Any
) -> Any:
    """How far the 95% limits move when the same data are resampled again: a robust square."""
    even, odd, scale = repeat

    def limits(knots: Any, asymmetry: Any) -> Any:
        under, over = miss_shares(0.05, asymmetry)
        scores = jnp.stack([ndtri(under), -ndtri(over)], axis=1)
        return _at_scores(knots, scores).reshape(len(scale), -1, 2)[:, : scale.shape[1]]

    features = even.reshape(scale.size, -1), odd.reshape(scale.size, -1)
    again = apply(weights, *features, jnp.repeat(name, scale.shape[1]), jnp)
    first, second = (
        limits(knots, asymmetry),
        limits(again.knots, again.asymmetry) * scale[..., None],
    )
    # A wider interval must not pass for a steadier one.
    width = jax.lax.stop_gradient(jnp.diff(first + second) / 2 + 0.1)
    changes = jnp.log1p(((first - second) / width / _LARGE_CHANGE) ** 2).sum(axis=-1)
    return _LARGE_CHANGE**2 * jnp.mean(changes * known.reshape(len(scale), -1)[:, : scale.shape[1]])


def _at_scores(knots: Any, scores: Any) -> Any:
    """`knots.at_scores` as a sum over the steps of knots, which is quick to differentiate."""
    place, steps = (scores - SCORES[0]) / SCORE_STEP, np.arange(len(SCORES) - 1)
    least, most = np.where(steps == 0, -np.inf, 0), np.where(steps == steps[-1], np.inf, 1)
    climbed = jnp.clip(place[..., None] - steps, least, most)
    return knots[:, :1] + (climbed * jnp.diff(knots, axis=1)[:, None]).sum(axis=-1)
