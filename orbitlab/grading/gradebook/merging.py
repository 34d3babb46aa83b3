"""Add the lines of one download to the class that a folder holds already."""

from collections import Counter
from collections.abc import Callable

from orbitlab.grading.gradebook.lines import Line
from orbitlab.grading.platforms import LAYOUTS
from orbitlab.grading.roster import Roster, same_id
from orbitlab.grading.submissions import identify


def same_sender(old: Line, new: Line) -> bool:
    if any(sender.lms_id and sender in new.senders for sender in old.senders):
        return True
    same_place = old.source == new.source or old.digest in ("", new.digest)
    return bool(old.file) and old.file == new.file and same_place


def successors(earlier: list[Line], current: list[Line]) -> dict[str, Line]:
    """For each earlier student who is in this download, under whatever id, their new line."""
    sent = {same_id(line.student): line for line in current if line.sent_something}
    found = {old.student: sent[id] for old in earlier if (id := same_id(old.student)) in sent}
    newcomers = [line for line in sent.values() if all(line is not e for e in found.values())]
    for old in earlier:
        heirs = [new for new in [*newcomers, *sent.values()] if same_sender(old, new)]
        if heirs and old.student not in found:
            found[old.student] = heirs[0]
    # A file that was renamed is the same work. But so is a copy, so this must be the same download.
    source = current[0].source
    ours = [old for old in earlier if old.source == source]
    absent = [old for old in ours if old.student not in found]
    newcomers = [line for line in newcomers if all(line is not e for e in found.values())]
    if len(absent) < len(ours) or len(absent) == len(newcomers):
        for old in absent:
            if new := next((e for e in newcomers if e.digest and e.digest == old.digest), None):
                found[old.student] = new
                newcomers = [line for line in newcomers if line is not new]
    return found


def relisted(line: Line, roster: Roster, taken: set[str]) -> None:
    """Give a line that is kept the id which a new roster has for it."""
    if not roster.students or any(same_id(s.id) == same_id(line.student) for s in roster.students):
        return
    listed = set(roster.students)
    found = [s for match in identify(line.senders, roster).values() for s in match.students]
    student = found[0] if len(found) == 1 and found[0] in listed else None
    student = student or (None if line.senders else roster.by_id(line.student))
    if student is None or same_id(student.id) in taken:
        line.result.flags += ["unknown student"] * ("unknown student" not in line.result.flags)
        return
    taken.add(same_id(student.id))
    line.former_ids.insert(0, line.student)
    line.student, line.name = student.id, student.name or line.name
    line.result.flags = [flag for flag in line.result.flags if flag != "unknown student"]
    if student.variant and line.result.variant not in (None, student.variant):
        note = f"It was judged on variant {line.result.variant}, not {student.variant}."
        line.result.flag("wrong variant", note)


def better_of(old: Line, new: Line, warn: Callable[[str], None]) -> Line:
    """The new work, unless it is what the old replaced, or another download's and unusable."""
    if old.source != new.source and old.digest != new.digest:
        is_stale = new.digest in old.replaced
        if is_stale or old.result.marks and not (new.result.marks or new.answers):
            if not is_stale:
                note = f"A later upload could not be graded ({new.status}), so this one stands."
                old.result.flag("in doubt", note)
            old.former_ids = [*old.ids, *new.former_ids]
            old.student, old.name = new.student, new.name or old.name
            return old
    is_download_again = old.source == new.source and not new.source.endswith(".ipynb")
    if old.digest not in ("", new.digest) and not is_download_again:
        warn(f"{new.student}: {new.file} replaces {old.file}, which was graded before.")
    new.former_ids = [*old.ids, *new.former_ids]
    new.replaced = sorted({*old.replaced, old.digest} - {"", new.digest})
    if new.senders and not new.platform_sender.lms_id and old.platform_sender.lms_id:
        new.senders.append(old.platform_sender)  # feedback goes back by the platform all the same
        new.prefixes = old.prefixes
    return new


def settle_former_ids(lines: list[Line]) -> None:
    """Marks may stand under the id that a student has without a roster, if it is theirs alone."""
    unlisted = [{LAYOUTS[s.layout].unlisted_id(s) for s in line.senders} for line in lines]
    counts = Counter(same_id(id) for ids in unlisted for id in ids)
    counts.update(same_id(id) for line in lines for id in line.former_ids)
    taken = {same_id(line.student) for line in lines}
    for line, ids in zip(lines, unlisted, strict=True):
        own = [*line.former_ids, *sorted(id for id in ids if counts[same_id(id)] == 1)]
        line.former_ids = [id for id in dict.fromkeys(own) if same_id(id) not in taken]


def merged(
    earlier: list[Line], current: list[Line], roster: Roster, warn: Callable[[str], None]
) -> list[Line]:
    """The class: this download's lines, and the earlier ones of students who are not in it."""
    lines = {same_id(line.student): line for line in current}
    sent = [line for line in earlier if line.sent_something]
    heirs = successors(sent, current)
    kept = [old for old in sent if old.student not in heirs]
    for old in sent:
        if new := heirs.get(old.student):
            lines[same_id(new.student)] = better_of(old, lines[same_id(new.student)], warn)
    taken = {same_id(line.student) for line in [*kept, *lines.values()] if line.sent_something}
    for old in kept:
        relisted(old, roster, taken)
        lines[same_id(old.student)] = old
    for old in earlier:
        if not (old.sent_something or roster.students):  # missing, by a roster that is not at hand
            lines.setdefault(same_id(old.student), old)
    if kept:
        warn(f"Students kept from earlier downloads: {len(kept)}. --replace would drop them.")
    settle_former_ids([*lines.values()])
    return sorted(lines.values(), key=lambda line: line.student.casefold())
