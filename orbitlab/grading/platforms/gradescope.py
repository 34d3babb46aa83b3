"""Gradescope's export: `submission_123/file`. Only `submission_metadata.yml` says whose it is."""

import re
from collections import defaultdict
from typing import Any

import yaml

from orbitlab.errors import InputError
from orbitlab.grading.archives import File
from orbitlab.grading.cells import tidy
from orbitlab.grading.dates import iso_date
from orbitlab.grading.platforms import base
from orbitlab.grading.platforms.base import (
    Download,
    Match,
    Reading,
    Sender,
)
from orbitlab.grading.roster import Roster

METADATA = "submission_metadata.yml"
EXPORT = re.compile(r"assignment_\d+_export")
FOLDER = re.compile(r"submission_\d+")


def is_metadata(file: File) -> bool:
    return file.parts[-1] == METADATA and not any(map(FOLDER.fullmatch, file.parts))


def sender_of(person: dict[str, Any]) -> Sender:
    name, sid, email = (tidy(person.get(key, "")) for key in (":name", ":sid", ":email"))
    sid = "" if sid in ("null", "~") else sid
    return Sender("gradescope", name, email or sid, sid or email)


class Gradescope(base.Platform):
    name = "gradescope"
    sample_path = "assignment_77_export/submission_{upload_user}/{file}"
    sample_roster = {"Name": "{name}", "SID": "{id}"}

    def read(self, download: Download) -> list[Reading]:
        if not (listings := [*filter(is_metadata, download.files)]):
            raise InputError(f"{METADATA} is missing, and nothing else in the export names anyone")
        folders = defaultdict(list)
        for file in download.files:
            for k in range(1, len(file.parts)):
                folders[file.parts[:k]].append(file)
        found = []
        for listing in listings:
            try:
                # BaseLoader builds only text, lists and dicts, so an id keeps its zeros.
                for folder, entry in yaml.load(listing.read(), yaml.BaseLoader).items():
                    date = iso_date(entry.get(":created_at", ""))
                    found += [
                        Reading(file, sender, date, date.timestamp() if date else 0)
                        for sender in map(sender_of, entry[":submitters"])
                        for file in folders[*listing.parts[:-1], folder]
                        if sender.name or sender.login
                    ]
            except (yaml.YAMLError, AttributeError, KeyError, TypeError, RecursionError) as error:
                cause = " ".join(str(error).split())[:200]
                raise InputError(
                    f"{listing.path} is not as Gradescope writes it: {cause}"
                ) from None
        return found

    def evidence(self, download: Download) -> set[File]:
        files = {file for file in download.files if any(map(FOLDER.fullmatch, file.parts[:-1]))}
        exported = any(EXPORT.fullmatch(p) for f in files for p in base.in_folder(f, download))
        return files if exported or any(map(is_metadata, download.files)) else set()

    def match(self, sender: Sender, roster: Roster) -> Match:
        by_id = roster.by_id(sender.login) or roster.by_id(sender.lms_id)
        return base.matched(by_id, roster.by_name(sender.name))
