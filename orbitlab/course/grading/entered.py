"""marks.csv: the marks that the instructor enters. Grading adds rows to it, and removes none."""

from dataclasses import dataclass
from pathlib import Path

from orbitlab.course.grading.roster import same_id
from orbitlab.course.grading.sheets import FORMAT, Row, heading, read_sheet, write_sheet
from orbitlab.course.keys import Key
from orbitlab.course.sets import digest
from orbitlab.errors import InputError

ADJUSTMENT = "adjustment"  # in place of a question: points added to the total, or taken from it
COLUMNS = ["student", "question", "points", "out_of", "comment", "answer", "set", "format"]


@dataclass(frozen=True)
class Entry:
    points: float | None = None
    comment: str = ""
    outdated: bool = False  # the answer has changed since it was marked


def fingerprint(answer: str) -> str:
    return f"x{digest(' '.join(answer.split()))}"  # the letter stops a spreadsheet rounding it


class EnteredMarks:
    def __init__(self, path: Path, key: Key) -> None:
        self.path, self.key = path, key
        self.out_of = {each.id: each.written_points for each in key.questions if each.rubric}
        self.rows: dict[tuple[str, str], Row] = {}
        self.used: set[tuple[str, str]] = set()
        self.changed = False
        needed = {"student", "question", "points"}
        needs = "the columns student, question and points"
        for row in read_sheet(path, needed.issubset, needs) if path.exists() else []:
            self._admit(row)

    def _admit(self, row: Row) -> None:
        question, points = row.get("question", "").lower(), row.number("points")
        if row.get("set", "") not in ("", self.key.name):
            raise InputError(f"{row.where} is for {row['set']}: give each set a folder of its own")
        if points is not None and question != ADJUSTMENT:
            if question not in self.out_of:
                known = ", ".join([*self.out_of, ADJUSTMENT])
                raise InputError(f"{row.where}: question must be one of {known}, not {question!r}")
            if not 0 <= points <= self.out_of[question]:
                most = self.out_of[question]
                raise InputError(f"{row.where}: points must be from 0 to {most:g}, not {points:g}")
        if self.rows.setdefault((same_id(row.get("student", "")), question), row) != row:
            raise InputError(
                f"{row.where} repeats {question} of {row.get('student')}: keep one row"
            )

    def entry(self, names: list[str], question: str, answer: str = "") -> Entry:
        """What is entered under any of a student's names. An answer without a row gets one."""
        places = [(same_id(name), question) for name in names if name]
        present = [place for place in places if place in self.rows]
        place = next(
            (each for each in present if self.rows[each].get("points")), [*present, *places][0]
        )
        if place not in self.rows:
            if not answer:
                return Entry()
            self.rows[place] = Row()
            self.rows[place].original = {"student": names[0], "question": question}
        row = self.rows[place]
        self.used.add(place)
        if answer and not (row.get("points") and row.get("answer")):
            self.changed |= row.get("answer") != fingerprint(answer)
            row["answer"] = fingerprint(answer)
        outdated = bool(row.get("points")) and row.get("answer", "") not in (
            "",
            fingerprint(answer),
        )
        return Entry(row.number("points"), row.get("comment", ""), outdated)

    def unclaimed(self) -> list[Row]:
        """Entered marks that belong to no student of this run."""
        return [
            row for place, row in self.rows.items() if place not in self.used and row.get("points")
        ]

    def save(self) -> None:
        """Write the file if there is anything new, keeping the instructor's own columns."""
        if self.path.exists() and not self.changed:
            return
        ours, rows = {heading(column): column for column in COLUMNS}, []
        for (_, question), row in self.rows.items():
            cells = {ours.get(heading(title), title): cell for title, cell in row.original.items()}
            new = {"answer": row.get("answer"), "out_of": self.out_of.get(question)}
            rows.append(cells | new | {"set": self.key.name, "format": FORMAT})
        columns = dict.fromkeys([*COLUMNS, *(title for row in rows for title in row)])
        write_sheet(self.path, list(columns), rows)
