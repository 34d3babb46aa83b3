"""Notebooks written against the first release run on today's package, with their own assertions.

`data/released/` holds the code cells of that release's lessons and solutions. Never edit them.
"""

import ast
import os
import re
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parent.parent
RELEASED = sorted(ROOT.glob("tests/data/released/*.txt"))


def display(*values):
    """Build the text, HTML and TeX that a notebook would. Pictures are slow, and go undrawn."""
    for value in values:
        for method in ("__repr__", "_repr_html_", "_repr_latex_"):
            if not isinstance(value, type):
                getattr(value, method, str)()


def run(path):
    """Run the cells of a file in the percent format, showing each one's last expression."""
    names = {"__name__": "__main__", "display": display}
    for number, cell in enumerate(re.split(r"(?m)^# %%.*$", path.read_text("utf-8"))):
        body, place = ast.parse(cell).body, f"{path.name}, cell {number}"
        last = body.pop().value if body and isinstance(body[-1], ast.Expr) else None
        exec(compile(ast.Module(body, []), place, "exec"), names)
        if last:
            display(eval(compile(ast.Expression(last), place, "eval"), names))
        plt.close("all")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.stem)
def test_a_released_notebook_runs(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ORBITLAB_GRADING", "1")  # so check() does nothing: it has its own tests
    plt.switch_backend("agg")
    with plt.rc_context():
        run(path)


@pytest.mark.slow
def test_a_lesson_runs_without_numba(tmp_path):
    # Today's lesson 00, in a process where importing numba fails as it does on an Intel Mac.
    program = f"""
import sys
sys.modules["numba"] = None
sys.path.insert(0, {str(ROOT / "tests")!r})
import test_released
from orbitlab.numerics.compiler import have_numba
assert not have_numba()
test_released.run(test_released.ROOT / "notebooks/text/00-start-here.py")
"""
    settings = {"cwd": tmp_path, "env": os.environ | {"MPLBACKEND": "agg"}}
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, **settings)
    assert done.returncode == 0, done.stderr.decode(errors="replace")[-2000:]
