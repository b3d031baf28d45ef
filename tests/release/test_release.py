"""Programs written against a release, and what they stored, keep working."""

import gzip
import json
import pickle
import pkgutil

import numpy as np
import pytest
from matplotlib.figure import Figure

from tests.release.record import FOLDER, answers, parameters

pytestmark = [
    pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning"),
    pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning"),
]
RELEASES = sorted(path.parent.name for path in FOLDER.glob("*/objects.pickle.gz"))


def read(release, name):
    return gzip.decompress((FOLDER / release / name).read_bytes())


ANSWERS = {release: json.loads(read(release, "answers.json.gz")) for release in RELEASES}
STORED = [(release, index) for release in RELEASES for index in range(len(ANSWERS[release]))]
INTERFACE = [
    pytest.param(path, facts, id=f"{release}-{path}")
    for release in RELEASES
    for path, facts in json.loads(read(release, "interface.json.gz")).items()
]


@pytest.fixture(scope="module")
def objects():
    pytest.importorskip("numpy", "2", reason="The record was pickled with NumPy 2.")
    return {release: pickle.loads(read(release, "objects.pickle.gz")) for release in RELEASES}


def assert_same(found, expected, name):
    if isinstance(expected, list) and not all(isinstance(entry, float) for entry in expected):
        assert len(found) == len(expected), name
        for pair in zip(found, expected, strict=True):
            assert_same(*pair, name)
    elif isinstance(expected, float | list):
        # Another processor or NumPy may round the last digits differently.
        np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-12, err_msg=name)
    else:
        assert found == expected, name


def test_the_first_release_is_recorded():
    assert "8ff5d7d" in RELEASES


@pytest.mark.parametrize(("release", "index"), STORED)
def test_a_stored_object_gives_the_answers_that_it_gave(objects, release, index):
    stored = objects[release][index]
    for found in map(answers, (stored, pickle.loads(pickle.dumps(stored)))):
        for name, expected in ANSWERS[release][index].items():
            assert_same(found[name], expected, f"{type(stored).__name__}.{name}")


@pytest.mark.parametrize(("release", "index"), STORED)
def test_a_stored_object_still_prints_and_plots(objects, release, index):
    stored = pickle.loads(pickle.dumps(objects[release][index]))
    assert repr(stored)
    if hasattr(stored, "plot"):
        assert stored.plot(ax=Figure().subplots()).ax_.has_data()
    if hasattr(stored, "get_params"):  # it has the parameters that came later, at their defaults
        assert type(stored)(**stored.get_params(deep=False)).get_params().keys()


@pytest.mark.parametrize(("path", "facts"), INTERFACE)
def test_a_released_name_takes_the_calls_that_it_took(path, facts):
    value = pkgutil.resolve_name(path)
    if "bases" in facts:
        assert set(facts["bases"]) <= {base.__name__ for base in value.__mro__}
        return
    now = {name: (place, *rest) for place, (name, *rest) in enumerate(parameters(value))}
    for place, (name, kind, default) in enumerate(facts["parameters"]):
        new_place, new_kind, new_default = now.pop(name)
        assert new_kind in (kind, "POSITIONAL_OR_KEYWORD")
        assert kind == "KEYWORD_ONLY" or new_place == place
        assert default is None or new_default in (default, "'auto'")
    assert all(default is not None or "VAR" in kind for _, kind, default in now.values())
