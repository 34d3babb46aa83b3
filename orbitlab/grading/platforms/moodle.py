"""Moodle: `Name_participantid_assignsubmission_file/file`, where the name may be a group's."""

import re

from orbitlab.grading.cells import tidy
from orbitlab.grading.headings import PARTICIPANT
from orbitlab.grading.platforms import base
from orbitlab.grading.platforms.base import Download, Match, Sender, Upload
from orbitlab.grading.roster import Roster, only, spellings

FOLDER = re.compile(r"(?P<name>.+?)(?:_(?P<id>\d*))?_assignsubmission_")


class Moodle(base.Layout):
    name = "moodle"

    def uploads(self, download: Download) -> list[Upload]:
        found = []
        for file in download.files:
            if match := next(filter(None, map(FOLDER.match, base.in_folder(file, download))), None):
                name, id = tidy(match["name"]), match["id"] or ""
                prefix = f"{name.replace('_', ' ')}_{id}_assignsubmission_file_/" if id else ""
                found.append(
                    Upload(file, Sender(self.name, name, id), file.modified, prefix=prefix)
                )
        return found

    def match(self, sender: Sender, roster: Roster) -> Match:
        """The number belongs to this assignment alone, so only its worksheet can know it."""
        by_number = roster.by_participant(sender.lms_id)
        if PARTICIPANT.fullmatch(sender.name):
            return base.matched(by_number, None)
        by_name = roster.by_name(sender.name)
        if not by_name and (group := roster.members(sender.name)):
            return Match(tuple(group), by_id=True)
        # Older releases give each member of a group a folder, `Group-Name`.
        tails = [sender.name[m.end() :] for m in re.finditer("-", sender.name)]
        if not by_name and (member := only(map(roster.by_name, tails))):
            group_name = member.cells.get("group", "")
            if member == by_number or group_name and sender.name.startswith(group_name):
                return Match((member,), member == by_number)
            if not by_number:
                return Match((member,), doubt=f"{sender.name!r} was read as a group and a name.")
        listed_name = by_number.name if by_number and not by_name else ""
        if listed_name and not spellings(listed_name) & spellings(sender.name):
            return Match()  # a group's number can equal a participant's
        return base.matched(by_number, by_name)

    def unlisted_id(self, sender: Sender) -> str:
        is_anonymous = PARTICIPANT.fullmatch(sender.name) and not sender.name[-1].isdecimal()
        return f"{sender.name} ({sender.lms_id})" if is_anonymous else sender.name
