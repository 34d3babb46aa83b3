"""Keep what a marker needs of a submission, so that marking needs no download and runs nothing."""

import contextlib
import re
from pathlib import Path

from orbitlab.course import pages
from orbitlab.course.keys import Key
from orbitlab.course.notebooks import Cell
from orbitlab.course.outputs import Piece, pieces_of
from orbitlab.errors import InputError
from orbitlab.grading.archives import File
from orbitlab.grading.files import write_whole
from orbitlab.grading.gradebook.choosing import Chosen
from orbitlab.grading.gradebook.entered import fingerprint
from orbitlab.grading.gradebook.lines import Answer, Line
from orbitlab.grading.gradebook.sections import Section, divide
from orbitlab.grading.templates import template

REPORT = re.compile(r"\.(html?|pdf|docx?|odt)$", re.I)
ATTACHMENT = re.compile(r"\.(png|jpe?g|gif|svg|txt|md|csv|xlsx?)$", re.I)
MOST_FILES = 12


def keep_files(chosen: Chosen, line: Line, folder: Path) -> None:
    """Copy the reports, the graded notebook and a few other files, in that order."""
    files: list[File] = [file for file in chosen.others if REPORT.search(file.path)]
    files = files[: MOST_FILES - 1] + ([chosen.file] if chosen.file else [])
    files += [file for file in chosen.others if ATTACHMENT.search(file.path)]
    for file in files[:MOST_FILES]:
        with contextlib.suppress(InputError):
            write_whole(folder / f"file-{len(line.files)}", file.read())
            line.files.append(file.parts[-1])
            continue
        line.result.notes.append(
            f"{file.path} is too large or damaged, so a marker cannot open it."
        )


def keep_section(id: str, section: Section, folder: Path) -> Answer:
    pieces = [piece for cell in section.cells for piece in pieces_of(cell)]
    write_whole(folder / f"{id}.work.html", template("work.html").generate(pieces=pieces))
    write_whole(folder / f"{id}.prose.html", [pages.markdown(section.prose)])

    def count(kind: str, tag: str) -> int:
        return sum(
            p.kind == kind or p.kind == "prose" and str(p.content).count(tag) for p in pieces
        )

    def matters(piece: Piece) -> bool:
        return piece.kind in ("figure", "table") or not section.prose and piece.kind != "printout"

    rest = "\0".join(str(piece.content) for piece in pieces if matters(piece))
    figures, tables = count("figure", "<img"), count("table", "<table")
    return Answer(fingerprint(section.prose, rest), bool(section.prose), figures, tables)


def keep_answers(cells: list[Cell], key: Key, line: Line, folder: Path) -> None:
    """Store each question's cells, and list the written answers in which anything was done."""
    sections, marks = divide(cells, key), line.result.marks
    answers = {id: keep_section(id, section, folder) for id, section in sections.items()}
    written = [question for question in key.questions if question.rubric]
    # A handout of another edition differs from ours too, so a difference alone proves no work.
    is_blank = bool(marks or not any(q.parts for q in key.questions)) and not (
        any(mark.attempted for mark in marks.values())
        or any(sections[q.id].prose or sections[q.id].has_own_code and not q.parts for q in written)
    )
    if is_blank:
        line.result.flags.append("blank")
    for id in [] if is_blank else (question.id for question in written):
        section = sections[id]
        if section.has_own_text or section.has_own_code or id in marks and marks[id].attempted:
            line.answers[id] = answers[id]
