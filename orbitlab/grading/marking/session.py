"""A graded folder while it is being marked. marks.csv stays the record, whoever edits it."""

from pathlib import Path
from string import ascii_lowercase
from typing import Any

from orbitlab.errors import InputError
from orbitlab.grading.cells import number
from orbitlab.grading.files import locked
from orbitlab.grading.gradebook.book import CLASS, MARKS, Gradebook
from orbitlab.grading.gradebook.lines import Line
from orbitlab.grading.gradebook.outline import ADJUSTMENT, QuestionOutline
from orbitlab.grading.gradebook.publishing import is_stale, publish


class Session:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.problem = ""  # why the totals could not be written
        self._published: Gradebook | None = None
        self._version: object = None
        self.refresh()

    def version(self) -> object:
        """Something that changes when the class or marks.csv does."""
        paths = [path for name in (CLASS, MARKS) if (path := self.folder / name).exists()]
        return [(s.st_mtime_ns, s.st_size, s.st_ino) for s in map(Path.stat, paths)]

    def refresh(self) -> None:
        """Take in what a spreadsheet or a run of the grader has changed."""
        if self._version != self.version():
            with locked(self.folder, "marks"):
                self._load()

    def _load(self) -> None:
        version, book = self.version(), Gradebook.load(self.folder)
        self._entered, self.book, self._version = book.take_marks(), book, version

    def enter(self, student: str, question: QuestionOutline, fields: dict[str, Any]) -> Line:
        """Save a student's points or comment. All but an adjustment goes to their whole group."""
        cells: dict[str, object] = {}
        if "comment" in fields:
            cells["comment"] = str(fields["comment"]).strip().encode(errors="replace").decode()
        if "points" in fields:
            points = number(text := str(fields["points"]).strip())
            if text and points is None:
                raise InputError(f"points must be a number, not {text!r}")
            if points is not None:
                self._entered.check(question.id, points)
            cells |= {"points": points, "answer": str(fields.get("answer", ""))}
        if "ticked" in fields:
            letters = enumerate(ascii_lowercase[: len(question.rubric)])
            cells["ticked"] = " ".join(letter for k, letter in letters if k in fields["ticked"])
        with locked(self.folder, "marks"):
            if self._version != self.version():
                self._load()
            line = next((each for each in self.book.lines if each.student == student), None)
            if line is None:
                raise InputError("this student has a new id since the page was loaded: reload it")
            members = [line] if question.id == ADJUSTMENT else self.book.team(line)
            self._version = None  # should saving fail, what is in memory is read again
            for member in members:
                self._entered.enter(member.ids, question.id, cells)
                member.take(self._entered)
            self._entered.save()
            self._version = self.version()
        return line

    def update(self) -> None:
        """Write the totals and pages that are out of date. It can run beside the other methods."""
        try:
            if is_stale(self.folder):
                self._published = publish(self.folder, self._published)[0]
            self.problem = ""
        except (InputError, OSError) as error:
            self.problem = f"The totals and pages are out of date: {error}"
