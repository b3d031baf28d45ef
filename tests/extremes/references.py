"""Slow, plain computations that several tests compare with."""

import numpy as np
from scipy import optimize, special


def least_cost(cost, constraint, size):
    """The least `cost` over probability vectors that meet `constraint`, by a general optimiser."""
    result = optimize.minimize(
        lambda logits: cost(special.softmax(logits)),
        np.zeros(size),
        constraints={"type": "eq", "fun": lambda logits: constraint(special.softmax(logits))},
        options={"ftol": 1e-10, "maxiter": 500},
    )
    assert result.success
    return result.fun


def generalized_pareto_tops(gamma, k, count):
    """The top k + 1 of a million values, on a scale at which logs do not bend a bounded tail."""
    fractions = np.random.RandomState(0).standard_exponential((count, k + 1)).cumsum(axis=1) / 1e6
    return fractions**-gamma if gamma > 0 else 1000 - fractions**-gamma


def max_autoregressive(rng, n, memory):
    """Unit Fréchet values, whose extremal index is 1 - `memory`."""
    rows = 1 / rng.standard_exponential(n)
    for i in range(1, n):
        rows[i] = max(memory * rows[i - 1], (1 - memory) * rows[i])
    return rows


def capped_claims(rng, n, limits=(3, 6, 12, np.inf)):
    """Pareto claims with gamma = 0.5 as paid under these limits, and which reached theirs."""
    claims, limit = 1 + rng.pareto(2, n), rng.choice(limits, n)
    return np.minimum(claims, limit), claims > limit
