"""How quickly `orbitlab mark` shows the next answer, and saves one, in a small and a large class.

python benchmarks/marking.py [DIR]    a few minutes; DIR keeps the graded folders

The class is the coursework's sample, with its figures and reports. No notebook is run: each is
given the same automatic marks. The times are CPU times of the server's work.
"""

import itertools
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from unittest import mock

from orbitlab.course.marking import Mark
from orbitlab.course.sets import find_set
from orbitlab.grading.execution.results import Examiner, Result
from orbitlab.grading.grade import Options, grade
from orbitlab.grading.gradebook.examining import Conditions
from orbitlab.grading.gradebook.publishing import publish
from orbitlab.grading.marking.session import Session, revision
from orbitlab.grading.marking.shares import Share
from orbitlab.grading.marking.view import View
from orbitlab.grading.samples.work import sample_work
from orbitlab.tables import Table

SET = find_set("06")
CONDITIONS = Conditions(SET.solutions, "auto", jobs=1)
CLASSES = (30, 300)


def graded_class(root: Path, size: int) -> Path:
    for k, work in zip(range(size), itertools.cycle(itertools.islice(sample_work(SET), 10))):
        (folder := root / "in" / f"s{k:03d}").mkdir(parents=True, exist_ok=True)
        # No two students' notebooks are the same, or the folder would hold each only once.
        notebook = work.notebook.replace("import numpy as np", f"import numpy as np  # {k}")
        (folder / "work.ipynb").write_text(notebook, encoding="utf-8")
        (folder / "report.html").write_text(work.report, encoding="utf-8")
    marks = {q.id: Mark(q.auto_points, q.auto_points, []) for q in SET.key().questions if q.parts}
    with (
        mock.patch.object(Examiner, "examine", side_effect=lambda *_: Result(marks)),
        mock.patch("orbitlab.grading.gradebook.examining.warm_up"),
    ):
        grade(SET, root / "in", root / "out", Options(), CONDITIONS, lambda warning: None)
    publish(root / "out")
    return root / "out"


def cpu_ms(task: Callable[[], object]) -> float:
    began = time.process_time()
    task()
    return 1000 * (time.process_time() - began)


def costs(folder: Path) -> list[float]:
    session = Session(folder, CONDITIONS, Share())
    view = View(session.book, False, Share())
    question = max(
        view.questions, key=lambda each: sum(s.answers[each.id].figures for s in view.waiting(each))
    )
    shown, saved, updated = [], [], list[float]()
    for line in view.waiting(question)[:9]:
        shown.append(cpu_ms(partial(view.page, question, line, [], "")))
        seen = revision(session.book, line, question)
        saved.append(cpu_ms(partial(session.enter, line.student, question, seen, {"points": 1})))
        if len(updated) < 3:
            updated.append(cpu_ms(session.update))
    return [statistics.median(each) for each in (shown, saved, updated)]


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(sys.argv[1] if len(sys.argv) > 1 else scratch)
        found = {size: costs(graded_class(root / str(size), size)) for size in CLASSES}
    rows = [[size, *(f"{each:.0f}" for each in spent)] for size, spent in found.items()]
    print(Table(["students", "next answer, ms", "saving, ms", "totals and pages, ms"], rows))


if __name__ == "__main__":
    main()
