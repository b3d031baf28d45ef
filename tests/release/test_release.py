"""Programs written against a release, and what they stored, keep working."""

import gzip
import json
import pickle
import pkgutil
import runpy

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

from docs.refresh.comparison import draws_as_shown
from tests.release.objects import STORED_BY
from tests.release.record import FOLDER, answer, parameters

pytestmark = [
    pytest.mark.shown_stream,
    pytest.mark.filterwarnings("ignore::skmoon.exceptions.DoubtWarning"),
    pytest.mark.filterwarnings("ignore:X does not have valid feature names"),
    pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning"),
]
RELEASES = list(STORED_BY)
MAY_DRAW_OTHERWISE = np.__version__ != "2.4.6" or not draws_as_shown()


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
        np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-10, err_msg=name)
    else:
        assert found == expected, name


def assert_close(found, expected, error, name):
    if "contenders" in name:  # a model at the critical value may come or go
        assert found[0] == expected[0], name
        assert len(set(found) ^ set(expected)) <= 1, name
    elif error == np.inf:
        assert np.array_equal(np.isnan(found), np.isnan(expected)), name
    else:
        finite = np.ma.masked_invalid(expected).compressed()
        scale = np.ptp(finite) if len(finite) > 1 else np.abs(finite).sum()
        np.testing.assert_allclose(found, expected, atol=error * scale, err_msg=name)


def simulation_error(stored, question):
    """How far other random numbers can move an answer, as a share of the range of its limits."""
    name = question.partition(".")[0]
    if name == "score" and hasattr(stored, "statistic"):
        return np.inf  # it resamples the new rows, so it need only be a number
    if name == "predict_interval" and getattr(stored, "keep_models", None) is False:
        return 1.0  # two dozen resamples are drawn again
    if question == "predict_interval.1" or name in ("best_interval", "contenders"):
        return 0.05  # a Gaussian integral
    if name == "confidence_interval" and getattr(stored, "interval", "") == "empirical_likelihood":
        return 0.2  # a simulated critical value
    return 0.0


@pytest.mark.parametrize(("release", "index"), STORED)
def test_a_stored_object_gives_the_answers_that_it_gave(objects, release, index):
    stored = objects[release][index]
    stored_again = pickle.loads(pickle.dumps(stored))
    for question, expected in ANSWERS[release][index].items():
        name, error = f"{type(stored).__name__}.{question}", simulation_error(stored, question)
        for found in (answer(stored, question), answer(stored_again, question)):
            if error and MAY_DRAW_OTHERWISE:
                assert_close(found, expected, error, name)
            else:
                assert_same(found, expected, name)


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


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*/manual/*.txt")), ids=lambda path: path.stem)
def test_the_programs_of_a_released_manual_still_run(path, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    try:
        runpy.run_path(str(path))
    finally:
        pyplot.close("all")
