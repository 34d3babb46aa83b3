"""A key: everything needed to mark one set, as data.

Each set has two, both made by `orbitlab release`. The visible key ships with the package and
serves `check`. The hidden key stays in solutions/ and serves the grader. They have the same form,
and differ in the inputs on which the student's work is tried.
"""

import base64
import json
import zlib
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from typing import Any

from orbitlab.errors import InputError

FORMAT = 1
CHECKS_MODULE = "orbitlab_checks"  # the `__name__` under which a key's code runs


@dataclass(frozen=True)
class Part:
    """One thing that is asked for: a formula, a number, a choice or a function."""

    kind: str
    names: list[str]  # what the student defines
    points: float
    cases: list[str]  # the source of each argument tuple on which it is tried
    via: str = ""  # the function that drives the student's, if it is not simply called
    judge: str = ""  # the function that judges a value, if it is not compared with `expected`
    rtol: float = 1e-6
    atol: float = 1e-9
    period: float = 0.0
    up_to: str = ""
    ranges: dict[str, list[float]] = field(default_factory=dict)
    options: list[str] = field(default_factory=list)
    expected: list[Any] = field(default_factory=list)  # what the solution gave in each case
    mistakes: dict[str, list[Any]] = field(default_factory=dict)  # message -> the same of an error

    @property
    def label(self) -> str:
        return ", ".join(f"`{name}`" for name in self.names)


@dataclass(frozen=True)
class Question:
    """The automatic parts of a question, and the rubric of its written part."""

    id: str
    parts: list[Part]
    rubric: dict[str, float] = field(default_factory=dict)
    written_points: float = 0.0
    needs: list[str] = field(default_factory=list)
    forbid: list[str] = field(default_factory=list)

    @property
    def auto_points(self) -> float:
        return sum(part.points for part in self.parts)


@dataclass(frozen=True)
class Key:
    """The questions of one set, with the code that their checks use."""

    name: str
    edition: str  # changes when what is asked changes
    source: str  # a digest of the files that the key was made from
    questions: list[Question]
    probe_code: str = ""  # runs in the student's process
    judge_code: str = ""  # runs outside it, when grading
    variants: list[int] = field(default_factory=list)
    seconds: float = 60.0  # the grader's limit on one cell
    handout: list[list[str]] = field(default_factory=list)  # type and source of each blank cell

    def without_answers(self) -> "Key":
        """What a student's process may see while it is being graded."""
        questions = [
            replace(
                each, rubric={}, parts=[replace(p, expected=[], mistakes={}) for p in each.parts]
            )
            for each in self.questions
        ]
        return replace(self, questions=questions, judge_code="")

    def to_json(self) -> str:
        """One line for each field and each question, so that a change gives a small diff."""
        fields = {"format": FORMAT, **asdict(self)}
        questions = ",\n".join(json.dumps(each) for each in fields.pop("questions"))
        lines = [f'"{name}": {json.dumps(value)},\n' for name, value in fields.items()]
        return "{\n" + "".join(lines) + f'"questions": [\n{questions}\n]}}\n'

    @staticmethod
    def from_json(text: str) -> "Key":
        fields = json.loads(text)
        if fields.pop("format") > FORMAT:
            raise InputError("these checks were made by a newer orbitlab: upgrade it")
        questions = [
            Question(**{**each, "parts": [Part(**part) for part in each["parts"]]})
            for each in fields.pop("questions")
        ]
        return Key(**fields, questions=questions)

    def packed(self) -> str:
        """The key as text that cannot be read by accident. This is a wrapper, not a lock."""
        return base64.encodebytes(zlib.compress(self.to_json().encode())).decode()

    @staticmethod
    def unpacked(text: str) -> "Key":
        return Key.from_json(zlib.decompress(base64.b64decode(text)).decode())


@cache
def loaded(code: str) -> dict[str, Any]:
    """The names that a key's code defines."""
    names: dict[str, Any] = {"__name__": CHECKS_MODULE}
    exec(compile(code, "<checks>", "exec"), names)
    return names
