"""Whose files are whose. Where that is in doubt, the files are kept apart and flagged."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from orbitlab.course.sets import digest
from orbitlab.grading import platforms as layouts
from orbitlab.grading.archives import DEEPEST_ZIP, File, opened
from orbitlab.grading.platforms import LAYOUTS, PLAIN
from orbitlab.grading.platforms.base import Download, Layout, Match, Sender, Upload
from orbitlab.grading.platforms.plain import LIKE_AN_ID, stem
from orbitlab.grading.roster import Roster, Student, same_id


@dataclass
class Submission:
    student: Student
    uploads: list[Upload] = field(default_factory=list)
    known: bool = True
    doubts: list[str] = field(default_factory=list)

    @property
    def senders(self) -> list[Sender]:
        return list(dict.fromkeys(upload.sender for upload in self.uploads))


@dataclass(frozen=True)
class Gathered:
    layout: Layout
    submissions: list[Submission]  # one for each student on the roster or among the files
    strays: list[str]


def platform_files(download: Download) -> set[File]:
    platforms = [*layouts.UNMISTAKABLE, *layouts.MISTAKABLE]
    return {file for layout in platforms for file in layout.evidence(download)}


def class_archives_opened(download: Download) -> Download:
    """The download, with each zip that holds a class's work, not one student's, opened."""

    def is_an_id(part: str) -> bool:
        name = stem(part, download.set_name)
        return bool(download.roster.within(name) or LIKE_AN_ID.fullmatch(name))

    for _ in range(DEEPEST_ZIP):
        if not any(file.is_zip for file in download.files):
            break
        found, personal = [], platform_files(download)
        is_alone = sum(file.is_notebook or file.is_zip for file in download.files) == 1
        for file in download.files:
            inner = []
            if file.is_zip and file not in personal and not any(map(is_an_id, file.parts)):
                inner = [each for each, _ in opened(file, DEEPEST_ZIP)]
            parts = {part for each in inner for part in each.parts[len(file.parts) :]}
            several = len({stem(part, download.set_name) for part in filter(is_an_id, parts)}) > 1
            several |= is_alone and sum(each.is_notebook or each.is_zip for each in inner) > 1
            is_class = several or inner and platform_files(replace(download, files=inner))
            found += inner if is_class else [file]
        download = replace(download, files=found)
    return download


def identify(senders: Iterable[Sender], roster: Roster) -> dict[Sender, Match]:
    """The students whom each sender stands for. One whom no roster lists gets an id of their own.

    Senders with different numbers on a platform are different people, whatever their names.
    """
    matches = {sender: LAYOUTS[sender.layout].match(sender, roster) for sender in senders}

    def claim(sender: Sender) -> tuple[str, Student | str]:
        students = matches[sender].students
        own = same_id(LAYOUTS[sender.layout].unlisted_id(sender))
        return sender.layout, students[0] if len(students) == 1 else own

    numbers = defaultdict(set)
    for sender in filter(lambda each: each.lms_id, matches):
        numbers[claim(sender)].add(sender.lms_id)
    listed = {same_id(student.id) for student in roster.students}
    found = {}
    for sender, match in matches.items():
        has_namesake = bool(sender.lms_id) and len(numbers[claim(sender)]) > 1
        if match.students and (match.by_id or not has_namesake):
            found[sender] = match
            continue
        id = LAYOUTS[sender.layout].unlisted_id(sender)
        if has_namesake or same_id(id) in listed:
            id = f"{sender.name or id} ({sender.lms_id or 'unlisted'})"
        if sum(same_id(n) == same_id(sender.lms_id) for n in numbers[claim(sender)]) > 1:
            id += f" {digest(sender.lms_id)[:4]}"  # anonymous codes can differ by case alone
        name = "" if sender.layout == PLAIN.name else sender.name
        found[sender] = Match((Student(id, name),), doubt=match.doubt)
    return found


def gather(download: Download, layout: str | None, earlier: Iterable[Sender] = ()) -> Gathered:
    """Sort a download by student. `earlier` are the senders of the folder's other downloads."""
    download, roster = class_archives_opened(download), download.roster
    chosen = LAYOUTS[layout] if layout else layouts.detect(download)
    sent: dict[Sender, list[Upload]] = defaultdict(list)
    for upload in layouts.uploads_in(download, chosen):
        sent[upload.sender].append(upload)
    matches = identify([*sent, *earlier], roster)

    found = {same_id(student.id): Submission(student) for student in roster.students}
    listed, strays = set(roster.students), []
    for sender, uploads in sent.items():
        match = matches[sender]
        has_work = any(each.file.is_notebook or each.file.is_zip for each in uploads)
        if sender.layout == PLAIN.name and not has_work and match.students[0] not in listed:
            strays += [each.file.path for each in uploads]
            continue
        for student in match.students:
            new = Submission(student, known=not listed)
            submission = found.setdefault(same_id(student.id), new)
            taken = {each.file for each in submission.uploads}
            submission.uploads += [each for each in uploads if each.file not in taken]
            submission.doubts += filter(None, [match.doubt, *(each.doubt for each in uploads)])
    submissions = sorted(found.values(), key=lambda each: each.student.id.casefold())
    return Gathered(chosen, submissions, strays)
