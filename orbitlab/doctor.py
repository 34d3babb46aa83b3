"""Examine the environment, and say how to mend what is wrong with it."""

import importlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from orbitlab.course.workspace import FIRST_LESSON, course_folder

_REINSTALL = "Install orbitlab again: `uv sync --reinstall`, or pip's `--force-reinstall`."
_APPARMOR = Path("/proc/sys/kernel/apparmor_restrict_unprivileged_userns")
_PACKAGES = ["scipy", "sympy", "matplotlib", "ipywidgets", "ipykernel", "jupyterlab", "casadi"]


@dataclass(frozen=True)
class Finding:
    """One thing examined. With no `remedy` it is in order; unless `fatal`, the course runs."""

    text: str
    remedy: str = ""
    fatal: bool = True


def examine() -> Iterator[Finding]:
    yield Finding(f"Python {sys.version.split()[0]}, at {sys.executable}")
    for step in (_packages, _lessons, _kernel, _sliders, _numba, _solver, _ipopt, _sandbox):
        try:
            yield step()
        except Exception as error:  # a broken install can raise anything
            yield Finding(f"{step.__name__[1:]}: {type(error).__name__}: {error}", _REINSTALL)


def _packages() -> Finding:
    for name in _PACKAGES:
        try:
            importlib.import_module(name)
        except Exception as error:
            return Finding(f"{name} cannot be imported: {error}", _REINSTALL)
    return Finding("the required packages load")


def _lessons() -> Finding:
    if not (course_folder() / FIRST_LESSON).exists():
        return Finding(f"the lessons are missing from {course_folder()}", _REINSTALL)
    return Finding(f"{len(list(course_folder().glob('notebooks/*.ipynb')))} lessons are here")


def _kernel() -> Finding:
    from jupyter_client.kernelspec import KernelSpecManager

    spec = KernelSpecManager().get_kernel_spec("python3")
    program = Path(spec.argv[0])
    # Jupyter replaces a bare "python" with its own interpreter.
    if program.parent not in (Path(), Path(sys.executable).parent):
        return Finding(
            f"Jupyter's python3 kernel runs {program}, which is another environment",
            f"Delete {spec.resource_dir}, then run `python -m ipykernel install --sys-prefix`.",
        )
    return Finding("notebooks run in this environment")


def _sliders() -> Finding:
    from jupyter_core.paths import jupyter_path

    needs = [
        ("@jupyter-widgets/jupyterlab-manager", "jupyterlab_widgets", "show sliders"),
        ("ipyevents", "ipyevents", "pass on a click in an explorer"),
    ]
    for extension, package, task in needs:
        if not any(Path(each).is_dir() for each in jupyter_path("labextensions", extension)):
            remedy = f"Install {package} where JupyterLab is installed, and restart it."
            return Finding(f"JupyterLab cannot {task}", remedy)
    return Finding("JupyterLab can show sliders")


def _numba() -> Finding:
    from orbitlab.numerics import compiler

    if not compiler.have_numba():
        switches = [name for name in ("ORBITLAB_NO_NUMBA", "NUMBA_DISABLE_JIT") if os.getenv(name)]
        remedy = (
            f"Unset {switches[0]}." if switches else "Install numba; Python 3.13 has it everywhere."
        )
        return Finding("numba is not in use, so solving is about 100 times slower", remedy, False)
    folder = compiler.cache_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        text = f"{folder} cannot be written, so every kernel spends seconds compiling"
        return Finding(text, "Set ORBITLAB_CACHE to a folder of your own.", False)
    return Finding(f"numba compiles, and keeps its work in {folder}")


def _solver() -> Finding:
    from orbitlab import solve
    from orbitlab.missions import max_radius

    if not solve(max_radius.problem(), [1, 0.5, 1]).verify().passed:
        return Finding("the answer to a test problem fails verification", _REINSTALL)
    return Finding("a test problem solves and verifies")


def _ipopt() -> Finding:
    """CasADi loads IPOPT only when first asked, so importing it proves nothing."""
    import casadi

    x = casadi.SX.sym("x")
    quiet: dict[str, Any] = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes"}}
    try:
        solver = casadi.nlpsol("trial", "ipopt", {"x": x, "f": (x - 3) ** 2, "g": x}, quiet)
        found = float(solver(x0=0, ubg=2)["x"])
        fault = "" if abs(found - 2) < 1e-6 else f"it gives {found:g} where 2 is right"
    except RuntimeError as error:
        fault = next(line for line in reversed(str(error).splitlines()) if line.strip()).strip()
    if fault:
        return Finding(
            f"IPOPT does not work, so neither collocation nor solving with no guess can: {fault}",
            "It comes inside CasADi. Run pip's `install --force-reinstall casadi`, "
            "or `uv sync --reinstall-package casadi`.",
        )
    return Finding("IPOPT solves a test problem")


def _sandbox() -> Finding:
    from orbitlab.course.grading.sandbox import why_unconfined

    if not (why := why_unconfined()):
        return Finding("grading can confine students' notebooks")
    if not shutil.which("bwrap"):
        remedy = "Install bubblewrap, or grade on a Linux machine that has it."
    elif _APPARMOR.exists() and _APPARMOR.read_text("ascii").strip() == "1":
        remedy = (
            "AppArmor denies it a user namespace, as Ubuntu does from 24.04. As root, write "
            f"`profile bwrap {shutil.which('bwrap')} flags=(unconfined) {{ userns, }}` into "
            "/etc/apparmor.d/bwrap, after a line `abi <abi/4.0>,`. Then run "
            "`systemctl reload apparmor`."
        )
    else:
        remedy = "It needs user namespaces, which a container or the kernel may forbid."
    return Finding(f"for instructors only: grading cannot be confined, since {why}", remedy, False)
