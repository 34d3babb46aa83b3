"""Fill in Moodle's offline grading worksheet. Every other cell goes back as it came."""

from pathlib import Path

from markupsafe import Markup

from orbitlab.errors import InputError
from orbitlab.grading.cells import guarded, number
from orbitlab.grading.files import write_whole
from orbitlab.grading.gradebook.book import Gradebook
from orbitlab.grading.gradebook.lines import Line
from orbitlab.grading.headings import PARTICIPANT
from orbitlab.grading.platforms import LAYOUTS
from orbitlab.grading.returning.marks import KEPT, Warn, stands, warn_of, warn_of_flags
from orbitlab.grading.roster import Roster, Student, read_roster, student_in
from orbitlab.grading.sheets import as_text

NEEDED = {"grade": "Grade", "lastmodifiedgrade": "Last modified (grade)"}


def rows_of(line: Line, worksheet: Roster) -> list[Student]:
    """The worksheet's participants for whom a line stands."""
    for sender in filter(lambda each: each.layout == "moodle", line.senders):
        match = LAYOUTS["moodle"].match(sender, worksheet)
        if len(match.students) > 1:  # a group, whose members may have a line each
            own = worksheet.by_id(line.student) or worksheet.by_name(line.name)
            return [own] if own else [*match.students] * (line.student == sender.name)
        if match.by_id or match.students and "unknown student" not in line.flags:
            return [*match.students]
    student = worksheet.by_id(line.student) or worksheet.by_name(line.name or line.student)
    is_sure = "unknown student" not in line.flags and not PARTICIPANT.match(line.student)
    return [student] if student and (is_sure or not line.sent_something) else []


def comments(line: Line) -> Markup:
    """Moodle reads this cell as HTML."""
    said = {id: entry.comment for id, entry in line.entries.items() if entry.comment}
    return Markup("<br>").join(
        part for id, text in said.items() for part in f"{id}: {text}".splitlines()
    )


def fill_worksheet(book: Gradebook, path: Path, out: Path, warn: Warn) -> int:
    """Gives the number of rows filled. Marks are scaled to the assignment's maximum."""
    worksheet = read_roster(path)
    sheet = worksheet.sheet
    lacking = [title for name, title in NEEDED.items() if sheet and name not in sheet.names]
    if not sheet or lacking or not all(each.participant for each in worksheet.students):
        what = " and ".join(lacking) or "an Identifier in each row"
        raise InputError(f"{path} is not a grading worksheet of Moodle's: it lacks {what}")
    lines: dict[Student, Line] = {}
    unplaced = []
    for line in sorted(book.lines, key=lambda each: not each.sent_something):
        students = rows_of(line, worksheet)
        unplaced += [line.student] * (not students and line.sent_something)
        for student in students:
            if lines.setdefault(student, line) is not line and line.sent_something:
                both = f"{lines[student].student} and {line.student}"
                raise InputError(f"{both} both fit the row of {student.name or student.id}")
    out_of, empty, above, scales = book.outline.out_of, [], [], set()
    statuses, left, commented, filled = {}, [], [], 0
    for row in sheet.rows:
        student = student_in(row, False)
        if (own := lines.get(student)) is None:
            empty.append(student.name or student.id)
            continue
        if not (most := number(row.get("maximumgrade", f"{out_of:g}"))) or "scale" in row:
            raise InputError(
                f"{row.where}: the assignment must be graded in points, up to a maximum"
            )
        if stands(row.get("grade", ""), own.total, own.status):
            left.append(f"{own.student} ({row['grade']})")
            continue
        scales.add(most)
        filled += 1
        statuses[own.student] = own.status + "; unmarked answers" * bool(own.unmarked)
        mark = guarded(round(own.total * most / out_of, 2))
        above += [own.student] * (float(mark) > most)
        sheet.put(
            row, "grade", mark.replace(".", ",") if "," in row.get("maximumgrade", "") else mark
        )
        if row.get("feedbackcomments"):
            commented += [own.student] * bool(comments(own))
        elif "feedbackcomments" in sheet.names:
            sheet.put(row, "feedbackcomments", comments(own))
    for most in scales - {out_of}:
        warn(f"The assignment is out of {most:g}, so marks out of {out_of:g} are scaled to it.")
    warn_of(warn, "In no row of the worksheet, so left out", unplaced)
    warn_of(warn, "Not in the graded class, so left as they were", empty)
    warn_of(warn, "Above the maximum, so Moodle will skip them", above)
    warn_of(warn, KEPT, left)
    warn_of(warn, "With a comment in Moodle already, which stays in place of yours", commented)
    warn_of_flags(warn, statuses)
    for warning in worksheet.warnings:
        warn(warning)
    table = [sheet.header.cells, *(row.record.cells for row in sheet.rows)]
    write_whole(out, as_text(table).encode("utf-8-sig" if "sig" in sheet.encoding else "utf-8"))
    return filled
