"""Brightspace: `userid-assignmentid - Name - Mar 1, 2027 930 AM/file`, or `… AM - file`."""

import re
from datetime import datetime

from orbitlab.grading.cells import tidy
from orbitlab.grading.platforms import base
from orbitlab.grading.platforms.base import Download, Match, Sender, Upload
from orbitlab.grading.roster import Roster, only

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
ATTEMPT = re.compile(r"(\d+)-(\d+) ?- (?P<name>.+?) ?- (?P<date>[^-]*\b\d{4}\b[^-]*)")
DATE = re.compile(
    r"(?:(?P<first>\d\d?) )?(?P<month>[a-z]{3})[a-z]*\.?,? (?:(?P<day>\d\d?),? )?(?P<year>\d{4}),? "
    r"(?P<hour>\d\d?)[:_]?(?P<minute>\d\d)(?: ?(?P<half>[ap])\.?m)?",
    re.I,
)


def date_in(text: str) -> datetime | None:
    if not (m := DATE.match(text)):
        return None
    hour = int(m["hour"]) % 12 + 12 * (m["half"] in "pP") if m["half"] else int(m["hour"])
    try:
        month, day = MONTHS.index(m["month"].lower()) + 1, int(m["day"] or m["first"] or 0)
        return datetime(int(m["year"]), month, day, hour, int(m["minute"]))
    except ValueError:
        return None


class Brightspace(base.Layout):
    name = "brightspace"

    def uploads(self, download: Download) -> list[Upload]:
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
            sender, date = Sender(self.name, match["name"], match[user]), date_in(match["date"])
            others = (m["date"] for m in matches.values() if m[user] == match[user])
            unordered = not date and len(set(others)) > 1
            doubt = "The attempts' dates cannot be read, so the latest is not known." * unordered
            attempt = date.timestamp() if date else 0
            found.append(Upload(file, sender, date, attempt, doubt=doubt))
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
            student, named = roster.by_id(login), roster.by_name(" ".join(rest))
            if re.search(r"\d", login) or student and student == named:
                by_id.append(student)
                by_name.append(named)
        return base.matched(only(by_id), only(by_name))
