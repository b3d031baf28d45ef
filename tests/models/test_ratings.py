"""Ratings from few matches, where leverage matters, against a logistic regression."""

import numpy as np
import pytest
import statsmodels.api as sm

from skmoon import ModelComparison
from skmoon.exceptions import InputError
from tests.expected.tools import ignore_doubts
from tests.models.test_leaderboards import ELO, league

pytestmark = ignore_doubts
from_matches = ModelComparison.from_matches
FIRST, SECOND, OUTCOME = league(60, 4)
CONTRASTS = np.vstack([np.eye(3), -np.ones(3)])


def sandwich(first, second, outcome, weights, groups):
    """Each group's score is divided by the root of one less its leverage, as in HC2."""
    sides = np.eye(4)[first] - np.eye(4)[second]
    design, family = sides @ CONTRASTS, sm.families.Binomial()
    fit = sm.GLM(outcome, design, family, var_weights=weights).fit(tol=1e-12)
    information = weights * fit.mu * (1 - fit.mu)
    bread = np.linalg.inv(design.T * information @ design)
    hats, played = information * np.sum(design @ bread * design, axis=1), np.abs(sides)
    scores = np.zeros((groups.max() + 1, 3))
    for row, group in enumerate(groups):
        own = groups == group
        leverage = hats[own & (played == played[row]).all(axis=1)].sum()
        if len(set(groups)) < len(groups):  # or the group's mean share of the two players' matches
            shares = information[own] @ played[own] / (information @ played)
            leverage = max(leverage, shares @ played[row] / 2)
        residual = weights[row] * (outcome[row] - fit.mu[row])
        scores[group] += design[row] * residual / max(1 - leverage, 0.1) ** 0.5
    return ELO * np.linalg.norm(CONTRASTS @ bread @ scores.T, axis=1)


@pytest.mark.parametrize("size", [1, 10])
@pytest.mark.parametrize("weights", [np.ones(60), np.arange(1, 61) / 100, 1 + 999 * np.eye(60)[0]])
def test_the_standard_errors_are_those_of_the_sandwich_with_leverage(size, weights):
    groups, outcome = np.arange(60) // size, np.append(0.5, OUTCOME[1:])
    fit = from_matches(
        FIRST, SECOND, outcome, groups=groups if size > 1 else None, sample_weight=weights
    )
    expected = sandwich(FIRST, SECOND, outcome, weights, groups)
    np.testing.assert_allclose(fit.standard_error_, expected, rtol=1e-6)


def test_in_a_chain_each_lead_is_the_log_odds_of_its_own_matches():
    # Each of eight players beats the next 999 times in 1,000, so the ends lie 48 logits apart.
    first = np.repeat(np.arange(7), 2)
    fit = from_matches(first, first + 1, [1, 0] * 7, sample_weight=[999, 1] * 7)
    np.testing.assert_allclose(np.diff(fit.estimate_), -400 * np.log10(999))


@pytest.mark.parametrize("scale", [0.01, 100])
@pytest.mark.parametrize(("wins", "doubted"), [(4, True), (5, False)])
def test_five_wins_and_five_losses_are_trusted_at_any_scale_of_the_weights(scale, wins, doubted):
    weights = np.append(np.full(32, scale), np.zeros(32))
    fit = from_matches(["a"] * 64, ["b"] * 64, np.arange(64) < wins, sample_weight=weights)
    assert ("fewer than 5 wins" in str(fit.doubts_)) == doubted


def test_an_outcome_above_one_is_refused():
    with pytest.raises(InputError, match=r"got 1.5 at row 0"):
        from_matches(FIRST, SECOND, np.append(1.5, OUTCOME[1:]))


@pytest.mark.parametrize(("count", "ending"), [(10, "10, 11"), (11, "10, 11 and 1 more")])
def test_ten_players_without_a_rating_are_named(count, ending):
    losers = list(range(2, 2 + count))
    with pytest.raises(InputError, match=f"{ending} never beat"):
        from_matches([0, 1, *losers], [1, 0, *[0] * count], [1, 1, *[0] * count])
