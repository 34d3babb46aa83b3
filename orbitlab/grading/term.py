"""Join the gradebooks of several sets into one weighted total."""

from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean

from orbitlab.errors import InputError
from orbitlab.grading.gradebook.publishing import read_grades
from orbitlab.grading.headings import IDS, NAMES
from orbitlab.grading.platforms import LAYOUTS
from orbitlab.grading.platforms.base import Sender
from orbitlab.grading.roster import Roster, Student, same_id
from orbitlab.grading.sheets import FORMAT, Row, write_sheet
from orbitlab.grading.weights import Weight

Books = dict[str, list[Row]]  # the rows of each set's grades.csv


@dataclass
class Standing:
    """One student's term. Missing work and unmarked answers count as zero."""

    student: Student
    is_listed: bool
    rows: dict[str, Row] = field(default_factory=dict)

    def points(self, name: str) -> float:
        return (self.rows[name].number("total") or 0.0) if name in self.rows else 0.0

    def percent(self, name: str) -> float:
        most = self.rows[name].number("totalmax") if name in self.rows else None
        return 100 * self.points(name) / most if most else 0.0

    def _counted(self, weight: Weight) -> list[str]:
        return weight.counted({name: self.percent(name) for name in weight.sets})

    def term_percent(self, weights: list[Weight]) -> float:
        means = [fmean(map(self.percent, self._counted(each))) for each in weights]
        return fmean(means, [each.weight for each in weights])

    def remarks(self, weights: list[Weight]) -> list[str]:
        """What to review. A set that was one of a choice may be left out without remark."""
        counted = {name for each in weights for name in self._counted(each)}
        found = []
        for name in sorted(name for each in weights for name in each.sets):
            row = self.rows.get(name)
            status = "missing" if row is None else row.get("status") or "ok"
            if status != "ok" and (name in counted or status != "missing"):
                found.append(f"{name}: {status}")
            if row and row.number("unmarked"):
                found.append(f"{name}: unmarked answers")
        return found + ["unknown student"] * (not self.is_listed)


def read_gradebooks(paths: list[Path]) -> Books:
    """The rows of each set, from the folders that `grade` wrote or from their grades.csv."""
    books: Books = {}
    for path in (each / "grades.csv" if each.is_dir() else each for each in paths):
        rows = read_grades(path)
        if books.setdefault(rows[0]["set"], rows) is not rows:
            raise InputError(f"{path} must hold the marks of one set, and one not already given")
        for row in rows:
            if row.number("total") is None or not row.number("totalmax"):
                raise InputError(f"{row.where} needs a total and a total_max")
    return dict(sorted(books.items()))


def listed_as(row: Row, roster: Roster) -> list[Student]:
    """Whom a gradebook's row stands for on a roster, which need not be the one it was made with."""
    id, name, lms_id = (row.get(column, "") for column in ("student", "name", "lmsid"))
    layout = LAYOUTS.get(row.get("layout", ""))
    is_canvas_id = row.get("layout") == "canvas" and same_id(id) == same_id(lms_id)
    if not is_canvas_id and (student := roster.by_id(id) or roster.by_name(id)):
        return [student]
    is_doubtful = "unknown student" in row.get("status", "")
    if layout is None:
        return [*filter(None, [None if is_doubtful else roster.by_name(name)])]
    login = id if layout.name in ("blackboard", "ilias", "gradescope", "github") else ""
    match = layout.match(Sender(layout.name, name, lms_id, login), roster)
    return [*match.students] if match.by_id or not is_doubtful else []


def standings(books: Books, roster: Roster) -> list[Standing]:
    found = {(same_id(each.id), True): Standing(each, True) for each in roster.students}
    for name, rows in books.items():
        for row in rows:
            listed = listed_as(row, roster)
            for student in listed or [Student(row.get("student", ""), row.get("name", ""))]:
                new = Standing(student, not roster.students)
                own = found.setdefault((same_id(student.id), bool(listed)), new).rows
                if own.setdefault(name, row).get("status") == "missing":
                    own[name] = row
                elif own[name] is not row and row.get("status") != "missing":
                    raise InputError(f"{row.where}: {student.id} has two rows in {name}")
    return list(found.values())


def own_columns(standing: Standing, roster: Roster) -> dict[str, object]:
    """The roster's identifying columns, spelt as they were."""
    student = standing.student
    if not roster.sheet:
        return {"student": student.id, "name": student.name}
    pairs = zip(roster.sheet.titles, roster.sheet.names, strict=True)
    columns = {title: name for title, name in pairs if name in (*IDS, *NAMES, "section")}
    if not standing.is_listed:
        return dict.fromkeys(columns, "") | {next(iter(columns)): student.id}
    cells = {"id": student.cells.get("identifier", "")} | student.cells  # a German worksheet's "ID"
    return {title: cells.get(name, "") for title, name in columns.items()}


def write_term(
    term: list[Standing], sets: list[str], weights: list[Weight], roster: Roster, out: Path
) -> None:
    """Write each student's percentage in each set and in the term."""
    rows = [
        {
            **own_columns(each, roster),
            **{name: round(each.percent(name), 2) for name in sets},
            "term_percent": round(each.term_percent(weights), 2),
            "status": "; ".join(each.remarks(weights)) or "ok",
            "format": FORMAT,
        }
        for each in term
    ]
    write_sheet(out, list(rows[0]), rows)
