"""Which of a student's notebooks is the one to grade."""

import re
from dataclasses import dataclass, field
from datetime import datetime

from orbitlab.course import markers
from orbitlab.course.keys import Key
from orbitlab.course.notebooks import Cell, read_cells
from orbitlab.errors import InputError
from orbitlab.grading.archives import File, TooLarge, opened
from orbitlab.grading.platforms import LAYOUTS
from orbitlab.grading.platforms.base import DATE, Upload
from orbitlab.grading.platforms.plain import EXTENSION, LIKE_AN_ID, stem
from orbitlab.grading.submissions import Submission

MOST_NOTEBOOKS = 100  # of one student


@dataclass
class Chosen:
    """The notebook to grade, if there is one, and what the instructor should know."""

    file: File | None = None
    cells: list[Cell] | None = None
    upload: Upload | None = None
    others: list[File] = field(default_factory=list)  # what else was sent, the latest first
    flags: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def recency(file: File) -> tuple[int, datetime, int, str]:
    """Orders the files of one attempt: by a copy number in the name, then by date."""
    name = DATE.sub("", EXTENSION.sub("", file.parts[-1]))
    number = re.search(r"(?:\(|-|copy ?)(\d{1,2})\)?$", name, re.I)
    return int(number[1]) if number else 0, file.modified, -len(file.parts), file.path


def latest_first(uploads: list[Upload]) -> list[Upload]:
    """A file that was added to a platform's download by hand came after it."""

    def order(upload: Upload) -> tuple[object, ...]:
        return upload.sender.layout == "plain", upload.attempt, *recency(upload.file)

    return sorted(uploads, key=order, reverse=True)


def fit(cells: list[Cell], key: Key) -> tuple[int, str, str]:
    """How surely a notebook answers this set (0 is not at all), with its set and edition."""
    code = "\n".join(cell.source for cell in cells if cell.kind == "code")
    named = dict(markers.CHECKER.findall(code))
    if named and key.name not in named:
        return 0, next(iter(named)), ""
    given = {"", *(source.strip() for _, source in key.handout)}
    untouched = {cell.source.strip() for cell in cells} <= given
    asked = {name for each in key.questions for part in each.parts for name in part.names}
    answers = named or any(re.search(rf"\b{name}\b", code) for name in asked)
    return 1 if untouched or not answers else 3 if named else 2, key.name, named.get(key.name, "")


def title(file: File, upload: Upload, submission: Submission, set_name: str) -> str:
    """What tells a notebook from another person's, where the sender's name may not."""
    name = stem(file.parts[-1], set_name).casefold()
    if upload.sender.layout == "ilias":
        return "" if upload.late else name
    is_certain = submission.student.aliases or LIKE_AN_ID.fullmatch(submission.student.id)
    is_named = name == submission.student.id.casefold()
    return name if is_certain or not is_named else " ".join([name, *DATE.findall(file.path)])


def choose(submission: Submission, key: Key, due: datetime | None = None) -> Chosen:
    """The latest readable notebook of this set in which something was done."""
    if not submission.uploads:
        return Chosen(flags=["missing"])
    chosen = Chosen(notes=list(dict.fromkeys(submission.doubts)))
    chosen.flags += ["unknown student"] * (not submission.known) + ["in doubt"] * bool(chosen.notes)
    best = (-1, "", "")
    faults, titles, count = set[str](), set[str](), 0
    for upload in latest_first(submission.uploads):
        inner = sorted(opened(upload.file), key=lambda each: recency(each[0]), reverse=True)
        for file, error in inner:
            if not (file.is_notebook or error):
                chosen.others.append(file)
                continue
            if (count := count + 1) > MOST_NOTEBOOKS:
                faults.add("too large")
                break
            try:
                if error:
                    raise error
                cells = read_cells(file.read())
            except InputError as fault:
                faults.add("too large" if isinstance(fault, TooLarge) else "unreadable")
                chosen.notes.append(f"{file.path} was not graded: {fault}.")
                continue
            fitness = fit(cells, key)
            if fitness[0] > 1 and LAYOUTS[upload.sender.layout].names_are_free:
                titles.add(title(file, upload, submission, key.name))
            if fitness[0] > best[0]:
                best, chosen.file, chosen.cells, chosen.upload = fitness, file, cells, upload
    # Notebooks of different names in one folder could be the work of different people.
    chosen.flags += [*sorted(faults), *["several notebooks"] * (len(titles) > 1)]
    if not (chosen.upload and chosen.file):
        chosen.flags += [] if faults else ["no notebook"]
        return chosen
    _, name, edition = best
    if chosen.upload.late or due and chosen.upload.date and chosen.upload.date > due:
        chosen.flags.append("late")
    elif due and not chosen.upload.date:
        chosen.notes.append("The download does not date this work, so it may have been late.")
    if count > 1:
        chosen.notes.append(f"Of {count} notebooks, {chosen.file.path} was graded.")
    if name != key.name:
        chosen.cells = None
        chosen.flags.append("wrong set")
        chosen.notes.append(f"This is the notebook of {name}.")
    elif edition not in ("", key.edition):
        chosen.flags.append("other edition")
        chosen.notes.append("This notebook is of another edition, so its questions may differ.")
    return chosen
