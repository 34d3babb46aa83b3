"""Write one set's points, or the term's percentage, for a platform to import."""

from collections.abc import Callable, Iterable
from pathlib import Path

from orbitlab.errors import InputError
from orbitlab.grading.cells import heading, number
from orbitlab.grading.headings import standard
from orbitlab.grading.returning.importers import Column, Importer
from orbitlab.grading.roster import Roster
from orbitlab.grading.sheets import write_sheet
from orbitlab.grading.term import Books, Standing
from orbitlab.grading.weights import Weight

Warn = Callable[[str], None]
UNGRADED = ("no notebook", "unreadable", "too large", "wrong set", "not graded")
KEPT = "Excused or marked on the platform, so left as they were"
CAUTIONS = {
    "With unmarked answers, which count as zero": ["unmarked answers"],
    "With missing work, which counts as zero": ["missing"],
    "With work that was not graded": UNGRADED,
    "With work that may not be theirs": ["in doubt", "several notebooks"],
    "With marks to confirm": ["answer changed", "newer python", "out of range"],
}


def warn_of(warn: Warn, what: str, students: Iterable[str]) -> None:
    if listed := list(students):
        warn(f"{what}: {', '.join(listed[:20])}{' and others' * (len(listed) > 20)}.")


def warn_of_flags(warn: Warn, statuses: dict[str, str]) -> None:
    """Name the students, of those whose marks go out, who may deserve others."""
    for what, flags in CAUTIONS.items():
        warn_of(warn, what, (id for id, s in statuses.items() if any(f in s for f in flags)))


def stands(cell: str, total: float, status: str) -> bool:
    """Whether a platform's cell outranks our mark: it excuses, or marks work that we never saw."""
    is_unseen = not total and any(flag in status for flag in ("missing", *UNGRADED))
    return cell.upper() == "EX" or is_unseen and bool(number(cell))


def column_for(title: str, importer: Importer, roster: Roster, warn: Warn) -> Column:
    """The platform's own column of this title, if its export has one, or else a new one."""
    exported = importer.exported(roster.sheet) if roster.sheet else []
    same = [each for each in exported if title == each.header]
    same = same or [each for each in exported if heading(title) == heading(each.title)]
    if len(same) > 1:
        choices = ", ".join(repr(each.header) for each in same)
        raise InputError(f"several columns are called {title!r}: give --column one of {choices}")
    if same:
        return same[0]
    if exported:
        choices = ", ".join(repr(each.title) for each in exported)
        warn(
            f"The column {title!r} is new. To fill one that exists, give --column one of {choices}."
        )
    return Column(title, importer.new_column(title, warn))


def write_upload(
    importer: Importer,
    term: list[Standing],
    books: Books,
    weights: list[Weight],
    roster: Roster,
    title: str | None,
    out: Path,
    warn: Warn,
) -> int:
    """Gives the number of students written. Whoever is left out is named."""
    if not roster.students:
        raise InputError(f"--for {importer.name} needs --roster: its gradebook's export is best")
    (name, rows), *others = books.items()
    out_of = 100.0 if others else rows[0].number("totalmax") or 0.0
    column = column_for(title or ("Term" if others else name), importer, roster, warn)
    most = column.out_of or out_of
    if most != out_of:
        warn(f"{column.title!r} is out of {most:g}, so marks out of {out_of:g} are scaled to it.")
    listed = [each for each in term if each.is_listed]
    table, unmatched, above = importer.first_rows(column.header, most), [], []
    statuses, left = {}, []
    for each, ids in zip(listed, importer.ids(roster, listed), strict=True):
        mark = (each.term_percent(weights) if others else each.points(name)) * most / out_of
        mark = round(mark, 3 if most == out_of and not others else 2)
        status = "; ".join(each.remarks(weights))
        cell = each.student.cells.get(standard(column.exported), "") if column.exported else ""
        if ids is None:
            unmatched.append(each.student.id)
        elif stands(cell, mark, status):
            left.append(f"{each.student.id} ({cell})")
        else:
            statuses[each.student.id] = status
            table.append({**ids, column.header: mark, **importer.last_cells})
            above += [each.student.id] * (mark > most)
    if len(unmatched) == len(listed):
        raise InputError(f"the roster has no id that {importer.name} knows: give its own export")
    warn_of(warn, "Not on the roster, so left out", (e.student.id for e in term if not e.is_listed))
    warn_of(warn, f"Without an id that {importer.name} knows, so left out", unmatched)
    warn_of(warn, f"Above the maximum of {most:g}", above)
    warn_of(warn, KEPT, left)
    warn_of_flags(warn, statuses)
    if not statuses:
        raise InputError(f"there is no mark to upload into {column.title!r}")
    write_sheet(out, list(table[-1]), table, importer.quote_all)
    return len(statuses)
