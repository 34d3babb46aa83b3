"""Join the gradebooks of several sets into one weighted total."""

from collections import defaultdict
from pathlib import Path

from orbitlab.course.grading.roster import Roster, Student, same_id
from orbitlab.course.grading.sheets import FORMAT, Row, read_sheet, write_sheet
from orbitlab.errors import InputError


def read_gradebooks(paths: list[Path]) -> dict[str, list[Row]]:
    """The rows of each set, from the folders that `grade` wrote or from their grades.csv."""
    books: dict[str, list[Row]] = {}
    needed = {"student", "total", "totalmax", "set"}
    for path in (each / "grades.csv" if each.is_dir() else each for each in paths):
        rows = read_sheet(path, needed.issubset, "the columns student, total, total_max and set")
        names = {row.get("set", "") for row in rows}
        if len(names) != 1 or names <= books.keys():
            raise InputError(f"{path} must hold the marks of one set, and one not already given")
        books[names.pop()] = rows
    return dict(sorted(books.items()))


def read_weights(path: Path | None, names: list[str]) -> dict[str, float]:
    """The weight of each set. Without a file they are equal, and the warm-up, 00, has none."""
    if path is None:
        counted = [name for name in names if not name.startswith("00-")] or names
        return {name: float(name in counted) for name in names}
    weights = {}
    rows = read_sheet(path, {"set", "weight"}.issubset, "the columns set and weight")
    for row in rows:
        given, weight = row.get("set", "").casefold(), row.number("weight")
        numbered = (n for n in names if given == n or same_id(given) == same_id(n.split("-")[0]))
        name = next(numbered, given)
        if weight is None or weight < 0 or name in weights:
            raise InputError(f"{row.where} must give a set one weight, of zero or more")
        if weight and name not in names:
            raise InputError(f"{row.where} weighs {given!r}, but its gradebook is not given")
        weights[name] = weight
    if len({row["weight"].endswith("%") for row in rows if row.number("weight")}) > 1:
        raise InputError(f"{path} gives some weights as percentages and some not")
    if unweighted := [name for name in names if name not in weights]:
        raise InputError(f"{path} gives no weight to {', '.join(unweighted)}: 0 leaves a set out")
    if not any(weights.values()):
        raise InputError(f"{path} must give some set a weight above zero")
    return {name: weights[name] for name in names}


def write_term(
    gradebooks: list[Path], weights_file: Path | None, roster: Roster, out: Path
) -> list[dict[str, object]]:
    """Write each student's percentage in each set and in the term. Missing work counts as zero."""
    books = read_gradebooks(gradebooks)
    weights = read_weights(weights_file, list(books))
    if out.name in ("grades.csv", "marks.csv"):
        raise InputError(f"out must not replace {out}")
    students = {same_id(student.id): student for student in roster.students}
    work: dict[str, dict[str, Row]] = defaultdict(dict)
    for name, rows in books.items():
        for row in rows:
            id = row.get("student", "")
            student = roster.by_id(id) or roster.by_name(id)
            if not student and "unknown student" not in row.get("status", ""):
                student = roster.by_name(row.get("name", ""))
            student = student or Student(id, row.get("name", ""))
            students.setdefault(same_id(student.id), student)
            earlier = work[same_id(student.id)].setdefault(name, row)
            if earlier.get("status") == "missing":
                work[same_id(student.id)][name] = row
            elif earlier is not row and row.get("status") != "missing":
                raise InputError(f"{row.where}: {student.id} has two rows in {name}")

    lines: list[dict[str, object]] = []
    listed = set(roster.students)
    for id, student in students.items():
        percent, remarks = dict.fromkeys(books, 0.0), []
        for name in books:
            if (own := work[id].get(name)) is None:
                flags = ["missing"]
            else:
                total, most = own.number("total"), own.number("totalmax")
                if total is None or not most:
                    raise InputError(f"{own.where} needs a total and a total_max")
                percent[name] = 100 * total / most
                flags = [
                    own.get("status", "ok"),
                    "unmarked answers" if own.number("unmarked") else "ok",
                ]
            remarks += [f"{name}: {flag}" for flag in flags if flag != "ok" and weights[name]]
        remarks += ["unknown student"] * bool(listed and student not in listed)
        term = sum(weights[name] * percent[name] for name in books) / sum(weights.values())
        # An upload is matched on the roster's own columns, so they lead, spelt as they were.
        own_columns = {"student": student.id, "name": student.name}
        if listed and student not in listed:
            own_columns = {next(iter(roster.students[0].columns)): student.id}
        lines.append(
            {
                **(student.columns or own_columns),
                **{name: round(value, 2) for name, value in percent.items()},
                "term_percent": round(term, 2),
                "status": "; ".join(remarks) or "ok",
                "format": FORMAT,
            }
        )
    fullest = max(lines, key=len)
    write_sheet(out, list(fullest), lines)
    return lines
