"""All that is known of one student's work on one set."""

from dataclasses import asdict, dataclass, field
from typing import Any

from orbitlab.grading.execution.results import Result
from orbitlab.grading.files import file_name
from orbitlab.grading.gradebook.entered import EnteredMarks, Entry
from orbitlab.grading.gradebook.outline import ADJUSTMENT
from orbitlab.grading.platforms.base import Sender


@dataclass(frozen=True)
class Answer:
    """A written answer that a marker must see."""

    fingerprint: str
    has_prose: bool = True
    figures: int = 0
    tables: int = 0


@dataclass
class Line:
    student: str
    name: str = ""
    senders: list[Sender] = field(default_factory=list)
    former_ids: list[str] = field(default_factory=list)  # under which marks may have been entered
    result: Result = field(default_factory=Result)
    answers: dict[str, Answer] = field(default_factory=dict)
    source: str = ""  # the download
    file: str = ""  # the graded notebook's path in it
    digest: str = ""  # of that notebook
    replaced: list[str] = field(default_factory=list)  # the digests of those graded before it
    edition: str = ""  # of the set, when the notebook was graded
    folder: str = ""  # in records/, with the work as HTML and the files
    files: list[str] = field(default_factory=list)
    prefixes: dict[str, str] = field(default_factory=dict)  # for feedback, by the upload's suffix
    # What follows comes from marks.csv, and is not stored.
    entries: dict[str, Entry] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)  # flag -> note

    def stored(self) -> dict[str, Any]:
        return {k: v for k, v in asdict(self).items() if k not in ("entries", "doubts")}

    @staticmethod
    def from_fields(fields: dict[str, Any]) -> "Line":
        nested: dict[str, Any] = {
            "senders": [Sender(*each) for each in fields["senders"]],
            "result": Result.from_fields(fields["result"]),
            "answers": {id: Answer(**each) for id, each in fields["answers"].items()},
        }
        return Line(**(fields | nested))

    @property
    def label(self) -> str:
        return self.student if self.name in self.student else f"{self.name} ({self.student})"

    @property
    def page(self) -> str:
        return f"{file_name(self.student)}.html"

    @property
    def ids(self) -> list[str]:
        return [self.student, *self.former_ids]

    @property
    def platform_sender(self) -> Sender:
        return next((each for each in self.senders if each.lms_id), Sender("", ""))

    @property
    def sent_something(self) -> bool:
        return "missing" not in self.result.flags

    @property
    def flags(self) -> list[str]:
        return list(dict.fromkeys([*self.result.flags, *self.doubts]))

    @property
    def notes(self) -> list[str]:
        return [*self.result.notes, *self.doubts.values()]

    @property
    def status(self) -> str:
        return "; ".join(self.flags) or "ok"

    @property
    def adjustment(self) -> Entry:
        return self.entries[ADJUSTMENT]

    @property
    def auto_points(self) -> float:
        return round(float(sum(mark.points for mark in self.result.marks.values())), 3)

    @property
    def written_points(self) -> float:
        written = (entry.points or 0.0 for id, entry in self.entries.items() if id != ADJUSTMENT)
        return round(float(sum(written)), 6)

    @property
    def total(self) -> float:
        total = self.auto_points + self.written_points + (self.adjustment.points or 0)
        return round(max(0.0, total), 3)

    @property
    def unmarked(self) -> list[str]:
        return [id for id in self.answers if self.entries[id].points is None]

    def needs_marking(self, question: str) -> bool:
        entry = self.entries[question]
        return entry.outdated or question in self.answers and entry.points is None

    def take(self, entered: EnteredMarks) -> None:
        """Look up the entered marks, and see what in them needs a second look."""
        self.entries, self.doubts = {}, {}
        for id in entered.questions:
            answer = self.answers.get(id)
            self.entries[id] = entered.entry(self.ids, id, answer.fingerprint if answer else "")
        if changed := ", ".join(id for id, entry in self.entries.items() if entry.outdated):
            self.doubts["answer changed"] = (
                f"The answer to {changed} has changed since it was marked."
            )
        if silent := ", ".join(id for id in self.unmarked if not self.answers[id].has_prose):
            self.doubts["no prose"] = (
                f"There is work for {silent}, but no answer in words was found."
            )
        most, change = entered.outline.out_of, self.adjustment.points or 0
        if self.total > round(most, 3) or change < -most:
            self.doubts["out of range"] = (
                f"The adjustment of {change:+g} gives {self.total:g} of {most:g}."
            )
