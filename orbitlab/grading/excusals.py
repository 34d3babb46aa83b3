"""The sets from which Canvas's gradebook excuses a student, with `EX` in place of a mark."""

import re
from dataclasses import dataclass, field

from orbitlab.errors import InputError
from orbitlab.grading.cells import heading
from orbitlab.grading.headings import standard
from orbitlab.grading.platforms import PLATFORMS
from orbitlab.grading.platforms.base import Column
from orbitlab.grading.roster import Roster, Student
from orbitlab.grading.weights import Weight


@dataclass
class Excusal:
    sets: set[str] = field(default_factory=set)
    unplaced: list[str] = field(default_factory=list)  # columns that may be some set's


def is_excused(cell: str) -> bool:
    return cell.upper() == "EX"


def is_named_after(title: str, name: str) -> bool:
    """Whether a column is called "03-circularization", "Set 3" or "Set 03: circularization"."""
    numbered = re.match(r"set\W*(\d+)\b", title, re.I)
    if numbered:
        return numbered[1].lstrip("0") == name.split("-")[0].lstrip("0")
    return heading(name) in heading(title)


def columns_of_sets(columns: list[Column], weights: list[Weight]) -> dict[str, Column]:
    """The column of each set that has one: as the weights say, or else by its title."""
    found = {}
    for weight in weights:
        given = dict(zip(weight.sets, weight.columns, strict=False))
        for name in weight.sets:
            if title := given.get(name):
                fitting = [
                    c for c in columns if title == c.header or heading(title) == heading(c.title)
                ]
                if len(fitting) != 1:
                    raise InputError(f"the roster must have one column {title!r}, for {name}")
            else:
                fitting = [column for column in columns if is_named_after(column.title, name)]
            if len(fitting) == 1:
                found[name] = fitting[0]
    return found


def excusals(roster: Roster, weights: list[Weight]) -> dict[Student, Excusal]:
    columns = PLATFORMS["canvas"].exported(roster.sheet) if roster.sheet else []
    if not columns:
        return {}
    placed = columns_of_sets(columns, weights)
    is_every_set_placed = len(placed) == sum(len(weight.sets) for weight in weights)
    found = {}
    for student in roster.students:
        excusing = [c for c in columns if is_excused(student.cells.get(standard(c.exported), ""))]
        excusal = Excusal({name for name, column in placed.items() if column in excusing})
        if not is_every_set_placed:
            excusal.unplaced = [c.title for c in excusing if c not in placed.values()]
        found[student] = excusal
    return found
