"""The class list: who is expected, under which names, and with which variant."""

import itertools
import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from orbitlab.course.grading.sheets import Row, heading, read_sheet
from orbitlab.errors import InputError

# Headings that identify a student. The first that a row fills gives the gradebook's `student`.
IDS = (
    *("student", "studentid", "id", "userid", "idnumber", "studentnumber", "sisuserid"),
    *("sisloginid", "username", "login", "email", "emailaddress", "identifier", "lmsid"),
)
NAMES = ("name", "fullname", "studentname", "firstname", "lastname", "surname", "familyname")
VARIANTS = ("variant", "variantno", "variantnumber")


def same_id(text: str) -> str:
    """An id in a form that survives a spreadsheet, which drops zeros and may add ".0"."""
    text = re.sub(r"^participant ", "", unicodedata.normalize("NFC", text).strip().casefold())
    return (
        (match[1] or "0") if (match := re.fullmatch(r"0*(\d*?)(?:\.0+)?", text)) and text else text
    )


def words(name: str) -> list[str]:
    """The words of a name, without case, accents or punctuation."""
    bare = re.sub(r"[\u0300-\u036f'’]", "", unicodedata.normalize("NFKD", name.casefold()))
    return re.findall(r"[^\W_]+", bare)


def spellings(name: str) -> set[str]:
    """A name run together, starting at each word: Canvas writes "Ada King" as "kingada"."""
    parts = words(name)
    return {"".join(parts[k:] + parts[:k]) for k in range(len(parts))}


@dataclass(frozen=True)
class Student:
    id: str
    name: str = ""
    variant: int | None = None
    aliases: frozenset[str] = frozenset()
    columns: dict[str, str] = field(default_factory=dict, compare=False)  # those that identify


class Roster:
    """Finds students by any of their ids or by name. A match that fits two of them is none."""

    def __init__(self, students: list[Student]) -> None:
        self.students = students
        self._ids, self._names = defaultdict(set), defaultdict(set)
        for student in students:
            for alias in student.aliases:
                self._ids[alias].add(student)
            for spelling in spellings(student.name) | {"".join(words(student.id))}:
                self._names[spelling].add(student)

    def by_id(self, text: str) -> Student | None:
        found = self._ids.get(same_id(text), set())
        found = {each for each in found if same_id(each.id) == same_id(text)} or found
        return next(iter(found)) if len(found) == 1 else None

    def by_name(self, text: str) -> Student | None:
        found = self._names.get("".join(words(text)), set())
        return next(iter(found)) if len(found) == 1 and words(text) else None

    def within(self, text: str) -> Student | None:
        """The student whom a file's name stands for, alone or among other words."""
        if student := self.by_id(text) or self.by_name(text):
            return student
        # A short number in a file's name is more likely to be the set's than a student's.
        tokens = [each for each in words(text) if not (each.isdecimal() and len(each) < 4)]
        found = {self.by_id(each) for each in tokens}
        found |= {self.by_name(a + b) for a, b in itertools.pairwise(tokens)}
        found.discard(None)
        return found.pop() if len(found) == 1 else None


def student_in(row: Row, student_is_name: bool) -> Student:
    ids = [row[each] for each in IDS[student_is_name:] if row.get(each)]
    name = row.get("student", "") if student_is_name else ""
    name = name or next(filter(None, map(row.get, NAMES[:3])), "")
    name = name or " ".join(filter(None, map(row.get, NAMES[3:])))
    if not (ids or name):
        raise InputError(f"{row.where} has neither an id nor a name")
    if rounded := [each for each in ids if re.fullmatch(r"\d[.,]\d+E\+\d+", each, re.I)]:
        raise InputError(
            f"{row.where}: a spreadsheet has rounded the id {rounded[0]}. Save it as text"
        )
    variant = next((row.number(each) for each in VARIANTS if row.get(each)), None)
    if variant is not None and not variant.is_integer():
        raise InputError(f"{row.where}: variant must be a whole number, not {variant:g}")
    aliases = {same_id(each) for text in ids or [name] for each in (text, text.split("@")[0])}
    columns = {
        title: cell
        for title, cell in row.original.items()
        if heading(title) in (*IDS, *NAMES, "section")
    }
    number = None if variant is None else int(variant)
    return Student((ids or [name])[0], name, number, frozenset(aliases), columns)


def read_roster(path: Path | None) -> Roster:
    """A CSV of one's own, or a gradebook as Canvas or Moodle exports it."""
    if path is None:
        return Roster([])
    needs = "a column named student, id or name"
    rows = read_sheet(path, lambda names: bool(names & {*IDS, *NAMES}), needs)
    rows = [row for row in rows if any(map(row.get, (*IDS, *NAMES, *VARIANTS)))]
    # Canvas calls its column of names "Student".
    student_is_name = any(
        re.search("[ ,]", row.get("student", "")) and any(map(row.get, IDS[1:])) for row in rows
    )
    students: dict[str, Student] = {}
    for row in rows:
        student = student_in(row, student_is_name)
        if students.setdefault(same_id(student.id), student) != student:
            raise InputError(f"{row.where}: {student.id} is listed twice, with different details")
    if not students:
        raise InputError(f"{path} lists no students")
    return Roster(list(students.values()))
