"""Seeded fits answer as they did when they were recorded.

The other tests show that the formulas are right. These show that none has changed unnoticed, which
is all that can be asked of a constant that was set by simulation. After a change that is meant to
move results, check that only the expected families fail, and record again:

    RECORD=1 pytest tests/recorded
"""

import json
import os
from importlib.metadata import version
from pathlib import Path

import pytest

from tests.recorded.checksums import answers
from tests.recorded.scenarios import SCENARIOS

FILE = Path(__file__).with_name("answers.json")
VERSIONS = {
    name: [int(part) for part in version(name).split(".")[:2]]
    for name in ("numpy", "scipy", "scikit-learn")
}


@pytest.fixture(scope="module")
def recorded():
    if os.environ.get("RECORD"):
        found = {"versions": VERSIONS} | {name: answers(name) for name in SCENARIOS}
        lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in found.items())
        FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")
        pytest.skip("recorded anew")
    found = json.loads(FILE.read_text())
    if any(VERSIONS[name] < least for name, least in found["versions"].items()):
        pytest.skip("older libraries draw and fit differently")
    return found


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_seeded_fit_answers_as_recorded(recorded, name):
    advice = "If the change is meant, run: RECORD=1 pytest tests/recorded"
    assert answers(name) == pytest.approx(recorded[name], abs=1e-5), advice
