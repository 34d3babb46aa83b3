"""Keep what a marker needs of a submission, so that marking needs no download and runs nothing."""

from pathlib import Path

from orbitlab.course import pages
from orbitlab.course.keys import Key
from orbitlab.course.notebooks import Cell
from orbitlab.course.outputs import Piece, pieces_of
from orbitlab.files import write_whole
from orbitlab.grading.gradebook.entered import fingerprint
from orbitlab.grading.gradebook.facts import Answer, Grading
from orbitlab.grading.gradebook.sections import Section, divide
from orbitlab.grading.templates import template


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
    figures = count("figure", "<img")
    tables = count("table", "<table")
    return Answer(fingerprint(section.prose, rest), bool(section.prose), figures, tables)


def keep_answers(cells: list[Cell], key: Key, grading: Grading, folder: Path) -> None:
    """Store each question's cells, and list the written answers in which anything was done."""
    sections = divide(cells, key)
    marks = grading.result.marks
    answers = {id: keep_section(id, section, folder) for id, section in sections.items()}
    written = [question for question in key.questions if question.rubric]
    # A handout of another edition differs from ours too, so a difference alone proves no work.
    was_run = bool(marks) or not any(question.parts for question in key.questions)
    has_attempts = any(mark.attempted for mark in marks.values())
    has_writing = any(
        sections[q.id].prose or sections[q.id].has_own_code and not q.parts for q in written
    )
    if was_run and not (has_attempts or has_writing):
        grading.result.flags.append("blank")
        return
    for id in (question.id for question in written):
        section = sections[id]
        if section.has_own_text or section.has_own_code or id in marks and marks[id].attempted:
            grading.answers[id] = answers[id]
