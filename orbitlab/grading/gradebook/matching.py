"""Whose each upload is. A sender is matched to the roster exactly, or not at all."""

from collections import defaultdict
from collections.abc import Iterable

from orbitlab.course.sets import digest
from orbitlab.grading.gradebook.facts import Decision, Facts, Upload
from orbitlab.grading.platforms import PLAIN, PLATFORMS
from orbitlab.grading.platforms.base import Match, Sender
from orbitlab.grading.roster import Roster, Student, same_id


def identify(senders: Iterable[Sender], roster: Roster) -> dict[Sender, Match]:
    """The students whom each sender stands for. One whom no roster lists gets an id of their own.

    Senders with different numbers on a platform are different people, whatever their names.
    """
    matches = {sender: PLATFORMS[sender.layout].match(sender, roster) for sender in senders}

    def claim(sender: Sender) -> tuple[str, Student | str]:
        students = matches[sender].students
        if len(students) == 1:
            return sender.layout, students[0]
        return sender.layout, same_id(unlisted_id(sender))

    numbers = defaultdict(set)
    for sender in matches:
        if sender.lms_id:
            numbers[claim(sender)].add(sender.lms_id)
    listed = {same_id(student.id) for student in roster.students}
    found = {}
    for sender, match in matches.items():
        rivals = numbers[claim(sender)] if sender.lms_id else set()
        has_namesake = len(rivals) > 1
        if match.students and (match.by_id or not has_namesake):
            found[sender] = match
            continue
        id = unlisted_id(sender)
        if has_namesake or same_id(id) in listed:
            id = f"{sender.name or id} ({sender.lms_id or 'unlisted'})"
        if sum(same_id(number) == same_id(sender.lms_id) for number in rivals) > 1:
            id += f" {digest(sender.lms_id)[:4]}"  # anonymous codes can differ by case alone
        name = "" if sender.layout == PLAIN.name else sender.name
        found[sender] = Match((Student(id, name),), doubt=match.doubt)
    return found


def unlisted_id(sender: Sender) -> str:
    return PLATFORMS[sender.layout].unlisted_id(sender)


class Owners:
    """Whose each upload is: as the instructor said, or else as its sender's name says."""

    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self.listed = set(facts.roster.students)
        self.uploads = [upload for upload in facts.uploads if not upload.dropped]
        senders = dict.fromkeys(sender for upload in self.uploads for sender in upload.senders)
        self.matches = identify(senders, facts.roster)
        self.decisions = facts.decided

    def by_name(self, upload: Upload) -> list[Student]:
        """The students whom an upload's senders stand for, whatever was decided about it."""
        matches = (self.matches[sender] for sender in upload.senders)
        return list(dict.fromkeys(student for match in matches for student in match.students))

    def has_unknown_name(self, upload: Upload) -> bool:
        """Whether there is a roster, and none of an upload's senders is on it."""
        return bool(self.listed) and self.listed.isdisjoint(self.by_name(upload))

    def of(self, upload: Upload) -> list[Student]:
        if decision := self.decisions.get(upload.number):
            return self._named_in(decision)
        if upload.renamed_to is not None and self.has_unknown_name(upload):
            renamed = self.facts.uploads[upload.renamed_to]
            if not renamed.dropped:  # its old name was nobody's, so there is nothing to doubt
                return self.of(renamed)
        return self.by_name(upload)

    def _named_in(self, decision: Decision) -> list[Student]:
        roster = self.facts.roster
        return [
            roster.by_id(id) or roster.by_name(name or id) or Student(id, name)
            for id, name in decision.students.items()
        ]

    def doubts(self, upload: Upload) -> list[str]:
        """Why an upload may be somebody else's."""
        if upload.number in self.decisions or upload.renamed_to is not None:
            return []
        about_senders = [self.matches[sender].doubt for sender in upload.senders]
        return [doubt for doubt in [*about_senders, upload.doubt] if doubt]

    def reached_by(self, upload: Upload) -> list[Student]:
        """Who reads feedback that is sent back to an upload's sender.

        A listed sender stays who they are, even if their file was given to somebody else.
        """
        return self.of(upload) if self.has_unknown_name(upload) else self.by_name(upload)
