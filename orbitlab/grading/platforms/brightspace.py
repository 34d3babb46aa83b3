"""Brightspace: `userid-assignmentid - Name - Mar 1, 2027 930 AM/file`, or `… AM - file`."""

import re

from orbitlab.grading import Warn
from orbitlab.grading.cells import number, tidy
from orbitlab.grading.dates import date_in_words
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
from orbitlab.grading.roster import Roster, only
from orbitlab.grading.sheets import Sheet

ATTEMPT = re.compile(r"(\d+)-(\d+) ?- (?P<name>.+?) ?- (?P<date>[^-]*\b\d{4}\b[^-]*)")
COLUMN = re.compile(r"((.+) Points Grade)(?: <.*?MaxPoints: ?([\d.,]+).*)?")


class Brightspace(base.Platform):
    name = "brightspace"
    sample_path = "{upload_user}-77 - {name} - Mar {day}, 2027 930 AM/{file}"
    sample_roster = {
        "OrgDefinedId": "#{user}",
        "Username": "#{id}",
        "Last Name": "{surname}",
        "First Name": "Sample",
        "End-of-Line Indicator": "#",
    }
    last_cells = {"End-of-Line Indicator": "#"}

    def read(self, download: Download) -> list[Reading]:
        matches = {}
        for file in download.files:
            parts = map(tidy, base.in_folder(file, download))
            if match := next(filter(None, map(ATTEMPT.match, parts)), None):
                matches[file] = match
        # Accounts differ on which number is the user's. One that two names share cannot be.
        named = {(match[1], match["name"]) for match in matches.values()}
        user = 1 if len(named) == len(dict(named)) else 2
        found = []
        for file, match in matches.items():
            sender = Sender(self.name, match["name"], match[user])
            date = date_in_words(match["date"])
            found.append(Reading(file, sender, date, date.timestamp() if date else 0))
        return found

    def match(self, sender: Sender, roster: Roster) -> Match:
        """The user id is internal, and on no roster. A site may add a login to the name."""
        if student := roster.by_name(sender.name):
            return Match((student,))
        if group := roster.members(sender.name):
            return Match(tuple(group), by_id=True)
        parts = re.findall(r"[^\s(),]+", sender.name)
        by_id, by_name = [], []
        for login, rest in [(parts[0], parts[1:]), (parts[-1], parts[:-1])] if parts else []:
            student = roster.by_id(login)
            named = roster.by_name(" ".join(rest))
            if re.search(r"\d", login) or student and student == named:
                by_id.append(student)
                by_name.append(named)
        return base.matched(only(by_id), only(by_name))

    def exported(self, sheet: Sheet) -> list[Column]:
        matches = filter(None, map(COLUMN.fullmatch, sheet.titles))
        return [Column(match[2], match[1], number(match[3] or ""), match[0]) for match in matches]

    def new_column(self, title: str, warn: Warn) -> Column:
        return Column(title, f"{title} Points Grade")

    def ids(self, roster: Roster, accounts: Accounts) -> Ids:
        return self.one_id(accounts, {"orgdefinedid": "OrgDefinedId", "username": "Username"})
