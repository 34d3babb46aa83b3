"""Add a download's files to a folder's uploads. A file that has come before is not added again."""

import hashlib
import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path, PurePosixPath

from orbitlab.course import markers
from orbitlab.course.keys import Key
from orbitlab.course.notebooks import Cell, read_cells
from orbitlab.course.sets import digest
from orbitlab.errors import InputError
from orbitlab.files import write_whole
from orbitlab.grading.archives import File, TooLarge, opened
from orbitlab.grading.gradebook.facts import RECORDS, Facts, Fit, Notebook, Upload
from orbitlab.grading.platforms.base import Reading

MOST_FILES = 100  # that are taken out of a student's zip: so many notebooks, and as many others


def fit_of(cells: list[Cell], key: Key) -> tuple[Fit, str, str]:
    """How surely a notebook answers this set, and the set and edition that it names."""
    code = "\n".join(cell.source for cell in cells if cell.kind == "code")
    editions = dict(markers.CHECKER.findall(code))
    if editions and key.name not in editions:
        return Fit.OTHER_SET, next(iter(editions)), ""
    given = {"", *(source.strip() for _, source in key.handout)}
    is_untouched = {cell.source.strip() for cell in cells} <= given
    if editions:
        return Fit.NOTHING_DONE if is_untouched else Fit.CERTAIN, key.name, editions[key.name]
    asked = {name for each in key.questions for part in each.parts for name in part.names}
    answers = any(re.search(rf"\b{name}\b", code) for name in asked)
    return Fit.LIKELY if answers and not is_untouched else Fit.NOTHING_DONE, "", ""


def unpacked(outer: File) -> Iterator[tuple[File, InputError | None]]:
    """A file, or those in it if it is a zip. One with too many to list is given whole as well."""
    counts = Counter[bool]()
    for file, error in opened(outer):
        counts[file.is_notebook] += 1
        if counts[file.is_notebook] <= MOST_FILES:
            yield file, error
    if counts[True] > MOST_FILES:
        yield outer, TooLarge(f"it holds more than {MOST_FILES} notebooks")
    elif counts[False] > MOST_FILES:
        yield outer, None


class Receiver:
    """Takes one download into the facts of a folder."""

    def __init__(self, facts: Facts, folder: Path, key: Key, source: str) -> None:
        self.facts = facts
        self.records = folder / RECORDS
        self.key = key
        self.source = source
        self.download = facts.last_download + 1
        self.now = datetime.now()
        self.earlier = list(facts.uploads)
        self.by_content = defaultdict(list)
        for upload in self.earlier:
            self.by_content[upload.content].append(upload)

    def receive(self, readings: list[Reading]) -> list[Upload]:
        """The uploads that are in this download, whether or not they are new."""
        by_file = defaultdict(list)
        for reading in readings:
            by_file[reading.file].append(reading)
        present = []
        for outer, own in by_file.items():
            for file, error in unpacked(outer):
                upload = self._upload(file, own)
                self._keep(upload, file, error)
                present.append(self._add(upload))
        self._note_renames(present)
        return present

    def _upload(self, file: File, readings: list[Reading]) -> Upload:
        first = readings[0]
        upload = Upload(
            number=len(self.facts.uploads),
            download=self.download,
            source=self.source,
            path=file.path,
            senders=list(dict.fromkeys(reading.sender for reading in readings)),
            received=self.now,
            date=first.date,
            attempt=first.attempt,
            late=first.late,
            doubt=first.doubt,
        )
        if upload.is_named_by_hand or file != first.file:  # no platform dates what is inside a zip
            upload.saved = file.saved
        if first.prefix:
            upload.prefixes = {PurePosixPath(first.file.path).suffix.lower(): first.prefix}
        return upload

    def _keep(self, upload: Upload, file: File, error: InputError | None) -> None:
        """Store a file by its content, and read it if it is a notebook."""
        try:
            data = file.read()
            upload.content = hashlib.sha256(data).hexdigest()
            upload.stored = f"files/{upload.content}"
            if not (self.records / upload.stored).exists():
                write_whole(self.records / upload.stored, data)
            if file.is_notebook:
                upload.notebook = self._notebook(read_cells(data))
        except InputError as fault:
            error = fault
        if error and (file.is_notebook or file.is_zip):
            upload.fault = "too large" if isinstance(error, TooLarge) else "unreadable"
            upload.cause = f"{file.path} was not graded: {error}."
        elif error:
            upload.cause = f"{file.path} was not kept for the marker: {error}."

    def _notebook(self, cells: list[Cell]) -> str:
        id = digest(json.dumps(cells))
        fit, set_name, edition = fit_of(cells, self.key)
        known = self.facts.notebooks.get(id, Notebook(fit, f"notebooks/{id}"))
        self.facts.notebooks[id] = replace(known, fit=fit, set_name=set_name, edition=edition)
        return id

    def _add(self, new: Upload) -> Upload:
        """Add an upload, or give the one that it repeats."""
        same = self.by_content[new.content]
        if old := next((each for each in same if each.identity == new.identity), None):
            old.senders = new.senders  # another roster or --layout can read its name better
            old.doubt = new.doubt
            old.fault = new.fault
            old.cause = new.cause
        else:
            old = next((each for each in same if is_repeat(new, each)), None)
        if old is None:
            new.download = self._first_download(new)
            self.facts.uploads.append(new)
            return new
        old.date = old.date or new.date  # copying a file resets its date, so the first stands
        old.attempt = new.attempt
        old.prefixes = new.prefixes or old.prefixes
        if self.facts.due:  # without one, a flag that format 1 worked out could not be had again
            old.late = new.late
        if old.dropped:
            old.dropped = False
            old.download = self.download
        return old

    def _first_download(self, new: Upload) -> int:
        """This download's number, unless the file came before the folder kept every upload."""
        if new.notebook in self.facts.superseded:
            return 0
        for old in self.by_content[""]:
            if old.received is None and old.notebook and old.path == new.path:
                return old.download
        return self.download

    def _note_renames(self, present: list[Upload]) -> None:
        """Note each notebook that has left this source while its content came under a new name.

        That says nothing if the source was emptied in between, as an inbox is.
        """
        numbers = {upload.number for upload in present}
        paths = {upload.path for upload in present}
        before = [each for each in self.earlier if each.source == self.source and each.notebook]
        if not any(upload.path in paths for upload in before):
            return
        new = {each.notebook: each for each in present if each.number >= len(self.earlier)}
        for old in before:
            if old.number not in numbers and old.is_named_by_hand and old.notebook in new:
                old.renamed_to = new[old.notebook].number


def is_repeat(new: Upload, old: Upload) -> bool:
    """Whether two uploads of the same content are one, in a download that was moved or unpacked."""
    is_same_attempt = old.attempt in (0, new.attempt)
    return new.name == old.name and set(new.senders) <= set(old.senders) and is_same_attempt
