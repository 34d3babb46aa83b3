"""Change a folder's facts, and carry each mark to where its work goes.

marks.csv has one row for a student and a question, and that row is about the notebook that counts
for them. So before the facts change, each row is copied to a shelf, under that notebook. The
shelved marks of a notebook pass to its new owner, and the rows are then filled from the shelf. An
adjustment is about a student, and is never shelved.
"""

from collections import Counter, defaultdict
from dataclasses import replace

from orbitlab.grading import Warn
from orbitlab.grading.files import locked
from orbitlab.grading.gradebook.book import Gradebook
from orbitlab.grading.gradebook.entered import Edit, EnteredMarks, Entry
from orbitlab.grading.gradebook.facts import Facts, Fit, ShelvedMark, Upload
from orbitlab.grading.gradebook.lines import Line
from orbitlab.grading.gradebook.matching import unlisted_id
from orbitlab.grading.gradebook.outline import ADJUSTMENT
from orbitlab.grading.roster import same_id


class Shelf:
    """For each student and question, the entry for each notebook, with the latest last."""

    def __init__(self, facts: Facts) -> None:
        self.questions = [question.id for question in facts.outline.questions]
        self.entries: dict[tuple[str, str], dict[str, Entry]] = defaultdict(dict)
        for mark in facts.shelf:
            self.put(mark)
        self.follow(facts)

    def follow(self, facts: Facts) -> None:
        """--replace drops notebooks, but leaves their marks where they are."""
        self.dropped = {upload.notebook for upload in facts.uploads if upload.dropped}

    def marks(self) -> list[ShelvedMark]:
        return [
            ShelvedMark(student, question, notebook, entry)
            for (student, question), own in self.entries.items()
            for notebook, entry in own.items()
        ]

    def get(self, student: str, question: str) -> dict[str, Entry]:
        return self.entries[same_id(student), question]

    def put(self, mark: ShelvedMark) -> None:
        own = self.get(mark.student, mark.question)
        own.pop(mark.notebook, None)
        own[mark.notebook] = mark.entry

    def entry_for(self, line: Line, question: str) -> Entry:
        """The entry for the notebook that counts, or else for the same answer, or else the last."""
        theirs = {"", *line.notebooks, *self.dropped}
        own = {id: entry for id, entry in self.get(line.student, question).items() if id in theirs}
        if line.notebook in own:
            return own[line.notebook]
        entries = list(own.values())
        same = [each for each in entries if each.answer and each.is_for(line.fingerprint(question))]
        return (same or entries or [Entry()])[-1]

    def take_down(self, line: Line, question: str) -> None:
        """Shelve a student's row, unless it only repeats what came from the shelf."""
        entry = line.entries[question]
        if entry == self.entry_for(line, question):
            return
        is_for_unknown_work = question in line.outdated and not self.get(line.student, question)
        notebook = "" if is_for_unknown_work else line.notebook
        self.put(ShelvedMark(line.student, question, notebook, entry))

    def take_down_class(self, lines: list[Line], entered: EnteredMarks) -> None:
        for line in lines:
            line.expect(entered)
            line.take(entered)
            for question in self.questions:
                self.take_down(line, question)

    def hand_over(self, mark: ShelvedMark, heir: Line) -> bool:
        """Give a mark to another student, unless they have one for that notebook already."""
        own = self.get(heir.student, mark.question)
        if own.get(mark.notebook, Entry()) != Entry():
            return False
        own.pop(mark.notebook, None)
        self.entries[same_id(heir.student), mark.question] = {mark.notebook: mark.entry} | own
        return True

    def without_private_comment(self, mark: ShelvedMark, heir: Line) -> ShelvedMark:
        """A comment that came over from a student's other work is not for anybody else."""
        others = self.get(mark.student, mark.question).items()
        if any(id not in heir.notebooks and e.comment == mark.entry.comment for id, e in others):
            return replace(mark, entry=replace(mark.entry, comment=""))
        return mark

    def edits(self, lines: list[Line], entered: EnteredMarks) -> list[Edit]:
        """The changes that make these students' rows agree with the shelf."""
        found = []
        for line in lines:
            for question in self.questions:
                now = entered.entry(line.student, question)
                wanted = self.entry_for(line, question)
                if now != wanted:
                    found.append(Edit(line.student, question, now, wanted))
        return found


def holders_of(uploads: list[Upload], book: Gradebook) -> list[Line]:
    holders = {line.student: line for upload in uploads for line in book.holders(upload)}
    return list(holders.values())


def successor(line: Line, book: Gradebook) -> Line | None:
    """A student's line in another state of the class, where they may have another id."""
    if same := book.line(line.student):
        return same
    holders = holders_of(line.uploads, book)
    if len(holders) == 1:
        return holders[0]
    roster = book.facts.roster
    listed = roster.by_id(line.student) or roster.by_name(line.name)
    return book.line(listed.id) if listed else None


