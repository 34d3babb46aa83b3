"""grades.csv: one line for each student, of automatic and entered marks together."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from orbitlab.course.grading.entered import ADJUSTMENT, EnteredMarks, Entry
from orbitlab.course.grading.results import Result
from orbitlab.course.grading.sheets import FORMAT, write_sheet
from orbitlab.course.grading.submissions import Submission
from orbitlab.course.keys import Key
from orbitlab.course.sets import digest


def file_name(student: str) -> str:
    """A name for the student's files that is theirs alone, and safe on every system."""
    is_safe = re.fullmatch(
        r"(?!(con|prn|aux|nul|com\d|lpt\d)$)[a-z\d][\w-]{0,59}", student, re.I | re.A
    )
    return (
        student
        if is_safe
        else f"{re.sub(r'[^A-Za-z0-9]+', '-', student)[:40].strip('-')}_{digest(student)[:8]}"
    )


@dataclass
class Line:
    """All that is known of one student's work on one set."""

    submission: Submission
    file: str
    result: Result
    # The written answers wait on disk, since they may hold pictures.
    answers: dict[str, Path] = field(default_factory=dict)
    entries: dict[str, Entry] = field(default_factory=dict)

    @property
    def student(self) -> str:
        return self.submission.student.id

    @property
    def name(self) -> str:
        sent_as = (sender.name for sender in self.submission.senders if sender.system)
        return self.submission.student.name or next(sent_as, "")

    @property
    def lms_id(self) -> str:
        return next((sender.lms_id for sender in self.submission.senders if sender.lms_id), "")

    @property
    def status(self) -> str:
        return "; ".join(dict.fromkeys(self.result.flags)) or "ok"

    @property
    def auto_points(self) -> float:
        return round(float(sum(mark.points for mark in self.result.marks.values())), 3)

    @property
    def total(self) -> float:
        entered = sum(entry.points or 0 for entry in self.entries.values())
        return round(max(0.0, self.auto_points + entered), 3)

    @property
    def unmarked(self) -> list[str]:
        return [id for id in self.answers if self.entries[id].points is None]

    def answer(self, question: str) -> str:
        return (
            self.answers[question].read_text(encoding="utf-8") if question in self.answers else ""
        )

    def take(self, entered: EnteredMarks, taken: set[str]) -> None:
        """Look up the entered marks, also under the name that the student had without a roster."""
        earlier = [s.lms_id if s.system == "canvas" else s.name for s in self.submission.senders]
        names = [self.student, *(name for name in earlier if name not in taken)]
        for id in [*entered.out_of, ADJUSTMENT]:
            self.entries[id] = entered.entry(names, id, self.answer(id))
            if self.entries[id].outdated:
                self.result.flags.append("answer changed")
                self.result.notes.append(f"The answer to {id} has changed since it was marked.")


def write_grades(path: Path, key: Key, lines: list[Line]) -> None:
    auto_max = float(sum(question.auto_points for question in key.questions))
    written_max = float(sum(question.written_points for question in key.questions))
    rows = []
    for line in lines:
        written = {id: entry.points for id, entry in line.entries.items() if id != ADJUSTMENT}
        row = {
            "student": line.student,
            "auto_points": line.auto_points,
            "auto_max": auto_max,
            "status": line.status,
            "written_points": float(sum(points or 0 for points in written.values())),
            "written_max": written_max,
            "unmarked": len(line.unmarked),
            "adjustment": line.entries[ADJUSTMENT].points,
            "total": line.total,
            "total_max": auto_max + written_max,
            "name": line.name,
            "lms_id": line.lms_id,
            "variant": line.result.variant,
        }
        for question in key.questions:
            if question.parts:
                mark = line.result.marks.get(question.id)
                row[question.id] = round(mark.points, 3) if mark else 0
            if question.rubric:
                row[f"{question.id}_written"] = written[question.id]
        notes = " ".join(line.result.notes)[:2000]
        rows.append(row | {"notes": notes, "file": line.file, "set": key.name, "format": FORMAT})
    write_sheet(path, list(rows[0]), rows)
