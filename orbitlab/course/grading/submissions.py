"""Whose files are whose, and which of a student's notebooks is the one to grade."""

import itertools
import re
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from orbitlab.course import markers
from orbitlab.course.grading.archives import DEEPEST_ZIP, File, TooLarge, opened
from orbitlab.course.grading.roster import Roster, Student, same_id
from orbitlab.course.grading.sheets import tidy
from orbitlab.course.keys import Key
from orbitlab.course.notebooks import read_cells
from orbitlab.errors import InputError

MOODLE = re.compile(r"(?P<name>.+?)_(?P<id>\d+)_assignsubmission_")
CANVAS = re.compile(r"(?P<name>.+?)_(?P<late>LATE_)?(?P<id>\d+)_(?P<upload>\d+)_.", re.I)
EXTENSION = re.compile(r"(\.ipynb)?\.[a-z][a-z\d]{0,4}$", re.I)
COPY = re.compile(r"(?:\s*\((\d+)\)|[-_ ]+copy ?(\d*))+$", re.I)
LIKE_AN_ID = re.compile(r"[a-z]\d{2,}|\d{4,}", re.I)
MOST_NOTEBOOKS = 50  # of one student


class Sender(NamedTuple):
    """Who sent a file, as far as its path tells."""

    name: str
    lms_id: str = ""
    system: str = ""


@dataclass
class Submission:
    student: Student
    senders: list[Sender] = field(default_factory=list)
    files: list[File] = field(default_factory=list)
    known: bool = True


@dataclass
class Chosen:
    """The notebook to grade, if there is one, and what the instructor should know."""

    file: str = ""
    cells: list[list[str]] | None = None
    flags: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def stem(part: str, set_name: str) -> str:
    """A file's name without its extension, copy number and the name of the set."""
    bare = COPY.sub(
        "",
        EXTENSION.sub("", part)
        if re.search(r"\.(ipynb|zip|py|pdf|html|docx?|txt|json)$", part, re.I)
        else part,
    )
    return tidy(re.sub(rf"{re.escape(set_name)}(-\d$)?", "", bare, flags=re.I)).strip("-_ ")


def named_by_lms(file: File) -> Sender | None:
    for part in file.parts:
        for system, pattern in (("moodle", MOODLE), ("canvas", CANVAS)):
            if match := pattern.match(part):
                return Sender(tidy(match["name"]), match["id"], system)
    return None


def named_plainly(file: File, wrappers: int, set_name: str, roster: Roster) -> Sender:
    """The sender of `s01.ipynb`, `s01/anything.ipynb` or `group-a/s01.ipynb`."""
    stems = [stem(part, set_name) for part in file.parts]
    inner = [each for each in stems[wrappers:] if each] or [each for each in stems if each][-1:]
    for each in [*inner, *stems]:
        if student := roster.within(each):
            return Sender(student.id)
    like_ids = [each for each in inner if LIKE_AN_ID.fullmatch(each)]
    return Sender([*like_ids, *inner, set_name][0])


def class_archives_opened(files: list[File], set_name: str, roster: Roster) -> list[File]:
    """The files, with any zip that holds a class's work, not one student's, replaced by its own."""
    for _ in range(DEEPEST_ZIP):
        found = []
        is_alone = sum(file.is_notebook or file.is_zip for file in files) == 1
        for file in files:
            name, inner = stem(file.parts[-1], set_name), []
            personal = named_by_lms(file) or roster.within(name) or LIKE_AN_ID.fullmatch(name)
            if file.is_zip and not personal:
                inner = [each for each, _ in opened(file, DEEPEST_ZIP)]
            stems = {
                stem(part, set_name) for each in inner for part in each.parts[len(file.parts) :]
            }
            several = sum(bool(roster.within(s) or LIKE_AN_ID.fullmatch(s)) for s in stems) > 1
            several |= is_alone and sum(each.is_notebook or each.is_zip for each in inner) > 1
            found += inner if several or any(map(named_by_lms, inner)) else [file]
        files = found
    return files


