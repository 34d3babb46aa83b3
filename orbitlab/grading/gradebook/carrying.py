"""Change a folder's facts, and carry each mark to where its work goes.

marks.csv has one row for a student and a question, and that row is about the notebook that counts
for them. So before the facts change, each row is copied to a shelf, under that notebook. The
shelved marks of a notebook pass to its new owner, and the rows are then filled from the shelf. An
adjustment is about a student, and is never shelved.
"""

from collections import Counter, defaultdict
from collections.abc import Callable

from orbitlab.grading.files import locked
from orbitlab.grading.gradebook.book import Gradebook
from orbitlab.grading.gradebook.entered import Edit, EnteredMarks, Entry
from orbitlab.grading.gradebook.facts import MARKS, Facts, Fit, ShelvedMark, Upload
from orbitlab.grading.gradebook.lines import Line
from orbitlab.grading.gradebook.matching import unlisted_id
from orbitlab.grading.gradebook.outline import ADJUSTMENT
from orbitlab.grading.roster import same_id

Warn = Callable[[str], None]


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

    def hand_over(self, mark: ShelvedMark, heirs: list[str]) -> None:
        """Give a mark to other students. It is older than any of theirs, and replaces none."""
        del self.get(mark.student, mark.question)[mark.notebook]
        for heir in heirs:
            own = self.get(heir, mark.question)
            self.entries[same_id(heir), mark.question] = {mark.notebook: mark.entry} | own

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
    if holders:
        return holders[0] if len(holders) == 1 else None
    listed = book.facts.roster.by_id(line.student)
    return book.line(listed.id) if listed else None


def heirs_of(mark: ShelvedMark, before: Gradebook, after: Gradebook) -> list[Line]:
    """Those in `after` to whom a mark belongs that was made in `before`."""
    line = before.line(mark.student) or Line(mark.student)
    same = successor(line, after)
    if same and mark.notebook in {"", *same.notebooks}:
        return [same]
    marked = [upload for upload in line.uploads if upload.notebook == mark.notebook]
    if holders := holders_of(marked, after):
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
    moves = {}
    for mark in reversed(shelf.marks()):
        heirs = [line.student for line in heirs_of(mark, before, after)]
        if heirs and mark.student not in map(same_id, heirs):
            shelf.hand_over(mark, heirs)
            giver = before.line(mark.student)
            if giver and after.line(mark.student) and mark.entry != Entry():
                moves[giver.student, ", ".join(heirs)] = True
    for giver_id, names in moves:
        warn(f"Marks and comments go with the work, from {giver_id} to {names}.")


def tell_of_adjustments(before: Gradebook, after: Gradebook, warn: Warn) -> None:
    for old in before.lines:
        new = successor(old, after)
        if old.adjustment == Entry() or new is None:
            continue
        what = f"The {ADJUSTMENT} of {old.adjustment.points or 0:+g}"
        if new is not after.line(old.student):
            warn(f"{what} goes from {old.student}, who is not in the class, to {new.student}.")
        elif old.notebooks - new.notebooks:
            warn(
                f"{what} stays with {old.student}: a penalty belongs to the student, not the work."
            )


def commit(before: Gradebook, after: Gradebook, warn: Warn) -> None:
    """Store new facts, and change marks.csv to match. Hold the lock "grade".

    The facts are written first, with the changes to marks.csv in them. So wherever this is
    stopped, the folder is as it was, or the next command finishes the change.
    """
    with locked(after.folder, "marks"):
        entered = EnteredMarks(after.folder / MARKS, after.outline)
        entered.rename(typed_ids(before, after))
        shelf = Shelf(after.facts)
        shelf.follow(before.facts)
        shelf.take_down_class(before.lines, entered)
        shelf.follow(after.facts)
        for line in after.lines:
            if not before.line(line.student):  # rows can be typed before the work comes
                line.take(entered)
                for question in shelf.questions:
                    if line.entries[question] != Entry():
                        shelf.take_down(line, question)
        entered.sheet.save()  # if a spreadsheet has the file locked, this fails before any change

        gone = [line for line in before.lines if not after.line(line.student)]
        renames = {old.student: new.student for old in gone if (new := successor(old, after))}
        entered.rename(renames)
        pass_marks_on(shelf, before, after, warn)
        tell_of_adjustments(before, after, warn)
        facts = after.facts
        facts.shelf = shelf.marks()
        facts.renames = renames
        facts.edits = shelf.edits([*after.lines, *(Line(line.student) for line in gone)], entered)
        facts.save(after.folder)
        after.take_marks()
