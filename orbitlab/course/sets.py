"""Where the files of an exercise set are."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from orbitlab.course.keys import Key
from orbitlab.errors import InputError

CHECKOUT = Path(__file__).resolve().parents[2]
SOLUTIONS = CHECKOUT / "solutions"


def digest(*texts: str) -> str:
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:12]


@dataclass(frozen=True)
class ExerciseSet:
    """The set `name`, whose sources are in the folder `solutions`."""

    name: str
    solutions: Path

    @property
    def text(self) -> Path:
        return self.solutions / "text" / f"{self.name}.py"

    @property
    def checks(self) -> Path:
        return self.solutions / f"{self.name}.checks.py"

    @property
    def notebook(self) -> Path:
        return self.solutions / f"{self.name}.ipynb"

    @property
    def hidden_key(self) -> Path:
        return self.solutions / f"{self.name}.key.json"

    @property
    def visible_key(self) -> Path:
        return self.solutions.parent / "orbitlab" / "course" / "visible" / f"{self.name}.key"

    @property
    def exercise(self) -> Path:
        return self.solutions.parent / "exercises" / f"{self.name}.ipynb"

    def source_digest(self) -> str:
        return digest(*(path.read_text(encoding="utf-8") for path in (self.text, self.checks)))

    def key(self) -> Key:
        """The hidden key. It is refused if its sources have changed since it was made."""
        if self.hidden_key.exists():
            key = Key.from_json(self.hidden_key.read_text(encoding="utf-8"))
            if not self.text.exists() or key.source == self.source_digest():
                return key
        raise InputError(f"{self.hidden_key} is out of date: run `orbitlab release {self.name}`")


def all_sets(solutions: Path = SOLUTIONS) -> list[ExerciseSet]:
    paths = sorted(solutions.glob("*.checks.py"))
    return [
        ExerciseSet(path.name.removesuffix(".checks.py"), solutions.resolve()) for path in paths
    ]


def find_set(name: str, solutions: Path = SOLUTIONS) -> ExerciseSet:
    """The set with this name or number: "03-circularization", "03-circularization.ipynb" or "3"."""
    if not (sets := all_sets(solutions)):
        raise InputError(
            f"there are no solutions in {solutions}. They are not part of the installed package: "
            "give --solutions the folder solutions/ of a checkout"
        )
    wanted = Path(name).name.removesuffix(".ipynb")
    for each in sets:
        if wanted == each.name or wanted.zfill(2) == each.name.split("-")[0]:
            return each
    raise InputError(f"set must be one of {', '.join(each.name for each in sets)}, not {name!r}")


def find_sets(names: Sequence[str], solutions: Path = SOLUTIONS) -> list[ExerciseSet]:
    """The sets named, or all of them if none is."""
    every = [each.name for each in all_sets(solutions)] or [""]
    return [find_set(name, solutions) for name in names or every]
