"""The published problems of the course, one module or folder each, loaded on first use."""

import importlib.util
from types import ModuleType


def __getattr__(name: str) -> ModuleType:
    if not name.isidentifier() or importlib.util.find_spec(f"{__name__}.{name}") is None:
        raise AttributeError(f"there is no mission called {name!r}")
    return importlib.import_module(f"{__name__}.{name}")
