"""Blackboard: `Assignment_username_attempt_2027-03-01-09-30-00_file`, and a receipt, `…-00.txt`."""

import os
import re

from orbitlab.grading import Warn
from orbitlab.grading.cells import number
from orbitlab.grading.dates import iso_date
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
from orbitlab.grading.roster import Roster
from orbitlab.grading.sheets import Sheet

ATTEMPT = re.compile(r"(?P<head>.+?_.+?)_attempt_(\d{4}-\d\d-\d\d)-(\d\d-\d\d-\d\d)(?:_.|\.txt$)")
COLUMN = re.compile(r"(.+?)(?: ?\[[^\]\d]*(\d[\d.,]*)?[^\]]*\])? ?\|\d+")


def by_longest_tail(text: str, roster: Roster) -> Match:
    """The student whose login ends `text`, where logins can hold underscores as the rest can."""
    parts = text.split("_")
    students = (roster.by_id("_".join(parts[k:])) for k in range(len(parts)))
    return base.matched(next(filter(None, students), None), None)


class Blackboard(base.Platform):
    name = "blackboard"
    sample_path = "{set}_{id}_attempt_2027-03-0{day}-09-30-00_{file}"
    sample_roster = {
        "Last Name": "{surname}",
        "First Name": "Sample",
        "Username": "{id}",
        "{set} [Total Pts: {most} Score] |77": "",
    }
    quotes_every_cell = True

    def read(self, download: Download) -> list[Reading]:
        matches = {}
        for file in download.files:
            if match := next(filter(None, map(ATTEMPT.match, file.parts)), None):
                matches[file] = match
        # The assignment's title is what all the names start with.
        heads = [match["head"].split("_") for match in matches.values()]
        title = len(os.path.commonprefix([head[:-1] for head in heads])) or 1
        # With no second sender to compare, nothing shows where the title ends.
        alone = len(set(map(tuple, heads))) == 1
        found = []
        for file, match in matches.items():
            login = "_".join(match["head"].split("_")[title:])
            longest = match["head"].split("_", 1)[1]
            listed = by_longest_tail(longest, download.roster).students
            if listed and len(own := listed[0].cells.get("username", "")) > len(login):
                login = own
            date = iso_date(f"{match[2]}T{match[3].replace('-', ':')}")
            sender = Sender(self.name, "", login, login)
            doubt = ""
            if alone and longest != login:
                doubt = f'The login in {file.path} may be longer than "{login}".'
            found.append(Reading(file, sender, date, date.timestamp() if date else 0, doubt=doubt))
        return found

    def exported(self, sheet: Sheet) -> list[Column]:
        matches = filter(None, map(COLUMN.fullmatch, sheet.titles))
        return [Column(match[1], match[0], number(match[2] or ""), match[0]) for match in matches]

    def new_column(self, title: str, warn: Warn) -> Column:
        warn(
            f"Blackboard will make {title!r} a text column worth no points. To avoid that, create "
            "the column there, export the gradebook again, and give that as --roster."
        )
        return Column(title, title)

    def ids(self, roster: Roster, accounts: Accounts) -> Ids:
        return self.one_id(accounts, {"username": "Username"})
