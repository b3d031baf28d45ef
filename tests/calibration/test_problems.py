"""The problems behind the default interval have the truths that they claim."""

import json

import numpy as np
import pytest

from calibration.evaluation import evaluate
from calibration.families import FAMILIES, ROWS, SERIES
from calibration.problem import Setting
from calibration.simulation import simulate
from skmoon._intervals.learned.features import named_features
from skmoon._intervals.learned.network import WEIGHTS_FOLDER, shipped_weights

WITH_A_TRUTH = {name: family for name, family in (ROWS | SERIES).items() if name != "no limit"}


@pytest.mark.parametrize("name", WITH_A_TRUTH)
def test_the_truth_lies_within_reach_of_the_estimates(name):
    for seed in range(3):
        setting = Setting(np.random.default_rng(seed), 600, stratified=seed == 1 and name in ROWS)
        with np.errstate(all="ignore"):
            problem = WITH_A_TRUTH[name].make(setting)
            estimates = problem.statistic(*problem.draw(40))
        estimates = estimates[np.isfinite(estimates)]
        # An entropy of many cells is biased by several errors, so the reach is generous.
        assert abs(np.median(estimates) - problem.truth) <= 2 * np.ptp(estimates) + 1e-9


def test_a_seed_gives_the_same_problem():
    first, again, other = (simulate("rows", seed, 5) for seed in (0, 0, 1))
    np.testing.assert_array_equal(first.table.roots, again.table.roots)
    assert not np.array_equal(first.misses, other.misses)


@pytest.mark.parametrize("kind", FAMILIES)
def test_the_shipped_weights_cover_fresh_problems(kind):
    found = evaluate(simulate(kind, 2026, index) for index in range(80))
    assert 0.92 < found.hit[found.has_truth].mean() < 0.985


@pytest.mark.parametrize("kind", FAMILIES)
def test_the_manifest_names_every_input_of_the_weights(kind):
    manifest = json.loads((WEIGHTS_FOLDER / "manifest.json").read_text())[f"{kind}.npz"]
    weights, features = shipped_weights(kind), named_features(simulate(kind, 0, 0).table)
    for side, layer, named in zip(("even", "odd"), weights, features, strict=False):
        widths = [(name, columns.shape[1]) for name, columns in named.items()]
        assert list(manifest[f"{side} features"].items()) == widths
        assert sum(manifest[f"{side} features"].values()) == len(layer)
    assert manifest["recipe"]["hidden"] == list(weights.second.shape)
