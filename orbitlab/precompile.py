"""Run each lesson once, unseen, so that its equations are compiled before a student needs them.

`orbitlab start` does this beside JupyterLab, at the lowest priority, and it ends when JupyterLab
does. A mark in the compile cache records each lesson that is done, until orbitlab changes.
"""

import contextlib
import hashlib
import json
import os
import sys
import tempfile
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import psutil

from orbitlab.course.workspace import course_folder
from orbitlab.numerics.compiler import cache_folder, have_numba


def precompile(lessons: Iterable[Path]) -> None:
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))]
    edition = hashlib.sha256(repr((sources, sys.version, version("numba"))).encode()).digest()
    marks, parent = cache_folder().absolute() / "precompiled", psutil.Process(os.getppid())
    marks.mkdir(parents=True, exist_ok=True)
    for lesson in lessons:
        content = lesson.read_bytes()
        mark = marks / hashlib.sha256(edition + content).hexdigest()[:24]
        if mark.exists():
            continue
        names: dict[str, Any] = {"display": print}
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            for cell in json.loads(content)["cells"]:
                if not parent.is_running():
                    return
                if cell["cell_type"] == "code":
                    exec("".join(cell["source"]), names)
        mark.touch()


if __name__ == "__main__":
    psutil.Process().nice(getattr(psutil, "IDLE_PRIORITY_CLASS", 19))
    os.environ |= {"MPLBACKEND": "agg", "ORBITLAB_CACHE": str(cache_folder().absolute())}
    if have_numba():
        precompile(sorted(course_folder().glob("notebooks/*.ipynb")))
