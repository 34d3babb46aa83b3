"""How downloads are laid out. One layout is decided for a whole download, never file by file."""

from dataclasses import replace

from orbitlab.errors import InputError
from orbitlab.grading.platforms.base import Download, Layout, Upload, work_in
from orbitlab.grading.platforms.blackboard import Blackboard
from orbitlab.grading.platforms.brightspace import Brightspace
from orbitlab.grading.platforms.canvas import Canvas
from orbitlab.grading.platforms.github import GitHubClassroom
from orbitlab.grading.platforms.gradescope import Gradescope
from orbitlab.grading.platforms.ilias import Ilias
from orbitlab.grading.platforms.moodle import Moodle
from orbitlab.grading.platforms.plain import Plain

PLAIN = Plain()
UNMISTAKABLE = [Moodle(), Brightspace(), Blackboard(), Gradescope(), GitHubClassroom()]
# A student's own file, inside another platform's folder, could be named as these name theirs.
MISTAKABLE = [Ilias(), Canvas()]
LAYOUTS = {layout.name: layout for layout in [PLAIN, *UNMISTAKABLE, *MISTAKABLE]}


def detect(download: Download) -> Layout:
    """The layout of the download. Files named by two platforms are refused."""
    work = work_in(download.files)
    evidence = {each: each.evidence(download) & work for each in [*UNMISTAKABLE, *MISTAKABLE]}
    best = max(evidence, key=lambda layout: len(evidence[layout]))
    for other, files in evidence.items():
        if unexplained := files - evidence[best]:
            raise InputError(
                f"the files are named in two ways: {min(f.path for f in evidence[best])} as "
                f"{best.name} names them, and {min(f.path for f in unexplained)} as {other.name} "
                "does. Grade each download in turn into the same folder, or give --layout"
            )
    return best if evidence[best] else PLAIN


def uploads_in(download: Download, layout: Layout) -> list[Upload]:
    """Every file with its sender. One that was added by hand is read as plain, and doubted."""
    uploads = layout.uploads(download)
    if download.files and not uploads:
        raise InputError(f"no file is named as {layout.name} names them: try another --layout")
    named = {upload.file for upload in uploads}
    others = replace(download, files=[file for file in download.files if file not in named])
    for upload in PLAIN.uploads(others):
        doubt = f"{upload.file.path} is not named as {layout.name} names its files."
        is_listed = download.roster.by_id(upload.sender.name)
        is_work = upload.file.is_notebook or upload.file.is_zip
        uploads.append(replace(upload, doubt=doubt if is_work and not is_listed else upload.doubt))
    return uploads
