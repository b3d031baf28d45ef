"""Records what a release stores, answers, exports and teaches, for `test_release.py`.

A record is made once and never edited. In the folder `tests`, with a checkout of the release:

    PYTHONPATH=<checkout> python -m release.record <commit>
"""

import contextlib
import gzip
import importlib.util
import inspect
import json
import pickle
import re
import sys
import warnings
from pathlib import Path

import numpy as np

import skmoon

from .objects import LABELS, STORED_BY, TABLE, TARGET

FOLDER = Path(__file__).parent
PUBLIC_MODULES = ["", ".exceptions", ".extremes", ".plotting", ".resampling", ".results"]
PUBLIC_MODULES += [".significance", ".models"]
# A record names a call by its place in a list, so add only at the end. A dict holds keywords.
QUERIES = {
    "confidence_interval": [(0.8,), (0.9, "less"), (0.9, "greater"), (0.995,), (0.4, "less")],
    "confidence_region": [(), ("scaled",), ("l2", 0.8)],
    "pvalue": [(1.7,), (2.2, "less"), (0.3, "greater"), (5.01,)],
    "predict": [(TABLE[:5],)],
    "predict_proba": [(TABLE[:5],)],
    "predict_interval": [
        (TABLE[:5],),
        (TABLE[:5], {"simultaneous": True}),
        (TABLE[:5], {"confidence_level": 0.8, "alternative": "less"}),
    ],
    "transform": [(TABLE[:5],), (TABLE[:5, :1],)],
    "score": [(TABLE, TARGET), (TABLE[:, 0],), (TABLE, LABELS)],
    "exceedance_probability": [(9.0,), ([1.5, 40.0], 0.8)],
    "quantile": [([0.3, 0.01, 1e-4],)],
    "expected_shortfall": [([0.2, 1e-3],)],
    "layer_mean": [(3.0, 5.0)],
    "return_level": [([10, 500],), ("50 years",), (500, {"clusters": True})],
    "difference": [("a", "c"), ("b", "a", 0.8, "less")],
    "best_interval": [()],
    "contenders": [()],
    "predict_spread": [(400,)],
    "required_samples": [(0.3,)],
    "contains": [(2.0,)],
    "cdf": [([1.2, 3.0],)],
    "sf": [([1.2, 3.0],)],
}


def plain(value):
    """`value` as JSON can hold it, or None if it is no number, text or array of them."""
    if isinstance(value, tuple | list):
        return [plain(entry) for entry in value]
    array = np.asarray(value)
    return array.tolist() if array.dtype.kind in "biufU" else None


def answer(stored, question):
    """An attribute ("m_"), a column of the table ("summary.low"), or a call ("pvalue.1")."""
    name, _, detail = question.partition(".")
    if not detail:
        return plain(getattr(stored, name))
    if name == "summary":
        columns = stored.summary().columns
        return plain(columns[detail] if detail in columns else list(stored.to_frame()[detail]))
    arguments = list(QUERIES[name][int(detail)])
    keywords = arguments.pop() if arguments and isinstance(arguments[-1], dict) else {}
    return plain(getattr(stored, name)(*arguments, **keywords))


def answers(stored):
    """Every public attribute of `stored`, its table, and what its methods return."""
    questions = [name for name in dir(stored) if not name.startswith("_")]
    for name, calls in QUERIES.items():
        questions += [f"{name}.{index}" for index in range(len(calls))]
    with contextlib.suppress(AttributeError):
        questions += [f"summary.{name}" for name in stored.summary().columns]
    found = {}
    for question in questions:
        with contextlib.suppress(AttributeError, TypeError, ValueError):  # not one for this object
            found[question] = answer(stored, question)
    return {question: value for question, value in found.items() if value is not None}


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def interface():
    """The parameters of every public function, class and method, and the bases of each error."""
    found = {}
    for suffix in PUBLIC_MODULES:
        if importlib.util.find_spec(f"skmoon{suffix}") is None:  # it came with a later release
            continue
        module = importlib.import_module(f"skmoon{suffix}")
        own = [k for k, v in vars(module).items() if getattr(v, "__module__", "")[:6] == "skmoon"]
        for name in getattr(module, "__all__", own):
            value, path = getattr(module, name), f"{module.__name__}:{name}"
            if isinstance(value, type) and issubclass(value, Exception):
                found[path] = {"bases": [base.__name__ for base in value.__mro__]}
                continue
            found[path] = {"parameters": parameters(value)}
            for key, method in inspect.getmembers(value, inspect.isroutine):
                if key[0] != "_" and str(getattr(method, "__module__", "")).startswith("skmoon"):
                    found[f"{path}.{key}"] = {"parameters": parameters(method)}
    return found


def programs():
    """The Python blocks of each page of the release's manual, as one program."""
    root = Path(skmoon.__file__).parents[1]
    for page in [root / "README.md", *root.glob("docs/*.md")]:
        if blocks := re.findall(r"(?ms)^```python\n(.*?)^```$", page.read_text("utf-8")):
            yield page.stem, "\n".join(blocks)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    folder = FOLDER / sys.argv[1]
    (folder / "manual").mkdir(parents=True)
    objects = STORED_BY[sys.argv[1]]()
    files = {
        "objects.pickle.gz": pickle.dumps(objects, protocol=4),
        "answers.json.gz": json.dumps(list(map(answers, objects))).encode(),
        "interface.json.gz": json.dumps(interface()).encode(),
    }
    for name, content in files.items():
        (folder / name).write_bytes(gzip.compress(content, mtime=0))
    for name, code in programs():
        (folder / "manual" / f"{name}.txt").write_text(code, "utf-8")  # so no formatter edits it
