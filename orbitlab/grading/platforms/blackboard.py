"""Blackboard: `Assignment_username_attempt_2027-03-01-09-30-00_file`, and a receipt, `…-00.txt`."""

import os
import re

from orbitlab.grading.platforms import base
from orbitlab.grading.platforms.base import Download, Match, Sender, Upload
from orbitlab.grading.roster import Roster

ATTEMPT = re.compile(r"(?P<head>.+?_.+?)_attempt_(\d{4}-\d\d-\d\d)-(\d\d-\d\d-\d\d)(?:_.|\.txt$)")


def by_longest_tail(text: str, roster: Roster) -> Match:
    """The student whose login ends `text`, where logins can hold underscores as the rest can."""
    parts = text.split("_")
    students = (roster.by_id("_".join(parts[k:])) for k in range(len(parts)))
    return base.matched(next(filter(None, students), None), None)


class Blackboard(base.Layout):
    name = "blackboard"

    def uploads(self, download: Download) -> list[Upload]:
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
            date = base.local_time(f"{match[2]}T{match[3].replace('-', ':')}")
            sender = Sender(self.name, "", login, login)
            unsure = alone and longest != login
            doubt = f'The login in {file.path} may be longer than "{login}".' * unsure
            found.append(Upload(file, sender, date, date.timestamp() if date else 0, doubt=doubt))
        return found