def heirs_of(mark: ShelvedMark, before: Gradebook, after: Gradebook) -> list[Line]:
    """Those in `after` to whom a mark belongs that was made in `before`."""
    line = before.line(mark.student) or Line(mark.student)
    same = successor(line, after)
    marked = [upload for upload in line.uploads if upload.notebook == mark.notebook]
    holders = holders_of(marked, after) if mark.notebook else []
    if same and mark.notebook in {"", *same.notebooks}:
        # It stays theirs, and is shared with whoever has joined their group.
        members = [successor(member, after) for member in holders_of(marked, before)]
        return [same, *(holder for holder in holders if holder not in members)]
    if holders:
        return holders
    # The file itself is nobody's now, but its content may have come under the right name.
    notebook = after.facts.notebooks.get(mark.notebook)
    if notebook is None or notebook.rank < Fit.LIKELY:
        return []
    twins = [upload for upload in after.facts.uploads if upload.notebook == mark.notebook]
    holders = holders_of(twins, after)
    is_one_group = any(len(after.holders(upload)) == len(holders) for upload in twins)
    return holders if is_one_group else []


def typed_ids(before: Gradebook, after: Gradebook) -> dict[str, str]:
    """Rows may stand under the id that a student has without a roster, if it is theirs alone."""
    ids = {line.student: {same_id(unlisted_id(s)) for s in line.senders} for line in after.lines}
    counts = Counter(id for own in ids.values() for id in own)
    return {
        id: student
        for student, own in ids.items()
        for id in own
        if counts[id] == 1 and not (before.line(id) or after.line(id))
    }


def pass_marks_on(shelf: Shelf, before: Gradebook, after: Gradebook, warn: Warn) -> None:
    """A mark that no heir takes stays on the shelf, so that undoing the change brings it back."""
    messages = {}
    for mark in reversed(shelf.marks()):
        giver = before.line(mark.student)
        heirs = heirs_of(mark, before, after)
        is_passed_on = bool(heirs)
        for heir in heirs:
            if heir is after.line(mark.student):
                is_passed_on = False
                continue
            is_same_person = giver is not None and heir is successor(giver, after)
            given = mark if is_same_person else shelf.without_private_comment(mark, heir)
            if not shelf.hand_over(given, heir):
                is_passed_on = False
                if giver and mark.notebook in giver.notebooks:
                    messages[heir.student, ""] = (
                        f"{heir.student} has marks for that notebook already, and they stand."
                    )
            elif giver and not is_same_person and given.entry != Entry():
                messages[giver.student, heir.student] = (
                    f"Marks and comments go with the work, from {giver.student} to {heir.student}."
                )
        if is_passed_on:
            del shelf.get(mark.student, mark.question)[mark.notebook]
    for message in messages.values():
        warn(message)


def tell_what_stays(before: Gradebook, after: Gradebook, warn: Warn) -> None:
    for old in before.lines:
        new = successor(old, after)
        if new is None:
            continue
        has_lost_a_file = any(new not in after.holders(upload) for upload in old.uploads)
        written = (entry for id, entry in old.entries.items() if id != ADJUSTMENT)
        if has_lost_a_file and not old.notebook and any(entry != Entry() for entry in written):
            warn(f"The marks of {new.student} stay, as they were given for no readable notebook.")
        if old.adjustment == Entry():
            continue
        what = f"The {ADJUSTMENT} of {old.adjustment.points or 0:+g}"
        if new.adjustment != old.adjustment:
            warn(f"{what} of {old.student} is not used, since {new.student} has one already.")
        elif new is not after.line(old.student):
            warn(f"{what} follows {old.student}, who is now known as {new.student}.")
        elif has_lost_a_file:
            warn(
                f"{what} stays with {old.student}: a penalty belongs to the student, not the work. "
                "If it was meant for the work's author, change it in the marking page."
            )


def shelved(before: Gradebook, after: Gradebook, entered: EnteredMarks) -> Shelf:
    """The shelf, with every row of marks.csv on it, and ready to fill the rows of `after`."""
    shelf = Shelf(before.facts)
    shelf.questions = [question.id for question in after.outline.questions]
    shelf.take_down_class(before.lines, entered)
    shelf.follow(after.facts)
    for line in after.lines:
        if not before.line(line.student):  # rows can be typed before the work comes
            line.take(entered)
            for question in shelf.questions:
                if line.entries[question] != Entry():
                    shelf.take_down(line, question)
    return shelf


def commit(before: Gradebook, after: Gradebook, warn: Warn) -> None:
    """Store new facts, and change marks.csv to match. Hold the lock "grade".

    The facts are written first, with the changes to marks.csv in them. So wherever this is
    stopped, the folder is as it was, or the next command finishes the change.
    """
    facts = after.facts
    with locked(after.folder, "marks"):
        entered = before.open_marks(after.outline)
        for notice in entered.notices:
            warn(notice)
        entered.rename(typed_ids(before, after))
        shelf = shelved(before, after, entered)
        entered.sheet.save()  # if a spreadsheet has the file locked, this fails before any change

        # Work out the changes to marks.csv: first the students' new ids, then the marks that move.
        gone = [line for line in before.lines if not after.line(line.student)]
        renames = {old.student: new.student for old in gone if (new := successor(old, after))}
        entered.rename(renames)
        pass_marks_on(shelf, before, after, warn)
        facts.shelf = shelf.marks()
        lines = [*after.lines, *(Line(line.student) for line in gone)]
        facts.revise(renames, shelf.edits(lines, entered))

        facts.save(after.folder)
        after.take_marks()
    tell_what_stays(before, after, warn)
