"""Recognise code that failed only because the grader's Python is older than the student's."""

import re
import sys

from orbitlab.course.notebooks import Cell
from orbitlab.grading.execution.results import Result

# A replacement field that holds the string's own quotes, a backslash or a line break.
_FIELD = r"\{[^{}]{0,200}?(?:\1[^{}\n]{0,200}\1|\\|\n)[^{}]{0,200}\}"
NEWER = [
    ((3, 12), "an f-string", rf"""(?i)\b(?:rf|fr|f)(["'])(?:(?!\1)[^\n]){{0,500}}?{_FIELD}"""),
    ((3, 12), "a type parameter", r"(?m)^[ \t]*(?:def|class) \w+\["),
    ((3, 12), "a type statement", r"(?m)^[ \t]*type \w+(?:\[.{0,200}\])? *="),
    ((3, 13), "a type parameter's default", r"(?m)^[ \t]*(?:def|class|type) \w+\[[^\]\n]*="),
    ((3, 14), "an `except` without brackets", r"(?m)^[ \t]*except\*? [\w.]+ *,"),
    ((3, 14), "a t-string", r"""(?<![\w'"\\])t["'][^\n"']{0,200}\{"""),
]


def flag_newer_syntax(cells: list[Cell], result: Result) -> None:
    here = "{}.{}".format(*sys.version_info)
    failed = (re.match(r"Cell (\d+): SyntaxError", error) for error in result.errors)
    for number in sorted({int(match[1]) for match in failed if match} & {*range(len(cells) + 1)}):
        cell = cells[number - 1]
        causes = [
            "has {} that needs Python {}.{}".format(what, *version)
            for version, what, pattern in NEWER
            if version > sys.version_info and re.search(pattern, cell.source)
        ]
        if cell.outputs and not any("ename" in output for output in cell.outputs):
            causes.append("was saved with results, so it may need a newer Python")
        if causes:
            result.flag(
                "newer python",
                f"Cell {number} {causes[0]}. The grader's Python is {here}, where it is a syntax "
                "error that may have cost points.",
            )
