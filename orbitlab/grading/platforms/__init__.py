"""The learning platforms. One layout is decided for a whole download, never file by file."""

from dataclasses import replace

from orbitlab.errors import InputError
from orbitlab.grading.archives import DEEPEST_ZIP, File, opened
from orbitlab.grading.platforms.base import Download, Platform, Reading, work_in
from orbitlab.grading.platforms.blackboard import Blackboard
from orbitlab.grading.platforms.brightspace import Brightspace
from orbitlab.grading.platforms.canvas import Canvas
from orbitlab.grading.platforms.github import GitHubClassroom
from orbitlab.grading.platforms.gradescope import Gradescope
from orbitlab.grading.platforms.ilias import Ilias
from orbitlab.grading.platforms.moodle import Moodle
from orbitlab.grading.platforms.plain import LIKE_AN_ID, Plain, stem

PLAIN = Plain()
# The last two come last, since a file in another platform's folder can be named as theirs are.
DETECTED = [
    Moodle(),
    Brightspace(),
    Blackboard(),
    Gradescope(),
    GitHubClassroom(),
    Ilias(),
    Canvas(),
]
PLATFORMS = {platform.name: platform for platform in [PLAIN, *DETECTED]}


def detect(download: Download) -> Platform:
    """The platform of the download. Files named by two platforms are refused."""
    work = work_in(download.files)
    evidence = {platform: platform.evidence(download) & work for platform in DETECTED}
    best = max(evidence, key=lambda platform: len(evidence[platform]))
    for other, files in evidence.items():
        if unexplained := files - evidence[best]:
            raise InputError(
                f"the files are named in two ways: {min(f.path for f in evidence[best])} as "
                f"{best.name} names them, and {min(f.path for f in unexplained)} as {other.name} "
                "does. Grade each download in turn into the same folder, or give --layout"
            )
    return best if evidence[best] else PLAIN


def named_by_a_platform(download: Download) -> set[File]:
    return {file for platform in DETECTED for file in platform.evidence(download)}


def students_named(parts: set[str], download: Download) -> set[str]:
    """Those names of files and folders that stand for a student, or look like an id."""
    names = {stem(part, download.set_name) for part in parts}
    return {name for name in names if download.roster.within(name) or LIKE_AN_ID.fullmatch(name)}


def class_in(archive: File, download: Download) -> list[File]:
    """The files in a zip that holds a class's work, and none if it is one student's."""
    if students_named(set(archive.parts), download):
        return []
    inner = [file for file, _ in opened(archive, DEEPEST_ZIP)]
    parts = {part for file in inner for part in file.parts[len(archive.parts) :]}
    if len(students_named(parts, download)) > 1:
        return inner
    if len(work_in(download.files)) == 1 and sum(f.is_notebook or f.is_zip for f in inner) > 1:
        return inner
    return inner if named_by_a_platform(replace(download, files=inner)) else []


def with_class_archives_opened(download: Download) -> Download:
    for _ in range(DEEPEST_ZIP):
        archives = {file for file in download.files if file.is_zip}
        if not archives:
            break
        inside = {
            file: class_in(file, download) for file in archives - named_by_a_platform(download)
        }
        files = [inner for file in download.files for inner in inside.get(file) or [file]]
        download = replace(download, files=files)
    return download


def read_download(download: Download, layout: str | None) -> tuple[Platform, list[Reading]]:
    """Every file with its sender. One that was added by hand is read as plain, and doubted."""
    download = with_class_archives_opened(download)
    platform = PLATFORMS[layout] if layout else detect(download)
    readings = platform.read(download)
    if download.files and not readings:
        raise InputError(f"no file is named as {platform.name} names them: try another --layout")
    named = {reading.file for reading in readings}
    others = replace(download, files=[file for file in download.files if file not in named])
    for reading in PLAIN.read(others):
        is_work = reading.file.is_notebook or reading.file.is_zip
        if is_work and not download.roster.within(reading.sender.name):
            doubt = f"{reading.file.path} is not named as {platform.name} names its files."
            reading = replace(reading, doubt=doubt)
        readings.append(reading)
    return platform, readings
