"""ILIAS: `Surname_First_login_userid/file`, under `Team 7/` for a team."""

import re
from collections import defaultdict
from dataclasses import replace

from orbitlab.grading.archives import File
from orbitlab.grading.platforms import base
from orbitlab.grading.platforms.base import Download, Match, Sender, Upload
from orbitlab.grading.roster import Roster

FOLDER = re.compile(r"(?P<name>[^\W\d_][^_]*(?:_[^_]+)+)_(?P<login>[^_]+)_(?P<id>[1-9]\d*)")
SET_OR_YEAR = re.compile(r"\d\d?|20\d\d")
TEAM = re.compile(r"Team[ _]\d+")
LATE = re.compile(r"[^-_.]*(\blate\b|versp\w+tet|retard|tardi|опозд|поздн|просроч)[^-_.]* - ", re.I)


class Ilias(base.Layout):
    name = "ilias"
    names_are_free = True

    def uploads(self, download: Download) -> list[Upload]:
        found: list[Upload] = []
        teams: dict[str, list[Upload]] = defaultdict(list)
        for file in download.files:
            folders = base.in_folder(file, download)[:-1]
            fitting = [k for k, part in enumerate(folders) if FOLDER.fullmatch(part)]
            fitting = [k for k in fitting if not base.DATE.search(folders[k])]
            if not fitting or not (match := FOLDER.fullmatch(folders[fitting[-1]])):
                continue
            sender = Sender(self.name, match["name"].replace("_", " "), match["id"], match["login"])
            upload = Upload(file, sender, file.modified, late=bool(LATE.match(file.parts[-1])))
            team = next(filter(TEAM.fullmatch, folders[: fitting[-1]]), "")
            (teams[team] if team else found).append(upload)
        # Whoever uploaded a team's file, it counts for all. Only a roster knows who sent nothing.
        for team, uploads in teams.items():
            senders = list(dict.fromkeys(upload.sender for upload in uploads))
            senders += [Sender(self.name, team)] * bool(download.roster.members(team))
            found += [replace(upload, sender=sender) for sender in senders for upload in uploads]
        return found

    def evidence(self, download: Download) -> set[File]:
        uploads = [u for u in self.uploads(download) if u.sender.name != u.sender.name.lower()]
        work = {upload.file for upload in uploads} & base.work_in(download.files)
        senders = {upload.sender for upload in uploads}
        if len({s.lms_id for s in senders if s.lms_id}) < sum(bool(s.lms_id) for s in senders):
            return set()  # ILIAS gives a user id one name
        if len(senders) == 1 and (len(work) > 1 or SET_OR_YEAR.fullmatch(senders.pop().lms_id)):
            return set()  # more likely the instructor's own folder, with such a name
        return base.if_most({upload.file for upload in uploads}, download)

    def match(self, sender: Sender, roster: Roster) -> Match:
        if not sender.login:
            return Match(tuple(roster.members(sender.name)), by_id=True)
        parts = [*sender.name.split(), sender.login]
        for k in range(2, len(parts)):  # a login can hold underscores
            if student := roster.by_id("_".join(parts[k:])):
                return base.matched(student, roster.by_name(" ".join(parts[:k])))
        return base.matched(None, roster.by_name(sender.name))
