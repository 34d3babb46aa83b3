"""What follows from the class and the entered marks: grades.csv, the feedback and the summary."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

from orbitlab.errors import InputError
from orbitlab.grading.files import locked, write_whole
from orbitlab.grading.gradebook.book import CLASS, MARKS, RECORDS, Gradebook
from orbitlab.grading.gradebook.lines import Line
from orbitlab.grading.gradebook.summary import summary
from orbitlab.grading.sheets import FORMAT, Row, Sheet, write_sheet
from orbitlab.grading.templates import template

PUBLISHED = f"{RECORDS}/published"  # a digest of what grades.csv and the pages were made from


def grades_row(book: Gradebook, line: Line) -> dict[str, object]:
    outline = book.outline
    row: dict[str, object] = {
        "student": line.student,
        "auto_points": line.auto_points,
        "auto_max": outline.auto_points,
        "status": line.status,
        "written_points": line.written_points,
        "written_max": outline.written_points,
        "unmarked": len(line.unmarked),
        "adjustment": line.adjustment.points,
        "total": line.total,
        "total_max": outline.out_of,
        "name": line.name,
        "lms_id": line.platform_sender.lms_id,
        "variant": line.result.variant,
    }
    for question in outline.questions:
        if question.auto_points:
            mark = line.result.marks.get(question.id)
            row[question.id] = round(mark.points, 3) if mark else 0
        if question.rubric:
            row[f"{question.id}_written"] = line.entries[question.id].points
    row |= {"notes": " ".join(line.notes)[:2000], "file": line.file, "set": outline.name}
    return row | {"format": FORMAT, "layout": line.platform_sender.layout}


def read_grades(path: Path) -> list[Row]:
    needed = ("student", "total", "totalmax", "set")
    needs = "the columns student, total, total_max and set"
    rows = Sheet(path, set(needed).issubset, needs, ["student", "set"], needed).rows
    if len({row.get("set", "") for row in rows}) != 1:
        raise InputError(f"{path} must hold the marks of one set")
    for row in rows:
        row.check_format()
    return rows


def feedback(book: Gradebook, line: Line, form: str = "html") -> Iterator[str]:
    return template(f"feedback.{form}").generate(book=book, line=line)


def is_feedback(page: Path, book: Gradebook) -> bool:
    """Whether a page is one of ours, and not the instructor's own."""
    with page.open("rb") as file:
        return f"<title>{book.outline.name}: ".encode() in file.read(2000)


def inputs_digest(folder: Path) -> str:
    paths = [path for name in (CLASS, MARKS) if (path := folder / name).exists()]
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


def last_published(folder: Path) -> str:
    return (folder / PUBLISHED).read_text(encoding="ascii") if (folder / PUBLISHED).exists() else ""


def is_stale(folder: Path) -> bool:
    """Whether marks have been entered since the folder's totals were written."""
    return last_published(folder) != inputs_digest(folder)


def publish(folder: Path, before: Gradebook | None = None) -> tuple[Gradebook, list[str]]:
    """Write the totals and the pages. Gives the class, and warnings about marks.csv.

    `before` is the class as it was last published: the pages of unchanged lines are left alone.
    """
    with locked(folder, "publish"):
        book = Gradebook.load(folder)
        with locked(folder, "marks"):
            entered = book.take_marks()
            for line in book.lines:
                for id, answer in line.answers.items():
                    entered.expect(line.ids, id, answer.fingerprint)
            entered.save()
            book.published = inputs_digest(folder)
        rows = [grades_row(book, line) for line in book.lines]
        write_sheet(folder / "grades.csv", list(rows[0]), rows)
        is_latest = before and before.published == last_published(folder)
        written = {line.student: line for line in before.lines} if before and is_latest else {}
        for line in book.lines:
            if written.get(line.student) != line:
                write_whole(folder / "feedback" / line.page, feedback(book, line))
        current = {line.page.casefold() for line in book.lines}
        for page in (folder / "feedback").glob("*.html"):
            if page.name.casefold() not in current and is_feedback(page, book):
                page.unlink()
        warnings = entered.warnings()
        write_whole(folder / "summary.html", summary(book, warnings))
        write_whole(folder / PUBLISHED, [book.published])
    return book, warnings
