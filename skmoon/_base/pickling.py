"""Pickles name a public class by its public path, so the file that defines it is free to move.

Rewriting `__module__` would do that too, but `inspect.getsource` needs the true one.
"""

import copyreg
import importlib
import pkgutil
from abc import ABCMeta
from typing import Any

_PUBLIC_MODULES = ("skmoon", "skmoon.plotting", "skmoon._stored")


class Exported(ABCMeta):
    """The metaclass of the public classes that are defined in private modules."""


def _exported_class(path: str) -> Any:
    """The class at a public path. Pickles call this, so its name and meaning must stay."""
    return pkgutil.resolve_name(path)


def _reduce(cls: Exported) -> Any:
    for module in _PUBLIC_MODULES:
        if getattr(importlib.import_module(module), cls.__name__, None) is cls:
            return _exported_class, (f"{module}:{cls.__name__}",)
    return cls.__qualname__  # a user's subclass, which pickles as any class does


_exported_class.__module__ = "skmoon"
copyreg.pickle(Exported, _reduce)
