"""The reference results of every variant of a coursework set."""

from pathlib import Path

from tqdm import tqdm

from orbitlab.course.keys import loaded
from orbitlab.course.sets import ExerciseSet
from orbitlab.errors import InputError
from orbitlab.grading.sheets import write_sheet


def write_answer_key(files: ExerciseSet, out: Path) -> int:
    """A CSV of the reference results of every variant. Gives its number of rows."""
    key = files.key()
    answer_key = loaded(key.judge_code).get("answer_key")
    if not (key.variants and answer_key):
        raise InputError(f"{key.name} has no variants: its answers are in {files.notebook}")
    rows = []
    for variant in tqdm(key.variants, key.name, unit=" variants"):
        found = answer_key(variant)
        rows += [
            {"variant": variant, **row} for row in (found if isinstance(found, list) else [found])
        ]
    write_sheet(out, list(dict.fromkeys(name for row in rows for name in row)), rows)
    return len(rows)