def gather(files: list[File], set_name: str, roster: Roster) -> tuple[list[Submission], list[str]]:
    """One submission for each student on the roster or among the files, and the stray files."""
    files = class_archives_opened(files, set_name, roster)
    work = [file.parts[:-1] for file in files if file.is_notebook or file.is_zip]
    wrappers = len(
        list(itertools.takewhile(lambda level: len(set(level)) == 1, zip(*work, strict=False)))
    )
    sent: dict[Sender, list[File]] = defaultdict(list)
    for file in files:
        sent[named_by_lms(file) or named_plainly(file, wrappers, set_name, roster)].append(file)

    def on_roster(sender: Sender) -> Student | None:
        by_id, by_name = roster.by_id(sender.lms_id or sender.name), roster.by_name(sender.name)
        # Moodle's number changes with each assignment, so it could equal someone else's id.
        return by_name or by_id if sender.system == "moodle" else by_id or by_name

    claims: dict[Student | str, set[str]] = defaultdict(set)
    for sender in filter(lambda sender: sender.lms_id, sent):
        claims[on_roster(sender) or sender.name].add(sender.lms_id)

    found = {same_id(student.id): Submission(student) for student in roster.students}
    strays = []
    for sender, own in sent.items():
        student = on_roster(sender)
        namesakes = bool(sender.lms_id) and len(claims[student or sender.name]) > 1
        if student and namesakes and same_id(sender.lms_id) not in student.aliases:
            student = None  # two people go by this name, and only an id can tell which is listed
        if not (student or sender.system or any(f.is_notebook or f.is_zip for f in own)):
            strays += [file.path for file in own]
            continue
        if student:
            submission = found[same_id(student.id)]
        else:
            id = sender.lms_id if sender.system == "canvas" else sender.name
            id += f" ({sender.lms_id})" * (namesakes and sender.system == "moodle")
            new = Submission(
                Student(id, sender.name if sender.system else ""), known=not roster.students
            )
            submission = found.setdefault(same_id(id), new)
        submission.senders.append(sender)
        submission.files += own
    return sorted(found.values(), key=lambda each: each.student.id.casefold()), strays


def recency(file: File) -> tuple[int, int, datetime, int, str]:
    """Orders resubmissions: by Canvas's upload number, a number in the name, then the date."""
    upload = max((int(m["upload"]) for part in file.parts if (m := CANVAS.match(part))), default=0)
    name = EXTENSION.sub("", file.parts[-1])
    number = re.search(r"(?:\(|-|copy ?)(\d{1,2})\)?$", name, re.I)
    return upload, int(number[1]) if number else 0, file.modified, -len(file.parts), file.path


def fit(cells: list[list[str]], key: Key) -> tuple[int, str, str]:
    """How surely a notebook answers this set (0 is not at all), with its set and edition."""
    code = "\n".join(source for kind, source in cells if kind == "code")
    named = dict(markers.CHECKER.findall(code))
    if named and key.name not in named:
        return 0, next(iter(named)), ""
    untouched = {source.strip() for _, source in cells} <= {
        "",
        *(s.strip() for _, s in key.handout),
    }
    asked = {name for each in key.questions for part in each.parts for name in part.names}
    answers = named or any(re.search(rf"\b{name}\b", code) for name in asked)
    return 1 if untouched or not answers else 3 if named else 2, key.name, named.get(key.name, "")


def choose(submission: Submission, key: Key, due: datetime | None = None) -> Chosen:
    """The latest readable notebook of this set in which something was done."""
    if not submission.files:
        return Chosen(flags=["missing"])
    chosen = Chosen(flags=[] if submission.known else ["unknown student"])
    best: tuple[tuple[int, str, str], File] | None = None
    faults, titles, count = set[str](), set[str](), 0
    for outer in sorted(submission.files, key=recency, reverse=True):
        inner = [each for each in opened(outer) if each[0].is_notebook or each[1]]
        for file, error in sorted(inner, key=lambda each: recency(each[0]), reverse=True):
            if (count := count + 1) > MOST_NOTEBOOKS:
                break
            try:
                if error:
                    raise error
                cells = [[cell.kind, cell.source] for cell in read_cells(file.read())]
            except InputError as fault:
                faults.add("too large" if isinstance(fault, TooLarge) else "unreadable")
                chosen.notes.append(f"{file.path} was not graded: {fault}.")
                continue
            fitness = fit(cells, key)
            if fitness[0] > 1 and not named_by_lms(file):
                titles.add(stem(file.parts[-1], key.name).casefold())
            if best is None or fitness[0] > best[0][0]:
                best, chosen.file, chosen.cells = (fitness, outer), file.path, cells
    # Notebooks of different names in one folder could be the work of different people.
    chosen.flags += [*sorted(faults), *["several notebooks"] * (len(titles) > 1)]
    if best is None:
        chosen.flags += [] if faults else ["no notebook"]
        return chosen
    (_, name, edition), upload = best
    is_marked_late = any((m := CANVAS.match(part)) and m["late"] for part in upload.parts)
    if is_marked_late or due and upload.modified > due:
        chosen.flags.append("late")
    if count > 1:
        chosen.notes.append(f"Of {count} notebooks, {chosen.file} was graded.")
    if name != key.name:
        chosen.cells = None
        chosen.flags.append("wrong set")
        chosen.notes.append(f"This is the notebook of {name}.")
    elif edition not in ("", key.edition):
        chosen.flags.append("other edition")
        chosen.notes.append("This notebook is of another edition, so its questions may differ.")
    return chosen
