"""What grading costs beside merely running the notebooks, and how that grows with the class.

python benchmarks/grading.py    about a quarter of an hour; CPU times need Linux or macOS
"""

import contextlib
import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import nbformat
import psutil

from orbitlab.course.handout import as_notebook
from orbitlab.course.sets import find_set
from orbitlab.tables import Table

SET = find_set("00")
SOLUTIONS = 12
CLASSES = (30, 300)
GRADE = "from orbitlab.cli import main; main()"
RUN = """
import pathlib, sys, nbclient, nbformat
for path in pathlib.Path(sys.argv[1]).iterdir():
    nbclient.NotebookClient(nbformat.read(path, 4)).execute()
"""


class Cost(NamedTuple):
    cpu_s: float  # of every process, kernels included
    wall_s: float
    peak_mb: float  # of the main process


def cost(code: str, *arguments: object, cache: Path) -> Cost:
    before, began, peak = os.times(), time.perf_counter(), 0
    command = [sys.executable, "-c", code, *map(str, arguments)]
    settings = os.environ | {"ORBITLAB_CACHE": str(cache), "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(command, env=settings, stdout=log, stderr=log)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, psutil.Process(process.pid).memory_info().rss)
            time.sleep(0.1)
        if process.returncode:
            log.seek(0)
            sys.exit(log.read().decode(errors="replace"))
    after = os.times()
    cpu = (
        after.children_user + after.children_system - before.children_user - before.children_system
    )
    return Cost(cpu, time.perf_counter() - began, peak / 2**20)


def grade(folder: Path, out: Path, points: str) -> Cost:
    """Grade one notebook at a time, as they are run, and confirm that each gets these points."""
    spent = cost(
        GRADE, "grade", SET.name, folder, "--out", out, "--jobs", 1, cache=out.parent / "cache"
    )
    with (out / "grades.csv").open(encoding="utf-8", newline="") as file:
        marks = {(row["auto_points"], row["status"]) for row in csv.DictReader(file)}
    if marks != {(points, "ok")}:
        sys.exit(f"These notebooks should all have {points} points, not {marks}.")
    return spent


def write_signed(notebook: str, path: Path) -> None:
    """Give a notebook a cell of its own, since identical ones are run only once."""
    signed = nbformat.reads(notebook, 4)
    signed.cells.insert(0, nbformat.v4.new_markdown_cell(path.stem))
    nbformat.write(signed, path)


def main() -> None:
    costs: dict[tuple[str, int], Cost] = {}
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        (solved := root / "solved").mkdir()
        for k in range(SOLUTIONS):
            write_signed(SET.notebook.read_text(encoding="utf-8"), solved / f"s{k:03d}.ipynb")
        everything = f"{sum(question.auto_points for question in SET.key().questions):g}"
        costs["run solutions", SOLUTIONS] = cost(RUN, solved, cache=root / "cache")
        costs["grade solutions", SOLUTIONS] = grade(solved, root / "out", everything)
        tiny = as_notebook(
            [["code", "euler_gain, rk4_gain = 2, 16"], ["markdown", "**Answer to q5.** So."]]
        )
        for size in CLASSES:
            (folder := root / f"class-{size}").mkdir()
            for k in range(size):
                write_signed(tiny, folder / f"s{k:03d}.ipynb")
            costs["grade tiny notebooks", size] = grade(folder, root / f"out-{size}", "2")
    rows = [[*task, *(f"{value:.0f}" for value in spent)] for task, spent in costs.items()]
    run, graded, small, large = costs.values()
    note = (
        f"Grading / running: {graded.cpu_s / run.cpu_s:.2f} in CPU time, "
        f"{graded.wall_s / run.wall_s:.2f} in wall time.\n"
        f"{CLASSES[1]} / {CLASSES[0]} notebooks: {large.cpu_s / small.cpu_s:.1f} in CPU time, "
        f"{large.peak_mb / small.peak_mb:.2f} in memory."
    )
    print(Table(["task", "notebooks", "CPU, s", "wall, s", "peak, MB"], rows, note))


if __name__ == "__main__":
    main()
