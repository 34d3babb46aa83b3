"""GitHub Classroom's clones: `slug-submissions/slug-username/`. Its grades export is a roster."""

import os

from orbitlab.grading.archives import File
from orbitlab.grading.dates import iso_date
from orbitlab.grading.platforms import base
from orbitlab.grading.platforms.base import (
    Download,
    Match,
    Reading,
    Sender,
)
from orbitlab.grading.roster import Roster, Student

SUFFIX = "-submissions"


def owners(repository: str, roster: Roster) -> list[Student]:
    names = ((s, s.cells.get("studentrepositoryname", "")) for s in roster.students)
    return [student for student, name in names if name.casefold() == repository.casefold()]


def clones(download: Download) -> dict[File, tuple[str, str]]:
    """The repository of each file under `slug-submissions/`, and the slug."""
    found = {}
    for file in download.files:
        folders = base.in_folder(file, download)[:-1]
        for above, repository in zip(folders, folders[1:], strict=False):
            slug = above.removesuffix(".zip").removesuffix(SUFFIX) + "-"
            if SUFFIX in above and (
                repository.startswith(slug) or owners(repository, download.roster)
            ):
                found[file] = repository, slug
                break
    return found


class GitHubClassroom(base.Platform):
    name = "github"
    sample_path = "{set}-submissions/{set}-{id}/{file}"
    sample_roster = {
        "github_username": "{id}",
        "student_repository_name": "{set}-{id}",
        "submission_timestamp": "2027-03-0{day} 09:30:00",
    }

    def read(self, download: Download) -> list[Reading]:
        repositories = clones(download)
        if not repositories:  # the folder was renamed: the slug is what all the names start with
            work = [file.parts[:-1] for file in base.work_in(download.files)]
            depth = min(len(os.path.commonprefix(work)), max(map(len, work), default=0) - 1)
            names = {f: f.parts[depth] for f in download.files if len(f.parts) > depth + 1 > 0}
            slug = os.path.commonprefix([*names.values()]).rpartition("-")[0] + "-"
            repositories = {file: (name, slug) for file, name in names.items()}
        senders = {}
        for name, slug in set(repositories.values()):
            # A file's own date is that of the cloning.
            stamps = [s.cells.get("submissiontimestamp", "") for s in owners(name, download.roster)]
            sender = Sender(self.name, "", name, name.removeprefix(slug))
            senders[name] = sender, iso_date(max(stamps, default=""))
        return [Reading(file, *senders[name]) for file, (name, _) in repositories.items()]

    def evidence(self, download: Download) -> set[File]:
        return set(clones(download))

    def match(self, sender: Sender, roster: Roster) -> Match:
        if group := owners(sender.lms_id, roster) or roster.members(sender.login):
            return Match(tuple(group), by_id=True)
        return base.matched(roster.by_id(sender.login), None)
