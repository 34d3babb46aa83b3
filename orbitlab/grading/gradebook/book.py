"""A graded folder. records/ holds the class, marks.csv the entered marks, and the rest follows."""

import json
import re
import shutil
from dataclasses import asdict, dataclass, field
from pathlib import Path

from markupsafe import Markup

from orbitlab.errors import InputError
from orbitlab.grading.files import write_whole
from orbitlab.grading.gradebook.entered import EnteredMarks
from orbitlab.grading.gradebook.lines import Line
from orbitlab.grading.gradebook.outline import Outline, QuestionOutline

FORMAT = 1
RECORDS = "records"
CLASS = f"{RECORDS}/class.json"
ROSTER = f"{RECORDS}/roster.csv"  # a copy of the one last given
MARKS = "marks.csv"
WORK = re.compile(r"file-\d+|\w+\.(work|prose)\.html|\..*\.part")  # in a student's folder


@dataclass
class Gradebook:
    folder: Path
    outline: Outline
    lines: list[Line]
    layout: str = ""
    warnings: list[str] = field(default_factory=list)
    strays: list[str] = field(default_factory=list)
    published: str = ""  # the digest of the files from which `publish` read it

    @staticmethod
    def load(folder: Path) -> "Gradebook":
        try:
            fields = json.loads((folder / CLASS).read_bytes())
            is_newer = fields.pop("format") > FORMAT
            if not is_newer:
                questions = [QuestionOutline(**each) for each in fields["outline"]["questions"]]
                fields["outline"] = Outline(**fields["outline"] | {"questions": questions})
                fields["lines"] = [Line.from_fields(each) for each in fields["lines"]]
                return Gradebook(folder, **fields)
        except (ValueError, KeyError, TypeError, AttributeError):
            advice = "grade the whole class again with --replace. Your marks are kept"
            raise InputError(f"{folder / CLASS} is damaged: {advice}") from None
        raise InputError(f"{folder} was written by a newer orbitlab: upgrade it")

    def save(self) -> None:
        """Store the class, and remove the work that no line refers to."""
        fields = {
            "format": FORMAT,
            "outline": asdict(self.outline),
            "layout": self.layout,
            "warnings": self.warnings,
            "strays": self.strays,
            "lines": [line.stored() for line in self.lines],
        }
        write_whole(self.folder / CLASS, json.dumps(fields).encode())
        kept = {line.folder for line in self.lines}
        for path in (self.folder / RECORDS).iterdir():
            is_work = path.is_dir() and all(WORK.fullmatch(each.name) for each in path.iterdir())
            if is_work and path.name not in kept:
                shutil.rmtree(path)

    def take_marks(self) -> EnteredMarks:
        """Read marks.csv into the lines. Hold the lock "marks"."""
        entered = EnteredMarks(self.folder / MARKS, self.outline)
        for line in self.lines:
            line.take(entered)
        return entered

    @property
    def unmarked(self) -> int:
        return sum(len(line.unmarked) for line in self.lines)

    def team(self, line: Line) -> list[Line]:
        """The students who handed in this very file: one, or a group."""
        place = line.source, line.file, line.digest
        return [
            e for e in self.lines if e is line or e.file and (e.source, e.file, e.digest) == place
        ]

    def path(self, line: Line, name: str) -> Path:
        return self.folder / RECORDS / line.folder / name

    def shown(self, line: Line, question: str, what: str) -> Markup:
        """The "prose" of an answer, or all the "work" for it, as it was made safe when graded."""
        path = self.path(line, f"{question}.{what}.html")
        return Markup(path.read_text(encoding="utf-8") if line.folder and path.exists() else "")
