"""What every platform must tell: who sent each file, who that is, and how marks go back."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from orbitlab.errors import InputError
from orbitlab.grading import Warn
from orbitlab.grading.archives import File
from orbitlab.grading.roster import Roster, Student
from orbitlab.grading.sheets import Sheet

_YEAR = r"(?:19|20)\d\d"
_MONTH = r"(?:0?[1-9]|1[0-2])"
_DAY = r"(?:[12]\d|3[01]|0?[1-9])"
DATE = re.compile(
    rf"(?<![^\W_])(?:{_YEAR}[-_.]{_MONTH}[-_.]{_DAY}|{_DAY}[-_.]{_DAY}[-_.]{_YEAR})"
    r"(?:[-_ T]\d\d[-_.:]\d\d(?:[-_.:]\d\d)?)?(?!\d)"
)

Accounts = Mapping[Student, set[str]]  # the platform's numbers under which each student sent work
Ids = dict[Student, dict[str, str]]  # the cells by which the platform knows each student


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
class Reading:
    """What a platform's name for a file says about it."""

    file: File
    sender: Sender
    date: datetime | None = None  # of handing in, and never that of the download
    attempt: float = 0  # larger for a later one, and 0 if the name does not tell
    late: bool = False
    prefix: str = ""  # how the name of a file of feedback must start, to reach this sender
    doubt: str = ""


class Match(NamedTuple):
    """The students on the roster whom a sender stands for: none, one, or a group."""

    students: tuple[Student, ...] = ()
    by_id: bool = False
    doubt: str = ""


class Column(NamedTuple):
    """A column of marks in a platform's gradebook."""

    title: str
    header: str
    out_of: float | None = None
    exported: str = ""  # its title in the export, where it may hold marks already


def matched(by_id: Student | None, by_name: Student | None) -> Match:
    if by_id and by_name and by_id != by_name:
        return Match(doubt="On the roster, its id and its name are two different students'.")
    student = by_id or by_name
    return Match((student,), bool(by_id)) if student else Match()


class Platform:
    """One way of naming a class's files and, if it has one, of importing their marks."""

    name = ""
    labels_late_work = False
    # A made-up student's file, and their row of the roster. samples/downloads.py fills these in.
    sample_path = ""
    sample_roster: Mapping[str, str] = {}
    # The form of the file of marks.
    quotes_every_cell = False
    last_cells: Mapping[str, str] = {}

    def read(self, download: Download) -> list[Reading]:
        """The files that are named in this way. A group's file may appear for each member."""
        raise NotImplementedError

    def evidence(self, download: Download) -> set[File]:
        """The files that speak for this layout. An ordinary name that fits by chance does not."""
        return {reading.file for reading in self.read(download)}

    def match(self, sender: Sender, roster: Roster) -> Match:
        by_login = roster.by_id(sender.login) if sender.login else None
        return matched(by_login, roster.by_name(sender.name))

    def unlisted_id(self, sender: Sender) -> str:
        """The gradebook's `student` for a sender whom no roster lists."""
        return sender.login or sender.name

    def exported(self, sheet: Sheet) -> list[Column]:
        """The columns of marks that the platform's own export has."""
        return []

    def new_column(self, title: str, warn: Warn) -> Column:
        return Column(title, title)

    def check_column(self, column: Column) -> None:
        """Refuse a column that the platform would not import."""

    def first_rows(self, header: str, out_of: float) -> list[dict[str, object]]:
        return []

    def ids(self, roster: Roster, accounts: Accounts) -> Ids:
        """The cells that identify these students. One whom the platform cannot match has none."""
        raise InputError(f"{self.name} imports no marks")

    def one_id(self, accounts: Accounts, headers: Mapping[str, str]) -> Ids:
        """The ids in whichever of the roster's columns, of those in `headers`, is fullest."""
        filled = {name: [s for s in accounts if s.cells.get(name)] for name in headers}
        best = max(headers, key=lambda name: len(filled[name]))
        if not filled[best]:
            wanted = " or ".join(dict.fromkeys(headers.values()))
            raise InputError(f"{self.name} needs {wanted}: give its gradebook's export as --roster")
        return {student: {headers[best]: student.cells[best]} for student in filled[best]}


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
