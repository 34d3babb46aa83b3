"""What every layout of a download must tell: who sent each file, and who that is on the roster."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from orbitlab.grading.archives import File
from orbitlab.grading.roster import Roster, Student

_YEAR, _MONTH, _DAY = r"(?:19|20)\d\d", r"(?:0?[1-9]|1[0-2])", r"(?:[12]\d|3[01]|0?[1-9])"
DATE = re.compile(
    rf"(?<![^\W_])(?:{_YEAR}[-_.]{_MONTH}[-_.]{_DAY}|{_DAY}[-_.]{_DAY}[-_.]{_YEAR})"
    r"(?:[-_ T]\d\d[-_.:]\d\d(?:[-_.:]\d\d)?)?(?!\d)"
)


@dataclass(frozen=True)
class Download:
    files: list[File]
    set_name: str
    roster: Roster
    enclosing: str = ""  # the name of the folder that holds the files


class Sender(NamedTuple):
    """Who sent a file, as far as its path tells."""

    layout: str
    name: str
    lms_id: str = ""  # the platform's own number, by which namesakes differ
    login: str = ""


@dataclass(frozen=True)
class Upload:
    file: File
    sender: Sender
    date: datetime | None
    attempt: float = 0  # larger for a later one
    late: bool = False
    prefix: str = ""  # how the name of a file of feedback must start, to reach this sender
    doubt: str = ""


class Match(NamedTuple):
    """The students on the roster whom a sender stands for: none, one, or a group."""

    students: tuple[Student, ...] = ()
    by_id: bool = False
    doubt: str = ""


def matched(by_id: Student | None, by_name: Student | None) -> Match:
    if by_id and by_name and by_id != by_name:
        return Match(doubt="On the roster, its id and its name are two different students'.")
    student = by_id or by_name
    return Match((student,), bool(by_id)) if student else Match()


class Layout:
    """One way of naming a class's files."""

    name = ""
    names_are_free = False  # whether one sender's folder could hold several people's notebooks

    def uploads(self, download: Download) -> list[Upload]:
        """The files that are named in this way. A group's file may appear for each member."""
        raise NotImplementedError

    def evidence(self, download: Download) -> set[File]:
        """The files that speak for this layout. An ordinary name that fits by chance does not."""
        return {upload.file for upload in self.uploads(download)}

    def match(self, sender: Sender, roster: Roster) -> Match:
        by_login = roster.by_id(sender.login) if sender.login else None
        return matched(by_login, roster.by_name(sender.name))

    def unlisted_id(self, sender: Sender) -> str:
        """The gradebook's `student` for a sender whom no roster lists."""
        return sender.login or sender.name


def work_in(files: list[File]) -> set[File]:
    """The notebooks and zips or, if there are none, all the files."""
    return {file for file in files if file.is_notebook or file.is_zip} or set(files)


def if_most(found: set[File], download: Download) -> set[File]:
    """Names that could arise by chance count only if at least half of the work has them."""
    work = work_in(download.files)
    return found if 2 * len(found & work) >= len(work) else set()


def in_folder(file: File, download: Download) -> tuple[str, ...]:
    """A file's path, from the folder that was given. One student's folder can be graded alone."""
    return (download.enclosing, *file.parts)


def local_time(text: str) -> datetime | None:
    """An ISO date on this machine's clock, or None if it is not one."""
    try:
        date = datetime.fromisoformat(re.sub(r" (?=[-+Z])", "", text.replace(" UTC", "Z")))
    except ValueError:
        return None
    return date.astimezone().replace(tzinfo=None) if date.tzinfo else date
