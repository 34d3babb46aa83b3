"""Moodle: `Name_participantid_assignsubmission_file/file`, where the name may be a group's."""

import re
from datetime import datetime

from orbitlab.grading import Warn
from orbitlab.grading.cells import tidy
from orbitlab.grading.dates import date_in_words
from orbitlab.grading.headings import PARTICIPANT
from orbitlab.grading.platforms import base
from orbitlab.grading.platforms.base import (
    Accounts,
    Column,
    Download,
    Ids,
    Match,
    Reading,
    Sender,
)
from orbitlab.grading.roster import Roster, only, spellings

FOLDER = re.compile(r"(?P<name>.+?)(?:_(?P<id>\d*))?_assignsubmission_")
USER_IDS = ("idnumber", "username", "emailaddress", "email", "userid")
DEFAULT_MAXIMUM = 100.0  # of an item in Moodle's gradebook


class Moodle(base.Platform):
    name = "moodle"
    sample_path = "{name}_{participant}_assignsubmission_file/{file}"
    sample_roster = {
        "First name": "Sample",
        "Last name": "{surname}",
        "ID number": "{id}",
        "Last modified (submission)": "{day} March 2027, 9:30 AM",
    }

    def read(self, download: Download) -> list[Reading]:
        found = []
        for file in download.files:
            if match := next(filter(None, map(FOLDER.match, base.in_folder(file, download))), None):
                sender = Sender(self.name, tidy(match["name"]), match["id"] or "")
                prefix = ""
                if sender.lms_id:
                    name = sender.name.replace("_", " ")
                    prefix = f"{name}_{sender.lms_id}_assignsubmission_file_/"
                found.append(
                    Reading(file, sender, self._date(sender, download.roster), prefix=prefix)
                )
        return found

    def _date(self, sender: Sender, roster: Roster) -> datetime | None:
        """The zip dates each file at the download. Only the worksheet says when it came."""
        students = self.match(sender, roster).students
        cells = (student.cells.get("lastmodifiedsubmission", "") for student in students)
        return max(filter(None, map(date_in_words, cells)), default=None)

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

    def new_column(self, title: str, warn: Warn) -> Column:
        """Moodle stores a number as it is, and its export does not give an item's maximum."""
        return Column(title, title, DEFAULT_MAXIMUM)

    def ids(self, roster: Roster, accounts: Accounts) -> Ids:
        """Its columns are mapped by hand. One user whom it does not know stops the whole import."""
        assert roster.sheet
        titles = dict(zip(roster.sheet.names, roster.sheet.titles, strict=True))
        known = USER_IDS
        if not titles.keys() & set(known):
            known = ("studentnumber", "studentid", "login", "student", "id")
        headers = {name: titles[name] for name in known if name in titles}
        return self.one_id(accounts, headers or {"idnumber": "ID number", "email": "Email address"})
