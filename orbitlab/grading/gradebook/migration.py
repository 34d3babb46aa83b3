"""Open a graded folder, also one that has only grades.csv, marks.csv and work/ (release 0.1.0)."""

import contextlib
import json
import math
import re
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from orbitlab.course import pages
from orbitlab.course.marking import Mark
from orbitlab.course.sets import SOLUTIONS, find_set
from orbitlab.errors import InputError
from orbitlab.grading.archives import File
from orbitlab.grading.execution.results import Result
from orbitlab.grading.files import file_name, locked, write_whole
from orbitlab.grading.gradebook.book import CLASS, MARKS, Gradebook
from orbitlab.grading.gradebook.entered import EnteredMarks, fingerprint
from orbitlab.grading.gradebook.lines import Answer, Line
from orbitlab.grading.gradebook.outline import Outline, outline_of
from orbitlab.grading.gradebook.publishing import is_stale, publish, read_grades
from orbitlab.grading.platforms import LAYOUTS
from orbitlab.grading.platforms.base import Download
from orbitlab.grading.roster import Roster, same_id
from orbitlab.grading.sheets import Row, Sheet

FROM_MARKS = ("ok", "answer changed", "no prose", "out of range")  # these are worked out afresh
CHANGED = re.compile(r"The answer to \w+ has changed since it was marked\. ?")


def result_in(row: Row, outline: Outline, stored: Path) -> Result:
    """The row's points, with the advice of the stored result if that gave the same."""
    flags = [flag for flag in row.get("status", "").split("; ") if flag not in FROM_MARKS]
    notes = [*filter(None, [CHANGED.sub("", row.get("notes", "")).strip()])]
    variant = row.number("variant")
    result = Result({}, None if variant is None else int(variant), flags, notes)
    automatic = [question for question in outline.questions if question.auto_points]
    if row.get("file") or row.number("autopoints"):
        result.marks = {q.id: Mark(row.number(q.id) or 0.0, q.auto_points, []) for q in automatic}
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        kept = Result.from_fields(json.loads(stored.read_bytes())["result"])
        points = {id: round(mark.points, 3) for id, mark in kept.marks.items()}
        if points == {id: mark.points for id, mark in result.marks.items()}:
            result.marks, result.errors = kept.marks, kept.errors
    return result


def line_in(row: Row, book: Gradebook, entered: EnteredMarks) -> Line:
    student, path, name = row["student"], row.get("file", ""), file_name(row["student"])
    result = result_in(row, book.outline, book.folder / "work" / f"{name}.json")
    line = Line(student, row.get("name", ""), result=result, file=path, folder=name)
    line.edition = book.outline.edition
    download = Download([File(tuple(path.split("/")), 0, datetime.min, bytes)], "", Roster([]))
    for layout in (LAYOUTS["moodle"], LAYOUTS["canvas"]):
        for upload in layout.uploads(download) if row.get("lmsid") and not line.senders else []:
            line.senders = [upload.sender]
            line.former_ids = [layout.unlisted_id(upload.sender)]
            line.prefixes = {Path(path).suffix.lower(): upload.prefix}
    for id in entered.out_of if path and not {"blank", "wrong set"} & {*result.flags} else ():
        rows = [entered.rows.get((same_id(each), id)) for each in line.ids]
        if (prose := book.folder / "work" / f"{name}.{id}.md").exists():
            text = prose.read_text(encoding="utf-8")
            line.answers[id] = Answer(fingerprint(text))
            for what in ("prose", "work"):
                write_whole(book.path(line, f"{id}.{what}.html"), [pages.markdown(text)])
        elif marked := next((each.get("answer") for each in rows if each), ""):
            line.answers[id] = Answer(marked)
    return line


def migrated(folder: Path, solutions: Path) -> Gradebook:
    rows = read_grades(folder / "grades.csv")
    outline = outline_of(find_set(rows[0]["set"], solutions))
    asked = [q for q in outline.questions if q.id in rows[0] or f"{q.id}written" in rows[0]]
    book = Gradebook(folder, replace(outline, questions=asked), [])
    entered = EnteredMarks(folder / MARKS, book.outline)
    book.lines = [line_in(row, book, entered) for row in rows]
    ids = [same_id(each) for line in book.lines for each in {*line.ids}]
    for line in book.lines:
        line.former_ids = [
            e for e in line.former_ids if e != line.student and ids.count(same_id(e)) == 1
        ]
    return book


def open_gradebook(folder: Path, solutions: Path) -> Gradebook:
    """The class in a folder. Only a folder without records needs the `solutions`, and only once."""
    if not (folder / CLASS).exists():
        if not (folder / "grades.csv").exists():
            raise InputError(f"{folder} holds no graded class: give the --out of `orbitlab grade`")
        with locked(folder, "grade"):
            if not (folder / CLASS).exists():
                book = migrated(folder, solutions)
                out_of = read_grades(folder / "grades.csv")[0].number("totalmax") or 0
                if abs(book.outline.out_of - out_of) > 1e-6:
                    raise InputError(
                        f"the points of {book.outline.name} have changed since {folder} was "
                        "graded: grade it again, or give --solutions as they were"
                    )
                book.save()
    return Gradebook.load(folder)


def lags_behind(folder: Path) -> bool:
    """Whether a folder without records has other marks in marks.csv than in its gradebook."""
    marks, grades = folder / MARKS, folder / "grades.csv"
    if not (marks.exists() and grades.exists()):
        return False
    rows = Sheet(marks, {"points"}.issubset, "a column points", ["student", "question"]).rows
    entered = sum(row.number("points") or 0 for row in rows)
    columns = ("writtenpoints", "adjustment")
    taken = sum(row.number(column) or 0 for row in read_grades(grades) for column in columns)
    is_newer = marks.stat().st_mtime > grades.stat().st_mtime + 2
    return is_newer or not math.isclose(entered, taken, abs_tol=1e-6)


def keep_current(folder: Path, warn: Callable[[str], None]) -> None:
    """Take in the marks entered since grades.csv was written, or say that this cannot be done."""
    if not (folder / CLASS).exists() and lags_behind(folder):
        try:
            open_gradebook(folder, SOLUTIONS)
        except InputError as error:
            advice = f'orbitlab mark "{folder}" --update --solutions DIR'
            warn(f"{folder / MARKS} is newer than its gradebook, but {error}. Run: {advice}")
    if (folder / CLASS).exists() and (is_stale(folder) or not (folder / "grades.csv").exists()):
        for warning in [f"Took in the changes to {folder / MARKS}.", *publish(folder)[1]]:
            warn(warning)
