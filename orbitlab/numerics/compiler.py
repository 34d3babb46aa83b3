"""Compile plain Python source with numba, and keep the machine code between runs.

Each source text gets a folder of the cache, named after its content. The folder is filled under
a temporary name, sealed with a checksum and only then renamed, so nobody sees half of one. A
damaged folder is rebuilt, and a cache that cannot be written costs only the time to compile.
"""

import contextlib
import functools
import gc
import hashlib
import importlib.util
import os
import re
import shutil
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

_SOURCE, _SEAL = "source.py", "checksum"
# A helper is called from compiled code only, and compiles sooner without the wrappers for Python.
_HELPER: dict[str, Any] = {
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
TRIED = ("0.68.",)  # the releases of numba in which `_loading_only` is known to work
_compiling = threading.Lock()


def have_numba() -> bool:
    """Whether to compile. ORBITLAB_NO_NUMBA=1 forces the plain Python fall-back."""
    return os.environ.get("ORBITLAB_NO_NUMBA", "0") in ("", "0") and _numba_works()


def cache_folder() -> Path:
    """Where machine code is kept: ORBITLAB_CACHE, or the user's usual cache folder."""
    import platformdirs

    return Path(os.environ.get("ORBITLAB_CACHE") or platformdirs.user_cache_dir("orbitlab"))


def interpret(source: str, filename: str = "<generated>", name: str = "generated") -> ModuleType:
    """Run `source` as a module of ordinary Python functions."""
    module = ModuleType(name)
    module.__file__ = filename
    exec(compile(source, filename, "exec"), module.__dict__)
    return module


def compiled(module: ModuleType) -> ModuleType:
    """A compiled copy of one of our modules, or the module itself if numba is absent.

    The module names its entry points and their numba signatures in `SIGNATURES`.
    """
    return _compiled_copy(module) if have_numba() else module


def compile_source(
    source: str, signatures: Mapping[str, str], *, callbacks: bool = False
) -> ModuleType:
    """Compile the functions of `source`. Callbacks become C functions, which have an `address`."""
    import llvmlite.binding
    import numba

    machine = (sys.version, numba.__version__, llvmlite.binding.get_host_cpu_name())
    built_from = (source, _imported(source), signatures, callbacks, machine)
    key = hashlib.sha256(repr(built_from).encode()).hexdigest()[:24]
    name, folder = f"_orbitlab_{key}", cache_folder() / key

    def load(where: Path | None) -> ModuleType:
        module = interpret(source, str(where / _SOURCE) if where else "<generated>", name)
        sys.modules[name] = module  # numba finds a cached function's globals by module name
        functions = vars(module)
        for each, function in list(functions.items()):
            ours = isinstance(function, FunctionType) and function.__module__ == name
            if ours and each not in signatures:
                functions[each] = numba.njit(function, **_HELPER)
        decorator = numba.cfunc if callbacks else functools.partial(numba.njit, nogil=True)
        for each, signature in signatures.items():
            decorate = decorator(signature, cache=where is not None, error_model="numpy")
            functions[each] = decorate(functions[each])
        module.__dict__["_finished"] = True
        return module

    with _compiling:
        if getattr(sys.modules.get(name), "_finished", False):
            return sys.modules[name]
        # Whatever is wrong with the cache, the next way down still gives the same functions.
        with contextlib.suppress(Exception):
            if (folder / _SEAL).read_text(encoding="ascii") == _checksum(folder):
                with _loading_only(), _without_collecting():
                    return load(folder)
        with contextlib.suppress(OSError, RuntimeError):
            folder.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder.parent, ignore_cleanup_errors=True) as tmp:
                draft = Path(tmp, key)
                draft.mkdir()
                (draft / _SOURCE).write_text(source, encoding="utf-8")
                module = load(draft)
                _publish(draft, folder)
                return module
        return load(None)


@contextlib.contextmanager
def _loading_only() -> Iterator[None]:
    """Let numba read its cache without first importing all of its compiler, and SciPy with it.

    That saves a quarter of the time to a first solution. numba has no setting for it, so this
    reaches inside, and only in a release where that has been tried. Compiling is not affected.
    """
    import numba
    from numba.core.caching import Cache
    from numba.core.runtime import rtsys

    def load_overload(cache: Any, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        return cache._load_overload(signature, context)

    usual = Cache.load_overload
    if numba.__version__.startswith(TRIED):
        Cache.load_overload = load_overload  # type: ignore[method-assign]
    try:
        yield
    finally:
        Cache.load_overload = usual  # type: ignore[method-assign]


@contextlib.contextmanager
def _without_collecting() -> Iterator[None]:
    """Loading makes many objects and little garbage, so looking for that is time lost."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():  # the two calls pass the new objects off as old, unexamined
            gc.freeze()
            gc.unfreeze()
        if collecting:
            gc.enable()


def _imported(source: str) -> list[str]:
    """The text of each module of ours that `source` draws on. Machine code freezes all of it."""
    texts = []
    for name in re.findall(r"(?m)^from (orbitlab\.[\w.]+) import", source):
        text = Path(str(getattr(importlib.util.find_spec(name), "origin", ""))).read_text("utf-8")
        texts += [text, *_imported(text)]
    return texts


def _publish(draft: Path, folder: Path) -> None:
    """Seal `draft` and move it into place, unless another process has just done the same."""
    with contextlib.suppress(OSError):
        (draft / _SEAL).write_text(_checksum(draft), encoding="ascii")
        seal = folder / _SEAL
        if not (seal.is_file() and seal.read_bytes() == _checksum(folder).encode()):
            shutil.rmtree(folder, ignore_errors=True)
        draft.rename(folder)


def _checksum(folder: Path) -> str:
    files = sorted(path for path in folder.rglob("*") if path.suffix in (".py", ".nbi", ".nbc"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()


@functools.cache
def _compiled_copy(module: ModuleType) -> ModuleType:
    source = Path(str(module.__file__)).read_text(encoding="utf-8")
    return compile_source(source, module.SIGNATURES)


@functools.cache
def _numba_works() -> bool:
    try:
        with _without_collecting():
            import numba
    except (ImportError, OSError):
        return False
    return not vars(numba.config)["DISABLE_JIT"]
