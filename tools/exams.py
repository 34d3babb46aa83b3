"""Set an exam paper, and its marking scheme, from the questions in problems/exams.

A question's file has its title on the first line. A part is a paragraph that begins "(a)". Under
it, each line "> 2 | ..." is a step of the marking scheme. The steps' marks add up to the part's.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Any

import numpy as np

from problems.exams import versions

QUESTIONS = Path(versions.__file__).parent
RULES = (
    "You may use the formula sheet and a calculator. Show your working, and give three significant "
    "figures. Use either sign convention, and say which."
)
MARKING = (
    "Give a step's marks for any sound method, and follow an earlier slip through. The signs here "
    "are those of $H = \\psi\\cdot f - L$, maximised. A candidate who minimises has "
    "$\\lambda = -\\psi$."
)


@dataclass(frozen=True)
class Exam:
    title: str
    duration: str
    compulsory: list[str]
    optional: list[str]  # of which candidates answer two


EXAMS = {
    "midterm": Exam("Midterm exam", "90 minutes", ["hohmann", "drag", "docking", "shooting"], []),
    "final": Exam(
        "Final exam",
        "Three hours",
        ["spiral", "rise", "valley"],
        ["fuel", "conjugate", "impulses", "ceiling", "rockets", "regulator"],
    ),
}


def numbers(question: str, version: int) -> dict[str, Any]:
    return getattr(versions, question)(Random(f"{question} {version}"))


def question(name: str, version: int, number: int, scheme: bool) -> tuple[str, int]:
    """Its text in Markdown, and its marks."""
    values = numbers(name, version)
    source = (QUESTIONS / f"{name}.md").read_text("utf-8")
    title, *paragraphs = re.sub(r"«(\w+)»", lambda m: _shown(values[m[1]]), source).split("\n\n")
    blocks, total = [], 0
    for paragraph in paragraphs:
        words, *lines = paragraph.strip().split("\n> ")
        steps = [(int(each.split(" | ")[0]), each.split(" | ", 1)[1]) for each in lines]
        marks = sum(worth for worth, _ in steps)
        blocks.append(f"{words} {_margin(f'[{marks}]')}" if steps else words)
        if scheme and steps:
            blocks.append("\n".join(f"> - {step} {_margin(worth)}" for worth, step in steps))
        total += marks
    heading = f"## {number}. {title} {_margin(f'{total} marks')}"
    return "\n\n".join(["<section>", heading, *blocks, "</section>"]), total


def paper(name: str, version: int, scheme: bool = False) -> str:
    exam = EXAMS[name]
    names, count = [*exam.compulsory, *exam.optional], len(exam.compulsory)
    texts, marks = zip(
        *(question(each, version, k, scheme) for k, each in enumerate(names, 1)), strict=True
    )
    total = sum(marks[: count + 2])
    task = f"questions 1 to {count}, and two of the others" if exam.optional else "every question"
    head = [
        f"# Optimal control for spaceflight: {exam.title.lower()}{', marking scheme' * scheme}",
        f"Version {version}. {exam.duration}, {total} marks. **Answer {task}.**",
        MARKING if scheme else f"{RULES}\n\nCandidate: " + "\\_" * 40,
    ]
    return "\n\n".join([*head, *texts])


def _shown(value: float | str) -> str:
    if isinstance(value, str):
        return value
    return np.format_float_positional(value, 4, fractional=False, trim="-")


def _margin(marks: object) -> str:
    return f'<span class="marks">{marks}</span>'
