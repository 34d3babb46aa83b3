"""marks.csv: the marks that the instructor enters. What was typed in it stays as typed."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from string import ascii_lowercase

from orbitlab.course.sets import digest
from orbitlab.errors import InputError
from orbitlab.grading.cells import number
from orbitlab.grading.gradebook.outline import ADJUSTMENT, Outline
from orbitlab.grading.roster import same_id
from orbitlab.grading.sheets import FORMAT, OPEN_QUOTE, Row, Sheet, write_sheet

COLUMNS = ["student", "question", "points", "out_of", "comment", "answer", "set", "format"]
FINGERPRINT = re.compile(r"(x[\da-f-]+)?")
NEEDED = ("student", "question", "points")


@dataclass(frozen=True)
class Entry:
    points: float | None = None
    comment: str = ""
    ticked: tuple[int, ...] = ()  # the lines of the rubric, which the file names a, b, c
    outdated: bool = False  # the answer has changed since it was marked


def fingerprint(prose: str, rest: str = "") -> str:
    """What tells one answer from another. The letter stops a spreadsheet rounding it."""
    return f"x{digest(' '.join(prose.split()))}" + (f"-{digest(rest)[:6]}" if rest else "")


class EnteredMarks:
    """The file, which is made if it is missing. Hold its lock from reading it to saving it."""

    def __init__(self, path: Path, outline: Outline) -> None:
        self.outline = outline
        self.out_of = {each.id: each.written_points for each in outline.questions if each.rubric}
        self.questions = [*(each.id for each in outline.questions), ADJUSTMENT]
        self.rows: dict[tuple[str, str], Row] = {}
        self.used: set[tuple[str, str]] = set()
        self.changed = False
        if not path.exists():
            write_sheet(path, COLUMNS, [])
        needs, used = "the columns student, question and points", ["points", "comment", "answer"]
        self.sheet = Sheet(path, set(NEEDED).issubset, needs, NEEDED[:2], used)
        for row in self.sheet.rows:
            self._admit(row)

    def check(self, question: str, points: float) -> None:
        if question == ADJUSTMENT:
            return
        if question in self.questions and question not in self.out_of:
            raise InputError(f"{question} is checked automatically: give the points as adjustment")
        if question not in self.out_of:
            known = ", ".join([*self.out_of, ADJUSTMENT])
            raise InputError(f"question must be one of {known}, not {question!r}")
        if not 0 <= points <= self.out_of[question] + 1e-9:
            raise InputError(f"points must be from 0 to {self.out_of[question]:g}, not {points:g}")

    def _admit(self, row: Row) -> None:
        row.check_format()
        if self._holds_another_row(row):
            raise InputError(f"{row.where} {OPEN_QUOTE}")
        question, points = row.get("question", "").lower(), row.number("points")
        if points is not None and (decimals := self._stray_decimals(row, question)):
            meant = f"{row['points']}.{decimals}"
            raise InputError(
                f"{row.where}: a comma splits the points. Write {meant} if you mean it"
            )
        if row.get("set", "") not in ("", self.outline.name):
            raise InputError(f"{row.where} is for {row['set']}: give each set a folder of its own")
        try:
            if points is not None:
                self.check(question, points)
        except InputError as error:
            raise InputError(f"{row.where}: {error}") from None
        if self.rows.setdefault((same_id(row.get("student", "")), question), row) != row:
            student = row.get("student")
            raise InputError(f"{row.where} repeats {question} of {student}: keep one row")

    def _holds_another_row(self, row: Row) -> bool:
        """Whether a cell has swallowed a row, as it does between two stray quotation marks."""
        if not (later := [cell.partition("\n")[2] for cell in row.record.cells if "\n" in cell]):
            return False
        edge, ids = re.escape(self.sheet.delimiter), "|".join(self.questions)
        start = "^" if self.sheet.names[0] == "question" else edge
        pattern = re.compile(rf"(?im){start} *(?:{ids}) *{edge} *(?:[-+\d]|{edge})")
        return any(map(pattern.search, later)) or (
            start == "^" and any(re.search(rf"(?im)^(?:{ids}){edge}", text) for text in later)
        )

    def _stray_decimals(self, row: Row, question: str) -> str:
        """The digits that a decimal comma has pushed into the next column, as in `-0,5`."""
        after = self.sheet.names.index("points") + 1
        column, digits = [*self.sheet.names, ""][after], [*row.cells, ""][after]
        if self.sheet.delimiter != "," or not re.fullmatch(
            r"\W?\d+,\d+", f"{row['points']},{digits}"
        ):
            return ""
        most = self.out_of.get(question, self.outline.out_of)
        is_maximum = column == "outof" and math.isclose(float(digits), most)
        is_ours = column in ("", "outof", "comment", "answer", "set", "format")
        is_proper = is_maximum or not is_ours or column == "format" and digits == str(FORMAT)
        return "" if is_proper and row["points"] not in ("-0", "\u22120") else digits

    def _row(self, names: list[str], question: str) -> Row | None:
        """The row under any of a student's names, and one with something in it by preference."""
        places = [place for name in names if (place := (same_id(name), question)) in self.rows]
        if not places:
            return None
        place = max(
            places, key=lambda p: [bool(self.rows[p].get(c)) for c in ("points", "comment")]
        )
        self.used.add(place)
        return self.rows[place]

    def _row_for(self, names: list[str], question: str) -> Row:
        if (row := self._row(names, question)) is None:
            cells = {"student": names[0], "question": question, "outof": self.out_of.get(question)}
            row = self.sheet.append(cells | {"set": self.outline.name, "format": FORMAT})
            self.rows[same_id(names[0]), question] = row
            self.changed = True
        return row

    def expect(self, names: list[str], question: str, answer: str) -> None:
        """Give an answer its row, and note in it which answer that is, unless it is marked."""
        row = self._row_for(names, question)
        noted = row.get("answer", "")
        if not (row.get("points") and noted) and noted != answer and FINGERPRINT.fullmatch(noted):
            self.sheet.put(row, "answer", answer)
            self.changed = True

    def entry(self, names: list[str], question: str, answer: str) -> Entry:
        if (row := self._row(names, question)) is None:
            return Entry()
        # A fingerprint without a second part speaks of the prose alone.
        marked, answer = row.get("answer", ""), answer or fingerprint("")
        outdated = question in self.out_of and marked not in ("", answer, answer.split("-")[0])
        ticked = tuple(
            k for k, c in enumerate(ascii_lowercase) if c in row.get("ticked", "").split()
        )
        points, comment = row.number("points"), self.sheet.typed(row, "comment")
        return Entry(points, comment, ticked, outdated and points is not None)

    def enter(self, names: list[str], question: str, cells: dict[str, object]) -> None:
        """Change some cells of a student's row."""
        row = self._row_for(names, question)
        for column, value in cells.items():
            self.sheet.put(row, column, value)
        if (
            self._holds_another_row(row)
            or row.get("points")
            and self._stray_decimals(row, question)
        ):
            raise InputError("in marks.csv this comment would read as points or a row: reword it")
        self.changed = True

    def warnings(self) -> list[str]:
        """One for each mark or comment that reaches nobody."""
        found = []
        for (student, question), row in self.rows.items():
            out_of, answer = row.get("outof", ""), row.get("answer", "")
            if not question and re.search("[,;|]", student):
                fault = f"the cells must be separated by {self.sheet.delimiter!r}, as the header's"
            elif (student, question) not in self.used and (row.get("points") or row.get("comment")):
                fault = f"there is no question {question!r}, so this row is unused"
                if question in self.questions:
                    fault = f"no student is called {row.get('student')!r}, so this row is unused"
            elif out_of and number(out_of) is None and not out_of.startswith("="):
                fault = f"{out_of!r} is not delivered, as it stands under out_of, not comment"
            elif not FINGERPRINT.fullmatch(answer):
                fault = f"{answer!r} is not delivered: quote a comment that has a comma"
            else:
                continue
            found.append(f"{row.where}: {fault}.")
        return found + self.sheet.warnings

    def save(self) -> None:
        if self.changed:
            self.sheet.save()
            self.changed = False
