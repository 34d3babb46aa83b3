"""What a folder's rows have ever said, so that `merge` brings back nothing that was taken out.

The file holds a digest for each number of points and each comment.
"""

from collections.abc import Iterator
from pathlib import Path

from orbitlab.course.sets import digest
from orbitlab.files import write_whole
from orbitlab.grading.gradebook.book import Gradebook
from orbitlab.grading.gradebook.entered import Entry
from orbitlab.grading.gradebook.facts import HISTORY
from orbitlab.grading.gradebook.outline import ADJUSTMENT


def traces(student: str, question: str, notebook: str, entry: Entry) -> Iterator[str]:
    if entry.points is not None:
        yield digest(student, question, notebook, "points", str(entry.points))
    if entry.comment:
        yield digest(student, question, notebook, "comment", entry.comment)


def read_history(folder: Path) -> set[str]:
    path = folder / HISTORY
    return set(path.read_text(encoding="ascii").split()) if path.exists() else set()


def extend_history(book: Gradebook) -> None:
    history = read_history(book.folder)
    length = len(history)
    for line in book.lines:
        for question, entry in line.entries.items():
            if question not in line.outdated:
                notebook = "" if question == ADJUSTMENT else line.notebook
                history.update(traces(line.student, question, notebook, entry))
    if len(history) > length:
        write_whole(book.folder / HISTORY, "\n".join(sorted(history)).encode())
